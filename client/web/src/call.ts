// One call, on a WebSocket of its own. docs/protocol.md has the frames.

import {
  create,
  type DescMessage,
  type DescMethod,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
  toBinary,
} from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import { openSocket } from "#platform";
import { asKarstError, KarstError, serverError } from "./error.js";

export type Method<In extends DescMessage, Out extends DescMessage> = Omit<
  DescMethod,
  "input" | "output"
> & { input: In; output: Out };

const HEADER_BYTES = 5;
const METADATA = 0x80;

/** Iterating gives the responses, and then throws unless the status is OK. */
export class Call<In extends DescMessage, Out extends DescMessage> {
  private readonly socket: WebSocket;
  private unsent: Uint8Array<ArrayBuffer>[] | undefined; // Until the socket opens.
  private readonly received: Uint8Array[] = [];
  private outcome: KarstError | undefined;
  private wake = (): void => {};

  constructor(
    url: string,
    private readonly method: Method<In, Out>,
    token: string,
  ) {
    this.unsent = [new TextEncoder().encode(token && `authorization: Bearer ${token}\r\n`)];
    this.socket = openSocket(`${url}/${method.parent.typeName}/${method.name}`, "grpc-websockets");
    this.socket.binaryType = "arraybuffer";
    this.socket.onopen = () => {
      for (const message of this.unsent ?? []) this.socket.send(message);
      this.unsent = undefined;
    };
    this.socket.onmessage = (event) => this.receive(new Uint8Array(event.data));
    this.socket.onerror = this.socket.onclose = (event: Event) => {
      // A browser never tells a page why a socket failed to open.
      const cause = "message" in event ? event.message : "is it down, or is --web-origin missing?";
      const text = this.unsent ? `cannot reach ${url}: ${cause}` : "the connection was lost";
      this.end(new KarstError("UNAVAILABLE", text));
    };
  }

  send(request: MessageInitShape<In>): void {
    const payload = toBinary(this.method.input, create(this.method.input, request));
    const message = new Uint8Array(1 + HEADER_BYTES + payload.length);
    new DataView(message.buffer).setUint32(2, payload.length);
    message.set(payload, 1 + HEADER_BYTES);
    if (this.outcome) return;
    if (this.unsent) this.unsent.push(message);
    else this.socket.send(message);
  }

  /** Ends the call at once, and drops the responses that were not read. */
  cancel(reason = new KarstError("CANCELLED", "the call was cancelled")): void {
    this.received.length = 0;
    this.end(reason);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<MessageShape<Out>> {
    try {
      for (;;) {
        const payload = this.received.shift();
        if (payload) yield this.parse(payload);
        else if (this.outcome?.code === "OK") return;
        else if (this.outcome) throw this.outcome;
        else await new Promise<void>((resolve) => (this.wake = resolve));
      }
    } finally {
      this.cancel();
    }
  }

  private parse(payload: Uint8Array): MessageShape<Out> {
    try {
      return fromBinary(this.method.output, payload);
    } catch (error) {
      throw asKarstError(error, "DATA_LOSS");
    }
  }

  private receive(frame: Uint8Array): void {
    if (this.outcome) return;
    const payload = frame.subarray(HEADER_BYTES);
    if (frame[0] !== METADATA) {
      this.received.push(payload);
      this.wake();
      return;
    }
    const lines = new TextDecoder().decode(payload);
    const status = /^grpc-status: *(\d+)/m.exec(lines);
    const text = /^grpc-message: *(.*)/m.exec(lines)?.[1] ?? "";
    const details = /^grpc-status-details-bin: *(.*)/m.exec(lines)?.[1] ?? "";
    if (status) this.end(serverError(Number(status[1]), unescaped(text), base64Decode(details)));
  }

  private end(outcome: KarstError): void {
    this.outcome ??= outcome;
    this.socket.close();
    this.wake();
  }
}

// Unlike decodeURIComponent, this survives a message that was cut in the middle of a character.
const unescaped = (text: string): string =>
  new URLSearchParams(`t=${text.replaceAll("+", "%2B").replaceAll("&", "%26")}`).get("t") ?? "";
