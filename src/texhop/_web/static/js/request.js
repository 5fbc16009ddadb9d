// From the work to what the server is asked for. Two works with equal requests share a result.

import { BLACK, GREY, LOOK_COLOURS, strokesPng } from "./strokes.js";
import { methodInUse, tileInUse } from "./tools.js";
import { DEFAULT_METHOD } from "./work.js";

const MASK_SIDE = 2048; // pixels that a mask is sent at; more has finer edges and is slower to send
const LAYOUT_SIDE = 512;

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

export const canScale = (work) => !["tile", "expand"].includes(work.tool);

// Steps are kept in the pixels of the straightened source, and sent in those of the scaled one.
function patternText(work) {
  const { pattern, tool, corners, straighten } = work;
  if (!Array.isArray(pattern)) return pattern;
  const skipsStraightening = ["fill", "expand"].includes(tool) && (corners || straighten);
  if (skipsStraightening) return "auto";
  const scale = canScale(work) && tool !== "fill" ? work.scale : 1;
  return pattern
    .flat()
    .map((length) => Number((length * scale).toFixed(2)))
    .join(",");
}

// Fill and Expand keep the source's own pixels, so they take only the steps that change none.
function preparation(work) {
  const { source, tool, corners, avoid } = work;
  const chosen = {};
  if (source.model) return chosen;
  const usesPattern = !["transfer", "enhance"].includes(tool);
  if (usesPattern && patternText(work) !== "auto") chosen.pattern = patternText(work);
  if (tool === "fill") return chosen;
  if (work.crop) chosen.crop = cropBox(work);
  if (avoid.length)
    chosen.avoid = {
      strokes: avoid,
      size: sourceSize(source),
      ground: GREY,
      longestSide: MASK_SIDE,
    };
  if (tool === "expand") return chosen;
  for (const name of Object.keys(source.switches)) chosen[name] = work[name];
  if (corners) {
    chosen.corners = corners.flatMap((corner) => inPixels(corner, source));
    delete chosen.straighten;
  }
  if (canScale(work)) chosen.scale = work.autoScale ? "auto" : work.scale;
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

function painting({ layout, spots, source, width, height, tile }) {
  const swatches = {};
  LOOK_COLOURS.forEach((colour, index) => {
    const isUsed = index === 0 || layout.some((stroke) => stroke.colour === colour);
    if (isUsed) swatches[colour.slice(1)] = inPixels(spots[index], source);
  });
  const drawing = {
    strokes: layout,
    size: [width, height],
    ground: LOOK_COLOURS[0],
    longestSide: LAYOUT_SIDE,
    tile,
  };
  return { swatches, drawing };
}

// Null while the tool has nothing to do. Drawings are still strokes here: see `withPngs`.
export function requestFor(work, abilities) {
  const { source, tool, seed, width, height } = work;
  const prepared = { source: source.id, action: tool, seed, ...preparation(work) };
  if (tool === "fill") {
    const drawing = {
      strokes: work.holes,
      size: sourceSize(source),
      ground: BLACK,
      longestSide: MASK_SIDE,
    };
    return work.holes.length ? { ...prepared, drawing } : null;
  }
  const tile = tileInUse(work);
  if (tool === "tile") return { ...prepared, tile, snap: work.snap };
  if (tool === "expand") return { ...prepared, tile, width, height, anchor: work.anchor };
  if (tool === "transfer")
    return (
      work.picture && {
        ...prepared,
        picture: work.picture.id,
        strength: work.strength,
        guide: work.followsHeight ? "height" : null,
      }
    );
  if (tool === "enhance")
    return work.picture && { ...prepared, picture: work.picture.id, width, height };

  const method = methodInUse(work, abilities);
  const making = { ...prepared, action: "make", tile, width, height, method };
  if (method !== DEFAULT_METHOD) delete making.pattern;
  else if (work.novelty) making.novelty = work.novelty;
  if (tool === "paint") return { ...making, action: "paint", ...painting(work) };
  if (tool !== "edit") return making;
  const bins = binFactors(work);
  return {
    ...making,
    palette: true,
    ...(Object.keys(bins).length ? { action: "edit", bins } : {}),
  };
}

export function withPngs(request) {
  const sent = { ...request };
  for (const name of ["drawing", "avoid"]) {
    if (request[name]) sent[name] = strokesPng(request[name]);
  }
  return sent;
}
