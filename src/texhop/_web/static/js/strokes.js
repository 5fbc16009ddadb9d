// Brush strokes. Each is { colour, width, points }, with its width as a share of the longer side.

import { blankCanvas } from "./dom.js";

export const LOOK_COLOURS = ["#2f6fde", "#f2c230", "#d9365e", "#2fb56a"];
export const [WHITE, GREY, BLACK] = ["#ffffff", "#808080", "#000000"];

// The whole shifts along an axis that bring some of a stroke onto a picture that tiles.
function wrappingShifts({ points, width }, size, axis) {
  const reach = (width * Math.max(...size)) / 2 / size[axis];
  const tiles = points.flatMap((point) => [
    Math.floor(point[axis] - reach),
    Math.floor(point[axis] + reach),
  ]);
  const [first, last] = [Math.min(...tiles), Math.max(...tiles)];
  return Array.from({ length: last - first + 1 }, (_, index) => -(first + index));
}

// Along the axes in `tile`, what leaves one side comes in at the other.
export function drawStroke(context, stroke, size, colour, tile = "none") {
  const shifts = ["x", "y"].map((name, axis) =>
    tile.includes(name) ? wrappingShifts(stroke, size, axis) : [0],
  );
  context.strokeStyle = colour;
  context.lineWidth = stroke.width * Math.max(...size);
  context.lineCap = context.lineJoin = "round";
  context.beginPath();
  for (const across of shifts[0]) {
    for (const down of shifts[1]) {
      const pixels = stroke.points.map(([x, y]) => [(x + across) * size[0], (y + down) * size[1]]);
      context.moveTo(pixels[0][0] + 0.01, pixels[0][1]); // a line of no length would leave no dot
      for (const [x, y] of pixels) context.lineTo(x, y);
    }
  }
  context.stroke();
}

// A transparent canvas in the proportions of `size`, no longer than `longestSide`.
export function canvasLike(size, longestSide) {
  const shrink = Math.min(1, longestSide / Math.max(...size));
  return blankCanvas(size[0] * shrink, size[1] * shrink);
}

// The strokes on a plain ground, as a PNG in Base64.
export function strokesPng({ strokes, size, ground, longestSide, tile }) {
  const canvas = canvasLike(size, longestSide);
  const context = canvas.getContext("2d", { alpha: false, willReadFrequently: true });
  context.fillStyle = ground;
  context.fillRect(0, 0, canvas.width, canvas.height);
  for (const stroke of strokes)
    drawStroke(context, stroke, [canvas.width, canvas.height], stroke.colour, tile);
  return canvas.toDataURL().split(",")[1];
}
