// Addresses are relative, so the dashboard also works under a path of a proxy.

const TOKEN = "bnb-token";
const RETRY_MILLISECONDS = 1000;
const ANSWER_MILLISECONDS = 5000; // for an answer to begin
const SILENT_MILLISECONDS = 40_000; // the server sends something on a stream at least every 15 s

export const signals = new EventTarget();
export const announce = (kind) => signals.dispatchEvent(new Event(kind));
export const hasEnded = (job) => job.state !== "queued" && job.state !== "running";
export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;
export const setToken = (token) => (token === null ? sessionStorage.removeItem(TOKEN) : sessionStorage.setItem(TOKEN, token));
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

const authorization = () => `Bearer ${sessionStorage.getItem(TOKEN)}`;

// The server is down or hangs, or a proxy says so. Unlike a refusal, this is over once it answers again.
export class Unreachable extends Error {
  message = "The server did not answer, so this may not have happened.";
}

function refusal(status, body) {
  if (status === 401) announce("refused");
  if ([502, 503, 504].includes(status)) return new Unreachable();
  return Object.assign(new Error(body?.detail ?? `The server answered ${status}.`), { status });
}

async function within(milliseconds, giveUp, pending) {
  const timer = setTimeout(() => giveUp.abort(), milliseconds);
  try {
    return await pending;
  } catch {
    throw new Unreachable();
  } finally {
    clearTimeout(timer);
  }
}

// Gives the status and headers, and `pieces` of the body. No wait is without an end.
async function request(path, { signal, headers, ...options } = {}) {
  const giveUp = new AbortController();
  options.signal = AbortSignal.any([giveUp.signal, ...(signal ? [signal] : [])]);
  options.headers = { ...headers, Authorization: authorization() };
  const response = await within(ANSWER_MILLISECONDS, giveUp, fetch(`v1/${path}`, options));
  if (!response.ok) throw refusal(response.status, await within(ANSWER_MILLISECONDS, giveUp, response.json()).catch(() => null));
  async function* pieces() {
    const reader = response.body?.getReader();
    while (reader) {
      const { done, value } = await within(SILENT_MILLISECONDS, giveUp, reader.read());
      if (done) return;
      yield value;
    }
  }
  return { status: response.status, headers: response.headers, pieces };
}

async function whole(answer) {
  const parts = [];
  for await (const piece of answer.pieces()) parts.push(piece);
  return new Blob(parts);
}

export const text = async (path, options) => (await whole(await request(path, options))).text();
export const json = async (path, options) => JSON.parse(await text(path, options));
export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

// Only XMLHttpRequest tells how far an upload has come.
export function submit(form, key, onProgress) {
  return new Promise((resolve, reject) => {
    const upload = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    let timer;
    const awaitSign = () => {
      clearTimeout(timer);
      timer = setTimeout(() => upload.abort(), SILENT_MILLISECONDS);
    };
    upload.open("POST", "v1/jobs");
    upload.setRequestHeader("Authorization", authorization());
    upload.setRequestHeader("Idempotency-Key", key);
    upload.upload.onprogress = (event) => {
      awaitSign();
      onProgress(event.loaded / event.total);
    };
    upload.onloadend = () => {
      clearTimeout(timer);
      if (upload.status === 201) resolve(upload.response);
      else reject(upload.status ? refusal(upload.status, upload.response) : new Unreachable());
    };
    awaitSign();
    upload.send(form);
  });
}

// EventSource cannot send a token. This reads the same stream, and takes it up again after a break.
export async function follow(jobId, signal, onEvent) {
  let after = 0;
  while (!signal.aborted) {
    try {
      const answer = await request(`jobs/${jobId}/events?after=${after}`, { signal });
      if (answer.status === 204) return;
      const decoder = new TextDecoder();
      let rest = "";
      for await (const piece of answer.pieces()) {
        const blocks = (rest + decoder.decode(piece, { stream: true })).split("\n\n");
        rest = blocks.pop();
        for (const block of blocks) {
          const fields = /^id: (\d+)\nevent: (\w+)\ndata: (.*)$/s.exec(block);
          if (fields === null) continue;
          after = Number(fields[1]);
          onEvent(fields[2], JSON.parse(fields[3]));
        }
      }
    } catch (error) {
      if (error.status < 500) return;
    }
    await pause(RETRY_MILLISECONDS);
  }
}

export async function download(path) {
  const answer = await request(path);
  const link = document.createElement("a");
  link.download = decodeURIComponent(/filename\*=UTF-8''(.+)/.exec(answer.headers.get("Content-Disposition"))[1]);
  link.href = URL.createObjectURL(await whole(answer));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
