// The 3D view: where the camera stands, what is drawn, and what the pointer is on.

import { Body } from "./body.js";
import { Camera } from "./camera.js";
import { byId, setText } from "./dom.js";
import { watchGestures } from "./gestures.js";
import { drawCompass, drawLab, floorOf } from "./lab.js";
import { clamp, firstFew, numbersIn } from "./numbers.js";
import { Pen } from "./pen.js";
import { drawForces, drawPlates } from "./plates.js";
import { Surface } from "./surface.js";
import { cross, dot, isKnown, meanOf, minus, norm } from "./vectors.js";

/** Degrees around the subject from straight ahead, and above the floor. */
export const VIEWPOINTS = { opening: [-60, 14], side: [-90, 0], front: [0, 0], top: [-90, 90] };
const DEGREE = Math.PI / 180;
const PICK_PIXELS = 12;

export class Scene {
  camera = new Camera();
  follows = true;
  /** Pixels at the left that the list of markers covers. */
  covered = 0;
  pointer = [NaN, NaN];

  /**
   * @param {import("./trial.js").Trial} trial
   * @param {import("./clock.js").Clock} clock
   * @param {import("./curves.js").Curves} curves
   */
  constructor(trial, clock, curves) {
    this.trial = trial;
    this.clock = clock;
    this.curves = curves;
    this.body = new Body(trial);
    this.surface = new Surface(byId("scene", HTMLCanvasElement), () => this.draw());
    this.pen = new Pen(this.surface.context, this.camera);
    this.floor = floorOf(trial.data, this.camera);
    this.setVertical(trial.data.up);
    clock.addEventListener("tick", () => this.draw());
    curves.addEventListener("change", () => this.draw());
    watchGestures(this.surface.canvas, {
      drag: (dx, dy) => this.move(() => this.camera.orbit(dx, dy)),
      pan: (dx, dy) => this.move(() => this.camera.pan(dx, dy)),
      zoom: (factor) => this.zoom(factor),
      tap: (x, y) => this.chooseAt(x, y),
      hover: (x, y) =>
        this.move(() => {
          this.pointer = [x, y];
        }),
    });
    this.surface.canvas.addEventListener("dblclick", () => this.lookFrom(VIEWPOINTS.opening));
  }

  /**
   * Change the view. While playing, the next frame shows it soon enough.
   * @param {() => void} change
   */
  move(change) {
    change();
    if (!this.clock.isPlaying) this.draw();
  }

  /** The camera, for the address: two angles in degrees, its distance, and how far it is panned. */
  get text() {
    const { azimuth, elevation, distance, panned } = this.camera;
    const numbers = [azimuth / DEGREE, elevation / DEGREE, distance, ...panned];
    return numbers.map((number) => Number(number.toPrecision(6))).join();
  }

  set text(text) {
    const [around, above, distance, ...panned] = numbersIn(text, 6);
    if (!(distance > 0)) return;
    const [azimuth, elevation] = [around * DEGREE, clamp(above, -90, 90) * DEGREE];
    this.move(() => Object.assign(this.camera, { azimuth, elevation, distance, panned }));
  }

  /** @param {number} factor */
  zoom(factor) {
    const { radius } = this.trial.data;
    this.move(() => {
      this.camera.distance = clamp(this.camera.distance / factor, radius / 10, radius * 500);
    });
  }

  /** @param {string} name */
  setVertical(name) {
    this.camera.setVertical(name);
    this.floor = floorOf(this.trial.data, this.camera);
    this.lookFrom(VIEWPOINTS.opening);
  }

  /** @param {number[]} viewpoint */
  lookFrom([around, above]) {
    const { camera, trial } = this;
    const { radius, low, high } = trial.data;
    const heading = this.heading();
    camera.azimuth =
      Math.atan2(dot(heading, camera.floorAxes[1]), dot(heading, camera.floorAxes[0])) +
      around * DEGREE;
    camera.elevation = above * DEGREE;
    camera.fit(this.follows ? radius : Math.max(0.4 * norm(minus(high, low)), radius));
    this.draw();
  }

  /** Which way the subject goes, or else faces by its left and right markers. */
  heading() {
    const { trial, camera } = this;
    const travel = minus(trial.focusAt(trial.lastFrame), trial.focusAt(0));
    if (norm(cross(travel, camera.up)) > trial.data.radius) return travel;
    const [left, right] = ["left", "right"].map((side) =>
      trial.data.dots
        .filter((each) => each.side === side && each.role === "marker")
        .map((each) => trial.positionOf(each, trial.data.opensAt))
        .filter(isKnown),
    );
    return left.length && right.length
      ? cross(minus(meanOf(left), meanOf(right)), camera.up)
      : camera.floorAxes[0];
  }

  draw() {
    const { surface, camera, pen, trial, body } = this;
    if (!surface.clear()) return;
    const { frame } = this.clock;
    const isChosen = (/** @type {import("./trial.js").Dot} */ each) =>
      each.point !== null && this.curves.has(each.point);
    camera.focus = this.follows ? trial.focusAt(frame) : meanOf([trial.data.low, trial.data.high]);
    camera.aim(surface.width, surface.height);
    if (this.covered < 0.6 * surface.width) camera.middle[0] += this.covered / 2;
    body.place(frame, isChosen);
    drawLab(pen, this.floor);
    drawPlates(pen, trial, frame);
    body.draw(pen, isChosen);
    drawForces(pen, trial, frame);
    drawCompass(pen, surface.width - 42, surface.height - 42);
    this.showPointed();
    const names = body.missing.map((each) => each.name);
    setText(byId("missing"), names.length ? `In a gap: ${firstFew(names)}` : "");
  }

  showPointed() {
    const [x, y] = this.pointer;
    const [pointed, tip] = [this.thingAt(x, y), byId("pointed")];
    tip.hidden = !pointed;
    this.surface.canvas.style.cursor = pointed ? "pointer" : "";
    if (!pointed) return;
    setText(tip, pointed.name);
    tip.style.translate = `${x + 12}px ${y - 26}px`;
  }

  /**
   * The nearest marker to a pixel, or else the plate there.
   * @param {number} x
   * @param {number} y
   */
  thingAt(x, y) {
    if (Number.isNaN(x)) return null;
    const offsetOf = (/** @type {number[]} */ position) =>
      minus(this.camera.project(position), [x, y, 0]);
    let [nearest, least] = [-1, PICK_PIXELS];
    this.body.positions.map(offsetOf).forEach(([dx, dy, depth], index) => {
      if (depth > 0 && Math.hypot(dx, dy) < least) [nearest, least] = [index, Math.hypot(dx, dy)];
    });
    if (nearest >= 0)
      return { name: this.body.dots[nearest].name, curve: this.body.dots[nearest].point };
    // Seen from a pixel within a plate, its corners follow each other all the same way round.
    const plate = this.trial.data.plates.find(({ corners }) => {
      const offsets = corners.map(offsetOf);
      const turns = offsets.map((offset, index) =>
        Math.sign(cross(offset, offsets[(index + 1) % 4])[2]),
      );
      return turns.every((turn, index) => turn === turns[0] && offsets[index][2] > 0);
    });
    return plate ? { name: `Plate ${plate.number}`, curve: plate.curve } : null;
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  chooseAt(x, y) {
    const curve = this.thingAt(x, y)?.curve ?? null;
    if (curve !== null) this.curves.choose(curve, !this.curves.has(curve));
  }
}
