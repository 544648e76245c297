// How an event looks. A foot strike is filled and points down, and a foot off is hollow and points up.

/**
 * @typedef {import("./surface.js").Surface} Surface
 * @typedef {import("./trial.js").TrialEvent} TrialEvent
 */

/** The corners of its sign around the middle, and the dashes of its line. */
const EVENT_LOOKS = {
  strike: { xs: [-1, 1, 0], ys: [-1, -1, 1], dashes: [] },
  off: { xs: [-1, 1, 0], ys: [1, 1, -1], dashes: [5, 4] },
  "": { xs: [-0.8, 0, 0.8, 0], ys: [0, -1, 0, 1], dashes: [1, 3] },
};

/**
 * At the top of a canvas.
 * @param {Surface} surface
 * @param {TrialEvent} event
 * @param {number} x
 * @param {number} size Half its height.
 */
export function drawEventSign(surface, { kind, side }, x, size) {
  const { context } = surface;
  const { xs, ys } = EVENT_LOOKS[kind];
  context.beginPath();
  for (const at of xs.keys()) context.lineTo(x + size * xs[at], 1 + size * (1 + ys[at]));
  context.closePath();
  context.strokeStyle = surface.colour(side || "aside");
  context.fillStyle = kind === "off" ? surface.colour("card") : context.strokeStyle;
  context.lineWidth = 1.3;
  context.fill();
  context.stroke();
}

/**
 * Across a chart.
 * @param {Surface} surface
 * @param {TrialEvent} event
 * @param {number} x
 */
export function drawEventLine(surface, event, x) {
  const { context } = surface;
  context.strokeStyle = `${surface.colour(event.side || "aside")}a0`;
  context.lineWidth = 1;
  context.setLineDash(EVENT_LOOKS[event.kind].dashes);
  context.beginPath();
  context.moveTo(x, 1);
  context.lineTo(x, surface.height);
  context.stroke();
  context.setLineDash([]);
  drawEventSign(surface, event, x, 3);
}
