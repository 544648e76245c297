// Saving what the player shows: as a picture, and as a table of the curves.

import { DASHES } from "./chart.js";
import { allOf, byId, element, setText } from "./dom.js";
import { FONT } from "./surface.js";

const HEADING_PIXELS = 28;

/**
 * @param {Blob} blob
 * @param {string} ending Follows the name of the trial.
 */
function download(blob, ending) {
  const name = (allOf("h1")[0].textContent ?? "").replace(/\.c3d(\.gz)?$/i, "");
  const href = URL.createObjectURL(blob);
  Object.assign(element("a", ""), { href, download: name + ending }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The 3D view and every chart, also those scrolled out of sight, without the controls. */
export function savePicture() {
  const [panes, list] = [byId("panes"), byId("charts")];
  const { left, top, width, height } = panes.getBoundingClientRect();
  const canvas = element("canvas", "");
  canvas.width = width * devicePixelRatio;
  canvas.height =
    (HEADING_PIXELS + height + list.scrollHeight - list.clientHeight) * devicePixelRatio;
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.fillStyle = getComputedStyle(byId("curves")).backgroundColor;
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(context, {
    font: FONT,
    textBaseline: "middle",
    fillStyle: getComputedStyle(panes).color,
  });
  context.fillText(
    `${allOf("h1")[0].textContent} · ${byId("time").textContent}`,
    8,
    HEADING_PIXELS / 2,
  );
  const parts =
    "#stage, canvas, .needle, .title, .value[aria-pressed=true], #missing, #legend span";
  for (const part of allOf(parts, panes).filter((each) => each.offsetHeight)) {
    const [box, style] = [part.getBoundingClientRect(), getComputedStyle(part)];
    const x = Math.round(box.left - left);
    const y = Math.round(
      box.top - top + HEADING_PIXELS + (list.contains(part) ? list.scrollTop : 0),
    );
    context.fillStyle = style.backgroundColor;
    context.fillRect(x, y, box.width, box.height);
    if (part instanceof HTMLCanvasElement)
      context.drawImage(part, x, y, part.width / devicePixelRatio, part.height / devicePixelRatio);
    Object.assign(context, {
      font: `${style.fontSize} ${style.fontFamily}`,
      fillStyle: style.color,
    });
    if (part.id !== "stage")
      context.fillText(part.textContent ?? "", x, y + box.height / 2, box.width);
    const dashes = DASHES[style.borderBottomStyle];
    if (!dashes) continue;
    context.setLineDash(dashes);
    Object.assign(context, { strokeStyle: style.color, lineCap: "round" });
    context.stroke(new Path2D(`M${x} ${y + box.height}h${box.width - 6}`));
  }
  canvas.toBlob((blob) => blob && download(blob, ".png"));
}

/**
 * The components that are shown, over the time that is shown. Each sample has a row, so a slower
 * signal has empty cells between its own.
 * @param {import("./curves.js").Curves} curves
 */
export function saveCurves({ charts, clock, trial }) {
  const lines = charts.flatMap((chart) => chart.shownLines);
  if (!lines.length) return setText(byId("event"), "There is no curve to save.");
  /** @type {Map<number, string[]>} */
  const rows = new Map();
  lines.forEach(({ track, column }, place) => {
    const { stride, samplesPerFrame } = track.data;
    for (let row = track.rowAt(clock.shown.start); row < track.rows; row++) {
      const frame = (row * stride) / samplesPerFrame;
      if (frame >= clock.shown.stop) break;
      if (frame < clock.shown.start) continue;
      const cells = rows.get(frame) ?? lines.map(() => "");
      cells[place] = shortestText(track.first[column * track.rows + row]);
      rows.set(frame, cells);
    }
  });
  const heads = lines.map(({ curve, axis }) =>
    headingCell([curve.name, axis, curve.unit && `(${curve.unit})`].filter(Boolean).join(" ")),
  );
  const table = [...rows]
    .sort(([a], [b]) => a - b)
    .map(([frame, cells]) => {
      const time = trial.data.hasRate ? Number(trial.timeOf(frame).toFixed(9)) : "";
      return `${time},${trial.data.start + Math.floor(frame)},${cells.join()}\n`;
    });
  const isThinned = lines.some(({ track }) => track.data.stride > 1);
  // The byte order mark tells Excel that this is UTF-8.
  const text = [`\ufefftime (s),frame index,${heads.join()}\n`, ...table];
  download(new Blob(text, { type: "text/csv" }), isThinned ? "-thinned.csv" : ".csv");
  if (isThinned) setText(byId("event"), "The page is thinned, so the file lacks samples.");
}

/**
 * The fewest digits that give the same 32-bit float. A gap is empty.
 * @param {number} value
 */
function shortestText(value) {
  const candidates = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)));
  return String(candidates.find((each) => Math.fround(each) === value) ?? "");
}

/**
 * A label must not run as a formula in a spreadsheet.
 * @param {string} text
 */
function headingCell(text) {
  const safe = text.replace(/\p{C}/gu, " ").replace(/^(?=\s*[=+\-@])/, "'");
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
