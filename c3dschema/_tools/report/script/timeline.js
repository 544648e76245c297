// The time line: events above, gaps below, and the stretch that the curves show.

import { byId } from "./dom.js";
import { drawEventSign } from "./events.js";
import { watchGestures } from "./gestures.js";
import { ticksBetween } from "./numbers.js";
import { Surface } from "./surface.js";

const [BAR_TOP, BAR_HEIGHT, BAR_INSET] = [13, 16, 8];
const EVENT_PIXELS = 6;

export class Timeline {
  /**
   * @param {import("./trial.js").Trial} trial
   * @param {import("./clock.js").Clock} clock
   */
  constructor(trial, clock) {
    this.trial = trial;
    this.clock = clock;
    this.node = byId("timeline");
    this.surface = new Surface(byId("timeline-canvas", HTMLCanvasElement), () => this.draw());
    this.node.ariaValueMin = String(trial.data.start);
    this.node.ariaValueMax = String(trial.data.start + trial.lastFrame);
    clock.addEventListener("tick", () => this.showCursor());
    clock.addEventListener("zoom", () => this.draw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
    watchGestures(this.node, {
      press: (x, y) =>
        clock.pauseAt((y < BAR_TOP ? this.eventNear(x)?.at : undefined) ?? this.frameAt(x)),
      drag: (_dx, _dy, x) => clock.pauseAt(this.frameAt(x)),
      hover: (x) => {
        this.node.title = this.eventNear(x)?.name ?? "";
      },
    });
  }

  /** @param {number} frame */
  xOf(frame) {
    return BAR_INSET + (frame / this.trial.data.count) * (this.surface.width - 2 * BAR_INSET);
  }

  /** @param {number} x */
  frameAt(x) {
    return ((x - BAR_INSET) / (this.surface.width - 2 * BAR_INSET)) * this.trial.data.count;
  }

  /** @param {number} x */
  eventNear(x) {
    const away = (/** @type {{at: number}} */ event) => Math.abs(this.xOf(event.at) - x);
    return this.trial.data.events
      .filter((event) => away(event) < EVENT_PIXELS)
      .sort((a, b) => away(a) - away(b))[0];
  }

  showCursor() {
    byId("timeline-needle").style.translate = `${this.xOf(this.clock.frame)}px`;
    this.node.ariaValueNow = String(this.trial.data.start + this.clock.frame);
  }

  draw() {
    const { surface, trial } = this;
    if (!surface.clear()) return;
    const { context } = surface;
    const { start, stop } = this.clock.shown;
    context.fillStyle = surface.colour("line");
    context.fillRect(this.xOf(0), BAR_TOP, this.xOf(trial.data.count) - this.xOf(0), BAR_HEIGHT);
    context.fillStyle = surface.colour("shown");
    context.fillRect(this.xOf(start), BAR_TOP, this.xOf(stop) - this.xOf(start), BAR_HEIGHT);
    this.drawGaps();
    for (const event of trial.data.events) drawEventSign(surface, event, this.xOf(event.at), 5);
    context.fillStyle = surface.colour("aside");
    context.textAlign = "center";
    for (const time of ticksBetween(
      trial.timeOf(0),
      trial.timeOf(trial.data.count),
      surface.width / 90,
    )) {
      const x = this.xOf(trial.frameAt(time));
      if (trial.data.hasRate && x < surface.width - 16)
        context.fillText(`${time} s`, Math.max(x, 14), BAR_TOP + BAR_HEIGHT + 8);
    }
    this.showCursor();
  }

  /** The more markers are missing, the higher the bar. */
  drawGaps() {
    const { missing } = this.trial.tracks;
    const { context } = this.surface;
    const markers = this.trial.data.dots.filter((dot) => !dot.isModelled).length;
    context.fillStyle = this.surface.colour("gap");
    for (let x = BAR_INSET; x < this.surface.width - BAR_INSET; x++) {
      const [, most] = missing.extremes(
        0,
        missing.rowAt(this.frameAt(x)),
        missing.rowAt(this.frameAt(x + 1)) + 1,
      );
      const height = 4 + ((BAR_HEIGHT - 4) * most) / markers;
      if (most > 0) context.fillRect(x, BAR_TOP + BAR_HEIGHT - height, 1, height);
    }
  }
}
