"use strict";

// The controls and the page are both drawn from this one state. It is kept in the history entry, so that Back from a
// run's log returns to the same view. The browser's own refilling of the controls is switched off.
const state = { seed: null, filter: "", sorts: {}, picks: {}, ...history.state };
const remember = () => history.replaceState(state, "");
const collator = new Intl.Collator(undefined, { numeric: true });

// Empty cells go last in either direction.
function sortBy(header, sign) {
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = header.closest("table").tBodies[0];
  const numeric = header.classList.contains("n");
  const keyed = Array.from(body.rows, (row) => {
    const cell = row.cells[header.cellIndex];
    return [numeric ? cell.dataset.value : (cell.querySelector("span") ?? cell).textContent, row];
  });
  keyed.sort(([a], [b]) => (a === "") - (b === "") || sign * (numeric ? a - b : collator.compare(a, b)));
  for (const [, row] of keyed) body.append(row);
}

function setUpSorting(table) {
  const id = table.closest("section").id;
  const headers = table.tHead.rows[0].cells;
  // Sorting is stable, so earlier sorts break the ties of later ones.
  const sorts = (state.sorts[id] ?? []).filter(([column]) => column < headers.length);
  for (const [column, sign] of sorts) sortBy(headers[column], sign);
  for (const header of headers) {
    header.querySelector("button")?.addEventListener("click", () => {
      const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      sortBy(header, sign);
      const earlier = (state.sorts[id] ?? []).filter(([column]) => column !== header.cellIndex);
      state.sorts[id] = [...earlier, [header.cellIndex, sign]];
      remember();
    });
  }
}

// Pointing at or pressing entries of a legend fades the other series.
function setUpLegend(section) {
  const buttons = Array.from(section.querySelectorAll("[data-pick]"));
  const pressed = new Set(buttons.map((b) => b.dataset.pick).filter((pick) => state.picks[section.id]?.includes(pick)));
  const show = (...pointed) => {
    const picked = new Set([...pressed, ...pointed]);
    for (const button of buttons) button.setAttribute("aria-pressed", pressed.has(button.dataset.pick));
    for (const mark of section.querySelectorAll("[data-series]")) {
      mark.classList.toggle("faded", picked.size > 0 && !picked.has(mark.dataset.series));
    }
  };
  for (const button of buttons) {
    button.addEventListener("mouseenter", () => show(button.dataset.pick));
    button.addEventListener("mouseleave", () => show());
    button.addEventListener("click", () => {
      if (!pressed.delete(button.dataset.pick)) pressed.add(button.dataset.pick);
      show();
      state.picks[section.id] = [...pressed];
      remember();
    });
  }
  if (pressed.size) show();
}

function setUpControl(control, key, show) {
  control.value = state[key];
  if (control.selectedIndex < 0) control.selectedIndex = 0;
  show(control.value);
  control.addEventListener("input", () => {
    show((state[key] = control.value));
    remember();
  });
}

function showSeed(seed) {
  for (const group of document.querySelectorAll("[data-seed]")) group.hidden = group.dataset.seed !== seed;
}

function showRuns(filter) {
  const words = filter.toLowerCase().split(/\s+/);
  const rows = Array.from(document.querySelectorAll("#runs tbody tr"));
  for (const row of rows) {
    const text = [row.cells[0].firstElementChild, row.cells[1], row.cells[3]].map((part) => part.textContent).join(" ");
    row.hidden = !words.every((word) => text.toLowerCase().includes(word));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.querySelector("#shown").textContent =
    shown < rows.length ? `The filter “${filter.trim()}” shows ${shown} of ${rows.length} runs.` : "";
}

document.querySelectorAll(".scroll > .sortable").forEach(setUpSorting);
document.querySelectorAll(".picker").forEach(setUpLegend);
document.querySelectorAll("#seed").forEach((select) => setUpControl(select, "seed", showSeed));
setUpControl(document.querySelector("#filter"), "filter", showRuns);
