// The web viewer as a place to play together. KARST_BROWSER=firefox runs those that are marked main.

import assert from "node:assert/strict";
import test from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { BROWSER, difference, launch, openPage, pictureOf } from "./support/browser.js";
import { at, DOWN, eventually, FLAT, near, PUBLIC, Server } from "./support/harness.js";
import {
  apply,
  CHEAP,
  colorAt,
  eyeOf,
  inState,
  says,
  settled,
  startWalking,
  textOf,
} from "./support/page.js";
import { Relay } from "./support/relay.js";

const main = test;
const other = BROWSER === "chromium" ? test : () => {};
const LOOKING_DOWN = `eye=0,9,9&look=0,0,0&${CHEAP}`;

const begin = (t, options) =>
  Promise.all([Server.start(t, { world: FLAT, ...options }), launch(t)]);
const relayTo = (t, server) => Relay.start(t, () => new URL(server.url).host);
const editsAre = (page, state) => page.waitForSelector(`#edits[data-state=${state}]`);
const ball = (op, center, radius) => ({ op, sphere: { center, radius } });

main("while the server is silent it says so, and each edit ends as it is shown", async (t) => {
  const [server, browser] = await begin(t);
  const relay = await relayTo(t, server);
  const page = await openPage(browser, `${relay.url}/#${LOOKING_DOWN}`);
  await settled(page, 0);
  await says(page, "count", /1 playing/);
  await apply(page);
  await editsAre(page, "stored");
  await page.keyboard.press("Control+z");
  await settled(page, 2);
  assert.equal(relay.sockets, 1);

  // The crosshair's ground, through the tool's glass.
  const ground = async () => colorAt(await pictureOf(page), 0.52, 0.55);
  const grass = await ground();
  server.freeze();
  await apply(page);
  await editsAre(page, "pending");
  const predicted = await ground();
  assert.ok(difference(predicted, grass) > 8, "the dig does not show before its answer");
  await inState(page, "disconnected");
  const onTop = await page.evaluate(() => {
    const [status, help] = ["status", "help"].map((id) => document.getElementById(id));
    const { x, y, width, height } = status.getBoundingClientRect();
    status.style.pointerEvents = "auto";
    const stack = document.elementsFromPoint(x + width - 9, y + height / 2);
    return stack.includes(help) && stack[0].id;
  });
  assert.equal(onTop, "status");
  await apply(page);
  await says(page, "notice", /Not stored.*no connection/);
  await editsAre(page, "pending");

  server.thaw();
  await inState(page, "ready");
  await editsAre(page, "stored");
  await settled(page, 3);
  assert.ok(difference(await ground(), predicted) < 8, "the prediction was unlike the real pit");
  assert.equal((await server.log()).length, 3);
  assert.deepEqual(page.faults, []);
});

main("a reload keeps the place and the history, and another world keeps nothing", async (t) => {
  const [server, browser] = await begin(t, { world: `${FLAT}sea_level = 1` });
  const page = await openPage(browser, `${server.url}/#${LOOKING_DOWN}&fbclid=x`);
  await settled(page, 0);
  await apply(page);
  await page.keyboard.down("d");
  await eventually(async () => (await eyeOf(page))[0] > 5);
  await page.keyboard.up("d");
  await settled(page, 1);
  const eye = await eyeOf(page);
  await page.reload();
  await settled(page, 1);
  assert.deepEqual(await eyeOf(page), eye);
  await page.keyboard.press("Control+z");
  await settled(page, 2);
  const isWater = async () => {
    const [, green, blue] = colorAt(await pictureOf(page), 0.1, 0.7);
    return blue > 0.7 * green;
  };
  assert.equal(await isWater(), true);

  await server.becomeAnother('cell_size = 0.5\nfield = "y + 1"');
  await settled(page, 0);
  assert.equal(await isWater(), false);
  assert.deepEqual(await eyeOf(page), [0, 9, 9]);
  assert.equal(await page.isDisabled("#redo"), true);
  assert.deepEqual(page.faults, []);
});

main("each role sees who it is, who is here, and only what it may do", async (t) => {
  const flags = [...PUBLIC, "--max-pieces-per-author=1"].filter(
    (flag) => !/author=100000/.test(flag),
  );
  const [server, browser] = await begin(t, { locked: true, flags });
  const open = async (name, role, more) => {
    const page = await openPage(
      browser,
      `${server.url}/#token=${await server.token(name, role)}&${more}`,
    );
    await inState(page, "ready");
    assert.deepEqual([await textOf(page, "name"), await textOf(page, "role")], [name, role]);
    const shows = await Promise.all(["#walk", "#dig"].map((id) => page.isVisible(id)));
    return [page, shows];
  };

  const [player, playerShows] = await open("<b>pia", "player", CHEAP);
  assert.deepEqual(playerShows, [true, false]);
  await eventually(async () => (await eyeOf(player))[1] < 1.8);
  await player.keyboard.press("f");
  await says(player, "hint", /Free camera/);
  await player.keyboard.down("s");
  await eventually(async () => (await eyeOf(player))[2] > 6);
  await player.keyboard.up("s");
  await says(player, "labels", /<b>pia/);
  await player.keyboard.press("f");
  await eventually(async () => Math.abs((await eyeOf(player))[2]) < 0.1);

  const [viewer, viewerShows] = await open("vi", "viewer", LOOKING_DOWN);
  assert.deepEqual(viewerShows, [false, false]);
  await says(viewer, "labels", /<b>pia/);
  await says(viewer, "roster", /^<b>pia$/);
  await player.close();
  await says(viewer, "count", /0 playing/);
  assert.deepEqual([...player.faults, ...viewer.faults], []);
  await viewer.close();

  const [builder, builderShows] = await open("bo", "builder", LOOKING_DOWN);
  assert.deepEqual(builderShows, [true, true]);
  await settled(builder, 0);
  await apply(builder);
  await settled(builder, 1);
  await apply(builder);
  await editsAre(builder, "refused");
  assert.match(await textOf(builder, "notice"), /^Not stored\. [A-Z].*undo/);
  assert.doesNotMatch(await textOf(builder, "notice"), /--|brushes\[/);
  assert.deepEqual(builder.faults, []);
});

main("the keys steer after a slider or a list, and the inside of a hill is plain", async (t) => {
  const [server, browser] = await begin(t, { world: `${FLAT}sea_level = -2` });
  const page = await openPage(browser, `${server.url}/#eye=0,1,0&${CHEAP}`);
  await settled(page, 0);
  for (const [id, key, axis] of [
    ["size", "w", 2],
    ["material", "a", 0],
  ]) {
    await page.focus(`#${id}`);
    const value = await page.inputValue(`#${id}`);
    await page.keyboard.down(key);
    await eventually(async () => (await eyeOf(page))[axis] < -1);
    await page.keyboard.up(key);
    assert.equal(await page.inputValue(`#${id}`), value);
  }

  await server.connect().edit(ball("OP_ADD", at(0, 0, 0), 90));
  await says(page, "hint", /inside the ground/);
  const picture = await pictureOf(page);
  for (const y of [0.45, 0.7]) assert.ok(Math.max(...colorAt(picture, 0.1, y)) < 45);
  await server.connect().undo(1n);
  await says(page, "hint", /^$/);
  assert.deepEqual(page.faults, []);
});

other("a held Build grows neither towards the builder nor into them", async (t) => {
  const [server, browser] = await begin(t);
  const page = await openPage(browser, `${server.url}/#eye=0,2,12&look=0,0,0&${CHEAP}`);
  await settled(page, 0);
  await page.keyboard.press("Digit2");
  await apply(page, async () => {
    await settled(page, 1);
    await sleep(1500);
    assert.equal((await server.log()).length, 1);
    // The aim now sweeps along the ground to the builder's own feet.
    await page.keyboard.down("ArrowDown");
    await sleep(2000);
    await page.keyboard.up("ArrowDown");
  });
  await editsAre(page, "stored");
  for (const { brush } of await server.log()) {
    const { y = 0, z = 0 } = brush.sphere.center;
    near(y, 0, 0.01);
    assert.ok(Math.hypot(0.9 - y, 12 - z) > brush.sphere.radius + 0.45);
  }
  await apply(page);
  await says(page, "notice", /would bury you/);
});

other("the camera stays above the ground after a long fall, on a slow line", async (t) => {
  const [server, browser] = await begin(t);
  const relay = await relayTo(t, server);
  const page = await openPage(
    browser,
    `${relay.url}/#eye=0,220,0&effects=none&scale=0.2&radius=2000`,
    { rest: 0 },
  );
  await inState(page, "ready");
  Object.assign(relay, { roundTrip: 400, bytesPerSecond: 30_000 });
  await page.evaluate(() => {
    const readout = document.getElementById("readout");
    window.heights = [];
    const note = () => window.heights.push(Number(readout.textContent.split(", ")[1]));
    new MutationObserver(note).observe(readout, { childList: true });
  });
  await startWalking(page, () => page.keyboard.press("f"));
  await eventually(async () => (await eyeOf(page))[1] < 2);
  await sleep(1500);
  assert.ok(Math.min(...(await page.evaluate(() => window.heights))) > 1);
});

other("levelling's preview covers all that it changes", async (t) => {
  const [server, browser] = await begin(t, { world: 'cell_size = 0.5\nfield = "y - 0.5 * x"' });
  const client = server.connect();
  await client.edit(ball("OP_ADD", at(0, 0, 5), 2.2));
  const link = "eye=0,30,0.001&look=0,0,0&effects=none&scale=1&radius=200";
  const page = await openPage(browser, `${server.url}/#${link}`);
  await settled(page, 1);
  await page.evaluate(() => {
    for (const each of document.querySelectorAll("body > :not(canvas)")) each.style.opacity = 0;
  });
  await page.keyboard.press("Digit5");
  await page.waitForSelector("#level[aria-pressed=true]");
  const previewed = await pictureOf(page);
  const bare = await openPage(browser, `${server.url}/#${link}&bare`);
  await settled(bare, 1);
  const plain = await pictureOf(bare);
  await bare.close();

  const places = Array.from({ length: 625 }, (_, i) =>
    at((i % 25) - 12, 50, Math.floor(i / 25) - 12),
  );
  const heights = () =>
    Promise.all(places.map(async (place) => (await client.raycast(place, DOWN)).point.y));
  const before = await heights();
  await apply(page);
  await settled(page, 2);
  const after = await heights();
  const isTinted = ({ x, z }, i) => {
    const half = (30 - before[i]) * Math.tan(Math.PI / 6);
    const pixel = [0.5 + (x / half / 2) * (9 / 16), 0.5 + z / half / 2];
    return difference(colorAt(previewed, ...pixel), colorAt(plain, ...pixel)) > 5;
  };
  const changed = places.map((_, i) => Math.abs(after[i] - before[i]) > 0.05);
  assert.ok(places.filter(({ x, z }, i) => changed[i] && Math.hypot(x, z) > 4).length > 10);
  assert.deepEqual(
    places.filter((place, i) => changed[i] && !isTinted(place, i)),
    [],
  );
  assert.ok(places.filter(isTinted).length < places.length / 2);
});

other("a levelled pad is evenly lit under a low budget", async (t) => {
  const [server, browser] = await begin(t, {
    world: 'cell_size = 0.5\nfield = "y - 5 * simplex2(60, 3)"',
  });
  await server.connect().edit({ ...ball("OP_LEVEL", at(3, 4, 3), 14), material: 1 });
  const link = "eye=3,32,3.001&look=3,4,3&effects=none&scale=1&radius=400&max-triangles=30000&bare";
  const page = await openPage(browser, `${server.url}/#${link}`);
  await settled(page, 1);
  const picture = await pictureOf(page);
  const greens = Array.from({ length: 900 }, (_, i) => {
    // Out to 12 m of the pad's 14.
    const out = 0.37 * Math.sqrt(i / 900);
    return colorAt(
      picture,
      0.5 + (9 / 16) * out * Math.cos(2.4 * i),
      0.5 + out * Math.sin(2.4 * i),
    )[1];
  });
  near(Math.min(...greens), Math.max(...greens), 6);
});
