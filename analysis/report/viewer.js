// @ts-check
// The state of the heap viewer, the moves that change it, and how it is shown.
"use strict";

/** @param {Frame} frame @param {number | null} offset @returns {Piece | null} */
function pieceAt(frame, offset) {
  if (offset === null) return null;
  const index = firstBlockAfter(frame.blocks, offset);
  const block = frame.blocks[index];
  if (block && block.offset <= offset) return { from: block.offset, to: endOf(block), block };
  const from = index > 0 ? endOf(frame.blocks[index - 1]) : 0;
  const to = block ? block.offset : frame.extent - untouchedRest(frame);
  return offset < to ? { from, to, block: null } : null;
}

class Viewer {
  /**
   * Unless the allocator is named, it opens on a failure if there is one. A replay opens just before
   * its failure, and otherwise at its peak.
   * @param {Trace} trace @param {string | null} allocator
   */
  constructor(trace, allocator) {
    /** @type {((replay: PackedReplay) => unknown)[]} */
    const wishes = [(r) => r.allocator === allocator, (r) => r.failure && r.frames.op.length > 0, (r) => r.samples.op.length > 0];
    this.trace = trace;
    this.hasSites = trace.requests.some(({ site }) => site);
    this.hasThreads = trace.requests.some(({ thread }) => thread !== trace.requests[0].thread);
    this.allocator = wishes.map((wish) => trace.replays.findIndex(wish)).find((index) => index >= 0) ?? 0;
    this.replay = decodeReplay(trace, this.allocator);
    this.step = 0;
    /** The moment that was asked for. It stays while an allocator is shown that never got so far. */
    this.op = 0;
    this.zoom = wholeHeap(this.replay.span);
    /** The offset that has been chosen. It stays while time moves. @type {number | null} */
    this.cursor = null;
    /** @type {Mark | null} */
    this.mark = this.replay.about.failure ? { kind: "failure", name: "" } : null;
    this.goToStep(this.mark ? stepBeforeFailure(this.replay) : this.replay.peak);
  }

  /** @returns {Block[]} */
  get blocks() {
    return this.replay.frames[this.step]?.blocks ?? [];
  }

  /** @returns {Strip[]} */
  get rows() {
    return rowsOf(this.zoom, this.replay.span);
  }

  /** The moment stays the same, so that allocators can be compared. @param {number} index @returns {void} */
  chooseAllocator(index) {
    this.allocator = index % this.trace.replays.length;
    this.replay = decodeReplay(this.trace, this.allocator);
    this.zoom = wholeHeap(this.replay.span);
    this.cursor = null;
    this.step = nearestStep(this.replay, this.op);
  }

  /** @param {number} step @returns {void} */
  goToStep(step) {
    this.step = clamp(step, 0, this.replay.frames.length - 1);
    this.op = this.replay.frames[this.step]?.op ?? this.op;
  }

  /** @param {number} op @returns {void} */
  goToOp(op) {
    this.goToStep(nearestStep(this.replay, op));
  }

  /** Goes to the mark's moment, and chooses its first block. @param {Mark} mark @returns {void} */
  goToMark(mark) {
    this.mark = mark;
    this.goToStep(stepOfMark(mark, this.replay, this.step));
    this.cursor = null;
    this.chooseNextMarked();
  }

  /** @returns {void} */
  chooseNextMarked() {
    const marked = markedBlocks(this.mark, this.replay, this.step);
    if (marked.length > 0) this.choose((marked.find(({ offset }) => offset > (this.cursor ?? -1)) ?? marked[0]).offset);
  }

  /** Shows rows of this size, with the offset in the given row. @param {number} rowBytes @param {number} offset @param {number} [row] @returns {void} */
  lookAt(rowBytes, offset, row = MOST_ROWS / 2) {
    const bytes = clamp(rowBytes, FEWEST_ROW_BYTES, wholeHeap(this.replay.span).rowBytes);
    const first = clamp(Math.floor(offset / bytes) - row, 0, Math.ceil(this.replay.span / bytes) - MOST_ROWS);
    this.zoom = { start: first * bytes, rowBytes: bytes };
  }

  /** @param {number} offset @returns {boolean} */
  isInSight(offset) {
    return offset >= this.zoom.start && offset < this.zoom.start + MOST_ROWS * this.zoom.rowBytes;
  }

  /** Zooms around the chosen block, or else around the middle. @param {number} factor @returns {void} */
  zoomBy(factor) {
    const middle = this.zoom.start + (this.rows.length * this.zoom.rowBytes) / 2;
    this.lookAt(this.zoom.rowBytes / factor, this.cursor !== null && this.isInSight(this.cursor) ? this.cursor : middle);
  }

  /** @returns {void} */
  zoomToBlock() {
    if (this.cursor === null) this.moveByBlocks(1);
    const piece = pieceAt(this.replay.frames[this.step], this.cursor);
    if (piece) this.lookAt(2 ** Math.ceil(Math.log2(Math.max(4 * (piece.to - piece.from), 512))), piece.from);
  }

  /** @param {number} offset @returns {void} */
  choose(offset) {
    this.cursor = clamp(offset, 0, this.replay.span - 1);
    if (!this.isInSight(this.cursor)) this.lookAt(this.zoom.rowBytes, this.cursor);
  }

  /** A block of no bytes cannot be pointed at, so it is passed over. @param {1 | -1} direction @returns {void} */
  moveByBlocks(direction) {
    let index = firstBlockAfter(this.blocks, this.cursor ?? this.zoom.start);
    const isOnBlock = this.cursor !== null && this.blocks[index]?.offset <= this.cursor;
    if (this.cursor !== null && (isOnBlock || direction < 0)) index += direction;
    while (this.blocks[index]?.size === 0) index += direction;
    if (this.blocks[index]) this.choose(this.blocks[index].offset);
  }

  /** @param {number} rows @returns {void} */
  moveByRows(rows) {
    this.choose((this.cursor ?? this.zoom.start) + rows * this.zoom.rowBytes);
  }

  /** @returns {void} */
  chooseLargestFree() {
    const holes = this.blocks.filter((block) => block.isFree);
    if (holes.length > 0) this.choose(holes.reduce((best, hole) => (hole.size > best.size ? hole : best)).offset);
  }

  /** @param {number | null} offset @returns {void} */
  showBlock(offset) {
    const frame = this.replay.frames[this.step];
    const piece = pieceAt(frame, offset);
    if (!piece) {
      const hint = "Point at a block to see its size, age, line and site. Click to keep it, and double-click to zoom in.";
      byId("block").textContent = offset === null ? hint : `Offset ${count(offset)} is beyond the last block at this moment.`;
      return;
    }
    const [title, facts] = describePiece(piece, frame, this.replay.about.estimated);
    const list = Object.entries(facts).flatMap(([name, fact]) => [element("dt", name), element("dd", fact)]);
    byId("block").replaceChildren(element("b", title), element("dl", ...list));
  }

  /** @returns {void} */
  showHeap() {
    const { replay, rows } = this;
    const frame = replay.frames[this.step];
    const scheme = schemeFor(selectById("colour").value, replay, this.step);
    const picture = { frame, scheme, rest: untouchedRest(frame), marked: markedBlocks(this.mark, replay, this.step) };
    drawOverview(picture, rows, replay.span);
    drawRows(picture, rows, pieceAt(frame, this.cursor));
    const bytes = rows.length * this.zoom.rowBytes;
    const shown = bytes >= replay.span ? "The whole heap" : `${sizeText(bytes)} of ${sizeText(replay.span)}`;
    byId("range").textContent = `${shown}, in rows of ${sizeText(this.zoom.rowBytes)}.`;
    const entries = scheme.classes.map(({ name, colour }) => {
      const swatch = element("i");
      swatch.style.background = colour;
      return element("span", swatch, name);
    });
    byId("colour-legend").replaceChildren(...entries);
    this.showBlock(this.cursor);
  }

  /** @returns {void} */
  show() {
    const { trace, replay, step } = this;
    // A hidden element would lose the focus, and the keys with it.
    if (!replay.hasBlocks && document.activeElement?.closest(".needs-blocks")) byId("timeline").focus();
    byId("viewer-panel").classList.toggle("no-blocks", !replay.hasBlocks);
    selectById("allocator").selectedIndex = this.allocator;
    byId("caption").textContent = describeMoment(trace, replay, step);
    byId("viewer-failure").textContent = describeFailure(replay.about);
    byId("viewer-failure").hidden = !replay.about.failure;
    byId("marks").textContent = this.mark ? describeMarks(this.mark, replay, step) : "";
    byId("marks").hidden = !byId("marks").textContent;
    byId("timeline").setAttribute("aria-valuemax", String(timelineEnd(trace, replay)));
    byId("timeline").setAttribute("aria-valuenow", String(replay.frames[step]?.op ?? 0));
    drawTimeline(replay, timelineEnd(trace, replay), step);
    if (replay.hasBlocks) this.showHeap();
    byId("caveats").replaceChildren(...caveatsOf(this).map((text) => element("li", text)));
  }
}
