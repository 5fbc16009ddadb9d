// Errors, notices and progress bars.

import { byId, element } from "./dom.js";

// Messages name the command line's flags. These are the page's controls for them.
const CONTROLS = {
  "--snap": "“Trim to whole repeats”",
  "--pattern off": "Prepare › Pattern › “There is none”",
  "--pattern": "Prepare › Pattern",
  "--corners": "Prepare › Corners",
  "--crop": "Prepare › Crop",
  "--scale auto": "“Choose the scale for me”",
  "--scale": "Scale",
  "--size": "Size",
  "--flatten": "“Even out the light”",
};
const FLAGS = new RegExp(Object.keys(CONTROLS).join("|"), "g");
const inPageWords = (text) => text.replace(FLAGS, (flag) => CONTROLS[flag]);

// Notices with these codes say what the switches of the Source section say already.
const TOLD_BY_SWITCHES = new Set(["straightened", "already-straight", "scale-chosen", "cleaned"]);

const dismissed = new Set();
let shownNotices = [];

export function showError(error) {
  byId("error").querySelector("p").textContent = inPageWords(error.message);
  byId("error").hidden = false;
}

export function clearError() {
  byId("error").hidden = true;
}

// An action whose failure is shown, and leaves whatever the user had as it was.
export function guarded(action) {
  return async (...values) => {
    try {
      await action(...values);
    } catch (error) {
      showError(error);
    }
  };
}

// Replaces the notices in sight. Each stands once, and stays away once it has been dismissed.
// `tellers` are sources and results.
export function showNotices(tellers) {
  const texts = tellers.flatMap(({ notices, noticeCodes }) =>
    notices.filter((_, index) => !TOLD_BY_SWITCHES.has(noticeCodes[index])),
  );
  const wanted = [...new Set(texts)].filter((text) => !dismissed.has(text));
  if (wanted.join() === shownNotices.join()) return;
  shownNotices = wanted;
  byId("notices")
    .querySelector("ul")
    .replaceChildren(...wanted.map((text) => element("li", {}, inPageWords(text))));
  byId("notices").hidden = !wanted.length;
}

function dismissNotices() {
  for (const text of shownNotices) dismissed.add(text);
  showNotices([]);
}

// `id` is "loading" or "working". With no share, the bar only shows that something is going on.
export function showProgress(id, text, share) {
  const bar = byId(id).querySelector("progress");
  if (share) bar.value = share;
  else bar.removeAttribute("value");
  byId(`${id}-text`).textContent = text;
  byId(id).hidden = false;
}

export function hideProgress(id) {
  byId(id).hidden = true;
}

byId("error").querySelector("button").onclick = clearError;
byId("notices").querySelector("button").onclick = dismissNotices;
