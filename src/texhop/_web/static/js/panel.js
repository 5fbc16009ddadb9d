// Showing the work in the tools' controls. panel-inputs.js writes their changes back.

import { all, byId, chosenRadio, radio, showOnly } from "./dom.js";
import { firstValues, lastStroke } from "./panel-inputs.js";
import { canCover, canScale } from "./request.js";
import { latestFindings, outcome } from "./runner.js";
import { toolBeingChosen } from "./steps.js";
import { METHODS, TOOLS, canUseMethod, methodInUse, obstacle, tileInUse } from "./tools.js";
import { DEFAULT_METHOD, asMade, currentWork, pictureOf, timeline, usesBrush } from "./work.js";

const percent = (share) => `${Math.round(share * 100)}%`;

function showTools(work, abilities) {
  const { source, tool, maker } = work;
  for (const input of all("[name=tool]")) {
    const reason = obstacle(input.value, source, abilities);
    input.disabled = reason !== "";
    input.parentElement.title = reason || TOOLS[input.value].summary;
  }
  const chosen = toolBeingChosen() ?? tool;
  radio("tool", chosen === "mend" ? "fill" : chosen).checked = true;
  radio("fill-on", chosen === "mend" ? "mend" : "fill").checked = true;
  radio("fill-on", "mend").disabled = obstacle("mend", source, abilities) !== "";
  byId("tool-title").textContent = TOOLS[tool].title;
  byId("tool-summary").textContent = TOOLS[tool].summary;
  showOnly("tools", tool);
  showOnly("modes", chosenRadio("mode"));
  const isAvoiding = tool === "prepare" && chosenRadio("mode") === "avoid";
  byId("brush-field").hidden = !isAvoiding && !usesBrush(work);
  byId("guide-field").hidden ||= !source.roles.includes("height");
  byId("unguided").hidden ||= !["transfer", "enhance"].includes(maker);
  byId("sizes").hidden = ["expand", "enhance"].includes(tool);
}

function showSettings(work, abilities) {
  const method = methodInUse(asMade(work), abilities);
  const shown = {
    ...work,
    seed: (lastStroke(work) ?? work).seed,
    method,
    tile: tileInUse(work),
    straighten: work.straighten || work.corners !== null,
  };
  for (const input of all("[data-setting]")) {
    if (input.dataset.isTyping) continue;
    input[input.type === "checkbox" ? "checked" : "value"] = shown[input.dataset.setting];
  }
  for (const button of all("[data-clear]")) {
    const isFirst = ([name, value]) => JSON.stringify(work[name]) === JSON.stringify(value);
    button.disabled = Object.entries(firstValues(button)).every(isFirst);
  }
  for (const option of byId("method").options)
    option.disabled = !canUseMethod(option.value, work, abilities);
  byId("method-help").textContent = METHODS[method].help;
  if (method !== DEFAULT_METHOD) byId("advanced").open = true;
  byId("novelty").disabled = method !== DEFAULT_METHOD;
  byId("tile").querySelector("[value=none]").disabled = work.tool === "tile";
  radio("anchor", work.anchor).checked = true;
}

function straighteningHelp(work, found) {
  if (work.corners) return "By the corners that you set.";
  if (!work.straighten || !found?.straightenedBy) return null;
  if (found.straightenedBy === "nothing") return "Found no angle. Set corners in Prepare.";
  return `By its ${found.straightenedBy}. Correct it in Prepare.`;
}

function cleaningHelp(work, found) {
  if (!work.clean || !found || !latestFindings().work.clean) return null;
  if (!found.leftOut) return "Found none. Brush any in Prepare.";
  return `Left out ${percent(Math.max(found.leftOut, 0.01))}. Correct it in Prepare.`;
}

// What a step found takes the place of its switch's usual help.
function showFinding(name, finding) {
  const line = byId(`${name}-help`);
  line.textContent = finding ?? line.dataset.usual;
}

function showSourceSteps(work) {
  const found = latestFindings()?.found;
  const isCovering = work.cover && canCover(work);
  const scale = work.autoScale || isCovering ? (found?.scale ?? 1) : work.scale;
  byId("source-steps").hidden ||= Boolean(work.source.model);
  byId("as-photo").hidden =
    work.source.material || work.source.photoSwitches.every((name) => work[name]);
  byId("scaling").hidden = !canScale(work);
  byId("scale").value = Math.log2(scale);
  byId("scale").ariaValueText = byId("scale-shown").textContent = percent(scale);
  byId("auto-scale").checked &&= !isCovering;
  byId("pbr-relief-field").hidden = !work.pbr;
  byId("pbr-relief-shown").textContent = percent(work.relief);
  byId("unstraightened").hidden ||= !work.straighten && !work.corners;
  showFinding("straighten", straighteningHelp(work, found));
  showFinding("clean", cleaningHelp(work, found));
}

// Until it is set, it shows what the resolution and the scale come to.
function showCoverage(work) {
  const found = latestFindings()?.found;
  const cover = work.cover ?? (found && work.width / found.size[0]);
  byId("coverage").hidden ||= !canCover(work);
  if (!byId("cover").dataset.isTyping) byId("cover").value = cover ? +cover.toPrecision(3) : "";
  byId("cover-help").textContent = work.cover
    ? "Sources across. Held: larger is sharper."
    : "Sources across. Free: larger shows more.";
  byId("hold-cover").disabled = Array.isArray(work.pattern);
  if (byId("hold-cover").disabled)
    byId("cover-help").textContent = "Sources across. Your pattern holds the scale.";
  byId("hold-cover").ariaPressed = work.cover !== null;
}

function showSeed(work) {
  const isIdle = usesBrush(work) && !lastStroke(work);
  for (const id of ["seed", "previous", "next"]) byId(id).disabled = isIdle;
  byId("seed-label").textContent = usesBrush(work) ? "Stroke seed" : "Seed";
  byId("generate").disabled = !outcome.steps.length || (isIdle && outcome.current !== null);
  const again = usesBrush(work) ? "Try it again" : "Generate another";
  byId("generate").textContent = outcome.current ? again : "Generate";
}

function showPicture(work) {
  const [picture, tool] = [pictureOf(work), work.tool];
  const invitation =
    tool === "enhance" ? "Choose the picture to enlarge…" : "Choose the picture to redraw…";
  byId("picture-name").textContent = picture ? picture.names.join(", ") : invitation;
  byId("picture-thumbnail").hidden = !picture;
  if (picture) byId("picture-thumbnail").src = `api/sources/${picture.id}/picture`;
}

export function showPanel(abilities) {
  const work = currentWork();
  const { source } = work;
  showTools(work, abilities);
  showSettings(work, abilities);
  showSourceSteps(work);
  showCoverage(work);
  showPicture(work);
  showSeed(work);
  byId("names").textContent = [source.label, ...source.steps.map((step) => TOOLS[step]?.title ?? step)].join(
    "  ›  ",
  );
  byId("names").title = source.names.join(", ");
  byId("undo").disabled = !timeline.past.length;
  byId("redo").disabled = !timeline.future.length;
  byId("reuse").disabled = byId("export").disabled = !outcome.current;
}
