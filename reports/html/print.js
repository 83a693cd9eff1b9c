
// Paper does not scroll. Before printing, each table is cut into bands of columns that fit, with its labels
// repeated, and a table with pages is given all its rows.
const PAPER = 640; // The width inside a section on A4 or Letter, in pixels.
const PRINTED_ROWS = 3000; // A longer table prints the page that is on show.

const bandsOf = (table) => {
  const widths = [...table.rows[0].cells].map((cell) => cell.getBoundingClientRect().width);
  const keys = table.tBodies[0].querySelectorAll("tr:first-child > th").length;
  const margin = widths.slice(0, keys).reduce((sum, width) => sum + width, 0);
  const bands = [];
  for (let first = keys, last; first < widths.length || !bands.length; first = last) {
    let used = margin + (widths[first] ?? 0);
    for (last = first + 1; last < widths.length && used + widths[last] <= PAPER; last++) used += widths[last];
    const band = table.cloneNode(true);
    for (const row of band.rows) {
      [...row.cells].forEach((cell, k) => k >= keys && (k < first || k >= last) && cell.remove());
    }
    band.style.width = "";
    band.style.zoom = Math.min(1, PAPER / used);
    bands.push(band);
  }
  return bands;
};

const unband = () => {
  for (const bands of document.querySelectorAll(".bands")) bands.remove();
  for (const holder of document.querySelectorAll(".banded")) holder.classList.remove("banded", "whole");
};

addEventListener("afterprint", unband);
addEventListener("beforeprint", () => {
  unband();
  for (const holder of document.querySelectorAll(".table")) {
    if (holder.closest("details:not([open])")) continue;
    const shown = holder.querySelector("table");
    const table = shown.cloneNode(true);
    table.classList.add("printed");
    const rows = holder.foundRows?.();
    if (rows && rows.length <= PRINTED_ROWS) {
      table.tBodies[0].innerHTML = rows.join("");
      holder.classList.add("whole");
    }
    const bands = document.createElement("div");
    bands.className = "bands";
    if (table.classList.contains("prose")) {
      bands.append(table);
    } else {
      table.style.width = "max-content";
      document.querySelector("main").append(table);
      bands.append(...bandsOf(table));
      table.remove();
    }
    shown.parentNode.after(bands);
    holder.classList.add("banded");
  }
});
