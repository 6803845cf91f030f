// The page that goes from a file of counts to a plan.

import { showHeldFiles, takeFiles } from "./files.js";
import { byId, clearErrors, fill, offer, onDrop, onFiles, remembered, reveal, showErrors, valuesOf } from "./forms.js";
import { Hospitals } from "./hospitals.js";
import { showLadder } from "./ladder.js";
import { Pins } from "./pins.js";
import { Results } from "./results.js";
import { ask, demo, upload } from "./server.js";

const reading = byId("reading");
const settings = byId("settings");
const place = byId("field-location");
const localParts = [...settings.querySelectorAll("[data-local]")];
const defaults = valuesOf(settings);
const currentForm = () => valuesOf(reading, settings);
const results = new Results("plan", currentForm, (reply) => {
  byId("pinning").hidden = !reply.pinnable;
  hospitals.mark();
});
const hospitals = new Hospitals(results, openHospital, useCounts);
const pins = new Pins(results, (form) => open(form, true, true));
// One hospital's beds must never pass for another's, so each location keeps its own.
const bedsByLocation = new Map();
let bedsAreFor = "";
let isDemo = false;

function followLocation() {
  if (place.value === bedsAreFor) return;
  if (bedsAreFor) bedsByLocation.set(bedsAreFor, valuesOf(...localParts));
  if (bedsAreFor || bedsByLocation.has(place.value)) {
    for (const part of localParts) fill(part, bedsByLocation.get(place.value) ?? {});
  }
  bedsAreFor = place.value;
  showHeldFiles(settings);
  showLadder();
}

// Whether the counts could be read.
async function read() {
  results.mark();
  const reply = await ask("reading", { action: "read", form: valuesOf(reading) });
  if (!reply) return false;
  clearErrors(reading);
  byId("error-counts").textContent = "";
  byId("field-counts").removeAttribute("aria-invalid");
  reading.hidden = false;
  reading.classList.toggle("kept", Boolean(reading.elements.origin.value));
  byId("understood").innerHTML = reply.html ?? "";
  for (const [name, choices] of Object.entries(reply.choices ?? {})) offer(byId(`field-${name}`), choices);
  // The question says all that its error does.
  if (byId("question")) {
    reveal(reading);
    return false;
  }
  if (showErrors(reply.errors, "reading")) {
    if (reply.choices?.sheet) reveal(byId("field-column_date"));
    return false;
  }
  followLocation();
  byId("desk").hidden = false;
  results.mark();
  return true;
}

// Whether a plan was made.
async function open(form, makePlan, goToResult) {
  clearErrors(settings);
  fill(reading, form);
  fill(settings, form);
  bedsAreFor = form.location ?? "";
  showHeldFiles(settings);
  showLadder();
  hospitals.mark();
  return (await read()) && makePlan && results.update(false, goToResult);
}

// A whole form from elsewhere. Nothing carries over from the one before.
function openHospital(form, makePlan = true) {
  isDemo = false;
  bedsByLocation.clear();
  results.clear();
  byId("start").open = !makePlan || byId("start-title").hidden;
  return open(form, makePlan, true);
}

async function openSettings(held) {
  const reply = await ask("opening", { action: "plan/open", form: { file: held.token } });
  if (reply && !showErrors(reply.errors, "counts")) openHospital(reply.form);
}

async function useCounts(reply) {
  if (showErrors(reply.errors, "counts")) return;
  if (reply.hasSettings) return openSettings(reply);
  // Settings carry over to next week's file, but the demo's do not, and nor do a remembered hospital's.
  const startsAfresh = reply.settings || isDemo || settings.elements.saved.value;
  const kept = startsAfresh ? { ...defaults, ...reply.settings } : valuesOf(settings);
  if (startsAfresh) bedsByLocation.clear();
  reveal(reading);
  isDemo = Boolean(reply.settings);
  results.clear();
  await open({ ...kept, counts: reply.token, counts_name: reply.name }, isDemo, true);
  if (!isDemo) byId("step-2").focus();
  if (pins.pins.size) pins.compare();
}

function answer() {
  const answers = byId("field-answers");
  const chosen = [...byId("question").querySelectorAll(":checked")].map((radio) => radio.value);
  answers.value = [answers.value, ...chosen].join("\n").trim();
  byId("step-2").focus();
  reading.dispatchEvent(new Event("change"));
}

async function usePasted() {
  const cells = byId("pasted").value;
  if (!cells.trim()) return showErrors({ counts: "Paste some cells first, with their headers." });
  useCounts(await upload(new File([cells], "pasted.tsv")));
}

async function useFiles(files) {
  useCounts(files.length > 1 ? { errors: { counts: "Add one file at a time." } } : await upload(files[0]));
}

onFiles(byId("field-counts"), useFiles);
onDrop(
  (element) => document.querySelector(`.hospital[data-key="${hospitals.keyAt(element)}"]`) ?? document.querySelector(".drop"),
  (files, zone) => (zone.dataset.key ? hospitals.takeFile(zone.dataset.key, files) : useFiles(files)),
);
takeFiles(settings);
byId("demo").addEventListener("click", async () => useCounts(await demo()));
byId("use-pasted").addEventListener("click", usePasted);
document.addEventListener("paste", (event) => {
  const cells = event.clipboardData.getData("text");
  if (event.target.closest("input[type=text], textarea") || !cells.trim().includes("\n")) return;
  const key = hospitals.keyAt(event.target);
  if (key) return hospitals.takeFile(key, [new File([cells], "pasted.tsv")]);
  byId("pasted").value = cells;
  reveal(byId("pasted"));
  usePasted();
});
place.addEventListener("change", followLocation);
reading.addEventListener("submit", (event) => event.preventDefault());
reading.addEventListener("change", async (event) => {
  if (event.target.closest("#question")) return;
  if ((await read()) && results.isLive) results.update();
});
reading.addEventListener("click", (event) => event.target.id === "answer" && answer());

const describe = () => ({ form: currentForm(), isLive: results.isLive, isSaved: hospitals.isSaved, isDemo, pins: [...pins.pins] });
await hospitals.refresh();
const earlier = remembered("plan", describe);
if (earlier?.form.counts) {
  isDemo = earlier.isDemo;
  pins.pins = new Map(earlier.pins);
  // What is remembered outlasts a restart of the app, and an upload does not.
  if (earlier.isSaved && earlier.form.saved in hospitals.names) hospitals.show(earlier.form.saved);
  else open(earlier.form, earlier.isLive, false);
}
pins.compare();
