// The list of actions. Its inputs have no names: one hidden field holds them all, so forms treat it as one value.

import { byId, clearErrors, onFiles, showErrors } from "./forms.js";
import { ask, upload } from "./server.js";

const holder = byId("ladder");
const list = holder.querySelector("ol");
const field = holder.querySelector("[name]");
const inputsOf = (item) => [...item.querySelectorAll("[data-key]")];

function showKind(item) {
  const kind = item.querySelector("select").value;
  for (const label of item.querySelectorAll("[data-kinds]")) label.hidden = !label.dataset.kinds.split(" ").includes(kind);
}

function add(row) {
  const item = byId("action-item").content.firstElementChild.cloneNode(true);
  for (const input of inputsOf(item)) input.value = row[input.dataset.key] ?? input.value;
  item.querySelector("[data-up]").addEventListener("click", (event) => {
    item.previousElementSibling?.before(item);
    (item.previousElementSibling ? event.target : inputsOf(item)[0]).focus();
    changed();
  });
  item.querySelector("[data-remove]").addEventListener("click", () => {
    item.remove();
    byId("add-action").focus();
    changed();
  });
  showKind(item);
  list.append(item);
  return item;
}

function store() {
  const rows = [...list.children].map((item) => {
    showKind(item);
    const filled = inputsOf(item).filter((input) => input.value && !input.closest("label").hidden);
    return Object.fromEntries(filled.map((input) => [input.dataset.key, input.value]));
  });
  // An action with only its kind has just been added, and is no fault yet.
  const begun = rows.filter((row) => Object.keys(row).length > 1);
  field.value = begun.length ? JSON.stringify(begun) : "";
}

function changed() {
  store();
  field.form.dispatchEvent(new Event("change"));
}

// After the hidden field has been filled from elsewhere.
export function showLadder() {
  list.replaceChildren();
  for (const row of JSON.parse(field.value || "[]")) add(row);
}

list.addEventListener("input", store);
field.addEventListener("filled", showLadder);
byId("add-action").addEventListener("click", () => inputsOf(add({}))[0].focus());
onFiles(byId("field-actions"), async ([file]) => {
  clearErrors(holder);
  let reply = await upload(file);
  if (reply.token) reply = await ask("ladder", { action: "ladder", form: { file: reply.token } });
  if (!reply || showErrors(reply.errors, "actions")) return;
  field.value = reply.text;
  showLadder();
  changed();
});
