// The triangles round a player, from the shown chunks of level 0, which the server collides with.

import { type Chunk, worldPosition } from "./chunk.js";
import type { Triangle } from "./motion/triangle.js";
import { add, least, most, sub, type Vec, vec } from "./vec.js";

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

export class NearGround {
  private searched: Box | undefined;
  private sources: Chunk[] = [];
  private found: (Box & { triangle: Triangle })[] = [];

  constructor(private readonly chunks: ReadonlyMap<string, Chunk>) {}

  /** Call it when the chunks may have changed. */
  refresh(): void {
    const now = this.searched ? this.chunksIn(this.searched) : [];
    if (now.length !== this.sources.length || now.some((chunk) => !this.sources.includes(chunk)))
      this.searched = undefined;
  }

  around(center: Vec, reach: number): Triangle[] {
    const box = cube(center, reach);
    const { searched } = this;
    if (!searched || !isBelow(searched.min, box.min) || !isBelow(box.max, searched.max))
      this.search(cube(center, reach + MARGIN));
    return this.found.filter((each) => overlap(each, box)).map((each) => each.triangle);
  }

  private chunksIn(box: Box): Chunk[] {
    return [...this.chunks.values()].filter(
      ({ key, origin, min, max }) =>
        key.level === 0 && overlap({ min: add(origin, min), max: add(origin, max) }, box),
    );
  }

  private search(box: Box): void {
    this.searched = box;
    this.sources = this.chunksIn(box);
    this.found = [];
    for (const chunk of this.sources) {
      const points = Array.from(chunk.materials, (_, vertex) => worldPosition(chunk, vertex));
      for (let i = 0; i < chunk.indices.length; i += 3) {
        const corner = (k: number) => points[chunk.indices[i + k]];
        const triangle: Triangle = [corner(0), corner(1), corner(2)];
        const bounded = { triangle, min: triangle.reduce(least), max: triangle.reduce(most) };
        if (overlap(bounded, box)) this.found.push(bounded);
      }
    }
  }
}
