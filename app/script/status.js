// What the app is doing, and what came of it.

import { byId, element } from "./dom.js";

let queue = Promise.resolve();
let pending = 0;

/**
 * Do some work after all that was asked before, and show any error that it ends in.
 * @param {string} doing
 * @param {() => Promise<unknown>} work
 */
export function task(doing, work) {
  pending++;
  document.body.ariaBusy = "true";
  queue = queue.then(async () => {
    byId("doing").textContent = `${doing}…`;
    try {
      await work();
    } catch (error) {
      tell("error", /** @type {Error} */ (error).message);
    }
    if (--pending) return;
    byId("doing").textContent = "";
    document.body.ariaBusy = "false";
  });
  return queue;
}

/**
 * @param {"error" | "warning" | "note"} kind
 * @param {...string} texts
 */
export function tell(kind, ...texts) {
  const heading = { error: "Error: ", warning: "Warning: ", note: "To review: " }[kind];
  for (const text of texts)
    byId("messages").append(element("p", kind, element("b", "", heading), text));
}

export function clearMessages() {
  byId("messages").replaceChildren();
}

byId("dismiss").addEventListener("click", clearMessages);
