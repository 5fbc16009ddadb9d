// Joins the controls to the server: any change asks for a new result.

import { call, finished, picture } from "./api.js";
import { LitMaterial } from "./lighting.js";
import { Annotations } from "./annotations.js";
import { showMatrix } from "./matrix.js";
import { Viewer } from "./viewer.js";

const HINTS = {
  make: "New texture, of any size. Drag on the source to learn from just that part.",
  paint: "Pick a swatch, click its look on the source, then brush it onto the layout.",
  edit: "Each bin is how often two colours lie side by side. Click one to get more of that, or less.",
  fill: "Brush over a flaw to replace it. Every other pixel stays as it is.",
  tile: "Makes the source itself repeat without a seam. Its middle stays as it is.",
};
const METHODS = { multiscale: "a second", tghop: "seconds", nites: "seconds", gram: "minutes", cooc: "20 minutes" };
const SLOW = ["gram", "cooc"];

const $ = (id) => document.getElementById(id);
const checked = (name) => document.querySelector(`[name=${name}]:checked`).value;
const whole = (id) => ($(id).value = Math.round($(id).value));
const viewer = new Viewer($("view"));
const annotations = new Annotations(() => checked("tool"), changed);
const state = { source: null, bins: {}, looks: null, attempt: null, result: null };
let setup;

// Controls are wired up without waiting for this, so that an early click or drop is not lost.
const ready = call("setup").then((answer) => {
  setup = answer;
  $("method").append(...Object.keys(setup.methods).map((name) => new Option(`${name} (${METHODS[name]})`, name)));
  $("width").max = $("height").max = setup.largestSide;
});

function say(id, text) {
  $(id).textContent = text && text[0].toUpperCase() + text.slice(1);
  $(id).hidden = !text;
}

// An error is shown, and whatever the user had stays as it was.
const guarded = (action) => async (...values) => {
  try {
    await action(...values);
  } catch (error) {
    $("error").textContent = error.message;
    $("error").hidden = false;
  }
};

const open = guarded(async (path, body) => {
  await ready;
  const source = await call(path, body);
  annotations.open(source, source.picture ? await picture(`sources/${source.id}/picture`) : null);
  Object.assign(state, { source, bins: {}, looks: null });
  $("names").textContent = source.names.join(", ");
  $("method").value = source.model ?? "multiscale";
  $("flatten").checked = false;
  document.querySelector("[value=make]").checked = true;
  $("controls").hidden = false;
  changed();
});

const openFiles = guarded(async (files) => {
  if (!files.length) return;
  await ready;
  if (files.reduce((sum, file) => sum + file.size, 0) > setup.mostBytes) {
    throw new Error(`That is more than ${setup.mostBytes >> 20} MB; use the command line for it.`);
  }
  const form = new FormData();
  for (const file of files) form.append("files", file);
  await open("sources", form);
});

function arrange() {
  const tool = checked("tool");
  const { model, material } = state.source;
  for (const element of document.querySelectorAll("[data-tools]")) element.hidden = !element.dataset.tools.includes(tool);
  for (const option of $("method").options) {
    const abilities = setup.methods[option.value];
    option.disabled = (material && !abilities.includes("materials")) || (tool !== "make" && !abilities.includes("control"));
  }
  if (!model && $("method").selectedOptions[0].disabled) $("method").value = "multiscale";
  for (const input of $("tools").querySelectorAll("input")) {
    const repairs = ["fill", "tile"].includes(input.value);
    input.disabled = !!model && input.value !== "make" && (repairs || !setup.methods[model].includes("control"));
  }
  const noRepeat = $("tile").querySelector("[value=none]");
  noRepeat.disabled = tool === "tile";
  if (noRepeat.disabled && noRepeat.selected) $("tile").value = "xy";
  $("method").disabled = $("flatten").disabled = !!model;
  $("novelty").disabled = $("method").value !== "multiscale";
  $("uncrop").hidden = !annotations.crop;
  $("hint").textContent = HINTS[tool];
  if (state.looks) showMatrix($("matrix"), state.looks, state.bins, pushBin);
  annotations.redraw();
}

function pushBin(key) {
  state.bins[key] = (state.bins[key] ?? 1) * checked("push");
  if (state.bins[key] === 1) delete state.bins[key];
  changed();
}

function changed() {
  arrange();
  if (SLOW.includes($("method").value) && !$("method").hidden) say("notices", "This method is slow, so it waits for Generate.");
  else generate();
}

function request() {
  const tool = checked("tool");
  const action = tool === "edit" && !Object.keys(state.bins).length ? "make" : tool;
  return {
    source: state.source.id,
    action,
    method: $("method").value,
    width: whole("width"),
    height: whole("height"),
    seed: whole("seed"),
    tile: $("tile").value,
    novelty: $("novelty").disabled ? null : +$("novelty").value,
    crop: annotations.crop,
    flatten: $("flatten").checked,
    bins: action === "edit" ? state.bins : {},
    swatches: action === "paint" ? annotations.swatches : {},
    drawing: action === "paint" ? annotations.layoutPng : action === "fill" ? annotations.maskPng : null,
  };
}

function cancel() {
  state.attempt?.then(({ id }) => call(`runs/${id}/cancel`, {})).catch(() => {});
}

const generate = guarded(async () => {
  cancel();
  const attempt = (state.attempt = call("runs", request()));
  const current = () => state.attempt === attempt;
  say("error", "");
  say("notices", "");
  $("working").hidden = false;
  $("preview").hidden = true;
  try {
    const { id } = await attempt;
    const status = await finished(id, (progress) => current() && showProgress(id, progress));
    if (!current()) return;
    if (status.state === "failed") throw new Error(status.error);
    if (status.state === "cancelled") return say("notices", "Cancelled.");
    await showResult({ id, ...status, images: [] });
  } finally {
    if (current()) $("working").hidden = true;
  }
});

function showProgress(id, { stage = "Waiting", share = 0, preview }) {
  $("stage").textContent = stage;
  $("progress").value = share;
  $("preview").hidden = !preview;
  if (preview && $("preview").complete) $("preview").src = `/api/runs/${id}/preview?at=${share}`;
}

async function showResult(result) {
  state.result = result;
  const options = result.maps.map((map, index) => new Option(map.name, index));
  if (result.material && result.maps.some((map) => map.role.startsWith("normal"))) options.unshift(new Option("Lit", "lit"));
  const before = $("shown").selectedOptions[0]?.text;
  $("shown").replaceChildren(...options);
  $("shown").selectedIndex = Math.max(0, options.findIndex((option) => option.text === before));
  $("shown").hidden = options.length < 2;
  await showMap();
  if (state.result !== result) return;
  $("welcome").hidden = true;
  $("result").hidden = $("viewing").hidden = false;
  $("command").textContent = result.command;
  $("download").href = `/api/runs/${result.id}/download`;
  Object.assign($("drawing"), { href: `/api/runs/${result.id}/drawing`, textContent: result.drawing, hidden: !result.drawing });
  const untouched = checked("tool") === "fill" && !annotations.mask.lines.length;
  say("notices", [...state.source.notices.splice(0), ...(untouched ? [] : result.notices)].join(". "));
  if (result.palette) {
    state.looks = result;
    showMatrix($("matrix"), result, state.bins, pushBin);
  }
}

async function showMap() {
  const { result } = state;
  const image = (index) => (index < 0 ? null : (result.images[index] ??= picture(`runs/${result.id}/maps/${index}`)));
  const isLit = $("shown").value === "lit";
  const normals = result.maps.findIndex((map) => map.role.startsWith("normal"));
  const wanted = isLit ? [0, normals, result.maps.findIndex((map) => /rough[^_]*(_\d+k)?\.\w+$/i.test(map.name))] : [+$("shown").value];
  const [colour, normal, roughness] = await Promise.all(wanted.map(image));
  const lit = isLit && new LitMaterial({ colour, normal, roughness, greenDown: result.maps[normals].role.startsWith("normal-dx") });
  if (state.result === result) viewer.show(result.size, colour, lit);
}

const andRedo = (action) => () => {
  action();
  changed();
};

$("open").onclick = () => $("files").click();
$("files").onchange = () => openFiles([...$("files").files]).then(() => ($("files").value = ""));
$("sample").onclick = () => open("sample", {});
$("reuse").onclick = () => open(`runs/${state.result.id}/source`, {});
$("controls").onchange = (event) => event.target.id !== "brush" && event.target.name !== "push" && changed();
$("previous").onclick = andRedo(() => $("seed").stepDown());
$("next").onclick = andRedo(() => $("seed").stepUp());
$("uncrop").onclick = andRedo(() => (annotations.box = null));
$("reset").onclick = andRedo(() => (state.bins = {}));
$("clear").onclick = andRedo(() => ((checked("tool") === "fill" ? annotations.mask : annotations.layout).lines = []));
$("generate").onclick = generate;
$("cancel").onclick = cancel;
$("shown").onchange = guarded(showMap);
$("in").onclick = () => viewer.zoomBy(1.4);
$("out").onclick = () => viewer.zoomBy(1 / 1.4);
$("fit").onclick = () => viewer.fit();
$("actual").onclick = () => viewer.actualSize();
$("copy").onclick = guarded(async () => {
  await navigator.clipboard.writeText(state.result.command);
  say("notices", "Copied. Run it in the folder that holds your files.");
});
document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  event.preventDefault();
  document.ondragleave();
  openFiles([...event.dataTransfer.files]);
};
