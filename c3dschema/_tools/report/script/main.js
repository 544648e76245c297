// Starting the page, and following its address.

import { Address } from "./address.js";
import { byId, closestTo } from "./dom.js";
import "./lists.js";
import { Player } from "./player.js";
import "./search.js";
import { showTab } from "./tabs.js";
import { Trial } from "./trial.js";

showTab(document.body.dataset.tab ?? "player");
const trialData = JSON.parse(byId("trial").textContent);
const player = trialData ? new Player(new Trial(trialData)) : null;

const address = new Address(player?.settings ?? {});
player?.clock.addEventListener("tick", () => player.clock.isPlaying || address.keep());
if (!address.follow() && !matchMedia("(prefers-reduced-motion: reduce)").matches)
  player?.clock.play();

document.addEventListener("click", (event) => {
  const link = closestTo(event, ".leads");
  if (!link || !player) return;
  const { frame, curve } = link.dataset;
  showTab("player");
  if (curve) player.curves.choose(Number(curve), true);
  if (frame) player.pauseAt(Number(frame));
});

// For the app, which shows this page in a frame.
Object.assign(window, { c3dPlayer: player });
