// One WebSocket for many calls, which notices when the server falls silent. docs/protocol.md has
// its messages.

import { keepAwake, openSocket, repeat } from "#platform";
import { KarstError } from "../error.js";

export const Part = { data: 0, end: 1, open: 2, credit: 3, cancel: 4 } as const;
/** A byte and a number, which start both a part and a frame. */
export const PREFIX_BYTES = 5;

/** A call, as its socket sees it. */
export interface Carried {
  /** The socket has opened. */
  flush(): void;
  receive(kind: number, content: Uint8Array): void;
  end(error: KarstError): void;
}

// Seconds. They are counted in checks, so that a page that hangs does not blame the server.
const CHECK_PERIOD = 0.5;
const LONGEST_SILENCE = 4;
const LONGEST_OPENING = 10;
const LONGEST_IDLE = 30;

export function prefixed(byte: number, number: number, content: Uint8Array) {
  const bytes = new Uint8Array(PREFIX_BYTES + content.length);
  bytes[0] = byte;
  new DataView(bytes.buffer).setUint32(1, number);
  bytes.set(content, PREFIX_BYTES);
  return bytes;
}

export const numberAt = (bytes: Uint8Array, at: number): number =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length).getUint32(at);

export class Socket {
  state: "opening" | "open" | "closed" = "opening";
  /** It takes no more calls, and closes after its last. */
  retired = false;
  private readonly socket: WebSocket;
  private readonly calls = new Map<number, Carried>();
  private lastId = 0;
  private silence = 0;
  private idleness = 0;
  private readonly stopChecks = repeat(CHECK_PERIOD, () => this.check());

  constructor(
    private readonly server: string,
    path: string,
  ) {
    this.socket = openSocket(server + path, "karst.v1");
    this.socket.binaryType = "arraybuffer";
    this.socket.onopen = () => {
      this.state = "open";
      this.silence = 0;
      for (const call of this.calls.values()) call.flush();
    };
    this.socket.onmessage = (event) => {
      const part = new Uint8Array(event.data);
      this.silence = 0;
      this.calls.get(numberAt(part, 1))?.receive(part[0], part.subarray(PREFIX_BYTES));
    };
    // A browser never tells a page why a socket failed to open.
    this.socket.onerror = this.socket.onclose = (event: Event) =>
      this.close(
        this.state === "open"
          ? "the connection was lost"
          : String("message" in event ? event.message : "is it down, or is --web-origin missing?"),
      );
  }

  /** Gives the call's number. */
  add(call: Carried): number {
    this.calls.set(++this.lastId, call);
    this.idleness = 0;
    keepAwake(this.socket, true);
    return this.lastId;
  }

  remove(id: number): void {
    this.calls.delete(id);
    if (this.calls.size > 0) return;
    keepAwake(this.socket, false);
    if (this.retired || this.state === "opening") this.close("it is not needed");
  }

  send(kind: number, id: number, content: Uint8Array = new Uint8Array()): void {
    if (this.state === "open") this.socket.send(prefixed(kind, id, content));
  }

  retire(): void {
    this.retired = true;
    if (this.calls.size === 0) this.close("it is not needed");
  }

  private check(): void {
    this.silence += CHECK_PERIOD;
    if (this.calls.size === 0) this.idleness += CHECK_PERIOD;
    if (this.idleness >= LONGEST_IDLE) this.retire();
    if (this.silence >= (this.state === "open" ? LONGEST_SILENCE : LONGEST_OPENING))
      this.close("the server has gone silent");
  }

  private close(cause: string): void {
    if (this.state === "closed") return;
    const text = this.state === "open" ? cause : `cannot reach ${this.server}: ${cause}`;
    this.state = "closed";
    this.retired = true;
    this.stopChecks();
    this.socket.close();
    for (const call of this.calls.values()) call.end(new KarstError("UNAVAILABLE", text));
  }
}
