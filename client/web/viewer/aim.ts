import type { Chunk } from "karst-client";
import { Box3, Ray, Vector3 } from "three";

/** Where a ray first meets the chunks on show. It is asked every frame, so it needs no server. */
export function aimAt(chunks: Iterable<Chunk>, ray: Ray, reach: number): Vector3 | undefined {
  const local = new Ray(new Vector3(), ray.direction);
  const box = new Box3();
  const [a, b, c, point] = [new Vector3(), new Vector3(), new Vector3(), new Vector3()];
  const met: { chunk: Chunk; entry: number }[] = [];
  for (const chunk of chunks) {
    local.origin.copy(ray.origin).sub(chunk.origin);
    box.min.copy(chunk.min);
    box.max.copy(chunk.max);
    if (local.intersectsBox(box)) met.push({ chunk, entry: box.distanceToPoint(local.origin) });
  }

  let nearest = reach;
  for (const { chunk, entry } of met.sort((p, q) => p.entry - q.entry)) {
    if (entry > nearest) break;
    const { positions, indices } = chunk;
    local.origin.copy(ray.origin).sub(chunk.origin);
    for (let i = 0; i < indices.length; i += 3) {
      a.fromArray(positions, 3 * indices[i]);
      b.fromArray(positions, 3 * indices[i + 1]);
      c.fromArray(positions, 3 * indices[i + 2]);
      if (local.intersectTriangle(a, b, c, true, point))
        nearest = Math.min(nearest, point.distanceTo(local.origin));
    }
  }
  return nearest < reach ? ray.at(nearest, point) : undefined;
}
