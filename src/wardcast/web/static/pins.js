// Pinned scenarios. Each is a name and a copy of the settings, kept in this tab.

import { byId, clearErrors, showErrors } from "./forms.js";
import { say, show } from "./results.js";
import { ask, limits, stop } from "./server.js";

export class Pins {
  // `open` puts a pin's settings back in the forms.
  constructor(results, open) {
    Object.assign(this, { open, pins: new Map() });
    byId("pinning").addEventListener("submit", (event) => {
      event.preventDefault();
      this.add(byId("field-pin").value.trim() || byId("field-pin").placeholder, results.form);
    });
  }

  add(name, form) {
    clearErrors(byId("pinning"));
    if (this.pins.has(name)) return showErrors({ pin: "That name is taken. Choose another." });
    if (this.pins.size >= limits.pins) return showErrors({ pin: `At most ${limits.pins} can be pinned. Remove one.` });
    this.pins.set(name, form);
    byId("field-pin").value = "";
    say(`Pinned ${name}.`);
    this.compare();
  }

  item(name, form) {
    const item = byId("pin-item").content.cloneNode(true);
    item.querySelector("strong").textContent = name;
    for (const button of item.querySelectorAll("button")) button.setAttribute("aria-label", `${button.textContent} ${name}`);
    item.querySelector("[data-open]").addEventListener("click", () => this.open(form));
    item.querySelector("[data-remove]").addEventListener("click", () => {
      this.pins.delete(name);
      this.compare();
      byId(this.pins.size ? "pins" : "results").focus();
    });
    return item;
  }

  async compare() {
    const pins = [...this.pins];
    let number = pins.length + 1;
    while (this.pins.has(`Scenario ${number}`)) number += 1;
    byId("field-pin").placeholder = `Scenario ${number}`;
    byId("pins").hidden = byId("to-pins").hidden = !pins.length;
    byId("to-pins").textContent = `Compare ${pins.length} pinned`;
    byId("pin-list").replaceChildren(...pins.map(([name, form]) => this.item(name, form)));
    clearErrors(byId("pins"));
    show(byId("comparison"), "");
    if (!pins.length) return stop("comparison");
    const reply = await ask("comparison", { action: "compare", pins });
    if (reply && !showErrors(reply.errors, "pins")) show(byId("comparison"), reply.html);
  }
}
