// Shades a material under one light. It is a preview: diffuse plus a Blinn-Phong highlight.

const LARGEST = 768;

export class LitMaterial {
  constructor({ colour, normal, roughness, greenDown }) {
    const shrink = Math.max(1, colour.width / LARGEST, colour.height / LARGEST);
    const [width, height] = [colour.width, colour.height].map((side) => Math.ceil(side / shrink));
    this.canvas = new OffscreenCanvas(width, height);
    this.context = this.canvas.getContext("2d", { willReadFrequently: true });
    const pixels = (image, fallback) => {
      this.context.fillStyle = fallback;
      this.context.fillRect(0, 0, width, height);
      if (image) this.context.drawImage(image, 0, 0, width, height);
      return this.context.getImageData(0, 0, width, height).data;
    };
    this.colour = pixels(colour, "#000");
    this.normal = pixels(normal, "#8080ff");
    this.roughness = pixels(roughness, "#999");
    this.down = greenDown ? 1 : -1;
    this.shaded = this.context.createImageData(width, height);
  }

  // The light stands over (x, y), each from -1 to 1, with y downwards.
  shade(x, y) {
    const unit = (vector) => vector.map((part) => part / Math.hypot(...vector));
    const [lx, ly, lz] = unit([x * 1.6, y * 1.6 * this.down, 0.7]);
    const [hx, hy, hz] = unit([lx, ly, lz + 1]);
    const { colour, normal, roughness } = this;
    const out = this.shaded.data;
    for (let i = 0; i < out.length; i += 4) {
      const nx = normal[i] / 127.5 - 1, ny = normal[i + 1] / 127.5 - 1, nz = normal[i + 2] / 127.5 - 1;
      const diffuse = Math.sqrt(0.06 + 1.35 * Math.max(0, nx * lx + ny * ly + nz * lz));
      const gloss = 1 - roughness[i] / 255;
      const facing = Math.min(1, Math.max(0, nx * hx + ny * hy + nz * hz));
      const highlight = (150 * gloss * gloss * facing) / (1 + (8 + 200 * gloss * gloss) * (1 - facing));
      for (let c = 0; c < 3; c++) out[i + c] = colour[i + c] * diffuse + highlight;
      out[i + 3] = 255;
    }
    this.context.putImageData(this.shaded, 0, 0);
    return this.canvas;
  }
}
