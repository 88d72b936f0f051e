// How an upright capsule, or a ball, meets one triangle.

import {
  along,
  clamp,
  cross,
  dot,
  isZero,
  length,
  mix,
  scale,
  sub,
  unit,
  type Vec,
  vec,
  withY,
  ZERO,
} from "../vec.js";

/** Counter-clockwise seen from the air. */
export type Triangle = readonly [Vec, Vec, Vec];

// Below these, a length or an area is rounding.
export const NO_LENGTH = 1e-9;
export const NO_AREA = 1e-12;

const isLeftOf = (from: Vec, to: Vec, normal: Vec, point: Vec): boolean =>
  dot(cross(sub(to, from), sub(point, from)), normal) >= 0;

const isOver = (t: Triangle, normal: Vec, point: Vec): boolean =>
  isLeftOf(t[0], t[1], normal, point) &&
  isLeftOf(t[1], t[2], normal, point) &&
  isLeftOf(t[2], t[0], normal, point);

// By the signs of six dot products (Ericson, Real-Time Collision Detection, 5.1.5).
function closestOn(t: Triangle, point: Vec): Vec {
  const u = sub(t[1], t[0]);
  const v = sub(t[2], t[0]);
  const [a, b, c] = t.map((corner) => ({
    u: dot(u, sub(point, corner)),
    v: dot(v, sub(point, corner)),
  }));
  if (a.u <= 0 && a.v <= 0) return t[0];
  if (b.u >= 0 && b.v <= b.u) return t[1];
  if (c.v >= 0 && c.u <= c.v) return t[2];
  const weight = [b.u * c.v - c.u * b.v, c.u * a.v - a.u * c.v, a.u * b.v - b.u * a.v];
  if (weight[2] <= 0 && a.u >= 0 && b.u <= 0) return along(t[0], u, a.u / (a.u - b.u));
  if (weight[1] <= 0 && a.v >= 0 && c.v <= 0) return along(t[0], v, a.v / (a.v - c.v));
  if (weight[0] <= 0 && b.v >= b.u && c.u >= c.v)
    return mix(t[1], t[2], (b.v - b.u) / (b.v - b.u + c.u - c.v));
  const sum = weight[0] + weight[1] + weight[2];
  return along(t[0], along(scale(u, weight[1]), v, weight[2]), 1 / sum);
}

/** `point` is on the triangle, from the spine's base, and `apart` leads from there to the spine. */
export interface Closest {
  point: Vec;
  apart: Vec;
}

/** The closest points of a triangle and the upright segment from `base`, which is `spine` long. */
export function closestToSpine(corners: Triangle, area: Vec, base: Vec, spine: number): Closest {
  const below = isZero(area) ? undefined : sub(closestOn(corners, base), base);
  if (below && below.y <= 0) return { point: below, apart: scale(below, -1) };

  const onSpine = (y: number): Vec => vec(0, clamp(y, 0, spine), 0);
  let best: Closest = { point: ZERO, apart: vec(Infinity, 0, 0) };
  const consider = (point: Vec): void => {
    const apart = sub(onSpine(point.y), point);
    if (dot(apart, apart) < dot(best.apart, best.apart)) best = { point, apart };
  };
  const t: Triangle = [sub(corners[0], base), sub(corners[1], base), sub(corners[2], base)];
  if (!isZero(area)) {
    const normal = unit(area);
    const plane = dot(t[0], normal);
    const inPlane = [0, spine].map((y) => along(vec(0, y, 0), normal, plane - y * normal.y));
    if (normal.y !== 0) inPlane.push(vec(0, plane / normal.y, 0));
    for (const point of inPlane) {
      if (isOver(t, normal, point)) consider(point);
    }
  }
  for (let i = 0; i < 3; ++i) {
    const from = t[i];
    const edge = sub(t[(i + 1) % 3], from);
    if (isZero(edge)) {
      consider(from);
      continue;
    }
    const run = edge.x * edge.x + edge.z * edge.z;
    const share = run > 0 ? clamp(-(from.x * edge.x + from.z * edge.z) / run, 0, 1) : 0;
    const toSpine = sub(onSpine(from.y + share * edge.y), from);
    consider(along(from, edge, clamp(dot(toSpine, edge) / dot(edge, edge), 0, 1)));
  }
  return best;
}

/** The heights of a ball's centre, and of the point that it touches. */
export interface Touch {
  center: number;
  point: number;
}

/** Where a ball first touches, coming along the upright through `place` from above or below (-1). */
export function touchFrom(
  side: 1 | -1,
  t: Triangle,
  area: Vec,
  place: Vec,
  radius: number,
): Touch | undefined {
  if (Math.abs(area.y) > NO_AREA) {
    const normal = scale(unit(area), area.y * side > 0 ? 1 : -1);
    const center = withY(place, place.y + (radius - dot(sub(place, t[0]), normal)) / normal.y);
    const point = along(center, normal, -radius);
    if (isOver(t, area, point)) return { center: center.y, point: point.y };
  }
  let first: Touch | undefined;
  const consider = (center: number, point: number): void => {
    if (!first || side * center > side * first.center) first = { center, point };
  };
  for (let i = 0; i < 3; ++i) {
    const from = t[i];
    const offset = sub(place, from);
    const room = radius * radius - (offset.x * offset.x + offset.z * offset.z);
    if (room > 0) consider(from.y + side * Math.sqrt(room), from.y);

    // In the upright plane of the edge, the ball is a circle.
    const edge = sub(t[(i + 1) % 3], from);
    const run = Math.sqrt(edge.x * edge.x + edge.z * edge.z);
    if (run < NO_LENGTH) continue;
    const ahead = (offset.x * edge.x + offset.z * edge.z) / run;
    if (room + ahead * ahead <= 0) continue;
    const circle = side * Math.sqrt(room + ahead * ahead);
    const share = (ahead + (circle * edge.y) / length(edge)) / run;
    if (share < 0 || share > 1) continue;
    const point = from.y + share * edge.y;
    consider(point + (circle * run) / length(edge), point);
  }
  return first;
}
