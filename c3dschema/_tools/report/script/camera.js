// From the lab to the screen.

import { clamp } from "./numbers.js";
import { along, cross, dot, minus, UNIT_VECTORS, ZERO } from "./vectors.js";

/** @typedef {import("./vectors.js").Vector} Vector */

/** The focal length, in units of the view's shorter side. */
const FOCAL_LENGTH = 1.7;
const MARGIN = 1.4;

export class Camera {
  /** Radians about the vertical, from the first of `floorAxes`, and above the floor. */
  azimuth = 0;
  elevation = 0;
  distance = 1;
  /** What it is aimed at, and how far the user has panned from there. */
  focus = ZERO;
  panned = ZERO;
  up = UNIT_VECTORS[2];
  floorAxes = UNIT_VECTORS.slice(0, 2);
  /** These follow from the rest, in `aim`. */
  right = ZERO;
  top = ZERO;
  forward = ZERO;
  eye = ZERO;
  middle = [0, 0];
  focal = 1;

  /** @param {string} name Such as "-y". */
  setVertical(name) {
    const axis = "xyz".indexOf(name[1]);
    this.up = along(ZERO, UNIT_VECTORS[axis], name[0] === "-" ? -1 : 1);
    const first = UNIT_VECTORS[(axis + 1) % 3];
    this.floorAxes = [first, cross(this.up, first)];
  }

  /**
   * Stand back far enough to see a ball.
   * @param {number} radius
   */
  fit(radius) {
    this.distance = 2 * FOCAL_LENGTH * MARGIN * radius;
    this.panned = ZERO;
  }

  get target() {
    return along(this.focus, this.panned, 1);
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  aim(width, height) {
    const [first, second] = this.floorAxes;
    const outward = along(
      along(ZERO, first, Math.cos(this.azimuth)),
      second,
      Math.sin(this.azimuth),
    );
    this.forward = along(
      along(ZERO, outward, -Math.cos(this.elevation)),
      this.up,
      -Math.sin(this.elevation),
    );
    this.right = cross(this.up, outward);
    this.top = cross(this.right, this.forward);
    this.eye = along(this.target, this.forward, -this.distance);
    this.middle = [width / 2, height / 2];
    this.focal = FOCAL_LENGTH * Math.min(width, height);
  }

  /** The least depth at which anything is drawn. */
  get near() {
    return this.distance / 50;
  }

  /** @param {Vector} position */
  depthOf(position) {
    return dot(minus(position, this.eye), this.forward);
  }

  /**
   * Pixels from the left and from the top, and the depth.
   * @param {Vector} position
   */
  project(position) {
    const ray = minus(position, this.eye);
    const depth = dot(ray, this.forward);
    const scale = this.focal / depth;
    return [
      this.middle[0] + scale * dot(ray, this.right),
      this.middle[1] - scale * dot(ray, this.top),
      depth,
    ];
  }

  /**
   * The scene follows a drag of this many pixels, as it does in `pan`.
   * @param {number} dx
   * @param {number} dy
   */
  orbit(dx, dy) {
    this.azimuth -= dx / 160;
    this.elevation = clamp(this.elevation + dy / 160, -Math.PI / 2, Math.PI / 2);
  }

  /**
   * @param {number} dx
   * @param {number} dy
   */
  pan(dx, dy) {
    const pixel = this.distance / this.focal;
    this.panned = along(along(this.panned, this.right, -dx * pixel), this.top, dy * pixel);
  }
}
