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

const alreadyShown = new Set();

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

// Adds to the notices in sight. Each is said once for a source, though many runs may raise it.
export function showNotices(texts) {
  for (const text of texts) {
    if (alreadyShown.has(text)) continue;
    alreadyShown.add(text);
    byId("notices").querySelector("ul").append(element("li", {}, inPageWords(text)));
    byId("notices").hidden = false;
  }
}

export function dismissNotices() {
  byId("notices").querySelector("ul").replaceChildren();
  byId("notices").hidden = true;
}

export function forgetNotices() {
  alreadyShown.clear();
  dismissNotices();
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
