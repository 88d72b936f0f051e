// Shows the others a little in the past, between two states.

import type { Moment, Others } from "./compact_state.js";
import { normalized, type Rotation } from "./gravity.js";
import { clamp, dot, mix, scale } from "./vec.js";

// Seconds.
const DELAY = 0.1;
const LARGEST_LAG = 0.5;
const CATCH_UP = 0.5;
const MAX_STATES = 32;

export class Interpolator {
  private states: Moment[] = [];
  private time = 0;
  private lag = 0;

  constructor(private readonly tickRate: number) {}

  add(state: Moment): void {
    const newest = this.states.at(-1);
    // Ticks go back when the server has restarted.
    this.states = newest && state.tick <= newest.tick ? [] : this.states.slice(-MAX_STATES);
    this.lag = this.timeOf(state) - DELAY - this.time;
    if (this.states.length === 0 || Math.abs(this.lag) > LARGEST_LAG) {
      this.time += this.lag;
      this.lag = 0;
    }
    this.states.push(state);
  }

  advance(seconds: number): void {
    const caught = this.lag * (1 - Math.exp(-seconds / CATCH_UP));
    this.lag -= caught;
    this.time += seconds + caught;
  }

  now(): Others {
    while (this.states.length > 1 && this.timeOf(this.states[1]) <= this.time) this.states.shift();
    const [from, to] = this.states;
    if (!to) return from ?? { players: [], bodies: [] };
    const start = this.timeOf(from);
    const share = clamp((this.time - start) / (this.timeOf(to) - start), 0, 1);
    return {
      players: from.players.map((a) => {
        const b = to.players.find(({ id }) => id === a.id) ?? a;
        const turn = Math.atan2(Math.sin(b.yaw - a.yaw), Math.cos(b.yaw - a.yaw));
        return { ...a, position: mix(a.position, b.position, share), yaw: a.yaw + turn * share };
      }),
      bodies: from.bodies.map((a) => {
        const b = to.bodies.find(({ id }) => id === a.id) ?? a;
        const rotation = between(a.rotation, b.rotation, share);
        return { ...a, position: mix(a.position, b.position, share), rotation };
      }),
    };
  }

  private timeOf(state: Moment): number {
    return Number(state.tick) / this.tickRate;
  }
}

function between(a: Rotation, b: Rotation, share: number): Rotation {
  const side = dot(a, b) + a.w * b.w < 0 ? -1 : 1;
  return normalized({ ...mix(a, scale(b, side), share), w: a.w + (side * b.w - a.w) * share });
}
