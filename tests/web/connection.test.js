// The package's one socket, and what it says of edits whose answers are lost.

import assert from "node:assert/strict";
import { once } from "node:events";
import { join } from "node:path";
import test from "node:test";
import { Client } from "../../client/web/dist/node.js";
import { at, eventually, execute, FLAT, near, ROOT, Server, tool } from "./support/harness.js";
import { Relay } from "./support/relay.js";

const pit = (x) => ({ op: "OP_SUBTRACT", sphere: { center: at(x, 0, 0), radius: 3 } });

async function throughRelay(t, options) {
  const server = await Server.start(t, { world: FLAT });
  const relay = await Relay.start(t, () => new URL(server.url).host);
  const client = new Client(relay.url, options);
  t.after(() => client.close());
  return { server, relay, client };
}

test("a large view and a large request hold up no edit, on one socket", async (t) => {
  const { relay, client } = await throughRelay(t, { encoding: "raw" });
  await client.info();
  relay.bytesPerSecond = 1e6;
  const order = [];
  const keys = Array.from({ length: 100 }, (_, x) => ({ level: 0, x, y: -1, z: 0 }));
  const fetched = client.chunks(keys).then(({ length }) => order.push(length));
  const player = await client.play();
  const batch = client.edit(Array.from({ length: 20_000 }, (_, i) => pit(-100 - 9 * i)));
  const { firstSeq } = await client.edit(pit(-50));
  order.push("edit");
  await Promise.all([fetched, batch]);
  assert.deepEqual(
    [order, firstSeq, relay.sockets, player.connected],
    [["edit", 100], 1n, 1, true],
  );
});

test("an edit whose answer is lost is stored once, or is said to be in doubt", async (t) => {
  const { server, relay, client } = await throughRelay(t, { retryFor: 0, timeout: 30 });
  const loseAnswerTo = async (who, x) => {
    relay.isOpen = true;
    const { revision } = await who.info();
    relay.roundTrip = 2000;
    const outcome = who.edit(pit(x)).catch((error) => error);
    const witness = server.connect();
    await eventually(async () => (await witness.info()).revision > revision);
    relay.cut();
    relay.roundTrip = 0;
    return { outcome };
  };
  const first = await loseAnswerTo(client, 0);
  await assert.rejects(client.info(), { code: "UNAVAILABLE" });
  await assert.rejects(client.edit(pit(9)), { code: "UNAVAILABLE", reason: "" });
  relay.isOpen = true;
  assert.equal((await first.outcome).firstSeq, 1n);

  const hasty = new Client(relay.url, { timeout: 4 });
  t.after(() => hasty.close());
  assert.equal((await (await loseAnswerTo(hasty, 20)).outcome).reason, "IN_DOUBT");
  assert.equal((await server.log()).length, 2);

  const third = await loseAnswerTo(client, 40);
  await server.becomeAnother('field = "y + 1"');
  relay.isOpen = true;
  assert.match((await third.outcome).message, /another world/);
  assert.deepEqual(await server.log(), []);
});

test("the C++ and Python clients say so too, but not of an edit that never left", async (t) => {
  const server = await Server.start(t, { world: FLAT });
  const relay = await Relay.start(t, () => server.address);
  const python = `from installed import karst
client = karst.Client("${relay.address}", retry_for=0)
try: client.undo(1)
except karst.Error as error: print(error)`;
  const env = { PYTHONPATH: join(ROOT, "tests/python") };
  for (const undo of [
    () => execute("/usr/bin/python3", ["-B", "-c", python], { env }),
    () => server.karst.call({ address: relay.address }, "undo", 1).catch(({ stderr }) => stderr),
  ]) {
    await server.connect().edit(pit(0));
    await server
      .connect()
      .redo(1n)
      .catch(() => {});
    relay.cut();
    assert.match(await undo(), /^(?!.*stored).*unavailable/is);
    Object.assign(relay, { isOpen: true, roundTrip: 1500 });
    const { revision } = await server.connect().info();
    const outcome = undo();
    const witness = server.connect();
    await eventually(async () => (await witness.info()).revision > revision);
    relay.cut();
    assert.match(await outcome, /may have been stored/);
  }
});

test("where another server simulates, playing takes a second socket to that one", async (t) => {
  const server = await Server.start(t, { world: FLAT });
  // It refuses every call as a cluster's other servers refuse Play.
  const other = new (tool("ws").WebSocketServer)({ host: "127.0.0.1", port: 0 });
  t.after(() => other.close());
  await once(other, "listening");
  const field = (number, bytes) =>
    Buffer.from([8 * number + 2, bytes.length, ...Buffer.from(bytes)]);
  const detail = Buffer.concat([
    field(1, "/google.rpc.ErrorInfo"),
    field(2, field(1, "NOT_SIMULATING")),
  ]);
  const trailers = `grpc-status: 14\r\ngrpc-status-details-bin: ${field(3, detail).toString("base64")}\r\n`;
  other.on("connection", (socket) =>
    socket.on("message", (part) =>
      socket.send(Buffer.from([1, ...part.subarray(1, 5), ...Buffer.from(trailers)])),
    ),
  );
  const relay = await Relay.start(t, (request) =>
    request.startsWith("GET /karst.v1.Simulation/")
      ? new URL(server.url).host
      : `127.0.0.1:${other.address().port}`,
  );
  const client = new Client(relay.url);
  t.after(() => client.close());
  await Promise.all([client.play(), client.play()]);
  assert.equal(relay.sockets, 2);
});

test("a spectator sees who is playing, and those near its eye", async (t) => {
  const server = await Server.start(t, { world: FLAT, locked: true });
  const as = async (name, role) => server.connect({ token: await server.token(name, role) });
  const viewer = await as("vi", "viewer");
  const { name, role, mayPlay, mayFly, mayEdit } = (await viewer.info()).caller;
  assert.deepEqual([name, role, mayPlay, mayFly, mayEdit], ["vi", "viewer", false, false, false]);
  await (await as("ada", "player")).play({ position: at(3, 0, 0) });
  await (await as("bo", "player")).play({ position: at(9000, 0, 0) });
  const spectator = viewer.spectate();
  await eventually(() => spectator.roster?.count === 2);
  assert.deepEqual(
    spectator.roster.players.map((each) => each.name),
    ["ada", "bo"],
  );
  assert.deepEqual(spectator.others.players, []);
  spectator.move(at(0, 5, 0));
  const [seen, ...more] = await eventually(
    () => spectator.others.players[0] && spectator.others.players,
  );
  assert.deepEqual([seen.name, more], ["ada", []]);
  near(seen.position.x, 3, 0.01);
});

test("an idle socket keeps no program alive", async (t) => {
  const server = await Server.start(t, { world: FLAT });
  const program = `import { Client } from "${join(ROOT, "client/web/dist/node.js")}";
    const client = new Client("${server.url}");
    await client.info();
    await client.info();
    setTimeout(() => console.log("it lingers"), 10_000).unref();`;
  assert.equal(await execute(process.execPath, ["--input-type=module", "-e", program]), "");
});
