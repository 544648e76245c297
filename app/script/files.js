// The files that were dropped, the one that is shown, and its edits.

import { byId, element } from "./dom.js";
import { ask } from "./python.js";
import { clearMessages, task, tell } from "./status.js";
import { viewer } from "./viewer.js";

/**
 * @typedef {object} Entry
 * @property {File} file
 * @property {string} path Where Python finds it.
 * @property {HTMLElement} row
 * @property {import("./python.js").Reply} [state]
 * @property {import("./viewer.js").View} [view]
 * @property {object} [options] How to read a table.
 * @property {number[] | null} [inFull] The first and the last frame of a range loaded in full.
 */

/** Sends "change" when another file is shown, or the one shown has changed. */
class Files extends EventTarget {
  /** @type {Entry[]} */
  entries = [];
  /** @type {Entry | null} */
  current = null;
  shownCount = 0;

  get trial() {
    return this.current?.state?.trial ?? null;
  }

  get hasUnsavedEdits() {
    return this.entries.some(({ state }) => state?.trial?.isSaved === false);
  }

  /**
   * Show the first, and then check the others.
   * @param {File[]} chosen
   */
  async add(chosen) {
    const added = chosen.map((file) => {
      const row = element("button", "file");
      const entry = { file, row, path: `/files/${this.entries.length}/${file.name}` };
      row.addEventListener("click", () => this.open(entry));
      showRow(entry, [["", "checking…"]]);
      byId("file-list").append(row);
      this.entries.push(entry);
      return /** @type {Entry} */ (entry);
    });
    await this.open(added[0]);
    for (const entry of added.slice(1)) {
      const { verdict } = await read("check", entry);
      if (!entry.state) showRow(entry, verdict);
    }
  }

  /**
   * @param {Entry} entry
   * @param {object} [options]
   */
  open(entry, options) {
    return task(`Opening ${entry.file.name}`, async () => {
      clearMessages();
      if (this.current) this.current.view = viewer.view;
      if (options) Object.assign(entry, { options, view: undefined });
      const state = await read("open", entry);
      this.current = entry;
      if (state.refusal) tell("error", `${entry.file.name}: ${state.refusal}`);
      await this.show(entry, state, entry.view);
    });
  }

  /**
   * @param {string} doing
   * @param {(entry: Entry) => Promise<unknown>} work With the file that is shown.
   */
  act(doing, work) {
    return task(doing, async () => {
      if (!this.current) return;
      clearMessages();
      await work(this.current);
    });
  }

  /**
   * @param {string} edit A name in steps.py.
   * @param {object} options
   * @returns {Promise<boolean>} Whether it was made.
   */
  async edit(edit, options) {
    const { shownCount } = this;
    let isMade = false;
    await task("Editing", async () => {
      // A second click on Delete would otherwise take the next event too.
      if (!this.current || this.shownCount !== shownCount) return;
      clearMessages();
      const state = await ask("edit", this.current, { edit, options });
      isMade = true;
      tell("note", ...state.toReview);
      await this.show(this.current, state, viewer.view);
    });
    // A handle that was dragged or a time that was typed goes back to its place.
    if (!isMade) this.dispatchEvent(new Event("change"));
    return isMade;
  }

  /** @param {"undo" | "redo"} action */
  step(action) {
    return this.act("Editing", async (entry) => {
      if (this.trial?.[action]) await this.show(entry, await ask(action, entry), viewer.view);
    });
  }

  /** @param {number[] | null} frames Null for the whole trial, thinned. */
  loadInFull(frames) {
    return this.act("Loading the frames", async (entry) => {
      const { content } = await ask("page", entry, { frames });
      entry.inFull = frames;
      await viewer.show(content, viewer.view);
      this.dispatchEvent(new Event("change"));
    });
  }

  /** @param {{form: string, stem: string, up_axis: string}} choice */
  download(choice) {
    return this.act("Writing the file", async (entry) => {
      const reply = await ask("download", entry, choice);
      const href = URL.createObjectURL(reply.content);
      Object.assign(element("a", ""), { href, download: reply.name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      this.keep(entry, reply);
      this.dispatchEvent(new Event("change"));
    });
  }

  /**
   * @param {Entry} entry
   * @param {import("./python.js").Reply} state
   */
  keep(entry, state) {
    entry.state = { ...state, content: new Blob() };
    tell("warning", ...state.warnings);
    showRow(entry, state.verdict);
    for (const { row } of this.entries) row.ariaCurrent = String(row === entry.row);
  }

  /**
   * @param {Entry} entry
   * @param {import("./python.js").Reply} state
   * @param {import("./viewer.js").View} [view]
   */
  async show(entry, state, view) {
    // A repair may renumber the frames, and the view then follows them.
    const [before, after] = [entry.state?.trial, state.trial];
    if (view && before && after && before.frameCount === after.frameCount) {
      const shift = after.firstFrame - before.firstFrame;
      view.frames = view.frames?.map((number) => number + shift);
      entry.inFull = entry.inFull?.map((number) => number + shift);
    }
    this.keep(entry, state);
    // If the page fails, the old one must not pass for the file as it is now.
    const asked = state.hasPage ? ask("page", entry, { frames: entry.inFull }) : null;
    const page = await asked?.catch((error) => {
      if (!state.refusal) tell("error", error.message);
      entry.inFull = null;
    });
    await viewer.show(page?.content ?? null, view);
    this.shownCount++;
    this.dispatchEvent(new Event("change"));
  }
}

/**
 * Whatever goes wrong is this file's refusal.
 * @param {"open" | "check"} action
 * @param {Entry} entry
 */
async function read(action, entry) {
  try {
    // A failed read would stop Python itself. It does not read a file with edits again.
    const trial = entry.state?.trial;
    if (!trial?.undo && !trial?.redo) await entry.file.slice(0, 1).arrayBuffer();
    return await ask(action, entry, entry.options);
  } catch (error) {
    const refusal =
      error instanceof DOMException
        ? "it is a folder, or it has changed or moved since it was chosen"
        : /** @type {Error} */ (error).message;
    const state = { verdict: [["error", "cannot be read"]], refusal, warnings: [] };
    return /** @type {import("./python.js").Reply} */ (/** @type {unknown} */ (state));
  }
}

/**
 * @param {Entry} entry
 * @param {string[][]} verdict
 */
function showRow({ row, file, state }, verdict) {
  const badges = state?.trial?.isSaved === false ? [...verdict, ["", "not downloaded"]] : verdict;
  row.replaceChildren(
    element("b", "", file.name),
    ...badges.map(([style, text]) => element("span", `badge ${style}`, text)),
  );
}

export const files = new Files();
