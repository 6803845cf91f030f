// Remembered hospitals: the list, each morning's file or numbers, and saving.
// The form's field `saved` holds the key of the one that is open, and `revision` the state that it was opened in.

import { agrees } from "./dialog.js";
import { byId, clearErrors, onFiles, showErrors, showReplies, valuesOf } from "./forms.js";
import { say } from "./results.js";
import { ask, download, listHospitals, upload } from "./server.js";

const list = byId("hospital-list");
const today = byId("today");
const nameField = byId("field-name");
const { saved, revision } = byId("settings").elements;
const KEEP = "Keep what is remembered";

export class Hospitals {
  // `open` fills the forms, and gives whether a plan was made. `reopen` takes a zip file that holds settings.
  constructor(results, open, reopen) {
    Object.assign(this, { results, open, reopen, names: {}, savedForm: null });
    list.addEventListener("click", ({ target }) => {
      if (!target.dataset.do) return;
      clearErrors(byId("hospitals"));
      this.actions[target.dataset.do](target.closest(".hospital").dataset.key, target.dataset);
    });
    today.addEventListener("reset", () => (today.hidden = true));
    today.addEventListener("submit", (event) => {
      event.preventDefault();
      this.takeNumbers();
    });
    byId("remembering").addEventListener("submit", (event) => {
      event.preventDefault();
      this.save(nameField.value, false);
    });
  }

  actions = {
    open: (key) => this.show(key),
    type: async (key) => {
      const reply = await this.ask("today", { saved: key });
      if (!reply) return;
      today.innerHTML = reply.html;
      today.hidden = false;
      today.querySelector("[type=text]").focus();
    },
    report: (key, { plan, day }) => this.download(`report-${day}.html`, "report", { saved: key, plan }),
    export: (key) => this.download("hospital.zip", "export", { saved: key }),
    delete: async (key) => {
      const lost = ["Its settings, counts and past plans are deleted for good. Export it first to keep a copy."];
      if (!(await agrees(`Delete ${this.names[key]}?`, lost, "Delete it", "Keep it"))) return;
      if (!(await this.ask("delete", { saved: key }))) return;
      today.hidden = true;
      await this.refresh();
      say("Deleted.");
      byId("main").focus();
    },
  };

  // The reply, or null once its errors are shown.
  async ask(action, form) {
    const reply = await ask("hospital", { action: `hospital/${action}`, form });
    if (!reply?.errors) return reply;
    await this.refresh();
    showErrors({ hospitals: Object.values(reply.errors).join(" ") });
    return null;
  }

  async download(name, action, form) {
    const reply = await this.ask(action, form);
    if (reply) download(reply.file, name);
  }

  async refresh() {
    const reply = await listHospitals();
    if (showErrors(reply.errors, "hospitals")) return;
    this.names = reply.names;
    list.innerHTML = reply.html;
    for (const card of list.querySelectorAll(".hospital")) {
      onFiles(card.querySelector("input"), (files) => this.takeFile(card.dataset.key, files));
    }
    const hasAny = Object.keys(this.names).length > 0;
    // The first steps fold away behind the list, but not while they are in use.
    if (hasAny === byId("start-title").hidden) byId("start").open = !hasAny || !byId("reading").hidden;
    byId("start-title").hidden = !hasAny;
    this.mark();
  }

  // The hospital that a file dropped on this element is for, if that is plain.
  keyAt(element) {
    const card = element.closest?.(".hospital");
    if (card || element.closest?.(".steps")) return card?.dataset.key;
    if (!byId("reading").hidden) return saved.value in this.names ? saved.value : undefined;
    const keys = Object.keys(this.names);
    return keys.length === 1 ? keys[0] : undefined;
  }

  get isSaved() {
    return saved.value in this.names && this.savedForm === JSON.stringify(this.results.currentForm());
  }

  // Shows which hospital is open, and whether the plan on the page is the one that is remembered.
  mark() {
    for (const card of list.querySelectorAll(".hospital")) card.ariaCurrent = card.dataset.key === saved.value;
    if (this.namedFor !== saved.value) nameField.value = this.names[saved.value] ?? "";
    this.namedFor = saved.value;
    const state = this.isSaved ? "Remembered." : "These changes are not remembered yet.";
    byId("remembered").textContent = saved.value in this.names ? state : "";
  }

  async show(key) {
    const reply = await this.ask("open", { saved: key });
    if (!reply) return;
    today.hidden = true;
    if (await this.open(reply.form)) this.savedForm = JSON.stringify(this.results.form);
    this.mark();
  }

  async takeFile(key, files) {
    clearErrors(byId("hospitals"));
    const held = files.length > 1 ? { errors: { "": "Add one file at a time." } } : await upload(files[0]);
    if (showErrors(held.errors, "hospitals")) return;
    if (held.hasSettings) return this.reopen(held);
    const reply = await this.ask("file", { saved: key, file: held.token });
    if (!reply) return;
    const title = `Is ${held.name} today’s file for ${this.names[key]}?`;
    const goOn = reply.is_unread ? "Check its columns" : "Use this file";
    if (reply.queries.length && !(await agrees(title, reply.queries, goOn, KEEP))) return;
    today.hidden = true;
    if (await this.open(reply.form, !reply.is_unread)) this.save(this.names[key], true);
  }

  async takeNumbers() {
    const reply = await ask("hospital", { action: "hospital/numbers", form: valuesOf(today) });
    if (!reply) return;
    clearErrors(today);
    if (showErrors(reply.errors, "today", true)) return showReplies(reply.replies, today);
    today.hidden = true;
    if (await this.open(reply.form)) this.save(this.names[reply.form.saved], true);
  }

  async save(name, isQueried) {
    clearErrors(byId("remembering"));
    const form = this.results.form;
    const reply = await ask("saving", { action: "hospital/remember", form: { ...form, name, is_queried: isQueried ? "yes" : "" } });
    if (!reply) return;
    if (reply.errors) return showErrors({ name: Object.values(reply.errors).join(" ") });
    if (reply.queries) {
      if (await agrees(`Replace the counts of ${name} with these?`, reply.queries, "Replace them", KEEP)) this.save(name, true);
      return;
    }
    // Another hospital may have been opened meanwhile.
    if (saved.value === (form.saved ?? "") && this.results.form?.counts === form.counts) {
      const wasCurrent = this.results.isCurrent;
      const isUnchanged = wasCurrent && this.results.form === form;
      saved.value = reply.saved;
      revision.value = reply.revision;
      if (wasCurrent) this.results.form = this.results.currentForm();
      this.savedForm = isUnchanged ? JSON.stringify(this.results.form) : null;
    }
    await this.refresh();
  }
}
