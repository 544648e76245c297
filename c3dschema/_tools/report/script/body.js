// The subject in one frame: markers, the lines between them, segments, trails and names.

import { clamp } from "./numbers.js";
import { AXIS_COLOURS } from "./pen.js";
import { along, isKnown } from "./vectors.js";

/**
 * @typedef {import("./pen.js").Pen} Pen
 * @typedef {import("./trial.js").Dot} Dot
 * @typedef {import("./vectors.js").Vector} Vector
 */

/** @type {Record<string, string>} */
export const SIDE_COLOURS = { left: "#ff7a6b", right: "#3ddcb0", "": "#dfe6f2" };
const SUBJECT_COLOURS = ["#74b3ff", "#ffa94d", "#d99bff", "#8ce99a", "#ff8fb8", "#66e0e8"];
const UNLABELLED_COLOUR = "#6b778a";
const TRAIL_SECONDS = 1;
const MOST_TRAIL_LINES = 120;
/** For this long, a ring shows where a marker was last seen. */
const RING_SECONDS = 0.3;

export class Body {
  showsNames = false;
  showsBones = true;
  showsModelled = false;
  /** @type {Set<Dot>} */
  hidden = new Set();
  /** @type {Vector[]} */
  positions = [];
  frame = 0;

  /** @param {import("./trial.js").Trial} trial */
  constructor(trial) {
    this.trial = trial;
    this.dots = trial.data.dots;
    this.subjects = [
      ...new Set(this.dots.map((dot) => (dot.role === "marker" ? dot.subject : ""))),
    ].filter(Boolean);
    this.coloursBySubject = this.subjects.length > 1;
  }

  /** @param {Dot} dot */
  colourOf({ side, subject, role }) {
    if (role === "unlabelled") return UNLABELLED_COLOUR;
    if (!this.coloursBySubject) return SIDE_COLOURS[side];
    return (
      SUBJECT_COLOURS[this.subjects.indexOf(subject) % SUBJECT_COLOURS.length] ?? SIDE_COLOURS[""]
    );
  }

  /** What the colours mean, as pairs of a name and a colour. */
  get legend() {
    const pairs = this.dots.map((dot) => [
      dot.role === "unlabelled" ? dot.role : this.coloursBySubject ? dot.subject : dot.side,
      this.colourOf(dot),
    ]);
    return Object.entries(Object.fromEntries(pairs.filter(([name]) => name).sort()));
  }

  /**
   * @param {number} frame
   * @param {(dot: Dot) => boolean} isChosen
   */
  place(frame, isChosen) {
    const isShown = (/** @type {Dot} */ dot) =>
      !this.hidden.has(dot) && (dot.role !== "modelled" || this.showsModelled || isChosen(dot));
    this.frame = frame;
    this.positions = this.dots.map((dot) =>
      isShown(dot) ? this.trial.positionOf(dot, frame) : [NaN, NaN, NaN],
    );
  }

  /** The markers whose gaps and jumps are shown. */
  get watched() {
    return this.dots.filter(
      (dot) => dot.role === "marker" && dot.point !== null && !this.hidden.has(dot),
    );
  }

  /** The markers that are in a gap now or, on a thinned page, before its next frame. */
  get missing() {
    const { frame, trial } = this;
    const { step } = trial.data;
    return this.watched.filter((dot) =>
      step === 1
        ? !isKnown(trial.positionOf(dot, frame))
        : trial.gapsOf(dot).runs.some(([start, stop]) => start < frame + step && stop > frame),
    );
  }

  /**
   * @param {Pen} pen
   * @param {(dot: Dot) => boolean} isChosen
   */
  draw(pen, isChosen) {
    const { dots, positions, trial } = this;
    const radius = clamp(
      (0.014 * trial.data.radius * pen.camera.focal) / pen.camera.distance,
      2,
      7,
    );
    for (const dot of dots.filter((each) => isChosen(each) && !this.hidden.has(each)))
      pen.lines(this.trailOf(dot), `${this.colourOf(dot)}90`, 1.2);
    for (const [a, b] of this.showsBones ? trial.data.bones : []) {
      const [one, other] = [this.colourOf(dots[a]), this.colourOf(dots[b])];
      pen.lines([[positions[a], positions[b]]], `${one === other ? one : SIDE_COLOURS[""]}a0`, 2);
    }
    for (const dot of this.missing) pen.disc(this.lastSeen(dot), radius + 1, "#9aa6b8", true);
    const depths = positions.map((position) => pen.camera.depthOf(position));
    const seen = [...dots.keys()].filter((index) => isKnown(positions[index]));
    for (const index of seen.sort((a, b) => depths[b] - depths[a])) {
      const [dot, position] = [dots[index], positions[index]];
      if (dot.segment !== null) this.drawAxes(pen, dot.segment, position);
      pen.disc(position, dot.role === "marker" ? radius : 0.6 * radius, this.colourOf(dot));
      if (isChosen(dot)) pen.disc(position, radius + 3, "#ffffff", true);
    }
    for (const index of seen.filter((each) => this.showsNames || isChosen(dots[each]))) {
      pen.text(positions[index], dots[index].name, "#e3e8f0", radius + 6);
    }
  }

  /**
   * @param {Pen} pen
   * @param {number} segment
   * @param {Vector} origin
   */
  drawAxes(pen, segment, origin) {
    AXIS_COLOURS.forEach((colour, axis) => {
      const tip = along(
        origin,
        this.trial.poseColumn(segment, axis, this.frame),
        0.09 * this.trial.data.radius,
      );
      pen.lines([[origin, tip]], colour, 1.5);
    });
  }

  /**
   * Lines through where a marker has just been.
   * @param {Dot} dot
   */
  trailOf(dot) {
    const { rate, step } = this.trial.data;
    const stride = step * Math.ceil((TRAIL_SECONDS * rate) / step / MOST_TRAIL_LINES);
    const lines = [];
    for (
      let frame = this.frame;
      frame - stride >= Math.max(this.frame - TRAIL_SECONDS * rate, 0);
      frame -= stride
    ) {
      lines.push([this.trial.positionOf(dot, frame), this.trial.positionOf(dot, frame - stride)]);
    }
    return lines;
  }

  /** @param {Dot} dot */
  lastSeen(dot) {
    const { rate, step } = this.trial.data;
    for (
      let frame = this.frame;
      frame >= Math.max(this.frame - RING_SECONDS * rate, 0);
      frame -= step
    ) {
      const position = this.trial.positionOf(dot, frame);
      if (isKnown(position)) return position;
    }
    return [NaN, NaN, NaN];
  }
}
