// Keeping the work over a reload, and over a restart of the server, which also holds the pictures.

import { get, post } from "./api.js";
import { showNotices } from "./messages.js";
import { outcome } from "./runner.js";
import { currentWork, newWork, sourcesOf, timeline } from "./work.js";

const KEY = "texhop-work-2";
const MOST_CHARACTERS = 4e6; // browsers store about five million
const PAUSE_MS = 300; // before the server is told; longer sends less during a slide

let timer = null;
let isForgotten = false;

// All of it, unless that is too long: then with less to undo, or with the present result alone.
function asText() {
  const { past, present, future } = timeline;
  const results = outcome.results.map(({ key, ...rest }) => rest);
  const own = results.filter(({ id }) => [outcome.first?.id, outcome.latest?.id].includes(id));
  const choices = [
    { past, present, future, results },
    { past: past.slice(-5), present, future: [], results },
    { past: [], present, future: [], results: own },
  ];
  const isShort = (choice) => JSON.stringify(choice).length < MOST_CHARACTERS;
  return JSON.stringify(choices.find(isShort) ?? choices.at(-1));
}

// A tab has a copy of its own too, so that two tabs do not take each other's work.
export function saveInTab() {
  try {
    if (currentWork() && !isForgotten) sessionStorage.setItem(KEY, asText());
  } catch {
    // storage is full or forbidden, so the server's copy will have to do
  }
}

export function saveSoon() {
  clearTimeout(timer);
  if (isForgotten) return;
  timer = setTimeout(() => {
    saveInTab();
    post("work", { text: asText() }).catch(() => {}); // the next request will say that it is down
  }, PAUSE_MS);
}

// Until the page is loaded again.
export function forgetWork() {
  clearTimeout(timer);
  isForgotten = true;
  sessionStorage.removeItem(KEY);
}

function savedInTab() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY));
  } catch {
    return null;
  }
}

// With any settings that an earlier release did not have.
export const completed = (work) => ({ ...newWork(work.source), ...work });

// The saved timeline and results, less whatever the server no longer holds; or null.
export async function savedWork() {
  const saved = savedInTab() ?? (await get("work").catch(() => null));
  if (!saved?.present) return null;
  const stored = await get("stored");
  const isWhole = (work) => sourcesOf(work).every(({ id }) => stored.sources.includes(id));
  if (!isWhole(saved.present)) {
    const text = `${saved.present.source.label} is no longer in texhop's storage. Open it again.`;
    showNotices([{ notices: [text], noticeCodes: [] }]);
    sessionStorage.removeItem(KEY);
    return null;
  }
  return {
    past: saved.past.filter(isWhole).map(completed),
    present: completed(saved.present),
    future: saved.future.filter(isWhole).map(completed),
    results: saved.results
      .filter(({ id, work }) => stored.runs.includes(id) && isWhole(work))
      .map((result) => ({ ...result, work: completed(result.work) })),
  };
}
