// Mouse, touch and wheel, as drags, zooms and taps.

/**
 * @typedef {object} Gestures Places are in pixels from the element's top left corner.
 * @property {(x: number, y: number) => void} [press]
 * @property {(dx: number, dy: number, x: number) => void} drag With the left button or one finger.
 * @property {(dx: number, dy: number) => void} [pan] With another button, Shift or two fingers.
 * @property {(factor: number, x: number) => void} [zoom] Above 1 is closer.
 * @property {(x: number, y: number) => void} [tap]
 * @property {(x: number, y: number) => void} [hover] NaN once the pointer has left.
 * @property {() => boolean} [scrolls] Whether the element is in a list that needs scrolling.
 */

const TAP_PIXELS = 5;
const SIDEWAYS_PIXELS = 16;

/**
 * @param {HTMLElement} area
 * @param {Gestures} on
 */
export function watchGestures(area, on) {
  /** @type {Map<number, number[]>} */
  const pointers = new Map();
  let travelled = 0;
  /** The x at which a finger came down that may yet scroll. It drags once it has gone sideways. */
  let undecidedAt = NaN;
  const placeOf = (/** @type {MouseEvent} */ event) => {
    const { left, top } = area.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const pans = (/** @type {PointerEvent} */ event) => event.shiftKey || event.buttons > 1;

  area.addEventListener("pointerdown", (event) => {
    const [x, y] = placeOf(event);
    area.setPointerCapture(event.pointerId);
    travelled = pointers.size || pans(event) ? Infinity : 0;
    pointers.set(event.pointerId, [x, y]);
    undecidedAt = on.scrolls && event.pointerType === "touch" ? x : NaN;
    if (!travelled && Number.isNaN(undecidedAt)) on.press?.(x, y);
  });

  area.addEventListener("pointermove", (event) => {
    const [[x, y], before] = [placeOf(event), pointers.get(event.pointerId)];
    if (!before) return on.hover?.(x, y);
    const [dx, dy] = [x - before[0], y - before[1]];
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, [x, y]);
    travelled += Math.hypot(dx, dy);
    if (other) {
      const apart = (/** @type {number[]} */ place) =>
        Math.hypot(place[0] - other[0], place[1] - other[1]) || 1;
      on.pan?.(dx / 2, dy / 2);
      on.zoom?.(apart([x, y]) / apart(before), (x + other[0]) / 2);
    } else if (pans(event)) {
      on.pan?.(dx, dy);
    } else if (!(Math.abs(x - undecidedAt) < SIDEWAYS_PIXELS)) {
      undecidedAt = NaN;
      on.drag(dx, dy, x);
    }
  });

  area.addEventListener("pointerup", (event) => {
    const [x, y] = placeOf(event);
    if (!pointers.delete(event.pointerId) || travelled >= TAP_PIXELS) return;
    if (!Number.isNaN(undecidedAt)) on.press?.(x, y);
    on.tap?.(x, y);
  });
  area.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  area.addEventListener("pointerleave", () => on.hover?.(NaN, NaN));
  area.addEventListener("contextmenu", (event) => on.pan && event.preventDefault());

  area.addEventListener(
    "wheel",
    (event) => {
      const isInIdleNotebook = location.protocol === "about:" && !document.hasFocus();
      if (!on.zoom || isInIdleNotebook || (on.scrolls?.() && !event.ctrlKey)) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      // Browsers report a pinch on a touchpad as small turns of the wheel with Ctrl.
      on.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 500)), placeOf(event)[0]);
    },
    { passive: false },
  );
}
