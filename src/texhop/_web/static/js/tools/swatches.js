// Paint's looks: a chip for each, and the spot on the source that it comes from.

import { blankCanvas, byId, chosenRadio, clamp, element } from "../dom.js";
import { LOOK_COLOURS } from "../strokes.js";
import { drawHandle } from "../view/marks.js";
import { sourceScene } from "../view/scenes.js";
import { Viewport } from "../view/viewport.js";
import { commit, currentWork } from "../work.js";

const CHIP_SIDE = 112;
const CHIP_SHARE = 0.14; // of the source's shorter side that a chip shows

const spotsView = new Viewport(byId("spots"), { isFixed: true });
const chosenLook = () => Number(chosenRadio("swatch"));
let draft = null; // the chosen look's spot during a drag

const chips = LOOK_COLOURS.map((colour, index) => {
  const chip = blankCanvas(CHIP_SIDE, CHIP_SIDE);
  const input = element("input", {
    type: "radio",
    name: "swatch",
    value: index,
    checked: index === 1,
  });
  chip.style.borderColor = colour;
  byId("swatches").append(element("label", {}, chip, input, `Look ${index + 1}`));
  return chip;
});

export const swatchTool = {
  draw(context, view) {
    currentWork().spots.forEach((spot, index) => {
      const isChosen = index === chosenLook();
      drawHandle(
        context,
        view.toScreen((isChosen && draft) || spot),
        LOOK_COLOURS[index],
        isChosen ? 9 : 5,
      );
    });
  },
  press(point) {
    this.drag(point);
  },
  drag(point) {
    draft = point.map((share) => clamp(share, 0, 0.999));
  },
  release() {
    const spots = currentWork().spots.with(chosenLook(), draft);
    draft = null;
    commit({ spots });
  },
  abandon() {
    draft = null;
  },
};

function drawChip(chip, image, [x, y]) {
  const context = chip.getContext("2d");
  context.clearRect(0, 0, CHIP_SIDE, CHIP_SIDE);
  if (!image) return;
  const side = CHIP_SHARE * Math.min(image.width, image.height);
  const left = clamp(x * image.width - side / 2, 0, image.width - side);
  const top = clamp(y * image.height - side / 2, 0, image.height - side);
  context.drawImage(image, left, top, side, side, 0, 0, CHIP_SIDE, CHIP_SIDE);
}

export function showSwatches() {
  const work = currentWork();
  if (work.tool !== "paint") return;
  const scene = sourceScene(work);
  spotsView.show({ ...scene, margin: 0, tool: swatchTool });
  chips.forEach((chip, index) => drawChip(chip, scene.image, work.spots[index]));
}
