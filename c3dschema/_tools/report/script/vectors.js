// Arithmetic on positions and directions in the lab.

/** @typedef {number[]} Vector x, y and z. They are NaN in a gap. */

/** @type {(a: Vector, b: Vector) => number} */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** @type {(a: Vector, b: Vector) => Vector} */
export const cross = (a, b) => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/**
 * From a position, some way along a direction.
 * @type {(from: Vector, direction: Vector, times: number) => Vector}
 */
export const along = (from, direction, times) => [
  from[0] + direction[0] * times,
  from[1] + direction[1] * times,
  from[2] + direction[2] * times,
];

/** @type {(a: Vector, b: Vector) => Vector} */
export const minus = (a, b) => along(a, b, -1);

/** @type {(a: Vector) => number} */
export const norm = (a) => Math.sqrt(dot(a, a));

/** @type {(a: Vector) => boolean} */
export const isKnown = (a) => Number.isFinite(a[0] + a[1] + a[2]);

export const ZERO = [0, 0, 0];
export const UNIT_VECTORS = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** @type {(vectors: Vector[]) => Vector} */
export const meanOf = (vectors) =>
  vectors.reduce((sum, each) => along(sum, each, 1 / vectors.length), ZERO);
