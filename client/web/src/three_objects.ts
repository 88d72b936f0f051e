// A game's own models, drawn where a watcher's objects are.

import { Group, InstancedMesh, Matrix4, Mesh, type Object3D, Quaternion, Vector3 } from "three";
import type { ObjectPatch, PlacedObject } from "./objects.js";

/** Has an `InstancedMesh` for each mesh of each model. */
export class Instances extends Group {
  private readonly parts: { name: string; source: Mesh; copies?: InstancedMesh }[] = [];

  constructor(models: Record<string, Object3D>) {
    super();
    for (const [name, model] of Object.entries(models)) {
      model.updateMatrixWorld();
      model.traverse((source) => {
        if (source instanceof Mesh) this.parts.push({ name, source });
      });
    }
  }

  /** Shows what is in sight of `eye`. `share` and `radius` are the view's. */
  show(patches: Iterable<ObjectPatch>, eye: Vector3, share: number, radius: number): void {
    const seen = new Map(this.parts.map(({ name }) => [name, [] as PlacedObject[]]));
    for (const { kind, sight, objects } of patches) {
      const reach = Math.min(sight * share, radius);
      seen.get(kind.name)?.push(...objects.filter((o) => eye.distanceTo(o.position) < reach));
    }
    // The instances count from the eye, so that floats hold them anywhere.
    this.position.copy(eye);
    const [matrix, foot, turn, scale] = [
      new Matrix4(),
      new Vector3(),
      new Quaternion(),
      new Vector3(),
    ];
    for (const part of this.parts) {
      const objects = seen.get(part.name) ?? [];
      if (!part.copies || part.copies.instanceMatrix.count < objects.length) {
        part.copies?.removeFromParent().dispose();
        part.copies = this.addCopies(part.name, part.source, 2 * objects.length);
      }
      const { copies, source } = part;
      for (const [i, { position, rotation: r, size }] of objects.entries()) {
        foot.copy(position).sub(eye);
        matrix.compose(foot, turn.set(r.x, r.y, r.z, r.w), scale.setScalar(size));
        copies.setMatrixAt(i, matrix.multiply(source.matrixWorld));
      }
      copies.count = objects.length;
      copies.instanceMatrix.needsUpdate = true;
      copies.boundingSphere = null;
    }
  }

  /** The models' geometries and materials remain the game's. */
  override dispose(): void {
    for (const { copies } of this.parts.splice(0)) copies?.removeFromParent().dispose();
  }

  private addCopies(name: string, source: Mesh, room: number): InstancedMesh {
    const copies = new InstancedMesh(source.geometry, source.material, room);
    const { castShadow, receiveShadow } = source;
    this.add(Object.assign(copies, { name, castShadow, receiveShadow }));
    return copies;
  }
}
