// Which way is up. `center` is a world's centre of gravity, if it has one.

import { add, along, cross, isZero, scale, sub, UP, unit, type Vec } from "./vec.js";

/** A unit quaternion. */
export interface Rotation extends Vec {
  readonly w: number;
}

export function upAt(center: Vec | undefined, point: Vec): Vec {
  return center && !isZero(sub(point, center)) ? unit(sub(point, center)) : UP;
}

/** The shortest turn from +Y to the local up. Straight below the centre, it is about X. */
export function frameAt(center: Vec | undefined, point: Vec): Rotation {
  const up = upAt(center, point);
  // Near the south pole, 1 + up.y would be all rounding.
  const w = up.y < 0 ? (up.x * up.x + up.z * up.z) / (1 - up.y) : 1 + up.y;
  return w === 0 ? { x: 1, y: 0, z: 0, w: 0 } : normalized({ x: up.z, y: 0, z: -up.x, w });
}

export function normalized({ x, y, z, w }: Rotation): Rotation {
  const size = Math.hypot(x, y, z, w) || 1;
  return { x: x / size, y: y / size, z: z / size, w: w / size };
}

/** A turn by `angle` radians about +Y, followed by `rotation`. */
export function yawed({ x, y, z, w }: Rotation, angle: number): Rotation {
  const [sin, cos] = [Math.sin(angle / 2), Math.cos(angle / 2)];
  return { x: x * cos - z * sin, y: y * cos + w * sin, z: z * cos + x * sin, w: w * cos - y * sin };
}

export function turn(rotation: Rotation, v: Vec): Vec {
  const twice = scale(cross(rotation, v), 2);
  return add(along(v, twice, rotation.w), cross(rotation, twice));
}

export const turnBack = ({ x, y, z, w }: Rotation, v: Vec): Vec => turn({ x, y, z, w: -w }, v);
