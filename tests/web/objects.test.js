// Objects and paths in the package, against real servers and the command line.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { Terrain } from "../../client/web/dist/three.js";
import * as THREE from "../../client/web/node_modules/three/build/three.module.js";
import { at, eventually, FLAT, near, ROOT, Server, WOODED } from "./support/harness.js";

const VIEW = { eye: at(0, 2, 0), radius: 200, objects: 1 };
const shownBy = (watcher) =>
  new Map([...watcher.patches.values()].flatMap(({ objects }) => objects.map((o) => [o.id, o])));
const cube = ({ x, y, z }, half) => [-half, half].map((d) => at(x + d, y + d, z + d));

async function listed(client, box) {
  const objects = [];
  for await (const object of client.objects(...box)) objects.push(object);
  return objects;
}

/** Checks a watcher's objects, and the client's list, against those of `karst objects`. */
async function assertAsInCli(server, client, watcher, box) {
  const lines = await server.karst("objects", `--box=${box.flatMap(Object.values)}`);
  const expected = lines.trim().split("\n").map(JSON.parse);
  assert.ok(expected.length > 20, `there are only ${expected.length}`);
  const list = await listed(client, box);
  assert.deepEqual(
    list.map(({ id }) => id),
    expected.map(({ id }) => BigInt(id)),
  );
  const { gravityCenter } = await client.info();
  const [shown, y] = [shownBy(watcher), new THREE.Vector3(0, 1, 0)];
  for (const [i, { name, turn, size, ...foot }] of expected.entries()) {
    assert.deepEqual(shown.get(list[i].id), list[i]);
    assert.equal(list[i].name, name);
    near(list[i].size, size, 1e-9);
    near(new THREE.Vector3().copy(foot).distanceTo(list[i].position), 0, 1e-9);
    const up = gravityCenter ? new THREE.Vector3().copy(foot).sub(gravityCenter).normalize() : y;
    const rotation = new THREE.Quaternion().setFromUnitVectors(y, up);
    rotation.multiply(new THREE.Quaternion().setFromAxisAngle(y, turn));
    for (const part of "xyzw") near(list[i].rotation[part], rotation[part], 1e-9);
  }
}

test("patches decode as the command line lists them, through planting and felling", async (t) => {
  const server = await Server.start(t, { world: WOODED });
  const client = server.connect();
  const [watcher, bare] = [client.watch(VIEW), client.watch({ ...VIEW, objects: 0 })];
  await Promise.all([watcher.settle(), bare.settle()]);
  assert.equal(bare.patches.size, 0);
  const box = cube(VIEW.eye, 40);
  const tree = (await listed(client, box)).find(({ id }) => BigInt(Number(id)) !== id);
  assert.ok(tree, "every id fits a double");
  assert.ok(shownBy(watcher).has(tree.id));

  await client.edit({ op: "OP_FELL", object: { id: tree.id } });
  const object = { name: "pine", position: at(3, 1, 4), turn: 1.5, size: 1.1 };
  const { firstSeq } = await client.edit({ op: "OP_PLANT", object });
  await watcher.settle();
  assert.ok(!shownBy(watcher).has(tree.id));
  near(shownBy(watcher).get(firstSeq).position.x, 3, 0.02);
  await assertAsInCli(server, client, watcher, box);
  await assert.rejects(client.edit({ op: "OP_FELL", object: { id: tree.id } }), {
    name: "KarstError",
  });

  const pages = cube(VIEW.eye, 700);
  const lines = await server.karst("objects", `--box=${pages.flatMap(Object.values)}`);
  const count = lines.trim().split("\n").length;
  assert.ok(count > 20_000, "one page may hold them all");
  assert.equal((await listed(client, pages)).length, count);
});

test("objects on a planet stand along the local up", async (t) => {
  const planet = readFileSync(join(ROOT, "server/worlds/planet.toml"), "utf8");
  const world = `${planet}\n[[scatter]]\nname = "post"\nspacing = 5\nslope = 80\nunderwater = true`;
  const server = await Server.start(t, { world });
  const client = server.connect();
  const { point } = await client.raycast(at(4000, -3000, 1000), at(-4, 3, -1));
  const watcher = client.watch({ eye: point, radius: 60, detail: 1, objects: 1 });
  await watcher.settle();
  await assertAsInCli(server, client, watcher, cube(point, 25));
});

test("a watcher keeps its objects while it is cut off, and then starts anew", async (t) => {
  const server = await Server.start(t, { world: WOODED });
  const mirror = new Map();
  const onSwap = ({ addPatches, removePatches }) => {
    for (const id of removePatches) assert.ok(mirror.delete(id));
    for (const patch of addPatches) mirror.set(patch.id, patch);
  };
  const watcher = server.connect().watch(VIEW, { onSwap });
  const restart = async (world, change) => {
    await watcher.settle();
    const before = new Map(watcher.patches);
    assert.ok(before.size > 0);
    await server.stop();
    await eventually(() => !watcher.connected);
    watcher.move(change);
    assert.deepEqual(watcher.patches, before);
    writeFileSync(join(server.folder, "world.toml"), world);
    await server.resume();
    await watcher.settle();
    assert.deepEqual(mirror, watcher.patches);
  };

  const eye = at(5000, 2, 0);
  await restart(WOODED, { eye });
  const fresh = server.connect().watch({ ...VIEW, eye });
  await fresh.settle();
  assert.deepEqual(watcher.patches, fresh.patches);
  await restart(WOODED, { objects: 0 });
  assert.equal(watcher.patches.size, 0);
  watcher.move({ objects: 1 });
  await restart(FLAT, {});
  assert.equal(watcher.patches.size, 0);
});

test("three.js draws a game's models for the objects in sight", async (t) => {
  const client = (await Server.start(t, { world: WOODED })).connect();
  const crown = new THREE.Mesh(new THREE.ConeGeometry()).translateY(5);
  const models = { pine: new THREE.Group().add(crown) };
  const terrain = new Terrain(client, await client.info(), { radius: 50, models });
  const camera = new THREE.Object3D();
  camera.position.set(30_000, 2, 0);
  terrain.update(camera);
  await terrain.watcher.settle();

  const expected = (await listed(client, cube(camera.position, 50))).filter(
    ({ name, position }) => name === "pine" && camera.position.distanceTo(position) < 50,
  );
  const copies = terrain.getObjectByName("pine");
  assert.ok(expected.length > 20);
  assert.equal(copies.count, expected.length);
  terrain.updateMatrixWorld();
  const [matrix, middle] = [new THREE.Matrix4(), new THREE.Vector3()];
  for (let i = 0; i < copies.count; ++i) {
    copies.getMatrixAt(i, matrix);
    middle.setFromMatrixPosition(matrix.premultiply(copies.matrixWorld));
    const isAbove = ({ position: { x, y, z }, size }) =>
      middle.distanceTo(at(x, y + 5 * size, z)) < 1e-4;
    assert.ok(expected.some(isAbove));
  }
  terrain.dispose();
  assert.equal(terrain.getObjectByName("pine"), undefined);
});

test("a path goes round a wall, or says why there is none", async (t) => {
  const client = (await Server.start(t, { world: FLAT })).connect();
  const wall = { center: at(5, 0, 0), halfExtents: at(1, 4, 6) };
  const { lastSeq } = await client.edit({ op: "OP_ADD", box: wall });
  const { result, points, revision } = await client.findPath(at(0, 0, 0), at(10, 0, 0));
  assert.deepEqual([result, revision], ["FOUND", lastSeq]);
  near(points.at(-1).x, 10, 0.1);
  assert.ok(points.some(({ z }) => Math.abs(z) > 6));
  assert.equal((await client.findPath(at(0, 0, 0), at(10, 50, 0))).result, "NO_GOAL");
});
