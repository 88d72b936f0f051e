// The native viewer's pictures, which a page's are held against.

import assert from "node:assert/strict";
import { join } from "node:path";
import { difference, pictureOf, readPicture, SIZE } from "./browser.js";
import { run, scratch } from "./harness.js";

// In levels out of 255. The viewers differ only in antialiasing, and in the lattice's normals.
const ALIKE = 2.5;
export const UNLIKE = 2 * ALIKE;

export async function nativePicture(server, ...flags) {
  const path = join(scratch(), "native.png");
  const size = ["--size", `${SIZE.width}x${SIZE.height}`];
  await run(
    "karst-viewer",
    "--server",
    server.address,
    "--cache",
    "",
    ...size,
    "--screenshot",
    path,
    ...flags,
  );
  return readPicture(path);
}

/** Shadows follow a few frames behind, so it may take some tries. */
export async function assertShows(page, expected) {
  let found;
  for (let tries = 0; tries < 10 && !(found < ALIKE); ++tries)
    found = difference(await pictureOf(page), expected);
  assert.ok(found < ALIKE, `the pictures differ by ${found}`);
}
