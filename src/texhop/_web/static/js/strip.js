// The strip of earlier results. Choosing one brings back the work that made it.

import { byId, element } from "./dom.js";
import { outcome } from "./runner.js";
import { TOOLS } from "./tools.js";
import { commit } from "./work.js";

const buttons = new Map(); // by the result's id; they are kept, so that one keeps the focus

export const resultTitle = (result) =>
  TOOLS[result.work.tool === "prepare" ? "make" : result.work.tool].title;

function buttonFor(result) {
  const thumbnail = element("img", { src: `api/runs/${result.id}/pictures/thumbnail`, alt: "" });
  const facts = [result.size.join(" × "), `Seed ${result.work.seed}`];
  const lines = facts.map((text) => element("span", { className: "help" }, text));
  const caption = element("span", {}, resultTitle(result), ...lines);
  return element("button", { onclick: () => commit(result.work) }, thumbnail, caption);
}

export function showStrip() {
  for (const [id, button] of buttons) {
    if (outcome.results.some((result) => result.id === id)) continue;
    button.remove();
    buttons.delete(id);
  }
  for (const result of outcome.results) {
    if (!buttons.has(result.id)) {
      buttons.set(result.id, buttonFor(result));
      byId("strip").prepend(buttons.get(result.id));
      byId("strip").scrollLeft = 0;
    }
    buttons.get(result.id).ariaCurrent = result === outcome.current;
  }
}
