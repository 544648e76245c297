// Starting the app: taking files, the bar of buttons, and leaving.

import { allOf, byId } from "./dom.js";
import { files } from "./files.js";
import "./forms.js";
import { field, openPanel, showPanel } from "./panels.js";
import { ask } from "./python.js";
import { task } from "./status.js";
import "./timing.js";
import { viewer } from "./viewer.js";

const STEPS = /** @type {const} */ (["undo", "redo"]);

/** @param {File[]} chosen */
function take(chosen) {
  if (!chosen.length) return;
  files.add(chosen);
  showPanel(chosen.length > 1 || openPanel === "files" ? "files" : "");
}

/**
 * The trial's page is a window of its own, with its own events.
 * @param {Window} target
 */
function listenTo(target) {
  target.addEventListener("dragover", (event) => event.preventDefault());
  target.addEventListener("drop", (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    take([...event.dataTransfer.files]);
  });
  target.addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    const isTyping = /** @type {Element} */ (event.target).matches?.("input:read-write");
    if (isTyping || !(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y")) return;
    event.preventDefault();
    files.step(key === "y" || event.shiftKey ? "redo" : "undo");
  });
}

function showState() {
  const { trial, current, entries } = files;
  document.title = `${trial?.isSaved === false ? "• " : ""}${current?.file.name}: c3dschema`;
  byId("welcome").hidden = Boolean(viewer.frame);
  byId("tools").hidden = false;
  for (const button of allOf("[data-needs-trial]")) button.toggleAttribute("disabled", !trial);
  for (const step of STEPS) {
    byId(step, HTMLButtonElement).disabled = !trial?.[step];
    byId(step).title = trial?.[step] ?? "";
  }
  byId("last-step").textContent = trial?.undo ? `Last edit: ${trial.undo}` : "";
  byId("files-button").hidden = entries.length < 2;
  byId("files-button").textContent = `Files (${entries.length})`;

  const held = viewer.player?.trial.data;
  byId("thinned").hidden = !held?.isThinned;
  byId("in-full").hidden = !held || !trial || held.count === trial.frameCount;

  const takesOptions = Boolean(current?.state?.takesTableOptions);
  byId("table-button").hidden = !takesOptions;
  if (takesOptions && !trial && openPanel !== "files") showPanel("table");
  else showPanel(openPanel === "table" && !takesOptions ? "" : openPanel);
}

listenTo(window);
viewer.addEventListener("page", () => {
  if (viewer.frame?.contentWindow) listenTo(viewer.frame.contentWindow);
});
files.addEventListener("change", showState);
addEventListener("beforeunload", (event) => files.hasUnsavedEdits && event.preventDefault());

const chooser = field("chooser");
for (const button of allOf(".choose")) button.addEventListener("click", () => chooser.click());
chooser.addEventListener("change", () => {
  take([...(chooser.files ?? [])]);
  chooser.value = "";
});
byId("demo").addEventListener("click", () =>
  task("Making the demo trial", async () => {
    take([new File([(await ask("demo", null)).content], "demo.c3d")]);
  }),
);
for (const step of STEPS) byId(step).addEventListener("click", () => files.step(step));
byId("load-range").addEventListener("click", () => files.loadInFull(viewer.zoomedFrames));
byId("load-all").addEventListener("click", () => files.loadInFull(null));

byId("not-started").remove();
await task("Starting Python in your browser", () => ask("start", null));

// Registered last, so that it takes the files from the browser's cache. Browsers offer it only
// over HTTPS and on the user's own machine, and the app works without it.
navigator.serviceWorker?.register("service-worker.js").then(
  async () => {
    await navigator.serviceWorker.ready;
    byId("offline").hidden = false;
  },
  () => {},
);
