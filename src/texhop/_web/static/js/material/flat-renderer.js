// Where WebGL is missing: the material lying flat, lit pixel by pixel on the CPU.

import { canvasLike } from "../strokes.js";

const LONGEST_SIDE = 768; // pixels that are lit; more is sharper, and slower to follow the lamp
const AMBIENT = 0.3; // the share of light that comes from all around
const DEFAULT_ROUGHNESS = 204;

export class FlatRenderer {
  hasShapes = false;

  constructor(canvas) {
    this.context = canvas.getContext("2d");
  }

  setMaps(maps) {
    const first = Object.values(maps)[0];
    this.lit = canvasLike([first.width, first.height], LONGEST_SIDE);
    const { width, height } = this.lit;
    const pen = this.lit.getContext("2d", { willReadFrequently: true });
    const pixelsOf = (image, standIn) => {
      pen.fillStyle = standIn;
      pen.fillRect(0, 0, width, height);
      if (image) pen.drawImage(image, 0, 0, width, height);
      return pen.getImageData(0, 0, width, height).data;
    };
    this.color = pixelsOf(maps.color, "rgb(200 200 200)");
    this.normal = pixelsOf(maps.normal, "rgb(128 128 255)");
    this.packed = pixelsOf(maps.packed, `rgb(255 ${DEFAULT_ROUGHNESS} 0)`);
  }

  #light([lampX, lampY, lampZ]) {
    const { color, normal, packed, lit } = this;
    const image = new ImageData(lit.width, lit.height);
    const halfLength = Math.hypot(lampX, lampY, lampZ + 1);
    for (let at = 0; at < color.length; at += 4) {
      const x = normal[at] / 127.5 - 1;
      const y = normal[at + 1] / 127.5 - 1;
      const z = normal[at + 2] / 127.5 - 1;
      const toLamp = Math.max(0, x * lampX + y * lampY + z * lampZ);
      const toHalf = Math.min(
        1,
        Math.max(0, (x * lampX + y * lampY + z * (lampZ + 1)) / halfLength),
      );
      const smoothness = 1 - packed[at + 1] / 255;
      const shine = 140 * smoothness ** 2 * toHalf ** (4 + 60 * smoothness);
      const brightness = Math.sqrt((packed[at] / 255) * (AMBIENT + toLamp)); // the root stands for sRGB's curve
      for (let channel = 0; channel < 3; channel++)
        image.data[at + channel] = color[at + channel] * brightness + shine;
      image.data[at + 3] = 255;
    }
    lit.getContext("2d").putImageData(image, 0, 0);
  }

  draw({ distance, towardsLamp }) {
    const { context, lit } = this;
    const { width, height } = context.canvas;
    const zoom = (3.6 / distance) * Math.min(width / lit.width, height / lit.height);
    this.#light(towardsLamp);
    context.clearRect(0, 0, width, height);
    context.drawImage(
      lit,
      (width - lit.width * zoom) / 2,
      (height - lit.height * zoom) / 2,
      lit.width * zoom,
      lit.height * zoom,
    );
  }
}
