// A canvas that shows one scene, with pan and zoom, and passes gestures to the scene's tool.
//
// A scene is { key, size, margin, draw(context, view), tool }. It is fitted anew when its key changes.
// A tool is { draw(context, view), press(point, view), drag(point), release(), abandon() },
// all optional. Points are [x, y] as shares of the scene's size. Drawing is in CSS pixels.

import { clamp, matchScreen, onNextFrame } from "../dom.js";
import { drawCrosshair } from "./marks.js";

const [LEAST_ZOOM, MOST_ZOOM] = [0.01, 32];
export const ZOOM_STEP = 1.4;
const [CURSOR_STEP, PAN_STEP] = [10, 60]; // CSS pixels for each press of an arrow key
export const ARROWS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

export class Viewport {
  scene = null;
  zoom = 1;
  cursor = null; // the point under the mouse, or under the keyboard's crosshair
  #centre = [0.5, 0.5];
  #isFitted = true;
  #pointers = new Map();
  #pressedTool = null;
  #usesKeys = false;
  #isPointedAt = false; // the mouse has moved over it since the keyboard was last used to get around
  #isSpaceHeld = false;

  // With `isFixed` it never pans or zooms. `onDrawn` is called after each drawing.
  constructor(canvas, { isFixed = false, onDrawn = () => {} } = {}) {
    Object.assign(this, { canvas, isFixed, onDrawn });
    this.redraw = onNextFrame(() => this.#draw());
    new ResizeObserver(this.redraw).observe(canvas);
    canvas.onpointerdown = (event) => this.#onPointerDown(event);
    canvas.onpointermove = (event) => this.#onPointerMove(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.#onPointerUp(event);
    canvas.onpointerleave = canvas.onblur = () => this.#hideCursor();
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.onkeydown = (event) => this.#onKey(event);
    if (isFixed) return;
    canvas.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    canvas.addEventListener("pointerleave", () => (this.#isPointedAt = false));
    for (const type of ["keydown", "keyup"])
      addEventListener(type, (event) => this.#onSpace(event), { capture: true });
    addEventListener("blur", () => this.#holdSpace(false));
  }

  show(scene) {
    if (scene.key !== this.scene?.key) this.#isFitted = true;
    this.scene = scene;
    this.#holdSpace(this.#isSpaceHeld);
    this.redraw();
  }

  #holdSpace(isHeld) {
    this.#isSpaceHeld = isHeld;
    this.canvas.style.cursor = this.scene?.tool?.press && !isHeld ? "crosshair" : "grab";
  }

  // Under the mouse, Space turns a drag into a pan, whatever has the focus.
  #onSpace(event) {
    if (event.key === "Tab" || event.key in ARROWS) this.#isPointedAt = false;
    const isOurs = (this.#isPointedAt || this.#isSpaceHeld) && !event.target.closest("dialog");
    if (event.key !== " " || !isOurs) return;
    event.preventDefault();
    event.stopPropagation();
    this.#holdSpace(event.type === "keydown");
  }

  get size() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  // The scene's place on the canvas, as [left, top, width, height].
  get box() {
    const extent = this.scene.size.map((side) => side * this.zoom);
    const corner = this.size.map((side, axis) => side / 2 - this.#centre[axis] * extent[axis]);
    return [...corner, ...extent];
  }

  toScreen([x, y]) {
    const [left, top, width, height] = this.box;
    return [left + x * width, top + y * height];
  }

  toScene([x, y]) {
    const [left, top, width, height] = this.box;
    return [(x - left) / width, (y - top) / height];
  }

  fit() {
    this.#isFitted = true;
    this.redraw();
  }

  // The scene's point at `anchor`, a place on the canvas, stays there.
  zoomBy(factor, anchor = this.size.map((side) => side / 2)) {
    const point = this.toScene(anchor);
    this.zoom = clamp(this.zoom * factor, LEAST_ZOOM, MOST_ZOOM);
    const moved = this.toScreen(point);
    this.#pan([anchor[0] - moved[0], anchor[1] - moved[1]]);
  }

  #pan(shift) {
    if (this.isFixed) return;
    const extent = this.box.slice(2);
    this.#centre = this.#centre.map((share, axis) =>
      clamp(share - shift[axis] / extent[axis], -0.5, 1.5),
    );
    this.#isFitted = false;
    this.redraw();
  }

  #applyFit() {
    if (!this.#isFitted) return;
    const zooms = this.size.map((side, axis) => side / this.scene.size[axis]);
    this.zoom = Math.min(...zooms) * (1 - 2 * this.scene.margin);
    this.#centre = [0.5, 0.5];
  }

  #draw() {
    if (!this.scene || !this.canvas.clientWidth) return;
    this.#applyFit();
    const density = matchScreen(this.canvas);
    const context = this.canvas.getContext("2d");
    context.reset();
    context.scale(density, density);
    context.imageSmoothingEnabled = this.zoom < 3; // close up, pixels are shown as they are
    context.imageSmoothingQuality = "medium";
    this.scene.draw(context, this);
    this.scene.tool?.draw?.(context, this);
    if (this.#usesKeys && this.cursor) drawCrosshair(context, this.toScreen(this.cursor));
    this.onDrawn();
  }

  #placeOf(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  #press() {
    this.#pressedTool = this.scene.tool;
    this.#pressedTool.press(this.cursor, this);
    this.redraw();
  }

  #endGesture(how) {
    const tool = this.#pressedTool;
    this.#pressedTool = null;
    tool?.[how]?.();
    this.redraw();
  }

  #moveCursor(point) {
    this.cursor = point;
    this.#pressedTool?.drag?.(point);
    if (this.scene.tool) this.redraw();
  }

  #hideCursor() {
    if (this.#pointers.size) return;
    if (this.#usesKeys) this.#endGesture("release");
    this.cursor = null;
    this.redraw();
  }

  #onPointerDown(event) {
    if (!this.scene) return;
    this.#applyFit();
    this.#usesKeys = false;
    this.canvas.focus({ preventScroll: true });
    this.canvas.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, this.#placeOf(event));
    this.cursor = this.toScene(this.#placeOf(event));
    const wantsPan = event.button !== 0 || event.shiftKey || this.#isSpaceHeld;
    if (this.#pointers.size > 1)
      this.#endGesture("abandon"); // a second finger makes it a pinch
    else if (this.scene.tool?.press && !wantsPan) this.#press();
  }

  #onPointerMove(event) {
    if (!this.scene) return;
    const place = this.#placeOf(event);
    const before = this.#pointers.get(event.pointerId);
    this.#usesKeys = false;
    this.#isPointedAt = true;
    if (!before || this.#pressedTool) return this.#moveCursor(this.toScene(place));
    this.#pointers.set(event.pointerId, place);
    const other = [...this.#pointers.values()].find((each) => each !== place);
    if (!other) return this.#pan([place[0] - before[0], place[1] - before[1]]);
    const gapTo = ([x, y]) => Math.max(1, Math.hypot(x - other[0], y - other[1]));
    if (!this.isFixed) this.zoomBy(gapTo(place) / gapTo(before), other);
    this.#pan([(place[0] - before[0]) / 2, (place[1] - before[1]) / 2]);
  }

  #onPointerUp(event) {
    this.#pointers.delete(event.pointerId);
    this.#endGesture(event.type === "pointerup" ? "release" : "abandon");
  }

  #onWheel(event) {
    event.preventDefault();
    if (this.scene)
      this.zoomBy(ZOOM_STEP ** clamp(-event.deltaY / 150, -1, 1), this.#placeOf(event));
  }

  #onKey(event) {
    if (!this.scene || event.ctrlKey || event.metaKey) return;
    const { key } = event;
    const hasTool = Boolean(this.scene.tool?.press);
    const isPress = key === " " || key === "Enter";
    if (hasTool && (isPress || key in ARROWS)) {
      this.#usesKeys = true;
      this.cursor ??= this.toScene(this.size.map((side) => side / 2));
    }
    if (key in ARROWS && hasTool && !event.shiftKey) {
      const place = this.toScreen(this.cursor).map((at, axis) =>
        clamp(at + ARROWS[key][axis] * CURSOR_STEP, 0, this.size[axis]),
      );
      this.#moveCursor(this.toScene(place));
    } else if (key in ARROWS) this.#pan(ARROWS[key].map((way) => -way * PAN_STEP));
    else if (isPress && this.#pressedTool) this.#endGesture("release");
    else if (isPress && hasTool) this.#press();
    else if (key === "Escape") this.#endGesture("abandon");
    else if (this.isFixed) return;
    else if (key === "+" || key === "=") this.zoomBy(ZOOM_STEP);
    else if (key === "-") this.zoomBy(1 / ZOOM_STEP);
    else if (key === "0") this.fit();
    else if (key === "1") this.zoomBy(1 / this.zoom);
    else return;
    event.preventDefault();
  }
}
