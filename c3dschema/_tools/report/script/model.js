// The file as the page holds it: some or all of its bytes, and the field that each belongs to.

import { byId } from "./dom.js";
import { physicalMeaning, significant } from "./meanings.js";

/**
 * @typedef {{start: number, stop: number}} Span Bytes from `start` up to `stop`.
 * @typedef {Span & {path: string, type: string, signed: boolean, meaning: string}} Leaf
 * @typedef {{name: string, start: number, shape: number[], size: number, labels: string[],
 *   littleEndian: boolean, leaves: Leaf[]}} Member
 * @typedef {Span & {path: string, size: number, firstFrame: number, rate: number,
 *   members: Member[]}} Frames
 * @typedef {Span & {parent: string, path: string, value: string, meaning: string, kind: string,
 *   owner: string, index: number}} Field
 */

/**
 * @type {{texts: string[], fields: number[][], frames: Frames[], size: number, processor: string,
 *   lists: Record<number, {shape: number[], entries: number[]}>,
 *   physical: import("./meanings.js").Physical}}
 */
export const model = JSON.parse(byId("model").textContent);

/**
 * The index of the last item whose key is at most `value`, or 0.
 * @template {{start: number}} Item
 * @param {Item[]} items
 * @param {number} value
 * @param {(item: Item) => number} key
 */
export function lastAtMost(items, value, key = (item) => item.start) {
  let low = 0;
  for (let high = items.length; high - low > 1; ) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** The runs of bytes that the page holds. `row` is where the hex view starts each. */
export const runs = byId("stored")
  .textContent.trim()
  .split("\n")
  .map((line) => {
    const [start, encoded] = line.split(" ");
    const bytes = atob(encoded);
    return { start: Number(start), stop: Number(start) + bytes.length, bytes, row: 0 };
  });

/**
 * The byte at an offset; NaN if the page leaves it out.
 * @param {number} offset
 */
export function byteAt(offset) {
  const run = runs[lastAtMost(runs, offset)];
  return run.bytes.charCodeAt(offset - run.start);
}

/** @type {Field[]} */
const fields = [];
for (const [size, ...indices] of model.fields) {
  const [parent, name, value, meaning, kind, owner] = indices.map((index) => model.texts[index]);
  const start = fields.at(-1)?.stop ?? 0;
  const index = fields.length;
  fields.push({
    start,
    stop: start + size,
    parent,
    path: parent + name,
    value,
    meaning,
    kind,
    owner,
    index,
  });
}

/**
 * The smallest field that holds a byte.
 * @param {number} offset
 */
export function fieldAt(offset) {
  const field = wholeFieldAt(offset);
  return field.start in model.lists ? entryAt(field, offset) : field;
}

/**
 * The same, but a parameter's list of numbers or texts is one field.
 * @param {number} offset
 */
export function wholeFieldAt(offset) {
  const frames = model.frames.find(({ start, stop }) => start <= offset && offset < stop);
  return frames ? frameField(frames, offset) : fields[lastAtMost(fields, offset)];
}

/**
 * @param {Field} list
 * @param {number} offset
 * @returns {Field}
 */
function entryAt(list, offset) {
  const { shape, entries } = model.lists[list.start];
  const size = (list.stop - list.start) / shape.reduce((product, length) => product * length);
  const flat = Math.floor((offset - list.start) / size);
  // The first index varies fastest.
  let rest = flat;
  const indices = shape.map((length) => {
    const index = rest % length;
    rest = Math.floor(rest / length);
    return index;
  });
  const start = list.start + flat * size;
  const [path, value] = [`${list.path}[${indices.join(", ")}]`, model.texts[entries[flat]] ?? ""];
  return { ...list, start, stop: start + size, path, value, index: list.index + flat };
}

/**
 * Frames have too many fields to list, so each is worked out from the layout of one frame.
 * @param {Frames} frames
 * @param {number} offset
 * @returns {Field}
 */
function frameField(frames, offset) {
  const frame = Math.floor((offset - frames.start) / frames.size);
  const frameStart = frames.start + frame * frames.size;
  const member = frames.members[lastAtMost(frames.members, offset - frameStart)];
  const item = Math.floor((offset - frameStart - member.start) / member.size);
  const itemStart = frameStart + member.start + item * member.size;
  const position = lastAtMost(member.leaves, offset - itemStart);
  const leaf = member.leaves[position];
  const entries = member.shape[member.shape.length - 1];
  const indices = member.shape.length > 1 ? [Math.floor(item / entries), item % entries] : [item];
  const parent = `${frames.path}[${frame}].${member.name}[${indices.join("][")}]`;
  const [start, stop] = [itemStart + leaf.start, itemStart + leaf.stop];
  const [entry, number] = [item % entries, frames.firstFrame + frame];
  const label = member.labels[entry] ?? `#${entry + 1}`;
  const time = frames.rate ? `, at ${significant((number - 1) / frames.rate)} s` : "";
  return {
    start,
    stop,
    parent,
    path: parent + leaf.path,
    get value() {
      const stored = storedNumber(itemStart, leaf, member);
      return typeof stored === "number" ? significant(stored, 7) : String(stored ?? "");
    },
    get meaning() {
      const stored = member.leaves.map((each) => storedNumber(itemStart, each, member));
      const item = { kind: member.name, entry, stored, position };
      return `${label}: ${physicalMeaning(item, model.physical) || leaf.meaning}`;
    },
    kind: "frame",
    owner: `${label}, frame index ${frame} (number ${number}${time})`,
    index: item * (member.leaves.length % 2) + position,
  };
}

/**
 * A float as a number, and an integer as a bigint; null if the page leaves its bytes out.
 * @param {number} itemStart
 * @param {Leaf} leaf
 * @param {Member} member
 */
function storedNumber(itemStart, leaf, member) {
  const start = itemStart + leaf.start;
  const bytes = Array.from({ length: leaf.stop - leaf.start }, (_, index) => byteAt(start + index));
  if (bytes.some(Number.isNaN)) return null;
  if (leaf.type === "float") return storedFloat(bytes);
  if (member.littleEndian) bytes.reverse();
  const bits = bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return leaf.signed ? BigInt.asIntN(8 * bytes.length, bits) : bits;
}

/** @param {number[]} bytes */
function storedFloat(bytes) {
  const view = new DataView(Uint8Array.from(bytes).buffer);
  if (model.processor !== "dec") return view.getFloat32(0, model.processor === "intel");
  const [high, low] = [view.getUint16(0, true), view.getUint16(2, true)];
  const [sign, exponent] = [high >> 15 ? -1 : 1, (high >> 7) & 0xff];
  if (exponent === 0) return sign < 0 ? NaN : 0;
  return sign * ((0x80 | (high & 0x7f)) * 0x10000 + low) * 2 ** (exponent - 128 - 24);
}

/**
 * The fields of the record, point or header that a byte is part of.
 * @param {number} offset
 */
export function siblingsOf(offset) {
  const field = wholeFieldAt(offset);
  if (!field.parent) return [field];
  const found = [field];
  for (
    let start = field.start;
    start > 0 && wholeFieldAt(start - 1).parent === field.parent;
    start = found[0].start
  ) {
    found.unshift(wholeFieldAt(start - 1));
  }
  for (
    let stop = field.stop;
    stop < model.size && wholeFieldAt(stop).parent === field.parent;
    stop = wholeFieldAt(stop).stop
  ) {
    found.push(wholeFieldAt(stop));
  }
  return found;
}
