// @ts-check
// Connects the keyboard, the pointer and the menus to the heap viewer.
"use strict";

/** It is null until the first trace has been unpacked. @type {Viewer | null} */
let viewer = null;
let addressIsBehind = false;

/** It counts the traces that were asked for, so that only the last is shown. */
let openings = 0;

/** The buttons name these keys too. @type {Record<string, (viewer: Viewer, shift: boolean) => void>} */
const KEYS = {
  ArrowLeft: (v, shift) => v.goToStep(v.step - (shift ? 10 : 1)),
  ArrowRight: (v, shift) => v.goToStep(v.step + (shift ? 10 : 1)),
  Home: (v) => v.goToStep(0),
  End: (v) => v.goToStep(Infinity),
  p: (v) => v.goToStep(v.replay.peak),
  a: (v) => v.chooseAllocator(v.allocator + 1),
  ArrowUp: (v, shift) => (shift ? v.moveByRows(-1) : v.moveByBlocks(-1)),
  ArrowDown: (v, shift) => (shift ? v.moveByRows(1) : v.moveByBlocks(1)),
  f: (v) => v.chooseLargestFree(),
  m: (v) => v.chooseNextMarked(),
  Escape: (v) => (v.mark = null),
  Enter: (v) => v.replay.hasBlocks && v.zoomToBlock(),
  "+": (v) => v.zoomBy(2),
  "=": (v) => v.zoomBy(2),
  "-": (v) => v.zoomBy(0.5),
  0: (v) => v.lookAt(Infinity, 0),
};

/**
 * Makes a move and shows its outcome. Browsers limit how often the address may change, so that waits
 * while a key or a button is held.
 * @param {(viewer: Viewer) => void} move @param {boolean} [isHeld] @returns {void}
 */
function act(move, isHeld = false) {
  if (!viewer) return;
  move(viewer);
  viewer.show();
  addressIsBehind = isHeld;
  if (!isHeld) writeAddress(viewer);
}

/** Outside the viewer, only the keys for time reach it. @param {KeyboardEvent} event @returns {void} */
function pressKey(event) {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const target = /** @type {HTMLElement} */ (event.target);
  const isInside = byId("viewer-panel").contains(target);
  const isOurs = isInside || (target === document.body && (key === "ArrowLeft" || key === "ArrowRight"));
  const isTaken = ["SELECT", "INPUT"].includes(target.tagName) || (target.tagName === "BUTTON" && key === "Enter");
  if (!isOurs || isTaken || !KEYS[key] || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  act((v) => KEYS[key](v, event.shiftKey), event.repeat);
}

/** @param {Viewer} v @param {MouseEvent} event @returns {{row: number, offset: number}} */
function pointedAt(v, event) {
  const rows = v.rows;
  const row = Math.max(0, rows.filter(({ y }) => y <= event.offsetY).length - 1);
  return { row, offset: offsetAt(rows[row], event.offsetX) };
}

/** @param {HTMLElement} canvas @param {(viewer: Viewer, x: number) => void} move @returns {void} */
function onDrag(canvas, move) {
  canvas.addEventListener("pointerdown", (event) => {
    if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
    act((v) => move(v, event.offsetX));
  });
  canvas.addEventListener("pointermove", (event) => event.buttons === 1 && act((v) => move(v, event.offsetX), true));
}

/** @param {MouseEvent} event @param {number} factor @returns {void} */
function zoomAtPointer(event, factor) {
  act((v) => {
    const { row, offset } = pointedAt(v, event);
    v.lookAt(v.zoom.rowBytes / factor, offset, row);
  });
}

/** The wheel zooms with Ctrl, which a pinch on a touchpad also sends. @returns {void} */
function connectPointer() {
  const heap = byId("heap");
  let turned = 0;
  onDrag(byId("timeline"), (v, x) => v.goToOp(timelineOp(timelineEnd(v.trace, v.replay), x)));
  onDrag(byId("overview"), (v, x) => v.lookAt(v.zoom.rowBytes, offsetAt(overviewOf(v.rows, v.replay.span), x)));
  heap.addEventListener("click", (event) => act((v) => v.choose(pointedAt(v, event).offset)));
  heap.addEventListener("dblclick", (event) => zoomAtPointer(event, 4));
  heap.addEventListener("mousemove", (event) => viewer?.showBlock(pointedAt(viewer, event).offset));
  heap.addEventListener("mouseleave", () => viewer?.showBlock(viewer.cursor));
  heap.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    if (Math.abs((turned += event.deltaY)) < 30) return;
    zoomAtPointer(event, turned < 0 ? 2 : 0.5);
    turned = 0;
  });
}

/**
 * Opens the trace that is chosen in the menu, and then makes a move.
 * @param {string | null} allocator @param {(viewer: Viewer) => void} move @returns {Promise<void>}
 */
async function openChosenTrace(allocator, move) {
  const opening = ++openings;
  byId("viewer-panel").setAttribute("aria-busy", "true");
  try {
    const trace = decodeTrace(JSON.parse(await unpack(document.querySelectorAll("script.frames")[selectById("trace").selectedIndex])));
    if (opening !== openings) return;
    viewer = new Viewer(trace, allocator);
    const colour = selectById("colour");
    colour.options[2].disabled = !viewer.hasSites;
    colour.options[3].disabled = !viewer.hasThreads;
    if (colour.selectedOptions[0].disabled) colour.selectedIndex = 0;
    const options = trace.replays.map(({ allocator, failure }) => new Option(allocator + (failure ? " (failed)" : "")));
    selectById("allocator").replaceChildren(...options);
    move(viewer);
    viewer.show();
  } catch (error) {
    byId("caption").textContent = unpackFailure(error);
  }
  byId("viewer-panel").setAttribute("aria-busy", "false");
}

/** Returns whether the address has a view of a trace in this page. @returns {boolean} */
function followAddress() {
  const view = viewInAddress();
  const index = [...selectById("trace").options].findIndex(({ value }) => value === view?.get("trace"));
  if (!view || index < 0) return false;
  selectById("trace").selectedIndex = index;
  openChosenTrace(view.get("allocator"), (v) => applyView(v, view)).then(() => {
    byId("viewer").scrollIntoView();
    byId("timeline").focus({ preventScroll: true });
  });
  return true;
}

/** @returns {void} */
function connectMenus() {
  const find = /** @type {HTMLInputElement} */ (byId("find"));
  byId("trace").addEventListener("change", () => openChosenTrace(viewer?.replay.about.allocator ?? null, writeAddress));
  byId("allocator").addEventListener("change", () => act((v) => v.chooseAllocator(selectById("allocator").selectedIndex)));
  byId("colour").addEventListener("change", () => act(() => {}));
  find.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") act((v) => (find.value.trim() ? v.goToMark({ kind: "block", name: find.value.trim() }) : (v.mark = null)));
  });
  for (const button of byId("viewer-panel").querySelectorAll("button")) {
    button.addEventListener("click", () => act((v) => KEYS[String(button.dataset.key)](v, false)));
  }
}

/** @returns {void} */
function startViewer() {
  const scripts = [...document.querySelectorAll("script.frames")];
  if (scripts.length === 0) return;
  const choice = selectById("trace");
  choice.append(...scripts.map((script) => String(script.getAttribute("data-trace"))).map((name) => new Option(name, name)));
  choice.selectedIndex = Math.max(0, scripts.findIndex((script) => script.classList.contains("failed")));
  connectMenus();
  connectPointer();
  document.addEventListener("keydown", pressKey);
  for (const release of ["keyup", "pointerup"]) document.addEventListener(release, () => addressIsBehind && act(() => {}));
  for (const change of ["resize", "pageshow"]) window.addEventListener(change, () => viewer?.show());
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => viewer?.show());
  window.addEventListener("hashchange", followAddress);
  // A link to the address that is already there changes no hash.
  document.addEventListener("click", ({ target }) => target instanceof HTMLAnchorElement && target.href === location.href && followAddress());
  byId("no-frames").hidden = true;
  byId("viewer-panel").hidden = false;
  if (!followAddress()) openChosenTrace(null, () => {});
}
