// Ground on which copies of the rules of movement are compared with the server's.

import { at } from "./harness.js";

export function seeded(seed) {
  let state = seed;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** Steps, walls, roofs, slopes and pits, for flat ground. */
export function obstacleCourse(home, seed) {
  const random = seeded(seed);
  const place = (y) => at(home.x + 16 * (random() - 0.5), y, 16 * (random() - 0.5));
  return Array.from({ length: 24 }, (_, i) => {
    if (i % 4 === 0)
      return { op: "OP_SUBTRACT", sphere: { center: place(0.8), radius: 1 + random() } };
    const rotation = { x: i % 4 === 1 ? random() / 2 : 0, y: random(), z: 0, w: 1 };
    const halfExtents = at(
      0.5 + random(),
      i % 4 === 2 ? 0.3 + random() / 3 : 1.2,
      0.5 + 2 * random(),
    );
    return { op: "OP_ADD", box: { center: place(i % 8 === 3 ? 2.8 : 0), halfExtents, rotation } };
  });
}

export const QUAY =
  'field = "y + 4"\ncell_size = 0.5\nmesher = "dual_contouring"\nsea_level = -0.3';

/** Along +X in that world: a bank, water, a quay, stairs with short treads up to 3 m, and a ramp up to 5 m. */
export function quayAndStairs() {
  const box = (center, halfExtents) => ({ op: "OP_ADD", box: { center, halfExtents } });
  const step = (k) => box(at(8 + 0.4 * k, 0, 0), at(0.2, 0.3 * (k + 1), 3));
  // A little too steep, as a lattice makes some stairs.
  const tilt = (52 * Math.PI) / 180;
  const half = 1 / Math.sin(tilt);
  const ramp = box(
    at(15 + half * Math.cos(tilt) + Math.sin(tilt), 4 - Math.cos(tilt), 0),
    at(half, 1, 3),
  );
  ramp.box.rotation = { x: 0, y: 0, z: Math.sin(tilt / 2), w: Math.cos(tilt / 2) };
  return [
    ramp,
    box(at(19 + 2 * half * Math.cos(tilt), 0, 0), at(4, 5, 3)),
    box(at(-2, -3, 0), at(2, 3, 3)),
    box(at(12, -3, 0), at(8, 3, 3)),
    box(at(15.8, 0, 0), at(4, 3, 3)),
    ...Array.from({ length: 10 }, (_, k) => step(k)),
  ];
}
