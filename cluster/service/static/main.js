// Signing in, the workers in use, and the refresh that keeps the page current.

import * as api from "./api.js";
import { choose } from "./detail.js";
import { byId, element, onPress, setText } from "./dom.js";
import { count } from "./format.js";
import { focusJob, markChosen, refreshList } from "./list.js";
import "./upload.js";

const REFRESH_MILLISECONDS = 1000;
const MOST_CELLS = 24;

const chosen = () => (/^#\w+$/.test(location.hash) ? location.hash.slice(1) : null);

function showLoad({ workers, busy_workers: busy, jobs, backend }) {
  const cells = Math.min(workers, MOST_CELLS);
  const cell = (_, k) => element("i", { className: k < (cells * busy) / workers ? "busy" : "" });
  byId("cores").replaceChildren(...Array.from({ length: cells }, cell));
  const kind = backend === "ray" ? "Ray workers" : "workers";
  const queue = `${count(jobs.running)} running · ${count(jobs.queued)} queued`;
  setText(byId("load-text"), `${count(busy)} of ${count(workers)} ${kind} in use · ${queue}`);
}

function setSignedIn(inside) {
  for (const id of ["main", "load", "sign-out"]) byId(id).hidden = !inside;
  byId("sign-in").hidden = inside;
  choose(inside ? chosen() : null);
  if (!inside) byId("token").focus();
}

function signOut(cause) {
  api.setToken(null);
  setSignedIn(false);
  setText(byId("sign-in-fault"), cause);
}

async function refresh() {
  if (!api.hasToken()) return;
  try {
    showLoad(await api.json("server"));
    await refreshList();
    if (byId("main").hidden && api.hasToken()) setSignedIn(true);
    byId("offline").hidden = true;
  } catch (error) {
    byId("offline").hidden = error.status === 401;
  }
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
addEventListener("hashchange", (event) => {
  if (byId("main").hidden) return;
  choose(chosen());
  markChosen();
  if (chosen() === null) focusJob(new URL(event.oldURL).hash.slice(1));
});

if (!api.hasToken()) setSignedIn(false);
for (;;) {
  if (!document.hidden) await refresh();
  await api.pause(REFRESH_MILLISECONDS);
}
