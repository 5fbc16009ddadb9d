// The pictures that the large view can show: the source, the prepared source and the result.

import { byId } from "../dom.js";
import { picture, sourcePicture } from "../pictures.js";
import { sourceSize } from "../request.js";
import { latestFindings, outcome } from "../runner.js";
import { resultTitle } from "../strip.js";
import { tileInUse } from "../tools.js";
import { drawLabel, strokeVisibly, traceLine } from "./marks.js";

const MARGIN = 0.04; // of the view, around a fitted picture
const REPEATED_MARGIN = 0.1; // wider, so that the seams are in sight

function plainScene(name, size, image) {
  const draw = (context, view) => image && context.drawImage(image, ...view.box);
  return { key: `${name} ${size}`, size, image, margin: MARGIN, draw };
}

export const sourceScene = ({ source }) =>
  plainScene("source", sourceSize(source), sourcePicture(source));

let lastPrepared = null;

export function preparedScene(work) {
  const findings = latestFindings();
  const image = findings && picture(`runs/${findings.id}/pictures/prepared`);
  if (image)
    lastPrepared = {
      sourceId: work.source.id,
      scene: plainScene("prepared", findings.found.size, image),
    };
  return lastPrepared?.sourceId === work.source.id ? { ...lastPrepared.scene } : sourceScene(work);
}

function mapPicture(result) {
  const chosen = result.maps.findIndex((map) => map.name === byId("shown-map").value);
  return picture(`runs/${result.id}/view/${Math.max(0, chosen)}`);
}

let lastShown = null;

// The best there is: the result, its quick preview, or until one comes, what was shown before.
function bestPicture(work) {
  const { latest, run } = outcome;
  const image = latest && mapPicture(latest);
  const about = { sourceId: work.source.id, isMend: work.tool === "mend", tile: tileInUse(work) };
  if (image) lastShown = { ...about, image, size: latest.size };
  else if (run?.preview) lastShown = { ...about, image: run.preview, size: run.size };
  const isRelated = lastShown?.sourceId === about.sourceId && lastShown.isMend === about.isMend;
  return isRelated && (latest || run) ? lastShown : null;
}

export function drawRepeated(context, view, { image, tile }) {
  const [left, top, width, height] = view.box;
  const isRepeated = byId("repeat").ariaPressed === "true" && tile !== "none";
  if (!isRepeated) return context.drawImage(image, ...view.box);
  const pattern = context.createPattern(image, "repeat");
  pattern.setTransform(
    new DOMMatrix([width / image.width, 0, 0, height / image.height, left, top]),
  );
  const [x, across] = tile.includes("x") ? [0, view.size[0]] : [left, width];
  const [y, down] = tile.includes("y") ? [0, view.size[1]] : [top, height];
  context.fillStyle = pattern;
  context.fillRect(x, y, across, down);
  drawCornerMarks(context, view);
}

// Only its corners are marked, as a line along the seam would hide it.
function drawCornerMarks(context, view) {
  context.beginPath();
  for (const corner of [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ]) {
    const [x, y] = view.toScreen(corner);
    const inwards = corner.map((end) => (end ? -14 : 14));
    traceLine(context, [x, y], [x + inwards[0], y]);
    traceLine(context, [x, y], [x, y + inwards[1]]);
  }
  strokeVisibly(context);
}

// The held result covers the left of the view, at the same zoom.
function drawHeld(context, view, held) {
  const image = mapPicture(held);
  const split = byId("split").valueAsNumber * view.size[0];
  if (!image) return;
  const box = [...view.box.slice(0, 2), ...held.size.map((side) => side * view.zoom)];
  const heldView = { box, size: view.size, toScreen: (point) => view.toScreen(point) };
  context.save();
  context.beginPath();
  context.rect(0, 0, split, view.size[1]);
  context.clip();
  context.clearRect(0, 0, ...view.size);
  drawRepeated(context, heldView, { image, tile: tileInUse(held.work) });
  context.restore();
  context.beginPath();
  traceLine(context, [split, 0], [split, view.size[1]]);
  strokeVisibly(context);
  const caption = (result) => `${resultTitle(result)}, seed ${result.work.seed}`;
  drawLabel(context, `Held: ${caption(held)}`, [split - 8, 12], "right");
  if (outcome.current) drawLabel(context, caption(outcome.current), [split + 8, 12], "left");
}

// `held` is an earlier result to compare with, or null.
export function resultScene(work, held) {
  const shown = bestPicture(work);
  if (!shown && work.tool === "mend") return sourceScene(work);
  const size = shown?.size ?? [work.width, work.height];
  const isRepeated = byId("repeat").ariaPressed === "true" && (shown ?? work).tile !== "none";
  return {
    key: `${work.tool === "mend" ? "source" : "result"} ${size}`,
    size,
    image: shown?.image,
    margin: isRepeated ? REPEATED_MARGIN : MARGIN,
    draw(context, view) {
      if (shown) drawRepeated(context, view, shown);
      if (held) drawHeld(context, view, held);
    },
  };
}
