// Columns of numbers over time. A thinned track has a row for each run of samples.

/**
 * @typedef {object} TrackData Arrays are little-endian floats in base64, column after column.
 * @property {number} samplesPerFrame
 * @property {number} stride Samples in a row.
 * @property {number} rows
 * @property {string} first The first sample of each row.
 * @property {string} [low] The least, if the track is thinned.
 * @property {string} [high] The greatest.
 * @property {Record<number, Gaps>} gaps By point or channel. They are never thinned.
 *
 * @typedef {object} Gaps
 * @property {number} count
 * @property {number} samples How many are missing.
 * @property {number[][]} runs The first sample of each gap, and one past its last.
 */

/** @param {string} encoded */
function floatsOf(encoded) {
  const text = atob(encoded);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new Float32Array(bytes.buffer);
}

export class Track {
  first = new Float32Array();
  low = this.first;
  high = this.first;

  /** @param {TrackData} data */
  constructor(data) {
    this.data = data;
    this.rows = data.rows;
    this.framesPerRow = data.stride / data.samplesPerFrame;
    this.load(false);
  }

  /** @param {boolean} isWithheld Then every value is NaN. */
  load(isWithheld) {
    const { first, low, high } = this.data;
    this.first = floatsOf(first);
    if (isWithheld) this.first.fill(NaN);
    this.low = low && !isWithheld ? floatsOf(low) : this.first;
    this.high = high && !isWithheld ? floatsOf(high) : this.first;
  }

  /** @param {number} signal */
  gapsOf(signal) {
    return this.data.gaps[signal] ?? { count: 0, samples: 0, runs: [] };
  }

  /** @param {number} frame */
  rowAt(frame) {
    // A sample's place in its frame is a fraction, which may be rounded to just below it.
    return Math.floor((frame * this.data.samplesPerFrame + 1e-6) / this.data.stride);
  }

  /**
   * The value at the start of a frame, or at a fraction of it.
   * @param {number} column
   * @param {number} frame
   */
  value(column, frame) {
    return this.first[column * this.rows + this.rowAt(frame)];
  }

  /**
   * Three columns, `apart` from each other.
   * @param {number} column
   * @param {number} frame
   */
  vector(column, frame, apart = 1) {
    const [at, step] = [column * this.rows + this.rowAt(frame), apart * this.rows];
    return [this.first[at], this.first[at + step], this.first[at + 2 * step]];
  }

  /**
   * The least and the greatest number in some rows. They are infinite if there is none.
   * @param {number} column
   * @param {number} start
   * @param {number} stop
   */
  extremes(column, start, stop) {
    let [low, high] = [Infinity, -Infinity];
    const end = column * this.rows + Math.min(stop, this.rows);
    for (let at = column * this.rows + start; at < end; at++) {
      if (this.low[at] < low) low = this.low[at];
      if (this.high[at] > high) high = this.high[at];
    }
    return [low, high];
  }
}
