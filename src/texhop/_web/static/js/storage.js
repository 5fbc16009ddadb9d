// Keeping the work over a reload. The pictures stay on the server; only settings and strokes are here.

import { get } from "./api.js";
import { showNotices } from "./messages.js";
import { outcome } from "./runner.js";
import { timeline } from "./work.js";

const KEY = "texhop-work-1";

// A tab's own storage comes first, so that two tabs do not take each other's work.
const stores = () => [sessionStorage, localStorage];

export function saveWork() {
  const whole = { ...timeline, results: outcome.results };
  const least = { past: [], present: timeline.present, future: [], results: [] };
  for (const saved of [whole, least]) {
    try {
      for (const store of stores()) store.setItem(KEY, JSON.stringify(saved));
      return;
    } catch {
      // storage is full or forbidden: try with less, or go without
    }
  }
}

function readSaved() {
  try {
    const [own, shared] = stores().map((store) => JSON.parse(store.getItem(KEY)));
    return { saved: own ?? shared, isOwn: own !== null };
  } catch {
    return { saved: null };
  }
}

// The saved timeline and results, less whatever the server no longer holds; or null.
export async function savedWork() {
  const { saved, isOwn } = readSaved();
  if (!saved?.present) return null;
  const stored = await get("stored");
  const hasSource = (work) => stored.sources.includes(work.source.id);
  if (!hasSource(saved.present)) {
    const text = `texhop no longer holds ${saved.present.source.title}, as after a restart. Open it again.`;
    if (isOwn) showNotices([{ notices: [text], noticeCodes: [] }]);
    for (const store of stores()) store.removeItem(KEY);
    return null;
  }
  return {
    past: saved.past.filter(hasSource),
    present: saved.present,
    future: saved.future.filter(hasSource),
    results: saved.results.filter((result) => stored.runs.includes(result.id)),
  };
}
