// The add-on and its demo, in a real Godot 4 engine.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { Godot } from "./godot.js";
import {
  at,
  eventually,
  execute,
  FLAT,
  near,
  ROOT,
  run,
  Server,
  scratch,
  tool,
} from "./harness.js";
import {
  assertSameTriangles,
  CELL,
  caves,
  MESHERS,
  sdkTriangles,
  trianglesOf,
  VIEW,
} from "./meshes.js";

const reportOf = (godot, name) =>
  eventually(() => {
    assert.deepEqual(godot.errors, []);
    return godot.reports.find(({ step }) => step === name);
  }, `the report "${name}"`);

test("the demo streams, stands, walks, digs, sees others, and outlives a restart", async (t) => {
  const godot = await Godot.prepare(t);
  const server = await Server.start(t, { world: FLAT, locked: true, flags: godot.serverFlags });
  const client = server.connect({ token: await server.token("zoë", "builder") });
  const witness = await client.play({ position: at(7, 0, 0) });
  const token = await server.token("go", "builder");
  await godot.start("demo.gd", {}, { userArguments: [`--url=${server.url}`, `--token=${token}`] });

  const stands = await reportOf(godot, "stands");
  assert.equal(typeof stands.near, "number");
  near(stands.near, 0, 0.01);
  assert.equal(stands.far, null);

  const walks = await reportOf(godot, "walks");
  assert.ok(walks.z < -4.9);
  near(witness.state.players[0].position.z, walks.z, 0.1);
  assert.equal(walks.other, "zoë");
  near(walks.other_x, 7, 0.01);

  const digs = await reportOf(godot, "digs");
  near(digs.floor, -2.5, 0.1);
  near((await client.raycast(at(0, 9, digs.z), at(0, -1, 0))).point.y, -2.5, 0.01);

  const mound = (x) => client.edit({ op: "OP_ADD", sphere: { center: at(x, 0, 0), radius: 2 } });
  await mound(10);
  near((await reportOf(godot, "sees")).top, 2, 0.1);

  await server.stop();
  await reportOf(godot, "lost");
  await server.resume();
  await mound(-10);
  const back = await reportOf(godot, "back");
  near(back.top, 2, 0.1);
  near(back.z, walks.z, 0.1);

  const edits = await reportOf(godot, "edits");
  near(edits.floor ?? Number.NaN, 0, 0.01);
  assert.deepEqual(edits.box, { first_seq: 5, last_seq: 5, code: "OK", error: "" });
  assert.match(edits.typo.error, /brushes\[0\]\.sphere has no field centre/);
  assert.equal(edits.negative.code, "INVALID_ARGUMENT");
  assert.match(edits.negative.error, /radius/);
  assert.equal(edits.miss.hit, false);

  const far = await reportOf(godot, "far");
  assert.equal(far.refusal[0], "UNAUTHENTICATED");
  const log = await run("karst", "--server", server.address, "--token", token, "log", "--after", 4);
  const [box, ball] = log
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).brush);
  assert.deepEqual(box.box.halfExtents ?? box.box.half_extents, at(1, 2, 3));
  assert.equal(ball.sphere.center.x, 20_000_000.25);

  const sculpts = await reportOf(godot, "sculpts");
  const height = async (x, z) => (await client.raycast(at(x, 9, z), at(0, -1, 0))).point.y;
  near(await height(10, 50), 2, 0.1);
  near(await height(0, 70), 3, 0.01);
  assert.ok((await height(-10, 0)) < 1.8);
  near(sculpts.pit.taken[0].cubic_metres, (4 / 3) * Math.PI, 0.1);
});

test("the manual's script walks and digs", async (t) => {
  const godot = await Godot.prepare(t);
  const server = await Server.start(t, { world: FLAT, flags: godot.serverFlags });
  await godot.start("manual.gd", { url: server.url });
  near((await reportOf(godot, "done")).height, 1.65, 0.1);
  near((await server.log())[0].brush.sphere.center.z, -6, 0.01);
});

test("it decodes the same vertices as the C++ SDK, for each mesher", async (t) => {
  const godot = await Godot.prepare(t);
  const flags = godot.serverFlags;
  const servers = await Promise.all(
    MESHERS.map((m) => Server.start(t, { world: caves(m), flags })),
  );
  await godot.start("meshes.gd", { ...VIEW, urls: servers.map(({ url }) => url) });
  for (const server of servers) {
    const { chunks } = await reportOf(godot, server.url);
    const ours = chunks.flatMap(({ vertices, indices }) =>
      trianglesOf(indices.reverse(), (i) => vertices[i]),
    );
    // Godot holds positions in floats, and normals in 32 bits. Steps are what the server sent.
    const steps = (metres) => Math.round((512 * metres) / CELL) + 0;
    assertSameTriangles(ours, await sdkTriangles(server, "raw"), 1e-3, steps);
  }
});

test("its table of messages agrees with the .proto files", async () => {
  const { createFileRegistry, fromBinary, ScalarType } = tool("@bufbuild/protobuf");
  const { FileDescriptorSetSchema } = tool("@bufbuild/protobuf/wkt");
  const path = join(scratch(), "descriptors");
  const files = ["edits", "simulation"].map((name) => `karst/v1/${name}.proto`);
  await execute("protoc", ["--include_imports", `-o${path}`, ...files], {
    cwd: join(ROOT, "proto"),
  });
  const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, readFileSync(path)));

  const source = readFileSync(join(ROOT, "client/godot/addons/karst/messages.gd"), "utf8");
  const [enums, messages] = [...source.matchAll(/= (\{.*?\n\})/gs)].map(([, table]) =>
    JSON.parse(table.replace(/,(\s*[\]}])/g, "$1")),
  );
  for (const [name, values] of Object.entries(enums)) {
    const theirs = registry.getEnum(`karst.v1.${name}`).values;
    assert.deepEqual(
      [...values.entries()],
      theirs.map((value) => [value.number, value.name]),
    );
  }
  for (const [name, fields] of Object.entries(messages)) {
    const theirs = registry.getMessage(`karst.v1.${name}`).fields;
    for (const [key, row] of Object.entries(fields)) {
      const field = theirs.find((each) => each.name === key);
      const type = (field.message ?? field.enum)?.name ?? ScalarType[field.scalar].toLowerCase();
      assert.deepEqual(row, [field.number, type, ...(field.fieldKind === "list" ? [true] : [])]);
    }
  }
  // Every shape can be made from Godot.
  assert.equal(
    Object.keys(messages.Brush).length,
    registry.getMessage("karst.v1.Brush").fields.length,
  );
});
