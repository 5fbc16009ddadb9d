// Lines and handles that show on any picture. Places are [x, y] in CSS pixels.

export const ACCENT = "#f2a65a";
const HANDLE_REACH = 22; // how near a press must be to take hold of a handle

// Strokes the present path in a colour, with a dark edge.
export function strokeVisibly(context, colour = "#fff", width = 1.5) {
  context.lineCap = context.lineJoin = "round";
  for (const [style, extra] of [
    ["#0009", 2],
    [colour, 0],
  ]) {
    context.strokeStyle = style;
    context.lineWidth = width + extra;
    context.stroke();
  }
}

export function tracePolygon(context, places) {
  context.moveTo(...places[0]);
  for (const place of places.slice(1)) context.lineTo(...place);
  context.closePath();
}

export function traceLine(context, from, to) {
  context.moveTo(...from);
  context.lineTo(...to);
}

export function drawHandle(context, place, colour = ACCENT, radius = 7) {
  context.beginPath();
  context.arc(...place, radius, 0, 2 * Math.PI);
  context.fillStyle = colour;
  context.fill();
  strokeVisibly(context, "#fff", 2);
}

export function drawCrosshair(context, [x, y]) {
  context.beginPath();
  traceLine(context, [x - 10, y], [x + 10, y]);
  traceLine(context, [x, y - 10], [x, y + 10]);
  strokeVisibly(context);
}

// Darkens the scene outside a polygon of its points, and outlines that.
export function dimOutside(context, view, points) {
  const places = points.map((point) => view.toScreen(point));
  context.beginPath();
  context.rect(...view.box);
  tracePolygon(context, places);
  context.fillStyle = "#000a";
  context.fill("evenodd");
  context.beginPath();
  tracePolygon(context, places);
  strokeVisibly(context);
}

export function drawLabel(context, text, [x, y], align) {
  context.font = "600 12px Inter, system-ui, sans-serif";
  const width = context.measureText(text).width + 20;
  const left = align === "right" ? x - width : x;
  context.fillStyle = "#111214dd";
  context.beginPath();
  context.roundRect(left, y, width, 26, 13);
  context.fill();
  context.fillStyle = "#fff";
  context.fillText(text, left + 10, y + 17);
}

// The index of the handle that a press at `point` takes hold of, or -1.
export function handleAt(point, handles, view, reach = HANDLE_REACH) {
  const [x, y] = view.toScreen(point);
  const gaps = handles
    .map((handle) => view.toScreen(handle))
    .map((place) => Math.hypot(place[0] - x, place[1] - y));
  const nearest = Math.min(...gaps);
  return nearest <= reach ? gaps.indexOf(nearest) : -1;
}
