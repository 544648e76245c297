// The one time cursor, and the stretch of time that the curves show.

import { clamp } from "./numbers.js";

const FEWEST_FRAMES_SHOWN = 2;
const LONGEST_TICK_SECONDS = 0.25;

/** Sends "tick" when the cursor moves or stops, and "zoom" when the stretch changes. */
export class Clock extends EventTarget {
  isPlaying = false;
  loops = true;
  speed = 1;
  /** In frames, with a fraction while playing. */
  position = 0;
  request = 0;

  /** @param {import("./trial.js").Trial} trial */
  constructor(trial) {
    super();
    this.trial = trial;
    this.position = trial.data.opensAt;
    this.shown = { start: 0, stop: trial.data.count };
  }

  /** The frame at the cursor, of those that the page holds. */
  get frame() {
    return Math.floor(this.position / this.trial.data.step) * this.trial.data.step;
  }

  /** Where the curves are read: at the frame's start, or at one of its samples. */
  get instant() {
    return this.isPlaying ? this.frame : this.position;
  }

  /** @param {number} position */
  moveTo(position) {
    this.position = clamp(position, 0, this.trial.data.count - 1e-6);
    const { start, stop } = this.shown;
    if (this.frame < start || this.frame > stop)
      this.show(this.frame - (stop - start) / 20, stop - start);
    this.dispatchEvent(new Event("tick"));
  }

  /**
   * Stop at the nearest frame that the page holds.
   * @param {number} frame
   */
  pauseAt(frame) {
    this.isPlaying = false;
    cancelAnimationFrame(this.request);
    this.moveTo(this.trial.nearestFrame(frame));
  }

  /**
   * Stop at the nearest sample of a signal that has several in a frame.
   * @param {number} position
   * @param {number} samples
   */
  pauseAtSample(position, samples) {
    this.pauseAt(position);
    const last = this.trial.data.count * samples - 1;
    this.moveTo(clamp(Math.round(position * samples), 0, last) / samples);
  }

  /** @param {number} steps */
  stepBy(steps) {
    this.pauseAt(this.frame + steps * this.trial.data.step);
  }

  play() {
    const { count, rate } = this.trial.data;
    if (this.isPlaying || count < 2) return;
    this.isPlaying = true;
    if (this.frame === this.trial.lastFrame) this.position = this.shown.start;
    let before = NaN;
    const tick = (/** @type {number} */ now) => {
      // A hidden page gets no ticks, and is not to jump when it is back.
      const seconds = Math.min((now - before) / 1000 || 0, LONGEST_TICK_SECONDS);
      const next = this.position + seconds * rate * this.speed;
      before = now;
      if (next >= count && !this.loops) return this.pauseAt(count);
      this.request = requestAnimationFrame(tick);
      this.moveTo(this.loops ? this.looped(next) : next);
    };
    this.request = requestAnimationFrame(tick);
    this.dispatchEvent(new Event("tick"));
  }

  /**
   * A position within the stretch that the curves show, which playing goes round.
   * @param {number} position
   */
  looped(position) {
    const { step } = this.trial.data;
    const [first, { stop }] = [Math.ceil(this.shown.start / step) * step, this.shown];
    return first + (Math.max(position - first, 0) % (stop - first));
  }

  toggle() {
    if (this.isPlaying) this.pauseAt(this.frame);
    else this.play();
  }

  /**
   * @param {number} start
   * @param {number} length
   */
  show(start, length) {
    const { count, step } = this.trial.data;
    const kept = Math.min(Math.max(length, FEWEST_FRAMES_SHOWN * step), count);
    const first = clamp(start, 0, count - kept);
    this.shown = { start: first, stop: first + kept };
    this.dispatchEvent(new Event("zoom"));
  }

  /**
   * @param {number} factor Above 1 shows less time, and 0 all of it.
   * @param {number} around The frame that stays in its place.
   */
  zoom(factor, around = this.frame) {
    const { start, stop } = this.shown;
    const { count, step } = this.trial.data;
    const length = Math.min(Math.max((stop - start) / factor, FEWEST_FRAMES_SHOWN * step), count);
    this.show(around - ((around - start) * length) / (stop - start), length);
  }
}
