// Addresses are relative, so the dashboard also works under a path of a proxy.

const TOKEN = "bnb-token";
const RETRY_MILLISECONDS = 1000;

export const signals = new EventTarget();
export const hasEnded = (job) => job.state !== "queued" && job.state !== "running";
export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;
export const setToken = (token) => (token === null ? sessionStorage.removeItem(TOKEN) : sessionStorage.setItem(TOKEN, token));
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

const authorization = () => `Bearer ${sessionStorage.getItem(TOKEN)}`;

function refusal(status, body) {
  if (status === 401) signals.dispatchEvent(new Event("refused"));
  return Object.assign(new Error(body?.detail ?? `The server answered ${status}.`), { status });
}

export async function request(path, options = {}) {
  const response = await fetch(`v1/${path}`, { ...options, headers: { Authorization: authorization() } });
  if (!response.ok) throw refusal(response.status, await response.json().catch(() => null));
  return response;
}

export const json = async (path, options) => (await request(path, options)).json();

// Only XMLHttpRequest tells how far an upload has come.
export function submit(form, key, onProgress) {
  return new Promise((resolve, reject) => {
    const upload = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    upload.open("POST", "v1/jobs");
    upload.setRequestHeader("Authorization", authorization());
    upload.setRequestHeader("Idempotency-Key", key);
    upload.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    upload.onload = () => (upload.status === 201 ? resolve(upload.response) : reject(refusal(upload.status, upload.response)));
    upload.onerror = () => reject(new Error("The upload broke off. Press Solve to try again."));
    upload.send(form);
  });
}

// EventSource cannot send a token. This reads the same stream, and takes it up again after a break.
export async function follow(jobId, signal, onEvent) {
  let after = 0;
  while (!signal.aborted) {
    try {
      const response = await request(`jobs/${jobId}/events?after=${after}`, { signal });
      if (response.status === 204) return;
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      let rest = "";
      for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
        const blocks = (rest + piece.value).split("\n\n");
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

export async function download(jobId, name) {
  const response = await request(`jobs/${jobId}/${name}`);
  const link = document.createElement("a");
  link.download = decodeURIComponent(/filename\*=UTF-8''(.+)/.exec(response.headers.get("Content-Disposition"))[1]);
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
