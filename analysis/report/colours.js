// @ts-check
// The ways to colour live bytes in the heap viewer.
"use strict";

/**
 * A Scheme sorts live bytes into classes. Its last three classes are always padding, metadata and free.
 * @typedef {{name: string, colour: string}} ByteClass
 * @typedef {{classes: ByteClass[], classOf: (block: Block) => number}} Scheme
 */

const WASTE_CLASSES = [
  { name: "padding", colour: "#ee7733" },
  { name: "metadata", colour: "#882255" },
  { name: "free", colour: "#fde9a9" },
];
const LIVE_COLOUR = "#4477aa";
const UNKNOWN_COLOUR = "#777777";

/** @param {Replay} replay @param {number} step @returns {Scheme} */
function schemeByUse(replay, step) {
  const since = replay.frames[step - 1]?.op ?? 0;
  const name = replay.frames[step].op - since === 1 ? "just allocated" : `live, new since operation ${count(since)}`;
  return {
    classes: [{ name: "live", colour: LIVE_COLOUR }, { name, colour: "#1b3a63" }],
    classOf: ({ request }) => Number(request !== null && request.op > since),
  };
}

/** @param {Replay} replay @param {number} step @returns {Scheme} */
function schemeByAge(replay, step) {
  const now = replay.frames[step].op;
  const limits = [...new Set([0.01, 0.1, 0.5].map((share) => Math.ceil(Number((now * share).toPrecision(1)))))];
  const shades = ["#14305a", "#3868a6", "#5f9ac4"];
  const classes = limits.map((limit, i) => ({ name: `under ${counted(limit, "operation")} old`, colour: shades[i] }));
  return {
    classes: [...classes, { name: "older", colour: "#7fbfb0" }, { name: "age not known", colour: UNKNOWN_COLOUR }],
    classOf: ({ request }) => (request ? limits.filter((limit) => now - request.op >= limit).length : limits.length + 1),
  };
}

/**
 * The ranked names get a colour each, and then those with most live bytes at the peak. Each keeps it at every moment.
 * @param {Replay} replay @param {(request: Allocation) => string} nameOf @param {string[]} [ranked] @returns {Scheme}
 */
function schemeByName(replay, nameOf, ranked = []) {
  const colours = ["#0072b2", "#009e73", "#332288", "#56b4e9", "#b866c4", "#6b7a1e"];
  /** @type {Map<string, number>} */
  const bytes = new Map();
  for (const { request, live } of replay.frames[replay.peak].blocks) {
    const name = request ? nameOf(request) : "";
    if (name) bytes.set(name, (bytes.get(name) ?? 0) + live);
  }
  const largest = [...bytes].sort((a, b) => b[1] - a[1]).map(([name]) => name);
  const names = [...new Set([...ranked, ...largest])].slice(0, colours.length);
  return {
    classes: [{ name: "other, or not known", colour: UNKNOWN_COLOUR }, ...names.map((name, i) => ({ name, colour: colours[i] }))],
    classOf: ({ request }) => (request ? names.indexOf(nameOf(request)) + 1 : 0),
  };
}

/** @param {string} by @param {Replay} replay @param {number} step @returns {Scheme} */
function schemeFor(by, replay, step) {
  /** @type {Record<string, () => Scheme>} */
  const makers = {
    use: () => schemeByUse(replay, step),
    age: () => schemeByAge(replay, step),
    site: () => schemeByName(replay, ({ site }) => site, replay.about.ranking?.sites),
    thread: () => schemeByName(replay, ({ thread }) => (thread ? `thread ${thread}` : "")),
  };
  const { classes, classOf } = makers[by]();
  return { classes: [...classes, ...WASTE_CLASSES], classOf };
}
