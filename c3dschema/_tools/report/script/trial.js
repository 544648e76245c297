// The trial as the player has it. Frames count from 0 at the first one that the page holds.

import { Track } from "./track.js";
import { along, minus } from "./vectors.js";

/**
 * @typedef {object} Dot A marker, or the origin of a segment.
 * @property {string} name
 * @property {string} side "left", "right" or empty.
 * @property {string} subject
 * @property {number | null} point Its index among the points, which is its curve's too.
 * @property {number | null} segment
 * @property {"marker" | "unlabelled" | "modelled"} role
 * @property {{count: number, first: number[][]}} [jumps] The first have a frame and metres each.
 *
 * @typedef {{start: number, stop: number, side: string}} Contact A period of load, in frames.
 *
 * @typedef {object} Plate
 * @property {number} number
 * @property {number[][]} corners
 * @property {number | null} curve That of its force. Moment and centre of pressure follow it.
 * @property {number} sign -1 if the file has the force on the plate.
 * @property {number} peak In newtons; 0 if it has no contact.
 * @property {Contact[]} contacts
 *
 * @typedef {object} Curve
 * @property {string} name
 * @property {string} kind
 * @property {string} unit
 * @property {string} side
 * @property {number | null} twin The same signal of the other side.
 * @property {string} track
 * @property {number} column Its first in that track.
 * @property {number} width 3 if it has x, y and z, and else 1.
 *
 * @typedef {{at: number, name: string, side: string, kind: "strike" | "off" | ""}} TrialEvent
 *
 * @typedef {object} TrialData
 * @property {number} start The index in the file of the page's first frame.
 * @property {number} count
 * @property {number} step The page holds every `step`th frame.
 * @property {boolean} isThinned
 * @property {boolean} isFlaggedInvalid The file flags every point so, and these are its coordinates.
 * @property {number} opensAt
 * @property {number} firstFrame The number of the file's first frame.
 * @property {number} rate
 * @property {boolean} hasRate
 * @property {number} metre In the file's numbers.
 * @property {string} up Such as "+z".
 * @property {string} upReason
 * @property {boolean} isUpCertain
 * @property {number} radius The subject's.
 * @property {number[]} low A corner of a box around the trial.
 * @property {number[]} high
 * @property {Dot[]} dots
 * @property {number[]} unseen The markers that have no dot, as curves.
 * @property {number[][]} bones Pairs of dots.
 * @property {Plate[]} plates
 * @property {TrialEvent[]} events
 * @property {Curve[]} curves
 * @property {string} openingCharts As the address has them.
 * @property {Record<string, import("./track.js").TrackData>} tracks
 */

const POSE_COLUMNS = 12;
const POSE_ROW = 4;

export class Trial {
  /** @param {TrialData} data */
  constructor(data) {
    this.data = data;
    this.tracks = Object.fromEntries(
      Object.entries(data.tracks).map(([name, each]) => [name, new Track(each)]),
    );
    this.lastFrame = Math.floor((data.count - 1) / data.step) * data.step;
  }

  /**
   * @param {Dot} dot
   * @param {number} frame
   */
  positionOf({ point, segment }, frame) {
    if (point === null) return this.poseColumn(segment ?? 0, 3, frame);
    const position = this.tracks.points.vector(3 * point, frame);
    // Some writers store 0, 0, 0 for a gap.
    return position.every((each) => each === 0) ? [NaN, NaN, NaN] : position;
  }

  /** @param {Dot} dot */
  gapsOf({ point }) {
    return this.tracks.points.gapsOf(point ?? -1);
  }

  /**
   * Of those that the page holds.
   * @param {number} frame
   */
  nearestFrame(frame) {
    const { step } = this.data;
    return Math.min(Math.round(frame / step) * step, this.lastFrame);
  }

  /**
   * A segment's x, y or z axis, or for 3 its origin.
   * @param {number} segment
   * @param {number} column
   * @param {number} frame
   */
  poseColumn(segment, column, frame) {
    return this.tracks.poses.vector(segment * POSE_COLUMNS + column, frame, POSE_ROW);
  }

  /**
   * @param {number} curve That of a plate's force.
   * @param {number} frame
   */
  loadAt(curve, frame) {
    const [force, , cop] = this.data.curves.slice(curve, curve + 3);
    return {
      force: this.tracks.plates.vector(force.column, frame),
      cop: this.tracks.plates.vector(cop.column, frame),
    };
  }

  /**
   * The middle of the subject.
   * @param {number} frame
   */
  focusAt(frame) {
    const { focus } = this.tracks;
    const before = focus.vector(0, frame);
    const after = focus.vector(0, Math.min(frame + focus.framesPerRow, this.lastFrame));
    return along(before, minus(after, before), (frame / focus.framesPerRow) % 1);
  }

  /**
   * As `trial.points.times`: seconds since frame 1 of the uncropped recording.
   * @param {number} frame
   */
  timeOf(frame) {
    return (this.data.firstFrame - 1 + this.data.start + frame) / this.data.rate;
  }

  /** @param {number} seconds */
  frameAt(seconds) {
    return (seconds - this.timeOf(0)) * this.data.rate;
  }
}
