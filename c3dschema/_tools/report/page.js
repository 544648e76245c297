// One selection, shared by the hex view and every list; the search; the keys.

const byId = (id) => document.getElementById(id);
const targets = [...document.querySelectorAll("button[data-start]")].map((button) => ({
  button,
  start: Number(button.dataset.start),
  stop: Number(button.dataset.stop),
  severity: button.querySelector(".badge")?.textContent,
}));
const findings = targets.filter((target) => target.severity);
const hex = new HexView(byId("hex"), findings);
let lastButton = null;

function select(start, stop, cursor = start) {
  hex.show(start, stop, cursor);
  for (const { button, ...range } of targets) {
    const isCurrent = range.start <= cursor && cursor < range.stop;
    if (isCurrent === button.hasAttribute("aria-current")) continue;
    if (isCurrent) reveal(button);
    else button.removeAttribute("aria-current");
  }
  inspect(start, stop, cursor);
}

function selectField(offset) {
  const { start, stop } = fieldAt(offset);
  select(start, stop, offset);
}

/** Mark a row and scroll its own list to it, leaving the page where it is. */
function reveal(button) {
  button.setAttribute("aria-current", "true");
  const [group, list] = [button.closest("details"), button.closest(".scrolls")];
  if (group) group.open = true;
  if (!list || button.hidden) return;
  const [row, box] = [button.getBoundingClientRect(), list.getBoundingClientRect()];
  if (row.top < box.top || row.bottom > box.bottom) list.scrollTop += row.top - box.top - box.height / 3;
}

function inspect(start, stop, cursor) {
  const field = fieldAt(cursor);
  const isOneField = stop <= field.stop;
  const extent = stop - start > 1 ? `Bytes ${start} to ${stop - 1}` : `Byte ${start}`;
  const lines = [element("p", "", element("b", "", field.owner), " ", element("span", "aside", extent))];
  if (isOneField) {
    const mark = ["field", "frame", "summary"].includes(field.kind) ? "" : `[${field.kind}] `;
    lines.push(element("p", "", element("code", "", field.path, field.value && ` = ${field.value}`)));
    lines.push(element("p", "aside", mark + field.meaning));
  }
  for (const { button, severity, ...range } of findings) {
    if (range.start > cursor || cursor >= range.stop || lines.length > 8) continue;
    const message = button.querySelector(".message").textContent;
    lines.push(element("p", "", element("span", `badge ${severity}`, severity), " ", message));
  }
  if (byteAt(cursor) === undefined) {
    lines.push(element("p", "", "Not in this page. See ", element("code", "", `c3dschema dump --offset ${cursor}`)));
  }
  byId("field").replaceChildren(...lines);
  listSiblings(field, isOneField);
}

function listSiblings(field, isOneField) {
  const [list, siblings] = [byId("related"), siblingsOf(field)];
  // Rows that stay keep the keyboard's focus.
  if (list.firstChild?.dataset.start !== String(siblings[0].start)) {
    list.replaceChildren(...siblings.map(({ start, stop, path, parent, value, meaning }) => {
      const name = path.slice(parent.length).replace(/^\./, "") || path;
      const row = element("button", "sibling", element("b", "", name), element("code", "", value), element("i", "", meaning));
      Object.assign(row.dataset, { start, stop });
      return row;
    }));
    list.scrollTop = 0;
  }
  list.hidden = siblings.length < 2;
  for (const row of list.children) {
    if (isOneField && Number(row.dataset.start) === field.start) reveal(row);
    else row.removeAttribute("aria-current");
  }
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-start]");
  if (!button) return;
  if (!button.matches(".sibling")) lastButton = button;
  select(Number(button.dataset.start), Number(button.dataset.stop));
  // In a small window the bytes stand below the lists, out of sight.
  if (getComputedStyle(byId("bytes")).position === "static") byId("bytes").scrollIntoView();
});

byId("hex").addEventListener("click", ({ target }) => {
  if (target.dataset.offset) selectField(Number(target.dataset.offset));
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
  const input = event.target;
  input.setCustomValidity("");
  if (event.key !== "Enter") return;
  const offset = input.value.trim() ? Number(input.value.replaceAll(",", "")) : NaN;
  if (Number.isInteger(offset) && offset >= 0 && offset < model.size) {
    selectField(offset);
    byId("hex").focus();
  } else {
    input.setCustomValidity(`Give an offset from 0 to ${model.size - 1}, in decimal or as 0x1f.`);
    input.reportValidity();
  }
});

const groups = [...document.querySelectorAll("#parameters details")].map((details) => ({
  details,
  rows: [...details.querySelectorAll("button")].map((button) => ({
    button,
    text: [button.dataset.key, ...[...button.children].map((cell) => cell.textContent)].join(" ").toLowerCase(),
  })),
}));

byId("search").addEventListener("input", ({ target }) => {
  const words = target.value.toLowerCase().split(/\s+/).filter(Boolean);
  let total = 0;
  for (const { details, rows } of groups) {
    for (const { button, text } of rows) button.hidden = !words.every((word) => text.includes(word));
    const count = rows.filter(({ button }) => !button.hidden).length;
    details.hidden = count === 0;
    details.open = words.length > 0 && count > 0;
    total += count;
  }
  byId("matches").textContent = words.length ? `${total} found` : "";
});

document.querySelector("[data-frames]")?.addEventListener("pointermove", ({ target, currentTarget, clientX }) => {
  const chart = target.closest("svg");
  if (!chart) return;
  const { left, width } = chart.getBoundingClientRect();
  chart.parentElement.title = `Frame index ${Math.floor(((clientX - left) / width) * currentTarget.dataset.frames)}`;
});

document.addEventListener("keydown", (event) => {
  if (event.target.matches("input") || event.ctrlKey || event.metaKey || event.altKey) return;
  const shortcut = { "/": "search", g: "goto", b: "hex" }[event.key];
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  const list = event.target.closest("[data-list]");
  if (shortcut) {
    byId(shortcut).focus();
    byId(shortcut).select?.();
  } else if (event.key === "Escape" && lastButton) {
    lastButton.focus();
    lastButton.scrollIntoView({ block: "nearest" });
  } else if (step && list) {
    const rows = [...list.querySelectorAll("button, summary")].filter((row) => row.checkVisibility());
    rows[rows.indexOf(event.target) + step]?.focus();
  } else {
    return;
  }
  event.preventDefault();
});

if (findings.length) select(findings[0].start, findings[0].stop);
else selectField(0);
