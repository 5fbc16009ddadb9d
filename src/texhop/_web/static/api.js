// Talking to the server. Every failure becomes an Error with a message fit to show.

export async function call(path, body) {
  const json = body && !(body instanceof FormData);
  const init = body === undefined ? {} : {
    method: "POST",
    headers: json ? { "Content-Type": "application/json" } : {},
    body: json ? JSON.stringify(body) : body,
  };
  const response = await fetch(`/api/${path}`, init).catch(() => {
    throw new Error("texhop is not answering; start it again with: texhop serve");
  });
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(answer.error ?? `the server answered ${response.status}`);
  return answer;
}

export async function picture(path) {
  const response = await fetch(`/api/${path}`);
  if (!response.ok) throw new Error((await response.json()).error);
  return createImageBitmap(await response.blob(), { colorSpaceConversion: "none" });
}

// Polls until the run ends, and returns its last status.
export async function finished(id, onProgress) {
  for (let wait = 30; ; wait = Math.min(wait * 1.1, 1000)) {
    const status = await call(`runs/${id}`);
    if (status.state !== "working") return status;
    onProgress(status);
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}
