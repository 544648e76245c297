// The file as the page holds it: some or all of its bytes, and the field that each belongs to.
"use strict";

const model = JSON.parse(document.getElementById("model").textContent);

/** The index of the last item whose key is at most `value`, or 0. */
function lastAtMost(items, value, key = (item) => item.start) {
  let low = 0;
  for (let high = items.length; high - low > 1; ) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= value) low = middle;
    else high = middle;
  }
  return low;
}

const runs = document.getElementById("stored").textContent.trim().split("\n").map((line) => {
  const [start, encoded] = line.split(" ");
  const bytes = atob(encoded);
  return { start: Number(start), stop: Number(start) + bytes.length, bytes };
});

/** The byte at an offset; undefined if the page leaves it out. */
function byteAt(offset) {
  const run = runs[lastAtMost(runs, offset)];
  return offset >= run.start && offset < run.stop ? run.bytes.charCodeAt(offset - run.start) : undefined;
}

const fields = [];
for (const [size, ...indices] of model.fields) {
  const [parent, name, value, meaning, kind, owner] = indices.map((index) => model.texts[index]);
  const start = fields.at(-1)?.stop ?? 0;
  const index = fields.length;
  fields.push({ start, stop: start + size, parent, path: parent + name, value, meaning, kind, owner, index });
}

function fieldAt(offset) {
  const frames = model.frames.find(({ start, stop }) => start <= offset && offset < stop);
  return frames ? frameField(frames, offset) : fields[lastAtMost(fields, offset)];
}

/** Frames have too many fields to list, so each is worked out from the layout of one frame. */
function frameField(frames, offset) {
  const frame = Math.floor((offset - frames.start) / frames.size);
  const frameStart = frames.start + frame * frames.size;
  const member = frames.members[lastAtMost(frames.members, offset - frameStart)];
  const item = Math.floor((offset - frameStart - member.start) / member.size);
  const itemStart = frameStart + member.start + item * member.size;
  const position = lastAtMost(member.leaves, offset - itemStart);
  const leaf = member.leaves[position];
  const entries = member.shape.at(-1);
  const indices = member.shape.length > 1 ? [Math.floor(item / entries), item % entries] : [item];
  const parent = `${frames.path}[${frame}].${member.name}[${indices.join("][")}]`;
  const [start, stop] = [itemStart + leaf.start, itemStart + leaf.stop];
  const label = member.labels[item % entries] ?? `#${(item % entries) + 1}`;
  return {
    start, stop, parent,
    path: parent + leaf.path,
    get value() { return storedNumber(start, stop, leaf, member); },
    meaning: leaf.meaning,
    kind: "frame",
    owner: `${label}, frame index ${frame} (number ${frames.firstFrame + frame})`,
    index: item * (member.leaves.length % 2) + position,
  };
}

function storedNumber(start, stop, leaf, member) {
  const bytes = Array.from({ length: stop - start }, (_, index) => byteAt(start + index));
  if (bytes.includes(undefined)) return "";
  if (leaf.type === "float") return String(Number(storedFloat(bytes).toPrecision(7)));
  if (member.littleEndian) bytes.reverse();
  const bits = bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return String(leaf.signed ? BigInt.asIntN(8 * bytes.length, bits) : bits);
}

function storedFloat(bytes) {
  const view = new DataView(Uint8Array.from(bytes).buffer);
  if (model.processor !== "dec") return view.getFloat32(0, model.processor === "intel");
  const [high, low] = [view.getUint16(0, true), view.getUint16(2, true)];
  const [sign, exponent] = [high >> 15 ? -1 : 1, (high >> 7) & 0xff];
  if (exponent === 0) return sign < 0 ? NaN : 0;
  return sign * ((0x80 | (high & 0x7f)) * 0x10000 + low) * 2 ** (exponent - 128 - 24);
}

/** The fields of the record, point or header that a field is part of. */
function siblingsOf(field) {
  if (!field.parent) return [field];
  const found = [field];
  for (let next; found[0].start > 0 && (next = fieldAt(found[0].start - 1)).parent === field.parent; ) {
    found.unshift(next);
  }
  for (let next; found.at(-1).stop < model.size && (next = fieldAt(found.at(-1).stop)).parent === field.parent; ) {
    found.push(next);
  }
  return found;
}
