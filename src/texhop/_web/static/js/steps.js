// Moving between tools, and making one step's result the source of the next.

import { post } from "./api.js";
import { guarded } from "./messages.js";
import { whileLoading } from "./opening.js";
import { sourceSize } from "./request.js";
import { generate, outcome } from "./runner.js";
import { amend, commit, currentWork, newWork, usualSize } from "./work.js";

const GROWTH = { expand: 1.5, enhance: 4 }; // the size that these tools start at, over their picture's

let awaitedTool = null; // chosen while a fill was still under way

export const toolBeingChosen = () => awaitedTool;

// A fill changes no position, so everything that was set up for the source still holds after it.
async function continueFrom(result, changes) {
  const before = currentWork();
  const source = await whileLoading("Keeping this step", () => post(`runs/${result.id}/source`));
  if (!source || currentWork() !== before) return;
  const kept =
    result.work.tool === "fill"
      ? { source, holes: [] }
      : { ...newWork(source), ...usualSize(before), tile: before.tile };
  commit({ ...kept, ...changes(source) });
}

export const useResultAsSource = guarded(async () => {
  const tool = currentWork().tool === "fill" ? "fill" : "make";
  await continueFrom(outcome.current, () => ({ tool }));
});

export function sizeFor(tool, picture) {
  const longest = Math.max(...sourceSize(picture));
  const growth = Math.min(GROWTH[tool], Math.max(1, 4096 / longest));
  const [width, height] = sourceSize(picture).map((side) => Math.round(side * growth));
  return { width, height };
}

function entering(tool, work) {
  const usual = usualSize(work);
  const picture = { expand: work.source, enhance: work.picture }[tool];
  return { tool, usualSize: usual, ...(picture ? sizeFor(tool, picture) : usual) };
}

export const chooseTool = guarded(async (tool) => {
  const work = currentWork();
  if (work.tool !== "fill" || !work.holes.length) return amend(entering(tool, work));
  const isAlreadyWaiting = awaitedTool !== null;
  awaitedTool = tool;
  if (isAlreadyWaiting) return;
  try {
    generate();
    await outcome.run?.ended;
    if (currentWork() !== work) return;
    if (outcome.current)
      await continueFrom(outcome.current, (source) => entering(awaitedTool, { ...work, source }));
    else amend(entering(awaitedTool, work));
  } finally {
    awaitedTool = null;
    amend({});
  }
});
