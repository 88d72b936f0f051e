// Sorts objects into runs that can each be culled, and drawn with one call: those of one model in
// one sector of one ring round the eye, as in the native viewer's object_batches.cc.

import type { ObjectPatch } from "karst-client";
import { Box3, type Quaternion, Vector3 } from "three";
import type { ModelMesh } from "./model_mesh.js";
import {
  FIRST_RING,
  MODEL_REACH,
  MOST_WIDENING,
  modelFor,
  RINGS,
  SHAPES,
  type Shape,
} from "./object_models.js";

export interface ObjectView {
  eye: Vector3;
  /** Turns +Y to the up there. */
  frame: Quaternion;
  radius: number;
  /** The view's `objects`. */
  share: number;
}

export interface Batch {
  model: number;
  /** The world's, which is drawn in place of that. */
  own: ModelMesh | undefined;
  ring: number;
  shape: Shape;
  /** For each object, as object_place.glsl reads them. */
  numbers: number[];
  /** Round the models, in metres from the view's eye. */
  box: Box3;
}

/** Batches serve an eye within so many metres of the one that they were made for. */
export const MOST_STRAY = 6;
const SECTORS = 16;
const LEVEL_OF_RING = [0, 0, 1, 1, 2, 2, 2, 2];

function ringOf(range: number, share: number): number {
  const ring = Math.floor(Math.log2(Math.max((2 * range) / (FIRST_RING * share), 1)));
  return Math.min(ring, RINGS - 1);
}

const sectorOf = ({ x, z }: Vector3): number =>
  Math.floor((Math.atan2(z, x) / (2 * Math.PI) + 1) * SECTORS) % SECTORS;

function seedOf(id: bigint): number {
  const folded = Number(BigInt.asUintN(32, id ^ (id >> 32n)));
  return (Math.imul(folded, 0x9e3779b1) >>> 16) / 65535;
}

/** The nearest come first. */
export function batchObjects(
  patches: Iterable<ObjectPatch>,
  models: ReadonlyMap<string, ModelMesh>,
  view: ObjectView,
): Batch[] {
  const toLocal = view.frame.clone().invert();
  const [foot, point] = [new Vector3(), new Vector3()];
  const bins = new Map<number, Batch>();
  const names = [...models.keys()];
  for (const { kind, sight, objects } of patches) {
    const model = modelFor(kind);
    const own = models.get(kind.name);
    const look = own ? SHAPES.length + names.indexOf(kind.name) : model;
    const reach = own ? MOST_WIDENING * own.reach : MODEL_REACH;
    const gone = Math.min(sight * view.share, view.radius);
    for (const { id, position, rotation: turn, size } of objects) {
      const range = foot.copy(position).sub(view.eye).length();
      if (range > gone + MOST_STRAY) continue;
      const ring = ringOf(range, view.share);
      const sector = sectorOf(point.copy(foot).applyQuaternion(toLocal));
      const bin = (ring * SECTORS + sector) * (SHAPES.length + names.length) + look;
      let batch = bins.get(bin);
      if (!batch) {
        batch = {
          model,
          own,
          ring,
          shape: SHAPES[model][LEVEL_OF_RING[ring]],
          numbers: [],
          box: new Box3(),
        };
        bins.set(bin, batch);
      }
      batch.numbers.push(foot.x, foot.y, foot.z, size, turn.x, turn.y, turn.z, turn.w);
      batch.numbers.push(gone, seedOf(id), 0, 0);
      batch.box.expandByPoint(point.copy(foot).addScalar(reach * size));
      batch.box.expandByPoint(point.copy(foot).subScalar(reach * size));
    }
  }
  return [...bins].sort(([a], [b]) => a - b).map(([, batch]) => batch);
}
