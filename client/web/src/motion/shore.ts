// Getting out of the water: one who presses against a bank leaps up it.

import type { Rules } from "../gen/karst/v1/simulation_pb.js";
import { along, distance, dot, level, unit, type Vec, withY } from "../vec.js";
import { footingAt } from "./footing.js";
import { type Surroundings, TOUCHING } from "./surroundings.js";

/** How far below the sea's surface a point is. */
export const depthAt = (point: Vec, { seaLevel, gravityCenter }: Rules): number =>
  (seaLevel ?? -Infinity) - (gravityCenter ? distance(point, gravityCenter) : point.y);

export const floatingDepth = (rules: Rules): number => 0.7 * rules.playerHeight;

export const mayClimbOut = (depth: number, rules: Rules): boolean =>
  depth > floatingDepth(rules) / 2 && depth < rules.playerHeight;

export const jumpHeight = ({ jumpSpeed, gravity, playerHeight }: Rules): number =>
  Math.min((jumpSpeed * jumpSpeed) / Math.max(2 * gravity, 1e-9), playerHeight);

/** How far above the water a bank may be. */
export function highestBank(jumps: boolean, rules: Rules): number {
  const TOLERANCE = 0.01;
  const byJumping = jumpHeight(rules) + rules.playerRadius * (1 - Math.cos(rules.maxSlope));
  return Math.max(rules.stepHeight, jumps ? byJumping : 0) + TOLERANCE;
}

/** The upward speed that gets the feet on to the bank that they press against, if there is one. */
export function speedToClimbOut(
  surroundings: Surroundings,
  feet: Vec,
  depth: number,
  heading: Vec,
  jumps: boolean,
): number | undefined {
  const LEAST_PRESS = 0.2;
  const SPARE_HEIGHT = 0.75;
  const { rules } = surroundings;
  const bank = surroundings
    .gapsWithin(feet, TOUCHING)
    .find(
      ({ solid, normal }) =>
        solid.radius === 0 &&
        normal.y < Math.cos(rules.maxSlope) &&
        dot(normal, heading) < -LEAST_PRESS,
    );
  if (!bank) return undefined;
  for (const radii of [1.25, 2, 2.5]) {
    const place = along(feet, unit(level(bank.normal)), -radii * rules.playerRadius);
    const { height, blocker } = surroundings.restAt(
      place,
      feet.y,
      depth + highestBank(jumps, rules),
    );
    if (blocker || height === undefined) continue;
    if (!footingAt(surroundings, withY(place, height)).stands) continue;
    const rise = height - feet.y;
    if (rise <= rules.stepHeight && depth < floatingDepth(rules)) return undefined;
    return Math.sqrt(2 * rules.gravity * (rise + SPARE_HEIGHT * rules.playerRadius));
  }
  return undefined;
}
