// A game's authority: from the package, and as the page and Godot show it.

import assert from "node:assert/strict";
import test from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { launch, openPage } from "./support/browser.js";
import { Godot } from "./support/godot.js";
import { at, eventually, FLAT, near, Server } from "./support/harness.js";
import { startMine } from "./support/mine.js";
import { apply, says, textOf } from "./support/page.js";
import { Relay } from "./support/relay.js";

const LIFT = {
  kind: "lift",
  mode: "ENTITY_MODE_MOVED",
  position: at(0, 5, 0),
  shape: { boxHalfExtents: at(3, 0.2, 3) },
};

/** Gives a function that waits for the next event of a kind. */
function reader(stream) {
  const events = stream[Symbol.asyncIterator]();
  return async (kind) => {
    for (;;) {
      const { value } = await events.next();
      if (value.case === kind) return value.value;
    }
  };
}

test("the package judges, commands, and hears each entry once across a restart", async (t) => {
  const world = `${FLAT}[builders]\napproval = true\napproval_ms = 10000`;
  const server = await Server.start(t, { world, locked: true });
  const admin = server.connect({ token: await server.token("game", "admin") });
  const ada = server.connect({ token: await server.token("ada", "builder") });
  await assert.rejects(ada.game().attend(), { reason: "ROLE_TOO_LOW" });
  const game = admin.game();
  const stream = await game.attend({ judge: true });
  const next = reader(stream);
  assert.equal((await next("welcome")).revision, 0n);

  const notes = [];
  const player = await ada.play({ onNote: (note) => notes.push(note) });
  assert.equal((await next("joined")).name, "ada");
  stream.setAreas({ east: { min: at(40, -1, -9), max: at(60, 9, 9) } });
  const data = Buffer.from([0, 255]);
  const change = {
    moveTo: at(50, 0, 0),
    traits: { walkSpeed: 2 },
    tell: { text: "hi", data },
    data,
  };
  await game.changePlayer("ada", change);
  assert.equal((await next("crossed")).area, "east");
  await eventually(() => notes.length === 1 && player.rules.walkSpeed === 2);
  assert.deepEqual([notes[0].text, ...notes[0].data], ["hi", 0, 255]);
  assert.equal((await game.players())[0].position.x, 50);
  player.say("<b>");
  assert.equal((await next("said")).note.text, "<b>");

  const dig = { op: "OP_SUBTRACT", sphere: { center: at(0, -5, 0), radius: 1 } };
  const refused = assert.rejects(ada.edit(dig), { reason: "GAME_REFUSED", message: /No pick/ });
  stream.refuse(await next("proposal"), "No pick.");
  await refused;
  const stored = ada.edit(dig);
  stream.accept(await next("proposal"));
  near((await stored).taken[0].cubicMetres, 4.19, 0.05);
  assert.equal((await next("entry")).seq, 1n);
  const [id, gone] = await game.spawn({ ...LIFT, data }, { kind: "sign", position: at(9, 9, 9) });
  await game.changeEntity(gone, { remove: true });

  await server.stop();
  await server.resume();
  await admin.edit(dig, { onBehalfOf: "ada" });
  const { seq, author } = await next("entry");
  assert.deepEqual([seq, author], [2n, "ada"]);
  assert.deepEqual([...(await game.changePlayer("ada")).data], [0, 255]);
  const all = [];
  for await (const entity of game.entities()) all.push([entity.id, ...entity.data]);
  assert.deepEqual(all, [[id, 0, 255]]);
});

test("a rider is not corrected at 5 m/s, with 100 ms of round trip", async (t) => {
  const server = await Server.start(t, { world: FLAT });
  const relay = await Relay.start(t, () => new URL(server.url).host);
  relay.roundTrip = 100;
  const game = server.connect().game();
  const [lift] = await game.spawn(LIFT);
  const client = Object.assign(Object.create(server), { url: relay.url }).connect();
  const ground = client.watch({ eye: at(0, 5, 0), radius: 40 });
  await ground.settle();
  let corrections = [];
  const onState = (_, metres) => corrections.push(metres);
  const player = await client.play({ position: at(0, 5.3, 0), ground, onState });

  let [slip, last] = [0, performance.now()];
  const playUntil = async (isDone, speed) => {
    while (!isDone()) {
      await sleep(10);
      const [seconds, angle] = [(performance.now() - last) / 1000, last / 300];
      last += 1000 * seconds;
      const { x, z } = player.feet;
      const move = at(speed * Math.cos(angle) - 0.3 * x, 0, speed * Math.sin(angle) - 0.3 * z);
      player.advance(seconds, { move });
      const deck = player.others.bodies[0]?.position.y;
      slip = Math.max(slip, Math.abs(player.feet.y - deck - 0.2));
    }
  };
  await playUntil(() => player.state.own.riding === lift && player.state.lastInput > 90n, 0);
  [corrections, slip] = [[], 0];
  for (const height of [25, 10]) {
    await game.changeEntity(lift, { goal: { place: at(0, height, 0), speed: 5 } });
    await playUntil(() => Math.abs(player.feet.y - height - 0.2) < 0.01, 0.5);
  }
  assert.ok(corrections.length > 100);
  assert.ok(Math.max(...corrections) < 0.01, `it was corrected by ${Math.max(...corrections)} m`);
  assert.ok(slip < 0.01, `the feet were drawn ${slip} m off the deck`);
});

test("Godot shows entities, rides a lift and talks to the game", async (t) => {
  const godot = await Godot.prepare(t);
  const server = await Server.start(t, { world: FLAT, flags: godot.serverFlags });
  const game = server.connect().game();
  const [lift] = await game.spawn(LIFT, { kind: "sign", position: at(9, 1, 9) });
  await game.changePlayer("go", { traits: { walkSpeed: 3 } });
  const next = reader(await game.attend());
  await godot.start("ride.gd", { url: server.url });
  const { text, data } = (await next("said")).note;
  assert.deepEqual([text, ...data], ["ready", 7]);
  await game.changeEntity(lift, { goal: { place: at(0, 25, 0), speed: 5 } });
  await next("arrived");
  await sleep(1500);
  await game.changePlayer("go", { traits: { walkSpeed: 2 }, tell: { text: "top", data } });
  const { correction, slip, height, heard, walk_speed, shape } = await godot.reportOf("ride");
  assert.deepEqual([heard, walk_speed, shape], [[["top", [7]]], 2, {}]);
  near(height, 25.2, 0.05);
  assert.ok(Math.max(correction, slip) < 0.02, `corrected by ${correction}, off by ${slip}`);
});

test("the mining game is played in the page", async (t) => {
  const [server, browser] = await Promise.all([startMine(t), launch(t)]);
  const game = server.connect({ token: await server.token("referee", "admin") }).game();
  const token = await server.token("ada", "builder");
  const page = await openPage(browser, `${server.url}/#token=${token}&effects=none&scale=0.5`);
  await says(page, "news", /Bag: empty/);
  assert.equal(await textOf(page, "radius"), "1.4 m");
  assert.deepEqual(await page.locator("#material option").allTextContents(), [
    "natural",
    "dirt",
    "rock",
  ]);

  await game.changePlayer("ada", { moveTo: at(-5, 0, 5) });
  await says(page, "labels", /chest/);
  await page.keyboard.down("ArrowDown");
  await eventually(async () => {
    await apply(page);
    return /Bag: .*dirt/.test(await textOf(page, "news"));
  });
  await page.keyboard.up("ArrowDown");

  await game.changePlayer("ada", { moveTo: at(9, 0, 9), tell: { text: "<i>far</i>" } });
  await says(page, "news", /^<i>far<\/i>$/);
  await page.keyboard.press("Enter");
  await page.keyboard.type("home");
  await page.keyboard.press("Enter");
  await eventually(async () => (await game.players())[0].position.x === -7);
  assert.deepEqual(page.faults, []);
});
