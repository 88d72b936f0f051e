// From a Chunk message to arrays. It runs on a worker.

import { MeshoptDecoder } from "meshoptimizer/decoder";
import { ZSTDDecoder } from "zstddec";
import { CHUNK_CELLS, type Chunk, idOf, STEPS_PER_CELL, VERTEX_BYTES } from "../chunk.js";
import { type Chunk as ChunkMessage, Encoding } from "../gen/karst/v1/terrain_pb.js";
import { plain, scale, vec } from "../vec.js";
import { decodeLattice } from "./lattice.js";

const MAX_COUNT = 1 << 20;
const zstd = new ZSTDDecoder();

export const prepare = (): Promise<unknown> => Promise.all([zstd.init(), MeshoptDecoder.ready]);

type Arrays = Pick<Chunk, "packed" | "indices">;

export function decodeChunk(message: ChunkMessage, cellSize: number): Chunk {
  const key = { level: message.key?.level ?? 0, ...plain(message.key) };
  const cell = cellSize * 2 ** key.level;
  const step = cell / STEPS_PER_CELL;
  const place = {
    key,
    id: idOf(key),
    hash: message.hash,
    origin: scale(key, CHUNK_CELLS * cell),
    step,
  };
  const chunkOf = (arrays: Arrays): Chunk => ({
    ...place,
    ...arrays,
    ...expand(arrays.packed, step),
  });
  const chunk = chunkOf(decodeArrays(message));
  if (!message.borders?.pieces) return chunk;
  const { replaced, pieces } = message.borders;
  return { ...chunk, bordered: chunkOf(withPieces(chunk, replaced, decodeArrays(pieces))) };
}

function withPieces(mesh: Arrays, replaced: number[], pieces: Arrays): Arrays {
  const packed = new Int16Array(mesh.packed.length + pieces.packed.length);
  packed.set(mesh.packed);
  packed.set(pieces.packed, mesh.packed.length);
  const isReplaced = new Uint8Array(mesh.indices.length / 3);
  let triangle = 0;
  for (const step of replaced) {
    triangle += step;
    if (triangle >= isReplaced.length)
      throw new Error("its borders replace a triangle that it does not have");
    isReplaced[triangle] = 1;
  }
  const kept = mesh.indices.filter((_, i) => !isReplaced[Math.floor(i / 3)]);
  const indices = new Uint32Array(kept.length + pieces.indices.length);
  indices.set(kept);
  indices.set(
    pieces.indices.map((index) => index + mesh.packed.length / 6),
    kept.length,
  );
  return { packed, indices };
}

function decodeArrays(message: ChunkMessage): Arrays {
  const { vertexCount, triangleCount } = message;
  if (vertexCount > MAX_COUNT || triangleCount > MAX_COUNT) throw new Error("it is too large");
  const packed = new Int16Array(6 * vertexCount);
  const indices = new Uint32Array(3 * triangleCount);
  unpack(message, packed, indices);
  for (let i = 0; i < indices.length; ++i) {
    if (indices[i] >= vertexCount) throw new Error("an index is past its vertices");
  }
  return { packed, indices };
}

function unpack({ encoding, data }: ChunkMessage, packed: Int16Array, indices: Uint32Array): void {
  const vertexBytes = new Uint8Array(packed.buffer);
  const indexBytes = new Uint8Array(indices.buffer);
  const rawSize = vertexBytes.length + indexBytes.length;
  // No encoding is much larger than the arrays, but for a lattice's signs.
  const bytes = encoding === Encoding.RAW ? data : zstd.decode(data, 2 * rawSize + 8192);
  switch (encoding) {
    case Encoding.RAW:
    case Encoding.RAW_ZSTD:
      if (bytes.length !== rawSize) throw new Error("its size does not fit its counts");
      vertexBytes.set(bytes.subarray(0, vertexBytes.length));
      indexBytes.set(bytes.subarray(vertexBytes.length));
      break;
    case Encoding.LATTICE:
      decodeLattice(bytes, packed, indices);
      break;
    case Encoding.MESHOPT: {
      const [size, shift] = new Uint32Array(bytes.buffer, 0, 2);
      const vertices = bytes.subarray(8, 8 + size);
      MeshoptDecoder.decodeVertexBuffer(vertexBytes, packed.length / 6, VERTEX_BYTES, vertices);
      MeshoptDecoder.decodeIndexBuffer(indexBytes, indices.length, 4, bytes.subarray(8 + size));
      for (let at = 0; at < packed.length; at += 6) {
        for (let axis = 0; axis < 3; ++axis) packed[at + axis] <<= shift;
      }
      break;
    }
    default:
      throw new Error(`its encoding, ${encoding}, is unknown`);
  }
}

type Expanded = Pick<Chunk, "positions" | "normals" | "materials" | "min" | "max">;

function expand(packed: Int16Array, step: number): Expanded {
  const count = packed.length / 6;
  const positions = new Float32Array(3 * count);
  const normals = new Float32Array(3 * count);
  const materials = new Uint8Array(count);
  const bytes = new Int8Array(packed.buffer);
  const min = [Infinity, Infinity, Infinity];
  const max = [-Infinity, -Infinity, -Infinity];
  for (let i = 0; i < count; ++i) {
    for (let axis = 0; axis < 3; ++axis) {
      const metres = packed[6 * i + axis] * step;
      positions[3 * i + axis] = metres;
      min[axis] = Math.min(min[axis], metres);
      max[axis] = Math.max(max[axis], metres);
    }
    let x = bytes[VERTEX_BYTES * i + 6] / 127;
    let z = bytes[VERTEX_BYTES * i + 7] / 127;
    const y = 1 - Math.abs(x) - Math.abs(z);
    if (y < 0) {
      x += x < 0 ? -y : y;
      z += z < 0 ? -y : y;
    }
    const size = Math.sqrt(x * x + y * y + z * z);
    normals[3 * i] = x / size;
    normals[3 * i + 1] = y / size;
    normals[3 * i + 2] = z / size;
    materials[i] = packed[6 * i + 4];
  }
  const corner = ([x, y, z]: number[]) => vec(x, y, z);
  return { positions, normals, materials, min: corner(min), max: corner(max) };
}
