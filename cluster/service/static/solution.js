// The table of a solution's values, searched and paged.

import { byId, onPress, setText, setUsable, tableRow } from "./dom.js";
import { count, number } from "./format.js";

const PAGE = 20;
const ROUNDING = 1e-9; // between an objective as reported and as saved

let values = [];
let first = 0;

function draw() {
  const wanted = byId("search").value.toLowerCase();
  const zeros = byId("zeros").checked || wanted !== ""; // a column that is searched for should be found
  const found = values.filter(([name, value]) => (zeros || value !== 0) && name.toLowerCase().includes(wanted));
  if (first >= found.length) first = 0;
  const shown = found.slice(first, first + PAGE);
  byId("values").replaceChildren(...shown.map(([name, value]) => tableRow([name, number(value)])));
  const kind = wanted ? "matching" : zeros ? "" : "nonzero";
  const range = `${count(first + 1)}–${count(first + shown.length)} of ${count(found.length)}`;
  setText(byId("value-count"), `${found.length ? range : "No"} ${kind} columns`);
  setUsable(byId("previous"), first > 0);
  setUsable(byId("next"), first + PAGE < found.length);
}

function turnTo(place) {
  first = place;
  draw();
}

// From the solution file, since JavaScript would put a JSON object's numeric keys in an order of its own.
export function readSolution(text) {
  const [[, objective], ...values] = text.trimEnd().split("\n").map((line) => {
    const name = line.slice(0, line.lastIndexOf(" "));
    return [name.startsWith('"') ? JSON.parse(name) : name, Number(line.slice(name.length))];
  });
  return { objective, values };
}

// The server saves a solution a moment after it reports it.
export function showLag(shown, incumbent) {
  const lags = shown !== null && incumbent !== null && Math.abs(shown - incumbent) > ROUNDING * (1 + Math.abs(shown));
  setText(byId("lag"), lags ? `These values are of the solution with objective ${number(shown)}, not of the incumbent above.` : "");
}

export function showSolution(solution, title) {
  byId("solution").hidden = solution === null;
  values = solution ?? [];
  if (solution === null) byId("search").value = "";
  setText(byId("solution-title"), title);
  turnTo(solution === null ? 0 : first);
}

for (const id of ["search", "zeros"]) byId(id).addEventListener("input", () => turnTo(0));
onPress(byId("previous"), () => turnTo(first - PAGE));
onPress(byId("next"), () => turnTo(first + PAGE));
