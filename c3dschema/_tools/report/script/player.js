// The player: its parts around one clock, with the buttons and keys that drive it.

import { addressOf, settingsOf } from "./address.js";
import { Clock } from "./clock.js";
import { Curves } from "./curves.js";
import { byId, closestTo, isShortcut, setText } from "./dom.js";
import { Markers } from "./markers.js";
import { firstFew } from "./numbers.js";
import { wireOptions } from "./options.js";
import { saveCurves, savePicture } from "./saving.js";
import { Scene, VIEWPOINTS } from "./scene.js";
import { Split } from "./split.js";
import { currentTab } from "./tabs.js";
import { Timeline } from "./timeline.js";

const KEY_PIXELS = 20;
const EVENT_SECONDS = 0.15;

/** A control that was clicked would otherwise take the keys that are meant for the player. */
function releaseFocusAfterPointing() {
  let isPointing = false;
  document.addEventListener("pointerdown", () => {
    isPointing = true;
  });
  document.addEventListener("keydown", () => {
    isPointing = false;
  });
  for (const [type, controls] of [
    ["click", "button, summary, [type=checkbox]"],
    ["change", "select"],
  ]) {
    document.addEventListener(type, (event) => {
      if (isPointing && currentTab() === "player") closestTo(event, controls)?.blur();
    });
  }
}

export class Player {
  /** @param {import("./trial.js").Trial} trial */
  constructor(trial) {
    this.trial = trial;
    this.clock = new Clock(trial);
    this.curves = new Curves(trial, this.clock);
    this.scene = new Scene(trial, this.clock, this.curves);
    this.timeline = new Timeline(trial, this.clock, this.scene.body);
    this.markers = new Markers(this);
    this.split = new Split();
    this.settings = settingsOf(this);
    wireOptions(this.scene);

    const { clock } = this;
    const [speed, loop] = [byId("speed", HTMLSelectElement), byId("loop", HTMLInputElement)];
    speed.addEventListener("change", () => {
      clock.speed = Number(speed.value);
    });
    loop.addEventListener("change", () => {
      clock.loops = loop.checked;
    });
    byId("play").addEventListener("click", () => clock.toggle());
    byId("back").addEventListener("click", () => clock.stepBy(-1));
    byId("forward").addEventListener("click", () => clock.stepBy(1));
    for (const [name, direction] of Object.entries({ last: -1, next: 1 })) {
      byId(`${name}-event`).addEventListener("click", () => this.goToEvent(direction));
      byId(`${name}-gap`).addEventListener("click", () => this.goToGap(direction));
    }
    byId("to-events").hidden = !trial.data.events.length;
    byId("to-gaps").hidden = !this.markers.faults.length;
    byId("picture").addEventListener("click", savePicture);
    byId("csv").addEventListener("click", () => saveCurves(this.curves));
    document.addEventListener("keydown", (event) => this.onKey(event));
    releaseFocusAfterPointing();
    clock.addEventListener("tick", () => this.showTime());
    this.showTime();
  }

  /**
   * Says so if the page lacks that frame.
   * @param {number} index In the file.
   */
  pauseAt(index) {
    const { start } = this.trial.data;
    this.clock.pauseAt(index - start);
    const isExact = start + this.clock.frame === index;
    if (!isExact) setText(byId("event"), `The page lacks index ${index}: this is the nearest.`);
  }

  showTime() {
    const { trial, clock } = this;
    const { start, firstFrame, hasRate, rate, events } = trial.data;
    const index = start + clock.frame;
    const time = hasRate
      ? `${trial.timeOf(clock.instant).toFixed(rate > 1000 || clock.instant % 1 ? 5 : 3)} s · `
      : "";
    setText(byId("time"), `${time}frame ${firstFrame + index} · index ${index}`);
    // While playing, an event stays long enough to be read.
    const lasts = clock.isPlaying ? EVENT_SECONDS * rate : 0;
    const now = events.filter(({ at }) => {
      const since = clock.frame - trial.nearestFrame(at);
      return since >= 0 && since <= lasts;
    });
    const when = (/** @type {number} */ at) =>
      trial.data.step > 1 ? ` at ${trial.timeOf(at).toFixed(3)} s` : "";
    setText(byId("event"), now.map(({ name, at }) => name + when(at)).join(", "));
    const label = clock.isPlaying ? "Pause" : "Play";
    if (byId("play").ariaLabel !== label) byId("play").ariaLabel = label;
  }

  /** The whole view as it is now, from the # on. */
  address() {
    return addressOf(this.settings);
  }

  /**
   * Pause at the nearest of some places in one direction, and name those that are there.
   * @param {{at: number, name: string}[]} places
   * @param {number} direction 1 for the next, and -1 for the one before.
   * @returns {boolean} Whether there is one.
   */
  goToNext(places, direction) {
    const { trial, clock } = this;
    const ahead = places.map(({ at }) => direction * (trial.nearestFrame(at) - clock.frame));
    const least = ahead.reduce((a, b) => (b > 0 && b < a ? b : a), Infinity);
    const nearest = places.filter((_, at) => ahead[at] === least);
    if (nearest.length) this.goTo(nearest);
    else setText(byId("event"), `There is none ${direction > 0 ? "after" : "before"} this frame.`);
    return nearest.length > 0;
  }

  /** @param {{at: number, name: string}[]} places In one frame. */
  goTo(places) {
    this.clock.pauseAt(places[0].at);
    setText(byId("event"), firstFew(places.map(({ name }) => name)));
  }

  /** @param {number} direction */
  goToEvent(direction) {
    if (this.goToNext(this.trial.data.events, direction)) this.showTime();
  }

  /** @param {number} direction */
  goToGap(direction) {
    this.goToNext(this.markers.faults, direction);
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    // The space bar presses a button that the keyboard has come to.
    const isPressing = event.key === " " && closestTo(event, "button, input, summary");
    if (event.key === "Escape") closestTo(event, "#player select")?.blur();
    if (currentTab() !== "player" || !isShortcut(event) || isPressing) return;
    const { clock, scene } = this;
    const steps = event.shiftKey ? 10 : 1;
    const drag = (/** @type {number} */ dx, /** @type {number} */ dy) => () =>
      scene.move(() =>
        scene.camera[event.shiftKey ? "pan" : "orbit"](dx * KEY_PIXELS, dy * KEY_PIXELS),
      );
    /** @type {Record<string, () => void>} */
    const actions = {
      " ": () => clock.toggle(),
      arrowleft: () => clock.stepBy(-steps),
      arrowright: () => clock.stepBy(steps),
      home: () => clock.pauseAt(0),
      end: () => clock.pauseAt(Infinity),
      "[": () => this.goToEvent(-1),
      "]": () => this.goToEvent(1),
      ",": () => this.goToGap(-1),
      ".": () => this.goToGap(1),
      m: () => this.markers.toggle(),
      p: savePicture,
      c: () => saveCurves(this.curves),
      u: () => byId("vertical").focus(),
      "?": () => byId("help").toggleAttribute("open"),
      a: drag(-1, 0),
      d: drag(1, 0),
      w: drag(0, -1),
      s: drag(0, 1),
      "+": () => scene.zoom(1.2),
      "=": () => scene.zoom(1.2),
      "-": () => scene.zoom(1 / 1.2),
      0: () => scene.lookFrom(VIEWPOINTS.opening),
      1: () => scene.lookFrom(VIEWPOINTS.side),
      2: () => scene.lookFrom(VIEWPOINTS.front),
      3: () => scene.lookFrom(VIEWPOINTS.top),
      i: () => clock.zoom(2),
      o: () => clock.zoom(event.shiftKey ? 0 : 1 / 2),
      x: () => this.curves.isolate("x"),
      y: () => this.curves.isolate("y"),
      z: () => this.curves.isolate("z"),
      r: () => this.curves.addOtherSides(),
      delete: () => this.curves.removeLast(),
      n: () => byId("names").click(),
      l: () => byId("bones").click(),
      f: () => byId("follow").click(),
    };
    const action = actions[event.key.toLowerCase()];
    if (!action) return;
    event.preventDefault();
    action();
  }
}
