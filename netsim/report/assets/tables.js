"use strict";
// Sorts a table by the heading that is clicked, and lets a long one be searched.

const BLANK = "–";
const LONG_TABLE_ROWS = 20;
const collator = new Intl.Collator("en", { numeric: true });

function sortTable(table, heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  const isNumeric = heading.classList.contains("number");
  const keyed = [...table.tBodies[0].rows].map((row) => {
    const text = row.cells[heading.cellIndex].textContent;
    // Without its colons, a time of day sorts as a number.
    return { row, text, number: Number(text.replace(/[,:]/g, "").replace("−", "-")) };
  });
  const compare = isNumeric ? (a, b) => a.number - b.number : (a, b) => collator.compare(a.text, b.text);
  keyed.sort((a, b) => (a.text === BLANK) - (b.text === BLANK) || sign * compare(a, b) || 0);
  table.tBodies[0].replaceChildren(...keyed.map(({ row }) => row));
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
}

function addSearch(table) {
  const search = Object.assign(document.createElement("input"), { type: "search", placeholder: "Find rows" });
  search.addEventListener("input", () => {
    const wanted = search.value.toLowerCase();
    for (const row of table.tBodies[0].rows) {
      row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
  });
  table.parentElement.before(search);
}

for (const table of document.querySelectorAll(".listing table")) {
  for (const heading of table.tHead.rows[0].cells) {
    heading.addEventListener("click", () => sortTable(table, heading));
  }
  if (table.tBodies[0].rows.length > LONG_TABLE_ROWS) addSearch(table);
}

// Paper cannot scroll, so a table that is too wide for it is printed smaller.
addEventListener("beforeprint", () => {
  for (const table of document.querySelectorAll(".listing[open] table")) {
    table.style.setProperty("--fit", 1);
    table.style.setProperty("--fit", Math.min(1, table.parentElement.clientWidth / table.offsetWidth));
  }
});
