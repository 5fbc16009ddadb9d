// Starts the page. Everything flows one way: a control changes the work (work.js), the runner
// fetches its result (runner.js), and each part of the page then shows the two.

import { setup } from "./api.js";
import { onNextFrame } from "./dom.js";
import { startExporting } from "./exporting.js";
import { guarded, showNotices } from "./messages.js";
import { showMixer } from "./mixer.js";
import { showWelcome } from "./opening.js";
import { startPanel } from "./panel-inputs.js";
import { showPanel } from "./panel.js";
import { onPictureLoaded } from "./pictures.js";
import { followWork, onOutcomeChanged, outcome, startRunner } from "./runner.js";
import { saveWork, savedWork } from "./storage.js";
import { showStrip } from "./strip.js";
import { showPatternControls } from "./tools/pattern.js";
import { showSwatches } from "./tools/swatches.js";
import { showStage, startStage } from "./view/stage.js";
import { currentWork, onWorkChanged, timeline } from "./work.js";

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
    if (!outcome.run) showNotices([currentWork().source, outcome.current].filter(Boolean));
  }

  const saveSoon = onNextFrame(saveWork);
  function onChange() {
    followWork();
    showAll();
    saveSoon();
  }

  startRunner(offered.methods);
  startPanel(offered);
  startStage(showAll);
  startExporting(offered);
  onWorkChanged(onChange);
  onOutcomeChanged(onChange);
  onPictureLoaded(showAll);
  addEventListener("pagehide", () => currentWork() && saveWork());

  const saved = await savedWork();
  if (saved && !currentWork()) {
    const { results, ...steps } = saved;
    Object.assign(timeline, steps);
    outcome.results = results;
    showWelcome(false);
  }
  if (currentWork()) onChange();
}

guarded(start)();
