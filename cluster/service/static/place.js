// Where the reader is lives in the address, so it survives a reload: `?q=&status=&page=` for the list, `#ID` for the job.

import { announce } from "./api.js";

export const chosenJob = () => (/^#\w+$/.test(location.hash) ? location.hash.slice(1) : null);

export function listPlace() {
  const query = new URLSearchParams(location.search);
  const page = /^[1-9]\d{0,8}$/.test(query.get("page")) ? Number(query.get("page")) : 1;
  return { q: query.get("q") ?? "", status: query.get("status") ?? "", page };
}

// Neither of these adds to the history, so Back always leaves.
export function moveList(changes) {
  const entries = Object.entries({ ...listPlace(), page: 1, ...changes });
  const address = new URL(location);
  address.search = new URLSearchParams(entries.filter(([, value]) => value !== "" && value !== 1));
  replace(address);
}

export function leaveJob() {
  replace(Object.assign(new URL(location), { hash: "" }));
}

function replace(address) {
  history.replaceState(null, "", address);
  announce("moved");
}

addEventListener("popstate", () => announce("moved"));
