// Shows a dig or a mound before the server has answered. The shown surface is pressed on to the
// ball's far side, which is near enough for a moment, and leaves no hole.

import type { Chunk } from "karst-client";
import { Box3, MathUtils, Vector3 } from "three";

/** What the viewer uses of a chunk. */
export type Surface = Omit<Chunk, "normals" | "materials">;

export interface Dent {
  center: Vector3;
  radius: number;
  /** The ground's, at the centre. */
  normal: Vector3;
  digs: boolean;
  /** 0 keeps the ground's own. */
  material: number;
  /** The revision that shows the real thing, once that is known. */
  revision?: bigint;
}

const NUMBERS = 6; // Of a packed vertex.
const MOST_STEPS = 2 ** 15 - 1;

export class Predictions {
  private dents: Dent[] = [];
  private dented = new WeakMap<Surface, Surface>();

  add(dent: Dent): void {
    this.become([...this.dents, dent]);
  }

  drop(dent: Dent): void {
    this.become(this.dents.filter((each) => each !== dent));
  }

  /** `chunks` show `revision`. */
  applyTo(chunks: ReadonlyMap<string, Surface>, revision: bigint): ReadonlyMap<string, Surface> {
    const left = this.dents.filter((dent) => !(dent.revision && dent.revision <= revision));
    if (left.length < this.dents.length) this.become(left);
    if (left.length === 0) return chunks;
    return new Map(
      [...chunks].map(([id, chunk]) => {
        const surface = this.dented.get(chunk) ?? left.reduce(press, chunk);
        this.dented.set(chunk, surface);
        return [id, surface];
      }),
    );
  }

  private become(dents: Dent[]): void {
    this.dents = dents;
    this.dented = new WeakMap();
  }
}

function press(chunk: Surface, dent: Dent): Surface {
  const center = dent.center.clone().sub(chunk.origin);
  const box = new Box3(new Vector3().copy(chunk.min), new Vector3().copy(chunk.max));
  if (box.distanceToPoint(center) > dent.radius) return chunk;
  // From here on, lengths are in the chunk's steps.
  center.divideScalar(chunk.step);
  const radius = dent.radius / chunk.step;
  const { packed, indices } = refined(chunk, center, radius);
  const outward = dent.digs ? -1 : 1;
  const way = dent.normal.clone().multiplyScalar(outward);
  const positions = new Float32Array(packed.length / 2);
  const offset = new Vector3();
  for (let at = 0; at < packed.length; at += NUMBERS) {
    offset.fromArray(packed, at).sub(center);
    const [room, ahead] = [radius * radius - offset.lengthSq(), offset.dot(way)];
    if (room > 0) {
      offset.addScaledVector(way, Math.sqrt(room + ahead * ahead) - ahead);
      packed[at + 3] = packNormal(offset.clone().multiplyScalar(outward));
      packed[at + 4] = dent.material || packed[at + 4];
    }
    offset.add(center).round().clampScalar(-MOST_STEPS, MOST_STEPS).toArray(packed, at);
    box.expandByPoint(offset.multiplyScalar(chunk.step));
    offset.toArray(positions, at / 2);
  }
  return { ...chunk, packed, indices, positions, min: box.min, max: box.max };
}

// Halves the edges that are long for their distance from the ball. That rule asks only the edge, so
// the triangles on its two sides agree.
function refined(chunk: Surface, center: Vector3, radius: number) {
  const packed = [...chunk.packed];
  const indices: number[] = [];
  const middles = new Map<string, number>();
  const [from, to] = [new Vector3(), new Vector3()];
  const excess = (a: number, b: number): number => {
    const length = from
      .fromArray(packed, NUMBERS * a)
      .distanceTo(to.fromArray(packed, NUMBERS * b));
    const apart = from.lerp(to, 0.5).distanceTo(center) - radius;
    return length > Math.max(radius / 4, 2 * apart, 4) ? length : 0;
  };
  const middleOf = (a: number, b: number): number => {
    const key = `${Math.min(a, b)} ${Math.max(a, b)}`;
    const made = middles.get(key);
    if (made !== undefined) return made;
    const vertex = packed.slice(NUMBERS * a, NUMBERS * (a + 1));
    for (let axis = 0; axis < 3; ++axis)
      vertex[axis] = Math.floor(MathUtils.lerp(vertex[axis], packed[NUMBERS * b + axis], 0.5));
    middles.set(key, packed.length / NUMBERS);
    return packed.push(...vertex) / NUMBERS - 1;
  };
  const add = (a: number, b: number, c: number): void => {
    const [ab, bc, ca] = [excess(a, b), excess(b, c), excess(c, a)];
    if (ab + bc + ca === 0) {
      indices.push(a, b, c);
    } else if (ab < Math.max(bc, ca)) {
      add(b, c, a);
    } else {
      const middle = middleOf(a, b);
      add(a, middle, c);
      add(middle, b, c);
    }
  };
  for (let i = 0; i < chunk.indices.length; i += 3)
    add(chunk.indices[i], chunk.indices[i + 1], chunk.indices[i + 2]);
  return { packed: Int16Array.from(packed), indices: Uint32Array.from(indices) };
}

// Both bytes, as docs/protocol.md has them.
function packNormal({ x, y, z }: Vector3): number {
  const sum = Math.abs(x) + Math.abs(y) + Math.abs(z);
  const byte = (part: number): number =>
    ((part < 0 ? -1 : 1) * Math.round((127 * (Math.abs(part) + Math.max(-y, 0))) / sum)) & 255;
  return byte(x) | (byte(z) << 8);
}
