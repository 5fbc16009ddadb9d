// Talking to the server. Every failure becomes an Error with a message fit to show.

const NOT_ANSWERING = "texhop is not answering; start it again with: texhop serve";

export async function fetched(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error(NOT_ANSWERING);
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  const message = answer.error ?? `the server answered ${response.status}`;
  throw Object.assign(new Error(message), { status: response.status });
}

export async function get(path) {
  return (await fetched(path)).json();
}

export async function post(path, body = {}) {
  const headers = { "Content-Type": "application/json" };
  return (await fetched(path, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

// Unlike fetch, XMLHttpRequest tells how much has been sent. `onProgress` gets a share from 0 to 1.
export function upload(path, form, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", `api/${path}`);
    request.responseType = "json";
    request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    request.onerror = () => reject(new Error(NOT_ANSWERING));
    request.onload = () => {
      if (request.status === 200) resolve(request.response);
      else reject(new Error(request.response?.error ?? `the server answered ${request.status}`));
    };
    request.send(form);
  });
}

// What the server offers. Controls do not wait for it, so that an early click is not lost.
export const setup = get("setup");
