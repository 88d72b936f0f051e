// The objects on the GPU, as a texture of their places, and the world's own models for them and for
// entities. The built-in models are made in object_vertex.glsl.

import type { ObjectPatch } from "karst-client";
import { Box3, Frustum, type Matrix4, Vector3 } from "three";
import type { Figure } from "./figures.js";
import type { ModelPart } from "./model_file.js";
import { ModelMesh } from "./model_mesh.js";
import { type Batch, batchObjects, MOST_STRAY, type ObjectView } from "./object_batches.js";
import { isTree } from "./object_models.js";
import { type Gl, type Program, UNITS, uploadTable } from "./program.js";

const OBJECTS_IN_ROW = 512; // As in object_place.glsl.
const TEXELS_IN_OBJECT = 3;
const NUMBERS_IN_OBJECT = 4 * TEXELS_IN_OBJECT;
const MOST_ROWS = 2048; // What every WebGL 2 allows. Any more objects are the farthest.

type Run = Omit<Batch, "numbers"> & { first: number; count: number };

export class ObjectRenderer {
  /** Rises whenever the objects change, or the share of them that is drawn. */
  version = 0;
  private readonly texture: WebGLTexture;
  private patches: ObjectPatch[] = [];
  private readonly anchor = new Vector3();
  private share = 0;
  private runs: Run[] = [];
  private readonly models = new Map<string, ModelMesh>();

  constructor(private readonly gl: Gl) {
    this.texture = gl.createTexture();
  }

  get hasModels(): boolean {
    return this.models.size > 0;
  }

  setModels(models: ReadonlyMap<string, ModelPart[]>): void {
    for (const [name, parts] of models) this.models.set(name, new ModelMesh(this.gl, parts));
    this.patches = []; // So that they are listed again.
  }

  /** Lists the objects again, unless the last lists will do. */
  match(shown: ReadonlyMap<bigint, ObjectPatch>, view: ObjectView): void {
    const isSame =
      view.share === this.share &&
      shown.size === this.patches.length &&
      this.patches.every((patch) => shown.get(patch.id) === patch);
    if (isSame && view.eye.distanceTo(this.anchor) < MOST_STRAY) return;
    if (!isSame) ++this.version;
    this.patches = [...shown.values()];
    this.anchor.copy(view.eye);
    this.share = view.share;
    this.upload(batchObjects(this.patches, this.models, view));
  }

  /** As `TerrainMeshes.draw`, for a program with object_vertex.glsl. */
  draw(program: Program, origin: Vector3, toClip: Matrix4): void {
    const { gl } = this;
    gl.bindVertexArray(null);
    for (const { model, own, shape, first, count } of this.begin(program, origin, toClip)) {
      if (own) continue;
      const [lobes, bands, sides] = shape;
      program.set("u_shape", [...shape, model]);
      program.set("u_first_object", first);
      gl.drawArrays(gl.TRIANGLE_STRIP, 0, count * lobes * bands * (2 * sides + 4));
    }
  }

  /** Likewise those that have one of the world's own models, for a program with model_vertex.glsl. */
  drawModels(program: Program, origin: Vector3, toClip: Matrix4): void {
    for (const { model, own, ring, first, count } of this.begin(program, origin, toClip)) {
      if (!own) continue;
      program.use({ u_is_entity: 0, u_is_tree: Number(isTree(model)), u_first_object: first });
      own.draw(program, ring, count);
    }
  }

  /** Likewise the figures that have one, after `drawModels`. Returns the others. */
  drawEntities(program: Program, figures: readonly Figure[], origin: Vector3): Figure[] {
    const plain: Figure[] = [];
    for (const figure of figures) {
      const own = this.models.get(figure.kind ?? "");
      if (!own) {
        plain.push(figure);
        continue;
      }
      program.use({
        u_is_entity: 1,
        u_entity_position: figure.center.clone().sub(origin),
        u_entity_rotation: figure.rotation.toArray(),
      });
      own.draw(program, 0, 1);
    }
    return plain;
  }

  // Sets the uniforms of object_place.glsl, and returns the runs that `toClip` shows.
  private begin(program: Program, origin: Vector3, toClip: Matrix4): Run[] {
    const anchor = this.anchor.clone().sub(origin);
    const [frustum, moved] = [new Frustum().setFromProjectionMatrix(toClip), new Box3()];
    program.use({ u_to_clip: toClip, u_object_anchor: anchor, u_object_share: this.share });
    program.set("u_objects", UNITS.objects);
    return this.runs.filter(({ box }) => frustum.intersectsBox(moved.copy(box).translate(anchor)));
  }

  private upload(batches: Batch[]): void {
    const rowLength = OBJECTS_IN_ROW * NUMBERS_IN_OBJECT;
    const total = batches.reduce((sum, { numbers }) => sum + numbers.length, 0);
    const rows = Math.min(Math.ceil(total / rowLength), MOST_ROWS);
    const texels = new Float32Array(rows * rowLength);
    let filled = 0;
    this.runs = [];
    for (const { numbers, ...batch } of batches) {
      if (filled + numbers.length > texels.length) break;
      texels.set(numbers, filled);
      const [first, count] = [filled / NUMBERS_IN_OBJECT, numbers.length / NUMBERS_IN_OBJECT];
      this.runs.push({ ...batch, first, count });
      filled += numbers.length;
    }
    uploadTable(this.gl, UNITS.objects, this.texture, OBJECTS_IN_ROW * TEXELS_IN_OBJECT, texels);
  }
}
