// Keeps the result in step with the work: starts runs, follows them, and stops those that are outdated.

import { get, post } from "./api.js";
import { clearError, hideProgress, showError, showProgress } from "./messages.js";
import { loadPicture } from "./pictures.js";
import { requestFor, withPngs } from "./request.js";
import { METHODS } from "./tools.js";
import { currentWork } from "./work.js";

const MOST_RESULTS = 24; // in the strip; of large ones, the server keeps fewer
const SETTLING_MS = 90; // the pause in a slide before a run starts; longer wastes fewer runs
const PATIENCE_SECONDS = 20; // the server stops a run that has not been asked about for this long

export const outcome = {
  results: [], // each is a run's last status, with its id, its work and its request as `key`
  current: null, // the result of the work as it is now, if there is one
  run: null, // { key, work, id, preview, size, found, ended } while one is under way
};

const listeners = [];
export const onOutcomeChanged = (listener) => listeners.push(listener);
const announce = () => listeners.forEach((listener) => listener());

let abilities = null;
let wantedKey = null;

export function startRunner(methodAbilities) {
  abilities = methodAbilities;
  addEventListener(
    "pagehide",
    () => outcome.run?.id && navigator.sendBeacon(`api/runs/${outcome.run.id}/cancel`),
  );
}

// Called after every change. A slow method's run is left to `generate`.
export function followWork() {
  const request = requestFor(currentWork(), abilities);
  const key = request && JSON.stringify(request);
  if (key === wantedKey) return;
  wantedKey = key;
  stop();
  clearError();
  outcome.current = outcome.results.find((result) => result.key === key) ?? null;
  if (!METHODS[request?.method]?.isSlow) generate();
}

export function generate() {
  const work = currentWork();
  const request = requestFor(work, abilities);
  if (!request || outcome.current || outcome.run) return;
  const run = { key: JSON.stringify(request), work, id: null, preview: null, found: null };
  outcome.run = run;
  clearError();
  showProgress("working", "Starting");
  run.ended = carryOut(run, request)
    .catch((error) => outcome.run === run && showError(error))
    .finally(() => outcome.run === run && finish());
  announce();
}

export function cancel() {
  stop();
  announce();
}

function stop() {
  if (outcome.run?.id) cancelOnServer(outcome.run.id);
  outcome.run = null;
  hideProgress("working");
}

function finish() {
  outcome.run = null;
  hideProgress("working");
  announce();
}

// If this is lost, the server's patience runs out instead.
const cancelOnServer = (id) => post(`runs/${id}/cancel`).catch(() => {});

async function carryOut(run, request) {
  await new Promise((resolve) => setTimeout(resolve, SETTLING_MS));
  if (outcome.run !== run) return;
  const started = await post("runs", {
    palette: false,
    ...withPngs(request),
    lossless: true,
    patience: PATIENCE_SECONDS,
  });
  run.id = started.id;
  if (outcome.run !== run) return cancelOnServer(run.id);
  const status = await lastStatus(run);
  const stored = await get("stored");
  if (outcome.run !== run) return;
  if (status.state === "failed") throw new Error(status.error);
  if (status.state !== "done") return;
  const result = { ...status, id: run.id, key: run.key, work: run.work };
  const earlier = outcome.results.filter(({ id }) => stored.runs.includes(id));
  outcome.results = [...earlier, result].slice(-MOST_RESULTS);
  outcome.current = result;
}

// The server holds each answer back until there is news, so this needs no timer, which a browser
// would slow down in a background tab.
async function lastStatus(run) {
  let previewsSeen = 0;
  while (outcome.run === run) {
    const status = await get(`runs/${run.id}?wait=true`);
    if (status.state !== "working" || outcome.run !== run) return status;
    showProgress("working", status.stage ?? "Starting", status.share);
    const hasNewPreview = status.previews > previewsSeen;
    const hasNewFacts = status.found && !run.found;
    Object.assign(run, { found: status.found, size: status.size });
    previewsSeen = status.previews;
    if (hasNewPreview) run.preview = (await loadPicture(`runs/${run.id}/preview`)) ?? run.preview;
    if (hasNewPreview || hasNewFacts) announce();
  }
  return null;
}

// The run or result that last told what was found in the present source, as { id, found, work }.
export function latestFindings() {
  const { source } = currentWork();
  const candidates = [outcome.run, outcome.current, ...outcome.results.toReversed()];
  return candidates.find((each) => each?.found && each.work.source.id === source.id) ?? null;
}
