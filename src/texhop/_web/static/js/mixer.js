// The Mix tool's controls: a slider for each colour, and the matrix of colours side by side.

import { all, byId, chosenRadio, element } from "./dom.js";
import { bindSlider } from "./panel-inputs.js";
import { outcome } from "./runner.js";
import { commit, currentWork } from "./work.js";

let shownColours = "";

function chip(colour) {
  const span = element("span", { className: "chip" });
  if (colour) span.style.background = `#${colour}`;
  return span;
}

const asFactor = (factor) => `× ${Number(factor.toPrecision(2))}`;

function amountSlider(colour, index) {
  const slider = element("input", {
    type: "range",
    min: -4,
    max: 4,
    step: 0.25,
    ariaLabel: `Amount of colour ${index + 1}, #${colour}`,
  });
  bindSlider(slider, () => ({
    amounts: all("#amounts input").map((each) => 2 ** each.valueAsNumber),
  }));
  return element("label", {}, chip(colour), slider, element("span", { className: "help" }));
}

function binButton(first, second) {
  const button = element("button");
  const pair = `${Math.min(first, second)},${Math.max(first, second)}`;
  button.dataset.pair = pair;
  button.onclick = () => {
    const { bins } = currentWork();
    commit({ bins: { ...bins, [pair]: (bins[pair] ?? 1) * Number(chosenRadio("bin-factor")) } });
  };
  return button;
}

function build(palette) {
  byId("amounts").replaceChildren(...palette.map(amountSlider));
  const rows = palette.flatMap((colour, first) => [
    chip(colour),
    ...palette.map((_, second) => binButton(first, second)),
  ]);
  byId("matrix").replaceChildren(chip(), ...palette.map(chip), ...rows);
  byId("matrix").style.gridTemplateColumns = `16px repeat(${palette.length}, 1fr)`;
}

export function showMixer() {
  const { source, amounts, bins } = currentWork();
  const candidates = [outcome.current, ...outcome.results.toReversed()];
  const told = candidates.find((result) => result?.palette && result.work.source.id === source.id);
  const { palette, matrix } = told ?? { palette: [] };
  if (palette.join() !== shownColours) build(palette);
  shownColours = palette.join();
  [...byId("amounts").children].forEach((row, index) => {
    const amount = amounts[index] ?? 1;
    row.querySelector("input").value = Math.log2(amount);
    row.querySelector("input").ariaValueText = row.querySelector(".help").textContent =
      asFactor(amount);
  });
  for (const button of byId("matrix").querySelectorAll("button")) {
    const [first, second] = button.dataset.pair.split(",").map(Number);
    const factor = bins[button.dataset.pair] ?? 1;
    button.textContent =
      factor === 1 ? `${(matrix[first][second] * 100).toFixed(1)}%` : asFactor(factor);
    button.ariaPressed = factor !== 1;
    button.ariaLabel = `Colour ${first + 1} beside colour ${second + 1}: ${button.textContent}`;
  }
}
