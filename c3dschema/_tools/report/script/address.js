// The page's address, which holds the whole view, so that Reload, Back and a link restore it.

import { allOf, byId } from "./dom.js";
import { numbersIn } from "./numbers.js";
import { currentTab, showTab, showTabOf } from "./tabs.js";

/**
 * @typedef {import("./player.js").Player} Player
 * @typedef {{text: string}} Setting Setting its text to something that does not fit changes nothing.
 */

/** Safari refuses more than 100 changes of the address in 30 seconds. */
const ADDRESS_MILLISECONDS = 320;

/**
 * In the order in which they are restored: the vertical and Follow move the camera.
 * @param {Player} player
 * @returns {Record<string, Setting>}
 */
export function settingsOf(player) {
  const { clock, scene, trial } = player;
  const { start, count, step } = trial.data;
  const switches = /** @type {HTMLInputElement[]} */ (allOf(".switch input", byId("player")));
  return {
    frame: {
      get text() {
        return String(start + clock.instant);
      },
      set text(text) {
        for (const index of numbersIn(text, 1)) {
          player.pauseAt(Math.floor(index));
          // A fraction is one of the frame's analog samples.
          if (step === 1 && index % 1) clock.moveTo(index - start);
        }
      },
    },
    zoom: {
      get text() {
        const ends = [clock.shown.start, clock.shown.stop];
        return ends[1] - ends[0] < count
          ? ends.map((end) => +(start + end).toFixed(3)).join(":")
          : "";
      },
      set text(text) {
        const [first, last] = text ? numbersIn(text, 2) : [start, start + count];
        if (first < last) clock.show(first - start, last - first);
      },
    },
    charts: player.curves,
    up: settingOfList("vertical"),
    on: {
      get text() {
        return switches.flatMap((box) => (box.checked ? [box.id] : [])).join();
      },
      set text(text) {
        for (const box of switches)
          if (box.checked !== text.split(",").includes(box.id)) box.click();
      },
    },
    hide: player.markers,
    camera: scene,
    split: player.split,
    speed: settingOfList("speed"),
  };
}

/** @param {string} id */
function settingOfList(id) {
  const list = byId(id, HTMLSelectElement);
  return {
    get text() {
      return list.value;
    },
    set text(text) {
      if (text === list.value || ![...list.options].some(({ value }) => value === text)) return;
      list.value = text;
      list.dispatchEvent(new Event("change"));
    },
  };
}

/** @param {Record<string, Setting>} settings */
export function addressOf(settings) {
  const pairs = Object.entries(settings).map(([key, { text }]) => `&${key}=${text}`);
  return `#tab=${currentTab()}${pairs.join("")}`;
}

export class Address {
  openingTab = currentTab();
  /** The tab that the address names. */
  tab = this.openingTab;
  timer = 0;
  writtenAt = -Infinity;

  /** @param {Record<string, Setting>} settings */
  constructor(settings) {
    this.settings = settings;
    addEventListener("hashchange", () => this.follow());
    for (const type of ["click", "pointerup", "keydown", "wheel", "change"])
      addEventListener(type, () => this.keep(), { capture: true, passive: true });
  }

  /** Restore what the address names: settings, or a part of the page such as `#bytes`. */
  follow() {
    const named = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B"));
    const part = document.getElementById(location.hash.slice(1));
    const tab = allOf("[role=tab]").find(({ dataset }) => dataset.opens === named.get("tab"));
    if (part) showTabOf(part);
    else showTab(tab?.dataset.opens ?? this.openingTab ?? "player");
    for (const [key, setting] of Object.entries(part ? {} : this.settings)) {
      const text = named.get(key);
      if (text !== null) setting.text = text;
    }
    this.tab = currentTab();
    return Boolean(part) || named.has("frame");
  }

  /** Write the address once the event that changes the view has been handled. */
  keep() {
    const wait = this.writtenAt + ADDRESS_MILLISECONDS - performance.now();
    this.timer ||= setTimeout(() => this.write(), Math.max(wait, 0));
  }

  /** Another tab is a step for Back, unless the page is in a frame of another. */
  write() {
    const isStep = this.tab !== currentTab() && window === top;
    [this.timer, this.writtenAt, this.tab] = [0, performance.now(), currentTab()];
    try {
      history[isStep ? "pushState" : "replaceState"](null, "", addressOf(this.settings));
    } catch {
      // A page within a notebook has no address of its own.
    }
  }
}
