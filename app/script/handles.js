// Handles that lie over the player's time line, for events and for the ends of a crop.

import { element } from "./dom.js";

const DRAG_PIXELS = 3;
// They are in the trial's page, which the app's style sheet does not reach.
const STYLE = `
.handles { position: absolute; inset: 0; overflow: hidden; pointer-events: none; }
.handles button {
  position: absolute; top: 0; width: 16px; height: 30px; margin-left: -8px; padding: 0;
  border: 1.5px solid var(--accent); border-radius: 5px; cursor: ew-resize; pointer-events: auto;
  background: color-mix(in srgb, var(--accent) 15%, transparent); touch-action: none;
}
.handles button:focus { outline: 2px solid var(--accent); outline-offset: 0; }
.handles div { position: absolute; top: 0; height: 30px; background: var(--page); opacity: 0.75; }`;

/**
 * @typedef {object} Handle Places count the frames that the page holds, from 0.
 * @property {number} at
 * @property {string} title
 * @property {(at: number) => void} moved
 * @property {() => void} [deleted]
 * @property {"left" | "right"} [shades] The side that is cut off.
 */

/**
 * Replace all handles.
 * @param {import("./player.js").Player} player
 * @param {Handle[]} handles
 */
export function showHandles(player, handles) {
  const { node } = player.timeline;
  node.querySelector(".handles")?.remove();
  const layer = element("div", "handles", element("style", "", STYLE));
  const isInPage = (/** @type {Handle} */ { at }) => at >= -0.5 && at <= player.trial.data.count;
  const placers = handles.filter(isInPage).map((handle) => addHandle(player, layer, handle));
  node.append(layer);
  // The time line learns its own width first.
  const placeAll = () => {
    for (const place of placers) place();
  };
  new ResizeObserver(() => requestAnimationFrame(placeAll)).observe(layer);
  placeAll();
}

/**
 * @param {import("./player.js").Player} player
 * @param {HTMLElement} layer
 * @param {Handle} handle
 */
function addHandle({ timeline, clock, trial }, layer, handle) {
  const [button, shade] = [element("button", ""), element("div", "")];
  // The panel beside the page has the same controls for the keyboard.
  Object.assign(button, { title: handle.title, tabIndex: -1 });
  if (handle.shades) layer.prepend(shade);
  layer.append(button);
  let { at } = handle;
  let pressedAt = NaN;
  let isDragging = false;

  function place() {
    const x = timeline.xOf(at);
    button.style.left = `${x}px`;
    shade.style.cssText = handle.shades === "left" ? `left:0;width:${x}px` : `left:${x}px;right:0`;
  }

  button.addEventListener("pointerdown", (event) => {
    event.stopPropagation();
    button.setPointerCapture(event.pointerId);
    [pressedAt, isDragging] = [event.clientX, false];
    clock.pauseAt(at);
  });
  button.addEventListener("pointermove", (event) => {
    if (!button.hasPointerCapture(event.pointerId)) return;
    isDragging ||= Math.abs(event.clientX - pressedAt) > DRAG_PIXELS;
    if (!isDragging) return;
    const dragged = timeline.frameAt(timeline.xOf(handle.at) + event.clientX - pressedAt);
    at = Math.min(Math.max(Math.round(dragged), 0), trial.data.count - 1);
    clock.pauseAt(at);
    place();
  });
  button.addEventListener("pointerup", () => isDragging && handle.moved(at));
  button.addEventListener("pointercancel", () => {
    at = handle.at;
    place();
  });
  button.addEventListener("dblclick", (event) => event.stopPropagation());
  button.addEventListener("keydown", ({ key }) => {
    if (key === "Delete" || key === "Backspace") handle.deleted?.();
  });
  return place;
}
