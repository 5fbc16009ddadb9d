// Showing the work in the tools' controls. panel-inputs.js writes their changes back.

import { all, byId, chosenRadio, radio, showOnly } from "./dom.js";
import { firstValues } from "./panel-inputs.js";
import { canScale, requestFor } from "./request.js";
import { latestFindings, outcome } from "./runner.js";
import { toolBeingChosen } from "./steps.js";
import { METHODS, TOOLS, canUseMethod, methodInUse, obstacle, tileInUse } from "./tools.js";
import { DEFAULT_METHOD, currentWork, timeline } from "./work.js";

const percent = (share) => `${Math.round(share * 100)}%`;

function showTools({ source, tool }, abilities) {
  for (const input of all("[name=tool]")) {
    const reason = obstacle(input.value, source, abilities);
    input.disabled = reason !== "";
    input.parentElement.title = reason || TOOLS[input.value].summary;
  }
  radio("tool", toolBeingChosen() ?? tool).checked = true;
  byId("tool-title").textContent = TOOLS[tool].title;
  byId("tool-summary").textContent = TOOLS[tool].summary;
  showOnly("tools", tool);
  showOnly("modes", chosenRadio("mode"));
  const isAvoiding = tool === "prepare" && chosenRadio("mode") === "avoid";
  byId("brush-field").hidden = !isAvoiding && !["fill", "paint"].includes(tool);
  byId("guide-field").hidden ||= !source.roles.includes("height");
  byId("sizes").hidden = ["expand", "enhance"].includes(tool);
}

function showSettings(work, abilities) {
  const method = methodInUse(work, abilities);
  const shown = {
    ...work,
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
  const scale = work.autoScale ? (found?.scale ?? 1) : work.scale;
  byId("source-steps").hidden ||= Boolean(work.source.model);
  byId("as-photo").hidden =
    work.source.material || work.source.photoSwitches.every((name) => work[name]);
  byId("scaling").hidden = !canScale(work);
  byId("scale").value = Math.log2(scale);
  byId("scale").ariaValueText = byId("scale-shown").textContent = percent(scale);
  showFinding("straighten", straighteningHelp(work, found));
  showFinding("clean", cleaningHelp(work, found));
}

function showPicture({ picture, tool }) {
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
  showPicture(work);
  byId("names").textContent = [source.label, ...source.steps.map((step) => TOOLS[step].title)].join(
    "  ›  ",
  );
  byId("names").title = source.names.join(", ");
  byId("undo").disabled = !timeline.past.length;
  byId("redo").disabled = !timeline.future.length;
  byId("generate").disabled = !requestFor(work, abilities);
  byId("generate").textContent = outcome.current ? "Generate another" : "Generate";
  byId("reuse").disabled = byId("export").disabled = !outcome.current;
}
