// What stands still: the floor's grid and the lab's axes.

import { roundStep } from "./numbers.js";
import { AXIS_COLOURS } from "./pen.js";
import { along, dot, UNIT_VECTORS, ZERO } from "./vectors.js";

/**
 * @typedef {import("./pen.js").Pen} Pen
 * @typedef {import("./trial.js").TrialData} TrialData
 */

const MOST_GRID_LINES = 80;

/**
 * The floor is at 0, unless the subject is under it or far above. It reaches around the trial.
 * @param {TrialData} data
 * @param {import("./camera.js").Camera} camera
 */
export function floorOf(data, camera) {
  const box = [data.low, data.high, ...data.plates.flatMap((plate) => plate.corners)];
  const lowest = Math.min(...box.map((corner) => dot(corner, camera.up)));
  const height = -0.15 * data.metre < lowest && lowest < 2 * data.metre ? 0 : lowest;
  const ends = camera.floorAxes.map((axis) => {
    const places = box.map((corner) => dot(corner, axis));
    return [Math.min(...places) - 1.5 * data.radius, Math.max(...places) + 1.5 * data.radius];
  });
  const longest = Math.max(...ends.map(([low, high]) => high - low));
  const step =
    roundStep(Math.max(0.6 * data.radius, longest / MOST_GRID_LINES) / data.metre) * data.metre;
  const cells = ends.map(([low, high]) => [Math.floor(low / step), Math.ceil(high / step)]);
  const lines = [0, 1].flatMap((axis) => {
    const [first, last] = cells[axis];
    return Array.from({ length: Math.min(last - first + 1, 2 * MOST_GRID_LINES) }, (_, index) => {
      const start = along(
        along(ZERO, camera.up, height),
        camera.floorAxes[axis],
        (first + index) * step,
      );
      return cells[1 - axis].map((cell) => along(start, camera.floorAxes[1 - axis], cell * step));
    });
  });
  return { step, lines };
}

/**
 * @param {Pen} pen
 * @param {ReturnType<typeof floorOf>} floor
 */
export function drawLab(pen, floor) {
  pen.lines(floor.lines, "#2c3646", 1);
  UNIT_VECTORS.forEach((axis, index) => {
    pen.lines([[ZERO, along(ZERO, axis, floor.step / 2)]], AXIS_COLOURS[index], 1.5);
    pen.text(along(ZERO, axis, floor.step * 0.6), "xyz"[index], AXIS_COLOURS[index]);
  });
}

/**
 * The lab's directions in a corner of the view, since its origin is often out of sight.
 * @param {Pen} pen
 * @param {number} x
 * @param {number} y
 */
export function drawCompass({ context, camera }, x, y) {
  context.textAlign = "center";
  context.lineWidth = 1.5;
  UNIT_VECTORS.forEach((axis, index) => {
    const [dx, dy] = [dot(axis, camera.right), -dot(axis, camera.top)];
    context.strokeStyle = context.fillStyle = AXIS_COLOURS[index];
    context.beginPath();
    context.moveTo(x, y);
    context.lineTo(x + 20 * dx, y + 20 * dy);
    context.stroke();
    context.fillText("xyz"[index], x + 28 * dx, y + 28 * dy);
  });
}
