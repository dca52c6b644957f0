// The form for a new job.

import * as api from "./api.js";
import { byId, setText, setUsable } from "./dom.js";
import { count } from "./format.js";

const form = byId("upload");
const prompt = byId("model-name").textContent;
let key = null; // kept until the form changes, so that a second try cannot make a second job

function readForm() {
  const fields = form.elements;
  let options;
  try {
    options = JSON.parse(fields.more.value.trim() || "{}");
  } catch (error) {
    throw new Error(`The options are not valid JSON: ${error.message}`);
  }
  for (const name of ["time_limit", "gap"]) {
    if (fields[name].value !== "") options = { ...options, [name]: Number(fields[name].value) };
  }
  const data = new FormData();
  data.set("options", JSON.stringify(options));
  data.set("priority", fields.priority.value);
  data.set("model", byId("model").files[0]);
  return data;
}

function changed() {
  key = null;
  setText(byId("model-name"), byId("model").files[0]?.name ?? prompt);
}

async function send() {
  const data = readForm();
  const { limits } = await api.json("server");
  if (data.get("model").size > limits.upload_bytes) {
    throw new Error(`The file is larger than the server's limit of ${count(limits.upload_bytes)} bytes.`);
  }
  key ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
  const job = await api.submit(data, key, (share) => (byId("upload-progress").value = share));
  byId("model").value = "";
  changed();
  location.hash = job.id;
  api.signals.dispatchEvent(new Event("changed"));
}

form.addEventListener("input", changed);
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const bar = byId("upload-progress");
  if (!bar.hidden) return;
  Object.assign(bar, { hidden: false, value: 0 });
  setUsable(byId("solve"), false);
  setText(byId("upload-fault"), "");
  await send().catch((error) => setText(byId("upload-fault"), error.message));
  bar.hidden = true;
  setUsable(byId("solve"), true);
});
for (const kind of ["dragenter", "dragleave", "drop"]) {
  byId("drop").addEventListener(kind, () => byId("drop").classList.toggle("over", kind === "dragenter"));
}
