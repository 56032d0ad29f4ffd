// @ts-check
// Tables that can be sorted, and that fit the window.
"use strict";

/** @param {HTMLTableElement} table @param {HTMLTableCellElement} heading @returns {void} */
function sortBy(table, heading) {
  const ascending = heading.getAttribute("aria-sort") !== "ascending";
  for (const other of table.querySelectorAll("th")) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].sort((first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
    // A figure that is missing, or from a failed replay, has the value -1 and always comes last.
    const [lateA, lateB] = [a, b].map((cell) => Number(cell.dataset.value === "-1"));
    if (lateA !== lateB) return lateA - lateB;
    const order = a.dataset.value
      ? Number(a.dataset.value) - Number(b.dataset.value)
      : String(a.textContent).localeCompare(String(b.textContent), "en", { numeric: true });
    return ascending ? order : -order;
  });
  for (const row of rows) table.tBodies[0].append(row);
}

/** @param {HTMLTableElement} table @param {HTMLTableCellElement} heading @returns {HTMLTableCellElement[]} */
const cellsUnder = (table, heading) => [...table.tBodies[0].rows].map((row) => row.cells[heading.cellIndex]);

/** Each cell gets its heading, for when the table is stacked. @param {HTMLTableElement} table @returns {void} */
function prepareTable(table) {
  for (const heading of table.querySelectorAll("th")) {
    const cells = cellsUnder(table, heading);
    for (const cell of cells) cell.dataset.label = String(heading.textContent);
    heading.tabIndex = 0;
    heading.className = cells[0]?.className ?? "";
    heading.addEventListener("click", () => sortBy(table, heading));
    heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(table, heading));
  }
}

/** @param {HTMLTableElement} table @returns {void} */
function hideEmptyColumns(table) {
  for (const heading of table.querySelectorAll("th")) {
    const cells = cellsUnder(table, heading);
    if (cells.every((cell) => cell.textContent === "-")) for (const cell of [heading, ...cells]) cell.hidden = true;
  }
}

/**
 * A column that says the same in every row is said once in the note instead. The first two stay.
 * @param {HTMLTableElement} table @param {HTMLElement} note @returns {void}
 */
function foldCommonColumns(table, note) {
  /** @type {string[]} */
  const common = [];
  for (const heading of [...table.querySelectorAll("th")].slice(2)) {
    const cells = cellsUnder(table, heading);
    const text = cells[0].textContent;
    const isEmpty = text === "" || text === "-";
    if ((cells.length < 2 && !isEmpty) || cells.some((cell) => cell.textContent !== text)) continue;
    for (const cell of [heading, ...cells]) cell.hidden = true;
    common.push(`${heading.textContent}: ${isEmpty ? "not measured" : text}.`);
  }
  note.textContent = common.length > 0 ? `The same in every row. ${common.join(" ")}` : "";
}

/** @returns {void} */
function fitTables() {
  for (const table of document.querySelectorAll("table")) {
    const box = /** @type {HTMLElement} */ (table.parentElement);
    table.classList.remove("stacked");
    table.classList.toggle("stacked", box.scrollWidth > box.clientWidth);
  }
}
