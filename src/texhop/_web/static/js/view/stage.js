// The large view and its bar: which picture is shown, and which tool works on it.

import { all, byId, chosenRadio, radio, showOnly } from "../dom.js";
import { showMaterial } from "../material/material.js";
import { arePicturesLoading } from "../pictures.js";
import { outcome } from "../runner.js";
import { avoidTool, mendTool, retouchTool } from "../tools/brushes.js";
import { cornersTool } from "../tools/corners.js";
import { cropTool } from "../tools/crop.js";
import { patternTool } from "../tools/pattern.js";
import { swatchTool } from "../tools/swatches.js";
import { TOOLS, tileInUse } from "../tools.js";
import { currentWork, pictureOf, usesBrush } from "../work.js";
import { preparedScene, resultScene, sourceScene } from "./scenes.js";
import { Viewport, ZOOM_STEP } from "./viewport.js";

// For each tool, or mode of Prepare: the view it starts on, and what works on each view.
const SETUPS = {
  crop: { home: "source", source: cropTool },
  corners: { home: "source", source: cornersTool },
  avoid: { home: "source", source: avoidTool },
  pattern: { home: "prepared", prepared: patternTool },
  mend: { home: "result", source: mendTool, result: mendTool },
  paint: { home: "result", source: swatchTool, result: retouchTool },
  redraw: { home: "result", result: retouchTool },
  fill: { home: "result", result: retouchTool },
};
const PLAIN_SETUP = { home: "result" };
const INVITATIONS = {
  paint: "Brush here to paint",
  redraw: "Brush over what should vary",
  fill: "Brush over what should go",
};
const VIEW_NAMES = { source: "Source", prepared: "Prepared", result: "Result" };

const viewport = new Viewport(byId("view"), {
  onDrawn() {
    byId("actual").textContent = `${Math.round(viewport.zoom * 100)}%`;
    byId("view").ariaBusy = arePicturesLoading();
  },
});
let held = null; // the result that others are compared with
let wantsRepeat = true;
let lastActivity = "";

function sceneFor(view, work) {
  if (view === "source") return sourceScene(work);
  return view === "prepared" ? preparedScene(work) : resultScene(work, held);
}

function hintFor(view, work) {
  if (view === "source" && !work.source.picture) return "This model holds no picture of its source";
  if (work.tool === "mend" && !work.holes.length) return INVITATIONS.fill;
  if (view === "source" || view === "prepared") return "";
  if (["transfer", "enhance"].includes(work.maker) && !pictureOf(work))
    return `Choose a picture in ${work.tool === work.maker ? "the panel" : TOOLS[work.maker].title} to begin`;
  if (!outcome.current && !outcome.run) return "Press Generate to make this";
  if (view !== "result") return "";
  if (outcome.run?.isSlow && outcome.run.preview)
    return outcome.run.stage === "Training"
      ? "A preview of the training so far, and not yet the result"
      : "A preview, and not yet the result";
  return work.retouches.length ? "" : (INVITATIONS[work.tool] ?? "");
}

// "Stone_Color.png" among other "Stone_…" maps is "Color".
function mapLabel(name, names) {
  const words = (text) => text.replace(/\.\w+$/, "").split(/[_\- ]/);
  const own = words(name).filter((word) => !names.every((other) => words(other).includes(word)));
  const label = own.join(" ") || name;
  return label.length > 2 ? label[0].toUpperCase() + label.slice(1) : label.toUpperCase();
}

function showMapChoices() {
  if (!outcome.current) return;
  const select = byId("shown-map");
  const names = outcome.current.maps.map((map) => map.name);
  if ([...select.options].map((option) => option.value).join() === names.join()) return;
  select.replaceChildren(...names.map((name) => new Option(mapLabel(name, names), name)));
}

// A small picture of what the large view does not show. A click swaps the two.
function showInset(view, work) {
  let other = view === "result" ? "source" : "result";
  if (work.tool === "prepare" && view === "source") other = "prepared";
  const isUseful = view !== "material" && !held && !usesBrush(work);
  const image = isUseful ? sceneFor(other, work).image : null;
  byId("inset").hidden = !image;
  if (!image) return;
  const home = byId(work.tool === "prepare" ? "inset-dock" : "canvases"); // there it covers no handle
  if (byId("inset").parentElement !== home) home.append(byId("inset"));
  const canvas = byId("inset").querySelector("canvas");
  const context = canvas.getContext("2d");
  const zoom = canvas.width / Math.max(image.width, image.height);
  const [width, height] = [image.width * zoom, image.height * zoom];
  canvas.height = Math.max(1, Math.round(height));
  context.imageSmoothingQuality = "medium";
  context.drawImage(image, (canvas.width - width) / 2, 0, width, height);
  byId("inset").querySelector("span").textContent = VIEW_NAMES[other];
  byId("inset").value = other;
}

export function showStage() {
  const work = currentWork();
  const activity = work.tool === "prepare" ? chosenRadio("mode") : work.tool;
  const setup = SETUPS[activity] ?? PLAIN_SETUP;
  if (`${activity} ${work.source.id}` !== lastActivity) {
    const staysIn3d = setup === PLAIN_SETUP && radio("view", "material").checked;
    if (!staysIn3d) radio("view", setup.home).checked = true;
    lastActivity = `${activity} ${work.source.id}`;
  }
  radio("view", "prepared").disabled = work.tool === "mend" || Boolean(work.source.model);
  const view = chosenRadio("view");
  showOnly("views", view);
  showMapChoices();
  byId("shown-map").hidden = !work.source.material && !work.pbr;
  byId("repeat").disabled = tileInUse(work) === "none";
  byId("repeat").ariaPressed = wantsRepeat && !byId("repeat").disabled;
  byId("compare").ariaPressed = held !== null;
  byId("compare").disabled = !held && !outcome.current;
  byId("split").hidden = !held || view !== "result";
  byId("view").hidden = view === "material";
  byId("material-view").hidden = view !== "material";
  const hint = view === "material" ? showMaterial(outcome.current, work) : "";
  byId("view-hint").textContent = hintFor(view, work) || hint;
  byId("view-hint").hidden = !byId("view-hint").textContent;
  if (view !== "material") viewport.show({ ...sceneFor(view, work), tool: setup[view] });
  showInset(view, work);
}

// `showAll` redraws the page, for the choices here that are no part of the work.
export function startStage(showAll) {
  const andShow = (action) => () => {
    action();
    showAll();
  };
  const choices =
    "[name=view], [name=mode], [name=swatch], #shown-map, #show-strokes, #split, #brush";
  for (const input of all(choices)) input.oninput = showAll;
  byId("inset").onclick = andShow(() => (radio("view", byId("inset").value).checked = true));
  byId("repeat").onclick = andShow(() => (wantsRepeat = !wantsRepeat));
  byId("compare").onclick = andShow(() => (held = held ? null : outcome.current));
  byId("zoom-in").onclick = () => viewport.zoomBy(ZOOM_STEP);
  byId("zoom-out").onclick = () => viewport.zoomBy(1 / ZOOM_STEP);
  byId("actual").onclick = () => viewport.zoomBy(1 / viewport.zoom);
  byId("fit").onclick = () => viewport.fit();
}
