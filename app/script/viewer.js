// The page that `view` makes, in a frame. An edit replaces the page, and the view carries over.

import { byId, element } from "./dom.js";

/** @typedef {import("./player.js").Player} Player */

/**
 * @typedef {object} View Frames are the file's own numbers, which a crop does not change.
 * @property {string} address
 * @property {number[]} [frames] The cursor, and the ends of the range if it is zoomed.
 */

/**
 * The number of the first frame that the page holds.
 * @param {Player} player
 */
export function firstNumber({ trial: { data } }) {
  return data.firstFrame + data.start;
}

/** Sends "page" when there is a new one. */
class Viewer extends EventTarget {
  /** @type {HTMLIFrameElement | null} */
  frame = null;

  /** @returns {Player | null} */
  get player() {
    return /** @type {any} */ (this.frame?.contentWindow)?.c3dPlayer ?? null;
  }

  /** @returns {View} */
  get view() {
    const { player } = this;
    if (!player) return { address: this.frame?.contentWindow?.location.hash ?? "" };
    const { frame, shown } = player.clock;
    const zoom =
      shown.stop - shown.start < player.trial.data.count ? [shown.start, shown.stop] : [];
    const frames = [frame, ...zoom].map((at) => firstNumber(player) + at);
    return { address: player.address(), frames };
  }

  /** The numbers of the first and the last frame that the curves show. */
  get zoomedFrames() {
    if (!this.player) return null;
    const [first, { start, stop }] = [firstNumber(this.player), this.player.clock.shown];
    return [first + Math.floor(start), first + Math.ceil(stop) - 1];
  }

  /**
   * The old page stays in sight until the new one is drawn.
   * @param {Blob | null} page
   * @param {View} [view]
   */
  async show(page, view) {
    const old = this.frame;
    this.frame = page ? await loaded(page, view?.address ?? "") : null;
    const { player } = this;
    if (player && view?.frames) {
      const [frame, start = 0, stop = Infinity] = view.frames.map((at) => at - firstNumber(player));
      player.clock.pauseAt(frame);
      player.clock.show(start, stop - start);
    }
    const hadFocus = old && document.activeElement === old;
    old?.remove();
    this.frame?.classList.remove("loading");
    if (hadFocus) this.frame?.focus();
    this.dispatchEvent(new Event("page"));
  }
}

/**
 * @param {Blob} page
 * @param {string} address
 */
async function loaded(page, address) {
  const url = URL.createObjectURL(new Blob([page], { type: "text/html" }));
  const frame = element("iframe", "loading");
  Object.assign(frame, { title: "The trial", src: url + address, allowFullscreen: true });
  byId("stage").append(frame);
  await new Promise((resolve) => frame.addEventListener("load", resolve, { once: true }));
  URL.revokeObjectURL(url);
  return frame;
}

export const viewer = new Viewer();
