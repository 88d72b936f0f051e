export type { ClientOptions } from "./calls/connection.js";
export { type Chunk, type ChunkKey, worldPosition } from "./chunk.js";
export { type Brush, Client, type Grid, type Hit, type Path } from "./client.js";
export type { BodyState, Others, PlayerState, WorldState } from "./compact_state.js";
export { type Code, KarstError } from "./error.js";
export type { EntityChange, Game, NewEntity, PlayerChange } from "./game/game.js";
export type { AttendOptions, GameEvent, GameStream } from "./game/stream.js";
export type { Receipt } from "./gen/karst/v1/edits_pb.js";
export type { Entity, PlayerRecord, Proposal } from "./gen/karst/v1/game_pb.js";
export type { Note, Roster, Rules } from "./gen/karst/v1/simulation_pb.js";
export type {
  CallerInfo,
  Material,
  Model,
  ObjectKind,
  WorldInfo,
} from "./gen/karst/v1/terrain_pb.js";
export { frameAt, type Rotation, upAt } from "./gravity.js";
export type { Intent } from "./motion/movement.js";
export type { ObjectPatch, PlacedObject } from "./objects.js";
export type { Player, PlayOptions } from "./player.js";
export type { Spectator } from "./spectator.js";
export type { Vec } from "./vec.js";
export type { Swap, View, Watcher, WatchListener } from "./watcher.js";
