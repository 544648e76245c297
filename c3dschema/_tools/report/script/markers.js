// The list of markers: which are shown, and where each has gaps and jumps.

import { buttonOf } from "./caption.js";
import { byId, element } from "./dom.js";
import { makeOneStop, watchArrows } from "./grid.js";
import { counted, firstFew, numbersIn } from "./numbers.js";

/** @typedef {import("./trial.js").Dot} Dot */

export class Markers {
  list = byId("markers");
  every = checkboxOf("All markers");

  /** @param {import("./player.js").Player} player */
  constructor(player) {
    const { trial, curves } = player;
    this.player = player;
    this.body = player.scene.body;
    this.rows = trial.data.dots
      .filter((dot) => dot.point !== null && dot.role !== "modelled")
      .map((dot) => this.rowOf(dot));
    const unseen = trial.data.unseen.map((index) => trial.data.curves[index].name);
    this.list.append(
      element("label", "marker", this.every, element("span", "", "All")),
      ...this.rows.map(({ node }) => node),
      unseen.length ? element("p", "", `Not seen: ${unseen.join(", ")}`) : "",
    );
    makeOneStop(this.list);
    watchArrows(this.list, ".marker");
    this.list.addEventListener("keydown", ({ key }) => key === "Escape" && this.toggle());
    this.list.addEventListener("change", ({ target }) => {
      if (target === this.every) for (const { box } of this.rows) box.checked = this.every.checked;
      this.apply();
    });
    const markChosen = () => {
      for (const { name, point } of this.rows) name.ariaPressed = String(curves.has(point));
    };
    curves.addEventListener("change", markChosen);
    markChosen();
  }

  /** @param {Dot} dot */
  rowOf(dot) {
    const { trial, curves } = this.player;
    const [point, box] = [dot.point ?? 0, checkboxOf(`Show ${dot.name}`)];
    const name = buttonOf("name", [dot.name], "Its curve", () =>
      curves.choose(point, !curves.has(point)),
    );
    const { count, samples, runs } = trial.gapsOf(dot);
    const first = trial.data.start;
    const gaps = runs.map(([start, stop]) => ({
      // A thinned page has no frame at every gap, and names it in the frame before.
      at: start - (start % trial.data.step),
      name: `${dot.name}: gap at indices ${first + start}:${first + stop}`,
    }));
    const jumps = (dot.jumps?.first ?? []).map(([at, metres]) => ({
      at,
      name: `${dot.name}: jump of ${Math.round(1000 * metres)} mm at index ${first + at}`,
    }));
    /** @type {(kind: string, places: typeof gaps, text: string) => HTMLElement} */
    const tour = (kind, places, text) => {
      if (!places.length) return element("span", "");
      const title = firstFew(places.map((place) => place.name.slice(dot.name.length + 2)));
      return buttonOf(kind, [text], `Go to the next: ${title}`, () => {
        curves.choose(point, true);
        if (!this.player.goToNext(places, 1)) this.player.goTo(places.slice(0, 1));
      });
    };
    const node = element(
      "div",
      "marker",
      box,
      name,
      tour("gaps", gaps, `${counted(count, "gap")}, ${counted(samples, "frame")}`),
      tour("jumps", jumps, counted(dot.jumps?.count ?? 0, "jump")),
    );
    return { dot, point, node, box, name, faults: [...gaps, ...jumps] };
  }

  /** The gaps and jumps of the labelled markers that are shown. */
  get faults() {
    const watched = new Set(this.body.watched);
    return this.rows.flatMap(({ dot, faults }) => (watched.has(dot) ? faults : []));
  }

  /** For the address: the indices of the hidden points. */
  get text() {
    return [...this.body.hidden].map((dot) => dot.point).join();
  }

  set text(text) {
    const hidden = numbersIn(text);
    for (const { box, point } of this.rows) box.checked = !hidden.includes(point);
    this.apply();
  }

  apply() {
    const hidden = this.rows.filter(({ box }) => !box.checked);
    this.body.hidden = new Set(hidden.map(({ dot }) => dot));
    this.every.checked = !hidden.length;
    this.every.indeterminate = hidden.length > 0 && hidden.length < this.rows.length;
    this.player.scene.draw();
    this.player.timeline.draw();
  }

  toggle() {
    if (this.rows.length) byId("listed").click();
    (this.list.hidden ? byId("timeline") : this.every).focus();
  }
}

/** @param {string} ariaLabel */
function checkboxOf(ariaLabel) {
  return Object.assign(element("input", ""), { type: "checkbox", checked: true, ariaLabel });
}
