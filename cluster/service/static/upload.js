// The form for a new job.

import * as api from "./api.js";
import { byId, setText, setUsable } from "./dom.js";
import { count } from "./format.js";
import { act } from "./status.js";

const form = byId("upload");
const fields = form.elements;
const prompt = byId("model-name").textContent;
const folded = [...byId("more").querySelectorAll("input, textarea")];
let key = null; // kept until the form changes, so that a second try cannot make a second job

function readOptions() {
  let options;
  try {
    options = JSON.parse(fields.more.value.trim() || "{}");
  } catch (error) {
    throw new Error(`The options are not valid JSON: ${error.message}`);
  }
  if (options?.constructor !== Object) throw new Error('The options must be an object, such as {"seed": 1}.');
  if (fields.time_limit.value !== "") options.time_limit = Number(fields.time_limit.value);
  if (fields.gap.value !== "") options.gap = Number((fields.gap.value / 100).toPrecision(15));
  return options;
}

function readForm() {
  const data = new FormData();
  data.set("options", JSON.stringify(readOptions()));
  for (const name of ["priority", "tags"]) data.set(name, fields[name].value);
  for (const input of [fields.model, fields.start]) if (input.files.length) data.set(input.name, input.files[0]);
  data.set("name", fields.model.files[0].name);
  return data;
}

// A browser refuses to read a file that was saved again after it was chosen, however often it is asked.
async function checkFiles() {
  for (const input of [fields.model, fields.start].filter((each) => each.files.length)) {
    const [file] = input.files;
    try {
      await file.slice(0, 1).arrayBuffer();
    } catch {
      input.value = "";
      changed();
      throw new Error(`${file.name} has changed or moved since it was chosen. Choose it again.`);
    }
  }
}

function changed() {
  key = null;
  setText(byId("model-name"), fields.model.files[0]?.name ?? prompt);
  const set = folded.filter((field) => field.value.trim()).length;
  setText(byId("more-count"), set ? ` (${set} set)` : "");
}

async function send() {
  const data = readForm();
  await checkFiles();
  const { limits } = await api.json("server");
  if (data.get("model").size > limits.upload_bytes) {
    throw new Error(`The file is larger than the server's limit of ${count(limits.upload_bytes)} bytes.`);
  }
  key ??= api.newKey();
  const job = await api.submit(data, key, (share) => (byId("upload-progress").value = share)).catch(async (error) => {
    await checkFiles();
    throw error instanceof api.Unreachable ? new Error("The upload broke off. Press Solve to try again.") : error;
  });
  for (const field of [fields.model, ...folded]) field.value = ""; // what can be folded away is for one job only
  changed();
  location.hash = job.id;
}

form.addEventListener("input", changed);
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const bar = byId("upload-progress");
  if (!bar.hidden) return;
  Object.assign(bar, { hidden: false, value: 0 });
  setUsable(byId("solve"), false);
  await act(byId("upload-fault"), send);
  bar.hidden = true;
  setUsable(byId("solve"), true);
});
for (const kind of ["dragenter", "dragleave", "drop"]) {
  byId("drop").addEventListener(kind, () => byId("drop").classList.toggle("over", kind === "dragenter"));
}
