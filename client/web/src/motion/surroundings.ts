// A player's capsule among the obstacles that it can touch in one tick. Positions are those of the
// feet, in a frame whose origin is where they start, and whose +Y is up.

import type { Rules } from "../gen/karst/v1/simulation_pb.js";
import { frameAt, type Rotation, turnBack } from "../gravity.js";
import {
  add,
  along,
  cross,
  dot,
  isZero,
  least,
  length,
  most,
  scale,
  sub,
  UP,
  unit,
  type Vec,
  vec,
  withY,
  ZERO,
} from "../vec.js";
import { closestToSpine, NO_AREA, NO_LENGTH, type Triangle, touchFrom } from "./triangle.js";

/** The capsule keeps this far from everything. */
export const SKIN = 0.002;
export const TOUCHING = 2.5 * SKIN;

/** The points within `radius` of a triangle. That is 0 for terrain; a trunk has no area. */
export interface Obstacle {
  corners: Triangle;
  radius: number;
}

export interface Solid extends Obstacle {
  area: Vec;
  min: Vec;
  max: Vec;
  /** How near the capsule's spine is when they touch. */
  reach: number;
}

export interface Gap {
  distance: number;
  normal: Vec;
  point: Vec;
  solid: Solid;
}

export interface Rest {
  /** Of the feet, if there is a floor in range. */
  height?: number;
  /** What is too high to be a floor, and the height of the feet from which on it is in the way. */
  blocker?: { solid: Solid; from: number };
}

const compare = (a: Vec, b: Vec): number => a.x - b.x || a.y - b.y || a.z - b.z;

const inOrder = ({ corners: a }: Solid, { corners: b }: Solid): number =>
  compare(a[0], b[0]) || compare(a[1], b[1]) || compare(a[2], b[2]);

export class Surroundings {
  readonly frame: Rotation;
  private solids: Solid[] = [];

  // As on the server, each triangle starts at its least corner, and their order breaks ties.
  constructor(
    obstacles: readonly Obstacle[],
    readonly rules: Rules,
    origin: Vec,
  ) {
    this.frame = frameAt(rules.gravityCenter, origin);
    for (const { corners: t, radius } of obstacles) {
      const lesser = compare(t[1], t[0]) < 0 ? 1 : 0;
      const first = compare(t[2], t[lesser]) < 0 ? 2 : lesser;
      const local = (i: number): Vec => {
        const offset = sub(t[(first + i) % 3], origin);
        return rules.gravityCenter ? turnBack(this.frame, offset) : offset;
      };
      const corners: Triangle = [local(0), local(1), local(2)];
      const area = scale(cross(sub(corners[1], corners[0]), sub(corners[2], corners[0])), 0.5);
      const hasArea = dot(area, area) > NO_AREA * NO_AREA;
      if (!hasArea && radius === 0) continue;
      const margin = vec(radius, radius, radius);
      const [min, max] = [sub(corners.reduce(least), margin), add(corners.reduce(most), margin)];
      const reach = rules.playerRadius + radius;
      this.solids.push({ corners, radius, area: hasArea ? area : ZERO, min, max, reach });
    }
  }

  gapTo(solid: Solid, feet: Vec): Gap {
    const { playerRadius, playerHeight } = this.rules;
    const base = along(feet, UP, playerRadius);
    const spine = playerHeight - 2 * playerRadius;
    const { point, apart } = closestToSpine(solid.corners, solid.area, base, spine);
    const normal = unit(length(apart) > NO_LENGTH ? apart : isZero(solid.area) ? UP : solid.area);
    const onSurface = along(add(base, point), normal, solid.radius);
    return { distance: length(apart) - solid.reach, normal, point: onSurface, solid };
  }

  /** The nearest first. */
  gapsWithin(feet: Vec, distance: number): Gap[] {
    return this.near(feet, feet, distance)
      .map((solid) => this.gapTo(solid, feet))
      .filter((gap) => gap.distance <= distance)
      .sort((a, b) => a.distance - b.distance || inOrder(a.solid, b.solid));
  }

  /** Shrinks whatever the capsule overlaps at `feet`, so that it blocks only deeper motion. */
  tolerate(feet: Vec): void {
    for (const gap of this.gapsWithin(feet, SKIN / 4)) gap.solid.reach += gap.distance - SKIN;
    this.solids = this.solids.filter((solid) => solid.reach >= SKIN);
  }

  /** The first thing in the way, and the share of the motion that is free. */
  sweep(from: Vec, motion: Vec): { fraction: number; gap: Gap } | undefined {
    const MAX_ROUNDS = 16;
    const grazing = 1e-6 * length(motion);
    let first: { fraction: number; gap: Gap } | undefined;
    for (const solid of this.near(from, add(from, motion), 2 * SKIN).sort(inOrder)) {
      const limit = first?.fraction ?? 1;
      for (let round = 0, t = 0; ; ++round) {
        const gap = this.gapTo(solid, along(from, motion, t));
        const closing = -dot(motion, gap.normal);
        if (closing <= grazing) break;
        if (t + (gap.distance - SKIN / 2) / closing >= limit && gap.distance > 0) break;
        if (gap.distance <= SKIN * 1.01 || round === MAX_ROUNDS) {
          if (t < limit) first = { fraction: t, gap };
          break;
        }
        t += (gap.distance - SKIN) / closing;
      }
    }
    return first;
  }

  /** Where the capsule ends up if it is let down at the x and z of `place`. */
  restAt(place: Vec, lowest: number, highestTouch: number): Rest {
    const { playerRadius, playerHeight } = this.rules;
    const touch = (side: 1 | -1, solid: Solid) =>
      touchFrom(side, solid.corners, solid.area, place, solid.reach + SKIN);
    const rest: Rest = {};
    const high: { solid: Solid; clear: number }[] = [];
    for (const solid of this.near(withY(place, lowest), withY(place, highestTouch), SKIN)) {
      const top = touch(1, solid);
      if (!top) continue;
      const height = top.center - playerRadius;
      if (top.point + solid.radius > highestTouch && height > place.y + SKIN)
        high.push({ solid, clear: height });
      else if (height >= (rest.height ?? lowest)) rest.height = height;
    }
    const feet = rest.height ?? place.y;
    for (const { solid, clear } of high.sort((a, b) => inOrder(a.solid, b.solid))) {
      const under = touch(-1, solid);
      if (!under || clear <= feet) continue;
      const from = under.center - (playerHeight - playerRadius);
      if (from < (rest.blocker?.from ?? feet)) rest.blocker = { solid, from };
    }
    return rest;
  }

  private near(from: Vec, to: Vec, distance: number): Solid[] {
    const { playerRadius, playerHeight } = this.rules;
    const reach = playerRadius + distance + NO_LENGTH;
    const low = along(least(from, to), UP, playerRadius);
    const high = along(most(from, to), UP, playerHeight - playerRadius);
    // A step beside a wall asks this hundreds of times, so it makes no vectors.
    return this.solids.filter(({ min, max }) => {
      const x = Math.max(min.x - high.x, low.x - max.x, 0);
      if (x > reach) return false;
      const y = Math.max(min.y - high.y, low.y - max.y, 0);
      const z = Math.max(min.z - high.z, low.z - max.z, 0);
      return x * x + y * y + z * z <= reach * reach;
    });
  }
}
