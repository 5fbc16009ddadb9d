// What the tools' controls do: each turns its change into a change of the work.

import { all, byId, chosenRadio, clamp, element } from "./dom.js";
import { guarded } from "./messages.js";
import { takeFiles, uploadFiles } from "./opening.js";
import { sourceSize } from "./request.js";
import { cancel, generate, outcome } from "./runner.js";
import { chooseTool, sizeFor, useResultAsSource } from "./steps.js";
import { METHODS } from "./tools.js";
import { amend, commit, currentWork, newWork, redo, timeline, undo } from "./work.js";

const SIZES = { 512: 512, "1K": 1024, "2K": 2048, "4K": 4096 };
const ANCHOR_NAMES = [
  ["Top left", "Top", "Top right"],
  ["Left", "Centre", "Right"],
  ["Bottom left", "Bottom", "Bottom right"],
];

// A whole slide is one step to undo. `changes()` reads the slider.
export function bindSlider(slider, changes) {
  let before = null;
  slider.oninput = () => {
    const isSliding = before !== null && timeline.past.at(-1) === before;
    if (isSliding) return amend(changes());
    before = currentWork();
    commit(changes());
  };
  slider.onchange = () => (before = null);
}

function valueOf(input) {
  if (input.type === "checkbox") return input.checked;
  if (input.type === "range") return input.valueAsNumber;
  if (input.type !== "number") return input.value;
  if (input.value === "") return currentWork()[input.dataset.setting];
  return clamp(Math.round(input.valueAsNumber), Number(input.min), Number(input.max));
}

function keepProportions(changes, [width, height]) {
  if (changes.width) changes.height = Math.max(1, Math.round((changes.width * height) / width));
  else if (changes.height)
    changes.width = Math.max(1, Math.round((changes.height * width) / height));
}

function changesFrom(input) {
  const changes = { [input.dataset.setting]: valueOf(input) };
  if (input.id === "straighten") changes.corners = null;
  if (input.id === "auto-scale" && Array.isArray(currentWork().pattern)) changes.pattern = "auto";
  const { tool, picture } = currentWork();
  if (tool === "enhance" && picture) keepProportions(changes, sourceSize(picture));
  return changes;
}

function bindSettings() {
  for (const input of all("[data-setting]")) {
    if (input.type === "range") bindSlider(input, () => changesFrom(input));
    else
      input.onchange = () => {
        delete input.dataset.isTyping;
        commit(changesFrom(input));
      };
    if (input.type !== "number") continue;
    input.oninput = () => (input.dataset.isTyping = "yes");
    input.onblur = () => delete input.dataset.isTyping;
  }
  bindSlider(byId("scale"), () => ({
    autoScale: false,
    scale: Number((2 ** byId("scale").valueAsNumber).toPrecision(2)),
  }));
  for (const button of all("[data-clear]")) button.onclick = () => commit(firstValues(button));
}

export function firstValues(button) {
  const fresh = newWork(currentWork().source);
  return Object.fromEntries(button.dataset.clear.split(" ").map((name) => [name, fresh[name]]));
}

function addSizeChoices() {
  for (const [label, side] of Object.entries(SIZES)) {
    const button = element(
      "button",
      { onclick: () => commit({ width: side, height: side }) },
      label,
    );
    byId("sizes").querySelector(".row").append(button);
  }
  ANCHOR_NAMES.forEach((names, row) =>
    names.forEach((name, column) => {
      const anchor = [column / 2, row / 2];
      const input = element("input", {
        type: "radio",
        name: "anchor",
        value: anchor,
        ariaLabel: name,
        onchange: () => commit({ anchor }),
      });
      byId("anchor").append(element("label", {}, input));
    }),
  );
}

const choosePicture = guarded(async () => {
  const files = takeFiles(byId("picture-file"));
  const picture = files.length ? await uploadFiles(files) : null;
  if (picture)
    commit({ picture, ...(currentWork().tool === "enhance" ? sizeFor("enhance", picture) : {}) });
});

// The browser's own undo would go to the field that was last typed in, even after a stroke.
function onUndoKeys(event) {
  const key = event.key.toLowerCase();
  const isShortcut = (event.ctrlKey || event.metaKey) && ["z", "y"].includes(key);
  if (!isShortcut || byId("bench").hidden || byId("export-dialog").open) return;
  event.preventDefault();
  if (event.target.dataset.isTyping) {
    delete event.target.dataset.isTyping;
    amend({});
  } else if (key === "y" || event.shiftKey) redo();
  else undo();
}

function addSwitches(switches) {
  for (const [name, [label, help]] of Object.entries(switches)) {
    const input = element("input", { id: name, type: "checkbox" });
    input.dataset.setting = name;
    input.setAttribute("role", "switch");
    const helpLine = element("span", { id: `${name}-help`, className: "help" }, help);
    helpLine.dataset.usual = help;
    byId("scaling").before(element("label", { className: "switch" }, input, label, helpLine));
  }
}

function turnOnPhotoSteps() {
  const switches = currentWork().source.photoSwitches.map((name) => [name, true]);
  commit({ ...Object.fromEntries(switches), autoScale: true });
}

export function startPanel({ largestSide, switches }) {
  const stepSeed = (step) => commit({ seed: Math.max(0, currentWork().seed + step) });
  byId("width").max = byId("height").max = largestSide;
  byId("method").append(
    ...Object.entries(METHODS).map(([name, { label }]) => new Option(label, name)),
  );
  addSwitches(switches);
  bindSettings();
  addSizeChoices();
  byId("tools").onchange = () => chooseTool(chosenRadio("tool"));
  byId("previous").onclick = () => stepSeed(-1);
  byId("next").onclick = () => stepSeed(1);
  byId("generate").onclick = () => {
    if (outcome.current) stepSeed(1);
    generate();
  };
  byId("as-photo").onclick = turnOnPhotoSteps;
  byId("cancel").onclick = cancel;
  byId("reuse").onclick = useResultAsSource;
  byId("choose-picture").onclick = () => byId("picture-file").click();
  byId("picture-file").onchange = choosePicture;
  byId("undo").onclick = undo;
  byId("redo").onclick = redo;
  document.addEventListener("keydown", onUndoKeys);
}
