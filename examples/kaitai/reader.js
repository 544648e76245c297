// Prints a C3D file as the JSON of the conformance kit: node reader.js FILE
"use strict";

const fs = require("node:fs");
const { KaitaiStream } = require("kaitai-struct");
const { C3d } = require("./generated/C3d.js");

const TYPES = { "-1": "char", 1: "byte", 2: "int", 4: "float" };

const trimmed = (text) => text.split("\0")[0].replace(/ +$/, "");

function inRuns(items, length, count = items.length / length) {
  return Array.from({ length: count }, (_, at) => items.slice(at * length, (at + 1) * length));
}

/** Each parameter's record by GROUP:NAME. A group may stand after its parameters. */
function recordsByKey(records) {
  const groups = new Map(records.filter((r) => r.groupId < 0).map((r) => [-r.groupId, r.name]));
  const parameters = records.filter((r) => r.groupId > 0);
  return new Map(parameters.map((r) => [`${groups.get(r.groupId)}:${r.name}`.toUpperCase(), r]));
}

/** A parameter's numbers or texts in stored order, and its dimensions without a text's width. */
function entriesOf(parameter, sign = "asSigned") {
  const { characters, bytes, integers, reals, dimensions } = parameter;
  if (!characters) {
    const flat = bytes ?? integers?.map((word) => word[sign]) ?? reals.map((real) => real.value);
    return { flat, shape: dimensions };
  }
  const [width = 1, ...shape] = dimensions;
  const lines = inRuns(characters, width, shape.reduce((count, size) => count * size, 1));
  return { flat: lines.map((line) => trimmed(Buffer.from(line).toString())), shape };
}

/** The protocol nests by dimension, and the first dimension varies fastest in the file. */
function nested(flat, [size, ...rest]) {
  if (size === undefined) return flat[0];
  const row = (at) => flat.filter((_, index) => index % size === at);
  return Array.from({ length: size }, (_, at) => nested(row(at), rest));
}

function readParameters(records) {
  const parameters = {};
  for (const [key, { parameter, description, isLocked }] of records) {
    const { flat, shape } = entriesOf(parameter);
    const type = TYPES[parameter.type];
    parameters[key] = { value: nested(flat, shape), type, description, locked: isLocked };
  }
  return parameters;
}

function readPoints({ header, frames }, list) {
  const each = (value) => frames.map((f) => f.points.map((p) => (p.isValid ? value(p) : null)));
  return {
    rate: header.frameRate.value,
    labels: list("POINT:LABELS").slice(0, header.pointCount),
    units: list("POINT:UNITS")[0],
    xyz: each((point) => [point.x, point.y, point.z]),
    residuals: each((point) => point.residual),
    cameras: each((point) => point.cameras),
  };
}

function readAnalog({ header, frames }, list) {
  const count = header.channelCount;
  if (!count) return { values: [] };
  const sign = list("ANALOG:FORMAT")[0] === "UNSIGNED" ? "asUnsigned" : "asSigned";
  const offsets = list("ANALOG:OFFSET", sign);
  const gains = list("ANALOG:SCALE").map((scale) => scale * list("ANALOG:GEN_SCALE")[0]);
  const rows = frames.flatMap((frame) => inRuns(frame.samples, count));
  return {
    rate: header.frameRate.value * header.samplesPerFrame,
    labels: list("ANALOG:LABELS").slice(0, count),
    units: list("ANALOG:UNITS").slice(0, count),
    values: rows.map((row) => row.map((sample, at) => (sample[sign] - offsets[at]) * gains[at])),
  };
}

function readEvents({ header }, list) {
  const times = inRuns(list("EVENT:TIMES"), 2).slice(0, list("EVENT:USED")[0]);
  const inGroup = times.map(([minutes, seconds], at) => ({
    label: list("EVENT:LABELS")[at],
    time: 60 * minutes + seconds,
    context: list("EVENT:CONTEXTS")[at],
    subject: list("EVENT:SUBJECTS")[at],
    description: list("EVENT:DESCRIPTIONS")[at],
  }));
  const inHeader = header.eventTimes
    .slice(0, header.eventCount)
    .map((time, at) => ({ label: trimmed(header.eventLabels[at]), time: time.value }));
  const isInGroup = ({ label, time }) =>
    inGroup.some((other) => other.label.startsWith(label) && Math.abs(other.time - time) < 1e-4);
  return [...inHeader.filter((event) => !isInGroup(event)), ...inGroup];
}

function read(path) {
  const { content } = new C3d(new KaitaiStream(fs.readFileSync(path)));
  const records = recordsByKey(content.parameters.records);

  /** A list, joined with NAME2, NAME3 and so on. */
  function list(key, sign) {
    const entries = [];
    for (let part = key, number = 2; records.has(part); part = key + number++) {
      entries.push(...entriesOf(records.get(part).parameter, sign).flat);
    }
    return entries;
  }

  return {
    frame_count: content.header.frameCount,
    first_frame: content.header.firstFrame,
    points: readPoints(content, list),
    analog: readAnalog(content, list),
    events: readEvents(content, list),
    parameters: readParameters(records),
  };
}

console.log(JSON.stringify(read(process.argv[2])));
