// When to try a failed call again, and after how long.

import { type Code, KarstError } from "../error.js";

const FIRST_PAUSE = 0.1;
const LONGEST_PAUSE = 2;

// An old server gives no reason. But the request has worked before, so it is likely to be full.
const isFull = (error: KarstError): boolean =>
  error.code === "RESOURCE_EXHAUSTED" && (error.retryAfter > 0 || !error.reason);

/**
 * The attempts at one call or stream. A failure that can be mended earns one more at once. A lost
 * connection is waited for: `firstPatience` seconds before anything has worked, and for ever
 * afterwards. Only afterwards does it also wait for room, and for a token that is accepted.
 */
export class Retry {
  private hasWorked = false;
  private hasAnswer = false;
  // These three are about the time since the last success.
  private failingSince = Infinity;
  private pause = 0;
  private readonly mended = new Set<Code>();

  constructor(
    private readonly mender: { mend(error: KarstError): boolean },
    private readonly firstPatience: number,
  ) {}

  noteSuccess(): void {
    this.hasWorked = this.hasAnswer = true;
    this.failingSince = Infinity;
    this.pause = 0;
    this.mended.clear();
  }

  /** From now on it waits as if something had worked. */
  persist(): void {
    this.hasWorked = true;
  }

  /** Waits until the next attempt is due, or throws `error`. `onWait` hears of a real pause. */
  async pauseAfter(
    error: unknown,
    stop: AbortSignal,
    onWait?: (error: KarstError) => void,
  ): Promise<void> {
    if (!(error instanceof KarstError) || stop.aborted) throw error;
    const hadAnswer = this.hasAnswer;
    this.hasAnswer = false;
    const mendable = this.mender.mend(error);
    if (mendable && !this.mended.has(error.code)) {
      this.mended.add(error.code);
      return;
    }
    // A limit that ends a running stream was passed by that stream.
    const mayPass =
      error.code === "UNAVAILABLE" ||
      (this.hasWorked && (mendable || (isFull(error) && !hadAnswer)));
    const now = performance.now() / 1000;
    this.failingSince = Math.min(this.failingSince, now);
    if (!mayPass || (!this.hasWorked && now >= this.failingSince + this.firstPatience)) throw error;
    onWait?.(error);
    this.pause = Math.min(Math.max(2 * this.pause, FIRST_PAUSE), LONGEST_PAUSE);
    // The jitter keeps a crowd of clients from coming back all at once.
    await sleep(
      Math.max(this.pause / 2, error.retryAfter) + (this.pause * Math.random()) / 2,
      stop,
    );
  }
}

function sleep(seconds: number, stop: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      stop.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, 1000 * seconds);
    stop.addEventListener("abort", wake);
  });
}
