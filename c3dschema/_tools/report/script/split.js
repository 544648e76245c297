// The bar between the 3D view and the curves, which shares the room between them.

import { byId } from "./dom.js";
import { watchGestures } from "./gestures.js";
import { clamp, numbersIn } from "./numbers.js";

const [LEAST_PERCENT, KEY_PERCENT] = [15, 5];

export class Split {
  panes = byId("panes");

  constructor() {
    const bar = byId("split");
    watchGestures(bar, {
      drag: (dx, dy) => {
        const isStacked = bar.offsetWidth > bar.offsetHeight;
        this.moveBy(100 * (isStacked ? dy / this.panes.offsetHeight : dx / this.panes.offsetWidth));
      },
    });
    bar.addEventListener("keydown", (event) => {
      const direction = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
      if (!direction) return;
      event.preventDefault();
      this.moveBy(direction * KEY_PERCENT);
    });
    this.text = "";
  }

  get percent() {
    return Number(getComputedStyle(this.panes).getPropertyValue("--split"));
  }

  /** The 3D view's percentage. Empty while the style sheet chooses it, by the window's shape. */
  get text() {
    return this.panes.style.getPropertyValue("--split");
  }

  set text(text) {
    const percents = numbersIn(text, 1).map((each) =>
      clamp(each, LEAST_PERCENT, 100 - LEAST_PERCENT),
    );
    this.panes.style.setProperty("--split", percents.join());
    byId("split").ariaValueNow = String(this.percent);
  }

  /** @param {number} change */
  moveBy(change) {
    this.text = (this.percent + change).toFixed(2);
  }
}
