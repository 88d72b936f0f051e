// Decodes chunks on other threads, which start when they are first needed.

import { cores, startThread, type Thread } from "#platform";
import workerSource from "#worker";
import type { Chunk } from "../chunk.js";
import { closedError, KarstError } from "../error.js";
import type { Chunk as ChunkMessage } from "../gen/karst/v1/terrain_pb.js";

export interface Job {
  messages: ChunkMessage[];
  cellSize: number;
}

export type Answer = { chunks: Chunk[] } | { fault: string };

const MAX_THREADS = 4;

class Decoder {
  /** Answers come in the order of their jobs. */
  readonly waiting: ((outcome: Chunk[] | KarstError) => void)[] = [];
  private failure: KarstError | undefined;
  private readonly thread: Thread = startThread(
    workerSource,
    (answer) => this.receive(answer as Answer),
    (reason) => this.stop(new KarstError("INTERNAL", `a decoding thread failed: ${reason}`)),
  );

  decode(job: Job): Promise<Chunk[]> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      this.waiting.push((outcome) => (Array.isArray(outcome) ? resolve(outcome) : reject(outcome)));
      this.thread.setBusy(true);
      this.thread.post(job);
    });
  }

  stop(reason: KarstError): void {
    this.failure = reason;
    this.thread.stop();
    for (const settle of this.waiting.splice(0)) settle(reason);
  }

  private receive(answer: Answer): void {
    const outcome = "chunks" in answer ? answer.chunks : new KarstError("DATA_LOSS", answer.fault);
    this.waiting.shift()?.(outcome);
    this.thread.setBusy(this.waiting.length > 0);
  }
}

export class DecoderPool {
  private readonly decoders: Decoder[] = [];
  private closed = false;

  async decode(messages: ChunkMessage[], cellSize: number): Promise<Chunk[]> {
    if (this.closed) throw closedError("client");
    if (messages.length === 0) return [];
    this.decoders.sort((a, b) => a.waiting.length - b.waiting.length);
    const allBusy = this.decoders[0]?.waiting.length !== 0;
    if (allBusy && this.decoders.length < Math.min(cores() / 2, MAX_THREADS))
      this.decoders.unshift(new Decoder());
    return this.decoders[0].decode({ messages, cellSize });
  }

  close(): void {
    this.closed = true;
    for (const decoder of this.decoders) decoder.stop(closedError("client"));
  }
}
