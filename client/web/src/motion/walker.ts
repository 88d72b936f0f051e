// Movement along the ground: level, and then down onto whatever is low enough to be a floor.

import type { Rules } from "../gen/karst/v1/simulation_pb.js";
import {
  add,
  along,
  dot,
  isZero,
  length,
  level,
  limited,
  scale,
  unit,
  type Vec,
  withY,
  ZERO,
} from "../vec.js";
import { type Footing, footingAt } from "./footing.js";
import { type HalfSpace, nearestWithin } from "./half_spaces.js";
import type { Gap, Surroundings } from "./surroundings.js";

const MAX_WALLS = 5;
const NO_LENGTH = 1e-6;
const GROUND_SNAP = 0.25;
const STEP_TOLERANCE = 0.01;
const SPARE_ROOM = 0.01;
const SAME_WALL = 0.7;
const NEARLY_UPHILL = 0.5;
const LOOK_FOR_A_TREAD = 3;
const LOOK_PAST_A_TREAD = 4.5;
export const FARTHEST_LOOK = LOOK_FOR_A_TREAD + LOOK_PAST_A_TREAD;
export const HIGHEST_RAMP = 9;

const stairHeight = ({ stepHeight, colliderCell }: Rules): number =>
  stepHeight + 1.9 * Math.min(stepHeight, colliderCell);

interface Range {
  lowest: number;
  highestTouch: number;
  heading: Vec;
}

interface Place {
  kind: "blocked" | "steep" | "stands";
  feet: Vec;
  contact: Gap;
  away: Vec;
}

const levelUnit = (v: Vec): Vec => (Math.hypot(v.x, v.z) > NO_LENGTH ? unit(level(v)) : ZERO);

/** Nothing where there is no floor. */
function tryPlace(surroundings: Surroundings, at: Vec, range: Range): Place | undefined {
  const { height, blocker } = surroundings.restAt(at, range.lowest, range.highestTouch);
  const feet = withY(at, height ?? at.y);
  const isWall = blocker && blocker.from < at.y;
  const { stands, support }: Footing =
    height !== undefined && !isWall ? footingAt(surroundings, feet) : { stands: false };
  const place = (kind: Place["kind"], contact: Gap): Place => ({
    kind,
    feet,
    contact,
    away: levelUnit(contact.normal),
  });
  if (!blocker) return support && place(stands ? "stands" : "steep", support);

  const blockedAt = withY(at, Math.max(Math.min(at.y, feet.y), blocker.from));
  const contact = surroundings.gapTo(blocker.solid, blockedAt);
  const favour = ({ normal }: Gap): number =>
    isZero(levelUnit(normal)) ? -Infinity : dot(levelUnit(normal), range.heading);
  const avoidsFloor =
    support && favour(support) > favour(contact) && (!stands || favour(contact) === -Infinity);
  return place("blocked", avoidsFloor ? support : contact);
}

/** Where the feet touch at the first place to stand within `far`, if any, sliding along walls. */
function treadAlong(
  surroundings: Surroundings,
  start: Vec,
  first: Vec,
  far: number,
  range: Range,
): Vec[] {
  const PROBES = 16;
  const LEAST_SLIDE = 0.3;
  const CLEARANCE = 0.1;
  const spacing = far / PROBES;
  for (let probe = 0, feet = start, way = first; probe < PROBES; ++probe) {
    const place = tryPlace(surroundings, along(feet, way, spacing), range);
    if (!place) break;
    if (place.kind === "stands") return [place.contact.point];
    if (place.kind === "steep") {
      feet = place.feet;
      continue;
    }
    way = along(way, place.away, -Math.min(dot(way, place.away), 0));
    if (length(way) < LEAST_SLIDE) break;
    way = unit(along(way, place.away, CLEARANCE));
  }
  return [];
}

interface Treads {
  lower: Vec;
  upper: Vec;
}

/** All pairs of treads, at most `height` apart and within `far`, that a steep place is between. */
function treadsAround(
  surroundings: Surroundings,
  place: Place,
  heading: Vec,
  height: number,
  far: number,
): Treads[] {
  if (place.kind !== "steep" || place.contact.solid.radius > 0) return [];
  const step = height + STEP_TOLERANCE;
  const touch = place.contact.point.y;
  const lowest = touch - step - surroundings.rules.playerRadius;
  const range = { lowest, highestTouch: touch + step, heading };
  const downwards = scale(levelUnit(heading), dot(heading, place.away) < 0 ? -1 : 1);
  const treads = (side: number): Vec[] =>
    [place.away, downwards]
      .filter((down) => !isZero(down))
      .flatMap((down) => treadAlong(surroundings, place.feet, scale(down, side), far, range));
  const uppers = treads(-1);
  const fits = ({ lower, upper }: Treads) =>
    Math.max(lower.y, upper.y, touch) - Math.min(lower.y, upper.y, touch) <= step;
  if (uppers.length === 0) return [];
  return treads(1).flatMap((lower) => uppers.map((upper) => ({ lower, upper })).filter(fits));
}

function isOnAStep(surroundings: Surroundings, place: Place, heading: Vec): boolean {
  const { playerRadius, stepHeight } = surroundings.rules;
  return (
    treadsAround(surroundings, place, heading, stepHeight, playerRadius + stepHeight).length > 0
  );
}

/** From one place to stand to the next, a ramp gains at most half a cell on the steepest slope. */
function isOnARamp(surroundings: Surroundings, place: Place): boolean {
  const PROBES = 30;
  const { playerRadius, stepHeight, colliderCell, maxSlope } = surroundings.rules;
  const spacing = (FARTHEST_LOOK * playerRadius) / PROBES;
  const slope = spacing * Math.tan(maxSlope);
  let spare = Math.min(stepHeight, colliderCell) / 2;
  if (spare === 0 || place.kind !== "steep" || place.contact.solid.radius > 0) return false;
  const endsAlong = (way: Vec): boolean => {
    for (let probe = 0, feet = place.feet; probe < PROBES; ++probe) {
      const most = slope + spare;
      const range = {
        lowest: feet.y - most,
        highestTouch: feet.y + most + playerRadius,
        heading: way,
      };
      const next = tryPlace(surroundings, along(feet, way, spacing), range);
      if (!next || next.kind === "blocked") break;
      spare -= Math.max(Math.abs(next.feet.y - feet.y) - slope, 0);
      feet = next.feet;
      if (spare <= 0 || Math.abs(feet.y - place.feet.y) > HIGHEST_RAMP * playerRadius) break;
      if (next.kind === "stands") return true;
    }
    return false;
  };
  return endsAlong(scale(place.away, -1)) && endsAlong(place.away);
}

/** Where the feet get to at `at`, if that is on a high step in a flight. */
function onStairs(
  surroundings: Surroundings,
  at: Vec,
  base: Vec,
  uphill: Vec,
  range: Range,
): Vec | undefined {
  const { playerRadius, stepHeight, colliderCell } = surroundings.rules;
  const stair = stairHeight(surroundings.rules);
  if (stair === stepHeight) return undefined;
  const place = tryPlace(surroundings, at, {
    ...range,
    highestTouch: base.y + stair + STEP_TOLERANCE,
  });
  if (!place) return undefined;
  const pairs =
    place.kind === "stands" && place.contact.solid.radius === 0
      ? [{ lower: base, upper: place.contact.point }]
      : treadsAround(surroundings, place, range.heading, stair, LOOK_FOR_A_TREAD * playerRadius);
  const riseFrom = (tread: Vec, way: Vec): number => {
    const { height, blocker } = surroundings.restAt(
      add(tread, way),
      tread.y - stair,
      tread.y + stair,
    );
    return blocker ? 0 : (height ?? tread.y) - tread.y;
  };
  const onwards = scale(levelUnit(range.heading), dot(range.heading, uphill) < 0 ? -1 : 1);
  const looks = [uphill, onwards]
    .filter((way) => dot(way, uphill) >= NEARLY_UPHILL)
    .flatMap((way) =>
      [0.4, 0.7, 1].map((share) => scale(way, share * LOOK_PAST_A_TREAD * playerRadius)),
    );
  const cell = Math.min(stepHeight, colliderCell);
  const isInAFlight = ({ lower, upper }: Treads): boolean => {
    const least = (riseFrom(upper, ZERO) > cell / 10 ? 1.05 : 0.98) * cell;
    const isBarelyHigh = Math.abs(upper.y - lower.y) < stepHeight + cell / 2;
    return looks.some((way) => {
      const [after, before] = [riseFrom(upper, way), -riseFrom(lower, scale(way, -1))];
      if (isBarelyHigh && Math.min(before, after) > cell / 2) return true;
      return after > least || before > 0.98 * cell;
    });
  };
  return pairs.some(isInAFlight) ? place.feet : undefined;
}

/** The least push, up to `most`, that is clear. */
function leastPush(most: number, isClear: (push: number) => boolean): number | undefined {
  const HALVINGS = 10;
  if (!isClear(most)) return undefined;
  let enough = most;
  for (let i = 0, change = most / 2; i < HALVINGS; ++i, change /= 2) {
    if (isClear(enough - change)) enough -= change;
  }
  return enough;
}

/** Takes the feet by the level vector `way`, or as near as can be. Nothing if they lose the ground. */
export function walk(
  surroundings: Surroundings,
  feet: Vec,
  way: Vec,
): { feet: Vec; walls: HalfSpace[] } | undefined {
  const { playerRadius, stepHeight, maxSlope } = surroundings.rules;
  const footing = footingAt(surroundings, feet);
  const base = footing.stands && footing.support.point.y > feet.y ? footing.support.point : feet;
  const far = length(way);
  const slope = far * Math.tan(maxSlope);
  const rise = Math.max(
    stepHeight + STEP_TOLERANCE,
    slope + playerRadius * (1 - Math.cos(maxSlope)),
  );
  const lowest = feet.y - Math.max(stepHeight, slope) - GROUND_SNAP * playerRadius;
  const range = { lowest, highestTouch: base.y + rise, heading: way };

  const walls: HalfSpace[] = [];
  for (let round = 0; round < MAX_WALLS; ++round) {
    const allowed = limited(nearestWithin(way, walls), 1.1 * far + SPARE_ROOM);
    const place = tryPlace(surroundings, add(feet, allowed), range);
    if (!place) break;
    const descends = place.kind === "steep" && place.feet.y < feet.y + NO_LENGTH;
    const mustDo = descends && round + 1 === MAX_WALLS;
    if (
      place.kind === "stands" ||
      mustDo ||
      isOnAStep(surroundings, place, allowed) ||
      isOnARamp(surroundings, place)
    )
      return { feet: place.feet, walls };
    const uphill = scale(place.away, -1);
    const stair =
      place.contact.solid.radius === 0 &&
      !isZero(place.away) &&
      onStairs(surroundings, add(feet, allowed), base, uphill, { ...range, heading: allowed });
    if (stair) return { feet: stair, walls };
    if (descends && dot(place.away, way) >= far / 2) break;

    const away = isZero(place.away) ? scale(levelUnit(way), -1) : place.away;
    const push = leastPush(far + SPARE_ROOM, (by) => {
      const other = tryPlace(surroundings, along(add(feet, allowed), away, by), range);
      if (!other || (other.kind !== place.kind && other.kind !== "blocked")) return true;
      return !isZero(other.away) && dot(other.away, away) < SAME_WALL;
    });
    if (descends && push === undefined) break;
    const least =
      push === undefined ? 0 : Math.min(dot(away, allowed) + push, far / 2 + SPARE_ROOM);
    walls.push({ normal: away, least });
  }
  return undefined;
}
