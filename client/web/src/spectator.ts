// Simulation.Spectate: who is playing, and where, across lost connections.

import type { Call } from "./calls/call.js";
import type { Connection } from "./calls/connection.js";
import { Retry } from "./calls/retry.js";
import { type Others, StateDecoder } from "./compact_state.js";
import { asKarstError, hungUp } from "./error.js";
import {
  type Roster,
  type Rules,
  Simulation,
  type SpectateRequestSchema,
  type SpectateResponseSchema,
} from "./gen/karst/v1/simulation_pb.js";
import { Interpolator } from "./interpolator.js";
import { plain, type Vec } from "./vec.js";
import type { StreamListener } from "./watcher.js";

type SpectateCall = Call<typeof SpectateRequestSchema, typeof SpectateResponseSchema>;

/** From `Client.spectate`. */
export class Spectator {
  /** Who is playing, anywhere. Both are there once the server has answered. */
  roster: Roster | undefined;
  rules: Rules | undefined;
  private eye: Vec | undefined;
  private call: SpectateCall | undefined;
  private interpolator: Interpolator | undefined;
  private readonly closing = new AbortController();

  /** @internal */
  constructor(
    private readonly connection: Connection,
    private readonly listener: StreamListener,
  ) {
    this.run().catch((error) => {
      if (!this.closed) listener.onError?.(asKarstError(error));
      this.close();
    });
  }

  /** Where to draw those who are near the eye, as in `Player.others`. */
  get others(): Others {
    return this.interpolator?.now() ?? { players: [], bodies: [] };
  }

  /** Whether it has ended, by `close` or by an error. */
  get closed(): boolean {
    return this.closing.signal.aborted;
  }

  /** Without an eye there are no `others`, and only the roster comes. */
  move(eye: Vec | undefined): void {
    this.eye = eye && plain(eye);
    if (!eye) this.interpolator = undefined;
    this.call?.send({ eye: this.eye });
  }

  /** Call it once a frame. */
  advance(seconds: number): void {
    this.interpolator?.advance(seconds);
  }

  close(): void {
    this.closing.abort();
    this.call?.cancel();
  }

  private async run(): Promise<void> {
    const retry = new Retry(this.connection, Infinity);
    retry.persist();
    while (!this.closed) {
      try {
        this.call = await this.connection.open(Simulation.method.spectate);
        if (this.closed) this.call.cancel();
        await this.follow(this.call, retry);
      } catch (error) {
        this.call = this.roster = this.interpolator = undefined;
        await retry.pauseAfter(error, this.closing.signal, (lost) => this.listener.onLost?.(lost));
      }
    }
  }

  private async follow(call: SpectateCall, retry: Retry): Promise<never> {
    call.send({ eye: this.eye });
    const decoder = new StateDecoder();
    for await (const { rules, state, roster } of call) {
      retry.noteSuccess();
      this.rules = rules ?? this.rules;
      this.roster = roster ?? this.roster;
      const moment = state && decoder.decodeOthers(state);
      if (!moment || !this.eye || !this.rules) continue;
      this.interpolator ??= new Interpolator(this.rules.tickRate);
      this.interpolator.add(moment);
    }
    throw hungUp();
  }
}
