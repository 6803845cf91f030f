// The page that runs epidemic scenarios.

import { showHeldFiles, takeFiles } from "./files.js";
import { byId, fill, onFiles, remembered, showErrors, valuesOf } from "./forms.js";
import { Results } from "./results.js";
import { upload } from "./server.js";

const settings = byId("settings");
const results = new Results("simulate", () => valuesOf(settings));
const files = new Map();

function list(token, name) {
  if (files.has(token)) {
    settings.querySelector(`[value="${token}"]`).checked = true;
    return;
  }
  files.set(token, name);
  const item = byId("scenario-item").content.cloneNode(true);
  item.querySelector("input").value = token;
  item.querySelector("span").textContent = name;
  byId("scenarios").append(item);
}

onFiles(byId("field-scenarios"), async (chosen) => {
  for (const file of chosen) {
    const reply = await upload(file);
    if (showErrors(reply.errors, "scenarios")) return results.mark();
    list(reply.token, reply.name);
  }
  results.update(true, true);
});
takeFiles(settings);

const earlier = remembered("epidemics", () => ({ form: valuesOf(settings), files: [...files] }));
if (earlier) {
  for (const [token, name] of earlier.files) list(token, name);
  fill(settings, earlier.form);
  showHeldFiles(settings);
}
