// Guesses where the server will have the player once it has applied every input sent so far.

import type { WorldState } from "./compact_state.js";
import type { Rules } from "./gen/karst/v1/simulation_pb.js";
import { glide, type Intent, type Motion, step } from "./motion/movement.js";
import type { NearGround } from "./near_ground.js";
import { Ride } from "./ride.js";
import { add, along, distance, isZero, length, scale, sub, type Vec, ZERO } from "./vec.js";

export type Input = Intent & { seq: bigint };

const FADE_SECONDS = 0.1;
const LARGEST_FADE = 4; // Metres. A longer glide would pass through the scenery.
const HARMLESS_ERROR = 0.25; // Metres. With less, the eye stays out of the ground.
const MAX_UNSEEN = 120;
const ROUNDING = 1e-9;

interface Unseen {
  input: Input;
  result?: Motion;
}

const agree = (a: Motion, b: Motion): boolean =>
  a.grounded === b.grounded &&
  distance(a.feet, b.feet) + distance(a.velocity, b.velocity) < ROUNDING;

export class Predictor {
  ride = new Ride();
  private motion: Motion;
  private held = true;
  private unseen: Unseen[] = [];
  private newestSeen: Motion | undefined; // The guess for the newest input that the server has seen.
  private firstTrusted = 0n;
  private stride = ZERO; // What the newest tick added to the shown position.
  private error = ZERO; // From the guess to the shown position.

  /** Without `ground` it guesses nothing, and only smooths the states. */
  constructor(
    public rules: Rules,
    private readonly ground: NearGround | undefined,
    feet: Vec,
  ) {
    this.motion = { feet, velocity: ZERO, grounded: false };
  }

  /** Advances one tick for each. */
  apply(inputs: readonly Input[]): void {
    this.ground?.refresh();
    for (const input of inputs) {
      // With a server this quiet, going on would be fiction.
      const entry = { input };
      if (this.unseen.push(entry) > MAX_UNSEEN) {
        this.unseen.shift();
        this.held = true;
      }
      const before = this.shown(1);
      this.step(entry);
      this.error = scale(this.error, Math.exp(-1 / (this.rules.tickRate * FADE_SECONDS)));
      this.keepErrorInTheAir();
      this.ride.advance();
      this.stride = sub(this.shown(1), before);
    }
  }

  /** Starts again from `state`, and returns how many metres that moved the guess. */
  reconcile(state: WorldState): number {
    const { own, lastInput } = state;
    if (lastInput < this.firstTrusted) return 0;
    const { lag } = this.ride;
    const carried = this.ride.follow(state, this.motion.feet);
    if (!carried) this.error = add(this.error, lag);
    while (this.unseen.length > 0 && this.unseen[0].input.seq <= lastInput)
      this.newestSeen = this.unseen.shift()?.result;
    const truth = { feet: own.position, velocity: own.velocity, grounded: own.grounded };
    // One who has only outrun the server's colliders will take the same steps later.
    const held = own.held && isZero(own.velocity);
    // Usually the guess was right, and a replay would only find the same again.
    if (!carried && held === this.held && this.newestSeen && agree(this.newestSeen, truth))
      return 0;

    const guess = add(this.motion.feet, carried ?? ZERO);
    this.motion = this.newestSeen = truth;
    this.held = held;
    for (const entry of this.unseen) this.step(entry);

    this.error = add(this.error, sub(guess, this.motion.feet));
    if (length(this.error) > LARGEST_FADE) this.error = ZERO;
    this.keepErrorInTheAir();
    return distance(guess, this.motion.feet);
  }

  /** Waits at `feet`, deaf to states until one has seen the input `nextSeq`. */
  teleport(feet: Vec, nextSeq: bigint): void {
    this.motion = { feet, velocity: ZERO, grounded: false };
    this.held = true;
    this.unseen = [];
    this.newestSeen = undefined;
    this.firstTrusted = nextSeq;
    this.ride = new Ride();
    this.stride = this.error = ZERO;
  }

  /** Where to draw the feet, `fraction` of the way through the newest tick. */
  shown(fraction: number): Vec {
    return along(add(this.motion.feet, add(this.error, this.ride.lag)), this.stride, fraction - 1);
  }

  // A guess that ran ahead in a fall is shown below the truth, and must not be so at the landing.
  private keepErrorInTheAir(): void {
    const { ground, rules, motion, error } = this;
    if (ground && length(error) > HARMLESS_ERROR)
      this.error = glide(motion.feet, error, rules, (at, reach) => ground.around(at, reach, true));
  }

  private step(entry: Unseen): void {
    const { ground, rules } = this;
    const { input } = entry;
    entry.result = undefined;
    if (this.held || !ground) return;
    const intent = { ...input, fly: input.fly && !rules.noFlying };
    const falls = !this.motion.grounded && !intent.fly;
    this.motion = step(this.motion, intent, rules, (at, reach) => [
      ...ground.around(at, reach, falls),
      ...this.ride.around(at, reach),
    ]);
    entry.result = this.motion;
  }
}
