// Rows of controls that are one stop for the Tab key. The arrows move within them.

import { allOf, closestTo } from "./dom.js";
import { clamp } from "./numbers.js";

const CONTROLS = "input, button:enabled:not([hidden])";
const ROWS_IN_A_PAGE = 10;

/**
 * To be called whenever the rows have changed.
 * @param {HTMLElement} grid
 */
export function makeOneStop(grid) {
  allOf(CONTROLS, grid).forEach((control, at) => {
    control.tabIndex = at ? -1 : 0;
  });
}

/**
 * @param {HTMLElement} grid
 * @param {string} rowSelector
 */
export function watchArrows(grid, rowSelector) {
  grid.addEventListener("keydown", (event) => {
    const [control, row] = [closestTo(event, CONTROLS), closestTo(event, rowSelector)];
    const move = {
      ArrowUp: [-1, 0],
      ArrowDown: [1, 0],
      PageUp: [-ROWS_IN_A_PAGE, 0],
      PageDown: [ROWS_IN_A_PAGE, 0],
      ArrowLeft: [0, -1],
      ArrowRight: [0, 1],
    }[event.key];
    if (!control || !row || !move || event.altKey) return;
    event.preventDefault();
    const rows = allOf(rowSelector, grid);
    const controls = allOf(CONTROLS, rows[clamp(rows.indexOf(row) + move[0], 0, rows.length - 1)]);
    const column = allOf(CONTROLS, row).indexOf(control) + move[1];
    controls[clamp(column, 0, controls.length - 1)].focus();
  });
}
