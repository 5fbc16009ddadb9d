// From the work to what the server is asked for: a result, and then each stroke on it in turn.
// Two works with equal requests share a result.

import { BLACK, GREY, WHITE, strokesPng } from "./strokes.js";
import { methodInUse, tileInUse } from "./tools.js";
import { DEFAULT_METHOD, asMade, pictureOf, strokesField } from "./work.js";

const MASK_SIDE = 2048; // pixels that a mask is sent at; more has finer edges and is slower to send

export const sourceSize = (source) => source.frame.slice(2);

function inPixels([x, y], source) {
  const [left, top, width, height] = source.frame;
  return [left + Math.round(x * width), top + Math.round(y * height)];
}

function cropBox({ crop, source }) {
  const [left, top] = inPixels(crop.slice(0, 2), source);
  const [right, bottom] = inPixels(crop.slice(2), source);
  return [left, top, right - left, bottom - top];
}

export const canScale = (work) => !["mend", "tile", "expand"].includes(work.tool);
export const canCover = (work) => work.source.model === null && ["make", "edit"].includes(work.maker);

// Steps are kept in the pixels of the straightened source, and sent in those of the scaled one.
function patternText(work) {
  const { pattern, tool, corners, straighten } = work;
  if (!Array.isArray(pattern)) return pattern;
  const skipsStraightening = tool === "mend" && (corners || straighten);
  if (skipsStraightening) return "auto";
  const scale = canScale(work) ? work.scale : 1;
  return pattern
    .flat()
    .map((length) => Number((length * scale).toFixed(2)))
    .join(",");
}

// Fill on the source comes before all steps, since they may yet change.
function preparation(work) {
  const { source, tool, corners, avoid } = work;
  const chosen = {};
  if (source.model) return chosen;
  const usesPattern = !["transfer", "enhance"].includes(tool);
  if (usesPattern && patternText(work) !== "auto") chosen.pattern = patternText(work);
  if (tool === "mend") return chosen;
  if (work.crop) chosen.crop = cropBox(work);
  if (avoid.length)
    chosen.avoid = {
      strokes: avoid,
      size: sourceSize(source),
      ground: GREY,
      longestSide: MASK_SIDE,
    };
  for (const name of Object.keys(source.switches)) chosen[name] = work[name];
  if (corners) {
    chosen.corners = corners.flatMap((corner) => inPixels(corner, source));
    delete chosen.straighten;
  }
  if (work.pbr && work.relief !== 1) chosen.relief = work.relief;
  if (work.cover && canCover(work)) Object.assign(chosen, { cover: work.cover, width: work.width });
  else if (canScale(work)) chosen.scale = work.autoScale ? "auto" : work.scale;
  return chosen;
}

// More of a colour is more of it beside itself, and a little more of it beside every other.
function binFactors({ amounts, bins }) {
  const factors = { ...bins };
  for (let first = 0; first < amounts.length; first++) {
    for (let second = first; second < amounts.length; second++) {
      const pair = `${first},${second}`;
      const factor = Math.sqrt(amounts[first] * amounts[second]) * (bins[pair] ?? 1);
      factors[pair] = Number(factor.toPrecision(3));
    }
  }
  return Object.fromEntries(Object.entries(factors).filter(([, factor]) => factor !== 1));
}

// Null while the tool has nothing to do.
function firstRequest(work, abilities) {
  const { source, tool, seed, width, height } = work;
  if (tool === "mend") return null;
  const prepared = { source: source.id, action: tool, seed, ...preparation(work) };
  const tile = tileInUse(work);
  const picture = pictureOf(work)?.id;
  const guide = work.followsHeight ? "height" : null;
  if (tool === "tile") return { ...prepared, tile, snap: work.snap };
  if (tool === "expand")
    return { ...prepared, tile, width, height, anchor: work.anchor, prepared: true };
  if (tool === "transfer")
    return picture ? { ...prepared, picture, strength: work.strength, guide } : null;
  if (tool === "enhance") return picture ? { ...prepared, picture, width, height } : null;

  const method = methodInUse(work, abilities);
  const making = { ...prepared, action: "make", tile, width, height, method };
  if (method !== DEFAULT_METHOD) delete making.pattern;
  else if (work.novelty) making.novelty = work.novelty;
  if (tool !== "edit") return making;
  const bins = binFactors(work);
  return {
    ...making,
    palette: true,
    ...(Object.keys(bins).length ? { action: "edit", bins } : {}),
  };
}

function strokeRequest(work, { kind, seed, spot, width, points }) {
  const { source } = work;
  const tile = tileInUse(work);
  const strokes = [{ colour: WHITE, width, points }];
  const drawing = { strokes, ground: BLACK, longestSide: MASK_SIDE, tile };
  const asked = { source: source.id, action: "fill", seed, drawing };
  if (work.tool === "mend") return { ...asked, ...preparation(work) };
  if (kind === "fill") return { ...asked, tile };
  const at = spot ? inPixels(spot, source) : null;
  return { ...asked, ...preparation(work), action: "retouch", tile, at };
}

// Names the result that strokes belong to. Its relief may be added or tuned under them.
export const firstKey = (work, abilities) =>
  JSON.stringify(firstRequest({ ...asMade(work), pbr: false }, abilities));

// Each step is { request, key, work }. Its key begins with that of the step before it, and its work
// has only the strokes so far. Drawings are still strokes here: see `withPngs`.
export function stepsFor(work, abilities) {
  const field = strokesField(work);
  const first = firstRequest(asMade(work), abilities);
  if (!first && work.tool !== "mend") return [];
  const steps = [];
  const add = (request, count) => {
    const key = `${steps.at(-1)?.key ?? ""}${JSON.stringify(request)}\n`;
    steps.push({ request, key, work: { ...work, [field]: work[field].slice(0, count) } });
  };
  if (first) add(first, 0);
  work[field].forEach((stroke, index) => add(strokeRequest(asMade(work), stroke), index + 1));
  return steps;
}

// `size` is that of the picture which a stroke was drawn on.
export function withPngs(request, size) {
  const sent = { ...request };
  for (const name of ["drawing", "avoid"]) {
    if (request[name]) sent[name] = strokesPng({ size, ...request[name] });
  }
  return sent;
}
