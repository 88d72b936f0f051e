// The tool in hand, and the brushes that it makes.

import type { WorldInfo } from "karst-client";
import { Line3, Ray, Vector3 } from "three";
import { type Aim, aimAt } from "./aim.js";
import type { Camera } from "./camera.js";
import type { Journal, Stroke } from "./journal.js";
import type { Surface } from "./prediction.js";
import type { World } from "./world.js";

export const TOOLS = ["dig", "build", "paint", "smooth", "level", "restore"] as const;
export type Tool = (typeof TOOLS)[number];

const OPS = {
  dig: "OP_SUBTRACT",
  build: "OP_ADD",
  paint: "OP_PAINT",
  smooth: "OP_SMOOTH",
  level: "OP_LEVEL",
  restore: "OP_RESTORE",
} as const;
const OPPOSITES: Partial<Record<Tool, Tool>> = { dig: "build", build: "dig" };
// A hold starts to repeat after the first, so that a click is one dab.
const FIRST_PAUSE = 0.4;
const PAUSE = 0.15;
const REACH = 2000; // Cells.
// Metres: nothing is built this near to the line from the eye down to the knees.
const ELBOW_ROOM = 0.5;
const EYE_TO_KNEES = 1.1;
// In radii. A brush this near to the last would add nothing to it.
const SAME_PLACE = 0.2;

export type Press = "apply" | "opposite";

interface Hold extends Stroke {
  tool: Tool;
  untilNext: number;
  start: Vector3;
  last?: Vector3;
  /** A builder aims at the ground as it was, or each ball would sit on the last. */
  ground?: Surface[];
}

/** Those that this user may place. */
export const materialsFor = ({ materials, caller }: WorldInfo) =>
  materials.filter(
    ({ id, adminOnly }) => (!adminOnly || caller?.mayModerate) && !caller?.mayNotPlace.includes(id),
  );

/** The first material whose name has one of these words, or else the world's own. */
function materialLike(world: WorldInfo, words: string[]): number {
  const matches = words.flatMap((word) =>
    materialsFor(world).filter(({ name }) => name.includes(word)),
  );
  return matches[0]?.id ?? 0;
}

export class Editor {
  tool: Tool = "dig";
  /** The radius is 2 to this power, in cells. */
  size = 2.5;
  private readonly materials: Record<Tool, number>;
  private hold: Hold | undefined;

  constructor(
    private readonly world: World,
    private readonly journal: Journal,
  ) {
    const { info, caller } = world;
    // Where materials are worth something, a dig must show what is there.
    const isGoverned = caller.mayNotPlace.length > 0;
    this.materials = {
      dig: isGoverned ? 0 : materialLike(info, ["dirt", "soil", "earth", "rock", "stone"]),
      build: materialLike(info, ["brick", "rock", "stone", ...(isGoverned ? [""] : [])]),
      paint: materialLike(info, ["sand", "road", ""]),
      smooth: 0,
      level: 0,
      restore: 0,
    };
  }

  get radius(): number {
    return 2 ** this.size * this.world.info.cellSize;
  }

  get takesMaterial(): boolean {
    return this.tool !== "smooth" && this.tool !== "restore";
  }

  /** Each tool has its own. */
  get material(): number {
    return this.materials[this.tool];
  }

  set material(id: number) {
    if (this.takesMaterial) this.materials[this.tool] = id;
  }

  /** Where a brush would go. All of a hold is levelled to where it began. */
  aim(camera: Camera, chunks: Iterable<Surface>): Aim | undefined {
    const { hold, world } = this;
    const ray = new Ray(camera.eye, camera.forward);
    const reach = Math.min(REACH * world.info.cellSize, world.caller.reach ?? Infinity);
    const aim = aimAt(hold?.ground ?? chunks, ray, reach);
    if (!aim || hold?.tool !== "level") return aim;
    const up = world.upAt(aim.point.clone().lerp(hold.start, 0.5));
    aim.point.addScaledVector(up, -aim.point.clone().sub(hold.start).dot(up));
    return aim;
  }

  release(): void {
    this.hold = undefined;
  }

  /** Call it in each frame in which something is pressed. One hold is one stroke. */
  press(press: Press, aim: Aim, eye: Vector3, chunks: Iterable<Surface>, seconds: number): void {
    const tool = (press === "opposite" && OPPOSITES[this.tool]) || this.tool;
    if (this.hold?.tool === tool) {
      this.hold.untilNext -= seconds;
      if (this.hold.untilNext > 0 || this.journal.pending > 0) return;
      this.hold.untilNext = PAUSE;
    } else {
      const ground = tool === "build" ? [...chunks] : undefined;
      this.hold = { tool, first: 0n, untilNext: FIRST_PAUSE, start: aim.point, ground };
    }
    const { hold, radius } = this;
    const center = aim.point;
    const repeatsHelp = tool === "dig" || tool === "smooth";
    if (!repeatsHelp && hold.last && hold.last.distanceTo(center) < SAME_PLACE * radius) return;
    if (tool === "build" && this.distanceFromBody(center, eye) < radius + ELBOW_ROOM) {
      if (!hold.last) this.journal.refuse("That would bury you. Step back, or make it smaller.");
      return;
    }
    hold.last = center;
    const material = press === "opposite" && tool === "paint" ? 0 : this.materials[tool];
    const dent = { center, radius, normal: aim.normal, digs: tool === "dig", material };
    const brush = { op: OPS[tool], material, sphere: { center, radius } };
    this.journal.submit(brush, hold, tool === "dig" || tool === "build" ? dent : undefined);
  }

  private distanceFromBody(point: Vector3, eye: Vector3): number {
    const knees = eye.clone().addScaledVector(this.world.upAt(eye), -EYE_TO_KNEES);
    return new Line3(eye, knees).closestPointToPoint(point, true, new Vector3()).distanceTo(point);
  }
}
