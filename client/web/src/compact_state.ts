// Reading CompactState, as docs/protocol.md describes it.

import { KarstError } from "./error.js";
import type { BodyShape, CompactState } from "./gen/karst/v1/simulation_pb.js";
import { normalized, type Rotation } from "./gravity.js";
import { plain, type Vec, vec } from "./vec.js";

interface Moving {
  readonly id: bigint;
  /** A player's feet, or a body's centre. */
  readonly position: Vec;
  readonly velocity: Vec;
  /** Frozen until the ground nearby has its colliders, or by the game. */
  readonly held: boolean;
}

export interface PlayerState extends Moving {
  /** As its owner typed it. It is text, never markup. */
  readonly name: string;
  /** Radians about the local up. 0 faces -Z. */
  readonly yaw: number;
  readonly grounded: boolean;
  readonly flying: boolean;
}

export interface BodyState extends Moving {
  readonly owner: bigint;
  readonly shape: BodyShape["shape"];
  readonly rotation: Rotation;
  readonly asleep: boolean;
  /** Of one of the game's entities, and otherwise empty. It is text, never markup. */
  readonly kind: string;
  /** An entity that no player can push. */
  readonly firm: boolean;
}

/** The other players and the bodies nearby. */
export interface Others {
  readonly players: readonly PlayerState[];
  readonly bodies: readonly BodyState[];
}

/** The others after one tick. */
export interface Moment extends Others {
  readonly tick: bigint;
}

export interface WorldState extends Moment {
  /** The number of the newest input that has been applied. */
  readonly lastInput: bigint;
  /** `riding` is the entity that carries the player, or 0. */
  readonly own: PlayerState & { readonly riding: bigint };
}

const ROW = 11;
// Units in a metre, a metre a second and a radian.
const POSITION_UNITS = 1024;
const VELOCITY_UNITS = 128;
const YAW_UNITS = 1024;
const RESTING = 1;
const FLYING = 2;
const HELD = 4;

interface Track {
  constants: Pick<PlayerState, "name"> | Pick<BodyState, "owner" | "shape" | "kind" | "firm">;
  row: number[];
  stride?: number[]; // Of the position, once it has had one.
}

/** For one stream. */
export class StateDecoder {
  private readonly tracks = new Map<bigint, Track>();
  private ownName = "";

  decode(compact: CompactState): WorldState {
    const others = this.decodeOthers(compact);
    if (!compact.own) throw new KarstError("DATA_LOSS", "a state lacks its own player");
    const { id, name, position, velocity, yaw, grounded, flying, held, riding } = compact.own;
    this.ownName ||= name;
    const motion = { position: plain(position), velocity: plain(velocity), grounded, held };
    const own = { id, name: this.ownName, yaw, flying, riding, ...motion };
    return { ...others, lastInput: compact.lastInput, own };
  }

  decodeOthers(compact: CompactState): Moment {
    const start = (id: bigint, constants: Track["constants"]) =>
      this.tracks.set(id, { constants, row: new Array(ROW).fill(0) });
    for (const id of compact.gone) this.tracks.delete(id);
    for (const { id, name } of compact.newPlayers) start(id, { name });
    for (const { id, owner, shape, kind, firm } of compact.newBodies)
      start(id, { owner, kind, firm, shape: shape?.shape ?? { case: undefined } });

    const players: PlayerState[] = [];
    const bodies: BodyState[] = [];
    let used = 0;
    const byId = [...this.tracks].sort(([a], [b]) => (a < b ? -1 : 1));
    for (const [place, [id, track]] of byId.entries()) {
      const mask = compact.masks[place];
      const row = track.row.map(
        (n, i) => n + ((mask >> i) & 1 ? Number(compact.changes[used++]) : 0),
      );
      for (let axis = 0; axis < 3; ++axis) row[axis] += track.stride?.[axis] ?? 0;
      track.stride = [0, 1, 2].map((axis) => (track.stride ? row[axis] - track.row[axis] : 0));
      track.row = row;

      const vector = (at: number, units: number) =>
        vec(row[at] / units, row[at + 1] / units, row[at + 2] / units);
      const has = (flag: number) => (row[6] & flag) !== 0;
      const position = vector(0, POSITION_UNITS);
      const moving = { id, position, velocity: vector(3, VELOCITY_UNITS), held: has(HELD) };
      const { constants } = track;
      if ("name" in constants) {
        const yaw = row[7] / YAW_UNITS;
        players.push({ ...moving, ...constants, yaw, grounded: has(RESTING), flying: has(FLYING) });
      } else {
        const rotation = normalized({ ...vector(7, 1), w: row[10] });
        bodies.push({ ...moving, ...constants, rotation, asleep: has(RESTING) });
      }
    }
    if (byId.length !== compact.masks.length || used !== compact.changes.length)
      throw new KarstError("DATA_LOSS", "a state does not fit those before it");
    return { tick: compact.tick, players, bodies };
  }
}
