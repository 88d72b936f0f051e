// Playing from the package. Its copy of the rules of movement is compared with the server's.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import test, { describe, it } from "node:test";
import { obstacleCourse, QUAY, quayAndStairs, seeded } from "./support/courses.js";
import { at, eventually, FLAT, near, ROOT, Server, WOODED } from "./support/harness.js";

const TICKS = 6; // A batch, which the server takes whole.

/** `act` waits until the server has applied its inputs, and gives how far the prediction was out. */
async function startPlayer(client, position) {
  const ground = client.watch({ eye: position, radius: 40, detail: 3, objects: 1 });
  await ground.settle();
  let [sent, error, wake] = [0n, 0, () => {}];
  const onState = (_, correction) => {
    error += correction;
    wake();
  };
  const player = await client.play({ position, ground, onState });
  const act = async (intent) => {
    error = 0;
    player.advance((TICKS + 1e-9) / player.rules.tickRate, intent);
    sent += BigInt(TICKS);
    while (player.state.lastInput < sent) await new Promise((resolve) => (wake = resolve));
    return error;
  };
  while (!player.state.own.grounded) await act({});
  return { player, act };
}

/** Roams round `home`, and checks that the server has the player where the prediction did. */
async function roam(client, home, seed) {
  const { player, act } = await startPlayer(client, home);
  const random = seeded(seed);
  const errors = [];
  let [travel, goal] = [0, home];
  for (let batch = 0; batch < 150; ++batch) {
    const from = player.state.own.position;
    const stray = (metres) => metres + 14 * (random() - 0.5);
    if (batch % 12 === 0) goal = at(stray(home.x), stray(home.y), stray(home.z));
    const move = at(goal.x - from.x, goal.y - from.y, goal.z - from.z);
    errors.push(await act({ move, run: batch % 40 > 15, jump: random() < 0.06, fly: batch > 135 }));
    const to = player.state.own.position;
    travel += Math.hypot(to.x - from.x, to.y - from.y, to.z - from.z);
  }
  assert.ok(travel > 20, `it went only ${travel} m`);
  assertPredicted(errors);
}

function assertPredicted(errors) {
  // The copies round differently, which now and then decides an edge the other way.
  const wrong = errors.filter((metres) => metres > 1e-6);
  assert.ok(wrong.length <= 0.02 * errors.length, `the prediction was out by ${wrong}`);
}

// They run in real time, and so side by side.
describe("the prediction is the server's", { concurrency: true }, () => {
  it("among steps, walls, roofs, slopes and pits", async (t) => {
    const client = (await Server.start(t, { world: FLAT })).connect();
    const courses = [1, 2, 3, 4].map(async (seed) => {
      const home = at(1000 * seed, 3, 0);
      await client.edit(obstacleCourse(home, 7919 * seed));
      await roam(client, home, seed);
    });
    await Promise.all(courses);
  });

  it("wading in, swimming, diving, leaping and climbing out", async (t) => {
    const client = (await Server.start(t, { world: `${FLAT}sea_level = -0.5` })).connect();
    await client.edit({ op: "OP_SUBTRACT", sphere: { center: at(16, 20, 0), radius: 24 } });
    const { player, act } = await startPlayer(client, at(1, 0, 0.3));
    const actUntil = async (intent, isDone) => {
      for (let batch = 0; !isDone(player.state.own); ++batch) {
        assert.ok(batch < 100, `it never happened: ${isDone}`);
        near(await act(intent), 0, 1e-6);
      }
    };
    const floating = -0.5 - 0.7 * player.rules.playerHeight;
    const floats = ({ position, velocity, grounded }) =>
      !grounded && Math.abs(position.y - floating) < 0.05 && Math.abs(velocity.y) < 0.2;
    const [east, down] = [at(1, 0, 0), at(0.2, -1, 0)];
    await actUntil({ move: east }, (own) => own.grounded && own.position.y < -1);
    await actUntil({ move: east }, (own) => floats(own) && own.position.x > 13);
    await actUntil({ move: down }, (own) => own.position.y < -3.9);
    await actUntil({ move: at(1, -1, 0), run: true }, (own) => own.position.x > 18);
    await actUntil({}, floats);
    await actUntil({ move: down }, (own) => own.position.y < -3);
    await actUntil({ jump: true }, (own) => own.position.y > floating + 0.5);
    await actUntil({}, floats);
    await actUntil({ move: east, run: true }, (own) => own.grounded && own.position.y > -0.1);
  });

  it("out of the sea on to a quay, and up stairs with short treads and a ramp", async (t) => {
    const client = (await Server.start(t, { world: QUAY })).connect();
    await client.edit(quayAndStairs());
    const { player, act } = await startPlayer(client, at(-1, 0, 0.1));
    const errors = [];
    while (errors.length < 120 && player.state.own.position.x < 19)
      errors.push(await act({ move: at(1, 0, 0.02) }));
    near(player.state.own.position.y, 5, 0.05);
    assertPredicted(errors);
  });

  it("against trunks and boulders", async (t) => {
    const client = (await Server.start(t, { world: WOODED })).connect();
    const courses = ["pine", "boulder"].map(async (name) => {
      let foot;
      for await (const object of client.objects(at(0, -9, 0), at(40, 9, 40)))
        if (object.name === name) foot ??= object.position;
      const { player, act } = await startPlayer(client, at(foot.x - 3, 0, foot.z));
      const [errors, speeds] = [[], []];
      for (let batch = 0; batch < 80; ++batch) {
        const { position, velocity } = player.state.own;
        const aside = 0.2 * Math.sin(batch / 5);
        const move = at(9 * (foot.x - position.x), 0, 9 * (foot.z + aside - position.z));
        errors.push(await act({ move, run: batch > 40, jump: batch % 25 === 24 }));
        if (batch > 2) speeds.push(Math.hypot(velocity.x, velocity.z));
      }
      assert.ok(Math.min(...speeds) < 0.2 * player.rules.walkSpeed, `no ${name} was in the way`);
      assertPredicted(errors);
    });
    await Promise.all(courses);
  });

  it("on the side of a planet", async (t) => {
    const world = readFileSync(join(ROOT, "server/worlds/planet.toml"), "utf8");
    const client = (await Server.start(t, { world })).connect();
    const { point } = await client.raycast(at(4000, -3000, 1000), at(-4, 3, -1));
    await roam(client, point, 5);
  });
});

test("players see each other and their bodies, and come back after a restart", async (t) => {
  const server = await Server.start(t, { world: FLAT });
  const { player: ada, act } = await startPlayer(server.connect(), at(0, 0, 0));
  const bo = await server.connect().play({ name: "bo", position: at(0, 0, 5) });
  for (let i = 0; i < 10; ++i) await act({ move: at(1, 0, 0), yaw: 1 });
  for (let i = 0; i < 3; ++i) await act({ yaw: 1 });
  const { x } = ada.state.own.position;
  near(x, ada.rules.walkSpeed, 0.1);
  await eventually(() => Math.abs(bo.state.players[0]?.position.x - x) < 0.001);
  near(bo.state.players[0].yaw, 1, 0.001);
  assert.equal(ada.state.players[0].name, "bo");

  const id = await bo.spawn({ shape: { sphereRadius: 0.5 }, position: at(0, 2, -5) });
  await eventually(() => Math.abs(ada.state.bodies[0]?.position.y - 0.5) < 0.05);
  assert.deepEqual(ada.state.bodies[0].shape, { case: "sphereRadius", value: 0.5 });
  await assert.rejects(ada.remove(id), { name: "KarstError" });
  bo.close();
  await eventually(() => ada.state.players.length + ada.state.bodies.length === 0);

  await server.stop();
  await eventually(() => !ada.connected);
  await server.resume();
  await eventually(() => ada.connected);
  near(ada.feet.x, x, 0.01);
  for (let i = 0; i < 20; ++i) await act({ move: at(1, 0, 0) });
  assert.ok(ada.state.own.position.x > x + 1);
});
