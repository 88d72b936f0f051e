// What a game's own server uses: commands about players and entities, and its stream.

import { type Connection, newRequestId } from "../calls/connection.js";
import {
  type Entity,
  type EntityChangeJson,
  EntityChangeSchema,
  type EntityJson,
  EntitySchema,
  type PlayerChangeJson,
  PlayerChangeSchema,
  type PlayerRecord,
  Game as Service,
} from "../gen/karst/v1/game_pb.js";
import type { PlayerState } from "../gen/karst/v1/simulation_pb.js";
import { messageFrom } from "../json.js";
import { plain } from "../vec.js";
import { type AttendOptions, type Box, GameStream } from "./stream.js";

type WithBytes<Json> = Omit<Json, "data" | "id" | "name" | "requestId"> & { data?: Uint8Array };

/** As in game.proto: `{kind: "chest", position, shape: {sphereRadius: 1}}`. */
export type NewEntity = WithBytes<EntityJson>;
/** Likewise: `{goal: {follow: "ada"}}`. */
export type EntityChange = WithBytes<EntityChangeJson>;
/** Likewise: `{moveTo, traits: {frozen: true}, tell: {text: "Wait here."}}`. */
export type PlayerChange = Omit<WithBytes<PlayerChangeJson>, "tell"> & {
  tell?: { text?: string; data?: Uint8Array };
};

/** From `Client.game`. What a command stores is on disk when it settles. */
export class Game {
  /** @internal */
  constructor(
    private readonly connection: Connection,
    private readonly keep: (stream: GameStream) => void,
  ) {}

  /** Starts to hear what happens, and settles once the game is welcome. */
  async attend(options: AttendOptions = {}): Promise<GameStream> {
    const stream = new GameStream(this.connection, options);
    this.keep(stream);
    await stream.start();
    return stream;
  }

  /** Everyone who is playing. */
  async players(): Promise<PlayerState[]> {
    const [{ players }] = await this.connection.ask(Service.method.listPlayers, () => ({}));
    return players;
  }

  /** Does all of `change` to a name, and gives what is then kept under it. */
  async changePlayer(name: string, change: PlayerChange = {}): Promise<PlayerRecord> {
    const request = messageFrom(PlayerChangeSchema, { ...change, name, requestId: newRequestId() });
    const [record] = await this.connection.change(Service.method.changePlayer, request);
    return record;
  }

  /** Makes all the entities or none, and gives their ids. */
  async spawn(...given: NewEntity[]): Promise<bigint[]> {
    const entities = given.map((entity) => messageFrom(EntitySchema, entity));
    const request = { requestId: newRequestId(), entities };
    const [page] = await this.connection.change(Service.method.spawn, request);
    return page.entities.map(({ id }) => id);
  }

  /** Changes or removes an entity, and gives it. */
  async changeEntity(id: bigint, change: EntityChange = {}): Promise<Entity> {
    const request = messageFrom(EntityChangeSchema, { ...change, id });
    const [entity] = await this.connection.change(Service.method.changeEntity, request);
    return entity;
  }

  /** Lists those whose centres are in a box, or all. It asks for each page when that is needed. */
  async *entities({ box, kind }: { box?: Box; kind?: string } = {}): AsyncGenerator<Entity, void> {
    const bounds = box && { min: plain(box.min), max: plain(box.max) };
    let afterId = 0n;
    do {
      const request = () => ({ box: bounds, kind, afterId });
      const [page] = await this.connection.ask(Service.method.listEntities, request);
      yield* page.entities;
      afterId = page.nextAfterId;
    } while (afterId !== 0n);
  }
}
