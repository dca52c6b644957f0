// Why a model is infeasible: rows and bounds that conflict, and the least by which some must give way.

import { byId, setText, tableRow } from "./dom.js";
import { count, number } from "./format.js";

const MOST_ROWS = 200;
const WAITING = { queued: "Waiting for a worker to look for the conflict…", running: "Looking for the conflict…" };

const label = (limit) => (limit.kind === "row" ? `row ${limit.name}` : `bound of ${limit.name}`);
const relation = (limit) => `${limit.side === "lower" ? "≥" : "≤"} ${number(limit.value, 15)}`;
const cutOff = (rows) => (rows.length > MOST_ROWS ? ` The first ${MOST_ROWS} of ${count(rows.length)} are shown.` : "");

function conflictText({ state, error, status, minimal, integrality, members }) {
  if (state !== "finished") return WAITING[state] ?? `The search for the conflict failed: ${error ?? "it was stopped"}.`;
  if (status === "feasible") return "No rows or bounds conflict. The job's own options, such as its tolerances, may be the cause.";
  if (status === "unknown") return "The search ran out of time before it found a conflict.";
  const given = integrality ? ", given the model's whole numbers and other discrete choices" : "";
  const verdict = minimal ? "Without any one of them, the others can be met." : "Some may not be needed for the conflict.";
  return `These cannot all hold${given}. ${verdict}${cutOff(members)}`;
}

function violationText({ status, total, violations }) {
  if (total === null) return status === "infeasible" ? "No change of sides makes the model feasible." : "No change that helps was found in time.";
  const proven = status === "optimal" ? "the least possible" : "which may not be the least";
  return `The model is feasible if these give way, by ${number(total)} in all, ${proven}.${cutOff(violations)}`;
}

function showTable(id, rows) {
  byId(id).replaceChildren(...rows.slice(0, MOST_ROWS).map(tableRow));
  byId(id).parentElement.hidden = rows.length === 0;
}

export function showExplanation(explanation) {
  byId("explanation").hidden = explanation === null;
  if (explanation === null) return;
  const { state, members = [], least_violation: least } = explanation;
  setText(byId("conflict-text"), conflictText(explanation));
  setText(byId("violation-text"), least ? violationText(least) : "");
  byId("explain").hidden = state !== "failed" && state !== "cancelled";
  showTable("conflict", members.map((member) => [label(member), `${member.terms} ${relation(member)}`]));
  showTable("violations", (least?.violations ?? []).map((limit) => [`${label(limit)} ${relation(limit)}`, number(limit.amount)]));
}
