// A canvas to point at and draw on, by pointer or by keyboard. Positions run from 0 to 1.

export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
export const clamp = (value, low = 0, high = 1) => Math.min(high, Math.max(low, value));

export class DrawingCanvas {
  #start = null;
  #at = [0.5, 0.5];
  #keyboard = false;

  // `draw(context)` paints it; `drag(start, from, to)` and `release(start, end)` report gestures.
  constructor(canvas, handlers) {
    Object.assign(this, { canvas }, handlers);
    const position = (event) => {
      const box = canvas.getBoundingClientRect();
      return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
    };
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#keyboard = false;
      this.#move(position(event));
      this.#press();
    };
    canvas.onpointermove = (event) => this.#start && this.#move(position(event));
    canvas.onpointerup = canvas.onpointercancel = () => this.#lift();
    canvas.onblur = () => this.#lift();
    canvas.onkeydown = (event) => {
      const arrow = ARROWS[event.key];
      if (!arrow && event.key !== " ") return;
      event.preventDefault();
      this.#keyboard = true;
      if (arrow) this.#move(this.#at.map((value, axis) => value + arrow[axis] * 0.025));
      else if (this.#start) this.#lift();
      else this.#press();
    };
  }

  #press() {
    this.#start = this.#at;
    this.#move(this.#at);
  }

  #move(to) {
    const from = this.#at;
    this.#at = to.map((value) => clamp(value));
    if (this.#start) this.drag(this.#start, from, this.#at);
    this.redraw();
  }

  #lift() {
    const start = this.#start;
    this.#start = null;
    if (start) this.release(start, this.#at);
    this.redraw();
  }

  redraw() {
    const context = this.canvas.getContext("2d");
    context.reset();
    this.draw(context);
    if (this.#keyboard) marker(context, this.#at, this.#start ? "#f2a65a" : "transparent");
  }
}

export function marker(context, [x, y], colour) {
  const { width, height } = context.canvas;
  const radius = Math.max(width, height) / 32;
  Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: radius / 3, globalAlpha: 1 });
  context.beginPath();
  context.arc(x * width, y * height, radius, 0, 2 * Math.PI);
  context.fill();
  context.stroke();
}

// Brush strokes, kept as lines so that they can be drawn at any size.
export class Strokes {
  lines = [];

  add(from, to, colour, thickness) {
    this.lines.push({ from, to, colour, thickness });
  }

  draw(context, background) {
    const { width, height } = context.canvas;
    if (background) {
      context.fillStyle = background;
      context.fillRect(0, 0, width, height);
    }
    for (const { from, to, colour, thickness } of this.lines) {
      Object.assign(context, { strokeStyle: colour, lineCap: "round", lineWidth: thickness * Math.max(width, height) });
      context.beginPath();
      context.moveTo(from[0] * width, from[1] * height);
      context.lineTo(to[0] * width + 0.01, to[1] * height);
      context.stroke();
    }
  }

  // As base64 PNG, the size of `like`.
  png(like, background) {
    const canvas = Object.assign(document.createElement("canvas"), { width: like.width, height: like.height });
    this.draw(canvas.getContext("2d"), background);
    return canvas.toDataURL().split(",")[1];
  }
}
