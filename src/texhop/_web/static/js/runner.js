// Keeps the result in step with the work: starts runs, follows them, and stops those that are outdated.

import { get, post } from "./api.js";
import { byId } from "./dom.js";
import { clearError, hideProgress, showError, showProgress } from "./messages.js";
import { loadPicture } from "./pictures.js";
import { sourceSize, stepsFor, withPngs } from "./request.js";
import { METHODS } from "./tools.js";
import { amend, currentWork, strokesField } from "./work.js";

export const MOST_RESULTS = 24; // in the strip; of large ones, the server keeps fewer
const MOST_BETWEEN = 16; // results between two strokes, which make undo instant
const SETTLING_MS = 90; // the pause in a slide before a run starts; longer wastes fewer runs
const PATIENCE_SECONDS = 20; // the server stops a run that has not been asked about for this long

export const outcome = {
  results: [], // each is a run's last status, with its id, its work and its step's `key`
  steps: [], // those of the work as it is now
  first: null, // the result of the first of them, if it is there
  latest: null, // the result of the last of them that has one
  current: null, // the result of them all
  run: null, // { key, work, isSlow, id, preview, size, found, stage, ended } while one is under way
};

const listeners = [];
export const onOutcomeChanged = (listener) => listeners.push(listener);
const announce = () => listeners.forEach((listener) => listener());

let abilities = null;
let wantedKey = null;

export function startRunner(methodAbilities) {
  abilities = methodAbilities;
  addEventListener("beforeunload", (event) => outcome.run?.isSlow && event.preventDefault());
  addEventListener(
    "pagehide",
    () => outcome.run?.id && navigator.sendBeacon(`api/runs/${outcome.run.id}/cancel`),
  );
  byId("stop-dialog").onclose = ({ target }) => {
    if (target.returnValue === "stop") cancel();
    else if (outcome.run) amend(outcome.run.work);
  };
}

// Takes in results that were saved, oldest first.
export function adoptResults(results) {
  const keyed = results.map((each) => ({ ...each, key: stepsFor(each.work, abilities).at(-1)?.key }));
  outcome.results = [...outcome.results, ...keyed.filter(({ key }) => key)];
}

// A result that a later stroke was drawn on, and that has strokes itself.
export const isBetweenStrokes = (result) =>
  result.work[strokesField(result.work)].length > 0 &&
  outcome.results.some(({ key }) => key !== result.key && key.startsWith(result.key));

function findResults() {
  // A project file keeps no prepared picture and no palette, which those two tools show.
  const needsFacts = ["prepare", "edit"].includes(currentWork().tool);
  const usable = outcome.results.filter((result) => !(needsFacts && result.isOpened));
  const found = outcome.steps.map(({ key }) => usable.findLast((each) => each.key === key) ?? null);
  outcome.first = found[0] ?? null;
  outcome.latest = found.findLast(Boolean) ?? null;
  outcome.current = found.at(-1) ?? null;
}

const nextStep = () =>
  outcome.steps[outcome.steps.findIndex(({ key }) => key === outcome.latest?.key) + 1];
const isSlow = (step) => Boolean(METHODS[step?.request.method]?.isSlow);

// Called after every change. A slow method's run is left to `generate`, and never stopped unasked.
export function followWork() {
  const steps = stepsFor(currentWork(), abilities);
  const key = `${currentWork().tool} ${steps.at(-1)?.key}`;
  const isOutdated = outcome.run && !steps.some((step) => step.key === outcome.run.key);
  if (isOutdated && outcome.run.isSlow) return askBeforeStopping();
  byId("stop-dialog").close();
  if (key === wantedKey) return;
  wantedKey = key;
  outcome.steps = steps;
  findResults();
  if (isOutdated || outcome.current) stop();
  clearError();
  if (!isSlow(nextStep())) generate();
}

function askBeforeStopping() {
  const dialog = byId("stop-dialog");
  if (dialog.open) return;
  dialog.returnValue = "";
  dialog.showModal();
}

export function generate() {
  if (!nextStep() || outcome.run) return;
  const { key, work } = nextStep();
  const run = { key, work, isSlow: isSlow(nextStep()), id: null, preview: null, found: null };
  outcome.run = run;
  clearError();
  showProgress("working", "Starting");
  run.ended = catchUp(run)
    .catch((error) => outcome.run === run && fail(run, error))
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

// A stroke that is refused is taken out again, or it would stand in the way of all later ones.
function fail(run, error) {
  const field = strokesField(run.work);
  const stroke = error.isRefusal && run.work[field].at(-1);
  if (!stroke) return showError(error);
  stop();
  amend({ [field]: currentWork()[field].filter((each) => each !== stroke) });
  const reason = error.message.replace(/^the mask .*nothing of.*/, "it covers the whole picture");
  showError(new Error(`That stroke was left out: ${reason}`));
}

function finish() {
  outcome.run = null;
  hideProgress("working");
  announce();
}

// If this is lost, the server's patience runs out instead.
const cancelOnServer = (id) => post(`runs/${id}/cancel`).catch(() => {});

// Strokes that are drawn meanwhile join the queue.
async function catchUp(run) {
  await new Promise((resolve) => setTimeout(resolve, SETTLING_MS));
  while (outcome.run === run && nextStep()) {
    const step = nextStep();
    Object.assign(run, { key: step.key, work: step.work, isSlow: isSlow(step), preview: null });
    if (!(await carryOut(run, step.request, outcome.latest))) return;
    findResults();
    if (nextStep()) announce();
  }
}

// Whether it gave a result. `base` is the one that a stroke is drawn on.
async function carryOut(run, request, base) {
  const started = await post("runs", {
    palette: false,
    ...withPngs(request, base?.size ?? sourceSize(run.work.source)),
    base: base?.id,
    lossless: true,
    patience: PATIENCE_SECONDS,
  });
  run.id = started.id;
  if (outcome.run !== run) cancelOnServer(run.id);
  const status = await lastStatus(run);
  const stored = await get("stored");
  if (outcome.run !== run) return false;
  if (status.state === "failed") throw Object.assign(new Error(status.error), { isRefusal: true });
  if (status.state !== "done") return false;
  const result = { ...status, id: run.id, key: run.key, work: run.work };
  const earlier = outcome.results.filter(({ id, key }) => stored.runs.includes(id) && key !== run.key);
  outcome.results = [...earlier, result];
  const between = outcome.results.filter(isBetweenStrokes);
  const listed = outcome.results.filter((each) => !between.includes(each));
  const kept = [outcome.first, ...between.slice(-MOST_BETWEEN), ...listed.slice(-MOST_RESULTS)];
  outcome.results = outcome.results.filter((each) => kept.includes(each));
  return true;
}

function stageText({ stage = "Starting", secondsLeft }) {
  if (!secondsLeft) return stage;
  const left = secondsLeft < 90 ? `${secondsLeft} s` : `${Math.round(secondsLeft / 60)} min`;
  return `${stage}, about ${left} left`;
}

// The server holds each answer back until there is news, so this needs no timer, which a browser
// would slow down in a background tab.
async function lastStatus(run) {
  let previewsSeen = 0;
  while (outcome.run === run) {
    const status = await get(`runs/${run.id}?wait=true`);
    if (status.state !== "working" || outcome.run !== run) return status;
    showProgress("working", stageText(status), status.share);
    const hasNewPreview = status.previews > previewsSeen;
    const hasNewFacts = status.found && !run.found;
    Object.assign(run, { found: status.found, size: status.size, stage: status.stage });
    previewsSeen = status.previews;
    if (hasNewPreview) run.preview = (await loadPicture(`runs/${run.id}/preview`)) ?? run.preview;
    if (hasNewPreview || hasNewFacts) announce();
  }
  return null;
}

// The run or result that last told what was found in the present source, as { id, found, work }.
export function latestFindings() {
  const { source } = currentWork();
  const candidates = [outcome.run, outcome.current, outcome.first, ...outcome.results.toReversed()];
  return candidates.find((each) => each?.found && each.work.source.id === source.id) ?? null;
}
