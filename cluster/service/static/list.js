// The list of jobs. Rows are changed in place, so that a refresh leaves the keyboard's focus where it is.

import * as api from "./api.js";
import { byId, element, onPress, setText, setUsable } from "./dom.js";
import { count, duration, moment, number, percent } from "./format.js";
import { chosenJob, listPlace, moveList } from "./place.js";
import { act, showFault, showState } from "./status.js";

const PAGE = 12;
const TYPING_MILLISECONDS = 200;
const KEYWORD = /(?:^|\s)(tag|owner):(\S*)/g;

const rows = new Map();
let asked = 0;
let typing = null;

function summary(job) {
  if (job.error) return job.error;
  if (job.started === null) return job.state === "queued" ? "waiting for a worker" : "never started";
  const parts = [job.objective !== null && number(job.objective), job.gap && `gap ${percent(job.gap)}`, duration(job.seconds)];
  return parts.filter(Boolean).join(" · ");
}

function rowOf(job, user) {
  if (!rows.has(job.id)) {
    const origin = [job.owner !== user.name && job.owner, moment(job.submitted)].filter(Boolean).join(" · ");
    const parts = [element("strong", {}, job.name), element("span", { className: "badge" })];
    parts.push(element("small"), element("small", {}, origin));
    rows.set(job.id, element("li", {}, element("a", { href: `#${job.id}` }, ...parts)));
  }
  const row = rows.get(job.id);
  showState(row.firstChild.children[1], job);
  setText(row.firstChild.children[2], summary(job));
  return row;
}

// `tag:WORD` and `owner:NAME` narrow the search, and the rest is a part of the name.
function filters() {
  const { q, status } = listPlace();
  const given = [...q.matchAll(KEYWORD)].map(([, key, value]) => [key, value]);
  given.push(["name", q.replace(KEYWORD, "").trim()], ["status", status]);
  return new URLSearchParams(given.filter(([, value]) => value));
}

function showRows(jobs, user) {
  for (const [id, row] of rows) {
    if (jobs.some((job) => job.id === id)) continue;
    row.remove();
    rows.delete(id);
  }
  const list = byId("jobs");
  jobs.forEach((job, k) => {
    const row = rowOf(job, user);
    if (list.children[k] !== row) list.insertBefore(row, list.children[k] ?? null);
  });
  markChosen();
}

function markChosen() {
  for (const [id, row] of rows) row.firstChild.setAttribute("aria-current", id === chosenJob());
}

export function showListPlace() {
  const { q, status } = listPlace();
  if (typing === null) byId("find").value = q;
  byId("filter").value = status;
  markChosen();
}

export function focusJob(id) {
  rows.get(id)?.firstChild.focus();
}

export function clearList() {
  asked += 1;
  showRows([], null);
}

export async function refreshList(user) {
  const { page } = listPlace();
  const [offset, query, ticket] = [(page - 1) * PAGE, filters(), ++asked];
  const { jobs, total, refusal } = await api.json(`jobs?limit=${PAGE}&offset=${offset}&${query}`).catch((error) => {
    if (![403, 422].includes(error.status)) throw error;
    return { jobs: [], total: 0, refusal: error.message };
  });
  if (ticket !== asked) return;
  if (jobs.length === 0 && page > 1) return moveList({ page: Math.max(1, Math.ceil(total / PAGE)) });
  showRows(jobs, user);
  setText(byId("no-jobs"), refusal ?? (query.size ? "No job matches." : "No jobs yet."));
  byId("no-jobs").hidden = jobs.length > 0;
  byId("job-pager").hidden = byId("export").hidden = jobs.length === 0;
  setText(byId("job-count"), `${count(offset + 1)}–${count(offset + jobs.length)} of ${count(total)}`);
  setUsable(byId("newer"), page > 1);
  setUsable(byId("older"), offset + jobs.length < total);
}

byId("find").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(() => {
    typing = null;
    moveList({ q: byId("find").value });
  }, TYPING_MILLISECONDS);
});
byId("filter").addEventListener("change", () => moveList({ status: byId("filter").value }));
onPress(byId("newer"), () => moveList({ page: Math.max(1, listPlace().page - 1) }));
onPress(byId("older"), () => moveList({ page: listPlace().page + 1 }));
onPress(byId("export"), () => act(byId("list-fault"), () => api.download(`jobs.csv?${filters()}`)));
api.signals.addEventListener("moved", () => showFault(byId("list-fault"), null));
