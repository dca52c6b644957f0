// The table of a solution's values, searched and paged.

import { byId, element, onPress, setText, setUsable } from "./dom.js";
import { count, number } from "./format.js";

const PAGE = 20;

let values = [];
let first = 0;

function draw() {
  const wanted = byId("search").value.toLowerCase();
  const zeros = byId("zeros").checked || wanted !== ""; // a column that is searched for should be found
  const found = values.filter(([name, value]) => (zeros || value !== 0) && name.toLowerCase().includes(wanted));
  if (first >= found.length) first = 0;
  const shown = found.slice(first, first + PAGE);
  const cell = (text) => element("td", {}, text);
  byId("values").replaceChildren(...shown.map(([name, value]) => element("tr", {}, cell(name), cell(number(value, 12)))));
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

export function showSolution(solution, title) {
  byId("solution").hidden = solution === null;
  values = Object.entries(solution ?? {});
  if (solution === null) byId("search").value = "";
  setText(byId("solution-title"), title);
  turnTo(solution === null ? 0 : first);
}

for (const id of ["search", "zeros"]) byId(id).addEventListener("input", () => turnTo(0));
onPress(byId("previous"), () => turnTo(first - PAGE));
onPress(byId("next"), () => turnTo(first + PAGE));
