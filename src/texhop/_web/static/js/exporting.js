// The export dialog: where the result is going, and the commands that would do the same.

import { post } from "./api.js";
import { byId, chosenRadio, element } from "./dom.js";
import { reportingIn } from "./messages.js";
import { outcome } from "./runner.js";

const SUFFIX = /\.(png|jpe?g|tga|tiff?|exr|webp|zip|glb|mtlx)$/i; // the download gets its own

let result = null;
let latestQuestion = 0;
let packing = null; // the request under way

const reporting = reportingIn("export-status");
const sizeInputs = () => [byId("export-width"), byId("export-height")];

function choices() {
  const size = sizeInputs().map((input) => input.valueAsNumber);
  const name = byId("export-name").value.trim().replace(SUFFIX, "");
  const destination = chosenRadio("destination");
  return {
    destination,
    format: byId("format").value || null,
    depth: Number(byId("depth").value) || null,
    shape: destination === "glb" ? byId("export-shape").value : null,
    size: size.join() === result.size.join() ? null : size,
    name: name === result.name ? null : name,
  };
}

// Keeps the select's choice if it is still on offer.
function offer(select, automatic, values, label) {
  const before = select.value;
  select.replaceChildren(
    new Option(automatic, ""),
    ...values.map((value) => new Option(label(value), value)),
  );
  select.value = values.map(String).includes(before) ? before : "";
}

// The other side follows, so that the texture is not stretched.
function keepProportions({ target }) {
  const sides = sizeInputs();
  const axis = sides.indexOf(target);
  if (axis < 0) return;
  const length = target.valueAsNumber >= 1 ? Math.round(target.valueAsNumber) : result.size[axis];
  sides.forEach((input, n) => {
    input.value = Math.max(1, Math.round((result.size[n] * length) / result.size[axis]));
  });
}

async function showChoices({ exportFormats, exportDepths }) {
  const destination = chosenRadio("destination");
  const formats = exportFormats[destination];
  offer(byId("format"), "Automatic, lossless", formats, (name) => name.toUpperCase());
  const possible = byId("format").value ? [byId("format").value] : formats;
  const depths = new Set(possible.flatMap((format) => exportDepths[format]));
  offer(byId("depth"), "As the source", [...depths], String);
  byId("export-shape-field").hidden = destination !== "glb";
  byId("export-status").textContent = byId("command").textContent = "";

  const question = ++latestQuestion;
  const { commands, drawings, out } = await post(`runs/${result.id}/commands`, choices());
  if (question !== latestQuestion) return;
  byId("command").textContent = commands.join("\n");
  const links = drawings.map((name) =>
    element("a", { href: `api/runs/${result.id}/drawings/${name}`, download: name }, name),
  );
  byId("needed-files").replaceChildren(
    ` The result is ${out}.`,
    links.length ? " Save there too:" : "",
    ...links.flatMap((link) => [" ", link]),
  );
}

async function download() {
  byId("export-status").textContent = packing ? "The last export is still packing…" : "Packing…";
  if (packing) return;
  packing = post(`runs/${result.id}/exports`, choices()).finally(() => (packing = null));
  const { path, name, notices } = await packing;
  element("a", { href: `api/${path}`, download: name }).click();
  byId("export-status").textContent = [`Saved as ${name}`, ...notices].join("\n");
}

async function copyCommands() {
  await navigator.clipboard.writeText(byId("command").textContent);
  byId("export-status").textContent = "Copied.";
}

export function startExporting(setup) {
  const refresh = reporting(() => showChoices(setup));
  byId("export").onclick = () => {
    result = outcome.current;
    byId("export-name").value = result.name;
    sizeInputs().forEach((input, axis) => (input.value = result.size[axis]));
    byId("export-dialog").showModal();
    refresh();
  };
  byId("export-dialog").onchange = (event) => {
    keepProportions(event);
    refresh();
  };
  byId("download").onclick = reporting(download);
  byId("copy").onclick = reporting(copyCommands);
}
