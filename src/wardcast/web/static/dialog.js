// A question that must be answered before anything is replaced or deleted.

import { byId } from "./forms.js";

// Whether the user chose `goOn`. Escape, like the other button, changes nothing.
export function agrees(title, reasons, goOn, keep) {
  const dialog = byId("query");
  byId("query-title").textContent = title;
  const items = reasons.map((text) => Object.assign(document.createElement("li"), { textContent: text }));
  dialog.querySelector("ul").replaceChildren(...items);
  const [keepButton, goOnButton] = dialog.querySelectorAll("button");
  keepButton.textContent = keep;
  goOnButton.textContent = goOn;
  keepButton.onclick = () => dialog.close("keep");
  goOnButton.onclick = () => dialog.close("go on");
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "go on")));
}
