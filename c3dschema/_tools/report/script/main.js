// Starting the page, and following its address.

import { byId, closestTo } from "./dom.js";
import "./lists.js";
import { Player } from "./player.js";
import "./search.js";
import { showTab, showTabOf } from "./tabs.js";
import { Trial } from "./trial.js";

showTab(document.body.dataset.tab ?? "player");
const trialData = JSON.parse(byId("trial").textContent);
const player = trialData ? new Player(new Trial(trialData)) : null;

/** `#frame=N` is a frame index, and any other name is a part of the page. */
function followAddress() {
  const frame = /^#frame=(-?\d+)$/.exec(location.hash);
  const part = document.getElementById(location.hash.slice(1));
  if (frame && player) {
    showTab("player");
    player.pauseAt(Number(frame[1]));
  } else if (part) {
    showTabOf(part);
  }
  return Boolean(frame || part);
}

addEventListener("hashchange", followAddress);
if (!followAddress() && !matchMedia("(prefers-reduced-motion: reduce)").matches)
  player?.clock.play();

document.addEventListener("click", (event) => {
  const link = closestTo(event, ".leads");
  if (!link || !player) return;
  const { frame, curve } = link.dataset;
  showTab("player");
  if (curve) player.curves.choose(Number(curve), true);
  if (frame) player.pauseAt(Number(frame));
});
