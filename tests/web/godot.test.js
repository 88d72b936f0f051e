// The add-on and its demo, in a real Godot 4 engine.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { Godot } from "./support/godot.js";
import { at, execute, FLAT, near, ROOT, run, Server } from "./support/harness.js";
import {
  assertSameTriangles,
  CELL,
  caves,
  MESHERS,
  sdkTriangles,
  trianglesOf,
  VIEW,
} from "./support/meshes.js";

test("the demo streams, stands, walks, digs, sees others, and outlives a restart", async (t) => {
  const godot = await Godot.prepare(t);
  const server = await Server.start(t, { world: FLAT, locked: true, flags: godot.serverFlags });
  const client = server.connect({ token: await server.token("zoë", "builder") });
  const witness = await client.play({ position: at(7, 0, 0) });
  const token = await server.token("go", "builder");
  await godot.start("demo.gd", {}, { userArguments: [`--url=${server.url}`, `--token=${token}`] });

  const stands = await godot.reportOf("stands");
  assert.equal(typeof stands.near, "number");
  near(stands.near, 0, 0.01);
  assert.equal(stands.far, null);
  assert.equal(stands.sea, false);

  const walks = await godot.reportOf("walks");
  assert.ok(walks.z < -4.9);
  near(witness.state.players[0].position.z, walks.z, 0.1);
  assert.equal(walks.other, "zoë");
  near(walks.other_x, 7, 0.01);

  const digs = await godot.reportOf("digs");
  near(digs.floor, -2.5, 0.1);
  near((await client.raycast(at(0, 9, digs.z), at(0, -1, 0))).point.y, -2.5, 0.01);

  const mound = (x) => client.edit({ op: "OP_ADD", sphere: { center: at(x, 0, 0), radius: 2 } });
  await mound(10);
  near((await godot.reportOf("sees")).top, 2, 0.1);

  await server.stop();
  await godot.reportOf("lost");
  await server.resume();
  await mound(-10);
  const back = await godot.reportOf("back");
  near(back.top, 2, 0.1);
  near(back.z, walks.z, 0.1);

  const edits = await godot.reportOf("edits");
  near(edits.floor ?? Number.NaN, 0, 0.01);
  assert.deepEqual(edits.box, { first_seq: 5, last_seq: 5, code: "OK", error: "" });
  assert.match(edits.typo.error, /brushes\[0\]\.sphere has no field centre/);
  assert.equal(edits.negative.code, "INVALID_ARGUMENT");
  assert.match(edits.negative.error, /radius/);
  assert.equal(edits.miss.hit, false);

  const far = await godot.reportOf("far");
  assert.equal(far.refusal[0], "UNAUTHENTICATED");
  const log = await run("karst", "--server", server.address, "--token", token, "log", "--after", 4);
  const [box, ball] = log
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).brush);
  assert.deepEqual(box.box.halfExtents ?? box.box.half_extents, at(1, 2, 3));
  assert.equal(ball.sphere.center.x, 20_000_000.25);

  const sculpts = await godot.reportOf("sculpts");
  const height = async (x, z) => (await client.raycast(at(x, 9, z), at(0, -1, 0))).point.y;
  near(await height(10, 50), 2, 0.1);
  near(await height(0, 70), 3, 0.01);
  assert.ok((await height(-10, 0)) < 1.8);
  near(sculpts.pit.taken[0].cubic_metres, (4 / 3) * Math.PI, 0.1);
});

test("the demo floats and dives", async (t) => {
  const godot = await Godot.prepare(t);
  const world = `${FLAT}sea_level = 5\n`;
  const server = await Server.start(t, { world, flags: godot.serverFlags });
  await godot.start("swim.gd", {}, { userArguments: [`--url=${server.url}`] });
  const floats = await godot.reportOf("floats");
  near(floats.feet, 5 - 0.7 * 1.8, 0.1);
  near(floats.sea, 5, 0.001);
  assert.equal(floats.murky, false);
  assert.equal((await godot.reportOf("dives")).murky, true);
});

const PINES = `[[scatter]]
name = "pine"
spacing = 4
sight = 40
collider = { radius = 0.3, height = 9 }
`;
const BOULDERS = '[[scatter]]\nname = "boulder"\nspacing = 7\nsize = [0.5, 2]\n';
const WITHOUT_A_MESH = '[[scatter]]\nname = "fern"\nspacing = 20\n';
const PLANET = `cell_size = 0.5
field = "length(x - 10, y, z) - 60"
sea_level = 55
[physics]
gravity_center = [10, 0, 0]
`;

/** From `karst objects`, as objects.gd describes them: from `origin`, with axes of their size. */
async function objectsAround(server, origin, reach, center) {
  const box = [-reach, reach].flatMap((side) => origin.map((metres) => metres + side));
  const lines = (await server.karst("objects", `--box=${box}`)).trim().split("\n");
  return lines.map((line) => {
    const { id, name, x, y, z, turn, size } = JSON.parse(line);
    const out = center ? [x - center.x, y - center.y, z - center.z] : [0, 1, 0];
    const up = scaled(out, 1 / Math.hypot(...out));
    const level = [Math.sin(turn), 0, Math.cos(turn)];
    // The shortest turn from +Y to `up`, as two reflections.
    const lean = (level[0] * up[0] + level[2] * up[2]) / (1 + up[1]);
    const ahead = level.map((part, i) => part - lean * (up[i] + (i === 1 ? 1 : 0)));
    const foot = [x, y, z].map((metres, i) => metres - origin[i]);
    return { id, name, size, foot, up: scaled(up, size), ahead: scaled(ahead, size) };
  });
}

const scaled = (vector, factor) => vector.map((part) => part * factor);
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
const twinOf = (object, others) =>
  others.find(({ name, foot }) => name === object.name && apart(foot, object.foot) < 1e-3);
const growthOf = (drawn, object) => (drawn ? Math.hypot(...drawn.up) / object.size : 0);

function assertSamePose(ours, theirs) {
  for (const part of ["foot", "up", "ahead"]) near(apart(ours[part], theirs[part]), 0, 1e-3);
}

function assertSameList(listed, objects) {
  const byId = new Map(listed.map((each) => [each.id, each]));
  assert.equal(listed.length, objects.length);
  for (const object of objects) {
    assert.equal(byId.get(object.id)?.name, object.name);
    assertSamePose(byId.get(object.id), object);
  }
}

test("it shows, lists, plants and fells objects, and finds paths", async (t) => {
  const godot = await Godot.prepare(t);
  const flags = godot.serverFlags;
  const [plane, planet] = await Promise.all(
    [`${FLAT}sea_level = -5\n${PINES}${BOULDERS}${WITHOUT_A_MESH}`, PLANET + BOULDERS].map(
      (world) => Server.start(t, { world, flags }),
    ),
  );
  const origin = [1_000_000, 0, -500];
  const wild = await objectsAround(plane, origin, 250);
  const view = { radius: 60, share: 0.75 };
  await godot.start("objects.gd", { ...view, plane: plane.url, planet: planet.url });
  assert.deepEqual(await godot.reportOf("bare"), { step: "bare", asked: 0, drawn: [], depth: -7 });

  const { drawn, listed } = await godot.reportOf("plane");
  const ahead = [1.125 * Math.sin(1.25), 0, 1.125 * Math.cos(1.25)];
  const planted = { id: "1", name: "pine", size: 1.125, foot: [3, 0, 0], up: [0, 1.125, 0], ahead };
  const objects = [...wild, planted];
  assert.ok(objects.length > 10_000, "the list must take several pages");
  assertSameList(listed, objects);
  assert.ok(drawn.length > 300);
  for (const each of drawn) assert.ok(twinOf(each, objects));

  // Each is whole up to 80% of its reach, and gone at the end. The tier is in bits 8 to 10 of an id.
  const reachOf = ({ id, name }) => {
    const tier = id === planted.id ? 1 : Number((BigInt(id) >> 8n) & 7n);
    const sight = { pine: 40, boulder: 420, fern: 0 }[name] * 2 ** tier;
    return Math.min(sight * view.share, view.radius);
  };
  const nearer = (await godot.reportOf("nearer")).drawn;
  for (const [eye, shown] of [
    [[0, 2, 0], drawn],
    [[1.5, 2, 0], nearer],
  ]) {
    for (const object of objects) {
      const left = Math.min(Math.max(5 - (5 * apart(eye, object.foot)) / reachOf(object), 0), 1);
      const twin = twinOf(object, shown);
      near(growthOf(twin, object), left * left * (3 - 2 * left), 1e-3);
      if (left === 1) assertSamePose(twin, object);
    }
  }

  const fells = await godot.reportOf("fells");
  assert.ok(BigInt(fells.id) >= 2n ** 63n);
  assert.match(await plane.karst("log"), new RegExp(`"OP_FELL".*"id":"?${fells.id}\\b`));
  near(fells.top, 9 * wild.find(({ id }) => id === fells.id).size, 0.01);
  assert.deepEqual(fells.far, {});
  assert.equal(fells.drawn, false);
  near(fells.after, 0, 0.01);

  const { frames } = await godot.reportOf("digs");
  assert.ok(frames.length > 1);
  for (const { tree, dug } of frames) assert.equal(tree, !dug);

  const paths = await godot.reportOf("paths");
  near(apart(paths.points[0], [-10, 0, 10]), 0, 1);
  near(apart(paths.points.at(-1), [10, 0, 10]), 0, 1);
  assert.equal(paths.lost, "PATH_RESULT_NO_GOAL");

  await plane.stop();
  writeFileSync(join(plane.folder, "world.toml"), FLAT + BOULDERS);
  await plane.resume();
  const back = await godot.reportOf("back");
  const namesIn = (shown) => [...new Set(shown.map(({ name }) => name))].sort();
  assert.deepEqual(namesIn(back.kept), ["boulder", "pine"]);
  assert.deepEqual(namesIn(back.renewed), ["boulder"]);
  assert.deepEqual(back.unasked, []);

  const round = await godot.reportOf("planet");
  const boulders = await objectsAround(planet, [0, 0, 0], 100, at(10, 0, 0));
  assert.ok(boulders.length > 500);
  assertSameList(round.listed, boulders);
  assert.equal(round.drawn.length, boulders.length);
  for (const boulder of boulders) assertSamePose(twinOf(boulder, round.drawn), boulder);
  near(round.depth, 5, 1e-6);
});

test("the manual's script walks and digs", async (t) => {
  const godot = await Godot.prepare(t);
  const server = await Server.start(t, { world: FLAT, flags: godot.serverFlags });
  await godot.start("manual.gd", { url: server.url });
  near((await godot.reportOf("done")).height, 1.65, 0.1);
  near((await server.log())[0].brush.sphere.center.z, -6, 0.01);
});

test("it decodes the same vertices as the C++ SDK, for each mesher", async (t) => {
  const godot = await Godot.prepare(t);
  const flags = godot.serverFlags;
  const servers = await Promise.all(
    MESHERS.map((m) => Server.start(t, { world: caves(m), flags })),
  );
  await godot.start("meshes.gd", {
    ...VIEW,
    cleanBorders: false,
    urls: servers.map(({ url }) => url),
  });
  for (const server of servers) {
    const { chunks } = await godot.reportOf(server.url);
    const ours = chunks.flatMap(({ vertices, indices }) =>
      trianglesOf(indices.reverse(), (i) => vertices[i]),
    );
    // Godot holds positions in floats, and normals in 32 bits. Steps are what the server sent.
    const steps = (metres) => Math.round((512 * metres) / CELL) + 0;
    assertSameTriangles(ours, await sdkTriangles(server, "raw"), 1e-3, steps);
  }
});

test("its table of messages is the one that scripts/godot-messages writes", async () => {
  const script = join(ROOT, "scripts/lib/godot_messages.py");
  const table = await execute("/usr/bin/python3", ["-B", script]);
  assert.equal(readFileSync(join(ROOT, "client/godot/addons/karst/messages.gd"), "utf8"), table);
});
