// What all the calls of one client share: the socket, the token, and the revision to be seen.

import type { DescMessage, MessageInitShape, MessageShape } from "@bufbuild/protobuf";
import { randomBytes } from "#platform";
import { closedError, inDoubt, KarstError, leavesDoubt, settlesDoubt } from "../error.js";
import { Game } from "../gen/karst/v1/game_pb.js";
import { Simulation } from "../gen/karst/v1/simulation_pb.js";
import { Terrain } from "../gen/karst/v1/terrain_pb.js";
import { Call, type Method } from "./call.js";
import { Retry } from "./retry.js";
import { Socket } from "./socket.js";

export interface ClientOptions {
  /** A token, or a function that is asked for one at first and whenever the last was refused. */
  token?: string | (() => string | Promise<string>);
  /** The name in the log. A token's name overrides it. */
  author?: string;
  /** How meshes travel. The default is the smallest, "lattice", whose normals are approximate. */
  encoding?: "lattice" | "meshopt" | "raw-zstd" | "raw";
  /** Seconds that a call with an end may wait for its next answer. 60 by default, or Infinity. */
  timeout?: number;
  /** Seconds for which such a call tries an unavailable server again. 5 by default. */
  retryFor?: number;
}

// A cluster's proxy sends the second to the one server that simulates.
const ANY_SERVER = "/karst.v1.Terrain/";
const SIMULATING_SERVER = "/karst.v1.Simulation/";
const LONGEST_TIMER = 2 ** 31 - 1;

/** It makes retries safe. */
export const newRequestId = (): string =>
  Array.from(randomBytes(16), (byte) => byte.toString(16).padStart(2, "0")).join("");

export class Connection {
  /** The greatest that this client has made or seen. */
  minRevision = 0n;
  /** As the server last gave it. */
  worldId: bigint | undefined;
  readonly timeout: number;
  readonly retryFor: number;
  private readonly url: string;
  private readonly sockets = new Map<string, Socket>(); // By path.
  private simulationPath = ANY_SERVER;
  private token: Promise<string> | undefined;
  private readonly closing = new AbortController();
  private readonly calls = new Set<{ cancel(reason: KarstError): void }>();

  constructor(
    url: string,
    private readonly options: ClientOptions,
  ) {
    if (!/^(http|ws)s?:\/\/[^/]/.test(url))
      throw new TypeError(`a server's address is like http://127.0.0.1:8080, not ${url}`);
    this.url = url.replace(/^http/, "ws").replace(/\/*([?#].*)?$/, "");
    this.timeout = options.timeout ?? 60;
    this.retryFor = options.retryFor ?? 5;
  }

  get closed(): boolean {
    return this.closing.signal.aborted;
  }

  close(): void {
    this.closing.abort();
    for (const call of this.calls) call.cancel(closedError("client"));
    for (const socket of this.sockets.values()) socket.retire();
  }

  noteRevision(revision: bigint): void {
    if (revision > this.minRevision) this.minRevision = revision;
  }

  /** Forgets what caused `error`, and says whether there was such a thing. */
  mend(error: KarstError): boolean {
    if (error.code === "OUT_OF_RANGE") {
      this.minRevision = 0n;
      return true;
    }
    if (error.code !== "UNAUTHENTICATED") return false;
    this.token = undefined;
    return typeof this.options.token === "function";
  }

  async open<In extends DescMessage, Out extends DescMessage>(
    method: Method<In, Out>,
  ): Promise<Call<In, Out>> {
    const source = this.options.token ?? "";
    this.token ??= Promise.resolve(typeof source === "string" ? source : source());
    const token = await this.token.catch((error) => {
      this.token = undefined;
      throw error;
    });
    if (this.closed) throw closedError("client");
    const needsSimulation = method.parent === Simulation || method.parent === Game;
    const path = needsSimulation ? this.simulationPath : ANY_SERVER;
    const socket = this.socketTo(path);
    return new Call(socket, method, token.trim(), ({ reason }) => {
      if (reason !== "NOT_SIMULATING") return;
      if (path === SIMULATING_SERVER) socket.retire();
      this.simulationPath = SIMULATING_SERVER;
    });
  }

  /** Sends one request, made anew for each attempt, and gathers the responses. */
  async ask<In extends DescMessage, Out extends DescMessage>(
    method: Method<In, Out>,
    request: () => MessageInitShape<In>,
  ): Promise<MessageShape<Out>[]> {
    const retry = new Retry(this, this.retryFor);
    for (;;) {
      try {
        return await this.attempt(await this.open(method), request);
      } catch (error) {
        await retry.pauseAfter(error, this.closing.signal);
      }
    }
  }

  /**
   * Likewise for a request that changes the world, and has an id. Once the server may have it, the
   * only way to learn what became of it is to ask again, so that goes on until `timeout`.
   */
  async change<In extends DescMessage, Out extends DescMessage>(
    method: Method<In, Out>,
    request: MessageInitShape<In>,
  ): Promise<MessageShape<Out>[]> {
    const retry = new Retry(this, this.retryFor);
    const { worldId } = this;
    const giveUpAt = performance.now() + 1000 * this.timeout;
    let isInDoubt = false;
    try {
      for (;;) {
        let call: Call<In, Out> | undefined;
        try {
          if (isInDoubt) await this.checkWorld(worldId);
          call = await this.open(method);
          return await this.attempt(call, () => request);
        } catch (error) {
          isInDoubt ||= (call?.wasSent ?? false) && leavesDoubt(error);
          if (isInDoubt && performance.now() > giveUpAt) throw error;
          if (isInDoubt) retry.persist();
          await retry.pauseAfter(error, this.closing.signal);
        }
      }
    } catch (error) {
      throw isInDoubt && !settlesDoubt(error) ? inDoubt(error) : error;
    }
  }

  private async checkWorld(expected: bigint | undefined): Promise<void> {
    const [{ id }] = await this.attempt(await this.open(Terrain.method.getInfo), () => ({}));
    if (id !== (expected ?? id))
      throw new KarstError("ABORTED", "the server has another world now");
  }

  private socketTo(path: string): Socket {
    const known = this.sockets.get(path);
    const socket = known && !known.retired ? known : new Socket(this.url, path);
    this.sockets.set(path, socket);
    return socket;
  }

  private async attempt<In extends DescMessage, Out extends DescMessage>(
    call: Call<In, Out>,
    request: () => MessageInitShape<In>,
  ): Promise<MessageShape<Out>[]> {
    const late = new KarstError("DEADLINE_EXCEEDED", `no answer within ${this.timeout} s`);
    const wait = () =>
      setTimeout(() => call.cancel(late), Math.min(1000 * this.timeout, LONGEST_TIMER));
    let timer = wait();
    this.calls.add(call);
    try {
      call.send(request());
      const responses: MessageShape<Out>[] = [];
      for await (const response of call) {
        clearTimeout(timer);
        timer = wait();
        responses.push(response);
      }
      return responses;
    } finally {
      clearTimeout(timer);
      call.cancel();
      this.calls.delete(call);
    }
  }
}
