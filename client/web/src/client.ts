// The entry point: a method for each call.

import { toJson } from "@bufbuild/protobuf";
import { type ClientOptions, Connection, newRequestId } from "./calls/connection.js";
import type { Chunk, ChunkKey } from "./chunk.js";
import { DecoderPool } from "./decode/pool.js";
import { KarstError } from "./error.js";
import { Game } from "./game/game.js";
import {
  type BrushJson,
  BrushSchema,
  type GridJson,
  GridSchema,
  type ObjectJson,
} from "./gen/karst/v1/brush_pb.js";
import { Edits, type Receipt } from "./gen/karst/v1/edits_pb.js";
import {
  Encoding,
  PathResult,
  type RaycastResponse,
  Terrain,
  type WorldInfo,
} from "./gen/karst/v1/terrain_pb.js";
import { messageFrom } from "./json.js";
import { type PlacedObject, place } from "./objects.js";
import { Player, type PlayOptions } from "./player.js";
import { Spectator } from "./spectator.js";
import { plain, type Vec } from "./vec.js";
import {
  type MeshSource,
  type StreamListener,
  type View,
  Watcher,
  type WatchListener,
} from "./watcher.js";

/** One edit, as in a line of a brush file: `{op: "OP_ADD", sphere: {center, radius: 2}}`. */
export type Brush = Omit<BrushJson, "object"> & {
  object?: Omit<ObjectJson, "id"> & { id?: bigint | string };
};

/** A solid for the `stamp` of a brush. It is plain JSON, and can be saved as that. */
export type Grid = GridJson;

/** Where a ray enters the ground. */
export interface Hit extends Pick<RaycastResponse, "distance" | "material"> {
  point: Vec;
  normal: Vec;
}

/** A way on foot, or why there is none. */
export interface Path {
  result: keyof typeof PathResult;
  /** If it is `FOUND`: on the ground, from start to goal, to be walked straight between. */
  points: Vec[];
  /** Of the terrain that it is for. */
  revision: bigint;
}

type Closable = Pick<Watcher, "close" | "closed">;

// A world that the lattice cannot hold gets the server's default, meshopt.
const ENCODINGS = {
  lattice: Encoding.LATTICE,
  meshopt: Encoding.MESHOPT,
  "raw-zstd": Encoding.RAW_ZSTD,
  raw: Encoding.RAW,
};

/** A server's world. What fails is rejected with a `KarstError`. */
export class Client {
  private readonly connection: Connection;
  private readonly author: string;
  private readonly pool = new DecoderPool();
  private readonly meshes: MeshSource;
  private streams: Closable[] = [];
  private world: WorldInfo | undefined;

  /** `url` is that of the server's `--web`, or of its proxy. */
  constructor(url: string, options: ClientOptions = {}) {
    const encoding = ENCODINGS[options.encoding ?? "lattice"];
    if (!encoding) throw new TypeError(`encoding is one of ${Object.keys(ENCODINGS).join(", ")}`);
    this.connection = new Connection(url, options);
    this.author = options.author ?? "";
    this.meshes = {
      encodings: [encoding],
      prepare: async (again) => {
        const world = this.world && !again ? this.world : await this.info();
        return { world, decode: (messages) => this.pool.decode(messages, world.cellSize) };
      },
    };
  }

  /** Describes the world, the server, and in `caller` who this client is and what it may do. */
  async info(): Promise<WorldInfo> {
    const [info] = await this.connection.ask(Terrain.method.getInfo, () => this.revision());
    this.world = info;
    this.connection.worldId = info.id;
    return info;
  }

  /** The bytes of a texture or a model, by its id in the `WorldInfo`. */
  async file(id: string): Promise<Uint8Array<ArrayBuffer>> {
    const partAt = async (offset: number) => {
      const request = () => ({ id, offset: BigInt(offset) });
      return (await this.connection.ask(Terrain.method.getFile, request))[0];
    };
    let part = await partAt(0);
    const bytes = new Uint8Array(Number(part.size));
    for (let filled = 0; ; part = await partAt(filled)) {
      bytes.set(part.data, filled);
      filled += part.data.length;
      if (filled >= bytes.length || part.data.length === 0) return bytes;
    }
  }

  /** Meshes chunks by key, all at one revision, and leaves out the empty ones. */
  async chunks(keys: ChunkKey[]): Promise<Chunk[]> {
    const { decode } = await this.meshes.prepare(true);
    const request = () => ({ keys, encodings: this.meshes.encodings, ...this.revision() });
    const responses = await this.connection.ask(Terrain.method.getChunks, request);
    return (await Promise.all(responses.map(({ chunks }) => decode(chunks)))).flat();
  }

  /** Follows the terrain round a camera. It waits for the server for as long as it is open. */
  watch(view: View, listener: WatchListener = {}): Watcher {
    return this.keep(new Watcher(this.connection, this.meshes, view, listener));
  }

  /** Finds where a ray first enters the ground. A `maxDistance` of 0 is 1,048,576 cells. */
  async raycast(origin: Vec, direction: Vec, maxDistance = 0): Promise<Hit | undefined> {
    const ray = { origin: plain(origin), direction: plain(direction), maxDistance };
    const request = () => ({ ray, ...this.revision() });
    const [found] = await this.connection.ask(Terrain.method.raycast, request);
    if (!found.hit) return undefined;
    const { distance, material } = found;
    return { point: plain(found.point), normal: plain(found.normal), distance, material };
  }

  /** Copies a box of terrain, to be stamped in any world. Its pivot is `min`. */
  async copy(min: Vec, max: Vec): Promise<Grid> {
    const request = () => ({ box: { min: plain(min), max: plain(max) }, ...this.revision() });
    const [grid] = await this.connection.ask(Terrain.method.copy, request);
    return toJson(GridSchema, grid);
  }

  /** Lists the objects whose feet are in a box. It asks for each page only when that is needed. */
  async *objects(min: Vec, max: Vec): AsyncGenerator<PlacedObject, void> {
    const box = { min: plain(min), max: plain(max) };
    const { gravityCenter } = this.world ?? (await this.info());
    let page = 0n;
    do {
      const request = () => ({ box, page, ...this.revision() });
      const [answer] = await this.connection.ask(Terrain.method.listObjects, request);
      for (const object of answer.objects) yield place(object, object.name, gravityCenter);
      page = answer.nextPage;
    } while (page !== 0n);
  }

  /** Finds a way for a player on foot. */
  async findPath(start: Vec, goal: Vec): Promise<Path> {
    const request = () => ({ start: plain(start), goal: plain(goal), ...this.revision() });
    const [path] = await this.connection.ask(Terrain.method.findPath, request);
    const result = (PathResult[path.result] ?? "UNSPECIFIED") as Path["result"];
    return { result, points: path.points.map(plain), revision: path.revision };
  }

  /**
   * Applies all the brushes, or none. `stroke` is the `firstSeq` of an edit to be undone with. With
   * `measure`, the receipt's `taken` says how much of each material was dug. An admin may edit
   * `onBehalfOf` a name, which the log then has as the author.
   */
  async edit(
    brushes: Brush | Brush[],
    { stroke = 0n, measure = false, onBehalfOf = "" } = {},
  ): Promise<Receipt> {
    const list = [brushes].flat().map((brush) => messageFrom(BrushSchema, brush));
    const request = { ...this.signature(), brushes: list, stroke, measure, onBehalfOf };
    return this.noted(await this.connection.change(Edits.method.submit, request));
  }

  /** Takes back a log entry, or every entry of its stroke. */
  async undo(seq: bigint, { wholeStroke = false } = {}): Promise<Receipt> {
    const request = { ...this.signature(), seq, wholeStroke };
    return this.noted(await this.connection.change(Edits.method.undo, request));
  }

  /** Brings back what `undo` took. */
  async redo(seq: bigint, { wholeStroke = false } = {}): Promise<Receipt> {
    const request = { ...this.signature(), seq, wholeStroke };
    return this.noted(await this.connection.change(Edits.method.redo, request));
  }

  /** Joins the simulation. */
  async play(options: PlayOptions = {}): Promise<Player> {
    const player = this.keep(new Player(this.connection, options));
    await player.joined;
    return player;
  }

  /** Sees who is playing, without joining. It waits for the server for as long as it is open. */
  spectate(listener: StreamListener = {}): Spectator {
    return this.keep(new Spectator(this.connection, listener));
  }

  /** What a game's own server uses, with the role of an admin. */
  game(): Game {
    return new Game(this.connection, (stream) => this.keep(stream));
  }

  /** Ends every call and stream, and the threads that decode. */
  close(): void {
    for (const stream of this.streams.splice(0)) stream.close();
    this.connection.close();
    this.pool.close();
  }

  private keep<Stream extends Closable>(stream: Stream): Stream {
    this.streams = [...this.streams.filter(({ closed }) => !closed), stream];
    return stream;
  }

  private revision(): { minRevision: bigint } {
    return { minRevision: this.connection.minRevision };
  }

  private signature(): { requestId: string; author: string } {
    return { requestId: newRequestId(), author: this.author };
  }

  private noted([receipt]: Receipt[]): Receipt {
    if (!receipt) throw new KarstError("DATA_LOSS", "the server sent no receipt");
    this.connection.noteRevision(receipt.lastSeq);
    return receipt;
  }
}
