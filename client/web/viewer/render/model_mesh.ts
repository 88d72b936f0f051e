// One of the world's own models, on the GPU.

import { ATTRIBUTES, type ModelPart, NUMBERS_IN_VERTEX } from "./model_file.js";
import { filterTexture, type Gl, type Program, UNITS } from "./program.js";

interface Uploaded extends Pick<ModelPart, "leastAlpha" | "twoSided"> {
  layout: WebGLVertexArrayObject;
  texture: WebGLTexture;
  /** Of each ring's indices, and the end of the last. */
  starts: number[];
}

export class ModelMesh {
  /** The farthest that it reaches from its origin, in metres. */
  readonly reach: number = 0;
  private readonly parts: Uploaded[] = [];

  constructor(
    private readonly gl: Gl,
    parts: ModelPart[],
  ) {
    const textures = new Map<ImageBitmap | undefined, WebGLTexture>();
    for (const { vertices, indices, texture: image, leastAlpha, twoSided } of parts) {
      const texture = textures.get(image) ?? this.uploadImage(image);
      textures.set(image, texture);
      this.parts.push({
        ...this.uploadTriangles(vertices, indices),
        texture,
        leastAlpha,
        twoSided,
      });
      for (let at = 0; at < vertices.length; at += NUMBERS_IN_VERTEX)
        this.reach = Math.max(this.reach, Math.hypot(...vertices.subarray(at, at + 3)));
    }
  }

  /** `program` is the current one, and has model_vertex.glsl. */
  draw(program: Program, ring: number, instances: number): void {
    const { gl } = this;
    const culls = gl.isEnabled(gl.CULL_FACE);
    program.set("u_model_texture", UNITS.model);
    gl.activeTexture(gl.TEXTURE0 + UNITS.model);
    for (const { layout, texture, starts, leastAlpha, twoSided } of this.parts) {
      gl.bindTexture(gl.TEXTURE_2D, texture);
      program.set("u_least_alpha", leastAlpha);
      if (twoSided) gl.disable(gl.CULL_FACE);
      gl.bindVertexArray(layout);
      const count = starts[ring + 1] - starts[ring];
      gl.drawElementsInstanced(gl.TRIANGLES, count, gl.UNSIGNED_INT, 4 * starts[ring], instances);
      if (culls) gl.enable(gl.CULL_FACE);
    }
    gl.activeTexture(gl.TEXTURE0);
  }

  private uploadImage(image: ImageBitmap | undefined): WebGLTexture {
    const { gl } = this;
    const texture = gl.createTexture();
    const source = image ?? new ImageData(new Uint8ClampedArray(4).fill(255), 1);
    gl.activeTexture(gl.TEXTURE0 + UNITS.model);
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.SRGB8_ALPHA8, gl.RGBA, gl.UNSIGNED_BYTE, source);
    filterTexture(gl, gl.TEXTURE_2D);
    gl.activeTexture(gl.TEXTURE0);
    return texture;
  }

  private uploadTriangles(vertices: Float32Array, rings: Uint32Array[]) {
    const { gl } = this;
    const layout = gl.createVertexArray();
    gl.bindVertexArray(layout);
    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ARRAY_BUFFER, vertices, gl.STATIC_DRAW);
    let offset = 0;
    for (const [location, count] of ATTRIBUTES.entries()) {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, count, gl.FLOAT, false, 4 * NUMBERS_IN_VERTEX, 4 * offset);
      offset += count;
    }
    const starts = [0];
    for (const [ring, { length }] of rings.entries()) starts.push(starts[ring] + length);
    const indices = new Uint32Array(starts[rings.length]);
    for (const [ring, some] of rings.entries()) indices.set(some, starts[ring]);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, indices, gl.STATIC_DRAW);
    return { layout, starts };
  }
}
