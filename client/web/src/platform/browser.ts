// What differs between browsers and Node. The build makes "#platform" one of the two files.

/** A thread that answers each message with one. */
export interface Thread {
  post(message: unknown): void;
  /** An idle thread keeps no program alive. */
  setBusy(busy: boolean): void;
  stop(): void;
}

export const openSocket = (url: string, protocol: string): WebSocket =>
  new WebSocket(url, protocol);

/** Whether the socket is to keep its program from ending. */
export const keepAwake = (_socket: WebSocket, _busy: boolean): void => {};

/** Gives a function that stops it. It keeps no program alive. */
export function repeat(seconds: number, work: () => void): () => void {
  const timer = setInterval(work, 1000 * seconds);
  return () => clearInterval(timer);
}

export const randomBytes = (count: number): Uint8Array =>
  crypto.getRandomValues(new Uint8Array(count));

export const cores = (): number => navigator.hardwareConcurrency || 1;

/** Runs `source`, which finds its end of the channel in `port`. */
export function startThread(
  source: string,
  onMessage: (message: unknown) => void,
  onFault: (reason: string) => void,
): Thread {
  const url = URL.createObjectURL(
    new Blob(["const port = self;", source], { type: "text/javascript" }),
  );
  const worker = new Worker(url);
  worker.onmessage = (event) => onMessage(event.data);
  worker.onerror = (event) => onFault(event.message ?? "the page may not start workers");
  return {
    post: (message) => worker.postMessage(message),
    setBusy: () => {},
    stop: () => {
      worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
}
