// @ts-check
// Marks: the blocks that a link or a search is about, and the moment at which to see them.
"use strict";

/**
 * A Mark's kind is "failure", "peak", "site" or "block". The last two have a name: the site, or the id.
 * @typedef {{kind: string, name: string}} Mark
 */

/** The page keeps this much of an id. */
const LONGEST_ID = 30;

/** @param {Replay} replay @returns {number} */
const stepBeforeFailure = ({ about, frames }) => Math.max(0, frames.findLastIndex(({ op }) => op < Number(about.failure?.op)));

/** @param {Replay} replay @returns {number} */
const stepOfPeakSize = ({ frames }) => frames.reduce((best, { size }, i) => (size > frames[best].size ? i : best), 0);

/** @param {Mark | null} mark @param {Replay} replay @param {number} step @returns {Block[]} */
function markedBlocks(mark, replay, step) {
  if (!mark) return [];
  const peakOp = mark.kind === "peak" && replay.frames[stepOfPeakSize(replay)]?.op;
  /** @type {Record<string, (request: Allocation) => boolean>} */
  const tests = {
    failure: ({ op }) => Boolean(replay.about.failure?.suspects.includes(op)),
    peak: ({ op }) => op === peakOp,
    site: ({ site }) => site === mark.name,
    block: ({ id }) => id === mark.name.slice(0, LONGEST_ID),
  };
  return (replay.frames[step]?.blocks ?? []).filter(({ request }) => request && tests[mark.kind](request));
}

/** A block is looked for at the moments nearest to `step` first. @param {Mark} mark @param {Replay} replay @param {number} step @returns {number} */
function stepOfMark(mark, replay, step) {
  const { about, frames } = replay;
  if (mark.kind === "failure") return about.failure ? stepBeforeFailure(replay) : step;
  if (mark.kind === "peak") return stepOfPeakSize(replay);
  if (mark.kind === "site" && about.ranking) return nearestStep(replay, about.ranking.op);
  const steps = [...frames.keys()].sort((a, b) => Math.abs(a - step) - Math.abs(b - step));
  return steps.find((other) => markedBlocks(mark, replay, other).length > 0) ?? step;
}

/** @param {Mark} mark @param {Replay} replay @param {number} step @returns {string} */
function describeMarks(mark, replay, step) {
  const marked = markedBlocks(mark, replay, step).length;
  const blocks = counted(marked, "block");
  if (!replay.hasBlocks) return "";
  if (marked > 0) {
    /** @type {Record<string, string>} */
    const words = {
      failure: `${blocks} that the failure involves`,
      peak: "the block for which the heap grew to its peak",
      site: `${blocks} from ${mark.name}`,
      block: `block ${mark.name}`,
    };
    return `Marked in red: ${words[mark.kind]}.`;
  }
  if (mark.kind === "failure" && !replay.about.failure?.suspects.some((op) => op < Number(replay.about.failure?.op))) return "";
  const isGrouped = replay.frames[step].blocks.some((block) => block.count > 1);
  const doubt = isGrouped ? " It may be among the small blocks that are drawn as one." : "";
  if (mark.kind !== "block") return `No block to mark is live at this moment.${doubt}`;
  const isElsewhere = stepOfMark(mark, replay, step) !== step;
  return `Block ${mark.name} is not live at ${isElsewhere ? "this moment" : "any moment that the viewer has"}.${doubt}`;
}

/**
 * A mark is a wedge that is wider than its block, so even a block of one byte shows. Blocks in the same pixel share one.
 * @param {CanvasRenderingContext2D} pen @param {Block[]} marked @param {Strip} strip @returns {void}
 */
function drawMarks(pen, marked, strip) {
  let drawnUpTo = -Infinity;
  pen.fillStyle = "#ff1744";
  pen.strokeStyle = "#ffffff";
  pen.lineWidth = 1;
  for (const block of marked) {
    if (block.offset + Math.max(block.size, 1) <= strip.start || block.offset >= strip.start + strip.bytes) continue;
    const [left, right] = [xOf(strip, block.offset), xOf(strip, endOf(block))];
    if (right < drawnUpTo + 1) continue;
    const reach = marked.length > 50 ? 3 : 6;
    pen.beginPath();
    for (const [x, y] of [[left - reach, 0], [right + reach, 0], [right + 1, reach + 2], [left - 1, reach + 2]]) pen.lineTo(x, strip.y + y);
    pen.closePath();
    pen.stroke();
    pen.fill();
    drawnUpTo = right;
  }
}
