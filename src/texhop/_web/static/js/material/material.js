// The 3D view: loading a result's maps and shape, and turning it. It draws only when something changes.

import { fetched } from "../api.js";
import { byId, clamp, matchScreen, onNextFrame } from "../dom.js";
import { guarded } from "../messages.js";
import { loadPicture } from "../pictures.js";
import { ARROWS } from "../view/viewport.js";
import { FlatRenderer } from "./flat-renderer.js";
import { WebglRenderer } from "./webgl-renderer.js";

const FIRST_POSES = {
  sphere: { yaw: 0.5, pitch: 0.12, distance: 4.1 },
  plane: { yaw: 0.4, pitch: 0, distance: 4.3 },
  cylinder: { yaw: 0.5, pitch: 0.2, distance: 4.8 },
};
const TURN_A_PIXEL = 0.007; // radians
const LAMP_SIDEWAYS = 0.78; // the sine of its angle from the camera; more rakes the surface harder

const canvas = byId("material-view");
let renderer = null;
let pose = { ...FIRST_POSES.sphere };
let shownResult = null;
let wantedRelief = 1;
let loadedRelief = 1; // that the maps in use were made with
let wanted = { maps: null, mesh: null }; // the paths last asked for
let loaded = { maps: false, mesh: false };

function newRenderer() {
  const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
  return gl ? new WebglRenderer(gl) : new FlatRenderer(canvas);
}

const drawSoon = onNextFrame(() => {
  if (!canvas.clientWidth || !loaded.maps || (renderer.hasShapes && !loaded.mesh)) return;
  const angle = (byId("light").valueAsNumber * Math.PI) / 180;
  const towardsLamp = [
    LAMP_SIDEWAYS * Math.cos(angle),
    LAMP_SIDEWAYS * Math.sin(angle),
    Math.sqrt(1 - LAMP_SIDEWAYS ** 2),
  ];
  matchScreen(canvas);
  renderer.draw({
    ...pose,
    towardsLamp,
    repeats: Number(byId("repeats").value),
    relief: byId("relief").valueAsNumber,
    gain: loadedRelief ? wantedRelief / loadedRelief : 1,
  });
  canvas.ariaBusy =
    loaded.maps !== wanted.maps || (renderer.hasShapes && loaded.mesh !== wanted.mesh);
});

function redraw() {
  canvas.ariaBusy = true;
  drawSoon();
}

// Fetches `path` as the maps or the mesh, unless that is done, and uses it unless it is outdated by then.
const bring = guarded(async (part, path, load, use) => {
  if (wanted[part] === path) return;
  wanted[part] = path;
  canvas.ariaBusy = true;
  const value = await load(path);
  if (wanted[part] !== path) return;
  use(value);
  loaded[part] = path;
  redraw();
});

async function loadMaps(path) {
  const slots = await (await fetched(path)).json();
  const images = await Promise.all(slots.map((slot) => loadPicture(`${path}/${slot}`, true)));
  return Object.fromEntries(slots.map((slot, index) => [slot, images[index]]));
}

function useMaps(maps, relief) {
  loadedRelief = relief;
  renderer.setMaps(maps);
  byId("relief").disabled = !maps.height;
  for (const image of Object.values(maps)) image.close();
}

const reliefOf = (work) => (work.pbr ? work.relief : 1);

// With no result, the last one stays in sight, and already shows the relief that `work` asks for.
// Returns a hint for the user, or "".
export function showMaterial(result, work) {
  if (work && reliefOf(work) !== wantedRelief) {
    wantedRelief = reliefOf(work);
    redraw();
  }
  renderer ??= newRenderer();
  shownResult = result ?? shownResult;
  byId("material-controls").hidden = !renderer.hasShapes;
  if (shownResult) {
    const [width, height] = shownResult.size;
    const relief = reliefOf(shownResult.work);
    const loadMesh = async (path) => (await fetched(path)).arrayBuffer();
    const meshPath = `shapes/${byId("shape").value}?width=${width}&height=${height}`;
    bring("maps", `runs/${shownResult.id}/surface`, loadMaps, (maps) => useMaps(maps, relief));
    if (renderer.hasShapes) bring("mesh", meshPath, loadMesh, (bytes) => renderer.setMesh(bytes));
  }
  return renderer.hasShapes ? "" : "This browser has no WebGL, so the material is shown flat";
}

function turnBy(across, down) {
  pose.yaw += across * TURN_A_PIXEL;
  pose.pitch = clamp(pose.pitch + down * TURN_A_PIXEL, -1.5, 1.5);
  redraw();
}

function approach(factor) {
  pose.distance = clamp(pose.distance / factor, 1.3, 12);
  redraw();
}

function resetPose() {
  pose = { ...FIRST_POSES[byId("shape").value] };
  redraw();
}

const pointers = new Map();
canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, event);
};
canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
canvas.onpointermove = (event) => {
  const before = pointers.get(event.pointerId);
  if (!before) return;
  pointers.set(event.pointerId, event);
  const other = [...pointers.values()].find((each) => each !== event);
  const gapTo = ({ clientX, clientY }) =>
    Math.max(1, Math.hypot(clientX - other.clientX, clientY - other.clientY));
  if (other) approach(gapTo(event) / gapTo(before));
  else turnBy(event.clientX - before.clientX, event.clientY - before.clientY);
};
canvas.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    approach(1.15 ** clamp(-event.deltaY / 100, -1, 1));
  },
  { passive: false },
);
canvas.onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey) return;
  if (event.key in ARROWS) turnBy(...ARROWS[event.key].map((way) => way * 25));
  else if (["+", "="].includes(event.key)) approach(1.15);
  else if (event.key === "-") approach(1 / 1.15);
  else if (event.key === "0") resetPose();
  else return;
  event.preventDefault();
};

// A graphics driver may take the context away, and all that was loaded into it.
canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
canvas.addEventListener("webglcontextrestored", () => {
  renderer = newRenderer();
  wanted = { maps: null, mesh: null };
  loaded = { maps: false, mesh: false };
  showMaterial(shownResult);
});

byId("shape").onchange = () => {
  resetPose();
  showMaterial(shownResult);
};
for (const id of ["repeats", "relief", "light"]) byId(id).oninput = redraw;
new ResizeObserver(redraw).observe(canvas);
