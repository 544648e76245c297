// The search for a signal, which gets a chart of its own or joins one.

import { byId, element } from "./dom.js";
import { matcherOf } from "./search.js";

export class Chooser {
  field = byId("find", HTMLInputElement);
  list = byId("signals");
  hint = this.field.placeholder;
  /** The position of the chart that the next signal joins, or -1. */
  joined = -1;

  /** @param {import("./curves.js").Curves} curves */
  constructor(curves) {
    const { field, list } = this;
    this.curves = curves;
    this.rows = curves.trial.data.curves.map(({ name, kind, unit }, index) => {
      const detail = unit ? `${kind}, ${unit}` : kind;
      const button = element("button", "signal", element("b", "", name), element("i", "", detail));
      button.tabIndex = -1;
      button.addEventListener("click", (event) => this.take(index, event, !curves.has(index)));
      return { button, index, name, text: `${name} ${detail}` };
    });
    list.append(...this.rows.map(({ button }) => button));
    curves.addEventListener("change", () => {
      for (const { button, index } of this.rows) button.ariaPressed = String(curves.has(index));
    });
    for (const type of ["input", "focus", "click"])
      field.addEventListener(type, () => this.filter());
    field.addEventListener("keydown", (event) => this.onKey(event));
    byId("chooser").addEventListener("keydown", (event) => {
      if (event.key !== "Escape") return;
      byId("timeline").focus();
    });
    for (const type of ["pointerdown", "focusin"]) {
      document.addEventListener(type, ({ target }) => {
        if (target instanceof Node && !byId("chooser").contains(target)) this.close();
      });
    }
  }

  /** @param {import("./chart.js").Chart} chart */
  openFor(chart) {
    this.field.value = "";
    this.field.focus();
    this.joined = this.curves.charts.indexOf(chart);
    this.field.placeholder = `Add to the chart of ${chart.lines[0].curve.name}`;
  }

  close() {
    this.list.hidden = true;
    this.joined = -1;
    this.field.placeholder = this.hint;
  }

  filter() {
    const matches = matcherOf(this.field.value);
    for (const { button, text } of this.rows) button.hidden = !matches(text);
    this.list.hidden = false;
  }

  /**
   * @param {number} index
   * @param {MouseEvent | KeyboardEvent} event With Shift, the signal joins the last chart.
   * @param {boolean} isChosen
   */
  take(index, event, isChosen) {
    const { curves } = this;
    const chart = curves.charts[this.joined] ?? (event.shiftKey && curves.charts.at(-1));
    if (!chart) return curves.choose(index, isChosen);
    curves.share(chart, index);
    if (this.joined >= 0) byId("timeline").focus();
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const { field, list } = this;
    const found = this.rows.filter(({ button }) => !button.hidden);
    const typed = field.value.trim().toLowerCase();
    const best = found.find(({ name }) => name.toLowerCase() === typed) ?? found[0];
    if (event.key === "ArrowDown" && best) {
      event.preventDefault();
      list.hidden = false;
      found[0].button.focus();
    } else if (event.key === "Enter" && best) {
      this.take(best.index, event, true);
      field.value = "";
      list.hidden = true;
    }
  }
}
