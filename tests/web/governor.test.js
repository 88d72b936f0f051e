// The page's governor, on model machines.

import assert from "node:assert/strict";
import { join } from "node:path";
import test from "node:test";
import { ROOT, tool } from "./support/harness.js";

const entryPoints = [join(ROOT, "client/web/viewer/quality.ts")];
const { outputFiles } = tool("esbuild").buildSync({ entryPoints, format: "esm", write: false });
const { EFFECTS, Governor } = await import(
  `data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`
);

/** Seconds for a frame on a 60 Hz display, where the best quality would take `slowness`. */
function frameTime({ effects, scale, maxTriangles }, slowness) {
  const pixels = (scale ** 2 * (EFFECTS.indexOf(effects) + 1)) / EFFECTS.length;
  return Math.ceil(60 * slowness * (0.7 * pixels + 0.3 * (maxTriangles / 2e6 || 1))) / 60;
}

function play(governor, slowness, seconds) {
  const frames = [];
  for (let now = 0; now < seconds; now += frames.at(-1)) {
    frames.push(frameTime(governor.quality, slowness));
    governor.observe(frames.at(-1), true);
  }
  return frames.length / seconds;
}

test("it comes down to a frame rate, stays there, and goes up again when it can", () => {
  for (const slowness of [0.06, 0.2, 0.5]) {
    const governor = new Governor({}, "desktop");
    const best = governor.quality;
    play(governor, slowness, 20);
    assert.ok(governor.quality.maxTriangles > 0 || slowness < 0.1);
    assert.ok(play(governor, slowness, 60) > 27, `at a slowness of ${slowness}`);
    play(governor, 0.01, 300);
    assert.deepEqual(governor.quality, best);
  }
});

test("a hiccup changes nothing, and neither does it touch what a link has fixed", () => {
  const governor = new Governor({ effects: "high" }, "desktop");
  const best = governor.quality;
  play(governor, 0.01, 10.7);
  governor.observe(0.5, true);
  play(governor, 0.01, 2);
  assert.deepEqual(governor.quality, best);
  play(governor, 1, 30);
  assert.equal(governor.quality.effects, "high");
  assert.ok(governor.quality.scale < best.scale);
});
