// Meshes in a form that can be compared, whatever the order of their vertices and triangles. A
// triangle is three corners, each with a `position`, a `normal` and a `material`.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";

export const MESHERS = [
  "transvoxel",
  "marching_cubes",
  "dual_contouring",
  "surface_nets",
  "blocky",
];
export const CELL = 0.3;

/** A cell size that no double holds, overhangs, and two materials. */
export const caves = (mesher) => `
cell_size = ${CELL}
field = "y + 8 * (simplex3(14, 2) - 0.5) * 2"
material = "if(y > 1, snow, rock)"
mesher = "${mesher}"
`;

/** Several levels meet in it, so that it has seams. */
export const VIEW = { eye: { x: 3, y: 2, z: -4 }, radius: 30, detail: 1 };

export function trianglesOf(indices, corner) {
  const corners = [];
  return Array.from({ length: indices.length / 3 }, (_, i) =>
    [0, 1, 2].map((k) => (corners[indices[3 * i + k]] ??= corner(indices[3 * i + k]))),
  );
}

/** VIEW, as the C++ SDK decodes it. */
export async function sdkTriangles(server, encoding, ...flags) {
  const path = join(server.folder, "sdk.ply");
  const view = [
    `--eye=${Object.values(VIEW.eye)}`,
    "--radius",
    VIEW.radius,
    "--detail",
    VIEW.detail,
  ];
  await server.karst("export", ...view, "--encoding", encoding, "--out", path, ...flags);
  const bytes = readFileSync(path);
  const start = bytes.indexOf("end_header\n") + "end_header\n".length;
  const count = Number(/element vertex (\d+)/.exec(bytes.subarray(0, start))[1]);
  const [vertexBytes, faceBytes] = [40, 13];
  const indices = [];
  for (let face = start + vertexBytes * count; face < bytes.length; face += faceBytes)
    indices.push(...[1, 5, 9].map((offset) => bytes.readInt32LE(face + offset)));
  return trianglesOf(indices, (i) => ({
    position: [0, 8, 16].map((offset) => bytes.readDoubleLE(start + vertexBytes * i + offset)),
    normal: [24, 28, 32].map((offset) => bytes.readFloatLE(start + vertexBytes * i + offset)),
    material: bytes[start + vertexBytes * i + 39],
  }));
}

const TURNS = [0, 1, 2];

/** Positions must have the same bits, unless `round` makes them coarser. */
export function assertSameTriangles(ours, theirs, normalError, round = (metres) => metres) {
  assert.ok(theirs.length > 1000);
  assert.equal(ours.length, theirs.length);
  const isSame = (a, b) =>
    a.material === b.material &&
    a.position.every((metres, k) => round(metres) === round(b.position[k])) &&
    a.normal.every((n, k) => Math.abs(n - b.normal[k]) <= normalError);
  const place = ({ position: [x, y, z] }) =>
    Math.round(1009 * round(x) + 100_003 * round(y) + 1_000_003 * round(z));
  const binOf = ([a, b, c]) => (place(a) + place(b) + place(c)) % 2 ** 30;

  const unmatched = new Map(theirs.map((triangle) => [binOf(triangle), []]));
  for (const triangle of theirs) unmatched.get(binOf(triangle)).push(triangle);
  for (const triangle of ours) {
    const bin = unmatched.get(binOf(triangle)) ?? [];
    const match = bin.findIndex((other) =>
      TURNS.some((turn) => triangle.every((corner, k) => isSame(corner, other[(k + turn) % 3]))),
    );
    if (match < 0) assert.fail(`the SDK has no triangle ${JSON.stringify(triangle)}`);
    bin.splice(match, 1);
  }
}
