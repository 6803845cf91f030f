// Fields that take a file. The server holds the file, and the form only its token and its name.

import { onFiles, showErrors } from "./forms.js";
import { upload } from "./server.js";

function partsOf(field) {
  const [chooser, token, name] = field.querySelectorAll("input");
  return { chooser, token, name, held: field.querySelector(".held") };
}

export function showHeldFiles(form) {
  for (const field of form.querySelectorAll(".field.file")) {
    const { name, held } = partsOf(field);
    held.hidden = !name.value;
    held.firstChild.textContent = name.value;
  }
}

export function takeFiles(form) {
  for (const field of form.querySelectorAll(".field.file")) {
    const { chooser, token, name, held } = partsOf(field);

    // An empty reply removes the file.
    function use(reply) {
      if (showErrors(reply.errors, token.name)) return;
      token.value = reply.token ?? "";
      name.value = reply.name ?? "";
      showHeldFiles(form);
      chooser.focus();
      form.dispatchEvent(new Event("change"));
    }

    onFiles(chooser, async ([file]) => use(await upload(file)));
    held.querySelector("button").addEventListener("click", () => use({}));
  }
}
