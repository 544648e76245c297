// What the stored numbers of a frame mean, in the words of `dump`. A test holds the two equal.

/**
 * @typedef {{length: string, scale: number, channels: string[][]}} Physical The unit of length,
 *   the size of a step, and each channel's offset, gain and unit.
 * @typedef {{kind: string, entry: number, stored: (number | bigint | null)[], position: number}}
 *   Item A point, sample or mask, with all its stored numbers and the position of the chosen one.
 */

const MISSING_COORDINATE = 9999999;
const EXACT_WORD_LIMIT = 2 ** 24;

/**
 * A number as Python's format `g` writes it.
 * @param {number} value
 */
export function significant(value, digits = 6) {
  if (!Number.isFinite(value))
    return String(value)
      .slice(0, value < 0 ? 4 : 3)
      .toLowerCase();
  const style = { maximumSignificantDigits: digits, roundingMode: "halfEven", useGrouping: false };
  // The exact decimal goes in, since the shortest one can look like a tie.
  const exact = /** @type {any} */ (Object.is(value, -0) ? value : value.toExponential(100));
  const plain = new Intl.NumberFormat("en", /** @type {any} */ (style)).format(exact);
  const [mantissa, exponent] = Number(plain).toExponential().split("e");
  if (Number(exponent) >= -4 && Number(exponent) < digits) return plain;
  return `${mantissa}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
}

/**
 * Blank if the item has no physical meaning, or is not in the page.
 * @param {Item} item
 * @param {Physical} physical
 */
export function physicalMeaning({ kind, entry, stored, position }, physical) {
  if (stored.includes(null)) return "";
  if (kind === "points") return pointMeaning(stored, position, physical);
  if (kind === "masks") return camerasIn(BigInt(stored[0] ?? 0));
  if (kind !== "analog" || entry >= physical.channels.length) return "";
  const [offset, gain, unit] = physical.channels[entry];
  return `${significant((Number(stored[0]) - Number(offset)) * Number(gain))} ${unit}`.trim();
}

/**
 * @param {Item["stored"]} stored
 * @param {number} position
 * @param {Physical} physical
 */
function pointMeaning(stored, position, { length, scale }) {
  const [xyz, word] = [stored.slice(0, 3).map(Number), Number(stored[3])];
  const hasFlags = word < EXACT_WORD_LIMIT;
  const isFlagged = !(word >= 0) || (hasFlags && word & 0x8000);
  const isMissing = xyz.every((each) => each === MISSING_COORDINATE);
  const isValid = !isFlagged && !isMissing && xyz.every(Number.isFinite);
  const measure = (/** @type {number} */ value) => `${significant(value)} ${length}`.trim();
  if (position < xyz.length) {
    const step = typeof stored[0] === "bigint" ? scale : 1;
    return `${"XYZ"[position]} = ${measure(xyz[position] * step)}${isValid ? "" : ", in a gap"}`;
  }
  if (!isValid) return "a gap";
  if (!hasFlags) return "valid, with no residual";
  const residual = word & 0xff ? `residual ${measure((word & 0xff) * scale)}` : "computed";
  return `${camerasIn(BigInt((word >> 8) & 0xff))}; ${residual}`;
}

/** @param {bigint} mask */
function camerasIn(mask) {
  const bits = [...mask.toString(2)].reverse();
  const numbers = bits.flatMap((bit, index) => (bit === "1" ? [index + 1] : []));
  return `cameras ${numbers.join(", ") || "not stated"}`;
}
