// @ts-check
// The viewer's state in the page's address, so that a view can be shared and Back returns to it:
//   #trace=NAME&allocator=NAME&op=N&colour=site&start=N&row=N&offset=N&mark=site&name=NAME
// Only the trace is needed. A mark without an op goes to its own moment.
"use strict";

/** Returns null if the address is not that of a view. @returns {URLSearchParams | null} */
function viewInAddress() {
  const view = new URLSearchParams(location.hash.slice(1));
  return view.has("trace") ? view : null;
}

/** @param {Viewer} viewer @returns {void} */
function writeAddress({ replay, op, zoom, cursor, mark }) {
  const isZoomed = zoom.rowBytes < wholeHeap(replay.span).rowBytes;
  const parts = {
    trace: selectById("trace").value,
    allocator: replay.about.allocator,
    op,
    colour: selectById("colour").value,
    ...(isZoomed && { start: zoom.start, row: zoom.rowBytes }),
    ...(cursor !== null && { offset: cursor }),
    ...(mark && { mark: mark.kind }),
    ...(mark?.name && { name: mark.name }),
  };
  const hash = `#${new URLSearchParams(Object.entries(parts).map(([key, value]) => [key, String(value)]))}`;
  if (hash !== location.hash) history.replaceState(null, "", hash);
}

/** Anyone may have edited the address, so what makes no sense is passed over. @param {Viewer} viewer @param {URLSearchParams} view @returns {void} */
function applyView(viewer, view) {
  /** @type {(key: string) => number | null} */
  const number = (key) => (/^\d{1,15}$/.test(view.get(key) ?? "") ? Number(view.get(key)) : null);
  const [op, start, row, offset] = ["op", "start", "row", "offset"].map(number);
  const kind = ["failure", "peak", "site", "block"].find((known) => known === view.get("mark"));
  const colour = selectById("colour");
  colour.selectedIndex = Math.max(0, [...colour.options].findIndex(({ value, disabled }) => value === view.get("colour") && !disabled));
  const mark = kind ? { kind, name: view.get("name") ?? "" } : null;
  if (op === null && mark) viewer.goToMark(mark);
  if (op !== null) Object.assign(viewer, { mark, op, step: nearestStep(viewer.replay, op) });
  if (offset !== null) viewer.choose(offset);
  if (row) viewer.lookAt(2 ** Math.round(Math.log2(row)), start ?? 0, 0);
}
