// The panels that need no time line: markers, repair, anonymize, tables, downloads and Python.

import { allOf, byId, element } from "./dom.js";
import { files } from "./files.js";
import { field, offer, onSubmit, showPanel, whenShown } from "./panels.js";
import { ask } from "./python.js";
import { task } from "./status.js";

/**
 * A form's fields as keyword arguments: each has the library's name for it.
 * @param {string} id
 */
function optionsOf(id) {
  const inputs = /** @type {HTMLInputElement[]} */ (allOf("[name]", byId(id)));
  return Object.fromEntries(inputs.map((input) => [input.name, argumentOf(input)]));
}

/** @param {HTMLInputElement} input */
function argumentOf({ type, checked, value, dataset }) {
  if (type === "checkbox") return checked;
  if (type === "number") return Number(value);
  if (!("list" in dataset)) return value;
  return value
    .split(",")
    .map((part) => part.trim())
    .filter(Boolean);
}

whenShown("markers", ({ markers }) => {
  for (const id of ["marker", "other-marker"]) {
    offer(
      id,
      markers.map((label, index) => new Option(label || `(point ${index + 1})`, String(index))),
    );
  }
  byId("marker-forms").hidden = !markers.length;
  byId("no-markers").hidden = markers.length > 0;
});

const marker = (/** @type {string} */ id) => Number(field(id).value);

onSubmit("rename", async () => {
  const label = field("new-label").value.trim();
  if (await files.edit("rename_marker", { index: marker("marker"), label }))
    field("new-label").value = "";
});
onSubmit("swap", () =>
  files.edit("swap_markers", { index: marker("marker"), other: marker("other-marker") }),
);

/**
 * @param {string} heading
 * @param {string[]} lines
 */
function listed(heading, lines) {
  if (!lines.length) return [];
  const items = lines.map((line) => element("li", "", line));
  return [element("h3", "", heading), element("ul", "", ...items)];
}

for (const edit of ["repair", "anonymize"]) {
  const [form, outcome] = [`${edit}-form`, byId(`${edit}-outcome`)];
  const apply = byId(`${edit}-apply`, HTMLButtonElement);
  const preview = () =>
    task("Finding what would change", async () => {
      outcome.replaceChildren();
      apply.disabled = true;
      const reply = await ask("preview", files.current, { edit, options: optionsOf(form) });
      apply.disabled = !reply.changes.length;
      outcome.replaceChildren(
        ...(apply.disabled ? [element("p", "", "There is nothing to change.")] : []),
        ...listed("Warnings", reply.warnings),
        ...listed("Left for you to review", reply.toReview),
        ...listed("What will change", reply.changes),
      );
    });
  whenShown(edit, preview);
  byId(form).addEventListener("change", preview);
  onSubmit(form, async () => {
    showPanel("");
    if (!(await files.edit(edit, optionsOf(form)))) showPanel(edit);
  });
}

onSubmit("table-form", () => files.current && files.open(files.current, optionsOf("table-form")));

let suggestedFor = "";

whenShown("download", ({ stem, tables }) => {
  // What the user chose stays until the file or the suggested name changes.
  const suggestion = `${files.current?.path} ${stem}`;
  if (suggestion !== suggestedFor) {
    field("stem").value = stem;
    field("up-axis").value = "";
  }
  suggestedFor = suggestion;
  for (const button of allOf("#csv [value]"))
    button.hidden = !tables.includes(button.getAttribute("value") ?? "");
});

onSubmit("download-form", ({ submitter }) =>
  files.download({
    form: submitter?.getAttribute("value") ?? "c3d",
    stem: field("stem").value,
    up_axis: field("up-axis").value,
  }),
);

whenShown("python", ({ python }) => {
  byId("code").textContent = python;
  byId("copy").textContent = "Copy";
});

// Browsers offer the clipboard only over HTTPS and on the user's own machine.
byId("copy").hidden = !navigator.clipboard;
byId("copy").addEventListener("click", async () => {
  await navigator.clipboard.writeText(byId("code").textContent);
  byId("copy").textContent = "Copied";
});
