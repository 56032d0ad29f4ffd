// @ts-check
// Starts the page.
"use strict";

document.querySelectorAll("table").forEach(prepareTable);
hideEmptyColumns(/** @type {HTMLTableElement} */ (byId("summary")));
foldCommonColumns(/** @type {HTMLTableElement} */ (byId("results")), byId("common"));
fitTables();
window.addEventListener("resize", fitTables);

document.querySelectorAll("figure").forEach(makeEnlargeable);
for (const section of document.querySelectorAll("details")) {
  section.addEventListener("toggle", () => showCharts(section));
  showCharts(section);
}

startViewer();
