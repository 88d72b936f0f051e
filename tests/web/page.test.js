// The web viewer in real Chromium, from the real server.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { difference, launch, openPage, pictureOf, SIZE } from "./support/browser.js";
import {
  at,
  DOWN,
  eventually,
  FLAT,
  near,
  ROOT,
  Server,
  scratch,
  WOODED,
} from "./support/harness.js";
import { writeBoard } from "./support/looks.js";
import { assertShows, nativePicture, UNLIKE } from "./support/native.js";
import { CHEAP, eyeOf, inState, settled, startWalking, textOf } from "./support/page.js";

test("the page shows the default world from its spawn point, as the native viewer does", async (t) => {
  const [server, browser] = await Promise.all([Server.start(t), launch(t)]);
  const plain = await openPage(browser, server.url);
  await inState(plain, "ready");
  const { spawn } = await server.connect().info();
  for (const [i, metres] of (await eyeOf(plain)).entries())
    near(metres, [spawn.x, spawn.y + 4, spawn.z][i], 0.06);
  assert.deepEqual(plain.faults, []);
  await plain.close();

  const native = await nativePicture(server, "--effects", "high", "--max-triangles", 160000);
  const page = await openPage(
    browser,
    `${server.url}/#effects=high&scale=1&max-triangles=160000&bare`,
  );
  await settled(page, 0);
  await assertShows(page, native);
  assert.deepEqual(page.faults, []);
});

test("it is as steady far from the origin, and on a planet", async (t) => {
  const browser = await launch(t);
  const planet = readFileSync(join(ROOT, "server/worlds/planet.toml"), "utf8");
  const far = [30_000_000.3, 2, -30_000_000.7];
  for (const [world, eye, look] of [
    [FLAT, far, [far[0], 0, far[2] - 4]],
    [planet, [2300, 300, 0], [1900, 300, -600]],
  ]) {
    const server = await Server.start(t, { world });
    const client = server.connect();
    const ball = (material, x) => ({
      op: "OP_ADD",
      material,
      sphere: { center: at(look[0] + x, look[1], look[2]), radius: 1.2 },
    });
    await client.edit((await client.info()).materials.map(({ id }, i) => ball(id, 2 * i - 7)));
    const link = `eye=${eye}&look=${look}&radius=1500&effects=high&scale=1&max-triangles=60000&bare`;
    const flags = [`--eye=${eye}`, `--look=${look}`, "--radius", 1500, "--max-triangles", 60000];
    const native = await nativePicture(server, ...flags);
    const page = await openPage(browser, `${server.url}/#${link}`);
    await settled(page, (await client.info()).revision);
    await assertShows(page, native);
    assert.deepEqual(page.faults, []);
    await page.close();
  }
});

test("trees and water show as in the native viewer, from above and below", async (t) => {
  const board = join(scratch(), "board.glb");
  await writeBoard(board, {});
  const more = ["oak", "bush", "board"].map(
    (name) => `[[scatter]]\nname = "${name}"\nspacing = 17\n`,
  );
  const world = `sea_level = -1\n${WOODED}${more.join("")}[models]\nboard = "${board}"`;
  const [server, browser] = await Promise.all([Server.start(t, { world }), launch(t)]);
  const bare = await Server.start(t, { world: FLAT });
  const lake = { op: "OP_SUBTRACT", sphere: { center: at(0, 50, 0), radius: 58 } };
  for (const each of [server, bare]) await each.connect().edit(lake);
  for (const [effects, eye] of [
    ["high", "0,1,15"],
    ["low", "0,1,15"],
    ["medium", "0,-2,15"],
  ]) {
    // 100 m has the whole lake and, as is checked below, trees enough. Software is slow with more.
    const link = `eye=${eye}&look=0,0,-30&radius=100&effects=${effects}&scale=1&max-triangles=0`;
    const flags = [`--eye=${eye}`, "--look=0,0,-30", "--radius", 100, "--effects", effects];
    const native = await nativePicture(server, ...flags);
    const plain = await nativePicture(bare, ...flags);
    const page = await openPage(browser, `${server.url}/#${link}&bare`);
    // The trees are above the horizon, and the water below it.
    const half = native.length / 2;
    for (const rows of [[0, half], [half]])
      assert.ok(difference(native.subarray(...rows), plain.subarray(...rows)) > 2 * UNLIKE);
    await settled(page, 1);
    await assertShows(page, native);
    assert.deepEqual(page.faults, []);
    await page.close();
  }
});

test("its tables for objects are the native viewer's", () => {
  const numbersIn = (path, table) =>
    table.exec(readFileSync(join(ROOT, "client", path), "utf8"))[1].match(/[\d.]+/g);
  assert.deepEqual(
    numbersIn("web/viewer/render/object_models.ts", /SHAPES.*? = (.*?);/s),
    numbersIn("viewer/scenery/object_models.h", /kModelShapes = (.*?);/s),
  );
  assert.deepEqual(
    numbersIn("web/viewer/quality.ts", /OBJECTS = (.*?);/),
    numbersIn("viewer/quality/quality.h", /kShares = (.*?);/).slice(0, -1), // It has no "full".
  );
});

test("a pit dug in one tab appears in another and in the native viewer, until it is undone", async (t) => {
  const [server, browser] = await Promise.all([Server.start(t, { world: FLAT }), launch(t)]);
  const digger = await openPage(browser, `${server.url}/#name=ada&eye=0,9,9&look=0,0,0&${CHEAP}`);
  const other = await openPage(
    browser,
    `${server.url}/#eye=0,4,-4&look=0,0,0&effects=none&scale=1&radius=200&bare`,
  );
  const flags = ["--eye=0,4,-4", "--look=0,0,0", "--effects", "none", "--radius", 200];
  await Promise.all([settled(digger, 0), settled(other, 0)]);
  const before = await nativePicture(server, ...flags);
  await assertShows(other, before);

  await digger.mouse.click(SIZE.width / 2, SIZE.height / 2);
  await digger.waitForFunction(() => document.pointerLockElement);
  await digger.mouse.down();
  await digger.mouse.up();
  await settled(other, 1);
  const [{ author, brush }] = await server.log();
  assert.deepEqual([author, brush.op], ["ada", "OP_SUBTRACT"]);
  near(Math.hypot(...Object.values(brush.sphere.center)), 0, 0.05);
  const after = await nativePicture(server, ...flags);
  assert.ok(difference(before, after) > UNLIKE);
  await assertShows(other, after);

  await digger.keyboard.press("Control+z");
  await settled(other, 2);
  await assertShows(other, before);
  for (const [i, op] of ["OP_ADD", "OP_PAINT"].entries()) {
    await digger.keyboard.press(`Digit${2 + i}`);
    await digger.mouse.down();
    await digger.mouse.up();
    await settled(digger, 3 + i);
    assert.equal((await server.log()).at(-1).brush.op, op);
  }
  assert.deepEqual([...digger.faults, ...other.faults], []);
});

test("smoothing lowers a mound, levelling takes it down, and restoring fills a pit", async (t) => {
  const [server, browser] = await Promise.all([Server.start(t, { world: FLAT }), launch(t)]);
  const client = server.connect();
  await client.edit({ op: "OP_ADD", sphere: { center: at(1.5, 0, 0), radius: 1 } });
  const height = async () => (await client.raycast(at(1.5, 50, 0), DOWN)).point.y;
  const page = await openPage(browser, `${server.url}/#eye=0,6,9&look=0,0,0&${CHEAP}`);
  await settled(page, 1);
  const apply = async (revision) => {
    await page.mouse.down();
    await page.mouse.up();
    await settled(page, revision);
    return (await server.log()).at(-1).brush.op;
  };

  await page.click("#smooth");
  await eventually(() => page.isDisabled("#material"));
  await page.mouse.click(SIZE.width / 2, SIZE.height / 2);
  await page.waitForFunction(() => document.pointerLockElement);
  assert.equal(await apply(2), "OP_SMOOTH");
  near(await height(), 0.5, 0.45);
  await page.keyboard.press("Control+z");
  await settled(page, 3);

  // Above the crosshair, the preview's ball covers ground that its disc does not.
  const tint = async () => (await pictureOf(page))[3 * (160 * 27 + 80) + 2];
  const ball = await tint();
  await page.keyboard.press("Digit5");
  await eventually(async () => (await tint()) < ball - 5);
  assert.equal(await apply(4), "OP_LEVEL");
  near(await height(), 0, 0.05);
  await client.edit({ op: "OP_SUBTRACT", sphere: { center: at(1.5, 0, 0), radius: 0.8 } });
  await settled(page, 5);
  await page.keyboard.press("Digit6");
  assert.equal(await apply(6), "OP_RESTORE");
  near(await height(), 0, 0.001);
  await page.keyboard.press("Digit4");
  await page.waitForSelector("#smooth[aria-pressed=true]");
  assert.deepEqual(page.faults, []);
});

test("a player floats in the sea, and dives with C", async (t) => {
  const world = `${FLAT}sea_level = 6`;
  const [server, browser] = await Promise.all([Server.start(t, { world }), launch(t)]);
  const page = await openPage(browser, `${server.url}/#eye=0,3,0&${CHEAP}`);
  await startWalking(page, () => page.keyboard.press("f"));
  const floats = async () => Math.abs((await eyeOf(page))[1] - 6.4) < 0.15;
  await eventually(floats);
  await page.keyboard.down("c");
  await eventually(async () => (await eyeOf(page))[1] < 4);
  await page.keyboard.up("c");
  await eventually(floats);
  assert.deepEqual(page.faults, []);
});

test("a player walks, sees names as text, and recovers from a restart", async (t) => {
  const [server, browser] = await Promise.all([Server.start(t, { world: FLAT }), launch(t)]);
  const client = server.connect();
  const name = "<img src=x onerror=alert(1)>";
  const witness = await client.play({ name, position: at(3, 0, -40) });
  const page = await openPage(browser, `${server.url}/#name=ada&${CHEAP}`);
  await eventually(async () => (await textOf(page, "labels")) === name);
  assert.equal(await page.locator("img").count(), 0);

  await startWalking(page, () => page.keyboard.press("f"));
  const walkTo = async (z) => {
    await page.keyboard.down("w");
    await eventually(() =>
      witness.state.players.some((p) => p.name === "ada" && p.grounded && p.position.z < z),
    );
    await page.keyboard.up("w");
    const [, y, seen] = await eyeOf(page);
    near(y, 1.65, 0.06);
    assert.ok(seen < z + 0.1);
  };
  await walkTo(-5);

  await server.stop();
  await inState(page, "disconnected");
  assert.match(await page.locator("#status").innerText(), /Disconnected/);
  await server.resume();
  await client.edit({ op: "OP_ADD", sphere: { center: at(9, 0, 0), radius: 2 } });
  await settled(page, 1);
  await inState(page, "ready");
  await walkTo((await eyeOf(page))[2] - 5);

  await page.evaluate(async () => {
    const canvas = document.querySelector("canvas");
    const switches = canvas.getContext("webgl2").getExtension("WEBGL_lose_context");
    switches.loseContext();
    await new Promise((resolve) => canvas.addEventListener("webglcontextlost", resolve));
    setTimeout(() => switches.restoreContext());
    await new Promise((resolve) => canvas.addEventListener("webglcontextrestored", resolve));
  });
  // The next frame may be a moment away.
  await eventually(async () => {
    const [red, green, blue] = (await pictureOf(page)).subarray(3 * (160 * 60 + 20));
    return green > red && green > blue;
  }, "the grass is back after a lost context");
  assert.deepEqual(page.faults, []);
});

test("it works by touch", async (t) => {
  const [server, browser] = await Promise.all([Server.start(t, { world: FLAT }), launch(t)]);
  const phone = { viewport: { width: 390, height: 700 }, hasTouch: true, isMobile: true };
  const page = await openPage(browser, `${server.url}/#${CHEAP}`, phone);
  const devtools = await page.context().newCDPSession(page);
  const touch = (type, ...touchPoints) =>
    devtools.send("Input.dispatchTouchEvent", { type, touchPoints });
  await settled(page, 0);

  for (const target of await page.locator("button, select, input, summary").all()) {
    const box = await target.boundingBox();
    assert.ok(
      !box || Math.min(box.width, box.height) >= 44,
      await target.evaluate((e) => e.outerHTML),
    );
  }
  assert.match(await page.innerText("body"), /Drag anywhere to look.*Move.*Up.*Down/s);

  await startWalking(page, () => page.tap("#walk"));
  const { x, y, width } = await page.locator("#stick").boundingBox();
  const bar = await page.locator("#tools").boundingBox();
  assert.ok(y + width <= bar.y, "the tools cover the stick");
  await touch("touchStart", { x: x + width / 2, y: y + width / 2 });
  await touch("touchMove", { x: x + width / 2, y });
  await eventually(async () => (await eyeOf(page))[2] < -3);
  await touch("touchEnd");

  await touch("touchStart", { x: 200, y: 200 });
  await touch("touchMove", { x: 200, y: 260 });
  await touch("touchEnd");
  assert.equal(await page.isVisible("#look"), false);
  // A tap that stops a swipe's momentum is no click.
  await eventually(async () => {
    await page.tap("#build");
    return (await page.getAttribute("#build", "aria-pressed")) === "true";
  });
  await page.tap("#apply");
  await settled(page, 1);
  const { center } = (await server.log())[0].brush.sphere;
  assert.ok((await server.connect().raycast(at(center.x ?? 0, 50, center.z), DOWN)).point.y > 2);
  await page.tap("#undo");
  await settled(page, 2);
  assert.deepEqual(page.faults, []);
});

test("it says why it is refused", async (t) => {
  const [server, browser] = await Promise.all([
    Server.start(t, { world: FLAT, locked: true }),
    launch(t),
  ]);
  for (const [fragment, reason] of [
    ["", /refused.*token.*link/],
    ["#token=x.y.z", /refused.*token/],
    ["#eye=1,2", /eye must be X,Y,Z/],
  ]) {
    const page = await openPage(browser, `${server.url}/${fragment}`);
    await inState(page, "refused");
    assert.match(await page.locator("#status").innerText(), reason);
    await page.close();
  }
});
