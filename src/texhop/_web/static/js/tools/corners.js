// Dragging four corners onto a rectangle that the camera saw at an angle.

import { latestFindings } from "../runner.js";
import { dimOutside, drawHandle, handleAt, strokeVisibly, traceLine } from "../view/marks.js";
import { commit, currentWork } from "../work.js";
import { boxCorners, onPicture } from "./crop.js";

const GRID_SQUARES = 8;

let draft = null; // the corners during a drag
let heldCorner = -1;

// The user's own, or else those that straightening found, or else the picture's.
function shownCorners() {
  const { corners, crop } = currentWork();
  return (
    draft ??
    corners ??
    latestFindings()?.found.outline.map(onPicture) ??
    boxCorners(crop ?? [0, 0, 1, 1])
  );
}

const cross = ([ax, ay], [bx, by]) => ax * by - ay * bx;
const minus = ([ax, ay], [bx, by]) => [ax - bx, ay - by];

function isConvexAndClockwise(corners) {
  return corners.every((corner, index) => {
    const [next, afterNext] = [corners[(index + 1) % 4], corners[(index + 2) % 4]];
    return cross(minus(next, corner), minus(afterNext, next)) > 0.002;
  });
}

// The perspective mapping from the unit square onto the corners.
function squareOnto([topLeft, topRight, bottomRight, bottomLeft]) {
  const rightEdge = minus(topRight, bottomRight);
  const bottomEdge = minus(bottomLeft, bottomRight);
  const skew = minus(minus(topLeft, topRight), bottomEdge);
  const acrossDepth = cross(skew, bottomEdge) / cross(rightEdge, bottomEdge);
  const downDepth = cross(rightEdge, skew) / cross(rightEdge, bottomEdge);
  return (across, down) =>
    topLeft.map((origin, axis) => {
      const rightwards = topRight[axis] * (1 + acrossDepth) - origin;
      const downwards = bottomLeft[axis] * (1 + downDepth) - origin;
      return (
        (origin + rightwards * across + downwards * down) /
        (1 + acrossDepth * across + downDepth * down)
      );
    });
}

export const cornersTool = {
  draw(context, view) {
    const corners = shownCorners();
    const placeAt = squareOnto(corners.map((corner) => view.toScreen(corner)));
    dimOutside(context, view, corners);
    context.beginPath();
    for (let line = 1; line < GRID_SQUARES; line++) {
      const share = line / GRID_SQUARES;
      traceLine(context, placeAt(share, 0), placeAt(share, 1));
      traceLine(context, placeAt(0, share), placeAt(1, share));
    }
    context.globalAlpha = 0.6;
    strokeVisibly(context, "#fff", 1);
    context.globalAlpha = 1;
    for (const corner of corners) drawHandle(context, view.toScreen(corner), undefined, 9);
  },
  press(point, view) {
    heldCorner = handleAt(point, shownCorners(), view, Infinity);
  },
  drag(point) {
    const moved = shownCorners().with(heldCorner, onPicture(point));
    if (isConvexAndClockwise(moved)) draft = moved;
  },
  release() {
    const corners = draft;
    draft = null;
    if (corners) commit({ corners });
  },
  abandon() {
    draft = null;
  },
};
