// The user's changes on their way to the server, in order, and the strokes to undo and redo.

import { type Brush, type Client, KarstError } from "karst-client";
import type { Dent, Predictions } from "./prediction.js";
import { explain } from "./ui/words.js";

/** One hold of a tool. It has a number once its first brush is stored. */
export interface Stroke {
  first: bigint;
}

export class Journal {
  /** Changes that the server has not answered. They wait for it for as long as it takes. */
  pending = 0;
  /** How the last one ended. */
  outcome: "stored" | "refused" | "unknown" | undefined;
  /** Whether the server is within reach. If not, new changes are refused without being sent. */
  online = true;
  private queue = Promise.resolve();

  constructor(
    private readonly client: Client,
    private readonly predictions: Predictions,
    private readonly tell: (notice: string) => void,
    public done: bigint[],
    public undone: bigint[],
  ) {}

  submit(brush: Brush, stroke: Stroke, dent: Dent | undefined): void {
    if (dent && this.online) this.predictions.add(dent);
    this.enqueue(async () => {
      const receipt = await this.client.edit(brush, { stroke: stroke.first }).catch((error) => {
        if (dent) this.predictions.drop(dent);
        throw error;
      });
      if (dent) dent.revision = receipt.lastSeq;
      if (stroke.first !== 0n) return;
      stroke.first = receipt.firstSeq;
      this.done.push(stroke.first);
      this.undone.length = 0;
    });
  }

  /** Undoes the last stroke, or redoes the last that was undone. */
  shift(way: "undo" | "redo"): void {
    if (this.pending === 0 && (way === "undo" ? this.done : this.undone).length === 0) return;
    this.enqueue(async () => {
      const [from, to] = way === "undo" ? [this.done, this.undone] : [this.undone, this.done];
      const seq = from.pop();
      if (seq === undefined) return;
      try {
        await this.client[way](seq, { wholeStroke: true });
        to.push(seq);
      } catch (error) {
        // Unless somebody else has already done it, it can be tried again.
        if (!(error instanceof KarstError && error.reason === "NOTHING_TO_DO")) from.push(seq);
        throw error;
      }
    });
  }

  /** For a world that may have been restored from a backup. */
  forgetAfter(revision: bigint): void {
    this.done = this.done.filter((seq) => seq <= revision);
    this.undone = this.undone.filter((seq) => seq <= revision);
  }

  refuse(why: string): void {
    this.outcome = "refused";
    this.tell(`Not stored. ${why}`);
  }

  private enqueue(change: () => Promise<void>): void {
    if (!this.online) {
      this.refuse("There is no connection to the server.");
      return;
    }
    ++this.pending;
    this.queue = this.queue.then(async () => {
      try {
        await change();
        this.outcome = "stored";
      } catch (error) {
        this.fail(error as Error);
      }
      --this.pending;
    });
  }

  private fail(error: Error): void {
    if (error instanceof KarstError && error.reason === "IN_DOUBT") {
      this.outcome = "unknown";
      this.tell(explain(error));
    } else {
      this.refuse(explain(error));
    }
  }
}
