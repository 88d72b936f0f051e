// What the server collides with round a player: the shown chunks of level 0, and objects' trunks.
// Coarser chunks stand in for one who falls faster than the detail arrives.

import { type Chunk, worldPosition } from "./chunk.js";
import { turn } from "./gravity.js";
import type { Obstacle } from "./motion/surroundings.js";
import type { Triangle } from "./motion/triangle.js";
import type { ObjectPatch, PlacedObject } from "./objects.js";
import { add, along, least, most, sub, UP, type Vec, vec, ZERO } from "./vec.js";

interface Box {
  min: Vec;
  max: Vec;
}

// Metres. Chunks are searched this much farther than is asked, and again only once that is used up.
const MARGIN = 2;

const isBelow = (a: Vec, b: Vec): boolean => a.x <= b.x && a.y <= b.y && a.z <= b.z;
const overlap = (a: Box, b: Box): boolean => isBelow(a.min, b.max) && isBelow(b.min, a.max);

function cube(center: Vec, half: number): Box {
  return { min: sub(center, vec(half, half, half)), max: add(center, vec(half, half, half)) };
}

type Bounded = Box & { obstacle: Obstacle; isCoarse: boolean };

function bounded(corners: Triangle, radius: number, isCoarse = false): Bounded {
  const [min, max] = [
    cube(corners.reduce(least), radius).min,
    cube(corners.reduce(most), radius).max,
  ];
  return { obstacle: { corners, radius }, min, max, isCoarse };
}

function trunkOf({ position, rotation, size }: PlacedObject, { kind }: ObjectPatch): Bounded {
  const [radius, height] = [kind.colliderRadius * size, kind.colliderHeight * size];
  const top = along(position, turn(rotation, UP), Math.max(height - radius, 0));
  return bounded([position, top, top], radius);
}

export class NearGround {
  private searched: Box | undefined;
  private sources: (Chunk | ObjectPatch)[] = [];
  private found: Bounded[] = [];
  private readonly trunkBoxes = new WeakMap<ObjectPatch, Box>();

  constructor(
    private readonly chunks: ReadonlyMap<string, Chunk>,
    private readonly patches: ReadonlyMap<bigint, ObjectPatch> = new Map(),
  ) {}

  /** Call it when the chunks or patches may have changed. */
  refresh(): void {
    const now = this.searched
      ? [...this.chunksIn(this.searched), ...this.patchesIn(this.searched)]
      : [];
    if (now.length !== this.sources.length || now.some((each) => !this.sources.includes(each)))
      this.searched = undefined;
  }

  around(center: Vec, reach: number, withCoarse: boolean): Obstacle[] {
    const box = cube(center, reach);
    const { searched } = this;
    if (!searched || !isBelow(searched.min, box.min) || !isBelow(box.max, searched.max))
      this.search(cube(center, reach + MARGIN));
    return this.found
      .filter((each) => (withCoarse || !each.isCoarse) && overlap(each, box))
      .map((each) => each.obstacle);
  }

  private chunksIn(box: Box): Chunk[] {
    return [...this.chunks.values()].filter(({ origin, min, max }) =>
      overlap({ min: add(origin, min), max: add(origin, max) }, box),
    );
  }

  private patchesIn(box: Box): ObjectPatch[] {
    return [...this.patches.values()].filter(
      (patch) => patch.kind.colliderRadius > 0 && overlap(this.boxOf(patch), box),
    );
  }

  private boxOf(patch: ObjectPatch): Box {
    let box = this.trunkBoxes.get(patch);
    if (box) return box;
    box = cube(ZERO, -Infinity);
    for (const { min, max } of patch.objects.map((object) => trunkOf(object, patch)))
      box = { min: least(box.min, min), max: most(box.max, max) };
    this.trunkBoxes.set(patch, box);
    return box;
  }

  private search(box: Box): void {
    this.searched = box;
    const [chunks, patches] = [this.chunksIn(box), this.patchesIn(box)];
    this.sources = [...chunks, ...patches];
    this.found = patches
      .flatMap((patch) => patch.objects.map((object) => trunkOf(object, patch)))
      .filter((trunk) => overlap(trunk, box));
    for (const chunk of chunks) {
      const points = Array.from(chunk.materials, (_, vertex) => worldPosition(chunk, vertex));
      for (let i = 0; i < chunk.indices.length; i += 3) {
        const corner = (k: number) => points[chunk.indices[i + k]];
        const triangle = bounded([corner(0), corner(1), corner(2)], 0, chunk.key.level > 0);
        if (overlap(triangle, box)) this.found.push(triangle);
      }
    }
  }
}
