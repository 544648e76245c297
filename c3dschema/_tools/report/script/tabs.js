// Which part of the page is shown. An element's `data-tabs` lists the tabs that it belongs to.

import { allOf, closestTo } from "./dom.js";
import { reveal } from "./inspector.js";

export function currentTab() {
  return document.body.dataset.tab;
}

/** @param {string} name */
export function showTab(name) {
  document.body.dataset.tab = name;
  for (const tab of allOf("[role=tab]"))
    tab.setAttribute("aria-selected", String(tab.dataset.opens === name));
  for (const part of allOf("[data-tabs]")) part.hidden = !tabsOf(part).includes(name);
  for (const row of allOf("#lists [aria-current]")) reveal(row);
}

/**
 * Bring an element into sight, staying on this tab if it is there.
 * @param {HTMLElement} node
 */
export function showTabOf(node) {
  const tabs = tabsOf(node.closest("[data-tabs]"));
  if (tabs.length && !tabs.includes(currentTab() ?? "")) showTab(tabs[0]);
}

/** @param {Element | null} part */
function tabsOf(part) {
  return part?.getAttribute("data-tabs")?.split(" ") ?? [];
}

document.addEventListener("click", (event) => {
  const name = closestTo(event, "[data-opens]")?.dataset.opens;
  if (name) showTab(name);
});
