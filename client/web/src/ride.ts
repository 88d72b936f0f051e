// A game's firm entities, as a predictor has them. client/sdk/include/karst/predictor.h gives the idea.

import type { BodyState, WorldState } from "./compact_state.js";
import { turn, turnBack } from "./gravity.js";
import type { Obstacle } from "./motion/surroundings.js";
import { add, along, distance, length, plain, scale, sub, type Vec, vec, ZERO } from "./vec.js";

// A ride is shown so many ticks late, and strays from its speed by this share for each tick off.
const TICKS_OF_LAG = 8;
const PULL_OF_LAG = 0.02;
const LONGEST_GAP = 120; // Ticks between two states.

function obstaclesOf(body: BodyState, center: Vec, reach: number): Obstacle[] {
  const { position, rotation, shape } = body;
  const placed = (local: Vec): Vec => add(position, turn(rotation, local));
  const capsule = shape.case === "capsule" ? shape.value : undefined;
  const radius = shape.case === "sphereRadius" ? shape.value : (capsule?.radius ?? 0);
  const half =
    shape.case === "boxHalfExtents" ? plain(shape.value) : vec(0, capsule?.halfLength ?? 0, 0);
  const size = length(half) + radius;
  if (size === 0 || distance(position, center) > size + Math.sqrt(3) * reach) return [];
  if (radius > 0)
    return [{ corners: [placed(scale(half, -1)), placed(half), placed(half)], radius }];
  // A box that has swallowed the player is not in its way.
  const { x, y, z } = turnBack(rotation, sub(center, position));
  if (Math.abs(x) <= half.x && Math.abs(y) <= half.y && Math.abs(z) <= half.z) return [];
  return [0, 1, 2, 3, 4, 5].flatMap((face): Obstacle[] => {
    const [axis, side] = [face >> 1, face & 1 ? 1 : -1];
    const corner = (u: number, v: number): Vec => {
      const sign = (of: number): number => [side, u * side, v][(of + 3 - axis) % 3];
      return placed(vec(sign(0) * half.x, sign(1) * half.y, sign(2) * half.z));
    };
    return [
      { corners: [corner(-1, -1), corner(1, -1), corner(1, 1)], radius },
      { corners: [corner(-1, -1), corner(1, 1), corner(-1, 1)], radius },
    ];
  });
}

export class Ride {
  /** From what carries the player to where that is shown. */
  lag = ZERO;
  private lagTicks = 0; // How long it took to go so far.
  private stride = ZERO; // What the newest tick made up of that.
  private firm: readonly BodyState[] = [];
  private body: BodyState | undefined;
  private tick = 0n;

  /** How far `feet` were carried since the last state. Nothing, and no lag, if the ride is another. */
  follow({ own, bodies, tick }: WorldState, feet: Vec): Vec | undefined {
    const [before, ticks] = [this.body, Number(tick - this.tick)];
    this.firm = bodies.filter(({ firm }) => firm);
    this.body = this.firm.find(({ id }) => id === own.riding);
    this.tick = tick;
    if (!before || before.id !== this.body?.id || ticks < 0 || ticks > LONGEST_GAP) {
      [this.lag, this.lagTicks] = [ZERO, TICKS_OF_LAG];
      return undefined;
    }
    const aboard = turnBack(before.rotation, sub(feet, before.position));
    const carried = sub(add(this.body.position, turn(this.body.rotation, aboard)), feet);
    this.lag = sub(this.lag, carried);
    this.lagTicks += ticks;
    return carried;
  }

  /** By one tick. */
  advance(): void {
    const ticks = Math.min(1 + PULL_OF_LAG * (this.lagTicks - TICKS_OF_LAG), this.lagTicks);
    this.stride = ticks > 0 ? scale(this.lag, -ticks / this.lagTicks) : ZERO;
    this.lag = add(this.lag, this.stride);
    this.lagTicks -= ticks;
  }

  around(center: Vec, reach: number): Obstacle[] {
    return this.firm.flatMap((body) => obstaclesOf(body, center, reach));
  }

  /** What carries the player, where it goes with the feet that are shown. */
  shown(fraction: number): BodyState | undefined {
    const { body, lag, stride } = this;
    return body && { ...body, position: along(add(body.position, lag), stride, fraction - 1) };
  }
}
