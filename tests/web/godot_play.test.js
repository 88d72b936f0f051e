// The add-on's player, in a real Godot 4 engine. Its copy of the rules is compared with the server's.

import assert from "node:assert/strict";
import test from "node:test";
import { obstacleCourse, QUAY, quayAndStairs, seeded } from "./support/courses.js";
import { Godot } from "./support/godot.js";
import { at, FLAT, near, Server, WOODED } from "./support/harness.js";

const PLANET =
  'cell_size = 0.5\nfield = "length(x, y, z) - 90 - simplex3(9, 1)"\n[physics]\ngravity_center = [0, 0, 0]';

function roaming(seed) {
  const random = seeded(seed);
  const stray = () => 14 * (random() - 0.5);
  return Array.from({ length: 10 }, (_, i) => {
    const to = at(stray(), stray(), stray());
    return { to, seconds: 1, run: i % 4 > 1, jump: i % 3 === 2, fly: i === 9 };
  });
}

test("its prediction is the server's", async (t) => {
  const godot = await Godot.prepare(t);
  const [flat, quay, wooded, planet] = await Promise.all(
    [FLAT, QUAY, WOODED, PLANET].map((world) =>
      Server.start(t, { world, flags: godot.serverFlags }),
    ),
  );
  const far = at(1_000_000, 3, 0);
  await flat.connect().edit(obstacleCourse(far, 7919));
  await quay.connect().edit(quayAndStairs());
  let foot;
  for await (const object of wooded.connect().objects(at(0, -9, 0), at(40, 9, 40)))
    if (object.name === "pine") foot ??= object.position;
  const home = at(Math.round(foot.x) - 3, 0, Math.round(foot.z));
  const trunk = at(foot.x - home.x, 0, foot.z - home.z);
  const courses = [
    { name: "obstacles", url: flat.url, home: far, legs: roaming(1) },
    {
      name: "quay",
      url: quay.url,
      home: at(-1, 0, 0),
      legs: [{ to: at(20, 5, 0.3), seconds: 10 }],
    },
    { name: "trunk", url: wooded.url, home, legs: [{ to: trunk, seconds: 3 }] },
    { name: "planet", url: planet.url, home: at(62, -66, 12), legs: roaming(5) },
  ];
  await godot.start("motion.gd", { courses });
  for (const { name } of courses) {
    const { corrections, states, travel, stops } = await godot.reportOf(name);
    const [x, y, z] = stops.at(-1);
    if (name === "quay") near(y, 5, 0.05);
    if (name === "trunk") assert.ok(Math.hypot(x - trunk.x, z - trunk.z) > 0.5);
    else assert.ok(travel > 15, `${name}: it went only ${travel} m`);
    // It has floats where the server has doubles, so errors of millimetres add up, and are mended.
    const wrong = corrections.filter((metres) => metres > 0.02);
    console.log(name, `${corrections.length} corrections in ${states} states`, wrong);
    assert.ok(wrong.length <= 0.02 * states, `${name}: the prediction was out by ${wrong}`);
  }
});

test("it shows bodies and others, and outlives a pause and a silent server", async (t) => {
  const godot = await Godot.prepare(t);
  const server = await Server.start(t, { world: FLAT, flags: godot.serverFlags });
  const walker = await server.connect().play({ position: at(0, 0, 0) });
  await godot.start("game.gd", { url: server.url });

  const { shape, is_same, huge } = await godot.reportOf("bodies");
  assert.deepEqual([shape, is_same, huge.reason], [{ sphere_radius: 0.5 }, true, "BAD_REQUEST"]);

  const walking = setInterval(() => walker.advance(0.05, { move: at(0.5, 0, 0) }), 50);
  t.after(() => clearInterval(walking));
  const { places } = await godot.reportOf("others");
  clearInterval(walking);
  // States put it at whole ticks of its walk. Smooth motion is mostly between them, and never back.
  const stride = (0.5 * walker.rules.walkSpeed) / walker.rules.tickRate;
  const strides = places.slice(1).map((x, i) => (x - places[i]) / stride);
  assert.ok(Math.min(...strides) >= 0);
  assert.ok(strides.filter((n) => Math.abs(n - Math.round(n)) > 0.002).length > strides.length / 3);

  const paused = await godot.reportOf("paused");
  assert.deepEqual(paused, { step: "paused", events: [], is_joined: true, x: 0 });

  await godot.reportOf("ready");
  server.freeze();
  assert.equal((await godot.reportOf("lost")).pending, 1);
  server.thaw();
  const { events, stored, pending } = await godot.reportOf("back");
  assert.deepEqual([...new Set(events)], ["BAD_REQUEST", "disconnected", "reconnected"]);
  assert.deepEqual([(await server.log()).length, pending], [stored, 0]);
});
