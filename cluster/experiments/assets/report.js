"use strict";

const collator = new Intl.Collator(undefined, { numeric: true });

// Empty cells go last in either direction.
function sortBy(header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = header.closest("table").tBodies[0];
  const numeric = header.classList.contains("n");
  const keyed = Array.from(body.rows, (row) => {
    const cell = row.cells[header.cellIndex];
    return [numeric ? cell.dataset.value : cell.textContent, row];
  });
  keyed.sort(([a], [b]) => (a === "") - (b === "") || sign * (numeric ? a - b : collator.compare(a, b)));
  for (const [, row] of keyed) body.append(row);
}

for (const button of document.querySelectorAll(".sortable th button")) {
  button.addEventListener("click", () => sortBy(button.parentNode));
}

// Pointing at or pressing entries of a legend fades the other series.
for (const section of document.querySelectorAll(".picker")) {
  const buttons = Array.from(section.querySelectorAll("[data-pick]"));
  const pressed = (button) => button.getAttribute("aria-pressed") === "true";
  const show = (pointed) => {
    const picked = new Set(buttons.filter((b) => b === pointed || pressed(b)).map((b) => b.dataset.pick));
    for (const mark of section.querySelectorAll("[data-series]")) {
      mark.classList.toggle("faded", picked.size > 0 && !picked.has(mark.dataset.series));
    }
  };
  for (const button of buttons) {
    button.addEventListener("mouseenter", () => show(button));
    button.addEventListener("mouseleave", () => show(null));
    button.addEventListener("click", () => {
      button.setAttribute("aria-pressed", String(!pressed(button)));
      show(null);
    });
  }
}

document.querySelector("#seed")?.addEventListener("change", (event) => {
  for (const group of document.querySelectorAll("[data-seed]")) group.hidden = group.dataset.seed !== event.target.value;
});

document.querySelector("#filter").addEventListener("input", (event) => {
  const words = event.target.value.toLowerCase().split(/\s+/);
  for (const row of document.querySelectorAll("#runs tbody tr")) {
    const text = [0, 1, 3].map((column) => row.cells[column].textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
});
