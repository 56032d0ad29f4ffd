// @ts-check
// Draws the heap as rows of addresses. Each column of pixels is shared out among the bytes in it, so
// areas are true to size however small the blocks are.
"use strict";

/**
 * The part of the heap that is shown: rows of `rowBytes`, from the offset `start`.
 * @typedef {{start: number, rowBytes: number}} Zoom
 * @typedef {{x: number, y: number, width: number, height: number, start: number, bytes: number}} Strip
 * @typedef {{frame: Frame, scheme: Scheme, rest: number, marked: Block[]}} Picture `rest` is an arena's untouched end.
 */

const MOST_ROWS = 16;
const FEWEST_ROW_BYTES = 64;
const ROW_GAP = 3;

/** @param {number} span @returns {Zoom} */
const wholeHeap = (span) => ({ start: 0, rowBytes: Math.max(256, 2 ** Math.ceil(Math.log2(span / MOST_ROWS))) });

/** @param {Zoom} zoom @param {number} span @returns {Strip[]} */
function rowsOf({ start, rowBytes }, span) {
  const rows = Math.min(MOST_ROWS, Math.ceil(span / rowBytes));
  const pitch = Math.min(44, Math.floor(384 / rows));
  const x = 24 + 7 * count(span).length;
  const width = Math.max(1, canvasById("heap").clientWidth - x);
  return Array.from({ length: rows }, (_, row) => (
    { x, y: row * pitch + 2, width, height: pitch - ROW_GAP, start: start + row * rowBytes, bytes: rowBytes }
  ));
}

/** A row's size is a power of two, so its offset is a whole number of the unit. @param {Strip} row @returns {string} */
function offsetText({ start, bytes }) {
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), 4);
  return `${count(start / 1024 ** power)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/** @param {Strip} strip @param {number} offset @returns {number} */
const xOf = (strip, offset) => strip.x + strip.width * clamp((offset - strip.start) / strip.bytes, 0, 1);

/** @param {Strip} strip @param {number} x @returns {number} */
const offsetAt = (strip, x) => strip.start + Math.floor(clamp((x - strip.x) / strip.width, 0, 0.99999) * strip.bytes);

/** @param {Block[]} blocks @param {Strip} strip @returns {Block[]} */
const blocksIn = (blocks, strip) =>
  blocks.slice(firstBlockAfter(blocks, strip.start), firstBlockAfter(blocks, strip.start + strip.bytes) + 1);

/**
 * Returns for each class of bytes the share that it has of each column.
 * @param {Picture} picture @param {Strip} strip @param {number} columns @returns {Float32Array[]}
 */
function sharesIn({ frame, scheme, rest }, strip, columns) {
  const shares = scheme.classes.map(() => new Float32Array(columns));
  const [padding, metadata, free] = shares.slice(-3);
  /** @type {(sums: Float32Array, from: number, to: number, density?: number) => void} */
  const add = (sums, from, to, density = 1) => {
    const left = Math.max(0, ((from - strip.start) / strip.bytes) * columns);
    const right = Math.min(columns, ((to - strip.start) / strip.bytes) * columns);
    for (let x = Math.floor(left); left < right && x < right; x++) sums[x] += density * (Math.min(right, x + 1) - Math.max(left, x));
  };
  let end = strip.start;
  for (const block of blocksIn(frame.blocks, strip)) {
    add(metadata, end, block.offset);
    end = endOf(block);
    if (block.request) {
      add(shares[scheme.classOf(block)], block.offset, block.offset + block.live);
      add(padding, block.offset + block.live, end);
    } else if (block.isFree) {
      add(free, block.offset, end);
    } else {
      add(shares[scheme.classOf(block)], block.offset, end, block.live / block.size);
      add(padding, block.offset, end, block.padding / block.size);
      add(free, block.offset, end, block.free / block.size);
      add(metadata, block.offset, end, 1 - (block.live + block.padding + block.free) / block.size);
    }
  }
  add(metadata, end, frame.extent - rest);
  add(free, frame.extent - rest, frame.extent);
  return shares;
}

/** @param {CanvasRenderingContext2D} pen @param {Picture} picture @param {Strip} strip @returns {void} */
function paintBytes(pen, picture, strip) {
  const columns = Math.ceil(strip.width);
  const filled = new Float32Array(columns);
  pen.fillStyle = themeColour("stripe");
  pen.fillRect(strip.x, strip.y, strip.width, strip.height);
  sharesIn(picture, strip, columns).forEach((shares, i) => {
    pen.fillStyle = picture.scheme.classes[i].colour;
    shares.forEach((share, x) => {
      const from = Math.round(filled[x] * strip.height * devicePixelRatio) / devicePixelRatio;
      const to = Math.round((filled[x] += share) * strip.height * devicePixelRatio) / devicePixelRatio;
      if (to > from) pen.fillRect(strip.x + x, strip.y + strip.height - to, 1, to - from);
    });
  });
}

/** Blocks that are wide enough get an edge and a label. @param {CanvasRenderingContext2D} pen @param {Block[]} blocks @param {Strip} strip @returns {void} */
function outlineBlocks(pen, blocks, strip) {
  pen.textAlign = "center";
  for (const block of blocksIn(blocks, strip)) {
    const [left, right] = [xOf(strip, block.offset), xOf(strip, endOf(block))];
    if (right - left < 5) continue;
    pen.fillStyle = block.isFree ? "#c9a94e" : "#ffffff";
    if (block.offset >= strip.start) pen.fillRect(Math.floor(left), strip.y, 1, strip.height);
    if (block.count > 1) continue;
    const room = (block.request ? xOf(strip, block.offset + block.live) : right) - left;
    const labels = block.request ? [`${block.request.id}: ${count(block.live)} B`, block.request.id] : [`free ${count(block.size)} B`, "free"];
    const label = (block.request || block.isFree) && room > 12 && labels.find((text) => pen.measureText(text).width + 6 < room);
    pen.fillStyle = block.isFree ? "#4a3b00" : "#ffffff";
    if (label) pen.fillText(label, left + room / 2, strip.y + strip.height / 2 + 1);
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Strip} strip @param {number} from @param {number} to @returns {void} */
function frameRange(pen, strip, from, to) {
  if (to <= strip.start || from >= strip.start + strip.bytes) return;
  const [left, right] = [xOf(strip, from), xOf(strip, to)];
  for (const [colour, width] of /** @type {[string, number][]} */ ([["#ffffff", 4], ["#000000", 2]])) {
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.strokeRect(left - 1, strip.y, right - left + 2, strip.height);
  }
}

/** @param {Picture} picture @param {Strip[]} rows @param {Piece | null} chosen @returns {void} */
function drawRows(picture, rows, chosen) {
  const last = rows[rows.length - 1];
  const pen = freshPen(canvasById("heap"), last.y + last.height + 2);
  for (const row of rows) {
    paintBytes(pen, picture, row);
    outlineBlocks(pen, picture.frame.blocks, row);
    pen.fillStyle = themeColour("faint");
    pen.textAlign = "right";
    pen.fillText(offsetText(row), row.x - 6, row.y + row.height / 2);
  }
  for (const row of rows) if (chosen) frameRange(pen, row, chosen.from, chosen.to);
  for (const row of rows) drawMarks(pen, picture.marked, row);
}

/** @param {Strip[]} rows @param {number} span @returns {Strip} */
const overviewOf = ([first], span) => ({ x: first.x, y: 2, width: first.width, height: 20, start: 0, bytes: span });

/** Draws the whole heap as one strip, and frames what the rows show. @param {Picture} picture @param {Strip[]} rows @param {number} span @returns {void} */
function drawOverview(picture, rows, span) {
  const pen = freshPen(canvasById("overview"), 24);
  const strip = overviewOf(rows, span);
  const bytes = rows.length * rows[0].bytes;
  paintBytes(pen, picture, strip);
  drawMarks(pen, picture.marked, strip);
  pen.fillStyle = themeColour("faint");
  pen.textAlign = "right";
  pen.fillText("all", strip.x - 6, 12);
  if (bytes < span) frameRange(pen, strip, rows[0].start, rows[0].start + bytes);
}
