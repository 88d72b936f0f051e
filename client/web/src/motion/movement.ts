// One tick of a player among triangles and trunks. This folder is a copy of proto/karst/motion,
// which gives the reason for each rule and constant. tests/web/player.test.js compares the two.

import type { Rules } from "../gen/karst/v1/simulation_pb.js";
import { turn, turnBack, upAt } from "../gravity.js";
import {
  add,
  along,
  clamp,
  isZero,
  length,
  level,
  limited,
  scale,
  sub,
  UP,
  unit,
  type Vec,
  withY,
  ZERO,
} from "../vec.js";
import { footingAt } from "./footing.js";
import { type HalfSpace, nearestWithin } from "./half_spaces.js";
import {
  depthAt,
  floatingDepth,
  highestBank,
  jumpHeight,
  mayClimbOut,
  speedToClimbOut,
} from "./shore.js";
import { type Obstacle, SKIN, Surroundings } from "./surroundings.js";
import { FARTHEST_LOOK, HIGHEST_RAMP, walk } from "./walker.js";

const SHARE_OF_SPEED = 0.6;
const BOBBING = 0.1;

/** What a player wants to do. */
export interface Intent {
  /** In the world's axes. Length 1 is full speed. The upward part counts in flight and in water. */
  move?: Vec;
  run?: boolean;
  jump?: boolean;
  fly?: boolean;
  /** Which way it faces, for others to draw: radians about the local up, where 0 is -Z. */
  yaw?: number;
}

export interface Motion {
  feet: Vec;
  velocity: Vec;
  grounded: boolean;
}

/** The obstacles that come within `reach` of `center` on every axis. */
export type Gather = (center: Vec, reach: number) => Obstacle[];

/** How far the feet are below where they would float, if the player is swimming. */
function sinkingOf({ feet, grounded }: Motion, intent: Intent, rules: Rules): number | undefined {
  const sinking = depthAt(feet, rules) - floatingDepth(rules);
  const isSwimming = !intent.fly && sinking > (grounded ? 0 : -BOBBING * rules.playerHeight);
  return isSwimming ? sinking : undefined;
}

/** As `steer`, in water. */
function swim(velocity: Vec, sinking: number, move: Vec, intent: Intent, rules: Rules): Vec {
  const SHARE_OF_GRIP = 0.2;
  const DRAG = 4;
  const BUOYANCY = 3;
  const SHARE_OF_RISING = 0.5;
  const LEAPING_DEPTH = 0.05;
  const speed = SHARE_OF_SPEED * (intent.run ? rules.runSpeed : rules.walkSpeed);
  const rise = intent.jump ? 1 : clamp(move.y, -1, 1);
  const floating = Math.min(BUOYANCY * sinking, Math.max(rise, SHARE_OF_RISING) * speed);
  const wanted = withY(scale(limited(level(move), 1), speed), rise < 0 ? rise * speed : floating);
  const change = sub(wanted, velocity);
  const acceleration = SHARE_OF_GRIP * rules.groundAcceleration + DRAG * length(change);
  const steered = add(velocity, limited(change, acceleration / rules.tickRate));
  const leaps = intent.jump && velocity.y >= 0 && sinking < LEAPING_DEPTH * rules.playerHeight;
  return leaps ? withY(steered, rules.jumpSpeed) : steered;
}

/** The velocity for the coming tick, before collisions. Up is +Y. */
function steer({ feet, velocity, grounded }: Motion, move: Vec, intent: Intent, rules: Rules): Vec {
  const tick = 1 / rules.tickRate;
  if (intent.fly) {
    const wanted = scale(limited(move, 1), rules.flySpeed * (intent.run ? rules.flyBoost : 1));
    return add(velocity, limited(sub(wanted, velocity), rules.flyAcceleration * tick));
  }
  let speed = intent.run ? rules.runSpeed : rules.walkSpeed;
  const leap = jumpHeight(rules) + 2 * BOBBING * rules.playerHeight - floatingDepth(rules);
  if (!grounded && depthAt(feet, rules) > -leap)
    speed = clamp(length(level(velocity)), SHARE_OF_SPEED * speed, speed);
  const wanted = scale(limited(level(move), 1), speed);
  const acceleration = grounded ? rules.groundAcceleration : rules.airAcceleration;
  const steered = add(velocity, limited(sub(wanted, level(velocity)), acceleration * tick));
  if (grounded) return withY(steered, intent.jump ? rules.jumpSpeed : 0);
  return withY(steered, Math.max(velocity.y - rules.gravity * tick, -rules.maxFallSpeed));
}

const isTerrain = ({ radius }: Obstacle): boolean => radius === 0;

function outOfTerrain(surroundings: Surroundings): Vec | undefined {
  const MAX_PUSHES = 12;
  const DEEPEST = 0.997;
  const SNUG_FIT = 0.05;
  const { playerRadius, stepHeight, maxSlope } = surroundings.rules;
  const deepest = (feet: Vec) =>
    surroundings.gapsWithin(feet, SKIN / 4).find(({ solid }) => isTerrain(solid));
  for (let push = 0, feet = ZERO; push < MAX_PUSHES; ++push) {
    const gap = deepest(feet);
    if (!gap) return feet;
    const depth = SKIN - gap.distance;
    const isFloor = gap.normal.y >= Math.cos(maxSlope);
    feet = isFloor ? along(feet, UP, depth / gap.normal.y) : along(feet, gap.normal, depth);
    if (-gap.distance > DEEPEST * playerRadius || length(feet) > playerRadius + stepHeight) break;
  }
  return -(deepest(ZERO)?.distance ?? 0) < SNUG_FIT * playerRadius ? ZERO : undefined;
}

// Both ways of moving change `motion`, and return the time that is left for the other.
function drift(
  surroundings: Surroundings,
  motion: Motion,
  seconds: number,
  air: "falling" | "leaving" | "flying",
): number {
  const MAX_SLIDES = 6;
  const land = (): boolean => {
    motion.grounded = footingAt(surroundings, motion.feet).stands;
    if (motion.grounded) motion.velocity = level(motion.velocity);
    return motion.grounded;
  };
  motion.grounded = false;
  const wanted = motion.velocity;
  const limits: HalfSpace[] = [];
  for (let slide = 0, time = seconds; slide < MAX_SLIDES; ++slide) {
    const hit = surroundings.sweep(motion.feet, scale(motion.velocity, time));
    motion.feet = along(motion.feet, motion.velocity, time * (hit?.fraction ?? 1));
    if (!hit) break;
    time *= 1 - hit.fraction;
    const { normal } = hit.gap;
    if (air === "falling" && normal.y > 0 && land()) return time;
    limits.push({ normal, least: 0 });
    const lifts = nearestWithin(wanted, limits).y > Math.max(wanted.y, 0);
    if (air !== "flying" && lifts && normal.y > 0 && !isZero(level(normal)))
      limits.push({ normal: unit(level(normal)), least: 0 });
    motion.velocity = nearestWithin(wanted, limits);
  }
  if (air === "leaving") land();
  return 0;
}

function go(surroundings: Surroundings, motion: Motion, seconds: number): number {
  motion.velocity = level(motion.velocity);
  const radii = (length(motion.velocity) * seconds) / surroundings.rules.playerRadius;
  const strides = 1 + Math.floor(2 * radii);
  for (let i = 0; i < strides; ++i) {
    const stride = walk(surroundings, motion.feet, scale(motion.velocity, seconds / strides));
    motion.grounded = stride !== undefined;
    if (!stride) return (seconds * (strides - i)) / strides;
    motion.feet = stride.feet;
    const walls = stride.walls.map(({ normal }) => ({ normal, least: 0 }));
    motion.velocity = nearestWithin(motion.velocity, walls);
  }
  return 0;
}

/** How far from its middle a player can touch or look at anything in the coming tick. */
function reachOf({ feet, velocity }: Motion, rules: Rules): number {
  const { playerRadius, playerHeight, stepHeight } = rules;
  const fastest = length(velocity) + Math.max(rules.jumpSpeed, rules.runSpeed);
  const travel = (fastest + rules.flyAcceleration / rules.tickRate) / rules.tickRate;
  const ahead = Math.max(
    playerRadius + stepHeight,
    Math.max(FARTHEST_LOOK, HIGHEST_RAMP) * playerRadius,
  );
  const depth = depthAt(feet, rules);
  const bank = mayClimbOut(depth, rules) ? depth + highestBank(true, rules) : 0;
  return playerHeight / 2 + Math.max(ahead, bank) + travel / Math.cos(rules.maxSlope);
}

/** How much of `offset` the feet can move by, sliding along what is in the way. */
export function glide(feet: Vec, offset: Vec, rules: Rules, gather: Gather): Vec {
  const obstacles = gather(feet, length(offset) + rules.playerHeight);
  const surroundings = new Surroundings(obstacles, rules, feet);
  const start = outOfTerrain(surroundings) ?? ZERO;
  surroundings.tolerate(start);
  const motion = { feet: start, velocity: turnBack(surroundings.frame, offset), grounded: false };
  drift(surroundings, motion, 1, "flying");
  return turn(surroundings.frame, motion.feet);
}

export function step(before: Motion, intent: Intent, rules: Rules, gather: Gather): Motion {
  const middle = along(before.feet, upAt(rules.gravityCenter, before.feet), rules.playerHeight / 2);
  const obstacles = gather(middle, reachOf(before, rules));
  const surroundings = new Surroundings(obstacles, rules, before.feet);
  const start = outOfTerrain(surroundings);
  if (!start) return before;
  surroundings.tolerate(start);

  const { frame } = surroundings;
  const wanted = intent.move ?? ZERO;
  const largest = Math.max(Math.abs(wanted.x), Math.abs(wanted.y), Math.abs(wanted.z), 1);
  const move = turnBack(frame, scale(wanted, 1 / largest));
  const carried = turnBack(frame, before.velocity);
  const sinking = sinkingOf(before, intent, rules);
  const velocity =
    sinking === undefined
      ? steer({ ...before, velocity: carried }, move, intent, rules)
      : swim(carried, sinking, move, intent, rules);
  const motion = { feet: start, velocity, grounded: false };
  let time = 1 / rules.tickRate;
  const glides = intent.fly || (sinking ?? 0) > 0;
  const depth = depthAt(before.feet, rules);
  const climb =
    !intent.fly && move.y > -0.5 && mayClimbOut(depth, rules)
      ? speedToClimbOut(surroundings, start, depth, level(move), intent.jump ?? false)
      : undefined;
  if (climb !== undefined) motion.velocity = withY(velocity, Math.max(velocity.y, climb));
  const isAirborne = !before.grounded || glides || intent.jump || climb !== undefined;
  if (isAirborne) time = drift(surroundings, motion, time, glides ? "flying" : "falling");
  if (time > 0) time = go(surroundings, motion, time);
  if (time > 0) drift(surroundings, motion, time, "leaving");
  return {
    feet: add(before.feet, turn(frame, motion.feet)),
    velocity: turn(frame, motion.velocity),
    // The server has this player standing, so no triangles means that they have not arrived yet.
    grounded: motion.grounded || (!isAirborne && !obstacles.some(isTerrain)),
  };
}
