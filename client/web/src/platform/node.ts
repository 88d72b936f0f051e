// As browser.ts, for Node.

import type { Socket } from "node:net";
import { cpus } from "node:os";
import { Worker } from "node:worker_threads";
import NodeSocket from "ws";
import type * as browser from "./browser.js";

export { randomBytes } from "node:crypto";

const streams = new WeakMap<object, Socket>();

export const openSocket: typeof browser.openSocket = (url, protocol) => {
  const socket = new NodeSocket(url, protocol, { perMessageDeflate: false });
  socket.on("upgrade", (response) => streams.set(socket, response.socket));
  return socket as unknown as WebSocket;
};

export const keepAwake: typeof browser.keepAwake = (socket, busy) =>
  void streams.get(socket)?.[busy ? "ref" : "unref"]();

export const repeat: typeof browser.repeat = (seconds, work) => {
  const timer = setInterval(work, 1000 * seconds).unref();
  return () => clearInterval(timer);
};

export const cores: typeof browser.cores = () => cpus().length || 1;

export const startThread: typeof browser.startThread = (source, onMessage, onFault) => {
  // The import works whether Node takes the text for a script or a module.
  const program = `import("node:worker_threads").then((threads) => {const port = threads.parentPort;${source}\n});`;
  const worker = new Worker(program, { eval: true });
  worker.on("message", onMessage).on("error", (error) => onFault(error.message));
  return {
    post: (message) => worker.postMessage(message),
    setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
    stop: () => void worker.terminate(),
  };
};
