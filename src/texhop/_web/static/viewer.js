// The result repeated 3 x 3, with pan and zoom, and a light that follows the pointer.

import { ARROWS, clamp } from "./drawing-canvas.js";

export class Viewer {
  #image = null;
  #lit = null;
  #size = [1, 1];
  #zoom = 1;
  #pan = [0, 0];
  #light = [-0.5, -0.5];
  #lightMoved = false;
  #waiting = false;

  constructor(canvas) {
    this.canvas = canvas;
    new ResizeObserver(() => this.#redraw()).observe(canvas);
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => {
      if (event.buttons) this.#panBy(event.movementX, event.movementY);
      else this.#lightAt([event.offsetX / canvas.clientWidth, event.offsetY / canvas.clientHeight].map((v) => 2 * v - 1));
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      const about = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
      this.zoomBy(Math.exp(-event.deltaY / 500), about);
    };
    canvas.onkeydown = (event) => {
      const arrow = ARROWS[event.key];
      if (arrow && event.shiftKey) this.#lightAt(this.#light.map((v, axis) => clamp(v + arrow[axis] / 8, -1)));
      else if (arrow) this.#panBy(-40 * arrow[0], -40 * arrow[1]);
      else if (event.key === "+" || event.key === "=") this.zoomBy(1.4);
      else if (event.key === "-") this.zoomBy(1 / 1.4);
      else if (event.key === "0") this.fit();
      else return;
      event.preventDefault();
    };
  }

  // `size` is the result's true size, which `image` may be smaller than. `lit` is a LitMaterial.
  show(size, image, lit = null) {
    const resized = `${size}` !== `${this.#size}`;
    [this.#size, this.#image, this.#lit, this.#lightMoved] = [size, image, lit, true];
    if (resized) this.fit();
    this.#redraw();
  }

  fit() {
    this.#pan = [0, 0];
    this.#zoom = Math.min(this.canvas.clientWidth / this.#size[0], this.canvas.clientHeight / this.#size[1]) / 3;
    this.#redraw();
  }

  actualSize() {
    this.zoomBy(1 / this.#zoom);
  }

  zoomBy(factor, about = [0, 0]) {
    const change = clamp(this.#zoom * factor, 0.01, 32) / this.#zoom;
    this.#zoom *= change;
    this.#pan = this.#pan.map((value, axis) => about[axis] + (value - about[axis]) * change);
    this.#redraw();
  }

  #panBy(...step) {
    this.#pan = this.#pan.map((value, axis) => value + step[axis]);
    this.#redraw();
  }

  #lightAt(position) {
    [this.#light, this.#lightMoved] = [position, true];
    if (this.#lit) this.#redraw();
  }

  #redraw() {
    if (this.#waiting || !this.#image) return;
    this.#waiting = true;
    requestAnimationFrame(() => {
      this.#waiting = false;
      if (this.#lit && this.#lightMoved) this.#image = this.#lit.shade(...this.#light);
      this.#lightMoved = false;
      const { canvas } = this;
      [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((n) => n * devicePixelRatio);
      const context = canvas.getContext("2d");
      Object.assign(context, { imageSmoothingEnabled: this.#zoom < 2, imageSmoothingQuality: "high" });
      // Whole pixels, or the canvas would draw a seam of its own between the copies.
      const [width, height] = this.#size.map((n) => Math.max(1, Math.round(n * this.#zoom * devicePixelRatio)));
      const left = Math.round(canvas.width / 2 + this.#pan[0] * devicePixelRatio - 1.5 * width);
      const top = Math.round(canvas.height / 2 + this.#pan[1] * devicePixelRatio - 1.5 * height);
      for (let copy = 0; copy < 9; copy++) {
        context.drawImage(this.#image, left + (copy % 3) * width, top + Math.floor(copy / 3) * height, width, height);
      }
    });
  }
}
