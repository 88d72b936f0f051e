// Simulation.Play: sends inputs, predicts their result, and joins again after a lost connection.

import type { MessageInitShape } from "@bufbuild/protobuf";
import { randomBytes } from "#platform";
import type { Call } from "./calls/call.js";
import type { Connection } from "./calls/connection.js";
import { Retry } from "./calls/retry.js";
import { type Others, StateDecoder, type WorldState } from "./compact_state.js";
import { asKarstError, closedError, hungUp, KarstError, serverError } from "./error.js";
import {
  type BodyCommandSchema,
  type BodyResult,
  type BodySpecJson,
  BodySpecSchema,
  type Note,
  type PlayRequestSchema,
  type PlayResponseSchema,
  type Rules,
  Simulation,
} from "./gen/karst/v1/simulation_pb.js";
import { Interpolator } from "./interpolator.js";
import { messageFrom } from "./json.js";
import type { Intent } from "./motion/movement.js";
import { NearGround } from "./near_ground.js";
import { type Input, Predictor } from "./predictor.js";
import { plain, type Vec } from "./vec.js";
import type { StreamListener, Watcher } from "./watcher.js";

export interface PlayOptions extends StreamListener {
  /** Shown to others. A token's name overrides it. */
  name?: string;
  /** Where the feet start. By default, at the world's spawn point. */
  position?: Vec;
  /**
   * A watcher whose eye follows the player. With one, `feet` answers to inputs at once. If objects
   * have colliders, its view should ask for them.
   */
  ground?: Pick<Watcher, "chunks"> & Partial<Pick<Watcher, "patches">>;
  /** `correction` is how many metres the state moved the prediction. */
  onState?(state: WorldState, correction: number): void;
  /** A message from the game's own server. */
  onNote?(note: Note): void;
}

type PlayCall = Call<typeof PlayRequestSchema, typeof PlayResponseSchema>;
type Command = MessageInitShape<typeof BodyCommandSchema>["command"];

/** What lasts from a stream's first state to its end. */
interface Life {
  worldId: bigint;
  state: WorldState;
  predictor: Predictor;
  others: Interpolator;
}

// Seconds. A longer frame is not made up for.
const LONGEST_FRAME = 0.5;

/** From `Client.play`. It joins again where it was, for as long as it is open. */
export class Player {
  private call: PlayCall | undefined; // While it is connected.
  private opened: PlayCall | undefined;
  private life!: Life; // Set before anybody is given the player.
  private lastSeq = 0n;
  private lastTag = 0n;
  private ticksOwed = 0;
  private jumpOwed = false;
  private readonly commands = new Map<bigint, (result: BodyResult | undefined) => void>();
  private readonly resumeKey = randomBytes(16);
  private readonly closing = new AbortController();

  /** @internal Settles with the first state. */
  readonly joined: Promise<void>;

  /** @internal */
  constructor(
    private readonly connection: Connection,
    private readonly options: PlayOptions,
  ) {
    this.joined = new Promise((resolve, reject) => {
      this.run(resolve).catch((error) => {
        reject(error);
        if (this.life && !this.closed) options.onError?.(asKarstError(error));
        this.close();
      });
    });
  }

  /** A game may change them. */
  get rules(): Rules {
    return this.life.predictor.rules;
  }

  /** The newest from the server. */
  get state(): WorldState {
    return this.life.state;
  }

  /** Where to draw this player's feet now. */
  get feet(): Vec {
    return this.life.predictor.shown(this.ticksOwed);
  }

  /** Where to draw the others now: a tenth of a second in the past, so that they move smoothly. */
  get others(): Others {
    const { players, bodies } = this.life.others.now();
    const ride = this.life.predictor.ride.shown(this.ticksOwed);
    return { players, bodies: bodies.map((body) => (body.id === ride?.id ? ride : body)) };
  }

  /** False while it joins again. Inputs and teleports are dropped then. */
  get connected(): boolean {
    return this.call !== undefined;
  }

  /** Whether it has ended, by `close` or by an error. */
  get closed(): boolean {
    return this.closing.signal.aborted;
  }

  /** Call it once a frame. It sends an input for each tick that has passed. */
  advance(seconds: number, intent: Intent = {}): void {
    if (!(seconds >= 0)) throw new RangeError(`a frame cannot last ${seconds} seconds`);
    this.life.others.advance(seconds);
    if (!this.call) return;
    this.ticksOwed += Math.min(seconds, LONGEST_FRAME) * this.rules.tickRate;
    this.jumpOwed ||= intent.jump ?? false;
    const inputs: (Input & { predicted: boolean })[] = [];
    for (; this.ticksOwed >= 1; --this.ticksOwed) {
      const [move, seq] = [plain(intent.move), ++this.lastSeq];
      inputs.push({ ...intent, move, seq, jump: this.jumpOwed, predicted: true });
      this.jumpOwed = false;
    }
    if (inputs.length === 0) return;
    this.call.send({ request: { case: "inputs", value: { inputs } } });
    this.life.predictor.apply(inputs);
  }

  /** Puts the feet there, at rest, unless `rules.noTeleports`. */
  teleport(feet: Vec): void {
    if (!this.call || this.rules.noTeleports) return;
    this.call.send({ request: { case: "teleport", value: plain(feet) } });
    this.life.predictor.teleport(plain(feet), this.lastSeq + 1n);
  }

  /** Sends a message of up to 4 KiB to the game's own server. */
  say(text: string, data?: Uint8Array): void {
    this.call?.send({ request: { case: "say", value: { text, data } } });
  }

  /** Makes a rigid body, and gives its id. */
  async spawn(body: BodySpecJson): Promise<bigint> {
    return this.command({ case: "spawn", value: messageFrom(BodySpecSchema, body) });
  }

  /** Removes one of this player's bodies. */
  async remove(id: bigint): Promise<void> {
    await this.command({ case: "remove", value: id });
  }

  /** Leaves the world, and takes this player's bodies along. */
  close(): void {
    this.closing.abort();
    if (this.call) this.call.send({ request: { case: "leave", value: true } });
    else this.opened?.cancel(closedError("player"));
    this.call = undefined;
  }

  private async command(command: Command): Promise<bigint> {
    const tag = ++this.lastTag;
    const result = await new Promise<BodyResult | undefined>((resolve) => {
      if (!this.call) return resolve(undefined);
      this.commands.set(tag, resolve);
      this.call.send({ request: { case: "body", value: { tag, command } } });
    });
    this.commands.delete(tag);
    if (!result) throw new KarstError("UNAVAILABLE", "the player is not connected");
    if (result.code !== 0) throw serverError(result.code, result.error, result.details);
    return result.id;
  }

  private async run(onJoined: () => void): Promise<never> {
    const retry = new Retry(this.connection, this.connection.retryFor);
    for (;;) {
      try {
        this.opened = await this.connection.open(Simulation.method.play);
        if (this.closed) this.opened.cancel(closedError("player"));
        await this.follow(this.opened, () => {
          retry.noteSuccess();
          onJoined();
        });
      } catch (error) {
        this.call = undefined;
        for (const settle of this.commands.values()) settle(undefined);
        await retry.pauseAfter(error, this.closing.signal, (lost) => this.options.onLost?.(lost));
        if (this.closed) throw closedError("player");
      }
    }
  }

  private async follow(call: PlayCall, onFirstState: () => void): Promise<never> {
    const { name, position, ground } = this.options;
    const start = this.life?.state.own.position ?? (position && plain(position));
    const join = {
      name,
      position: start,
      worldId: this.life?.worldId,
      compact: true,
      resumeKey: this.resumeKey,
    };
    call.send({ request: { case: "join", value: join } });

    const decoder = new StateDecoder();
    let rules: Rules | undefined;
    let worldId = 0n;
    for await (const { response } of call) {
      if (response.case === "joined") ({ rules, worldId } = response.value);
      if (response.case === "rules") rules = response.value;
      if (response.case === "note") this.options.onNote?.(response.value);
      if (response.case === "body") this.commands.get(response.value.tag)?.(response.value);
      if (response.case !== "compactState" || !rules || this.closed) continue;
      const state = decoder.decode(response.value);
      if (!this.call) {
        const near = ground && new NearGround(ground.chunks, ground.patches);
        const predictor = new Predictor(rules, near, state.own.position);
        this.life = { worldId, state, predictor, others: new Interpolator(rules.tickRate) };
        this.call = call;
        onFirstState();
      }
      this.life.predictor.rules = rules;
      this.life.state = state;
      this.life.others.add(state);
      const correction = this.life.predictor.reconcile(state);
      this.options.onState?.(state, correction);
    }
    throw hungUp();
  }
}
