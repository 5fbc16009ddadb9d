// What one click can do about a notice. Each remedy is [its button's label, its action].

import { radio } from "./dom.js";
import { chooseTool } from "./steps.js";
import { commitSteps, withFixedScale } from "./tools/pattern.js";
import { latestFindings } from "./runner.js";
import { commit, currentWork } from "./work.js";

// The notice ends with the sizes that would fit, if it knows any.
function fittingSizes(text) {
  const named = [...text.split(";").at(-1).matchAll(/(\d+)x(\d+)/g)];
  const { width, height, cover } = currentWork();
  const sizes = named.length ? named.map((found) => found.slice(1)) : [[2 * width, 2 * height]];
  const scale = cover ? withFixedScale() : {}; // or the features would grow with the size
  const others = sizes.filter((size) => size.join() !== [width, height].join());
  return others.map(([across, down]) => [
    `Use ${across} × ${down}`,
    () => commit({ width: Number(across), height: Number(down), ...scale }),
  ]);
}

function showPatternTool() {
  radio("mode", "pattern").checked = true;
  chooseTool("prepare");
}

function repeatWhole(text) {
  const [width, height] = text.match(/--pattern (\d+),0,0,(\d+)/).slice(1);
  const { scale } = latestFindings()?.found ?? { scale: 1 };
  commitSteps([
    [width / scale, 0],
    [0, height / scale],
  ]);
}

const REMEDIES = {
  "pattern-too-large": fittingSizes,
  "pattern-stretched": fittingSizes,
  "order-lost": (text) => [
    ["Set the pattern", showPatternTool],
    ["Repeat it whole", () => repeatWhole(text)],
  ],
  "one-repeat": () => [["Rearrange it", () => commit({ pattern: "off" })]],
};

export function remediesFor(code, text) {
  const { source, maker } = currentWork();
  const isAboutSize = REMEDIES[code] === fittingSizes;
  const canAct = isAboutSize ? ["make", "edit", "expand"].includes(maker) : !source.model;
  return canAct ? (REMEDIES[code]?.(text) ?? []) : [];
}
