// @ts-check
// The charts of a trace are unpacked when its section is opened. A click enlarges a chart.
"use strict";

/** @param {HTMLElement} figure @returns {void} */
function makeEnlargeable(figure) {
  figure.tabIndex = 0;
  figure.addEventListener("click", () => figure.classList.toggle("large"));
  figure.addEventListener("keydown", (event) => event.key === "Enter" && figure.click());
}

/** @param {string} chart Its name, a new line and its SVG. @returns {HTMLElement} */
function figureOf(chart) {
  const image = new Image();
  image.alt = chart.slice(0, chart.indexOf("\n"));
  image.src = `data:image/svg+xml,${encodeURIComponent(chart.slice(image.alt.length + 1))}`;
  const figure = element("figure", image);
  // A chart of many small panels would be too small to read in half the window.
  figure.classList.toggle("wide", Number(/viewBox="0 0 (\d+)/.exec(chart)?.[1]) > 1060);
  makeEnlargeable(figure);
  return figure;
}

/** @param {HTMLDetailsElement} section @returns {Promise<void>} */
async function showCharts(section) {
  const script = section.querySelector("script");
  if (!section.open || !script) return;
  const charts = element("div");
  charts.className = "charts";
  script.replaceWith(charts);
  try {
    charts.append(...(await unpack(script)).split("\f").slice(0, -1).map(figureOf));
  } catch (error) {
    charts.textContent = unpackFailure(error);
  }
}
