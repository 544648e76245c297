// Signals over time, on one scale: points, channels, or quantities of plates.

import { captionOf } from "./caption.js";
import { byId, element, setText } from "./dom.js";
import { drawEventLine } from "./events.js";
import { watchGestures } from "./gestures.js";
import { readout, ticksBetween } from "./numbers.js";
import { Surface } from "./surface.js";

/**
 * @typedef {object} Line One component of a curve.
 * @property {import("./trial.js").Curve} curve
 * @property {import("./track.js").Track} track
 * @property {number} column
 * @property {string} axis Empty for a channel.
 * @property {string} colour A name in the style sheet.
 * @property {number} size The largest of its curve's values.
 * @property {HTMLElement} value
 */

const [PLOT_LEFT, PLOT_RIGHT, PLOT_TOP, PLOT_BOTTOM] = [48, 8, 5, 17];
const SERIES_COLOURS = 6;
/**
 * Where colours tell the curves apart, these tell the components apart.
 * @type {Record<string, number[]>}
 */
export const DASHES = { solid: [], dashed: [6, 4], dotted: [0.5, 3] };

export class Chart {
  /**
   * @param {import("./curves.js").Curves} owner
   * @param {number[]} curves
   * @param {string} axes The components that are shown, such as "xyz" or "z".
   */
  constructor(owner, curves, axes) {
    const { trial, clock } = owner;
    this.owner = owner;
    this.trial = trial;
    this.clock = clock;
    this.curves = curves;
    this.axes = axes;
    const linesByCurve = curves.map((index) => this.linesOf(index));
    this.lines = linesByCurve.flat();
    this.surface = new Surface(element("canvas", ""), () => this.draw());
    this.needle = element("div", "needle");
    const plot = element("div", "plot", this.surface.canvas, this.needle);
    const captions = curves.map((index, at) => captionOf(this, index, linesByCurve[at]));
    this.node = element("div", "chart", ...captions, plot);
    this.showAxes(axes);
    watchGestures(plot, {
      press: (x) => this.scrubTo(x),
      drag: (_dx, _dy, x) => this.scrubTo(x),
      pan: (dx) => clock.show(this.frameAt(PLOT_LEFT - dx), clock.shown.stop - clock.shown.start),
      zoom: (factor, x) => clock.zoom(factor, this.frameAt(x)),
      scrolls: () => byId("charts").scrollHeight > byId("charts").clientHeight,
    });
  }

  /**
   * A curve alone has the colours of the axes, and a left with a right one those of the sides.
   * @param {number} index
   * @returns {Line[]}
   */
  linesOf(index) {
    const { data, tracks } = this.trial;
    const curve = data.curves[index];
    const track = tracks[curve.track];
    const sides = this.curves.map((each) => data.curves[each].side).sort();
    const shared =
      sides.join() === "left,right"
        ? curve.side
        : `series-${this.curves.indexOf(index) % SERIES_COLOURS}`;
    const axes = curve.width > 1 ? [..."xyz"] : [""];
    const ends = axes.flatMap((_, at) => track.extremes(curve.column + at, 0, track.rows));
    const size = Math.max(...ends.filter(Number.isFinite).map(Math.abs), 0);
    return axes.map((axis, at) => ({
      curve,
      track,
      axis,
      size,
      column: curve.column + at,
      colour: this.curves.length > 1 ? shared : axis || "accent",
      value: element("output", ""),
    }));
  }

  get shownLines() {
    return this.lines.filter(({ axis }) => this.axes.includes(axis));
  }

  /** @param {Line} line */
  dashOf({ axis }) {
    return Object.keys(DASHES)[this.curves.length > 1 ? this.axes.indexOf(axis) : 0];
  }

  /** @param {string} axes */
  showAxes(axes) {
    this.axes = [..."xyz"].filter((axis) => axes.includes(axis)).join("") || "xyz";
    for (const line of this.lines) {
      const button = /** @type {HTMLElement} */ (line.value.parentElement);
      button.ariaPressed = String(this.axes.includes(line.axis));
      button.style.borderBottomStyle = (this.curves.length > 1 && this.dashOf(line)) || "none";
    }
    this.draw();
  }

  /**
   * Of all three components, show only this one. Of fewer, add it or take it away.
   * @param {string} axis
   */
  toggleAxis(axis) {
    if (this.axes === "xyz") this.showAxes(axis);
    else this.showAxes(this.axes.includes(axis) ? this.axes.replace(axis, "") : this.axes + axis);
  }

  get plotWidth() {
    return this.surface.width - PLOT_LEFT - PLOT_RIGHT;
  }

  /** @param {number} frame */
  xOf(frame) {
    const { start, stop } = this.clock.shown;
    return PLOT_LEFT + ((frame - start) / (stop - start)) * this.plotWidth;
  }

  /** @param {number} x */
  frameAt(x) {
    const { start, stop } = this.clock.shown;
    return start + ((x - PLOT_LEFT) / this.plotWidth) * (stop - start);
  }

  /** @param {number} x */
  scrubTo(x) {
    const whole = this.lines.map(({ track }) =>
      track.data.stride > 1 ? 1 : track.data.samplesPerFrame,
    );
    if (this.trial.data.step === 1) this.clock.pauseAtSample(this.frameAt(x), Math.max(...whole));
    else this.clock.pauseAt(this.frameAt(x));
  }

  showCursor() {
    const { instant: frame, shown } = this.clock;
    this.needle.hidden = frame < shown.start || frame > shown.stop;
    this.needle.style.translate = `${this.xOf(frame)}px`;
    for (const { curve, track, column, size, value } of this.lines) {
      const number = track.value(column, frame);
      const absent = curve.track === "plates" ? "none" : "gap";
      setText(value, Number.isNaN(number) ? absent : readout(number, size));
    }
  }

  /**
   * The first row that is shown, and one past the last.
   * @param {import("./track.js").Track} track
   * @returns {[number, number]}
   */
  rowsOf(track) {
    return [track.rowAt(this.clock.shown.start), track.rowAt(this.clock.shown.stop) + 2];
  }

  draw() {
    this.showCursor();
    if (!this.surface.clear()) return;
    const { surface, shownLines } = this;
    const ends = shownLines
      .flatMap(({ track, column }) => track.extremes(column, ...this.rowsOf(track)))
      .filter(Number.isFinite);
    const [least, most] = ends.length ? [Math.min(...ends), Math.max(...ends)] : [0, 0];
    const margin = (most - least) * 0.06 || Math.abs(most) * 0.01 || 1;
    const [low, high] = [least - margin, most + margin];
    const height = surface.height - PLOT_TOP - PLOT_BOTTOM;
    const yOf = (/** @type {number} */ value) =>
      PLOT_TOP + ((high - value) / (high - low)) * height;

    this.drawScales(ticksBetween(low, high, Math.max(height / 32, 2.5)), yOf);
    surface.context.save();
    surface.context.beginPath();
    surface.context.rect(PLOT_LEFT, 0, this.plotWidth, surface.height - PLOT_BOTTOM);
    surface.context.clip();
    for (const index of this.curves) this.drawPeriods(index);
    for (const event of this.trial.data.events) drawEventLine(surface, event, this.xOf(event.at));
    for (const line of shownLines) this.drawLine(line, yOf);
    surface.context.restore();
  }

  /**
   * @param {number[]} values
   * @param {(value: number) => number} yOf
   */
  drawScales(values, yOf) {
    const { surface, trial } = this;
    const { context } = surface;
    const [rule, text] = [surface.colour("line"), surface.colour("aside")];
    context.textAlign = "right";
    for (const value of values) {
      context.fillStyle = rule;
      context.fillRect(PLOT_LEFT, Math.round(yOf(value)), this.plotWidth, 1);
      context.fillStyle = text;
      context.fillText(String(value), PLOT_LEFT - 5, yOf(value), PLOT_LEFT - 6);
    }
    context.textAlign = "center";
    const { start, stop } = this.clock.shown;
    for (const time of ticksBetween(trial.timeOf(start), trial.timeOf(stop), this.plotWidth / 80)) {
      const x = Math.min(this.xOf(trial.frameAt(time)), surface.width - 14);
      if (trial.data.hasRate) context.fillText(`${time} s`, x, surface.height - 7);
    }
  }

  /**
   * Shade the contacts under a plate's force, or a signal's gaps, which may be too short to break its line.
   * @param {number} index
   */
  drawPeriods(index) {
    const { surface, trial } = this;
    const { track, column, width } = trial.data.curves[index];
    /** @type {(start: number, stop: number, colour: string, top?: number) => void} */
    const shade = (start, stop, colour, top = 0) => {
      surface.context.fillStyle = colour;
      const pixels = Math.max(this.xOf(stop) - this.xOf(start), 1.5);
      surface.context.fillRect(this.xOf(start), top, pixels, surface.height);
    };
    const [gap, each] = [surface.colour("gap"), trial.tracks[track].data.samplesPerFrame];
    for (const [start, stop] of trial.tracks[track].gapsOf(column / width).runs) {
      shade(start / each, stop / each, `${gap}20`);
      shade(start / each, stop / each, gap, surface.height - PLOT_BOTTOM - 3);
    }
    const plate = trial.data.plates.find(({ curve }) => curve === index);
    for (const { start, stop, side } of plate?.contacts ?? [])
      shade(start, stop, `${surface.colour(side || "aside")}18`);
  }

  /**
   * Where many rows fall on one pixel, the line goes through their least and greatest value.
   * @param {Line} line
   * @param {(value: number) => number} yOf
   */
  drawLine(line, yOf) {
    const { track, column } = line;
    const [[first, last], colour] = [this.rowsOf(track), this.surface.colour(line.colour)];
    const { context } = this.surface;
    const run = Math.max(Math.floor((last - first) / this.plotWidth), 1);
    let isDown = false;
    context.fillStyle = `${colour}90`;
    context.beginPath();
    for (let row = first; row < Math.min(last, track.rows); row += run) {
      const [low, high] = track.extremes(column, row, row + run);
      const x = this.xOf(row * track.framesPerRow);
      const width = this.xOf((row + 1) * track.framesPerRow) - x;
      if (low <= high && track.data.stride > 1 && width > 2) {
        // The page lacks what happened within a thinned row, so it is a band.
        context.fillRect(x, yOf(high) - 0.6, width, yOf(low) - yOf(high) + 1.2);
      } else if (low <= high) {
        if (!isDown) context.moveTo(x - 0.01, yOf(low));
        context.lineTo(x, yOf(low));
        // One frame would be a dot under the cursor.
        if (track.rows === 1) context.lineTo(this.xOf(1), yOf(low));
        if (high > low) context.lineTo(x, yOf(high));
      }
      isDown = low <= high;
    }
    context.strokeStyle = colour;
    context.lineWidth = 1.3;
    context.setLineDash(DASHES[this.dashOf(line)]);
    context.stroke();
  }
}
