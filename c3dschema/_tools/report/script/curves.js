// The chosen signals, each with its chart, and the list that they are chosen from.

import { Chart } from "./chart.js";
import { allOf, byId, element } from "./dom.js";
import { matcherOf } from "./search.js";

/** Sends "change" when the choice does. */
export class Curves extends EventTarget {
  /** @type {Map<number, Chart>} */
  charts = new Map();

  /**
   * @param {import("./trial.js").Trial} trial
   * @param {import("./clock.js").Clock} clock
   */
  constructor(trial, clock) {
    super();
    this.trial = trial;
    this.clock = clock;
    this.rows = trial.data.curves.map(({ name, kind, unit }, index) => {
      const detail = unit ? `${kind}, ${unit}` : kind;
      const button = element("button", "signal", element("b", "", name), element("i", "", detail));
      button.ariaPressed = "false";
      button.addEventListener("click", () => this.choose(index, !this.has(index)));
      return { button, index, name, text: `${name} ${detail}` };
    });
    byId("signals").append(...this.rows.map(({ button }) => button));
    this.wireSearch();
    byId("closer").addEventListener("click", () => clock.zoom(2));
    byId("further").addEventListener("click", () => clock.zoom(1 / 2));
    byId("whole").addEventListener("click", () => clock.show(0, Infinity));
    clock.addEventListener("tick", () => {
      for (const chart of this.charts.values()) chart.showCursor();
    });
    clock.addEventListener("zoom", () => this.draw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
    for (const index of trial.data.openingCurves) this.choose(index, true);
    byId("charts").scrollTop = 0;
  }

  draw() {
    for (const chart of this.charts.values()) chart.draw();
  }

  /** @param {number} index */
  has(index) {
    return this.charts.has(index);
  }

  /**
   * @param {number} index
   * @param {boolean} isChosen
   */
  choose(index, isChosen) {
    const list = byId("charts");
    this.charts.get(index)?.node.remove();
    this.charts.delete(index);
    if (isChosen) {
      const chart = new Chart(this.trial, this.clock, this.trial.data.curves[index], () =>
        this.choose(index, false),
      );
      this.charts.set(index, chart);
      list.append(chart.node);
      list.scrollTop = list.scrollHeight;
      chart.showCursor();
    }
    this.rows[index].button.ariaPressed = String(isChosen);
    this.dispatchEvent(new Event("change"));
  }

  wireSearch() {
    const [field, list] = [byId("find", HTMLInputElement), byId("signals")];
    const filter = () => {
      const matches = matcherOf(field.value);
      for (const { button, text } of this.rows) button.hidden = !matches(text);
      list.hidden = false;
    };
    for (const type of ["input", "focus", "click"]) field.addEventListener(type, filter);
    field.addEventListener("keydown", (event) => {
      const found = this.rows.filter(({ button }) => !button.hidden);
      const best =
        found.find(({ name }) => name.toLowerCase() === field.value.trim().toLowerCase()) ??
        found[0];
      if (event.key === "ArrowDown" && best) {
        event.preventDefault();
        list.hidden = false;
        allOf("button:not([hidden])", list)[0].focus();
      } else if (event.key === "Enter" && best) {
        this.choose(best.index, true);
        field.value = "";
        list.hidden = true;
      }
    });
    byId("chooser").addEventListener("keydown", (event) => {
      if (event.key !== "Escape") return;
      list.hidden = true;
      byId("play").focus();
    });
    for (const type of ["pointerdown", "focusin"]) {
      document.addEventListener(type, ({ target }) => {
        if (target instanceof Node && !byId("chooser").contains(target)) list.hidden = true;
      });
    }
  }
}
