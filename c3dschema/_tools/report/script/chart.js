// One signal over time: a point, a channel, or a quantity of a plate.

import { element, setText } from "./dom.js";
import { watchGestures } from "./gestures.js";
import { readout, ticksBetween } from "./numbers.js";
import { Surface } from "./surface.js";

const [PLOT_LEFT, PLOT_RIGHT, PLOT_TOP, PLOT_BOTTOM] = [48, 8, 5, 17];

export class Chart {
  /**
   * @param {import("./trial.js").Trial} trial
   * @param {import("./clock.js").Clock} clock
   * @param {import("./trial.js").Curve} curve
   * @param {() => void} remove
   */
  constructor(trial, clock, curve, remove) {
    this.trial = trial;
    this.clock = clock;
    this.track = trial.tracks[curve.track];
    const parts = Array.from({ length: curve.width }, (_, index) =>
      curve.width > 1 ? "xyz"[index] : "",
    );
    this.lines = parts.map((name, index) => ({
      column: curve.column + index,
      colour: name || "accent",
      isShown: true,
      value: element("output", ""),
    }));
    const ends = this.lines.flatMap(({ column }) =>
      this.track.extremes(column, 0, this.track.rows),
    );
    this.size = Math.max(...ends.filter(Number.isFinite).map(Math.abs), 0);
    this.gapText = curve.track === "plates" ? "none" : "gap";

    const switches = this.lines.map((line, index) => {
      const button = element(
        "button",
        `value ${line.colour}`,
        parts[index] && `${parts[index]} `,
        line.value,
      );
      button.title = "Show or hide this line";
      button.ariaPressed = "true";
      button.disabled = parts.length === 1;
      button.addEventListener("click", () => {
        line.isShown = !line.isShown;
        button.ariaPressed = String(line.isShown);
        this.draw();
      });
      return button;
    });
    const close = element("button", "close", "×");
    close.ariaLabel = `Remove ${curve.name}`;
    close.addEventListener("click", remove);
    const title = element(
      "span",
      "title",
      element("b", "", curve.name),
      " ",
      element("span", "aside", curve.unit),
    );
    this.surface = new Surface(element("canvas", ""), () => this.draw());
    this.needle = element("div", "needle");
    const plot = element("div", "plot", this.surface.canvas, this.needle);
    this.node = element(
      "div",
      "chart",
      element("div", "caption", title, element("span", "", ...switches), close),
      plot,
    );
    watchGestures(plot, {
      press: (x) => this.scrubTo(x),
      drag: (_dx, _dy, x) => this.scrubTo(x),
      pan: (dx) => clock.show(this.frameAt(PLOT_LEFT - dx), clock.shown.stop - clock.shown.start),
      zoom: (factor, x) => clock.zoom(factor, this.frameAt(x)),
    });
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
    const { stride, samplesPerFrame } = this.track.data;
    if (stride === 1 && this.trial.data.step === 1)
      this.clock.pauseAtSample(this.frameAt(x), samplesPerFrame);
    else this.clock.pauseAt(this.frameAt(x));
  }

  showCursor() {
    const { instant: frame, shown } = this.clock;
    this.needle.hidden = frame < shown.start || frame > shown.stop;
    this.needle.style.translate = `${this.xOf(frame)}px`;
    for (const { column, value } of this.lines) {
      const number = this.track.value(column, frame);
      setText(value, Number.isNaN(number) ? this.gapText : readout(number, this.size));
    }
  }

  draw() {
    this.showCursor();
    if (!this.surface.clear()) return;
    const { track, surface } = this;
    const [first, last] = [
      track.rowAt(this.clock.shown.start),
      track.rowAt(this.clock.shown.stop) + 2,
    ];
    const lines = this.lines.filter((line) => line.isShown);
    const ends = lines
      .flatMap(({ column }) => track.extremes(column, first, last))
      .filter(Number.isFinite);
    const [least, most] = ends.length ? [Math.min(...ends), Math.max(...ends)] : [0, 0];
    const margin = (most - least) * 0.06 || Math.abs(most) * 0.01 || 1;
    const [low, high] = [least - margin, most + margin];
    const height = surface.height - PLOT_TOP - PLOT_BOTTOM;
    const yOf = (/** @type {number} */ value) =>
      PLOT_TOP + ((high - value) / (high - low)) * height;

    this.drawScales(ticksBetween(low, high, height / 32), yOf);
    surface.context.save();
    surface.context.beginPath();
    surface.context.rect(PLOT_LEFT, 0, this.plotWidth, surface.height - PLOT_BOTTOM);
    surface.context.clip();
    this.drawEvents();
    for (const { column, colour } of lines)
      this.drawLine(column, surface.colour(colour), [first, last], yOf);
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

  drawEvents() {
    const { context, height } = this.surface;
    context.setLineDash([3, 4]);
    context.lineWidth = 1;
    for (const { at, side } of this.trial.data.events) {
      context.strokeStyle = this.surface.colour(side || "aside");
      context.beginPath();
      context.moveTo(this.xOf(at), 0);
      context.lineTo(this.xOf(at), height);
      context.stroke();
    }
    context.setLineDash([]);
  }

  /**
   * Where many rows fall on one pixel, the line goes through their least and greatest value.
   * @param {number} column
   * @param {string} colour
   * @param {number[]} rows The first, and one past the last.
   * @param {(value: number) => number} yOf
   */
  drawLine(column, colour, [first, last], yOf) {
    const { context } = this.surface;
    const run = Math.max(Math.floor((last - first) / this.plotWidth), 1);
    let isDown = false;
    context.fillStyle = `${colour}90`;
    context.beginPath();
    for (let row = first; row < Math.min(last, this.track.rows); row += run) {
      const [low, high] = this.track.extremes(column, row, row + run);
      const x = this.xOf(row * this.track.framesPerRow);
      const width = this.xOf((row + 1) * this.track.framesPerRow) - x;
      if (low <= high && this.track.data.stride > 1 && width > 2) {
        // The page lacks what happened within a thinned row, so it is a band.
        context.fillRect(x, yOf(high) - 0.6, width, yOf(low) - yOf(high) + 1.2);
      } else if (low <= high) {
        if (!isDown) context.moveTo(x - 0.01, yOf(low));
        context.lineTo(x, yOf(low));
        // One frame would be a dot under the cursor.
        if (this.track.rows === 1) context.lineTo(this.xOf(1), yOf(low));
        if (high > low) context.lineTo(x, yOf(high));
      }
      isDown = low <= high;
    }
    context.strokeStyle = colour;
    context.lineWidth = 1.3;
    context.stroke();
  }
}
