// Starts the page. Everything flows one way: a control changes the work (work.js), the runner
// fetches its result (runner.js), and each part of the page then shows the two.

import { setup } from "./api.js";
import { startExporting } from "./exporting.js";
import { guarded, showNotices } from "./messages.js";
import { showMixer } from "./mixer.js";
import { showWelcome } from "./opening.js";
import { startPanel } from "./panel-inputs.js";
import { showPanel } from "./panel.js";
import { onPictureLoaded } from "./pictures.js";
import "./projects.js";
import { remediesFor } from "./remedies.js";
import { firstKey } from "./request.js";
import { adoptResults, followWork, onOutcomeChanged, outcome, startRunner } from "./runner.js";
import { saveInTab, saveSoon, savedWork } from "./storage.js";
import { showStrip } from "./strip.js";
import { showPatternControls } from "./tools/pattern.js";
import { showSwatches } from "./tools/swatches.js";
import { showStage, startStage } from "./view/stage.js";
import { currentWork, keepStrokesBy, onWorkChanged, rememberStrokes, timeline } from "./work.js";

async function start() {
  const offered = await setup;

  function showAll() {
    if (!currentWork()) return;
    showPanel(offered.methods);
    showPatternControls();
    showSwatches();
    showMixer();
    showStrip();
    showStage();
    const tellers = [currentWork().source, outcome.first, outcome.current].filter(Boolean);
    if (!outcome.run) showNotices(tellers, remediesFor);
  }

  function onChange() {
    if (!currentWork()) return;
    followWork();
    showAll();
    saveSoon();
  }

  keepStrokesBy((work) => firstKey(work, offered.methods));
  startRunner(offered.methods);
  startPanel(offered);
  startStage(showAll);
  startExporting(offered);
  onWorkChanged(onChange);
  onOutcomeChanged(onChange);
  onPictureLoaded(showAll);
  addEventListener("pagehide", saveInTab);

  const saved = await savedWork();
  if (saved && !currentWork()) {
    const { results, ...steps } = saved;
    Object.assign(timeline, steps);
    adoptResults(results);
    showWelcome(false);
  }
  rememberStrokes([...outcome.results.map(({ work }) => work), currentWork()].filter(Boolean));
  onChange();
}

guarded(start)();
