// One call on a socket: its frames, and its window in each direction.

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
import { asKarstError, KarstError, serverError } from "../error.js";
import { type Carried, numberAt, Part, PREFIX_BYTES, prefixed, type Socket } from "./socket.js";

export type Method<In extends DescMessage, Out extends DescMessage> = Omit<
  DescMethod,
  "input" | "output"
> & { input: In; output: Out };

const PART_BYTES = 16 << 10;
const WINDOW_BYTES = 128 << 10;

/** Iterating gives the responses, and then throws unless the status is OK. */
export class Call<In extends DescMessage, Out extends DescMessage> implements Carried {
  /** Whether the server may have heard of it. */
  wasSent = false;
  private readonly id: number;
  private readonly unsent: Uint8Array[] = [];
  private maySend = WINDOW_BYTES;
  private uncredited = 0;
  private arriving: { bytes: Uint8Array; filled: number; isPrefix: boolean } = nextPrefix();
  private readonly received: Uint8Array[] = [];
  private outcome: KarstError | undefined;
  private wake = (): void => {};

  constructor(
    private readonly socket: Socket,
    private readonly method: Method<In, Out>,
    private readonly token: string,
    private readonly onEnd: (outcome: KarstError) => void,
  ) {
    this.id = socket.add(this);
    this.flush();
  }

  send(request: MessageInitShape<In>): void {
    const payload = toBinary(this.method.input, create(this.method.input, request));
    if (this.outcome) return;
    this.unsent.push(prefixed(0, payload.length, payload));
    this.flush();
  }

  /** Ends the call at once, and drops the responses that were not read. */
  cancel(reason = new KarstError("CANCELLED", "the call was cancelled")): void {
    this.received.length = 0;
    if (!this.outcome) this.socket.send(Part.cancel, this.id);
    this.end(reason);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<MessageShape<Out>> {
    try {
      for (;;) {
        const payload = this.received.shift();
        this.giveCredit();
        if (payload) yield this.parse(payload);
        else if (this.outcome?.code === "OK") return;
        else if (this.outcome) throw this.outcome;
        else await new Promise<void>((resolve) => (this.wake = resolve));
      }
    } finally {
      this.cancel();
    }
  }

  flush(): void {
    const { socket, id, unsent, method, token } = this;
    if (socket.state !== "open" || this.outcome) return;
    if (!this.wasSent) {
      const path = `karst-path: /${method.parent.typeName}/${method.name}\r\n`;
      const headers = path + (token && `authorization: Bearer ${token}\r\n`);
      socket.send(Part.open, id, new TextEncoder().encode(headers));
      this.wasSent = true;
    }
    while (unsent.length > 0 && this.maySend > 0) {
      const some = unsent[0].subarray(0, Math.min(PART_BYTES, this.maySend));
      socket.send(Part.data, id, some);
      this.maySend -= some.length;
      unsent[0] = unsent[0].subarray(some.length);
      if (unsent[0].length === 0) unsent.shift();
    }
  }

  receive(kind: number, content: Uint8Array): void {
    if (kind === Part.data) {
      this.uncredited += content.length;
      this.assemble(content);
      this.giveCredit();
    } else if (kind === Part.credit) {
      this.maySend += numberAt(content, 0);
      this.flush();
    } else if (kind === Part.end) {
      this.end(statusIn(new TextDecoder().decode(content)));
    }
  }

  end(outcome: KarstError): void {
    if (this.outcome) return;
    this.outcome = outcome;
    this.onEnd(outcome);
    this.socket.remove(this.id);
    this.wake();
  }

  private assemble(content: Uint8Array): void {
    for (let rest = content; ; ) {
      const { bytes, filled, isPrefix } = this.arriving;
      const some = rest.subarray(0, bytes.length - filled);
      bytes.set(some, filled);
      rest = rest.subarray(some.length);
      this.arriving.filled += some.length;
      if (this.arriving.filled < bytes.length) return;
      if (isPrefix) {
        this.arriving = { bytes: new Uint8Array(numberAt(bytes, 1)), filled: 0, isPrefix: false };
        continue;
      }
      this.arriving = nextPrefix();
      this.received.push(bytes);
      this.wake();
    }
  }

  // While a whole response waits to be read, the server gets no room for more.
  private giveCredit(): void {
    if (this.uncredited < PART_BYTES || this.received.length > 0 || this.outcome) return;
    const amount = prefixed(0, this.uncredited, new Uint8Array()).subarray(1);
    this.socket.send(Part.credit, this.id, amount);
    this.uncredited = 0;
  }

  private parse(payload: Uint8Array): MessageShape<Out> {
    try {
      return fromBinary(this.method.output, payload);
    } catch (error) {
      throw asKarstError(error, "DATA_LOSS");
    }
  }
}

const nextPrefix = () => ({ bytes: new Uint8Array(PREFIX_BYTES), filled: 0, isPrefix: true });

function statusIn(lines: string): KarstError {
  const header = (name: string) => new RegExp(`^${name}: *(.*)`, "m").exec(lines)?.[1] ?? "";
  const details = base64Decode(header("grpc-status-details-bin"));
  return serverError(Number(header("grpc-status")), unescaped(header("grpc-message")), details);
}

// Unlike decodeURIComponent, this survives a message that was cut in the middle of a character.
const unescaped = (text: string): string =>
  new URLSearchParams(`t=${text.replaceAll("+", "%2B").replaceAll("&", "%26")}`).get("t") ?? "";
