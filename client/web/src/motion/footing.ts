// Whether a player can stand where it is.

import { add, along, dot, isZero, length, level, sub, unit, type Vec, vec, ZERO } from "../vec.js";
import { type HalfSpace, nearestWithin } from "./half_spaces.js";
import { type Gap, type Surroundings, TOUCHING } from "./surroundings.js";

const CREASE_GAP = 0.075;
const SURFACE_GAP = 0.2;
const ROUGHNESS = 0.003;
const OVERHANG = 0.2;
const NARROW_CONE = 0.2;
const WIDE_CONE = 0.44;
const CLEARLY_GENTLE = 0.1;

export type Footing = { stands: true; support: Gap } | { stands: false; support?: Gap };

function surfaceNormal({ normal: own, solid }: Gap, near: readonly Gap[], maxSlope: number): Vec {
  if (solid.radius > 0 || own.y >= Math.cos(maxSlope / 2)) return own;
  for (const cone of [NARROW_CONE, WIDE_CONE]) {
    const sum = near
      .map((gap) => gap.solid.area)
      .filter((area) => dot(area, own) > Math.cos(cone) * length(area))
      .reduce(add, ZERO);
    if (isZero(sum)) continue;
    return cone === NARROW_CONE && own.y >= Math.cos(maxSlope - CLEARLY_GENTLE) ? own : unit(sum);
  }
  const tilt = Math.max(Math.acos(own.y), maxSlope + CLEARLY_GENTLE);
  return along(vec(0, Math.cos(tilt), 0), unit(level(own)), Math.sin(tilt));
}

export function footingAt(surroundings: Surroundings, feet: Vec): Footing {
  const { playerRadius, maxSlope } = surroundings.rules;
  const near = surroundings.gapsWithin(feet, SURFACE_GAP * playerRadius);
  const contacts: Gap[] = [];
  const walls: HalfSpace[] = [];
  let support: Gap | undefined;
  for (const gap of near) {
    if (gap.distance > TOUCHING + CREASE_GAP * playerRadius) break;
    const hides = (nearer: Gap) => dot(sub(gap.point, nearer.point), nearer.normal) < ROUGHNESS;
    if (gap.normal.y < -OVERHANG || contacts.some(hides)) continue;
    contacts.push(gap);

    const normal = surfaceNormal(gap, near, maxSlope);
    const touches = gap.distance <= TOUCHING && gap.normal.y > 0;
    if (normal.y < Math.cos(maxSlope)) {
      walls.push({ normal, least: 0 });
      if (touches && (!support || gap.normal.y > support.normal.y)) support = gap;
    } else if (touches) {
      return { stands: true, support: gap };
    }
  }
  if (support && length(nearestWithin(vec(0, -1, 0), walls)) < Math.sin(maxSlope))
    return { stands: true, support };
  return { stands: false, support };
}
