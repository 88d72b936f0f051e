// The terrain as an object for a three.js scene.

import {
  Box3,
  BufferAttribute,
  BufferGeometry,
  Color,
  Group,
  type Material,
  MathUtils,
  Mesh,
  MeshLambertMaterial,
  type Object3D,
  Sphere,
  Vector3,
} from "three";
import type { Chunk } from "./chunk.js";
import type { Client } from "./client.js";
import type { WorldInfo } from "./gen/karst/v1/terrain_pb.js";
import { upAt } from "./gravity.js";
import { Instances } from "./three_objects.js";
import type { Swap, View, Watcher, WatchListener } from "./watcher.js";

export interface TerrainOptions extends Partial<Omit<View, "eye">>, WatchListener {
  /** Meshes have `position`, `normal`, `color` from the palette, and `material`, which is an id. */
  material?: Material;
  /** What to draw for the objects of each name, with its foot at the origin. `objects` is then 1. */
  models?: Record<string, Object3D>;
}

const DEFAULT_RADIUS = 2000;
// The view follows the camera in steps of this many cells.
const VIEW_STEP = 4;
// Ground has its steep colour up to the first of these upward parts of its normal.
const STEEP = 0.66;
const LEVEL = 0.74;

/** A group with a mesh for each chunk. Its own axes and units are the world's. */
export class Terrain extends Group {
  readonly watcher: Watcher;
  private readonly material: Material;
  private readonly meshes = new Map<string, Mesh>();
  private readonly palette = new Map<number, { level: Color; steep: Color }>();
  private readonly instances: Instances;
  private readonly view: View & { eye: Vector3; objects: number };

  /** Starts round the spawn point. `world` is from `client.info()`. */
  constructor(
    client: Client,
    private world: WorldInfo,
    options: TerrainOptions = {},
  ) {
    super();
    const { radius = DEFAULT_RADIUS, detail, maxTriangles, onLost, onError } = options;
    this.material = options.material ?? new MeshLambertMaterial({ vertexColors: true });
    this.adopt(world);
    this.instances = new Instances(options.models ?? {});
    if (options.models) this.add(this.instances);
    const onSwap = (swap: Swap): void => {
      this.show(swap);
      options.onSwap?.(swap);
    };
    const eye = new Vector3(world.spawn?.x, world.spawn?.y, world.spawn?.z);
    const objects = options.objects ?? (options.models ? 1 : 0);
    this.view = { eye, radius, detail, maxTriangles, objects, cleanBorders: options.cleanBorders };
    this.watcher = client.watch(this.view, { onSwap, onLost, onError });
  }

  /** Call it once a frame, so that the detail follows the camera. */
  update(camera: Object3D): void {
    const eye = this.worldToLocal(camera.getWorldPosition(new Vector3()));
    if (eye.distanceTo(this.view.eye) < VIEW_STEP * this.world.cellSize) return;
    this.view.eye = eye;
    this.watcher.move({ eye });
    this.showObjects();
  }

  /** Stops watching, and frees the meshes. */
  override dispose(): void {
    this.watcher.close();
    for (const id of this.meshes.keys()) this.drop(id);
    this.instances.dispose();
  }

  private showObjects(): void {
    const { eye, objects, radius } = this.view;
    this.instances.show(this.watcher.patches.values(), eye, objects, radius);
  }

  private adopt(world: WorldInfo): void {
    this.world = world;
    for (const { id, color, steepColor } of world.materials)
      this.palette.set(id, { level: new Color(color), steep: new Color(steepColor) });
  }

  private show({ add, remove, addPatches, removePatches, world }: Swap): void {
    if (world) this.adopt(world);
    if (addPatches.length + removePatches.length > 0) this.showObjects();
    for (const id of remove) this.drop(id);
    for (const chunk of add) {
      this.drop(chunk.id);
      const mesh = new Mesh(this.geometryOf(chunk.bordered ?? chunk), this.material);
      mesh.name = chunk.id;
      mesh.castShadow = this.castShadow;
      mesh.receiveShadow = this.receiveShadow;
      mesh.position.copy(chunk.origin);
      this.meshes.set(chunk.id, mesh);
      this.add(mesh);
    }
  }

  private drop(id: string): void {
    this.meshes.get(id)?.removeFromParent().geometry.dispose();
    this.meshes.delete(id);
  }

  private geometryOf(chunk: Chunk): BufferGeometry {
    const geometry = new BufferGeometry()
      .setIndex(new BufferAttribute(chunk.indices, 1))
      .setAttribute("position", new BufferAttribute(chunk.positions, 3))
      .setAttribute("normal", new BufferAttribute(chunk.normals, 3))
      .setAttribute("color", new BufferAttribute(this.colorsOf(chunk), 3))
      .setAttribute("material", new BufferAttribute(chunk.materials, 1));
    geometry.boundingBox = new Box3(new Vector3().copy(chunk.min), new Vector3().copy(chunk.max));
    geometry.boundingSphere = geometry.boundingBox.getBoundingSphere(new Sphere());
    return geometry;
  }

  private colorsOf({ origin, positions, normals, materials }: Chunk): Float32Array {
    const colors = new Float32Array(positions.length);
    const [point, normal, color] = [new Vector3(), new Vector3(), new Color()];
    for (let i = 0; i < materials.length; ++i) {
      const up = upAt(this.world.gravityCenter, point.fromArray(positions, 3 * i).add(origin));
      const share = MathUtils.smoothstep(normal.fromArray(normals, 3 * i).dot(up), STEEP, LEVEL);
      const paint = this.palette.get(materials[i]);
      if (paint) color.lerpColors(paint.steep, paint.level, share).toArray(colors, 3 * i);
    }
    return colors;
  }
}
