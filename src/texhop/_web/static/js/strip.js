// The strip of earlier results. Choosing one brings back the work that made it.

import { byId, element } from "./dom.js";
import { isBetweenStrokes, outcome } from "./runner.js";
import { METHODS, TOOLS } from "./tools.js";
import { commit, strokesField } from "./work.js";

const buttons = new Map(); // by the result's id; they are kept, so that one keeps the focus

const onOrOff = (name) => (isOn) => `${name} ${isOn ? "on" : "off"}`;
// How a setting reads once it has changed, the most telling first. The size and seed always show.
const CHANGES = {
  source: (source) => source.title,
  method: (method) => METHODS[method].label,
  onto: (picture) => picture && `Onto ${picture.title}`,
  small: (picture) => picture?.title,
  pbr: onOrOff("Material"),
  relief: (relief) => `Relief ${relief}`,
  crop: (crop) => (crop ? "New crop" : "No crop"),
  corners: (corners) => (corners ? "New corners" : "No corners"),
  straighten: onOrOff("Straighten"),
  flatten: onOrOff("Even light"),
  clean: onOrOff("Leave out"),
  avoid: (strokes) => `${strokes.length} left out`,
  pattern: (pattern) => `Pattern ${Array.isArray(pattern) ? pattern.flat().map(Math.round) : pattern}`,
  cover: (cover) => cover && `Coverage ${cover}`,
  scale: (scale) => `Scale ${Math.round(100 * scale)}%`,
  autoScale: onOrOff("Own scale"),
  novelty: (novelty) => `Variety ${novelty}`,
  strength: (strength) => `Strength ${strength}`,
  amounts: (amounts) => `Mix ${amounts.map((each) => +each.toPrecision(2)).join(" ")}`,
  bins: () => "Other pairs",
  tile: (tile) => `Tiles: ${tile}`,
  snap: onOrOff("Trim"),
  anchor: () => "Moved",
  followsHeight: onOrOff("Height"),
};

export const resultTitle = ({ work }) => TOOLS[work.tool === "mend" ? "mend" : work.maker].title;

// Its strokes, or else what was changed since the result before.
function whatIsNew({ work }, before) {
  const strokes = work[strokesField(work)];
  const last = strokes.at(-1);
  if (last) return `Stroke ${strokes.length}: ${TOOLS[last.kind].title}, seed ${last.seed}`;
  const differs = (name) => JSON.stringify(work[name]) !== JSON.stringify(before?.work[name]);
  const texts = Object.keys(CHANGES).map((name) => differs(name) && CHANGES[name](work[name]));
  return texts.find(Boolean) ?? work.source.title;
}

function buttonFor(result, before) {
  const thumbnail = element("img", { src: `api/runs/${result.id}/pictures/thumbnail`, alt: "" });
  const facts = [whatIsNew(result, before), result.size.join(" × ")];
  const lines = facts.map((text) => element("span", { className: "help" }, text));
  const caption = element("span", {}, `${resultTitle(result)}, seed ${result.work.seed}`, ...lines);
  return element("button", { onclick: () => commit(result.work) }, thumbnail, caption);
}

export function showStrip() {
  for (const [id, button] of buttons) {
    if (outcome.results.some((result) => result.id === id)) continue;
    button.remove();
    buttons.delete(id);
  }
  outcome.results.forEach((result, index) => {
    if (!buttons.has(result.id)) {
      buttons.set(result.id, buttonFor(result, outcome.results[index - 1]));
      byId("strip").prepend(buttons.get(result.id));
      byId("strip").scrollLeft = 0;
    }
    buttons.get(result.id).ariaCurrent = result === outcome.current;
    buttons.get(result.id).hidden = result !== outcome.current && isBetweenStrokes(result);
  });
}
