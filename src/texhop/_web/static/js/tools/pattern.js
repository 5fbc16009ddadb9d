// Showing the repeat that was found, and dragging its steps. A step is [x, y] in the pixels of the
// straightened source before it is scaled, so that it still holds when the scale changes.

import { all, byId } from "../dom.js";
import { latestFindings } from "../runner.js";
import { ACCENT, drawHandle, handleAt, strokeVisibly, traceLine } from "../view/marks.js";
import { commit, currentWork } from "../work.js";

const MARK_COLOUR = "#5ff0ff"; // rare in materials
const SHORTEST_STEP = 4; // pixels
const SNAP_REACH = 8; // CSS pixels; zooming in gives a freer hand
const MOST_REPEATS = 40; // drawn each way from the origin
const FIRST_GUESS = 0.15; // of the picture, for a step that the user has yet to set

let origin = [0.5, 0.5]; // where the arrows start; moving it changes nothing in the result
let draft = null; // the steps during a drag
let heldStep = -1;
let snapReach = 0; // in the units of a step
let foundByItself = []; // the steps that were last found with none given

const found = () => latestFindings()?.found ?? { size: [1, 1], scale: 1, pattern: [] };
const unscaled = (lengths) => lengths.map((length) => length / found().scale);
const span = () => unscaled(found().size);
const pointAfter = ([x, y]) => [origin[0] + x / span()[0], origin[1] + y / span()[1]];

function shownSteps() {
  const { pattern } = currentWork();
  if (draft || Array.isArray(pattern)) return draft ?? pattern;
  return pattern === "off" ? [] : found().pattern.map(unscaled);
}

export function withFixedScale() {
  const { autoScale, cover, scale } = currentWork();
  return { autoScale: false, cover: null, scale: autoScale || cover ? found().scale : scale };
}

// The steps are sent at the scale, which therefore has to be known beforehand.
export const commitSteps = (pattern) => commit({ pattern, ...withFixedScale() });

// To a repeat that was found if one is near, and else to the axes and to whole pixels.
function snapped(step) {
  const [first = [0, 0], second = [0, 0]] = foundByItself;
  const counts = [-2, -1, 0, 1, 2];
  const repeats = counts.flatMap((i) =>
    counts.map((j) => [0, 1].map((axis) => +(i * first[axis] + j * second[axis]).toFixed(2))),
  );
  const gapTo = ([x, y]) => Math.hypot(x - step[0], y - step[1]);
  const [nearest] = repeats.toSorted((one, other) => gapTo(one) - gapTo(other));
  if (gapTo(nearest) < snapReach) return nearest;
  return step.map((length) => (Math.abs(length) < snapReach ? 0 : Math.round(length)));
}

function drawLines(context, view, [x, y]) {
  const far = Math.max(...span()) / Math.hypot(x, y);
  context.beginPath();
  for (let count = -4 * MOST_REPEATS; count <= 4 * MOST_REPEATS; count++) {
    const ends = [-far, far].map((along) =>
      pointAfter([count * x - along * y, count * y + along * x]),
    );
    traceLine(context, ...ends.map((end) => view.toScreen(end)));
  }
  strokeVisibly(context, MARK_COLOUR, 1);
}

function drawDots(context, view, [first, second]) {
  context.beginPath();
  for (let i = -MOST_REPEATS; i <= MOST_REPEATS; i++) {
    for (let j = -MOST_REPEATS; j <= MOST_REPEATS; j++) {
      const point = pointAfter([i * first[0] + j * second[0], i * first[1] + j * second[1]]);
      if (point.some((share) => share < 0 || share > 1)) continue;
      const [x, y] = view.toScreen(point);
      traceLine(context, [x, y], [x + 0.01, y]);
    }
  }
  strokeVisibly(context, MARK_COLOUR, 8);
}

export const patternTool = {
  draw(context, view) {
    const steps = shownSteps();
    if (!steps.length) return;
    context.save();
    context.beginPath();
    context.rect(...view.box);
    context.clip();
    if (steps.length === 1) drawLines(context, view, steps[0]);
    else drawDots(context, view, steps);
    context.restore();
    const tips = steps.map((step) => view.toScreen(pointAfter(step)));
    context.beginPath();
    for (const tip of tips) traceLine(context, view.toScreen(origin), tip);
    strokeVisibly(context, ACCENT, 3);
    drawHandle(context, view.toScreen(origin), "#222", 5);
    for (const tip of tips) drawHandle(context, tip);
  },
  press(point, view) {
    heldStep = handleAt(point, [origin, ...shownSteps().map(pointAfter)], view) - 1;
    snapReach = (SNAP_REACH * span()[0]) / view.box[2];
    if (heldStep < 0) origin = point;
  },
  drag(point) {
    if (heldStep < 0) {
      origin = point;
      return;
    }
    const step = snapped(point.map((share, axis) => (share - origin[axis]) * span()[axis]));
    if (Math.hypot(...step) >= SHORTEST_STEP) draft = shownSteps().with(heldStep, step);
  },
  release() {
    const pattern = draft;
    draft = null;
    if (pattern) commitSteps(pattern);
  },
  abandon() {
    draft = null;
  },
};

// `count` steps, starting from those in sight.
function startingSteps(count) {
  const [first = [0, Math.round(FIRST_GUESS * span()[1])], second = [first[1], -first[0]]] =
    shownSteps();
  return [first, second]
    .slice(0, count)
    .map((step) => step.map((length) => Number(length.toFixed(2))));
}

byId("pattern").onchange = ({ target: { value } }) => {
  if (["auto", "off"].includes(value)) commit({ pattern: value });
  else commitSteps(startingSteps(Number(value)));
};

const stepInputs = all("#steps > div").map((row) => [...row.querySelectorAll("input")]);

byId("steps").onchange = () => {
  const rows = stepInputs.slice(0, shownSteps().length);
  const steps = rows.map((inputs) => inputs.map((input) => input.valueAsNumber || 0));
  if (steps.every((step) => Math.hypot(...step) >= SHORTEST_STEP)) commitSteps(steps);
};

function showStepInputs() {
  stepInputs.forEach((inputs, index) => {
    const step = shownSteps()[index];
    inputs[0].closest("#steps > div").hidden = !step;
    inputs.forEach((input, axis) => {
      if (step && input !== document.activeElement) input.value = +step[axis].toFixed(2);
    });
  });
}

export function showPatternControls() {
  const { pattern } = currentWork();
  const told = latestFindings();
  if (told?.work.pattern === "auto") foundByItself = found().pattern.map(unscaled);
  showStepInputs();
  const steps = shownSteps().map(
    ([x, y]) => `${Math.round(x)} across, ${Math.round(Math.abs(y))} ${y < 0 ? "up" : "down"}`,
  );
  byId("pattern").value = Array.isArray(pattern) ? pattern.length : pattern;
  let text = `Repeats every ${steps.join("; and every ")}.`;
  if (!steps.length)
    text =
      pattern === "auto" && latestFindings()
        ? "No repeat was found. If there is one, choose lines or a grid."
        : "";
  byId("pattern-found").textContent = text;
}
