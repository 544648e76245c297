// The hex view. Only the rows in sight are in the document.

import { element } from "./dom.js";
import { byteAt, fieldAt, lastAtMost, model, runs } from "./model.js";

export const ROW_BYTES = 16;
const ROW_HEIGHT = 20;

export class HexView {
  cursor = 0;
  start = 0;
  stop = 0;
  rowCount = 0;

  /**
   * @param {HTMLElement} box
   * @param {HTMLElement} rows
   * @param {{start: number, stop: number, severity: string}[]} marks The gravest first.
   */
  constructor(box, rows, marks) {
    this.box = box;
    this.rows = rows;
    this.marks = marks;
    // After each run but the file's last stands one row for the bytes that are left out.
    for (const run of runs) {
      run.row = this.rowCount;
      this.rowCount +=
        Math.ceil((run.stop - run.start) / ROW_BYTES) + (run.stop < model.size ? 1 : 0);
    }
    rows.style.height = `${this.rowCount * ROW_HEIGHT}px`;
    box.style.setProperty("--digits", String(Math.max(String(model.size).length, 5)));
    box.addEventListener("scroll", () => this.draw());
    // A hidden tab has no height, and forgets how far it was scrolled.
    new ResizeObserver(() => this.show(this.start, this.stop, this.cursor)).observe(box);
  }

  get pageBytes() {
    return Math.floor(this.box.clientHeight / ROW_HEIGHT) * ROW_BYTES;
  }

  /**
   * @param {number} start
   * @param {number} stop
   * @param {number} cursor
   */
  show(start, stop, cursor) {
    Object.assign(this, { start, stop, cursor });
    const run = runs[lastAtMost(runs, cursor)];
    const top =
      (run.row + Math.floor((Math.min(cursor, run.stop) - run.start) / ROW_BYTES)) * ROW_HEIGHT;
    const { scrollTop, clientHeight } = this.box;
    if (top < scrollTop || top + 2 * ROW_HEIGHT > scrollTop + clientHeight) {
      this.box.scrollTop = top - Math.floor(clientHeight / ROW_HEIGHT / 3) * ROW_HEIGHT;
    }
    this.draw();
  }

  /**
   * The nearest offset to `target` that the page holds, going on in the direction of travel.
   * @param {number} target
   */
  reachable(target) {
    const offset = Math.min(Math.max(target, 0), model.size - 1);
    if (!Number.isNaN(byteAt(offset))) return offset;
    const index = lastAtMost(runs, offset);
    return offset > this.cursor && runs[index + 1] ? runs[index + 1].start : runs[index].stop - 1;
  }

  draw() {
    const first = Math.floor(this.box.scrollTop / ROW_HEIGHT);
    const last = Math.min(first + this.pageBytes / ROW_BYTES + 2, this.rowCount);
    const drawn = [];
    for (let row = first; row < last; row++) {
      const index = lastAtMost(runs, row, (run) => run.row);
      const start = runs[index].start + (row - runs[index].row) * ROW_BYTES;
      const line = start < runs[index].stop ? this.line(start) : this.omission(index);
      line.style.top = `${row * ROW_HEIGHT}px`;
      drawn.push(line);
    }
    this.rows.replaceChildren(...drawn);
  }

  /** @param {number} index */
  omission(index) {
    const size = (runs[index + 1]?.start ?? model.size) - runs[index].stop;
    return element("div", "row omitted", `${size.toLocaleString("en")} bytes are not in this page`);
  }

  /** @param {number} start */
  line(start) {
    const stop = Math.min(start + ROW_BYTES, model.size);
    const marks = this.marks.filter((mark) => mark.start < stop && start < mark.stop);
    const [digits, letters] = [element("span", "digits"), element("span", "letters")];
    for (let offset = start; offset < stop; offset++) {
      const [byte, field] = [byteAt(offset), fieldAt(offset)];
      const classes = [
        field.kind,
        field.index % 2 && "odd",
        marks.find((mark) => mark.start <= offset && offset < mark.stop)?.severity,
        this.start <= offset && offset < this.stop && "selected",
        offset === this.cursor && "cursor",
      ]
        .filter(Boolean)
        .join(" ");
      const digit = element("span", classes, byte.toString(16).padStart(2, "0"));
      const letter = element(
        "span",
        classes,
        byte > 31 && byte < 127 ? String.fromCharCode(byte) : "·",
      );
      digit.dataset.offset = letter.dataset.offset = String(offset);
      digits.append(digit);
      letters.append(letter);
    }
    return element("div", "row", element("span", "offset", String(start)), digits, letters);
  }
}
