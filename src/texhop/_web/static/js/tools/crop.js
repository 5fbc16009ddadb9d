// Dragging a box on the source. A click, or a box too small to learn from, changes nothing.

import { clamp } from "../dom.js";
import { sourceSize } from "../request.js";
import {
  ACCENT,
  dimOutside,
  drawHandle,
  handleAt,
  strokeVisibly,
  tracePolygon,
} from "../view/marks.js";
import { commit, currentWork } from "../work.js";

const SMALLEST_SIDE = 16; // in the source's pixels: the least that texhop learns from
const LEAST_DRAG = 6; // in CSS pixels; anything shorter is a click with an unsteady hand

let draft = null; // the box during a drag
let boxAt = null; // gives the box for the point that the drag has reached

export const boxCorners = ([left, top, right, bottom]) => [
  [left, top],
  [right, top],
  [right, bottom],
  [left, bottom],
];
export const onPicture = (point) => point.map((share) => clamp(share, 0, 1));

function spanning([x0, y0], [x1, y1]) {
  return [Math.min(x0, x1), Math.min(y0, y1), Math.max(x0, x1), Math.max(y0, y1)];
}

function shifted([left, top, right, bottom], from, to) {
  const across = clamp(to[0] - from[0], -left, 1 - right);
  const down = clamp(to[1] - from[1], -top, 1 - bottom);
  return [left + across, top + down, right + across, bottom + down];
}

function dragFrom(start, view) {
  const { crop } = currentWork();
  const corner = crop ? handleAt(start, boxCorners(crop), view) : -1;
  const isInside =
    crop && start.every((share, axis) => crop[axis] < share && share < crop[axis + 2]);
  if (corner >= 0) return (point) => spanning(boxCorners(crop)[(corner + 2) % 4], onPicture(point));
  if (isInside) return (point) => shifted(crop, start, point);
  return (point) => spanning(onPicture(start), onPicture(point));
}

export const cropTool = {
  draw(context, view) {
    const box = draft ?? currentWork().crop;
    const { corners } = currentWork();
    if (corners) {
      context.beginPath();
      tracePolygon(
        context,
        corners.map((corner) => view.toScreen(corner)),
      );
      strokeVisibly(context, ACCENT);
    }
    if (!box) return;
    dimOutside(context, view, boxCorners(box));
    for (const corner of boxCorners(box)) drawHandle(context, view.toScreen(corner));
  },
  press(start, view) {
    const box = dragFrom(start, view);
    const isStillClick = (point) => !draft && handleAt(point, [start], view, LEAST_DRAG) === 0;
    boxAt = (point) => (isStillClick(point) ? null : box(point));
  },
  drag(point) {
    draft = boxAt(point);
  },
  release() {
    const crop = draft;
    draft = null;
    const isLargeEnough = (side, axis) => (crop[axis + 2] - crop[axis]) * side > SMALLEST_SIDE;
    if (crop && sourceSize(currentWork().source).every(isLargeEnough)) commit({ crop });
  },
  abandon() {
    draft = null;
  },
};
