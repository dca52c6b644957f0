// Signing in, the workers in use, and the refresh that keeps the page current.

import * as api from "./api.js";
import { choose } from "./detail.js";
import { byId, element, onPress, setText } from "./dom.js";
import { count, duration } from "./format.js";
import { clearList, focusJob, refreshList, showListPlace } from "./list.js";
import { chosenJob } from "./place.js";
import { showContact } from "./status.js";
import "./upload.js";

const REFRESH_MILLISECONDS = 1000;
const MOST_CELLS = 24;

let shownJob = null;

function showLoad({ workers, busy_workers: busy, jobs, backend, user }) {
  const cells = Math.min(workers, MOST_CELLS);
  const cell = (_, k) => element("i", { className: k < (cells * busy) / workers ? "busy" : "" });
  byId("cores").replaceChildren(...Array.from({ length: cells }, cell));
  const kind = backend === "ray" ? "Ray workers" : "workers";
  const queue = `${count(jobs.running)} running · ${count(jobs.queued)} queued`;
  setText(byId("load-text"), `${count(busy)} of ${count(workers)} ${kind} in use · ${queue}`);
  setText(byId("user"), `${user.name} · ${duration(user.core_seconds)} of core time`);
}

function setSignedIn(inside) {
  for (const id of ["main", "load", "user", "sign-out"]) byId(id).hidden = !inside;
  byId("sign-in").hidden = inside;
  choose((shownJob = inside ? chosenJob() : null));
  if (inside) return;
  clearList();
  byId("token").focus();
}

function signOut(cause) {
  api.setToken(null);
  setSignedIn(false);
  showContact(true);
  setText(byId("sign-in-fault"), cause);
}

async function refresh() {
  if (!api.hasToken()) return;
  try {
    const server = await api.json("server");
    showLoad(server);
    await refreshList(server.user);
    if (byId("main").hidden && api.hasToken()) setSignedIn(true);
    showContact(true);
  } catch (error) {
    showContact(error.status === 401);
  }
}

function followAddress() {
  showListPlace();
  if (byId("main").hidden) return;
  refresh();
  const left = shownJob;
  if (chosenJob() === left) return;
  choose((shownJob = chosenJob()));
  if (shownJob === null) focusJob(left);
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  api.setToken(byId("token").value.trim().replace(/[^!-~]/g, "?")); // a header cannot hold other characters
  byId("token").value = "";
  refresh();
});
onPress(byId("sign-out"), () => signOut(""));
api.signals.addEventListener("refused", () => api.hasToken() && signOut("The server does not accept this token."));
api.signals.addEventListener("changed", refresh);
api.signals.addEventListener("moved", followAddress);

showListPlace();
if (!api.hasToken()) setSignedIn(false);
for (;;) {
  if (!document.hidden) await refresh();
  await api.pause(REFRESH_MILLISECONDS);
}
