// Searching the parameters.

import { allOf, byId, element } from "./dom.js";

const MOST_MARKED_ROWS = 200;

/** @param {string} typed */
function wordsIn(typed) {
  return typed.toLowerCase().split(/\s+/).filter(Boolean);
}

/**
 * A test of whether a text has every word that was typed, in any case.
 * @param {string} typed
 */
export function matcherOf(typed) {
  const words = wordsIn(typed);
  return (/** @type {string} */ text) => words.every((word) => text.toLowerCase().includes(word));
}

const parameterGroups = allOf("#parameters details").map((details) => ({
  details,
  rows: allOf("button", details).map((button) => ({
    button,
    text: [button.dataset.key, ...[...button.children].map((cell) => cell.textContent)].join(" "),
  })),
}));

/**
 * Mark the typed words in these rows, and nowhere else.
 * @param {HTMLElement[]} rows
 * @param {string} typed
 */
function markMatches(rows, typed) {
  for (const mark of allOf("#parameters mark")) {
    const parent = mark.parentElement;
    mark.replaceWith(mark.textContent);
    parent?.normalize();
  }
  // In POINT:RATE, the row shows only the second part.
  const words = wordsIn(typed).flatMap((word) => [word, ...word.split(":").slice(1)]);
  const escaped = words.filter(Boolean).map((word) => word.replace(/\W/g, "\\$&"));
  const pattern = new RegExp(`(${escaped.join("|")})`, "i");
  for (const cell of typed ? rows.flatMap((row) => allOf("*", row)) : []) {
    for (const text of [...cell.childNodes].filter((node) => node instanceof Text)) {
      const parts = text.data.split(pattern);
      if (parts.length === 1) continue;
      text.replaceWith(...parts.map((part, at) => (at % 2 ? element("mark", "", part) : part)));
    }
  }
}

byId("search").addEventListener("input", () => {
  const typed = byId("search", HTMLInputElement).value.trim();
  const matches = matcherOf(typed);
  const found = [];
  for (const { details, rows } of parameterGroups) {
    for (const { button, text } of rows) button.hidden = !matches(text);
    const shown = rows.map(({ button }) => button).filter((button) => !button.hidden);
    details.hidden = shown.length === 0;
    details.toggleAttribute("open", typed !== "" && shown.length > 0);
    found.push(...shown);
  }
  markMatches(found.slice(0, MOST_MARKED_ROWS), typed);
  byId("matches").textContent = typed ? `${found.length} found` : "";
});
