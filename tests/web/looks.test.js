// A world's own textures and models, and clean borders, from a real server in each viewer.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { isDeepStrictEqual } from "node:util";
import { launch, openPage, pictureOf, readPicture } from "./support/browser.js";
import { Godot } from "./support/godot.js";
import { at, BINARIES, eventually, execute, Server, scratch } from "./support/harness.js";
import { DRESSED, EYE, FAR, huesIn, LOOK, startDressedWorld } from "./support/looks.js";
import { assertSameTriangles, CELL, caves, trianglesOf, VIEW } from "./support/meshes.js";
import { nativePicture } from "./support/native.js";
import { inState, settled } from "./support/page.js";

const CAMERA = [`--eye=${EYE}`, `--look=${LOOK}`, "--radius", 100];
const LINK = `eye=${EYE}&look=${LOOK}&radius=100&scale=1&bare`;

/** Entities and shadows come a few frames after the terrain. */
async function assertComesToShow(takePicture, expected) {
  let hues;
  const isShown = async () => {
    hues = huesIn(await takePicture(), expected);
    return isDeepStrictEqual(hues, expected);
  };
  await eventually(isShown).catch((error) => assert.deepEqual(hues ?? error, expected));
}

/** The triangles that are drawn for VIEW, as the JavaScript package has them. */
async function borderedTriangles(client) {
  const watcher = client.watch({ ...VIEW, cleanBorders: true });
  await watcher.settle();
  return [...watcher.chunks.values()].flatMap((chunk) => {
    const { indices, positions, normals, materials, origin } = chunk.bordered ?? chunk;
    return trianglesOf(indices, (i) => ({
      position: [origin.x, origin.y, origin.z].map((metres, k) => metres + positions[3 * i + k]),
      normal: [...normals.subarray(3 * i, 3 * i + 3)],
      material: materials[i],
    }));
  });
}

// Slivers only close the gaps that rounding leaves along an edge, and are too thin to show.
function isNoSliver([a, ...others]) {
  const [u, v] = others.map(({ position }) => position.map((metres, k) => metres - a.position[k]));
  const cross = [0, 1, 2].map((k) => u[k] * v[(k + 1) % 3] - u[(k + 1) % 3] * v[k]);
  return Math.hypot(...cross) > (CELL / 100) * Math.hypot(...u);
}

test("a file comes whole, from the store once the original has gone", async (t) => {
  const path = join(scratch(), "noise.png");
  writeFileSync(`${path}.rgb`, randomBytes(3 * 500 * 500));
  await execute("convert", ["-size", "500x500", "-depth", 8, `${path}.rgb`, path]);
  const bytes = readFileSync(path);
  assert.ok(bytes.length > 2 * 256 * 1024, "it must take several parts");
  const world = `field = "y"\nmaterials = [{ name = "a", color = "#000000", texture = "${path}" }]`;
  const server = await Server.start(t, { world });
  const [{ texture }] = (await server.connect().info()).materials;

  await server.stop();
  rmSync(path);
  server.flags.splice(server.flags.indexOf("--world"), 2);
  await server.resume();
  const client = server.connect();
  assert.ok(bytes.equals(await client.file(texture)));
  await assert.rejects(client.file(path), { code: "NOT_FOUND", reason: "NO_SUCH_FILE" });
});

test("the page and the native viewer show textures and models, with all effects and none", async (t) => {
  const [server, browser] = await Promise.all([startDressedWorld(t), launch(t)]);
  for (const effects of ["high", "none"]) {
    // A screenshot has no entities, so there is floor where the sign is.
    const native = await nativePicture(server, ...CAMERA, "--effects", effects);
    assert.deepEqual(huesIn(native), { ...DRESSED, sign: "b" });
    const page = await openPage(browser, `${server.url}/#${LINK}&effects=${effects}`);
    await assertComesToShow(() => pictureOf(page), DRESSED);
    assert.deepEqual(page.faults, []);
    await page.close();
  }
});

test("the native viewer's window shows them, and an entity's model", async (t) => {
  const server = await startDressedWorld(t);
  const screen = ["-displayfd", 1, "-screen", 0, "640x360x24", "-nolisten", "tcp"];
  const xvfb = spawn("Xvfb", screen, { stdio: ["ignore", "pipe", "ignore"] });
  t.after(() => xvfb.kill());
  const env = { ...process.env, DISPLAY: `:${Number(await once(xvfb.stdout, "data"))}` };
  const flags = ["--server", server.address, "--cache", "", "--size", "640x360", ...CAMERA];
  const viewer = spawn(join(BINARIES, "karst-viewer"), [...flags, "--effects", "none"], {
    env,
    stdio: "ignore",
  });
  t.after(() => viewer.kill());
  const path = join(scratch(), "window.png");
  const pictureOfWindow = async () => {
    await execute("import", ["-window", "root", path], { env });
    return readPicture(path);
  };
  // Panels and the tool's preview cover the other spots.
  await assertComesToShow(pictureOfWindow, { topOfFloor: DRESSED.topOfFloor, sign: DRESSED.sign });
});

test("a picture that cannot be decoded leaves the built-in look, and spoils no other", async (t) => {
  const [server, browser] = await Promise.all([startDressedWorld(t, { spoilt: true }), launch(t)]);
  const plain = { topOfFloor: "g", flag: "g", paint: DRESSED.paint };
  const native = await nativePicture(server, ...CAMERA, "--effects", "none");
  assert.deepEqual(huesIn(native, plain), plain);
  const page = await openPage(browser, `${server.url}/#${LINK}&effects=none`);
  await Promise.all([inState(page, "ready"), settled(page, 2)]);
  await assertComesToShow(() => pictureOf(page), { ...plain, sign: DRESSED.sign });
  assert.deepEqual(page.faults, []);
});

test("Godot shows textures and models", { skip: Boolean(process.env.KARST_GODOT) }, async (t) => {
  const godot = await Godot.prepare(t);
  const server = await startDressedWorld(t, { flags: godot.serverFlags });
  const viewport = { width: 320, height: 180 };
  await godot.start("looks.gd", { url: server.url, far: FAR }, { viewport });
  const { size } = await godot.reportOf("posed");
  assert.equal(size, readFileSync(server.file("flag.glb")).length);
  await assertComesToShow(() => pictureOf(godot.page), DRESSED);
  assert.deepEqual(godot.errors, []);
});

test("JavaScript and Godot cut a painted line straight", async (t) => {
  const godot = await Godot.prepare(t);
  const world = caves("transvoxel").replace(/material = .*/, 'material = "rock"');
  const server = await Server.start(t, { world, flags: godot.serverFlags });
  const client = server.connect({ encoding: "raw" });
  // All that is within 2 m of a slanting line through the eye.
  const { eye } = VIEW;
  const [start, end] = [-20, 20].map((way) => at(eye.x + 0.8 * way, eye.y, eye.z + 0.6 * way));
  await client.edit({ op: "OP_PAINT", material: 8, capsule: { start, end, radius: 2 } });
  const outside = ([x, y, z]) => Math.hypot(0.6 * (x - eye.x) - 0.8 * (z - eye.z), y - eye.y) - 2;
  const isNear = ({ position: [x, y, z] }) => Math.hypot(x - eye.x, y - eye.y, z - eye.z) < 7;

  const triangles = await borderedTriangles(client);
  for (const [a, b, c] of triangles)
    assert.ok(a.material === b.material && b.material === c.material);
  const corners = triangles.filter(isNoSliver).flat().filter(isNear);
  assert.ok(corners.filter(({ material }) => material === 8).length > 300);
  for (const { position, material } of corners)
    assert.ok((material === 8 ? 1 : -1) * outside(position) < CELL / 8, `at ${position}`);

  await godot.start("meshes.gd", { ...VIEW, cleanBorders: true, urls: [server.url] });
  const ours = (await godot.reportOf(server.url)).chunks.flatMap(({ vertices, indices }) =>
    trianglesOf(indices.reverse(), (i) => vertices[i]),
  );
  assertSameTriangles(ours, triangles, 1e-3, (metres) => Math.round((512 * metres) / CELL) + 0);
});
