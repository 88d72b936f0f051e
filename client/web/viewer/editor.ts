// The tool in hand, its strokes, and taking them back.

import { type Client, KarstError, type WorldInfo } from "karst-client";
import type { Vector3 } from "three";
import type { World } from "./world.js";

export const TOOLS = ["dig", "build", "paint", "smooth", "level"] as const;
export type Tool = (typeof TOOLS)[number];

const OPS = {
  dig: "OP_SUBTRACT",
  build: "OP_ADD",
  paint: "OP_PAINT",
  smooth: "OP_SMOOTH",
  level: "OP_LEVEL",
} as const;
const OPPOSITES: Partial<Record<Tool, Tool>> = { dig: "build", build: "dig" };
// A hold starts to repeat after the first, so that a click is one dab.
const FIRST_PAUSE = 0.4;
const PAUSE = 0.15;

/** The first material whose name has one of these words, or else the world's own. */
function materialLike(world: WorldInfo, words: string[]): number {
  const matches = words.flatMap((word) =>
    world.materials.filter(({ name }) => name.includes(word)),
  );
  return matches[0]?.id ?? 0;
}

export class Editor {
  tool: Tool = "dig";
  /** The radius is 2 to this power, in cells. */
  size = 2.5;
  private readonly materials: Record<Tool, number>;
  private readonly done: bigint[] = [];
  private readonly undone: bigint[] = [];
  private stroke: { first: bigint; untilNext: number; start: Vector3 } | undefined;
  private queue = Promise.resolve();
  private queued = 0;

  constructor(
    private readonly client: Client,
    private readonly world: World,
    private readonly tell: (notice: string) => void,
  ) {
    const { info } = world;
    this.materials = {
      dig: materialLike(info, ["dirt", "soil", "earth", "rock", "stone"]),
      build: materialLike(info, ["brick", "rock", "stone"]),
      paint: materialLike(info, ["sand", "road", ""]),
      smooth: 0,
      level: 0,
    };
  }

  get radius(): number {
    return 2 ** this.size * this.world.info.cellSize;
  }

  /** Each tool has its own. */
  get material(): number {
    return this.materials[this.tool];
  }

  set material(id: number) {
    this.materials[this.tool] = id;
  }

  get canUndo(): boolean {
    return this.done.length > 0;
  }

  get canRedo(): boolean {
    return this.undone.length > 0;
  }

  /** Where a dab would go. All of a stroke is levelled to where it began. */
  centerFor(aim: Vector3): Vector3 {
    if (this.tool !== "level" || !this.stroke) return aim.clone();
    const { start } = this.stroke;
    const up = this.world.upAt(aim.clone().lerp(start, 0.5));
    return aim.clone().addScaledVector(up, -aim.clone().sub(start).dot(up));
  }

  /** Call it once a frame, with what is pressed. One hold is one stroke. */
  update(press: "apply" | "opposite" | undefined, aim: Vector3 | undefined, seconds: number): void {
    if (!press) this.stroke = undefined;
    if (!press || !aim) return;
    if (this.stroke) {
      this.stroke.untilNext -= seconds;
      if (this.stroke.untilNext > 0 || this.queued > 0) return;
      this.stroke.untilNext = PAUSE;
    }
    this.stroke ??= { first: 0n, untilNext: FIRST_PAUSE, start: aim.clone() };
    const { stroke } = this;
    const tool = (press === "opposite" && OPPOSITES[this.tool]) || this.tool;
    const material = press === "opposite" && tool === "paint" ? 0 : this.materials[tool];
    const brush = {
      op: OPS[tool],
      material,
      sphere: { center: this.centerFor(aim), radius: this.radius },
    };
    this.enqueue(async () => {
      const receipt = await this.client.edit(brush, { stroke: stroke.first });
      if (stroke.first !== 0n) return;
      stroke.first = receipt.firstSeq;
      this.done.push(stroke.first);
      this.undone.length = 0;
    });
  }

  undo(): void {
    this.shift(this.done, this.undone, (seq) => this.client.undo(seq, { wholeStroke: true }));
  }

  redo(): void {
    this.shift(this.undone, this.done, (seq) => this.client.redo(seq, { wholeStroke: true }));
  }

  private shift(from: bigint[], to: bigint[], call: (seq: bigint) => Promise<unknown>): void {
    this.stroke = undefined;
    this.enqueue(async () => {
      const seq = from.pop();
      if (seq === undefined) return;
      try {
        await call(seq);
        to.push(seq);
      } catch (error) {
        // Unless somebody else has already done it, it can be tried again.
        if (!(error instanceof KarstError && error.code === "FAILED_PRECONDITION")) from.push(seq);
        throw error;
      }
    });
  }

  private enqueue(change: () => Promise<void>): void {
    ++this.queued;
    this.queue = this.queue
      .then(change)
      .catch((error: Error) => this.tell(`The edit failed: ${error.message}.`))
      .finally(() => --this.queued);
  }
}
