// The charts, and which signals each shows.

import { Chart } from "./chart.js";
import { Chooser } from "./chooser.js";
import { byId } from "./dom.js";
import { makeOneStop, watchArrows } from "./grid.js";
import { numbersIn } from "./numbers.js";

/** Sends "change" when the choice does. */
export class Curves extends EventTarget {
  /** @type {Chart[]} */
  charts = [];

  /**
   * @param {import("./trial.js").Trial} trial
   * @param {import("./clock.js").Clock} clock
   */
  constructor(trial, clock) {
    super();
    this.trial = trial;
    this.clock = clock;
    this.chooser = new Chooser(this);
    watchArrows(byId("charts"), ".caption");
    byId("closer").addEventListener("click", () => clock.zoom(2));
    byId("further").addEventListener("click", () => clock.zoom(1 / 2));
    byId("whole").addEventListener("click", () => clock.zoom(0));
    clock.addEventListener("tick", () => {
      for (const chart of this.charts) chart.showCursor();
    });
    clock.addEventListener("zoom", () => this.draw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
    this.text = trial.data.openingCharts;
  }

  /** For the address. "3,4:z;25" is a chart of the z of curves 3 and 4, and one of curve 25. */
  get text() {
    return this.charts
      .map(({ curves, axes }) => curves.join() + (axes === "xyz" ? "" : `:${axes}`))
      .join(";");
  }

  set text(text) {
    const charts = text.split(";").flatMap((part) => {
      const [listed, axes = ""] = part.split(":");
      const curves = [...new Set(numbersIn(listed))].filter((at) => this.trial.data.curves[at]);
      return curves.length ? [new Chart(this, curves, axes)] : [];
    });
    if (charts.length || !text) this.show(charts);
  }

  /** @param {Chart[]} charts */
  show(charts) {
    const list = byId("charts");
    for (const chart of this.charts) if (!charts.includes(chart)) chart.node.remove();
    charts.forEach(({ node }, at) => {
      if (!node.isConnected) list.insertBefore(node, list.children[at]);
    });
    makeOneStop(list);
    this.charts = charts;
    this.dispatchEvent(new Event("change"));
  }

  draw() {
    for (const chart of this.charts) chart.draw();
  }

  /** @param {number} index */
  chartOf(index) {
    return this.charts.find(({ curves }) => curves.includes(index));
  }

  /** @param {number} index */
  has(index) {
    return Boolean(this.chartOf(index));
  }

  /**
   * Give a curve a chart if it has none, or take it out of its chart.
   * @param {number} index
   * @param {boolean} isChosen
   */
  choose(index, isChosen) {
    const chart = this.chartOf(index);
    if (chart && !isChosen)
      this.refill(
        chart,
        chart.curves.filter((each) => each !== index),
      );
    if (!chart && isChosen) this.show([...this.charts, new Chart(this, [index], "xyz")]);
    const node = this.chartOf(index)?.node;
    if (node) byId("charts").scrollTop = node.offsetTop;
  }

  /**
   * Move a curve into a chart.
   * @param {Chart} chart
   * @param {number} index
   */
  share(chart, index) {
    if (chart.curves.includes(index)) return;
    this.choose(index, false);
    this.refill(chart, [...chart.curves, index]);
  }

  /**
   * @param {Chart} chart
   * @param {number[]} curves
   */
  refill(chart, curves) {
    const refilled = curves.length ? [new Chart(this, curves, chart.axes)] : [];
    this.show(this.charts.flatMap((each) => (each === chart ? refilled : each)));
  }

  /** Give each curve that has a side the same signal of the other side. */
  addOtherSides() {
    for (const index of this.charts.flatMap((chart) => chart.curves)) {
      const [chart, { twin }] = [this.chartOf(index), this.trial.data.curves[index]];
      if (chart && twin !== null) this.share(chart, twin);
    }
  }

  removeLast() {
    this.show(this.charts.slice(0, -1));
  }

  /**
   * Show one component in every chart, or all three again.
   * @param {string} axis
   */
  isolate(axis) {
    const isAlone = this.charts.every(({ axes }) => axes === axis);
    for (const chart of this.charts) chart.showAxes(isAlone ? "xyz" : axis);
  }
}
