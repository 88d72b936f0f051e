// Terrain.Watch: keeps the chunks and objects round a camera up to date, across lost connections.

import type { Call } from "./calls/call.js";
import type { Connection } from "./calls/connection.js";
import { Retry } from "./calls/retry.js";
import { type Chunk, idOf } from "./chunk.js";
import { asKarstError, closedError, hungUp, type KarstError } from "./error.js";
import {
  type Chunk as ChunkMessage,
  type Encoding,
  type ObjectCatalog,
  Terrain,
  type WatchRequestSchema,
  type WatchResponse,
  type WatchResponseSchema,
  type WorldInfo,
} from "./gen/karst/v1/terrain_pb.js";
import { decodePatch, type ObjectPatch } from "./objects.js";
import { plain, type Vec } from "./vec.js";

export interface View {
  eye: Vec;
  /** Metres. */
  radius: number;
  /** From 1 to 6, and 2 by default. Triangles grow with its square. */
  detail?: number;
  /** The most that the view has once settled. By default there is no budget. */
  maxTriangles?: number;
  /** Asks for objects, within this share of their `sight`, up to 1. By default there are none. */
  objects?: number;
  /** Asks for `Chunk.bordered`. Only the first view's counts. */
  cleanBorders?: boolean;
}

/** Changes to show together. After each swap, the chunks form a surface without holes. */
export interface Swap {
  /** Each replaces the chunk with the same id, if there is one. */
  add: Chunk[];
  /** Ids. */
  remove: string[];
  /** Likewise, if the view asks for `objects`. */
  addPatches: ObjectPatch[];
  removePatches: bigint[];
  /** The log revision that the chunks now show. */
  revision: bigint;
  /** Whether the latest view has all its detail at that revision. */
  settled: boolean;
  /** In the first swap after a lost connection: the world, which may be another now. */
  world?: WorldInfo;
}

/** What a stream tells of its troubles. */
export interface StreamListener {
  /** The connection is lost, or an attempt at a new one has failed. It goes on trying. */
  onLost?(error: KarstError): void;
  /** It has ended for good. */
  onError?(error: KarstError): void;
}

export interface WatchListener extends StreamListener {
  onSwap?(swap: Swap): void;
}

type Decode = (messages: ChunkMessage[]) => Promise<Chunk[]>;

export interface MeshSource {
  readonly encodings: Encoding[];
  /** Asks the server about its world, if that is not known or is to be asked `again`. */
  prepare(again: boolean): Promise<{ world: WorldInfo; decode: Decode }>;
}

type WatchCall = Call<typeof WatchRequestSchema, typeof WatchResponseSchema>;

type Changes = Omit<Swap, "revision" | "settled">;
const noChanges = (): Changes => ({ add: [], remove: [], addPatches: [], removePatches: [] });

function leftOut<Id>(shown: ReadonlyMap<Id, unknown>, added: { id: Id }[]): Id[] {
  const kept = new Set(added.map(({ id }) => id));
  return [...shown.keys()].filter((id) => !kept.has(id));
}

// Responses that are being decoded at one time.
const MAX_IN_FLIGHT = 8;

/** From `Client.watch`. */
export class Watcher {
  private readonly shown = new Map<string, Chunk>();
  private readonly shownPatches = new Map<bigint, ObjectPatch>();
  private shownWorld: bigint | undefined;
  private readonly cleanBorders: boolean;
  private viewId = 1n;
  private call: WatchCall | undefined;
  private lastCommit: WatchResponse | undefined; // Of the present stream.
  private failure: KarstError | undefined;
  private readonly closing = new AbortController();
  private readonly waiters: (() => void)[] = [];

  /** @internal */
  constructor(
    private readonly connection: Connection,
    private readonly meshes: MeshSource,
    private view: View,
    private readonly listener: WatchListener,
  ) {
    this.view = { ...view, eye: plain(view.eye) };
    this.cleanBorders = view.cleanBorders ?? false;
    this.run().catch((error) => {
      if (this.closed) return;
      this.end(asKarstError(error));
      listener.onError?.(asKarstError(error));
    });
  }

  /** What is shown after the swaps so far, by id. */
  get chunks(): ReadonlyMap<string, Chunk> {
    return this.shown;
  }

  /** Likewise, if the view asks for `objects`. */
  get patches(): ReadonlyMap<bigint, ObjectPatch> {
    return this.shownPatches;
  }

  /** Whether the present stream has delivered a swap. */
  get connected(): boolean {
    return this.lastCommit !== undefined;
  }

  /** Whether it has ended, by `close` or by an error. */
  get closed(): boolean {
    return this.closing.signal.aborted;
  }

  /** Changes the parts of the view that are given. */
  move(change: Partial<View>): void {
    this.view = { ...this.view, ...change, eye: plain(change.eye ?? this.view.eye) };
    this.viewId += 1n;
    this.call?.send({ view: { ...this.view, id: this.viewId } });
  }

  /** Waits until the latest view is complete, and shows this client's edits so far. */
  async settle(): Promise<void> {
    const wanted = this.connection.minRevision;
    for (;;) {
      if (this.failure) throw this.failure;
      const commit = this.lastCommit;
      // After a restore from a backup, the connection has forgotten the revision that was wanted.
      const shows = (revision: bigint) =>
        revision >= wanted || revision >= this.connection.minRevision;
      if (commit && this.isSettled(commit) && shows(commit.revision)) return;
      await new Promise<void>((resolve) => this.waiters.push(resolve));
    }
  }

  /** Ends the stream. `chunks` and `patches` stay as they are. */
  close(): void {
    this.end(closedError("watcher"));
  }

  private end(failure: KarstError): void {
    this.failure ??= failure;
    this.lastCommit = undefined;
    this.closing.abort();
    this.call?.cancel();
    this.wakeWaiters();
  }

  private wakeWaiters(): void {
    for (const wake of this.waiters.splice(0)) wake();
  }

  private isSettled(commit: WatchResponse): boolean {
    return commit.settled && commit.viewId === this.viewId;
  }

  private async run(): Promise<void> {
    const retry = new Retry(this.connection, Infinity);
    for (let again = false; !this.closed; again = true) {
      try {
        const { world, decode } = await this.meshes.prepare(again);
        this.call = await this.connection.open(Terrain.method.watch);
        if (this.closed) this.call.cancel();
        await this.follow(this.call, world, decode, retry);
      } catch (error) {
        this.call = this.lastCommit = undefined;
        await retry.pauseAfter(error, this.closing.signal, (lost) => this.listener.onLost?.(lost));
      }
    }
  }

  private async follow(
    call: WatchCall,
    world: WorldInfo,
    decode: Decode,
    retry: Retry,
  ): Promise<never> {
    // Another world's chunks may have the same hashes, and yet lie elsewhere.
    const kept = world.id === this.shownWorld ? [...this.shown.values()] : [];
    call.send({
      view: { ...this.view, id: this.viewId },
      encodings: this.meshes.encodings,
      cleanBorders: this.cleanBorders,
      shown: kept.map(({ key, hash }) => ({ key, hash })),
      minRevision: this.connection.minRevision,
    });
    let staged = noChanges();
    let catalog: ObjectCatalog | undefined;
    // A view that asks for no objects gets no catalog to end those of an earlier stream.
    let startsAnew = !this.view.objects;
    const take = (response: WatchResponse, chunks: Chunk[]): void => {
      call.send({ ack: response.seq });
      startsAnew ||= response.catalog !== undefined;
      catalog = response.catalog ?? catalog;
      const patches = response.addPatches.map((patch) => decodePatch(patch, catalog));
      staged = {
        add: staged.add.concat(chunks),
        remove: staged.remove.concat(response.remove.map(idOf)),
        addPatches: staged.addPatches.concat(patches),
        removePatches: staged.removePatches.concat(response.removePatches),
      };
      if (!response.commit || this.closed) return;
      retry.noteSuccess();
      if (startsAnew) staged.removePatches = leftOut(this.shownPatches, staged.addPatches);
      if (world.id !== this.shownWorld) staged.remove = leftOut(this.shown, staged.add);
      if (!this.lastCommit && this.shownWorld !== undefined) staged.world = world;
      this.shownWorld = world.id;
      this.commit(response, staged);
      staged = noChanges();
      startsAnew = false;
    };

    // Responses are decoded side by side, and taken in order.
    const steps: Promise<void>[] = [];
    let last = Promise.resolve();
    try {
      for await (const response of call) {
        last = Promise.all([decode(response.add), last]).then(([chunks]) => take(response, chunks));
        last.catch(() => call.cancel());
        if (steps.push(last) > MAX_IN_FLIGHT) await steps.shift();
      }
    } finally {
      await last;
    }
    throw hungUp();
  }

  private commit(response: WatchResponse, changes: Changes): void {
    for (const id of changes.remove) this.shown.delete(id);
    for (const chunk of changes.add) this.shown.set(chunk.id, chunk);
    for (const id of changes.removePatches) this.shownPatches.delete(id);
    for (const patch of changes.addPatches) this.shownPatches.set(patch.id, patch);
    // Another server may answer next time, and the picture must not go back.
    this.connection.noteRevision(response.revision);
    this.lastCommit = response;
    const settled = this.isSettled(response);
    this.listener.onSwap?.({ ...changes, revision: response.revision, settled });
    this.wakeWaiters();
  }
}
