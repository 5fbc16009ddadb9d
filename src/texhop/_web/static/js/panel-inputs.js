// What the tools' controls do: each turns its change into a change of the work.

import { all, byId, chosenRadio, clamp, element, radio } from "./dom.js";
import { guarded } from "./messages.js";
import { takeFiles, uploadFiles } from "./opening.js";
import { sourceSize } from "./request.js";
import { cancel, generate, latestFindings, outcome } from "./runner.js";
import { chooseTool, sizeFor, useResultAsSource } from "./steps.js";
import { METHODS } from "./tools.js";
import {
  PICTURE_FIELDS,
  amend,
  commit,
  currentWork,
  newWork,
  redo,
  strokesField,
  timeline,
  undo,
  usesBrush,
} from "./work.js";

const SIZES = { 512: 512, "1K": 1024, "2K": 2048, "4K": 4096 };
const ANCHOR_NAMES = [
  ["Top left", "Top", "Top right"],
  ["Left", "Centre", "Right"],
  ["Bottom left", "Bottom", "Bottom right"],
];

// With a brush in hand, the seed is that of its last stroke.
export const lastStroke = (work) => (usesBrush(work) ? work[strokesField(work)].at(-1) : null);

function withSeed(seed) {
  const work = currentWork();
  const [field, stroke] = [strokesField(work), lastStroke(work)];
  return stroke ? { [field]: work[field].with(-1, { ...stroke, seed }) } : { seed };
}

// Steps that the user set are in pixels, and need a scale that is known beforehand.
function withCover(cover) {
  const { pattern, width } = currentWork();
  const found = latestFindings()?.found;
  if (!Array.isArray(pattern) || !found) return { cover };
  return { scale: Number(((found.scale * width) / found.size[0] / cover).toPrecision(3)) };
}

// While a number is being typed, nothing overwrites it and undo takes back only the typing.
function onEntered(input, action) {
  input.onchange = () => {
    delete input.dataset.isTyping;
    action();
  };
  if (input.type !== "number") return;
  input.oninput = () => (input.dataset.isTyping = "yes");
  input.onblur = () => delete input.dataset.isTyping;
}

function bindCoverage() {
  const input = byId("cover");
  const typed = () => clamp(input.valueAsNumber, Number(input.min), Number(input.max));
  onEntered(input, () => commit(input.value ? withCover(typed()) : { cover: null }));
  byId("hold-cover").onclick = () =>
    commit(currentWork().cover || !input.value ? { cover: null } : withCover(typed()));
}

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
  if (input.id === "seed") return input.value === "" ? {} : withSeed(changes.seed);
  if (input.id === "auto-scale") changes.cover = null;
  if (["pbr", "pbr-relief"].includes(input.id) && valueOf(input) !== false)
    radio("view", "material").checked ||= currentWork().tool !== "prepare";
  if (input.id === "straighten") changes.corners = null;
  if (input.id === "auto-scale" && Array.isArray(currentWork().pattern)) changes.pattern = "auto";
  const { tool, small } = currentWork();
  if (tool === "enhance" && small) keepProportions(changes, sourceSize(small));
  return changes;
}

function bindSettings() {
  for (const input of all("[data-setting]")) {
    if (input.type === "range") bindSlider(input, () => changesFrom(input));
    else onEntered(input, () => commit(changesFrom(input)));
  }
  bindSlider(byId("scale"), () => ({
    autoScale: false,
    cover: null,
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

const choosePicture = guarded(async (files) => {
  const { tool } = currentWork();
  const picture = files.length ? await uploadFiles(files) : null;
  if (!picture) return;
  const size = currentWork().tool === "enhance" ? sizeFor("enhance", sourceSize(picture)) : {};
  commit({ [PICTURE_FIELDS[tool]]: picture, ...size });
});

function dropPicture(event) {
  event.preventDefault();
  event.stopPropagation(); // or the page would open it as the source
  document.body.classList.remove("dragging");
  choosePicture([...event.dataTransfer.files]);
}

function onBrushKeys({ key, target, metaKey }) {
  const step = { "[": -1, "]": 1 }[key];
  if (!step || metaKey || !byId("brush").checkVisibility() || target.closest("dialog")) return;
  const size = byId("brush").valueAsNumber;
  byId("brush").value = size + step * Math.ceil(size / 6);
  byId("brush").dispatchEvent(new Event("input"));
}

// The browser's own undo would go to the field that was last typed in, even after a stroke.
function onUndoKeys(event) {
  const key = event.key.toLowerCase();
  const isShortcut = (event.ctrlKey || event.metaKey) && ["z", "y"].includes(key);
  if (!isShortcut || byId("bench").hidden || document.querySelector("dialog[open]")) return;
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
    byId(name === "pbr" ? "pbr-relief-field" : "scaling").before(element("label", { className: "switch" }, input, label, helpLine));
  }
}

function turnOnPhotoSteps() {
  const switches = currentWork().source.photoSwitches.map((name) => [name, true]);
  commit({ ...Object.fromEntries(switches), autoScale: true, cover: null });
}

export function startPanel({ largestSide, switches }) {
  const seedNow = () => (lastStroke(currentWork()) ?? currentWork()).seed;
  const stepSeed = (step) => commit(withSeed(Math.max(0, seedNow() + step)));
  byId("width").max = byId("height").max = largestSide;
  byId("method").append(
    ...Object.entries(METHODS).map(([name, { label }]) => new Option(label, name)),
  );
  addSwitches(switches);
  bindSettings();
  bindCoverage();
  addSizeChoices();
  byId("fill-on").onchange = () => chooseTool(chosenRadio("fill-on"));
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
  byId("picture-file").onchange = () => choosePicture(takeFiles(byId("picture-file")));
  byId("choose-picture").ondrop = dropPicture;
  byId("undo").onclick = undo;
  byId("redo").onclick = redo;
  document.addEventListener("keydown", onUndoKeys);
  document.addEventListener("keydown", onBrushKeys);
}
