// ENCODING_LATTICE, part by part as in docs/protocol.md.

import casesText from "../../../../proto/karst/codec/lattice_cases.txt";
import { CHUNK_CELLS, STEPS_PER_CELL } from "../chunk.js";
import { clamp } from "../vec.js";

const SIDE = CHUNK_CELLS + 1;
const COLUMNS = SIDE * SIDE;
const COLUMN_BYTES = 5;
// A point is at y + SIDE * (x + SIDE * z). These lead to its neighbours along x, y and z.
const STRIDES = [SIDE, 1, COLUMNS];

/** For each pattern, its triangles' edges, each as 3 * (low end less the cell's corner) + axis. */
const CASES = casesText
  .split("\n")
  .filter((line) => /^[0-9a-f]/.test(line))
  .map((line) =>
    [...line.slice(2).replaceAll(" ", "")].map((digit) => {
      const edge = Number.parseInt(digit, 16);
      const axis = edge >> 2;
      const [first, second] = STRIDES.filter((_, other) => other !== axis);
      return 3 * ((edge & 1) * first + ((edge >> 1) & 1) * second) + axis;
    }),
  );

// Kept between chunks, since making them would cost more than filling them.
const solid = new Uint8Array(SIDE * COLUMNS);
const vertexOnEdge = new Uint32Array(3 * solid.length);

class Reader {
  private at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get done(): boolean {
    return this.at === this.bytes.length;
  }

  take(count: number): Uint8Array {
    this.at += count;
    if (this.at > this.bytes.length) throw new Error("it is cut short");
    return this.bytes.subarray(this.at - count, this.at);
  }

  byte(): number {
    if (this.done) throw new Error("it is cut short");
    return this.bytes[this.at++];
  }

  number(): number {
    let zigzag = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      const byte = this.byte();
      zigzag |= (byte & 127) << shift;
      more = byte > 127;
    }
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }
}

/** Fills `packed` and `indices` from the contents of the five frames, one after the other. */
export function decodeLattice(bytes: Uint8Array, packed: Int16Array, indices: Uint32Array): void {
  const reader = new Reader(bytes);
  readSigns(reader);
  const crossings = readCrossings(reader, packed);
  readSeams(reader, packed, crossings, indices, triangulate(indices));
  readNormals(reader, packed, indices);
  for (let at = 0; at < packed.length; at += 6) packed[at + 4] = reader.byte();
  if (!reader.done) throw new Error("it is too long");
}

function readSigns(reader: Reader): void {
  const planes = reader.take(COLUMN_BYTES * COLUMNS);
  for (let column = 0, point = 0; column < COLUMNS; ++column) {
    for (let y = 0; y < SIDE; ++y, ++point) {
      const change = (planes[(y >> 3) * COLUMNS + column] >> (y & 7)) & 1;
      solid[point] = column < SIDE ? change : change ^ solid[point - COLUMNS];
    }
  }
}

function readCrossings(reader: Reader, packed: Int16Array): number {
  let count = 0;
  const scan = (x: number, z: number, axis: number, edges: number): void => {
    const stride = STRIDES[axis];
    for (let y = 0, point = SIDE * (x + SIDE * z); y < edges; ++y, ++point) {
      if (solid[point] === solid[point + stride]) continue;
      packed[6 * count] = x * STEPS_PER_CELL;
      packed[6 * count + 1] = y * STEPS_PER_CELL;
      packed[6 * count + 2] = z * STEPS_PER_CELL;
      packed[6 * count + axis] += 2 * reader.byte();
      vertexOnEdge[3 * point + axis] = count++;
    }
  };
  for (let z = 0; z < SIDE; ++z) {
    for (let x = 0; x < SIDE; ++x) {
      scan(x, z, 1, CHUNK_CELLS);
      if (x < CHUNK_CELLS) scan(x, z, 0, SIDE);
      if (z < CHUNK_CELLS) scan(x, z, 2, SIDE);
    }
  }
  if (6 * count > packed.length) throw new Error("it has more crossings than vertices");
  return count;
}

/** Returns how many indices the cells gave. */
function triangulate(indices: Uint32Array): number {
  // The four corners at one height, in the bits of a cell's lower ones.
  const layer = (point: number): number =>
    solid[point] |
    (solid[point + SIDE] << 1) |
    (solid[point + COLUMNS] << 4) |
    (solid[point + SIDE + COLUMNS] << 5);
  let count = 0;
  for (let z = 0; z < CHUNK_CELLS; ++z) {
    for (let x = 0; x < CHUNK_CELLS; ++x) {
      const bottom = SIDE * (x + SIDE * z);
      for (let point = bottom, below = layer(point); point < bottom + CHUNK_CELLS; ++point) {
        const above = layer(point + 1);
        const edges = CASES[below | (above << 2)];
        for (let i = 0; i < edges.length; ++i)
          indices[count++] = vertexOnEdge[3 * point + edges[i]];
        below = above;
      }
    }
  }
  if (count > indices.length) throw new Error("its cells have too many triangles");
  return count;
}

function readSeams(
  reader: Reader,
  packed: Int16Array,
  crossings: number,
  indices: Uint32Array,
  indicesDone: number,
): void {
  for (let moves = reader.number(), vertex = 0; moves > 0; --moves) {
    vertex += reader.number();
    for (let axis = 0; axis < 3; ++axis) packed[6 * vertex + axis] += reader.number();
  }
  const last = [0, 0, 0];
  for (let at = 6 * crossings; at < packed.length; at += 6) {
    for (let axis = 0; axis < 3; ++axis) packed[at + axis] = last[axis] += reader.number();
  }
  const counters = [0, crossings];
  for (let i = indicesDone; i < indices.length; ++i) {
    const n = reader.number();
    indices[i] = counters[n & 1] += n >> 1;
  }
}

// The sums stay far below 2^53, so doubles hold them exactly.
function readNormals(reader: Reader, packed: Int16Array, indices: Uint32Array): void {
  const sums = new Float64Array(packed.length / 2);
  for (let i = 0; i < indices.length; i += 3) {
    const a = 6 * indices[i];
    const b = 6 * indices[i + 1];
    const c = 6 * indices[i + 2];
    for (let axis = 0; axis < 3; ++axis) {
      const u = (axis + 1) % 3;
      const v = (axis + 2) % 3;
      const area =
        (packed[b + u] - packed[a + u]) * (packed[c + v] - packed[a + v]) -
        (packed[b + v] - packed[a + v]) * (packed[c + u] - packed[a + u]);
      sums[a / 2 + axis] += area;
      sums[b / 2 + axis] += area;
      sums[c / 2 + axis] += area;
    }
  }
  const step = reader.byte();
  const octahedral = new Int8Array(packed.buffer);
  for (let at = 0; at < sums.length; at += 3) {
    const size = Math.max(Math.abs(sums[at]) + Math.abs(sums[at + 1]) + Math.abs(sums[at + 2]), 1);
    const fold = Math.max(-sums[at + 1], 0);
    for (let part = 0; part < 2; ++part) {
      const sum = sums[at + 2 * part];
      const guess = Math.floor((127 * (Math.abs(sum) + fold) + Math.floor(size / 2)) / size);
      const corrected = (sum < 0 ? -guess : guess) + step * reader.number();
      octahedral[4 * at + 6 + part] = clamp(corrected, -127, 127);
    }
  }
}
