// The chunks on the GPU. They are placed in whole cells from a lattice point beside the eye, so the
// picture is as steady far from the origin as near it.

import { Box3, Frustum, type Matrix4, Vector3 } from "three";
import type { Surface } from "../prediction.js";
import type { Gl, Program } from "./program.js";

const VERTEX_BYTES = 12;

interface Uploaded {
  layout: WebGLVertexArrayObject;
  buffers: WebGLBuffer[];
}

export class TerrainMeshes {
  /** Rises with each change. */
  version = 0;
  private readonly meshes = new Map<Surface, Uploaded>();

  constructor(
    private readonly gl: Gl,
    private readonly cellSize: number,
    private readonly chunkCells: number,
  ) {}

  /** Makes them the same as `shown`. */
  match(shown: ReadonlyMap<string, Surface>): void {
    for (const [chunk, { layout, buffers }] of this.meshes) {
      if (shown.get(chunk.id) === chunk) continue;
      this.gl.deleteVertexArray(layout);
      for (const buffer of buffers) this.gl.deleteBuffer(buffer);
      this.meshes.delete(chunk);
      ++this.version;
    }
    for (const chunk of shown.values()) {
      if (this.meshes.has(chunk)) continue;
      this.meshes.set(chunk, this.upload(chunk));
      ++this.version;
    }
  }

  /** `toClip` is from metres relative to `origin`. So is `within`. The nearest go first. */
  draw(program: Program, origin: Vector3, toClip: Matrix4, within?: Box3): void {
    const { gl } = this;
    const frustum = new Frustum().setFromProjectionMatrix(toClip);
    const [box, point] = [new Box3(), new Vector3()];
    const visible: { chunk: Surface; mesh: Uploaded; range: number }[] = [];
    for (const [chunk, mesh] of this.meshes) {
      box.min.copy(chunk.min);
      box.max.copy(chunk.max);
      box.translate(point.copy(chunk.origin).sub(origin));
      if (frustum.intersectsBox(box) && (within?.intersectsBox(box) ?? true))
        visible.push({ chunk, mesh, range: box.getCenter(point).length() });
    }
    const anchor = origin.clone().divideScalar(this.cellSize).floor();
    program.use({
      u_to_clip: toClip,
      u_cell_size: this.cellSize,
      u_anchor: anchor.clone().multiplyScalar(this.cellSize).sub(origin),
    });
    for (const { chunk, mesh } of visible.sort((a, b) => a.range - b.range)) {
      point
        .copy(chunk.key)
        .multiplyScalar(this.chunkCells * 2 ** chunk.key.level)
        .sub(anchor);
      program.set("u_chunk", [point.x, point.y, point.z, chunk.key.level]);
      gl.bindVertexArray(mesh.layout);
      gl.drawElements(gl.TRIANGLES, chunk.indices.length, gl.UNSIGNED_INT, 0);
    }
  }

  private upload({ packed, indices }: Surface): Uploaded {
    const { gl } = this;
    const layout = gl.createVertexArray();
    gl.bindVertexArray(layout);
    const fill = (target: number, data: ArrayBufferView): WebGLBuffer => {
      const buffer = gl.createBuffer();
      gl.bindBuffer(target, buffer);
      gl.bufferData(target, data, gl.STATIC_DRAW);
      return buffer;
    };
    const buffers = [fill(gl.ARRAY_BUFFER, packed), fill(gl.ELEMENT_ARRAY_BUFFER, indices)];
    const attribute = (location: number, count: number, type: number, offset: number): void => {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribIPointer(location, count, type, VERTEX_BYTES, offset);
    };
    attribute(0, 3, gl.SHORT, 0);
    attribute(1, 2, gl.BYTE, 6);
    attribute(2, 1, gl.SHORT, 8); // The shader's int needs a signed type, and the next byte is zero.
    return { layout, buffers };
  }
}
