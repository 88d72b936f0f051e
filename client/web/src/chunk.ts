import { type Vec, vec } from "./vec.js";

export const STEPS_PER_CELL = 512;
export const CHUNK_CELLS = 32;
export const VERTEX_BYTES = 12;

/** Names a cube of 32 cells each way. Level 0 is the finest. */
export interface ChunkKey extends Vec {
  readonly level: number;
}

/** The surface inside one chunk. */
export interface Chunk {
  readonly key: ChunkKey;
  /** The key as text, for maps. */
  readonly id: string;
  readonly hash: bigint;
  /** Its least corner, in the world's metres. */
  readonly origin: Vec;
  /** Three for each vertex, in metres from `origin`. */
  readonly positions: Float32Array;
  /** Three for each vertex. */
  readonly normals: Float32Array;
  /** One for each vertex: an id from `WorldInfo.materials`. */
  readonly materials: Uint8Array;
  /** Three for each triangle, counter-clockwise seen from the air. */
  readonly indices: Uint32Array;
  /** The corners of the box round `positions`. */
  readonly min: Vec;
  readonly max: Vec;
  /** The exact vertices, of six numbers each, as docs/protocol.md has them. */
  readonly packed: Int16Array;
  /** Metres in one unit of a packed position. */
  readonly step: number;
  /**
   * With a view's `cleanBorders`, if materials meet here: the chunk to draw in place of this one.
   * Each of its triangles has one material.
   */
  readonly bordered?: Chunk;
}

export const idOf = (key: ChunkKey): string => `${key.level}/${key.x}/${key.y}/${key.z}`;

/** A vertex in the world's metres, with the same bits from every chunk that has it. */
export function worldPosition({ key, packed, step }: Chunk, vertex: number): Vec {
  const at = (corner: number, axis: number): number =>
    (corner * CHUNK_CELLS * STEPS_PER_CELL + packed[6 * vertex + axis]) * step;
  return vec(at(key.x, 0), at(key.y, 1), at(key.z, 2));
}
