// A TCP relay on loopback, which delays, cuts and refuses connections when a test tells it to.

import { once } from "node:events";
import { connect, createServer } from "node:net";

export class Relay {
  /** Milliseconds added to each round trip. */
  roundTrip = 0;
  /** From the server, on each connection. */
  bytesPerSecond = Infinity;
  /** How many WebSockets have been opened through it. */
  sockets = 0;
  isOpen = true;
  #links = new Set();

  /** `targetFor` gives "HOST:PORT" for the first bytes of a connection. */
  static async start(t, targetFor) {
    const relay = new Relay();
    const listener = createServer({ noDelay: true }, (near) => relay.#accept(near, targetFor));
    await once(listener.listen(0, "127.0.0.1"), "listening");
    relay.address = `127.0.0.1:${listener.address().port}`;
    relay.url = `http://${relay.address}`;
    t.after(() => {
      relay.cut();
      listener.close();
    });
    return relay;
  }

  /** Ends all connections, and refuses new ones until `isOpen` is set. */
  cut() {
    this.isOpen = false;
    for (const link of this.#links) link.end();
  }

  /** Likewise, but each present connection first gets so many more bytes from the server. */
  cutAfter(bytes) {
    this.isOpen = false;
    for (const link of this.#links) link.bytesLeft = bytes;
  }

  #accept(near, targetFor) {
    const ends = [near];
    const link = {
      bytesLeft: Infinity,
      end: () => {
        for (const each of ends) each.destroy();
        this.#links.delete(link);
      },
    };
    this.#links.add(link);
    near.on("error", link.end);
    if (!this.isOpen) return link.end();
    near.once("data", (first) => {
      if (/^upgrade: websocket/im.test(first)) ++this.sockets;
      const [host, port] = targetFor(String(first)).split(":");
      const far = connect({ host, port, noDelay: true }).on("error", link.end);
      ends.push(far);
      const [up, down] = [this.#line(() => Infinity), this.#line(() => this.bytesPerSecond)];
      const forward = (bytes) => up(bytes.length, () => far.write(bytes));
      forward(first);
      near.on("data", forward).on("close", () => up(0, link.end));
      far.on("close", () => down(0, () => near.end()));
      far.on("data", (bytes) => {
        const some = bytes.subarray(0, Math.min(link.bytesLeft, bytes.length));
        link.bytesLeft -= some.length;
        down(some.length, () => near.write(some));
        if (link.bytesLeft === 0) far.destroy();
      });
    });
  }

  // One direction, which does what it is given in order, each when its bytes would have arrived.
  #line(rate) {
    let [freeAt, last] = [0, Promise.resolve()];
    return (size, deliver) => {
      freeAt = Math.max(freeAt, performance.now()) + (1000 * size) / rate();
      const due = freeAt + this.roundTrip / 2;
      last = last.then(async () => {
        const wait = due - performance.now();
        if (wait > 0) await new Promise((resolve) => setTimeout(resolve, wait));
        deliver();
      });
    };
  }
}
