// What each tool is called, what it does, and what it can work on.

import { DEFAULT_METHOD, asMade } from "./work.js";

export const TOOLS = {
  prepare: {
    title: "Prepare",
    summary: "Choose what texhop learns from. Your file is never changed.",
  },
  mend: {
    title: "Fill",
    summary: "Brush over a flaw to replace it. The other tools then work on the mended source.",
  },
  fill: { title: "Fill", summary: "Brush over a flaw to replace it with what is around it." },
  redraw: { title: "Redraw", summary: "Brush over a part to get another variation of it." },
  make: { title: "Make", summary: "New texture like the source, at any size." },
  tile: { title: "Seamless", summary: "Makes the source itself tile. Its middle stays as it is." },
  expand: {
    title: "Expand",
    summary: "Keeps the source as it is, and grows more texture around it.",
  },
  paint: { title: "Paint", summary: "Pick a look, and brush it onto the result. The rest stays." },
  edit: { title: "Mix", summary: "Get more or less of each colour." },
  transfer: {
    title: "Transfer",
    summary: "Redraws another picture out of pieces of this texture.",
  },
  enhance: {
    title: "Enhance",
    summary: "Enlarges a small or blurry picture, with sharp detail from this source.",
  },
};

export const METHODS = {
  multiscale: { label: "Default", help: "Sharp, in about a second. The only one for materials." },
  tghop: {
    label: "TGHop",
    help: "Generates patches from a statistical model and quilts them. Takes seconds.",
  },
  nites: { label: "NITES", help: "TGHop's forerunner. Takes seconds." },
  gram: {
    label: "Random filters",
    help: "Optimises noise to match filter statistics. Takes minutes, so it waits for Generate.",
    isSlow: true,
  },
  cooc: {
    label: "Co-occurrence GAN",
    help: "Trains a network. Takes about 20 minutes, so it waits for Generate.",
    isSlow: true,
  },
};

// Why a tool cannot work on a source, or "" if it can. `abilities` lists each method's.
export function obstacle(tool, source, abilities) {
  const able = abilities[source.model ?? DEFAULT_METHOD];
  if (["make", "fill"].includes(tool)) return "";
  if (tool === "edit") return able.includes("control") ? "" : "This model cannot be steered";
  if (["paint", "redraw"].includes(tool))
    return able.includes("repair") ? "" : "This model's method cannot redraw a part";
  if (source.model) return "This needs a picture or a material, not a model";
  if (source.pooled && ["mend", "tile", "expand", "enhance"].includes(tool))
    return "This needs one picture, not several";
  return "";
}

export function canUseMethod(method, { source, tool }, abilities) {
  if (source.model) return method === source.model;
  if (!["make", "edit"].includes(tool)) return method === DEFAULT_METHOD;
  if (source.material && !abilities[method].includes("materials")) return false;
  return tool === "make" || abilities[method].includes("control");
}

// The chosen method where the tool can use it, and otherwise the default.
export function methodInUse(work, abilities) {
  return canUseMethod(work.method, work, abilities) ? work.method : DEFAULT_METHOD;
}

// Seamless must tile somehow, and three tools have no say in it.
export function tileInUse(work) {
  const { tool, tile } = asMade(work);
  if (["mend", "transfer", "enhance"].includes(tool)) return "none";
  return tool === "tile" && tile === "none" ? "xy" : tile;
}
