// The panel beside the page: one at a time, each opened by its button.

import { allOf, byId } from "./dom.js";
import { files } from "./files.js";
import { showHandles } from "./handles.js";
import { viewer } from "./viewer.js";

/** @type {Map<string, (trial: import("./python.js").Trial) => void>} */
const fillers = new Map();
export let openPanel = "";

/**
 * Fill a panel when it opens, and whenever the trial changes while it is open.
 * @param {string} name
 * @param {(trial: import("./python.js").Trial) => void} fill
 */
export function whenShown(name, fill) {
  fillers.set(name, fill);
}

/** @param {string} name Empty for none. */
export function showPanel(name) {
  openPanel = files.trial || name === "files" || name === "table" ? name : "";
  byId("panel").hidden = !openPanel;
  for (const section of allOf("#panel > section")) section.hidden = section.id !== openPanel;
  for (const button of allOf("[data-panel]"))
    button.ariaExpanded = String(button.dataset.panel === openPanel);
  if (viewer.player) showHandles(viewer.player, []);
  if (files.trial) fillers.get(openPanel)?.(files.trial);
}

/**
 * @param {string} id Of a form.
 * @param {(event: SubmitEvent) => void} submit
 */
export function onSubmit(id, submit) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    submit(event);
  });
}

/** @param {string} id */
export function field(id) {
  return byId(id, HTMLInputElement);
}

/**
 * Give a list new choices, and stay on the same value if it is among them.
 * @param {string} id
 * @param {HTMLOptionElement[]} options
 */
export function offer(id, options) {
  const list = byId(id, HTMLSelectElement);
  for (const option of options) option.selected = option.value === list.value;
  list.replaceChildren(...options);
}

for (const button of allOf("[data-panel]")) {
  const name = button.dataset.panel ?? "";
  button.addEventListener("click", () => {
    showPanel(name === openPanel ? "" : name);
    byId("panel").scrollTop = 0;
    if (openPanel) byId(openPanel).focus({ preventScroll: true });
  });
}

function closePanel() {
  allOf(`[data-panel="${openPanel}"]`)[0]?.focus();
  showPanel("");
}

byId("close").addEventListener("click", closePanel);
byId("panel").addEventListener("keydown", ({ key }) => key === "Escape" && closePanel());
