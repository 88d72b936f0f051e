// Game.Attend: the events in order, across lost connections.

import type { Call } from "../calls/call.js";
import type { Connection } from "../calls/connection.js";
import { Retry } from "../calls/retry.js";
import { hungUp } from "../error.js";
import {
  type GameEvent as EventMessage,
  Game,
  type GameRequestSchema,
  type GameResponseSchema,
  type Proposal,
} from "../gen/karst/v1/game_pb.js";
import { plain, type Vec } from "../vec.js";

export interface Box {
  min: Vec;
  max: Vec;
}

/** A `case`, such as "entry", and its `value`. game.proto has them all. */
export type GameEvent = EventMessage["event"];

export interface AttendOptions {
  /** Hear of the log's entries after this one. By default, from now on. */
  after?: bigint;
  /** Get a proposal for each builder's edit, to accept or refuse. */
  judge?: boolean;
  /** Boxes by name, whose borders it watches. */
  areas?: Record<string, Box>;
}

/**
 * From `Game.attend`. Iterating gives the events, and the first is a welcome. After a lost
 * connection it goes on from the last entry, with another. Leaving the loop closes it.
 */
export class GameStream {
  private call: Call<typeof GameRequestSchema, typeof GameResponseSchema> | undefined;
  private after: bigint | undefined;
  private areas: Record<string, Box>;
  private first: GameEvent | undefined;
  private readonly events = this.run();
  private readonly closing = new AbortController();

  /** @internal */
  constructor(
    private readonly connection: Connection,
    private readonly options: AttendOptions,
  ) {
    this.after = options.after;
    this.areas = options.areas ?? {};
  }

  /** @internal */
  async start(): Promise<void> {
    this.first = (await this.events.next()).value ?? undefined;
  }

  /** Whether it has ended, by `close` or by an error. */
  get closed(): boolean {
    return this.closing.signal.aborted;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<GameEvent, void> {
    const { first } = this;
    this.first = undefined;
    try {
      if (first) yield first;
      yield* this.events;
    } finally {
      this.close();
    }
  }

  /** Lets the edit be stored. Count it only when its entry comes. */
  accept({ id }: Proposal): void {
    this.call?.send({ request: { case: "verdict", value: { id, accept: true } } });
  }

  /** The player reads `reason`, of at most 256 bytes. */
  refuse({ id }: Proposal, reason: string): void {
    this.call?.send({ request: { case: "verdict", value: { id, reason } } });
  }

  /** Replaces the boxes whose borders it watches. */
  setAreas(areas: Record<string, Box>): void {
    this.areas = areas;
    this.call?.send({ request: { case: "areas", value: this.areasMessage() } });
  }

  /** If it judges, builders' edits are refused from now on. */
  close(): void {
    this.closing.abort();
    this.call?.cancel();
  }

  private areasMessage(): { areas: { name: string; box: Box }[] } {
    const areas = Object.entries(this.areas).map(([name, { min, max }]) => ({
      name,
      box: { min: plain(min), max: plain(max) },
    }));
    return { areas };
  }

  private async *run(): AsyncGenerator<GameEvent, void> {
    const retry = new Retry(this.connection, this.connection.retryFor);
    try {
      while (!this.closed) {
        try {
          yield* this.listen(retry);
        } catch (error) {
          if (!this.closed) await retry.pauseAfter(error, this.closing.signal);
        }
      }
    } finally {
      this.close();
    }
  }

  private async *listen(retry: Retry): AsyncGenerator<GameEvent, never> {
    this.call = await this.connection.open(Game.method.attend);
    if (this.closed) this.call.cancel();
    const value = { afterSeq: this.after, judges: this.options.judge, areas: this.areasMessage() };
    this.call.send({ request: { case: "attend", value } });
    for await (const { events } of this.call) {
      retry.noteSuccess();
      for (const { event } of events) {
        if (event.case === "welcome") this.after = event.value.afterSeq;
        if (event.case === "entry") this.after = event.value.seq;
        yield event;
      }
    }
    throw hungUp();
  }
}
