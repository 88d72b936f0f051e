// A benchmark. It prints how long the page's edits take to be answered while its view is loading.

import { launch, openPage } from "./support/browser.js";
import { Server } from "./support/harness.js";
import { apply, inState, textOf } from "./support/page.js";
import { Relay } from "./support/relay.js";

const ROUND_TRIP = 100;
const EDITS = 30;
const cleanUps = [];
const t = { after: (work) => cleanUps.push(work) };

// From the part that opens a Submit to the one that ends it.
function timeEdits() {
  const { send } = WebSocket.prototype;
  window.times = [];
  WebSocket.prototype.send = function (part) {
    if (part[0] === 2 && new TextDecoder().decode(part).includes("Submit")) {
      const [start, id] = [performance.now(), String(part.subarray(1, 5))];
      this.addEventListener("message", ({ data }) => {
        if (String(new Uint8Array(data, 0, 5)) === `1,${id}`)
          window.times.push(performance.now() - start);
      });
    }
    send.call(this, part);
  };
}

try {
  const [server, browser] = await Promise.all([Server.start(t), launch(t)]);
  const relay = await Relay.start(t, () => new URL(server.url).host);
  relay.roundTrip = ROUND_TRIP;
  const { spawn } = await server.connect().info();
  const [times, sockets] = [[], []];
  // Each page is somewhere new, so that its view is meshed as it loads.
  for (let x = spawn.x; times.length < EDITS; x += 3000) {
    const { point } = await server.connect().raycast({ x, y: 9000, z: 0 }, { x: 0, y: -1, z: 0 });
    const link = `eye=${x},${point.y + 30},30&look=${x},${point.y},0`;
    const before = relay.sockets;
    const page = await openPage(browser, `${relay.url}/#${link}`, { rest: 0 });
    await page.evaluate(timeEdits);
    await inState(page, "ready");
    while (/loading/.test(await textOf(page, "readout"))) {
      await apply(page);
      await page.waitForSelector("#edits:not([data-state=pending])", { state: "attached" });
    }
    times.push(...(await page.evaluate(() => window.times)));
    sockets.push(relay.sockets - before);
    await page.close();
  }
  console.log(JSON.stringify({ roundTrips: times.map((ms) => ms / ROUND_TRIP), sockets }));
} finally {
  for (const work of cleanUps) await work();
}
