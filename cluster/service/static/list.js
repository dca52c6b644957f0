// The list of jobs. Rows are changed in place, so that a refresh leaves the keyboard's focus where it is.

import * as api from "./api.js";
import { byId, element, onPress, setText, setUsable, showState } from "./dom.js";
import { count, duration, moment, number, percent } from "./format.js";

const PAGE = 12;

const rows = new Map();
let earlierPages = []; // the `before` of each page after the first, up to the one shown
let next = null;
let asked = 0;

function summary(job) {
  if (job.error) return job.error;
  if (job.started === null) return job.state === "queued" ? "waiting for a worker" : "never started";
  const parts = [job.objective !== null && number(job.objective), job.gap && `gap ${percent(job.gap)}`, duration(job.seconds)];
  return parts.filter(Boolean).join(" · ");
}

function rowOf(job) {
  if (!rows.has(job.id)) {
    const parts = [element("strong", { title: job.name }, job.name), element("span", { className: "badge" })];
    parts.push(element("small"), element("small", {}, moment(job.submitted)));
    rows.set(job.id, element("li", {}, element("a", { href: `#${job.id}` }, ...parts)));
  }
  const row = rows.get(job.id);
  showState(row.firstChild.children[1], job);
  setText(row.firstChild.children[2], summary(job));
  return row;
}

export function markChosen() {
  for (const [id, row] of rows) row.firstChild.setAttribute("aria-current", location.hash === `#${id}`);
}

export function focusJob(id) {
  rows.get(id)?.firstChild.focus();
}

export async function refreshList() {
  const query = new URLSearchParams({ limit: PAGE });
  if (byId("filter").value) query.set("state", byId("filter").value);
  if (earlierPages.length) query.set("before", earlierPages.at(-1));
  const ticket = ++asked;
  const page = await api.json(`jobs?${query}`);
  if (ticket !== asked) return;
  for (const [id, row] of rows) {
    if (page.jobs.some((job) => job.id === id)) continue;
    row.remove();
    rows.delete(id);
  }
  const list = byId("jobs");
  page.jobs.map(rowOf).forEach((row, k) => list.children[k] === row || list.insertBefore(row, list.children[k] ?? null));
  markChosen();
  next = page.next;
  byId("no-jobs").hidden = page.jobs.length > 0;
  byId("job-pager").hidden = next === null && earlierPages.length === 0;
  setText(byId("job-count"), `${count(page.total)} jobs`);
  setUsable(byId("newer"), earlierPages.length > 0);
  setUsable(byId("older"), next !== null);
}

function turnTo(pages) {
  earlierPages = pages;
  api.signals.dispatchEvent(new Event("changed"));
}

byId("filter").addEventListener("change", () => turnTo([]));
onPress(byId("newer"), () => turnTo(earlierPages.slice(0, -1)));
onPress(byId("older"), () => turnTo([...earlierPages, next]));
