// The project dialog: saving the work as one file, and seeing or clearing what is stored.

import { get, post } from "./api.js";
import { byId, element } from "./dom.js";
import { reportingIn } from "./messages.js";
import { MOST_RESULTS, cancel, isBetweenStrokes, outcome } from "./runner.js";
import { forgetWork } from "./storage.js";
import { currentWork, sourcesOf } from "./work.js";

const reporting = reportingIn("project-status");

function inBytes(count) {
  const megabytes = count / 2 ** 20;
  return megabytes < 1000 ? `${Math.ceil(megabytes)} MB` : `${+(megabytes / 1024).toFixed(1)} GB`;
}

function withIds(work) {
  const { source, onto, small } = work;
  return { ...work, source: source.id, onto: onto?.id ?? null, small: small?.id ?? null };
}

// The present result, the one under its strokes, and then the strip's from the same sources.
function resultsToSave() {
  const ids = sourcesOf(currentWork()).map(({ id }) => id);
  const others = outcome.results.filter((each) => !isBetweenStrokes(each)).toReversed();
  return [...new Set([outcome.latest, outcome.first, ...others])]
    .filter((each) => each && sourcesOf(each.work).every(({ id }) => ids.includes(id)))
    .slice(0, MOST_RESULTS);
}

async function save() {
  byId("project-status").textContent = "Packing…";
  const results = resultsToSave().map(({ id, work }) => ({ id, work: withIds(work) }));
  const { path, name, leftOut } = await post("projects", { work: withIds(currentWork()), results });
  element("a", { href: `api/${path}`, download: name }).click();
  const loss = leftOut ? `, without ${leftOut} of its results, which did not fit` : "";
  byId("project-status").textContent = `Saved as ${name}${loss}`;
}

function askToClear(isAsking) {
  byId("clear-question").hidden = !isAsking;
  byId("clear-storage").hidden = isAsking;
  byId(isAsking ? "keep-storage" : "clear-storage").focus();
}

async function clear() {
  if (currentWork()) cancel();
  forgetWork();
  await post("storage/clear");
  location.reload();
}

async function show() {
  askToClear(false);
  byId("project-status").textContent = "";
  byId("save-project").disabled = !currentWork();
  byId("project-dialog").showModal();
  const { folder, bytes, mostBytes } = await get("storage");
  byId("storage-used").textContent = `${inBytes(bytes)} of ${inBytes(mostBytes)}`;
  byId("storage-meter").value = bytes / mostBytes;
  byId("storage-folder").textContent = folder;
}

byId("project").onclick = reporting(show);
byId("save-project").onclick = reporting(save);
byId("open-project").onclick = () => {
  byId("project-dialog").close();
  byId("files").click();
};
byId("clear-storage").onclick = () => askToClear(true);
byId("keep-storage").onclick = () => askToClear(false);
byId("really-clear").onclick = reporting(clear);
