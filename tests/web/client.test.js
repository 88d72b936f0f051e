// The package in Node, against real servers.

import assert from "node:assert/strict";
import test from "node:test";
import { Client, worldPosition } from "../../client/web/dist/node.js";
import { at, DOWN, eventually, FLAT, near, Server } from "./support/harness.js";
import {
  assertSameTriangles,
  caves,
  MESHERS,
  sdkTriangles,
  trianglesOf,
  VIEW,
} from "./support/meshes.js";

const pit = (x) => ({ op: "OP_SUBTRACT", sphere: { center: at(x, 0, 0), radius: 3 } });
const height = async (client, x) => (await client.raycast(at(x, 50, 0), DOWN)).point.y;
const hashes = (watcher) => new Map([...watcher.chunks].map(([id, { hash }]) => [id, hash]));

async function watchedTriangles(client, view) {
  const watcher = client.watch(view);
  await watcher.settle();
  watcher.close();
  return [...watcher.chunks.values()].flatMap((chunk) =>
    trianglesOf(chunk.indices, (i) => {
      const position = Object.values(worldPosition(chunk, i));
      for (const [axis, corner] of Object.values(chunk.origin).entries())
        near(corner + chunk.positions[3 * i + axis], position[axis], 1e-4);
      const normal = [...chunk.normals.subarray(3 * i, 3 * i + 3)];
      return { position, normal, material: chunk.materials[i] };
    }),
  );
}

for (const mesher of MESHERS) {
  test(`every encoding of ${mesher} decodes as in the C++ SDK`, async (t) => {
    const server = await Server.start(t, { world: caves(mesher) });
    const exact = await sdkTriangles(server, "raw");
    for (const encoding of ["raw", "raw-zstd", "meshopt"])
      assertSameTriangles(await watchedTriangles(server.connect({ encoding }), VIEW), exact, 1e-6);
    const lattice = await sdkTriangles(server, "lattice");
    assertSameTriangles(await watchedTriangles(server.connect(), VIEW), lattice, 1e-6);
    if (mesher !== "transvoxel") return;

    const maxTriangles = Math.floor(0.75 * exact.length);
    const simplified = await sdkTriangles(server, "lattice", "--max-triangles", maxTriangles);
    const ours = await watchedTriangles(server.connect(), { ...VIEW, maxTriangles });
    assertSameTriangles(ours, simplified, 1e-6);
  });
}

test("copying, stamping and measuring", async (t) => {
  const client = (await Server.start(t, { world: FLAT })).connect();
  const { taken } = await client.edit(pit(0), { measure: true });
  near(taken[0].cubicMetres, 18 * Math.PI, 1);
  const grid = JSON.parse(JSON.stringify(await client.copy(at(-4, -4, -4), at(4, 1, 4))));
  await client.edit({ op: "OP_REPLACE", stamp: { grid, position: at(16, -4, -4) } });
  near(await height(client, 20), -3, 0.05);
});

test("edits, rays, undo and refusals", async (t) => {
  const server = await Server.start(t, { world: FLAT });
  const client = server.connect({ author: "ada" });
  const hit = await client.raycast(at(0, 50, 0), DOWN);
  const first = await client.edit({ op: "OP_SUBTRACT", sphere: { center: hit.point, radius: 3 } });
  await client.edit([pit(10), pit(20)], { stroke: first.firstSeq });
  near(await height(client, 20), -3, 0.01);
  await client.undo(first.firstSeq, { wholeStroke: true });
  near(await height(client, 20), 0, 0.01);
  await client.redo(first.firstSeq);
  near(await height(client, 0), -3, 0.01);
  assert.equal((await server.log())[0].author, "ada");
  assert.equal(await client.raycast(at(0, 50, 0), at(0, 1, 0)), undefined);
  const chunks = await client.chunks([at(0, -1, 0), at(0, 5, 0)].map((k) => ({ ...k, level: 0 })));
  assert.deepEqual(
    chunks.map(({ id }) => id),
    ["0/0/-1/0"],
  );

  const { revision } = await client.info();
  const refuses = (brush, message) =>
    assert.rejects(client.edit(brush), { code: "INVALID_ARGUMENT", message });
  await refuses({ op: "OP_ADD", sphere: { radius: -1 } }, /brushes\[0\].*radius/);
  await refuses({ op: "OP_ADD", sphere: { centre: at(0, 0, 0), radius: 1 } }, /centre/);
  await refuses({ op: "OP_ADD", sphere: { center: at(Number.NaN, 0, 0), radius: 1 } }, /center/);
  await assert.rejects(client.undo(999n), { code: "NOT_FOUND" });
  await assert.rejects(client.watch({ eye: hit.point, radius: -1 }).settle(), {
    message: /radius/,
  });
  assert.equal((await client.info()).revision, revision);
  assert.throws(() => new Client("127.0.0.1:8080"), /http:\/\//);
  client.close();
  await assert.rejects(client.info(), { code: "CANCELLED" });
});

test("a watcher outlives a restart, gets only what differs, and ends as a new one does", async (t) => {
  const server = await Server.start(t, { world: FLAT });
  const [swaps, losses] = [[], []];
  const client = server.connect({ retryFor: 0 });
  const listener = { onSwap: (swap) => swaps.push(swap), onLost: (error) => losses.push(error) };
  const watcher = client.watch({ eye: at(500, 2, 0), radius: 300 }, listener);
  watcher.move({ eye: at(0, 2, 0) });
  await watcher.settle();

  await server.stop();
  await eventually(() => losses.length > 0);
  assert.equal(watcher.connected, false);
  await assert.rejects(client.info(), { code: "UNAVAILABLE", message: /cannot reach/ });
  swaps.length = 0;
  await server.resume();
  await client.edit(pit(0));
  await watcher.settle();
  const sent = swaps.flatMap(({ add }) => add).length;
  assert.ok(sent > 0 && sent < watcher.chunks.size / 4, `${sent} of ${watcher.chunks.size} came`);

  const fresh = server.connect().watch({ eye: at(0, 2, 0), radius: 300 });
  await fresh.settle();
  assert.deepEqual(hashes(watcher), hashes(fresh));
});

test("tokens are sent, asked for again when refused, and bind their role", async (t) => {
  const server = await Server.start(t, { world: FLAT, locked: true });
  await assert.rejects(server.connect().info(), { code: "UNAUTHENTICATED" });
  const tokens = ["stale", await server.token("zoë", "viewer")];
  const client = server.connect({ token: async () => tokens.shift() });
  near(await height(client, 0), 0, 0.01);
  await assert.rejects(client.edit(pit(0)), { code: "PERMISSION_DENIED" });
  await assert.rejects(client.play(), { code: "PERMISSION_DENIED" });
  await assert.rejects(server.token("a", "viewer", "--link", "example.com"), /--link takes/);
  assert.match(
    await server.token("a", "viewer", "--link", "https://a.example/#eye=1,2,3"),
    /^https:\/\/a\.example\/#eye=1,2,3&token=[\w.-]+$/,
  );
});

test("a refusal has a reason, a flag and a delay", async (t) => {
  const server = await Server.start(t, { world: FLAT, flags: ["--max-edit-rate=1"] });
  const client = server.connect();
  await client.edit(Array(10).fill(pit(0)));
  const error = await client.edit(Array(8).fill(pit(0))).catch((thrown) => thrown);
  assert.deepEqual([error.reason, error.flag], ["TOO_FAST", "--max-edit-rate"]);
  assert.ok(error.retryAfter > 0 && error.retryAfter <= 8, `${error.retryAfter}`);
  await assert.rejects(client.undo(99n), { reason: "NO_SUCH_ENTRY", flag: "", retryAfter: 0 });
});
