// @ts-check
// Turns the packed columns of a trace into frames. A frame is the heap's blocks at one moment.
"use strict";

/**
 * What sim/report/viewer_data.c writes. A column of Steps holds each value as its difference from
 * the one before. `lineLead` is the line minus the operation.
 * @typedef {number[]} Steps
 * @typedef {{op: Steps, lineLead: Steps, size: number[], thread: number[], id: (number | string)[],
 *            site: (number | string)[]}} PackedRequests
 * @typedef {{op: Steps, lineLead: Steps, heap: Steps, live: Steps, beyondHeap: Steps, free: Steps,
 *            call: string[], changes: number[]}} PackedFrames
 *
 * A change keeps some blocks of the last frame, drops some, and adds one block after a gap. The last
 * four columns have entries only for the blocks of their kind.
 * @typedef {{kept: number[], dropped: number[], gap: number[], kind: number[], request: Steps,
 *            padding: number[], freeSize: number[], groups: number[][]}} PackedChanges
 * @typedef {{allocator: string, leastHeap: number, estimated: boolean, system: boolean, threaded: boolean,
 *            status: string, failure?: {op: number, message: string, suspects: number[]},
 *            ranking?: {op: number, sites: string[]},
 *            samples: {op: Steps, live: Steps, size: Steps}, frames: PackedFrames,
 *            changes: PackedChanges}} PackedReplay
 * @typedef {{ops: number, requests: PackedRequests, replays: PackedReplay[]}} PackedTrace
 */

/**
 * An Allocation is the call that returned a block. Its site is "" and its thread 0 if not known.
 * @typedef {{op: number, line: number, size: number, id: string, site: string, thread: number}} Allocation
 *
 * A Block may stand for `count` neighbours. What is not live, padding or free in it is metadata.
 * @typedef {{offset: number, size: number, count: number, live: number, padding: number, free: number,
 *            isFree: boolean, request: Allocation | null}} Block
 *
 * `size` is that of the heap, or a system allocator's resident bytes. `extent` includes an arena's rest.
 * @typedef {{op: number, live: number, size: number}} Sample
 * @typedef {Sample & {line: number, call: string, extent: number, free: number, blocks: Block[]}} Frame
 * @typedef {{ops: number, requests: Allocation[], replays: PackedReplay[]}} Trace
 *
 * `span` is how many bytes the picture of the whole heap shows, and `peak` the frame with most live.
 * @typedef {{about: PackedReplay, samples: Sample[], frames: Frame[], hasBlocks: boolean, span: number,
 *            peak: number}} Replay
 */

const [FREE_BLOCK, LIVE_BLOCK] = [0, 1];

/** @param {Steps} steps @returns {number[]} */
function runningSums(steps) {
  let sum = 0;
  return steps.map((step) => (sum += step));
}

/** @param {Block} block @returns {number} */
const endOf = (block) => block.offset + block.size;

/** @param {PackedTrace} packed @returns {Trace} */
function decodeTrace({ ops, requests, replays }) {
  const leads = runningSums(requests.lineLead);
  const sites = [""];
  let lastId = 0;
  const decoded = runningSums(requests.op).map((op, i) => {
    const [id, site] = [requests.id[i], requests.site[i]];
    if (typeof site === "string") sites.push(site);
    return {
      op,
      line: op + leads[i],
      size: requests.size[i],
      id: typeof id === "string" ? id : String((lastId += id)),
      site: typeof site === "string" ? site : sites[site],
      thread: requests.thread[i],
    };
  });
  return { ops, requests: decoded, replays };
}

/**
 * Returns a function that makes the block of each change in turn.
 * @param {PackedChanges} changes @param {Allocation[]} requests
 * @returns {(change: number, offset: number) => Block}
 */
function blockReader(changes, requests) {
  const next = { free: 0, live: 0, group: 0, request: 0 };
  return (change, offset) => {
    if (changes.kind[change] === FREE_BLOCK) {
      const size = changes.freeSize[next.free++];
      return { offset, size, count: 1, live: 0, padding: 0, free: size, isFree: true, request: null };
    }
    if (changes.kind[change] === LIVE_BLOCK) {
      const request = requests[(next.request += changes.request[next.live])];
      const padding = changes.padding[next.live++];
      return { offset, size: request.size + padding, count: 1, live: request.size, padding, free: 0, isFree: false, request };
    }
    const [size, count, live, used, free] = changes.groups[next.group++];
    return { offset, size, count, live, padding: used - live, free, isFree: false, request: null };
  };
}

/** @param {PackedReplay} packed @param {Allocation[]} requests @returns {Frame[]} */
function decodeFrames({ frames, changes }, requests) {
  const columns = [frames.op, frames.lineLead, frames.heap, frames.live, frames.beyondHeap, frames.free];
  const [ops, leads, heaps, lives, beyond, frees] = columns.map(runningSums);
  const readBlock = blockReader(changes, requests);
  /** @type {Block[]} */
  let before = [];
  let change = 0;
  return ops.map((op, i) => {
    /** @type {Block[]} */
    const blocks = [];
    for (let old = 0, end = change + frames.changes[i]; change < end; change++) {
      for (let n = changes.kept[change]; n > 0 && old < before.length; n--) blocks.push(before[old++]);
      old += changes.dropped[change];
      const start = blocks.length > 0 ? endOf(blocks[blocks.length - 1]) : 0;
      blocks.push(readBlock(change, start + changes.gap[change]));
    }
    before = blocks;
    const [size, call] = [heaps[i], frames.call[i]];
    return { op, line: op + leads[i], call, size, live: lives[i], extent: size + beyond[i], free: frees[i], blocks };
  });
}

/** An arena's unused rest is left out, unless the arena ran out. @param {Frame[]} frames @param {boolean} ranOut @returns {number} */
function spanOf(frames, ranOut) {
  let span = 1;
  for (const { blocks, size, extent } of frames) {
    let last = blocks.length - 1;
    while (last >= 0 && blocks[last].isFree) last--;
    span = Math.max(span, ranOut ? extent : size, last >= 0 ? endOf(blocks[last]) : 0);
  }
  return span;
}

/** A replay without blocks has a frame for each sample. @param {Trace} trace @param {number} index @returns {Replay} */
function decodeReplay(trace, index) {
  const about = trace.replays[index];
  const [ops, lives, sizes] = [about.samples.op, about.samples.live, about.samples.size].map(runningSums);
  const samples = ops.map((op, i) => ({ op, live: lives[i], size: sizes[i] }));
  const hasBlocks = about.frames.op.length > 0;
  const frames = hasBlocks
    ? decodeFrames(about, trace.requests)
    : samples.map((sample) => ({ ...sample, line: 0, call: "", extent: 0, free: 0, blocks: [] }));
  const peak = frames.reduce((best, frame, i) => (frame.live > frames[best].live ? i : best), 0);
  return { about, samples, frames, hasBlocks, span: spanOf(frames, about.status === "out-of-memory"), peak };
}

/** @param {Replay} replay @param {number} op @returns {number} */
const nearestStep = ({ frames }, op) => frames.reduce((best, frame, i) => (Math.abs(frame.op - op) < Math.abs(frames[best].op - op) ? i : best), 0);

/** Returns the index of the first block that ends after the offset. @param {Block[]} blocks @param {number} offset @returns {number} */
function firstBlockAfter(blocks, offset) {
  let low = 0;
  for (let high = blocks.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (endOf(blocks[middle]) > offset) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Returns the bytes at the end of an arena that no block covers yet. @param {Frame} frame @returns {number} */
const untouchedRest = (frame) => frame.blocks.reduce((rest, block) => rest - block.free, frame.free);
