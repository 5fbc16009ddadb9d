// What the user draws: a crop, swatches and a mask on the source, and a layout to paint by.

import { DrawingCanvas, Strokes, marker } from "./drawing-canvas.js";

const COLOURS = ["2f6fde", "f2c230", "d9365e", "2fb56a"];
const SPOTS = [[0.25, 0.25], [0.75, 0.75], [0.75, 0.25], [0.25, 0.75]];
const SMALLEST_CROP = 16;
const $ = (id) => document.getElementById(id);

export class Annotations {
  // `tool()` names the tool in use; `onChange()` is called when a gesture ends.
  constructor(tool, onChange) {
    const thickness = () => $("brush").value / 100;
    this.sourceCanvas = new DrawingCanvas($("source"), {
      draw: (context) => this.#drawSource(context, tool()),
      drag: (start, from, to) => {
        if (tool() === "paint") this.spots[this.#swatch] = to;
        else if (tool() === "fill") this.mask.add(from, to, "#fff", thickness());
        else if (!this.source.model) this.box = [start, to];
      },
      release: () => {
        if (this.crop?.slice(2).some((side) => side < SMALLEST_CROP)) this.box = null;
        onChange();
      },
    });
    this.layoutCanvas = new DrawingCanvas($("layout"), {
      draw: (context) => this.layout.draw(context, `#${COLOURS[0]}`),
      drag: (_, from, to) => this.layout.add(from, to, `#${COLOURS[this.#swatch]}`, thickness()),
      release: onChange,
    });
    $("swatches").replaceChildren(...COLOURS.map((colour, index) => {
      const [label, input, dot] = ["label", "input", "span"].map((tag) => document.createElement(tag));
      Object.assign(input, { type: "radio", name: "swatch", value: index, checked: index === 1 });
      dot.className = "dot";
      dot.style.background = `#${colour}`;
      label.append(input, dot, index ? `${index}` : "Base");
      return label;
    }));
    $("swatches").onchange = (event) => {
      event.stopPropagation();
      this.redraw();
    };
    this.layout = new Strokes();
  }

  get #swatch() {
    return +document.querySelector("[name=swatch]:checked").value;
  }

  open(source, image) {
    Object.assign(this, { source, image, box: null, spots: [...SPOTS], mask: new Strokes() });
    Object.assign($("source"), { width: image?.width ?? source.frame[2], height: image?.height ?? source.frame[3] });
  }

  redraw() {
    const [width, height] = [$("width").value, $("height").value].map((side) => Math.max(1, side));
    const scale = 512 / Math.max(width, height);
    Object.assign($("layout"), { width: Math.ceil(width * scale), height: Math.ceil(height * scale) });
    this.sourceCanvas.redraw();
    this.layoutCanvas.redraw();
  }

  // As x, y, width and height in the source's pixels.
  get crop() {
    if (!this.box) return null;
    const ends = [0, 1].map((axis) => this.box.map((point) => Math.round(point[axis] * this.source.frame[2 + axis])));
    return [...ends.map((pair) => Math.min(...pair)), ...ends.map(([a, b]) => Math.abs(a - b))];
  }

  #inCrop(spot) {
    if (!this.box) return spot;
    return spot.map((value, axis) => [value, this.box[0][axis], this.box[1][axis]].sort((a, b) => a - b)[1]);
  }

  #inUse(index) {
    return !index || this.layout.lines.some((line) => line.colour === `#${COLOURS[index]}`);
  }

  // In the source's pixels, moved into the crop if they lie outside it.
  get swatches() {
    const { frame } = this.source;
    const area = this.crop ?? frame;
    const pixel = (value, axis) =>
      Math.min(area[axis] + area[2 + axis] - 1, Math.max(area[axis], Math.floor(frame[axis] + value * frame[2 + axis])));
    return Object.fromEntries(COLOURS.map((colour, i) => [colour, this.spots[i].map(pixel)]).filter((_, i) => this.#inUse(i)));
  }

  get layoutPng() {
    return this.layout.png($("layout"), `#${COLOURS[0]}`);
  }

  get maskPng() {
    return this.mask.png($("source"), "#000");
  }

  #drawSource(context, tool) {
    const { width, height } = context.canvas;
    context.fillStyle = "#2e3035";
    if (this.image) context.drawImage(this.image, 0, 0);
    else context.fillRect(0, 0, width, height);
    if (tool === "fill") return this.mask.draw(context);
    if (this.box) {
      const [[x0, y0], [x1, y1]] = this.box;
      context.fillStyle = "#000a";
      context.rect(0, 0, width, height);
      context.rect(x0 * width, y0 * height, (x1 - x0) * width, (y1 - y0) * height);
      context.fill("evenodd");
    }
    this.spots.forEach((spot, index) => {
      if (tool === "paint" && (this.#inUse(index) || index === this.#swatch)) marker(context, this.#inCrop(spot), `#${COLOURS[index]}`);
    });
  }
}
