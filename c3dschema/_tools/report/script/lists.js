// Keys and hints for the lists beside the bytes.

import { allOf, byId, closestTo, isShortcut } from "./dom.js";
import { lastChosenRow } from "./inspector.js";
import { currentTab, showTabOf } from "./tabs.js";

document.addEventListener("keydown", (event) => {
  if (!isShortcut(event)) return;
  const searchField = currentTab() === "player" && byId("find") ? "find" : "search";
  const field = { "/": searchField, g: "goto", b: "hex" }[event.key];
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  const [list, row] = [closestTo(event, "[data-list]"), lastChosenRow()];
  if (field) {
    const target = byId(field);
    showTabOf(target);
    target.focus();
    if (target instanceof HTMLInputElement) target.select();
  } else if (event.key === "Escape" && row && currentTab() !== "player") {
    showTabOf(row);
    row.focus();
    row.scrollIntoView({ block: "nearest" });
  } else if (step && list) {
    const rows = allOf("button:not(.leads), summary", list).filter((each) =>
      each.checkVisibility(),
    );
    rows[rows.indexOf(/** @type {HTMLElement} */ (event.target)) + step]?.focus();
  } else {
    return;
  }
  event.preventDefault();
});

for (const chart of allOf("[data-frames]")) {
  chart.addEventListener("pointermove", (event) => {
    const strip = closestTo(event, "svg");
    if (!strip?.parentElement) return;
    const { left, width } = strip.getBoundingClientRect();
    const frame = Math.floor(((event.clientX - left) / width) * Number(chart.dataset.frames));
    strip.parentElement.title = `Frame index ${frame}`;
  });
}
