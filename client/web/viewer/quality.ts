// What a picture may cost, and the governor that keeps the frame rate.

export const EFFECTS = ["none", "low", "medium", "high"] as const;
export type Effects = (typeof EFFECTS)[number];

export interface Quality {
  effects: Effects;
  /** The world's width and height in pixels, over the screen's. */
  scale: number;
  /** 0 means no budget. */
  maxTriangles: number;
  /** The share of their sight within which objects are shown. */
  objects: number;
}

// The budget has few and large steps, since each makes the server send the whole view again.
const RUNGS: [Effects, number, number][] = [
  ["none", 0.35, 60_000],
  ["low", 0.4, 60_000],
  ["low", 0.5, 160_000],
  ["medium", 0.5, 160_000],
  ["medium", 0.7, 160_000],
  ["medium", 0.7, 400_000],
  ["high", 0.7, 400_000],
  ["high", 0.7, 0],
  ["high", 0.85, 0],
  ["high", 1, 0],
];

// As in the native viewer's quality.h. The number of objects goes nearly with the square.
const OBJECTS = { none: 0.12, low: 0.16, medium: 0.22, high: 0.6 };

const MACHINES = {
  software: { start: 1, leastRate: 12 },
  phone: { start: 4, leastRate: 28 },
  desktop: { start: RUNGS.length - 1, leastRate: 28 },
};
export type Machine = keyof typeof MACHINES;

const RUNG_COST = 1.5; // About how much longer a frame takes one rung up.
// Seconds.
const SPAN = 1.5;
const LONGEST_LOAD = 6;
const FIRST_BAR = 10;

/**
 * Judges spans of frames by their median, so that a hiccup changes nothing. It goes down by as many
 * rungs as they are slow, and up one on trial. A rung that was too slow is barred, and for longer
 * each time. It has no clock: time is the sum of the frames that it is told of.
 */
export class Governor {
  private rung: number;
  private readonly slowFrame: number;
  private readonly bars = RUNGS.map(() => ({ until: 0, seconds: FIRST_BAR }));
  private now = 0;
  private loadingUntil = LONGEST_LOAD;
  private frames: number[] = [];

  constructor(
    private readonly fixed: Partial<Quality>,
    machine: Machine,
  ) {
    this.rung = MACHINES[machine].start;
    this.slowFrame = 1 / MACHINES[machine].leastRate;
  }

  get quality(): Quality {
    const [effects, scale, maxTriangles] = RUNGS[this.rung];
    return {
      effects: this.fixed.effects ?? effects,
      scale: this.fixed.scale ?? scale,
      maxTriangles: this.fixed.maxTriangles ?? maxTriangles,
      objects: OBJECTS[this.fixed.effects ?? effects],
    };
  }

  /** Call it once a frame. Loading competes with drawing, so it waits for the view to settle. */
  observe(seconds: number, settled: boolean): void {
    this.now += seconds;
    if (settled) this.loadingUntil = 0;
    if (this.now < this.loadingUntil) return;
    this.frames.push(seconds);
    if (this.frames.length < 3 || this.frames.reduce((a, b) => a + b) < SPAN) return;
    const excess = this.frames.sort((a, b) => a - b)[this.frames.length >> 1] / this.slowFrame;
    this.frames = [];

    const before = this.quality;
    if (excess > 1) {
      const bar = this.bars[this.rung];
      bar.until = this.now + bar.seconds;
      bar.seconds *= 4;
      this.rung = Math.max(this.rung - Math.ceil(Math.log(excess) / Math.log(RUNG_COST)), 0);
    } else if (
      excess * RUNG_COST < 1 &&
      this.now >= (this.bars[this.rung + 1]?.until ?? Infinity)
    ) {
      ++this.rung;
    }
    const { maxTriangles, objects } = this.quality;
    if (maxTriangles !== before.maxTriangles || objects !== before.objects)
      this.loadingUntil = this.now + LONGEST_LOAD;
  }
}
