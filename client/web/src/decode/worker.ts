// The program of a decoding thread. The build turns it into the text of "#worker".

import { decodeChunk, prepare } from "./mesh.js";
import type { Answer, Job } from "./pool.js";

declare const port: MessagePort;

const ready = prepare();

port.addEventListener("message", async ({ data: job }: MessageEvent<Job>) => {
  try {
    await ready;
    const chunks = job.messages.map((message) => decodeChunk(message, job.cellSize));
    const meshes = chunks.flatMap((c) => (c.bordered ? [c, c.bordered] : [c]));
    const arrays = meshes.flatMap((c) => [
      c.positions,
      c.normals,
      c.materials,
      c.indices,
      c.packed,
    ]);
    port.postMessage(
      { chunks } satisfies Answer,
      arrays.map((array) => array.buffer as ArrayBuffer),
    );
  } catch (error) {
    port.postMessage({ fault: `cannot decode a chunk: ${error}` } satisfies Answer);
  }
});
