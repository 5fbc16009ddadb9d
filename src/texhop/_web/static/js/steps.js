// Moving between tools, and making one step's result the source of the next.

import { post } from "./api.js";
import { byId } from "./dom.js";
import { guarded } from "./messages.js";
import { whileLoading } from "./opening.js";
import { sourceSize } from "./request.js";
import { generate, latestFindings, outcome } from "./runner.js";
import { BRUSHES, amend, commit, currentWork, newWork, usualSize } from "./work.js";

const GROWTH = { expand: 1.5, enhance: 4 }; // the size that these tools start at, over their picture's

let awaitedTool = null; // chosen while a fill of the source was still under way

export const toolBeingChosen = () => awaitedTool;

// A fill changes no position, so everything that was set up for the source still holds after it.
async function continueFrom(result, changes) {
  const before = currentWork();
  const source = await whileLoading("Keeping this step", () => post(`runs/${result.id}/source`));
  if (!source || currentWork() !== before) return;
  const kept =
    result.work.tool === "mend"
      ? { source, holes: [] }
      : { ...newWork(source), ...usualSize(before), tile: before.tile };
  commit({ ...kept, ...changes(source) });
}

export const useResultAsSource = guarded(async () => {
  const tool = currentWork().tool === "mend" ? "mend" : "make";
  await continueFrom(outcome.current, () => ({ tool }));
  byId("view").focus(); // its button is disabled until the next result
});

export function sizeFor(tool, size) {
  const growth = Math.min(GROWTH[tool], Math.max(1.05, 4096 / Math.max(...size)));
  const [width, height] = size.map((side) => Math.round(side * growth));
  return { width, height };
}

// After any crop and straightening, and before scaling.
function preparedSize({ source }) {
  const found = latestFindings()?.found;
  return found ? found.size.map((side) => side / found.scale) : sourceSize(source);
}

const isOnSource = (tool) => ["prepare", "mend"].includes(tool);
let makerLeft = "make"; // whose result was in sight before the user turned to the source
const sizesLeft = new Map(); // that Expand and Enhance last had, by the picture that they enlarge

function ownSize(maker, work) {
  const picture = { expand: work.source, enhance: work.small }[maker];
  if (!picture) return {};
  const size = maker === "expand" ? preparedSize(work) : sourceSize(picture);
  const key = JSON.stringify([maker, picture.id, work.crop, work.corners, work.straighten]);
  return { key, size: sizesLeft.get(key) ?? sizeFor(maker, size) };
}

// A brush keeps the result that was last in sight, and so does a return to the tool that made that.
function entering(tool, work) {
  if (!isOnSource(work.tool)) makerLeft = work.maker;
  let maker = isOnSource(tool) ? "make" : tool;
  if (BRUSHES.includes(tool)) maker = makerLeft;
  if (maker === work.maker) return { tool };
  const { key } = ownSize(work.maker, work);
  if (key) sizesLeft.set(key, { width: work.width, height: work.height });
  const usual = usualSize(work);
  return { tool, maker, usualSize: usual, ...(ownSize(maker, work).size ?? usual) };
}

export const chooseTool = guarded(async (tool) => {
  const work = currentWork();
  if (work.tool !== "mend" || !work.holes.length) return amend(entering(tool, work));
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
