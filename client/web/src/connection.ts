// What all the calls of one client share: the address, the token, and the revision to be seen.

import type { DescMessage, MessageInitShape, MessageShape } from "@bufbuild/protobuf";
import { Call, type Method } from "./call.js";
import { closedError, KarstError } from "./error.js";
import { Retry } from "./retry.js";

export interface ClientOptions {
  /** A token, or a function that is asked for one at first and whenever the last was refused. */
  token?: string | (() => string | Promise<string>);
  /** The name in the log. A token's name overrides it. */
  author?: string;
  /** How meshes travel. The default is the smallest, "lattice", whose normals are approximate. */
  encoding?: "lattice" | "meshopt" | "raw-zstd" | "raw";
  /** Seconds that a call with an end may wait for its next answer. 60 by default. */
  timeout?: number;
  /** Seconds for which such a call tries an unavailable server again. 5 by default. */
  retryFor?: number;
}

export class Connection {
  /** The greatest that this client has made or seen. */
  minRevision = 0n;
  readonly timeout: number;
  readonly retryFor: number;
  private readonly url: string;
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
    return new Call(this.url, method, token.trim());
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

  private async attempt<In extends DescMessage, Out extends DescMessage>(
    call: Call<In, Out>,
    request: () => MessageInitShape<In>,
  ): Promise<MessageShape<Out>[]> {
    const late = new KarstError("DEADLINE_EXCEEDED", `no answer within ${this.timeout} s`);
    const wait = () => setTimeout(() => call.cancel(late), 1000 * this.timeout);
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
