// Lines, dots and text at places in the lab. What is in a gap, or behind the camera, is left out.

import { along, minus } from "./vectors.js";

/** @typedef {import("./vectors.js").Vector} Vector */

/** Red and green are kept for left and right. */
export const AXIS_COLOURS = ["#d99bff", "#e0b36a", "#74b3ff"];

export class Pen {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {import("./camera.js").Camera} camera
   */
  constructor(context, camera) {
    this.context = context;
    this.camera = camera;
  }

  /**
   * @param {Vector[][]} lines The two ends of each.
   * @param {string} colour
   * @param {number} width
   */
  lines(lines, colour, width) {
    const { context, camera } = this;
    context.strokeStyle = colour;
    context.lineWidth = width;
    // One path for all would be far slower to fill in where they cross.
    for (const [start, end] of lines) {
      const [a, b] = [
        camera.project(this.inFront(start, end)),
        camera.project(this.inFront(end, start)),
      ];
      if (!(Math.max(camera.depthOf(start), camera.depthOf(end)) > camera.near)) continue;
      context.beginPath();
      context.moveTo(a[0], a[1]);
      context.lineTo(b[0], b[1]);
      context.stroke();
    }
  }

  /**
   * One end of a line, moved toward the other until it is in front of the camera.
   * @param {Vector} end
   * @param {Vector} other
   */
  inFront(end, other) {
    const { camera } = this;
    const depth = camera.depthOf(end);
    if (depth >= camera.near) return end;
    return along(end, minus(other, end), (camera.near - depth) / (camera.depthOf(other) - depth));
  }

  /**
   * @param {Vector[]} corners
   * @param {string} colour
   */
  fill(corners, colour) {
    const places = corners.map((corner) => this.camera.project(corner));
    if (places.some(([, , depth]) => depth < this.camera.near)) return;
    this.context.beginPath();
    for (const [x, y] of places) this.context.lineTo(x, y);
    this.context.fillStyle = colour;
    this.context.fill();
  }

  /**
   * @param {Vector} position
   * @param {number} radius In pixels.
   * @param {string} colour
   */
  disc(position, radius, colour, isHollow = false) {
    const { context } = this;
    const [x, y, depth] = this.camera.project(position);
    if (!(depth > this.camera.near)) return;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    if (isHollow) {
      context.strokeStyle = colour;
      context.lineWidth = 1.5;
      context.stroke();
    } else {
      context.fillStyle = colour;
      context.fill();
    }
  }

  /**
   * @param {Vector} start
   * @param {Vector} tip
   * @param {string} colour
   */
  arrow(start, tip, colour) {
    this.lines([[start, tip]], colour, 2.5);
    const [[x0, y0, depth0], [x, y, depth]] = [
      this.camera.project(start),
      this.camera.project(tip),
    ];
    if (!(Math.min(depth0, depth) > this.camera.near)) return;
    const [angle, size] = [
      Math.atan2(y - y0, x - x0),
      Math.min(Math.hypot(x - x0, y - y0) / 2, 13),
    ];
    this.context.beginPath();
    this.context.moveTo(x, y);
    for (const side of [angle - 0.4, angle + 0.4])
      this.context.lineTo(x - size * Math.cos(side), y - size * Math.sin(side));
    this.context.fillStyle = colour;
    this.context.fill();
  }

  /**
   * @param {Vector} position
   * @param {string} text
   * @param {string} colour
   */
  text(position, text, colour, shift = 0) {
    const [x, y, depth] = this.camera.project(position);
    if (!(depth > this.camera.near)) return;
    this.context.textAlign = shift ? "left" : "center";
    this.context.fillStyle = colour;
    this.context.fillText(text, x + shift, y - shift / 2);
  }
}
