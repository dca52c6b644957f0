// The chosen job: its figures, chart, log and actions.

import * as api from "./api.js";
import { Chart } from "./chart.js";
import { byId, element, onPress, setText } from "./dom.js";
import { showExplanation } from "./explanation.js";
import { count, duration, moment, number, percent } from "./format.js";
import { leaveJob, moveList } from "./place.js";
import { readSolution, showLag, showSolution } from "./solution.js";
import { act, showFault, showState } from "./status.js";

const LABELS = {
  result: "Result",
  "solution.sol": "Solution",
  proof: "Proof",
  log: "Log",
  model: "Model",
  start: "Start",
  objectives: "Objectives",
};
const REFRESH_MILLISECONDS = 1000;
const AT_END_PIXELS = 24;

const chart = new Chart(byId("chart"), byId("readout"));
const fault = byId("action-fault");
let watch = null;

// Everything about one chosen job, so that a late answer for an earlier choice is dropped with it.
class Watch {
  job = null;
  reports = [];
  resumeKey = api.newKey(); // so that a second press cannot make a second job
  #stop = new AbortController();
  #drawing = false;
  #solution = null; // the objective of the values on show, and whether they are the last
  #logIsWhole = false;
  #explanation = null;
  #downloadsShown = null;

  constructor(id) {
    this.id = id;
    this.path = `jobs/${id}`;
    this.signal = this.#stop.signal;
  }

  // It goes on after the job's end, since the job may yet be deleted.
  async start() {
    await this.refresh();
    api.follow(this.id, this.signal, (kind, data) => this.#hear(kind, data));
    for (await api.pause(REFRESH_MILLISECONDS); !this.signal.aborted; await api.pause(REFRESH_MILLISECONDS)) {
      if (!document.hidden) await this.refresh();
    }
  }

  stop() {
    this.#stop.abort();
  }

  // A failure is left to the next refresh, and the banner tells of a server that does not answer.
  async refresh() {
    try {
      const job = await api.json(this.path, { signal: this.signal });
      if (this.signal.aborted) return;
      if (!(this.job && api.hasEnded(this.job))) this.job = job;
    } catch (error) {
      if (error.status === 404 && !this.signal.aborted) showGone(this);
      return;
    }
    this.#draw();
    await Promise.allSettled([this.#loadSolution(), this.#loadLog(), this.#loadExplanation()]);
  }

  async explain() {
    this.#showExplanation(await api.json(`${this.path}/iis`, { method: "POST", signal: this.signal }));
  }

  async #loadExplanation() {
    if (this.job.status !== "infeasible" || (this.#explanation && api.hasEnded(this.#explanation))) return;
    try {
      this.#showExplanation(await api.json(`${this.path}/iis?wait=1`, { signal: this.signal }));
    } catch (error) {
      if (error.status !== 404) throw error;
      await this.explain().catch((refusal) => refusal.status && this.#showExplanation({ state: "failed", error: refusal.message }));
    }
  }

  #showExplanation(explanation) {
    if (!this.signal.aborted) showExplanation((this.#explanation = explanation));
  }

  async #loadLog() {
    if (!byId("log-box").open || !this.job.downloads.includes("log") || this.#logIsWhole) return;
    const [log, ended] = [byId("log"), api.hasEnded(this.job)];
    const text = await api.text(`${this.path}/log`, { signal: this.signal });
    if (this.signal.aborted || this.#logIsWhole) return;
    const following = log.scrollHeight - log.scrollTop - log.clientHeight < AT_END_PIXELS;
    setText(log, text);
    if (following) log.scrollTop = log.scrollHeight;
    this.#logIsWhole = ended;
  }

  async #loadSolution() {
    const { job } = this;
    const last = api.hasEnded(job);
    const current = this.#solution?.last || (!last && this.#solution?.objective === job.objective);
    if (current || !job.downloads.includes("solution.sol")) return;
    const { objective, values } = readSolution(await api.text(`${this.path}/solution.sol`, { signal: this.signal }));
    if (this.signal.aborted || this.#solution?.last) return;
    this.#solution = { objective, last };
    showSolution(values, { optimal: "Solution", unbounded: "A feasible point" }[job.status] ?? "Best solution so far");
    this.#draw();
  }

  #hear(kind, data) {
    if (kind === "progress") {
      // After a restart a job may report from a little earlier on.
      while (this.reports.at(-1)?.seconds > data.seconds) this.reports.pop();
      this.reports.push(data);
    }
    if (kind === "state" && api.hasEnded(data)) this.refresh();
    if (this.#drawing) return;
    this.#drawing = true;
    requestAnimationFrame(() => {
      this.#drawing = false;
      this.#draw();
    });
  }

  #draw() {
    const { job, reports } = this;
    if (this.signal.aborted || job === null) return;
    const ended = api.hasEnded(job);
    const now = !ended && reports.at(-1)?.seconds > job.seconds ? reports.at(-1) : job;
    const texts = {
      "job-name": job.name,
      "job-facts": facts(job),
      "job-fault": job.error ?? "",
      objective: number(now.objective),
      bound: number(now.bound),
      gap: percent(now.gap),
      nodes: count(now.nodes),
      seconds: job.started ? duration(now.seconds) : "–",
      workers: job.workers ? count(job.workers) : "–",
    };
    for (const [id, text] of Object.entries(texts)) setText(byId(id), text);
    showState(byId("job-state"), job);
    showLag(this.#solution?.objective ?? null, now.objective);
    if (ended && document.activeElement === byId("cancel")) byId("job-name").focus();
    byId("cancel").hidden = ended;
    byId("delete").hidden = !ended;
    byId("resume").hidden = !job.resumable;
    byId("log-box").hidden = !job.downloads.includes("log");
    byId("figure").hidden = ended && !reports.some((report) => report.objective !== null || report.bound !== null);
    this.#drawDownloads();
    if (byId("detail").hidden) {
      byId("job-tags").replaceChildren(...job.tags.map(tagButton));
      byId("detail").hidden = false;
      byId("job-name").focus();
    }
    chart.show(now === job && job.seconds >= (reports.at(-1)?.seconds ?? Infinity) ? [...reports, job] : reports);
  }

  #drawDownloads() {
    const names = this.job.downloads.filter((name) => name in LABELS);
    if (names.join() === this.#downloadsShown) return;
    this.#downloadsShown = names.join();
    const button = (name) =>
      element("button", { type: "button", onclick: () => act(fault, () => api.download(`${this.path}/${name}`)) }, LABELS[name]);
    byId("downloads").replaceChildren(...names.map(button));
  }
}

function facts(job) {
  const option = ([key, value]) => `${key} = ${key === "gap" ? percent(value) : value}`;
  const origin = [job.id, `submitted ${moment(job.submitted)} by ${job.owner}`, job.resumes && `goes on from ${job.resumes}`];
  return [...origin, job.priority && `priority ${job.priority}`, ...Object.entries(job.options).map(option)].filter(Boolean).join(" · ");
}

function tagButton(tag) {
  const onclick = () => {
    moveList({ q: `tag:${tag}`, status: "" });
    if (!byId("jobs").checkVisibility()) location.hash = ""; // a narrow screen shows the job or the list
  };
  return element("button", { type: "button", title: "List the jobs with this tag", onclick }, tag);
}

function showGone({ id, job }) {
  choose(null);
  byId("no-selection").hidden = true;
  byId("gone").hidden = false;
  const unknown = `There is no job ${id}. It may have been deleted, or belong to another user.`;
  setText(byId("gone-text"), job ? `${job.name} has been deleted.` : unknown);
}

export function choose(id) {
  watch?.stop();
  watch = id === null ? null : new Watch(id);
  byId("detail").hidden = byId("gone").hidden = true;
  byId("no-selection").hidden = id !== null;
  setText(byId("log"), "");
  showFault(fault, null);
  showSolution(null, "");
  showExplanation(null);
  watch?.start();
}

byId("log-box").addEventListener("toggle", () => watch?.refresh());
onPress(byId("explain"), () => act(fault, () => watch.explain()));
onPress(byId("cancel"), () => act(fault, () => api.json(`${watch.path}/cancel`, { method: "POST" })));
onPress(byId("resume"), () =>
  act(fault, async () => {
    const headers = { "Idempotency-Key": watch.resumeKey };
    location.hash = (await api.json(`${watch.path}/resume`, { method: "POST", headers })).id;
  }),
);
onPress(byId("delete"), () => {
  const doomed = watch;
  if (!confirm(`Delete ${doomed.job.name}, with its result and its log?`)) return;
  act(fault, async () => {
    await api.text(doomed.path, { method: "DELETE" });
    if (location.hash === `#${doomed.id}`) leaveJob();
  });
});
