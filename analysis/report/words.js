// @ts-check
// What the heap viewer says: of the moment, of one block, and of what it cannot show.
"use strict";

/**
 * A Piece is a block, or the metadata between two blocks.
 * @typedef {{from: number, to: number, block: Block | null}} Piece
 */

/** @param {Frame} frame @returns {string} */
function describeFreeSpace(frame) {
  if (frame.free === 0) return "nothing free";
  const holes = frame.blocks.filter((block) => block.isFree);
  const rest = untouchedRest(frame);
  if (frame.blocks.some((block) => block.count > 1)) return `free ${sizeText(frame.free)}`;
  if (holes.length === 0) return `${sizeText(rest)} of the arena untouched`;
  const largest = holes.reduce((most, { size }) => Math.max(most, size), 0);
  return (
    `free ${sizeText(frame.free - rest)} in ${counted(holes.length, "block")}` +
    (holes.length > 1 ? `, the largest ${sizeText(largest)}` : "") +
    (rest > 0 ? `; ${sizeText(rest)} of the arena untouched` : "")
  );
}

/** @param {Trace} trace @param {Replay} replay @param {number} step @returns {string} */
function describeMoment(trace, replay, step) {
  const frame = replay.frames[step];
  if (!frame) return "There is no moment to show.";
  const moment = `Operation ${count(frame.op)} of ${count(trace.ops)}`;
  const sizes = `${replay.about.system ? "Resident" : "Heap"} ${sizeText(frame.size)}, live ${sizeText(frame.live)}`;
  if (!replay.hasBlocks) return `${moment}.\n${sizes}.`;
  return `${moment}, line ${count(frame.line)}: ${frame.call}.\n${sizes}, ${describeFreeSpace(frame)}.`;
}

/** @param {PackedReplay} about @returns {string} */
function describeFailure({ allocator, failure }) {
  return failure ? `${allocator} failed at operation ${count(failure.op)}: ${failure.message}` : "";
}

/**
 * Returns a title, and the facts under their names.
 * @param {Piece} piece @param {Frame} frame @param {boolean} estimated @returns {[string, Record<string, string>]}
 */
function describePiece({ from, to, block }, frame, estimated) {
  const place = { Size: counted(to - from, "byte"), Offset: count(from) };
  if (!block) return [estimated ? "Between payloads: metadata or padding" : "Metadata", place];
  if (block.isFree) return [estimated ? "Gap, taken to be free" : "Free block", place];
  if (block.count > 1) {
    return [`${count(block.count)} small blocks, drawn as one`, { ...place, Live: sizeText(block.live), Free: sizeText(block.free) }];
  }
  if (!block.request) return ["In use, but by no block of the trace", place];
  const { id, op, line, site, thread } = block.request;
  const facts = {
    Size: `${counted(block.live, "byte")} requested${estimated ? "" : `, ${count(block.size)} usable`}`,
    Offset: place.Offset,
    Age: `${counted(frame.op - op, "operation")}, since operation ${count(op)}`,
    Line: `${count(line)} of the trace`,
    Site: site || "not in the trace",
  };
  return [`Block ${id}`, thread ? { ...facts, Thread: String(thread) } : facts];
}

/** Lists what the picture leaves out or cannot know. @param {Viewer} viewer @returns {string[]} */
function caveatsOf({ trace, replay, step, zoom, hasSites, hasThreads }) {
  const { about, frames, hasBlocks } = replay;
  if (frames.length === 0) return [about.failure ? "This replay failed before its heap could be drawn." : "This is a saved result, which has no picture of its heap."];
  const last = frames[frames.length - 1];
  const pixelBytes = zoom.rowBytes / rowsOf(zoom, replay.span)[0].width;
  /** @type {(frame: Frame) => boolean} */
  const isGrouped = (frame) => frame.blocks.some((block) => block.count > 1);
  const finest = about.failure ? frames[stepBeforeFailure(replay)] : frames[replay.peak];
  /** @type {[boolean, string][]} */
  const caveats = [
    [about.system, `mmsim cannot see the blocks of a system allocator such as ${about.allocator}. The timeline shows the memory that the process held.`],
    [about.threaded && about.system, "Each call was made on its own thread, in the recorded order."],
    [hasBlocks && hasThreads, "The trace has several threads, but this heap got all their calls on one."],
    [frames.length < last.op, `The viewer has ${counted(frames.length, "moment")} of this trace, marked under the timeline.` +
      (hasBlocks ? " A block that lives only between two of them is not shown." : "")],
    [isGrouped(frames[step]), "The heap has too many blocks for this page, so small neighbours are drawn as one. " +
      (isGrouped(finest) ? "A report of fewer or shorter traces keeps more." : `The moment ${about.failure ? "before the failure" : "with most live"} has single blocks.`)],
    [hasBlocks && pixelBytes > 8, `One pixel is ${sizeText(Math.round(pixelBytes))} wide, and its colours are shared out by size. Zoom in to see smaller blocks.`],
    [hasBlocks && about.estimated, "This allocator cannot list its blocks, so free space is estimated from the gaps between payloads."],
    [hasBlocks && !hasSites, "The trace names no sites. “mmsim record --stacks” keeps them."],
  ];
  return caveats.filter(([applies]) => applies).map(([, text]) => text);
}
