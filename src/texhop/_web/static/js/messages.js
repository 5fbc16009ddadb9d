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
  "--size": "Resolution",
  "--relief": "Relief",
  "--cover": "Coverage",
  "--pbr": "“Make it a material”",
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

// Like `guarded`, but the message goes into an element of a dialog, which covers the page's own.
export const reportingIn = (id) => (action) => async () => {
  try {
    await action();
  } catch (error) {
    byId(id).textContent = inPageWords(error.message);
  }
};

// Replaces the notices in sight. Each stands once, and stays away once it has been dismissed.
// `tellers` are sources and results. `remediesFor(code, text)` gives a notice's buttons.
export function showNotices(tellers, remediesFor = () => []) {
  const codes = new Map(
    tellers.flatMap(({ notices, noticeCodes }) => notices.map((text, n) => [text, noticeCodes[n]])),
  );
  const isWanted = (text) => !dismissed.has(text) && !TOLD_BY_SWITCHES.has(codes.get(text));
  const wanted = [...codes.keys()].filter(isWanted);
  if (wanted.join() === shownNotices.join()) return;
  shownNotices = wanted;
  const button = ([label, onclick]) => element("button", { className: "link", onclick }, label);
  function line(text) {
    const buttons = remediesFor(codes.get(text), text).map(button);
    const words = buttons.length ? text.replace(/;[^;]*$/, ".") : text; // they say the rest
    return element("li", {}, inPageWords(words), ...buttons);
  }
  byId("notices")
    .querySelector("ul")
    .replaceChildren(...wanted.map(line));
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
