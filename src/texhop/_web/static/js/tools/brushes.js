// The brushes: those that retouch a result, Fill on the source, and what to leave out.

import { byId, chosenRadio } from "../dom.js";
import { picture } from "../pictures.js";
import { latestFindings, outcome } from "../runner.js";
import { BLACK, LOOK_COLOURS, WHITE, canvasLike, drawStroke } from "../strokes.js";
import { tileInUse } from "../tools.js";
import { strokeVisibly } from "../view/marks.js";
import { drawRepeated } from "../view/scenes.js";
import { commit, currentWork } from "../work.js";

const TINT = "#ff2d78";
const OVERLAY_SIDE = 1024; // pixels of the layer that strokes are shown on; more is sharper and slower
const LEAST_STEP = 0.05; // of the brush, between a stroke's points; less stores more of them

const brushWidth = () => byId("brush").valueAsNumber / 100;
const rounded = (point) => point.map((share) => Number(share.toFixed(4)));

// `field` of the work holds its strokes. `begun()` gives a new stroke its colour and any more, `shownStrokes(all)`
// are those to show now, `underlay()` is a picture to show beneath them, and `tile()` names the axes
// along which they wrap.
function brush({ field, begun, shownStrokes, underlay = () => null, tile = () => "none" }) {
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
      draft = { ...begun(), width: brushWidth(), points: [rounded(point)] };
    },
    drag(point) {
      const [x, y] = draft.points.at(-1);
      const isFarEnough = Math.hypot(point[0] - x, point[1] - y) > LEAST_STEP * draft.width;
      if (isFarEnough) draft.points.push(rounded(point));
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
const notYetInResult = (strokes, field) => strokes.slice(outcome.latest?.work[field].length ?? 0);

export const mendTool = brush({
  field: "holes",
  begun: () => ({ colour: WHITE, kind: "fill", seed: 0 }),
  shownStrokes: (strokes) =>
    chosenRadio("view") === "source" ? strokes : notYetInResult(strokes, "holes"),
});

export const retouchTool = brush({
  field: "retouches",
  tile: () => tileInUse(currentWork()),
  begun() {
    const { tool, retouches, spots } = currentWork();
    const look = Number(chosenRadio("swatch"));
    const stroke = { colour: WHITE, kind: tool, seed: retouches.length }; // so that going over it again differs
    return tool === "paint" ? { ...stroke, colour: LOOK_COLOURS[look], spot: spots[look] } : stroke;
  },
  shownStrokes: (strokes) =>
    byId("show-strokes").checked ? strokes : notYetInResult(strokes, "retouches"),
});

export const avoidTool = brush({
  field: "avoid",
  begun: () => ({ colour: chosenRadio("avoid-brush") === "keep" ? BLACK : WHITE }),
  shownStrokes: (strokes) => strokes,
  underlay() {
    const findings = latestFindings();
    return findings?.found.leftOut ? picture(`runs/${findings.id}/pictures/left-out`) : null;
  },
});
