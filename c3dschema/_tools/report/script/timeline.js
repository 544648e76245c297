// The time line: events, then gaps and the stretch that the curves show, then contacts.

import { byId } from "./dom.js";
import { drawEventSign } from "./events.js";
import { watchGestures } from "./gestures.js";
import { ticksBetween } from "./numbers.js";
import { Surface } from "./surface.js";

const [BAR_TOP, BAR_HEIGHT, BAR_INSET] = [13, 16, 8];
const CONTACT_HEIGHT = 10;
const EVENT_PIXELS = 6;

export class Timeline {
  /**
   * @param {import("./trial.js").Trial} trial
   * @param {import("./clock.js").Clock} clock
   * @param {import("./body.js").Body} body
   */
  constructor(trial, clock, body) {
    this.body = body;
    this.contacts = trial.data.plates.flatMap(({ number, contacts }) =>
      contacts.map((contact) => ({ ...contact, number })),
    );
    this.trial = trial;
    this.clock = clock;
    this.node = byId("timeline");
    this.surface = new Surface(byId("timeline-canvas", HTMLCanvasElement), () => this.draw());
    this.node.classList.toggle("with-contacts", this.contacts.length > 0);
    this.node.ariaValueMin = String(trial.data.start);
    this.node.ariaValueMax = String(trial.data.start + trial.lastFrame);
    clock.addEventListener("tick", () => this.showCursor());
    clock.addEventListener("zoom", () => this.draw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
    watchGestures(this.node, {
      press: (x, y) =>
        clock.pauseAt((y < BAR_TOP ? this.eventNear(x)?.at : undefined) ?? this.frameAt(x)),
      drag: (_dx, _dy, x) => clock.pauseAt(this.frameAt(x)),
      hover: (x, y) => {
        this.node.title =
          y < BAR_TOP + BAR_HEIGHT
            ? (this.eventNear(x)?.name ?? "")
            : this.contactsAt(this.frameAt(x));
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

  /** @param {number} frame */
  contactsAt(frame) {
    const seconds = (/** @type {number} */ at) => this.trial.timeOf(at).toFixed(3);
    return this.contacts
      .filter(({ start, stop }) => start <= frame && frame < stop)
      .map(({ number, side, start, stop }) => {
        const foot = side ? `${side} foot` : "both feet, or not known";
        return `Plate ${number}: ${foot}, ${seconds(start)} to ${seconds(stop)} s`;
      })
      .join("\n");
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
    this.drawContacts();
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
        context.fillText(`${time} s`, Math.max(x, 14), surface.height - 7);
    }
    this.showCursor();
  }

  /** The more markers are missing, the higher the bar. A jump is a tick at its top. */
  drawGaps() {
    const { surface, trial } = this;
    const { watched } = this.body;
    const missing = new Uint16Array(Math.ceil(surface.width));
    for (const dot of watched) {
      let done = 0;
      for (const [start, stop] of trial.gapsOf(dot).runs) {
        for (done = Math.max(Math.floor(this.xOf(start)), done); done < this.xOf(stop); done++)
          missing[done]++;
      }
    }
    surface.context.fillStyle = surface.colour("gap");
    missing.forEach((count, x) => {
      const height = 4 + ((BAR_HEIGHT - 4) * count) / watched.length;
      if (count) surface.context.fillRect(x, BAR_TOP + BAR_HEIGHT - height, 1.4, height);
    });
    surface.context.fillStyle = surface.colour("jump");
    for (const [frame] of watched.flatMap((dot) => dot.jumps?.first ?? []))
      surface.context.fillRect(Math.floor(this.xOf(frame)), BAR_TOP, 2, BAR_HEIGHT / 2);
  }

  /** The left foot's contacts are in the upper row, and the right's in the lower. Others alternate. */
  drawContacts() {
    const { surface } = this;
    const { context } = surface;
    context.save();
    context.textAlign = "center";
    context.font = "9px system-ui, sans-serif";
    for (const { start, stop, side, number } of this.contacts) {
      const row = { left: 0, right: 1 }[side] ?? (number + 1) % 2;
      const top = BAR_TOP + BAR_HEIGHT + 1 + row * CONTACT_HEIGHT;
      const [left, width] = [this.xOf(start), Math.max(this.xOf(stop) - this.xOf(start), 1)];
      context.fillStyle = surface.colour(side || "aside");
      context.fillRect(left, top, width, CONTACT_HEIGHT - 1);
      const texts = [`Plate ${number}${side && `, ${side}`}`, String(number), ""];
      const text = texts.find((each) => context.measureText(each).width < width) ?? "";
      context.fillStyle = surface.colour("card");
      context.fillText(text, left + width / 2, top + CONTACT_HEIGHT / 2);
    }
    context.restore();
  }
}
