// Rays against the chunks on show. They are cast every frame, so they need no server.

import { Box3, Ray, Triangle, Vector3 } from "three";
import type { Surface } from "./prediction.js";

export interface Aim {
  point: Vector3;
  /** Towards the air. */
  normal: Vector3;
}

/** Where a ray first meets the ground from the air; or from either side, with `bothSides`. */
export function aimAt(
  chunks: Iterable<Surface>,
  ray: Ray,
  reach: number,
  bothSides = false,
): Aim | undefined {
  const local = new Ray(new Vector3(), ray.direction);
  const box = new Box3();
  const [a, b, c, point, normal] = Array.from({ length: 5 }, () => new Vector3());
  const met: { chunk: Surface; entry: number }[] = [];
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
      if (!local.intersectTriangle(a, b, c, !bothSides, point)) continue;
      if (point.distanceTo(local.origin) >= nearest) continue;
      nearest = point.distanceTo(local.origin);
      Triangle.getNormal(a, b, c, normal);
    }
  }
  return nearest < reach ? { point: ray.at(nearest, point), normal } : undefined;
}

/** Whether a point is in the ground, or undefined if no surface is straight above or below it. */
export function isBuried(
  chunks: ReadonlyMap<string, Surface>,
  point: Vector3,
  up: Vector3,
): boolean | undefined {
  for (const way of [up, up.clone().negate()]) {
    const met = aimAt(chunks.values(), new Ray(point, way), Infinity, true);
    if (met) return met.normal.dot(way) > 0;
  }
  return undefined;
}
