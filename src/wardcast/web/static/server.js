// Talking to wardcast: uploads, and jobs with their progress.

export const limits = JSON.parse(document.body.dataset.limits);
const working = document.getElementById("working");
// The job under way for each purpose. A newer one stops it.
const running = new Map();

async function send(address, request) {
  let response;
  try {
    response = await fetch(`/internal/${address}`, request);
  } catch {
    return { errors: { "": "wardcast does not answer. If it was stopped, start it again." } };
  }
  if (!response.ok) return { errors: { "": await response.text() } };
  return response.headers.get("Content-Type").includes("json") ? response.json() : { file: await response.blob() };
}

export async function upload(file) {
  if (file.size > limits.bytes) return { errors: { "": limits.tooLarge } };
  // A folder, or a file that another program has locked, cannot be read.
  const body = await file.arrayBuffer().catch(() => null);
  if (!body) return { errors: { "": `${file.name} cannot be opened. Close it in other programs, and add it again.` } };
  return send(`uploads?${new URLSearchParams({ name: file.name })}`, { method: "POST", body });
}

export const demo = () => send("demo", { method: "POST" });

export const listHospitals = () => send("hospitals");

export function download(file, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// Of the oldest job, so that a newer one does not send the bar back to its start.
function showProgress() {
  const [task, done, total] = [...running.values()][0]?.progress ?? [];
  working.hidden = !task;
  working.querySelector("span").textContent = task;
  const bar = working.querySelector("progress");
  if (done > 0) bar.value = done / total;
  else bar.removeAttribute("value");
}

const drop = (token) => token && send(`jobs/${token}`, { method: "DELETE", keepalive: true });

export function stop(purpose) {
  drop(running.get(purpose)?.token);
  running.delete(purpose);
  showProgress();
}

// The job's result, or null if it was stopped or overtaken.
export async function ask(purpose, request) {
  stop(purpose);
  const job = { progress: ["Starting", 0, 0] };
  running.set(purpose, job);
  showProgress();
  let reply = await send("jobs", { method: "POST", body: JSON.stringify(request) });
  job.token = reply.job;
  if (running.get(purpose) !== job) drop(job.token);
  while (running.get(purpose) === job && (reply.job || reply.progress)) {
    job.progress = reply.progress ?? job.progress;
    showProgress();
    reply = await send(`jobs/${job.token}`);
  }
  if (running.get(purpose) !== job) return null;
  running.delete(purpose);
  showProgress();
  return reply;
}

const stopAll = () => [...running.keys()].forEach(stop);
document.getElementById("stop").addEventListener("click", () => {
  stopAll();
  document.querySelector(".go button").focus();
});
addEventListener("pagehide", stopAll);
