// Things that stand on the ground, read from the wire as proto/karst/codec/objects.cc does.

import { KarstError } from "./error.js";
import type { Object$ as ObjectMessage } from "./gen/karst/v1/brush_pb.js";
import type {
  ObjectCatalog,
  ObjectKind,
  ObjectPatch as PatchMessage,
} from "./gen/karst/v1/terrain_pb.js";
import { frameAt, type Rotation, yawed } from "./gravity.js";
import { add, plain, scale, type Vec, vec, ZERO } from "./vec.js";

/** Its model goes through `size`, `rotation` and `position`, in that order. */
export interface PlacedObject {
  readonly id: bigint;
  readonly name: string;
  /** Of its foot. */
  readonly position: Vec;
  readonly rotation: Rotation;
  readonly size: number;
}

/** Objects of one kind that are near each other. */
export interface ObjectPatch {
  readonly id: bigint;
  readonly kind: ObjectKind;
  /** Metres. Draw an object only within this times the view's `objects`, and within its radius. */
  readonly sight: number;
  readonly objects: readonly PlacedObject[];
}

type Placing = Pick<ObjectMessage, "id" | "turn" | "size"> & { position?: Vec };

export function place(object: Placing, name: string, gravityCenter: Vec | undefined): PlacedObject {
  const position = plain(object.position);
  const rotation = yawed(frameAt(gravityCenter, position), object.turn);
  return { id: object.id, name, position, rotation, size: object.size };
}

export function decodePatch(patch: PatchMessage, catalog: ObjectCatalog | undefined): ObjectPatch {
  const { id, sight, slots, places, looks, planted } = patch;
  const kind = catalog?.kinds[patch.kind];
  if (!kind || looks.length !== slots.length || places.length !== 3 * slots.length)
    throw new KarstError("DATA_LOSS", "a patch is of no known kind, or its lists differ in length");
  let steps = ZERO;
  const scattered = Array.from(slots, (slot, i): Placing => {
    const along = (axis: number) => Number(places[3 * i + axis]);
    steps = add(steps, vec(along(0), along(1), along(2)));
    return {
      id: id + BigInt(slot),
      position: scale(steps, catalog.step),
      turn: ((looks[i] >> 4) * Math.PI) / 8,
      size: kind.minSize + ((kind.maxSize - kind.minSize) * (looks[i] & 15)) / 15,
    };
  });
  const all = [...scattered, ...planted];
  const objects = all.map((object) => place(object, kind.name, catalog.gravityCenter));
  return { id, kind, sight, objects };
}
