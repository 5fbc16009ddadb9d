// Draws a material on a mesh with WebGL 2, once for each call of `draw`.

import { FRAGMENT_SHADER, VERTEX_SHADER } from "./shaders.js";

// The one pixel that stands in for a missing map. Their order gives their texture units.
const STAND_INS = {
  color: [200, 200, 200, 255],
  normal: [128, 128, 255, 255],
  packed: [255, 204, 0, 255],
  height: [128, 128, 128, 255],
  emission: [0, 0, 0, 255],
};
const COLOUR_SLOTS = ["color", "emission"];
const ATTRIBUTE_WIDTHS = [3, 3, 4, 2]; // position, normal, tangent, uv
const FOCAL_LENGTH = 3.4; // over half the view's shorter side

function linkedProgram(gl) {
  const program = gl.createProgram();
  for (const [kind, source] of [
    [gl.VERTEX_SHADER, VERTEX_SHADER],
    [gl.FRAGMENT_SHADER, FRAGMENT_SHADER],
  ]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS))
    throw new Error(gl.getProgramInfoLog(program));
  return program;
}

// About the upright axis, then about the horizontal one; column by column.
function turnMatrix(yaw, pitch) {
  const [sinYaw, cosYaw, sinPitch, cosPitch] = [
    Math.sin(yaw),
    Math.cos(yaw),
    Math.sin(pitch),
    Math.cos(pitch),
  ];
  return [
    ...[cosYaw, sinPitch * sinYaw, -cosPitch * sinYaw],
    ...[0, cosPitch, sinPitch],
    ...[sinYaw, -sinPitch * cosYaw, cosPitch * cosYaw],
  ];
}

export class WebglRenderer {
  hasShapes = true;

  constructor(gl) {
    this.gl = gl;
    this.program = linkedProgram(gl);
    this.textures = Object.keys(STAND_INS).map(() => gl.createTexture());
    this.buffers = { vertices: gl.createBuffer(), triangles: gl.createBuffer() };
    this.anisotropy = gl.getExtension("EXT_texture_filter_anisotropic");
    gl.useProgram(this.program);
    gl.enable(gl.DEPTH_TEST);
  }

  #uniform(name) {
    return this.gl.getUniformLocation(this.program, name);
  }

  #withinLimit(image) {
    const limit = this.gl.getParameter(this.gl.MAX_TEXTURE_SIZE);
    if (Math.max(image.width, image.height) <= limit) return image;
    const canvas = new OffscreenCanvas(Math.min(image.width, limit), Math.min(image.height, limit));
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    return canvas;
  }

  // `maps` holds an ImageBitmap for each slot that the material has.
  setMaps(maps) {
    const { gl } = this;
    Object.entries(STAND_INS).forEach(([slot, pixel], unit) => {
      const image = maps[slot]
        ? this.#withinLimit(maps[slot])
        : new ImageData(new Uint8ClampedArray(pixel), 1);
      const storage = COLOUR_SLOTS.includes(slot) ? gl.SRGB8_ALPHA8 : gl.RGBA8;
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, this.textures[unit]);
      gl.texImage2D(gl.TEXTURE_2D, 0, storage, gl.RGBA, gl.UNSIGNED_BYTE, image);
      gl.generateMipmap(gl.TEXTURE_2D);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
      if (this.anisotropy)
        gl.texParameterf(gl.TEXTURE_2D, this.anisotropy.TEXTURE_MAX_ANISOTROPY_EXT, 4);
      gl.uniform1i(this.#uniform(`${slot}Map`), unit);
    });
    this.heightWidth = maps.height?.width ?? 1;
    this.hasNormals = Boolean(maps.normal);
  }

  // The server's bytes: a count of vertices, 12 floats for each, then the triangles' indices.
  setMesh(bytes) {
    const { gl } = this;
    const [vertexCount] = new Uint32Array(bytes, 0, 1);
    const stride = 4 * ATTRIBUTE_WIDTHS.reduce((sum, width) => sum + width);
    const indices = new Uint32Array(bytes, 4 + vertexCount * stride);
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffers.vertices);
    gl.bufferData(gl.ARRAY_BUFFER, new Uint8Array(bytes, 4, vertexCount * stride), gl.STATIC_DRAW);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.buffers.triangles);
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, indices, gl.STATIC_DRAW);
    let offset = 0;
    ATTRIBUTE_WIDTHS.forEach((width, location) => {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, width, gl.FLOAT, false, stride, offset);
      offset += 4 * width;
    });
    this.indexCount = indices.length;
    this.verticesAcross = Math.sqrt(vertexCount);
    this.repeatsAcross = new Float32Array(bytes, 4 + vertexCount * stride - 8, 1)[0]; // the last vertex's u
  }

  draw({ yaw, pitch, distance, repeats, relief, gain, towardsLamp }) {
    const { gl } = this;
    const { width, height } = gl.canvas;
    const shorter = Math.min(width, height);
    const pixelsBetweenVertices =
      (this.heightWidth * this.repeatsAcross * repeats) / this.verticesAcross;
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix3fv(this.#uniform("turn"), false, turnMatrix(yaw, pitch));
    gl.uniform2f(
      this.#uniform("lens"),
      (FOCAL_LENGTH * shorter) / width,
      (FOCAL_LENGTH * shorter) / height,
    );
    gl.uniform3fv(this.#uniform("towardsLamp"), towardsLamp);
    gl.uniform1f(this.#uniform("cameraDistance"), distance);
    gl.uniform1f(this.#uniform("repeats"), repeats);
    gl.uniform1f(this.#uniform("relief"), (gain * relief) / repeats);
    gl.uniform1f(this.#uniform("slopeGain"), gain);
    gl.uniform1f(this.#uniform("heightBlur"), Math.max(0, Math.log2(pixelsBetweenVertices)));
    gl.uniform1f(
      this.#uniform("slopeFromHeight"),
      this.hasNormals ? 0 : (relief * this.heightWidth) / 4,
    );
    gl.drawElements(gl.TRIANGLES, this.indexCount, gl.UNSIGNED_INT, 0);
  }
}
