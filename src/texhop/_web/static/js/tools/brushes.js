// The three brushes: what to fill, what to leave out, and the layout to paint by.

import { byId, chosenRadio } from "../dom.js";
import { picture } from "../pictures.js";
import { latestFindings, outcome } from "../runner.js";
import { BLACK, LOOK_COLOURS, WHITE, canvasLike, drawStroke } from "../strokes.js";
import { strokeVisibly } from "../view/marks.js";
import { drawRepeated } from "../view/scenes.js";
import { commit, currentWork } from "../work.js";

const TINT = "#ff2d78";
const OVERLAY_SIDE = 1024; // pixels of the layer that strokes are shown on; more is sharper and slower

const brushWidth = () => byId("brush").valueAsNumber / 100;
const rounded = (point) => point.map((share) => Number(share.toFixed(4)));

// `field` of the work holds its strokes. `colour()` is the next stroke's, `shownStrokes(all)` are
// those to show now, `underlay()` is a picture to show beneath them, and `tile()` names the axes
// along which they wrap.
function brush({ field, colour, shownStrokes, underlay = () => null, tile = () => "none" }) {
  let draft = null;

  function drawOverlay(context, view) {
    const strokes = [...shownStrokes(currentWork()[field]), ...(draft ? [draft] : [])];
    const beneath = underlay();
    if (!strokes.length && !beneath) return;
    const layer = canvasLike(
      view.scene.size.map((side) => side * OVERLAY_SIDE),
      OVERLAY_SIDE,
    );
    const size = [layer.width, layer.height];
    const pen = layer.getContext("2d");
    if (beneath) {
      pen.drawImage(beneath, 0, 0, ...size);
      pen.globalCompositeOperation = "source-in";
      pen.fillStyle = TINT;
      pen.fillRect(0, 0, ...size);
    }
    for (const stroke of strokes) {
      pen.globalCompositeOperation = stroke.colour === BLACK ? "destination-out" : "source-over";
      drawStroke(pen, stroke, size, stroke.colour === WHITE ? TINT : stroke.colour, tile());
    }
    context.globalAlpha = 0.55;
    drawRepeated(context, view, { image: layer, tile: tile() });
    context.globalAlpha = 1;
  }

  return {
    draw(context, view) {
      drawOverlay(context, view);
      if (!view.cursor) return;
      const radius = (brushWidth() * Math.max(...view.box.slice(2))) / 2;
      context.beginPath();
      context.arc(...view.toScreen(view.cursor), radius, 0, 2 * Math.PI);
      strokeVisibly(context);
    },
    press(point) {
      draft = { colour: colour(), width: brushWidth(), points: [rounded(point)] };
    },
    drag(point) {
      draft.points.push(rounded(point));
    },
    release() {
      const stroke = draft;
      draft = null;
      const isOn = (share, axis) =>
        tile().includes("xy"[axis]) || Math.abs(share - 0.5) < 0.5 + stroke.width / 4;
      const touchesPicture = stroke.points.some((point) => point.every(isOn));
      if (touchesPicture) commit({ [field]: [...currentWork()[field], stroke] });
    },
    abandon() {
      draft = null;
    },
  };
}

// Once the result shows what a stroke did, the stroke itself would only be in the way.
function notYetInResult(strokes, field) {
  if (outcome.current || outcome.run?.preview) return [];
  const done = outcome.results.at(-1)?.work[field] ?? [];
  return strokes.filter((stroke) => !done.includes(stroke));
}

export const fillTool = brush({
  field: "holes",
  colour: () => WHITE,
  shownStrokes: (strokes) =>
    chosenRadio("view") === "source" ? strokes : notYetInResult(strokes, "holes"),
});

export const layoutTool = brush({
  field: "layout",
  tile: () => currentWork().tile,
  colour: () => LOOK_COLOURS[chosenRadio("swatch")],
  shownStrokes: (strokes) =>
    byId("show-layout").checked ? strokes : notYetInResult(strokes, "layout"),
});

export const avoidTool = brush({
  field: "avoid",
  colour: () => (chosenRadio("avoid-brush") === "keep" ? BLACK : WHITE),
  shownStrokes: (strokes) => strokes,
  underlay() {
    const findings = latestFindings();
    return findings?.found.leftOut ? picture(`runs/${findings.id}/pictures/left-out`) : null;
  },
});
