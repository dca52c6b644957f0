// What the page claims about jobs and actions. While the server does not answer, it claims nothing that may be stale.

import * as api from "./api.js";
import { byId, setText } from "./dom.js";
import { percent } from "./format.js";

const DEFAULT_GAP = 1e-4;

const jobsByBadge = new WeakMap();
let inContact = true;

function describe(job) {
  if (!api.hasEnded(job) && !inContact) return ["unknown", "unknown"];
  if (job.state !== "finished") return [job.state, job.state];
  if (job.status !== "optimal") return [job.status.replace("_", " "), "finished"];
  return job.gap > DEFAULT_GAP ? [`optimal within ${percent(job.gap)}`, "finished"] : ["optimal", "optimal"];
}

export function showState(badge, job) {
  const [label, tone] = describe(job);
  jobsByBadge.set(badge, job);
  setText(badge, label);
  badge.dataset.tone = tone;
}

export function showContact(answers) {
  if (answers) for (const note of document.querySelectorAll(".fault[data-passing=true]")) showFault(note, null);
  if (answers === inContact) return;
  inContact = answers;
  byId("offline").hidden = answers;
  document.body.classList.toggle("offline", !answers);
  for (const badge of document.querySelectorAll(".badge")) {
    if (jobsByBadge.has(badge)) showState(badge, jobsByBadge.get(badge));
  }
}

export function showFault(note, error) {
  setText(note, error?.message ?? "");
  note.dataset.passing = error instanceof api.Unreachable;
}

// Carries out what the user asked for, and says in `note` why it failed.
export async function act(note, action) {
  showFault(note, null);
  try {
    await action();
    api.announce("changed");
  } catch (error) {
    showFault(note, error);
  }
}
