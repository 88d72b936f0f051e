// The web viewer in real Chromium, while its world file is being drafted.

import assert from "node:assert/strict";
import test from "node:test";
import { launch, openPage, pictureOf } from "./support/browser.js";
import { eventually, Server } from "./support/harness.js";
import { CHEAP, colorAt, eyeOf, inState, says, settled, textOf } from "./support/page.js";

const world = (material, more = "") => `field = "y"\nmaterial = "${material}"\n${more}\n`;

test("saves change the terrain under the camera, and mistakes show until they are mended", async (t) => {
  const [browser, server] = await Promise.all([launch(t), Server.draft(t, world("grass"))]);
  const page = await openPage(browser, `${server.url}/#${CHEAP}&eye=0,30,0&look=0,0,-10`);
  let loads = 0;
  page.on("load", () => ++loads);
  await settled(page, 0);
  assert.match(await textOf(page, "draft"), /Drafting hills.toml/);

  await page.keyboard.down("d");
  await eventually(async () => (await eyeOf(page))[0] > 3);
  await page.keyboard.up("d");
  const ground = async () => {
    const [red, green, blue] = colorAt(await pictureOf(page), 0.56, 0.68);
    return Math.min(red, green, blue) > 170 ? "snow" : green > red && green > blue ? "grass" : "";
  };
  assert.equal(await ground(), "grass");
  const eye = await eyeOf(page);

  server.save(world("snow"));
  await eventually(async () => (await ground()) === "snow");
  assert.deepEqual(await eyeOf(page), eye);

  const line = 'seed = "<img src=x onerror=alert(1)>"';
  server.save(world("grass", line));
  await says(page, "mistake-message", /hills.toml:3:8: seed must be/);
  assert.ok(await page.isVisible("#mistake"));
  assert.equal(await textOf(page, "mistake-number"), "Line 3");
  assert.equal(await page.textContent("#mistake code"), line);
  assert.equal(await textOf(page, "mistake-before"), "seed = ");
  assert.equal(await page.getAttribute("body", "data-state"), "ready");
  assert.equal(await page.locator("img").count(), 0);
  const { material } = await server.connect().raycast({ x: 0, y: 9, z: 0 }, { x: 0, y: -1, z: 0 });
  assert.equal((await server.connect().info()).materials[material - 1].name, "snow");

  server.save(world("grass"));
  await page.waitForSelector("#mistake", { state: "hidden" });
  await eventually(async () => (await ground()) === "grass");
  assert.equal(loads, 0);

  // This makes it another world, for which the page is loaded again.
  await Promise.all([
    page.waitForEvent("load"),
    server.save(world("snow", "cell_size = 2\nspawn = [500, 500]")),
  ]);
  await inState(page, "ready");
  await eventually(async () => (await ground()) === "snow");
  assert.deepEqual(await eyeOf(page), eye);
  assert.deepEqual(page.faults, []);

  await server.stop();
  await inState(page, "disconnected");
});
