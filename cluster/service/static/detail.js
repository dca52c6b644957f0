// The chosen job: its figures, chart, solution, log and actions.

import * as api from "./api.js";
import { Chart } from "./chart.js";
import { byId, element, onPress, setText, showState } from "./dom.js";
import { count, duration, moment, number, percent } from "./format.js";
import { showSolution } from "./solution.js";

const LABELS = { result: "Result", solution: null, "solution.sol": "Solution", proof: "Proof", log: "Log", model: "Model" };
const REFRESH_MILLISECONDS = 1000;

const chart = new Chart(byId("chart"), byId("readout"));
let watch = null;

// Everything about one chosen job, so that a late answer for an earlier choice is dropped with it.
class Watch {
  job = null;
  reports = [];
  #stop = new AbortController();
  #drawing = false;
  #solutionShown = null;
  #downloadsShown = null;

  constructor(id) {
    this.id = encodeURIComponent(id);
    this.signal = this.#stop.signal;
  }

  async start() {
    await this.refresh();
    api.follow(this.id, this.signal, (kind, data) => this.#hear(kind, data));
    while (!this.signal.aborted && !(this.job && api.hasEnded(this.job) && this.#solutionShown === this.#solutionKey)) {
      await api.pause(REFRESH_MILLISECONDS);
      await this.refresh();
    }
  }

  stop() {
    this.#stop.abort();
  }

  async refresh() {
    const { signal } = this;
    try {
      const job = await api.json(`jobs/${this.id}`, { signal });
      if (!(this.job && api.hasEnded(this.job))) this.job = job;
      this.#draw();
      await Promise.all([this.#loadSolution(), this.loadLog()]);
    } catch (error) {
      if (error.status === 404 && !signal.aborted) location.hash = "";
    }
  }

  async loadLog() {
    if (!byId("log-box").open || !this.job?.downloads.includes("log")) return;
    setText(byId("log"), await (await api.request(`jobs/${this.id}/log`, { signal: this.signal })).text());
  }

  get #solutionKey() {
    return this.job.downloads.includes("solution") ? `${api.hasEnded(this.job)} ${this.job.objective}` : null;
  }

  async #loadSolution() {
    const key = this.#solutionKey;
    if (key === this.#solutionShown) return;
    const { solution, objective, status } = await api.json(`jobs/${this.id}/solution`, { signal: this.signal });
    if (key !== this.#solutionKey) return;
    // The file may lag behind the reports, and is then fetched again.
    this.#solutionShown = api.hasEnded(this.job) ? key : `false ${objective}`;
    const title = { optimal: "Solution", unbounded: "A feasible point" }[status] ?? "Best solution so far";
    showSolution(solution, title);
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
    const options = Object.entries(job.options).map(([key, value]) => `${key} = ${value}`);
    const priority = job.priority ? [`priority ${job.priority}`] : [];
    const texts = {
      "job-name": job.name,
      "job-facts": [job.id, `submitted ${moment(job.submitted)}`, ...priority, ...options].join(" · "),
      objective: number(now.objective),
      bound: number(now.bound),
      gap: percent(now.gap),
      nodes: count(now.nodes),
      seconds: job.started ? duration(now.seconds) : "–",
      workers: job.workers ? count(job.workers) : "–",
      ...(job.error && { "job-fault": job.error }),
    };
    for (const [id, text] of Object.entries(texts)) setText(byId(id), text);
    showState(byId("job-state"), job);
    if (ended && document.activeElement === byId("cancel")) byId("job-name").focus();
    byId("cancel").hidden = ended;
    byId("delete").hidden = !ended;
    byId("log-box").hidden = !job.downloads.includes("log");
    byId("figure").hidden = ended && !reports.some((report) => report.objective !== null || report.bound !== null);
    this.#drawDownloads();
    if (byId("detail").hidden) {
      byId("detail").hidden = false;
      byId("no-selection").hidden = true;
      byId("job-name").focus();
    }
    chart.show(now === job && job.seconds >= (reports.at(-1)?.seconds ?? Infinity) ? [...reports, job] : reports);
  }

  #drawDownloads() {
    const names = this.job.downloads.filter((name) => LABELS[name] !== null);
    if (names.join() === this.#downloadsShown) return;
    this.#downloadsShown = names.join();
    const button = (name) =>
      element("button", { type: "button", onclick: () => act(() => api.download(this.id, name)) }, LABELS[name] ?? name);
    byId("downloads").replaceChildren(...names.map(button));
  }
}

async function act(action) {
  try {
    await action();
    api.signals.dispatchEvent(new Event("changed"));
  } catch (error) {
    setText(byId("job-fault"), error.message);
  }
}

export function choose(id) {
  watch?.stop();
  watch = id === null ? null : new Watch(id);
  byId("detail").hidden = true;
  byId("no-selection").hidden = id !== null;
  for (const stale of ["job-fault", "log"]) setText(byId(stale), "");
  showSolution(null, "");
  watch?.start();
}

byId("log-box").addEventListener("toggle", () => act(() => watch?.loadLog()));
onPress(byId("cancel"), () => act(() => api.request(`jobs/${watch.id}/cancel`, { method: "POST" })));
onPress(byId("delete"), () => {
  if (!confirm(`Delete ${watch.job.name}, with its result and its log?`)) return;
  act(async () => {
    await api.request(`jobs/${watch.id}`, { method: "DELETE" });
    location.hash = "";
  });
});
