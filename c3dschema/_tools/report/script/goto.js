// Finding the bytes that a typed place stands for: an offset, a word, a frame or a signal.

import { fieldAt, model } from "./model.js";

/** @typedef {{start: number, stop: number, cursor?: number}} Target */

const HEADER_BYTES = 512;
const FRAME = /(?:^|[\s,]+)(?:at\s+)?frame\s*(?:index\s*)?(\d[\d,]*)(?:[\s,]+|$)/i;
/** @type {Record<string, string>} */
const ARRAYS = { point: "points", marker: "points", channel: "analog" };

/**
 * The bytes of a place, or a text that says why there are none.
 * @param {string} typed
 * @param {number} cursor A signal without a frame is looked up in the frame of this byte.
 * @returns {Target | string}
 */
export function targetOf(typed, cursor) {
  const text = typed.trim();
  const offset = text ? Number(text.replaceAll(",", "")) : NaN;
  if (Number.isInteger(offset)) {
    if (offset < 0 || offset >= model.size) return `Offsets run from 0 to ${model.size - 1}.`;
    return { ...fieldAt(offset), cursor: offset };
  }
  const word = /^word\s*(\d+)$/i.exec(text);
  return word ? headerWord(Number(word[1])) : inFrames(text, cursor);
}

/** @param {number} number */
function headerWord(number) {
  const first = fieldAt(0);
  const header = first.path === "leading_zeros" ? fieldAt(first.stop) : first;
  if (header.parent !== "header.") return "This file has no header.";
  const words = Math.min(HEADER_BYTES, model.size - header.start) >> 1;
  if (number < 1 || number > words) return `The header has words 1 to ${words}.`;
  const cursor = header.start + 2 * (number - 1);
  return { start: fieldAt(cursor).start, stop: fieldAt(cursor + 1).stop, cursor };
}

/**
 * @param {string} text
 * @param {number} cursor
 */
function inFrames(text, cursor) {
  const frames = model.frames.find(({ path }) => path === "frames");
  const [asked, name] = [FRAME.exec(text), text.replace(FRAME, "")];
  const signal = frames && signalNamed(frames.members, name);
  if (!frames || (name ? !signal : !asked)) {
    return "Give an offset (512 or 0x200), a frame index (frame 40), a label (LHEE, or LHEE frame 40), a point index (point 0) or a header word (word 10).";
  }
  const count = (frames.stop - frames.start) / frames.size;
  const here = cursor < frames.stop ? Math.floor((cursor - frames.start) / frames.size) : 0;
  const frame = asked ? Number(asked[1].replaceAll(",", "")) : Math.max(here, 0);
  if (frame >= count) return `Frame indices run from 0 to ${count - 1}.`;
  const start = frames.start + frame * frames.size + (signal?.start ?? 0);
  return { start, stop: start + (signal?.size ?? frames.size) };
}

/**
 * Where a point, or a channel's first sample, stands in a frame.
 * @param {import("./model.js").Member[]} members
 * @param {string} typed A label, with or without its subject; or "point" or "channel", and then a
 *   label or an index.
 */
function signalNamed(members, typed) {
  const [, noun = "", rest = ""] = /^(point|marker|channel)\s+(.+)$/i.exec(typed) ?? [];
  const wanted = [typed, rest].filter(Boolean).map((name) => name.toLowerCase());
  /** @type {((label: string, index: number) => boolean)[]} */
  const tests = [
    (label) => label === (rest || typed),
    (label) => wanted.includes(label.toLowerCase()),
    (label) => wanted.includes(label.toLowerCase().replace(/^.*:/, "")),
    (_, index) => rest === String(index),
  ];
  const searched = members.filter(({ name }) => !noun || name === ARRAYS[noun.toLowerCase()]);
  for (const test of typed ? tests : []) {
    for (const { labels, start, size } of searched) {
      const index = labels.findIndex(test);
      if (index >= 0) return { start: start + index * size, size };
    }
  }
  return null;
}
