// One selection of bytes, shared by the hex view and every list.

import { allOf, byId, closestTo, element } from "./dom.js";
import { targetOf } from "./goto.js";
import { HexView, ROW_BYTES } from "./hex.js";
import { byteAt, fieldAt, model, siblingsOf, wholeFieldAt } from "./model.js";

const targets = allOf("button[data-start]").map((button) => ({
  button,
  start: Number(button.dataset.start),
  stop: Number(button.dataset.stop),
  severity: button.querySelector(".badge")?.textContent ?? "",
}));
const findings = targets.filter((target) => target.severity);
const hex = new HexView(byId("hex"), byId("rows"), findings);
/** @type {HTMLElement | null} */
let lastButton = null;

/**
 * @param {number} start
 * @param {number} stop
 */
function select(start, stop, cursor = start) {
  hex.show(start, stop, cursor);
  for (const { button, ...range } of targets) {
    const isCurrent = range.start <= cursor && cursor < range.stop;
    if (isCurrent === button.hasAttribute("aria-current")) continue;
    if (isCurrent) reveal(button);
    else button.removeAttribute("aria-current");
  }
  for (const entry of allOf(".chosen")) entry.classList.remove("chosen");
  if (fieldAt(start).stop === stop) allOf(`[data-at="${start}"]`)[0]?.classList.add("chosen");
  inspect(start, stop, cursor);
}

/** @param {number} offset */
function selectField(offset) {
  const { start, stop } = fieldAt(offset);
  select(start, stop, offset);
}

/**
 * Mark a row and scroll its own list to it, leaving the page where it is.
 * @param {HTMLElement} button
 */
export function reveal(button) {
  button.setAttribute("aria-current", "true");
  const [group, list] = [button.closest("details"), button.closest(".scrolls")];
  if (group) group.open = true;
  if (!list || button.hidden) return;
  const [row, box] = [button.getBoundingClientRect(), list.getBoundingClientRect()];
  if (row.top < box.top || row.bottom > box.bottom)
    list.scrollTop += row.top - box.top - box.height / 3;
}

/**
 * @param {number} start
 * @param {number} stop
 * @param {number} cursor
 */
function inspect(start, stop, cursor) {
  const field = stop <= fieldAt(cursor).stop ? fieldAt(cursor) : wholeFieldAt(cursor);
  const isOneField = stop <= field.stop;
  const extent = stop - start > 1 ? `Bytes ${start} to ${stop - 1}` : `Byte ${start}`;
  const lines = [
    element("p", "", element("b", "", field.owner), " ", element("span", "aside", extent)),
  ];
  if (isOneField) {
    const mark = ["field", "frame", "summary"].includes(field.kind) ? "" : `[${field.kind}] `;
    lines.push(
      element("p", "", element("code", "", field.path, field.value && ` = ${field.value}`)),
    );
    lines.push(element("p", "aside", mark + field.meaning));
  } else if (field.kind === "frame" && wholeFieldAt(stop - 1).parent === field.parent) {
    const meanings = siblingsOf(cursor).map(({ meaning }) => meaning.replace(/^.*: /, ""));
    lines.push(element("p", "aside", meanings.join("; ")));
  }
  for (const { button, severity, ...range } of findings) {
    if (range.start > cursor || cursor >= range.stop || lines.length > 8) continue;
    const message = allOf(".message", button)[0].textContent;
    lines.push(element("p", "", element("span", `badge ${severity}`, severity), " ", message));
  }
  if (Number.isNaN(byteAt(cursor))) {
    lines.push(
      element(
        "p",
        "",
        "Not in this page. See ",
        element("code", "", `c3dschema dump --offset ${cursor}`),
      ),
    );
  }
  byId("field").replaceChildren(...lines);
  listSiblings(wholeFieldAt(cursor), isOneField);
}

/**
 * @param {import("./model.js").Field} field
 * @param {boolean} isOneField
 */
function listSiblings(field, isOneField) {
  const [list, siblings] = [byId("related"), siblingsOf(field.start)];
  // Rows that stay keep the keyboard's focus.
  if (allOf("button", list)[0]?.dataset.start !== String(siblings[0].start)) {
    list.replaceChildren(
      ...siblings.map(({ start, stop, path, parent, value, meaning }) => {
        const name = path.slice(parent.length).replace(/^\./, "") || path;
        const row = element(
          "button",
          "sibling",
          element("b", "", name),
          element("code", "", value),
          element("i", "", meaning),
        );
        Object.assign(row.dataset, { start, stop });
        return row;
      }),
    );
    list.scrollTop = 0;
  }
  list.hidden = siblings.length < 2;
  for (const row of allOf("button", list)) {
    if (isOneField && Number(row.dataset.start) === field.start) reveal(row);
    else row.removeAttribute("aria-current");
  }
}

/** The row that was last chosen, if any. */
export function lastChosenRow() {
  return lastButton;
}

document.addEventListener("click", (event) => {
  const button = closestTo(event, "button[data-start]");
  if (!button) return;
  if (!button.matches(".sibling")) lastButton = button;
  const entry = closestTo(event, "[data-at]");
  if (entry) selectField(Number(entry.dataset.at));
  else select(Number(button.dataset.start), Number(button.dataset.stop));
  // In a small window the bytes stand below the lists, out of sight.
  if (getComputedStyle(byId("bytes")).position === "static") byId("bytes").scrollIntoView();
});

byId("hex").addEventListener("click", (event) => {
  const cell = closestTo(event, "[data-offset]");
  if (cell) selectField(Number(cell.dataset.offset));
});

byId("hex").addEventListener("keydown", (event) => {
  const { cursor, pageBytes } = hex;
  const field = fieldAt(cursor);
  const target = {
    ArrowLeft: event.shiftKey ? fieldAt(Math.max(field.start - 1, 0)).start : cursor - 1,
    ArrowRight: event.shiftKey ? field.stop : cursor + 1,
    ArrowUp: cursor - ROW_BYTES,
    ArrowDown: cursor + ROW_BYTES,
    PageUp: cursor - pageBytes,
    PageDown: cursor + pageBytes,
    Home: 0,
    End: model.size,
  }[event.key];
  if (target === undefined || event.altKey) return;
  event.preventDefault();
  selectField(hex.reachable(target));
});

byId("goto").addEventListener("keydown", (event) => {
  const input = byId("goto", HTMLInputElement);
  input.setCustomValidity("");
  if (event.key !== "Enter") return;
  const target = targetOf(input.value, hex.cursor);
  if (typeof target === "string") {
    input.setCustomValidity(target);
    input.reportValidity();
  } else {
    select(target.start, target.stop, target.cursor);
    byId("hex").focus();
  }
});

if (findings.length) select(findings[0].start, findings[0].stop);
else selectField(0);
