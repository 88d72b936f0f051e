/** A point or a direction, in metres. three.js's Vector3 is one too. */
export interface Vec {
  readonly x: number;
  readonly y: number;
  readonly z: number;
}

export const vec = (x: number, y: number, z: number): Vec => ({ x, y, z });
export const ZERO = vec(0, 0, 0);
export const UP = vec(0, 1, 0);

/** A copy of the three numbers alone. A message's absent vector is zero. */
export const plain = (v: Vec | undefined): Vec => (v ? vec(v.x, v.y, v.z) : ZERO);

export const add = (a: Vec, b: Vec): Vec => vec(a.x + b.x, a.y + b.y, a.z + b.z);
export const sub = (a: Vec, b: Vec): Vec => vec(a.x - b.x, a.y - b.y, a.z - b.z);
export const scale = (v: Vec, s: number): Vec => vec(v.x * s, v.y * s, v.z * s);
export const along = (from: Vec, way: Vec, s: number): Vec => add(from, scale(way, s));
export const mix = (a: Vec, b: Vec, share: number): Vec => along(a, sub(b, a), share);
export const dot = (a: Vec, b: Vec): number => a.x * b.x + a.y * b.y + a.z * b.z;
export const cross = (a: Vec, b: Vec): Vec =>
  vec(a.y * b.z - b.y * a.z, a.z * b.x - b.z * a.x, a.x * b.y - b.x * a.y);
export const length = (v: Vec): number => Math.sqrt(dot(v, v));
export const distance = (a: Vec, b: Vec): number => length(sub(a, b));
export const unit = (v: Vec): Vec => scale(v, 1 / length(v));
export const isZero = (v: Vec): boolean => v.x === 0 && v.y === 0 && v.z === 0;
export const level = (v: Vec): Vec => vec(v.x, 0, v.z);
export const withY = (v: Vec, y: number): Vec => vec(v.x, y, v.z);
export const least = (a: Vec, b: Vec): Vec =>
  vec(Math.min(a.x, b.x), Math.min(a.y, b.y), Math.min(a.z, b.z));
export const most = (a: Vec, b: Vec): Vec =>
  vec(Math.max(a.x, b.x), Math.max(a.y, b.y), Math.max(a.z, b.z));

export function limited(v: Vec, longest: number): Vec {
  const size = length(v);
  return size > longest ? scale(v, longest / size) : v;
}

export const clamp = (value: number, low: number, high: number): number =>
  Math.min(Math.max(value, low), high);
