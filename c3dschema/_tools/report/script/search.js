// Searching the parameters.

import { allOf, byId } from "./dom.js";

/**
 * A test of whether a text has every word that was typed, in any case.
 * @param {string} typed
 */
export function matcherOf(typed) {
  const words = typed.toLowerCase().split(/\s+/).filter(Boolean);
  return (/** @type {string} */ text) => words.every((word) => text.toLowerCase().includes(word));
}

const parameterGroups = allOf("#parameters details").map((details) => ({
  details,
  rows: allOf("button", details).map((button) => ({
    button,
    text: [button.dataset.key, ...[...button.children].map((cell) => cell.textContent)].join(" "),
  })),
}));

byId("search").addEventListener("input", () => {
  const typed = byId("search", HTMLInputElement).value.trim();
  const matches = matcherOf(typed);
  let total = 0;
  for (const { details, rows } of parameterGroups) {
    for (const { button, text } of rows) button.hidden = !matches(text);
    const count = rows.filter(({ button }) => !button.hidden).length;
    details.hidden = count === 0;
    details.toggleAttribute("open", typed !== "" && count > 0);
    total += count;
  }
  byId("matches").textContent = typed ? `${total} found` : "";
});
