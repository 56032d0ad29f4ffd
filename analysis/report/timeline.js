// @ts-check
// Draws the heap's size and the live bytes over time, with a line at the moment that is shown.
"use strict";

const TIMELINE_MARGIN = 8;

/** The timeline of a failed replay ends at the failure, unless it kept going. @param {Trace} trace @param {Replay} replay @returns {number} */
const timelineEnd = (trace, { about, samples }) => (about.failure ? Math.max(about.failure.op, samples.at(-1)?.op ?? 0, 1) : trace.ops);

/** @param {number} ops @param {number} op @returns {number} */
const timelineX = (ops, op) => TIMELINE_MARGIN + ((canvasById("timeline").clientWidth - 2 * TIMELINE_MARGIN) * op) / ops;

/** @param {number} ops @param {number} x @returns {number} */
const timelineOp = (ops, x) => (ops * (x - TIMELINE_MARGIN)) / (canvasById("timeline").clientWidth - 2 * TIMELINE_MARGIN);

/**
 * @param {CanvasRenderingContext2D} pen @param {number[][]} points @param {string} colour
 * @param {number[]} [dashes] @returns {void}
 */
function strokeLine(pen, points, colour, dashes = []) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.strokeStyle = colour;
  pen.setLineDash(dashes);
  pen.stroke();
}

/** @param {CanvasRenderingContext2D} pen @param {number[][]} points @param {number} bottom @param {string} colour @returns {void} */
function fillBelow(pen, points, bottom, colour) {
  pen.beginPath();
  pen.moveTo(points[0][0], bottom);
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.lineTo(points[points.length - 1][0], bottom);
  pen.fillStyle = colour;
  pen.fill();
}

/** @param {CanvasRenderingContext2D} pen @param {[string, string][]} entries Each is a text and its colour. @returns {void} */
function drawTimelineLegend(pen, entries) {
  let x = TIMELINE_MARGIN;
  for (const [text, colour] of entries) {
    pen.fillStyle = colour;
    pen.fillText(text, x, 8);
    x += pen.measureText(text).width + 10;
  }
}

/** @param {Replay} replay @param {number} ops @param {number} step @returns {void} */
function drawTimeline({ about, samples, frames, hasBlocks }, ops, step) {
  const height = hasBlocks ? 170 : 240;
  const pen = freshPen(canvasById("timeline"), height);
  const ink = themeColour("ink");
  const [top, bottom] = [26, height - 24];
  const curve = [{ op: 0, live: 0, size: 0 }, ...(frames.length > samples.length ? frames : samples)];
  const peak = curve.reduce((best, sample) => (sample.size > best.size ? sample : best));
  const highest = curve.reduce((most, { live }) => Math.max(most, live), Math.max(peak.size, 1));
  const most = about.leastHeap <= 3 * highest ? Math.max(highest, about.leastHeap) : highest;
  /** @type {(op: number, bytes: number) => number[]} */
  const point = (op, bytes) => [timelineX(ops, op), bottom - ((bottom - top) * bytes) / most];
  const sizes = curve.map(({ op, size }) => point(op, size));
  fillBelow(pen, sizes, bottom, "#fde9a9");
  fillBelow(pen, curve.map(({ op, live }) => point(op, live)), bottom, LIVE_COLOUR);
  strokeLine(pen, sizes, ink);
  if (about.leastHeap <= most) strokeLine(pen, [point(0, about.leastHeap), point(ops, about.leastHeap)], ink, [4, 3]);
  strokeLine(pen, [point(0, 0), point(ops, 0)], "#777777");
  drawTimelineLegend(pen, [
    ["■ live", LIVE_COLOUR],
    [`— ${about.system ? "resident" : "heap"}`, ink],
    [`● peak ${sizeText(peak.size)}`, ink],
    [about.leastHeap <= most ? "- - ceiling" : "", ink],
  ]);

  // A tick marks each moment at which the viewer can stop.
  pen.fillStyle = "#999999";
  for (const { op } of frames) pen.fillRect(timelineX(ops, op), bottom, 1, 4);
  pen.fillStyle = themeColour("faint");
  pen.fillText("0", TIMELINE_MARGIN, height - 8);
  pen.textAlign = "right";
  pen.fillText(about.failure ? `failed at operation ${count(about.failure.op)}${ops > about.failure.op ? `, and went on to ${count(ops)}` : ""}` : counted(ops, "operation"), timelineX(ops, ops), height - 8);

  pen.textAlign = "center";
  pen.fillStyle = ink;
  const [peakX, peakY] = point(peak.op, peak.size);
  pen.fillText("●", peakX, peakY);
  if (frames.length > 0) pen.fillRect(timelineX(ops, frames[step].op) - 1, top - 6, 2, bottom - top + 14);
  if (about.failure) {
    const [x, y] = point(about.failure.op, curve.filter(({ op }) => op < Number(about.failure?.op)).at(-1)?.size ?? 0);
    pen.lineWidth = 3;
    for (const side of [-6, 6]) strokeLine(pen, [[x - 6, y - side], [x + 6, y + side]], themeColour("alarm"));
  }
}
