// Asking Python, and showing that it is at work.

import { byId } from "./dom.js";

/**
 * @typedef {object} Trial What the forms need to know of a file that could be read.
 * @property {number} firstFrame
 * @property {number} frameCount
 * @property {string[]} markers
 * @property {string[]} subjects
 * @property {string[]} tables
 * @property {{index: number, name: string, label: string, time: number | null}[]} events
 * @property {string} undo The title of the last step, if there is one.
 * @property {string} redo
 * @property {boolean} isSaved
 * @property {string} stem
 * @property {string} python
 */

/**
 * @typedef {object} Reply Each action fills in some of these: see shell.py.
 * @property {string[]} warnings
 * @property {Blob} content
 * @property {string} name
 * @property {[string, string][]} verdict
 * @property {string} refusal
 * @property {boolean} hasPage
 * @property {boolean} takesTableOptions
 * @property {Trial | null} trial
 * @property {string[]} changes
 * @property {string[]} toReview
 */

/** With their types, which a plain server may not know. */
const DOWNLOADS = {
  "pyodide.asm.wasm": "application/wasm",
  "packages.zip": "application/zip",
  "python_stdlib.zip": "application/zip",
  "pyodide-lock.json": "application/json",
  "pyodide.asm.js": "text/javascript",
  "pyodide.js": "text/javascript",
  "worker.js": "text/javascript",
};

const progress = byId("progress", HTMLProgressElement);

/**
 * @param {string} name
 * @param {string} type
 */
async function download(name, type) {
  const response = await fetch(new URL(name, import.meta.url));
  if (!response.ok || !response.body) throw new Error(`the server has no ${name}`);
  const counter = new TransformStream({
    transform(chunk, output) {
      progress.value += chunk.length;
      output.enqueue(chunk);
    },
  });
  const headers = { "Content-Type": type };
  return new Response(response.body.pipeThrough(counter), { headers }).blob();
}

/** @type {Map<number, (reply: object) => void>} */
const waiting = new Map();
let requests = 0;
/** Why Python answers no more. */
let failure = "";

/** @param {string} cause */
function fail(cause) {
  failure = `Python cannot run: ${cause}. Reload the page.`;
  for (const answer of waiting.values()) answer({ error: failure });
}

/**
 * The page fetches all that the worker needs, since in Firefox only the page can do so offline.
 * A worker made from a blob inherits the content security policy; any other would have none.
 */
async function startWorker() {
  const downloads = Object.entries(DOWNLOADS).map(async ([name, type]) => [
    name,
    await download(name, type),
  ]);
  const blobs = Object.fromEntries(await Promise.all(downloads));
  progress.removeAttribute("value");
  const worker = new Worker(URL.createObjectURL(blobs["worker.js"]), { type: "module" });
  worker.addEventListener("error", () => fail("its worker did not start"));
  worker.addEventListener("message", ({ data }) =>
    data.failure ? fail(data.failure) : waiting.get(data.id)?.(data.reply),
  );
  worker.postMessage({ blobs });
  return worker;
}

const worker = startWorker().catch((error) => fail(error.message));

/**
 * Throws what the library refused with.
 * @param {string} action
 * @param {{path: string, file: File} | null} about
 * @param {object} details
 * @returns {Promise<Reply>}
 */
export async function ask(action, about, details = {}) {
  const id = requests++;
  const request = { action, path: about?.path, ...details };
  (await worker)?.postMessage({ id, request, file: about?.file });
  if (failure) throw new Error(failure);
  const reply = await new Promise((resolve) => waiting.set(id, resolve));
  waiting.delete(id);
  if (reply.error) throw new Error(reply.error);
  return reply;
}
