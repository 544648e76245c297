// Round numbers, and numbers as text.

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/**
 * The nearest of 1, 2, 5, 10, 20 and so on.
 * @param {number} value
 */
export function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  const share = value / power;
  return power * (share < 1.5 ? 1 : share < 3.2 ? 2 : share < 7 ? 5 : 10);
}

/**
 * About `count` round numbers between two ends.
 * @param {number} low
 * @param {number} high
 * @param {number} count
 */
export function ticksBetween(low, high, count) {
  const step = roundStep((high - low) / Math.max(count, 1));
  const first = Math.ceil(low / step);
  const length = clamp(Math.floor(high / step) - first + 1, 0, 100) || 0;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

/**
 * With as many decimals as suit a signal of this size, so that the text holds still while playing.
 * @param {number} value
 * @param {number} size
 */
export function readout(value, size) {
  const decimals = 4 - Math.floor(Math.log10(size || 1));
  if (decimals > 8 || decimals < -4) return value.toExponential(4);
  return value.toFixed(Math.max(decimals, 0)).replace(/^-(?=[0.]*$)/, "");
}

/**
 * The numbers in a text such as "20:120" or "3,4". None, unless it has as many as are asked for.
 * @param {string} text
 * @param {number} [count]
 */
export function numbersIn(text, count) {
  const numbers = text.split(/[,:]/).map(Number.parseFloat);
  return numbers.every(Number.isFinite) && numbers.length === (count ?? numbers.length)
    ? numbers
    : [];
}

/**
 * The start of a list, and the number of the rest.
 * @param {string[]} texts
 */
export function firstFew(texts, most = 6) {
  return (
    texts.slice(0, most).join(", ") +
    (texts.length > most ? ` and ${texts.length - most} more` : "")
  );
}

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
