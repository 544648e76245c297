// The edits that are made on the time line: events and cropping.

import { allOf, byId, element } from "./dom.js";
import { files } from "./files.js";
import { showHandles } from "./handles.js";
import { field, offer, onSubmit, openPanel, whenShown } from "./panels.js";
import { firstNumber, viewer } from "./viewer.js";

const USUAL_LABELS = ["Foot Strike", "Foot Off"];

/**
 * Seconds without the noise of arithmetic, which would stand in the Python panel.
 * @param {number} time
 */
function rounded(time) {
  return Number(time.toFixed(6));
}

/** @param {import("./player.js").Player} player */
function cursorTime({ trial, clock }) {
  return rounded(trial.timeOf(clock.instant));
}

/** The player, stopped and in sight. */
function pausedPlayer() {
  const { player, frame } = viewer;
  if (!player || !frame?.contentDocument) return null;
  allOf("[data-opens=player]:not([aria-selected=true])", frame.contentDocument)[0]?.click();
  player.timeline.node.scrollIntoView({ block: "nearest" });
  if (player.clock.isPlaying) player.clock.toggle();
  return player;
}

/**
 * @param {string} text
 * @param {string} title
 * @param {() => void} act
 */
function button(text, title, act) {
  const made = Object.assign(element("button", "", text), { title, ariaLabel: title });
  made.addEventListener("click", act);
  return made;
}

/** @param {import("./python.js").Trial["events"][number]} event */
function eventRow({ index, name, time }) {
  const { player } = viewer;
  const move = (/** @type {number} */ to) => files.edit("move_event", { index, time: to });
  const seconds = Object.assign(element("input", ""), { type: "number", step: "any" });
  seconds.ariaLabel = `Time of ${name}, in seconds`;
  seconds.value = time === null ? "" : String(Number(time.toFixed(4)));
  seconds.addEventListener("change", () => seconds.value && move(seconds.valueAsNumber));
  return element(
    "li",
    "",
    button(name || "(no name)", `Go to ${name}`, () => {
      if (time !== null) player?.clock.pauseAt(player.trial.frameAt(time));
    }),
    seconds,
    button("Here", `Move ${name} to the cursor`, () => player && move(cursorTime(player))),
    button("×", `Delete ${name}`, () => files.edit("delete_event", { index })),
  );
}

whenShown("events", ({ events, subjects }) => {
  const inOrder = [...events].sort((a, b) => (a.time ?? Infinity) - (b.time ?? Infinity));
  const controls = () => allOf("#event-list li > *");
  const focused = controls().findIndex((control) => control.matches(":focus"));
  byId("event-list").replaceChildren(...inOrder.map(eventRow));
  controls()[focused]?.focus();
  const labels = new Set([...USUAL_LABELS, ...events.map(({ label }) => label)]);
  byId("event-labels").replaceChildren(...[...labels].map((label) => new Option(label)));
  offer(
    "event-subject",
    subjects.map((subject) => new Option(subject || "None", subject)),
  );
  byId("event-subject").parentElement?.toggleAttribute("hidden", subjects.length < 2);

  const player = pausedPlayer();
  if (!player) return;
  field("event-time").value = String(cursorTime(player));
  const handles = events.map(({ index, name, time }) => ({
    at: player.trial.frameAt(time ?? NaN),
    title: `${name}: drag to move, or click and press Delete`,
    moved: (/** @type {number} */ at) =>
      files.edit("move_event", { index, time: rounded(player.trial.timeOf(at)) }),
    deleted: () => files.edit("delete_event", { index }),
  }));
  showHandles(player, handles);
});

onSubmit("add-event", () =>
  files.edit("add_event", {
    label: field("event-label").value.trim(),
    time: field("event-time").valueAsNumber,
    context: field("event-side").value,
    subject: field("event-subject").value,
  }),
);

viewer.addEventListener("page", () => {
  const { player } = viewer;
  player?.clock.addEventListener("tick", () => {
    if (openPanel === "events") field("event-time").value = String(cursorTime(player));
  });
  player?.timeline.node.addEventListener("dblclick", () => {
    if (openPanel === "events") byId("add-event", HTMLFormElement).requestSubmit();
  });
});

const cropEnds = [field("crop-first"), field("crop-last")];

function showCrop() {
  const { player } = viewer;
  if (!player) return;
  const [first, last] = cropEnds.map((end) => end.valueAsNumber - firstNumber(player));
  const [from, to] = [first, last].map((at) => player.trial.timeOf(at).toFixed(3));
  byId("crop-seconds").textContent =
    first <= last && player.trial.data.hasRate ? `That is from ${from} s to ${to} s.` : "";
  const moved = (/** @type {number} */ end) => (/** @type {number} */ at) => {
    cropEnds[end].valueAsNumber = firstNumber(player) + at;
    showCrop();
  };
  showHandles(player, [
    { at: first, title: "The first frame to keep", shades: "left", moved: moved(0) },
    { at: last, title: "The last frame to keep", shades: "right", moved: moved(1) },
  ]);
}

whenShown("crop", ({ firstFrame, frameCount }) => {
  const lastFrame = firstFrame + frameCount - 1;
  pausedPlayer();
  const range = viewer.zoomedFrames ?? [firstFrame, lastFrame];
  for (const [at, end] of cropEnds.entries())
    Object.assign(end, { min: firstFrame, max: lastFrame, value: range[at] });
  showCrop();
});

for (const end of cropEnds) {
  end.addEventListener("input", showCrop);
  byId(`${end.id}-here`).addEventListener("click", () => {
    const { player } = viewer;
    if (player) end.valueAsNumber = firstNumber(player) + player.clock.frame;
    showCrop();
  });
}

onSubmit("crop-form", () => {
  const [first, last] = cropEnds.map((end) => end.valueAsNumber);
  files.edit("crop", { first, last });
});
