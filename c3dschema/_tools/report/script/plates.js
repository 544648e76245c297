// Force plates, and the force on the subject as an arrow from the centre of pressure.

import { SIDE_COLOURS } from "./body.js";
import { roundStep } from "./numbers.js";
import { along, isKnown, meanOf, minus, norm } from "./vectors.js";

/** @typedef {import("./trial.js").Trial} Trial */

export const FORCE_COLOUR = "#ffd43b";
/** In half diagonals of a plate. Further out, a centre of pressure is noise or an offset. */
const FURTHEST_COP = 1.5;

/**
 * @param {import("./trial.js").Plate} plate
 * @param {number} frame
 */
export function contactAt({ contacts }, frame) {
  return contacts.find(({ start, stop }) => start <= frame && frame < stop);
}

/**
 * The force that an arrow of one metre stands for. The largest is about half as tall as the subject.
 * @param {import("./trial.js").TrialData} data
 */
export function newtonsPerMetre(data) {
  const peak = Math.max(...data.plates.map((plate) => plate.peak), 0);
  return peak < 100 ? 1000 : roundStep(peak / ((1.1 * data.radius) / data.metre));
}

/**
 * The two ends of the arrow on a plate, or null while it bears nothing.
 * @param {Trial} trial
 * @param {import("./trial.js").Plate} plate
 * @param {number} frame
 */
export function arrowOf(trial, plate, frame) {
  if (plate.curve === null || !contactAt(plate, frame)) return null;
  const { force, cop } = trial.loadAt(plate.curve, frame);
  const middle = meanOf(plate.corners);
  if (
    !isKnown(cop) ||
    norm(minus(cop, middle)) > FURTHEST_COP * norm(minus(plate.corners[0], middle))
  )
    return null;
  return [cop, along(cop, force, (plate.sign * trial.data.metre) / newtonsPerMetre(trial.data))];
}

/**
 * @param {import("./pen.js").Pen} pen
 * @param {Trial} trial
 * @param {number} frame
 */
export function drawPlates(pen, trial, frame) {
  for (const plate of trial.data.plates) {
    const { corners } = plate;
    const contact = contactAt(plate, frame);
    pen.fill(corners, contact ? `${SIDE_COLOURS[contact.side]}50` : "#2b3c58b0");
    pen.lines(
      corners.map((corner, index) => [corner, corners[(index + 1) % 4]]),
      "#7d96bf",
      1,
    );
    pen.text(
      meanOf([corners[0], corners[0], corners[0], corners[0], corners[2]]),
      String(plate.number),
      "#b9c9e4",
    );
  }
}

/**
 * @param {import("./pen.js").Pen} pen
 * @param {Trial} trial
 * @param {number} frame
 */
export function drawForces(pen, trial, frame) {
  for (const plate of trial.data.plates) {
    const ends = arrowOf(trial, plate, frame);
    if (!ends) continue;
    pen.disc(ends[0], 3, FORCE_COLOUR);
    pen.arrow(ends[0], ends[1], FORCE_COLOUR);
  }
}
