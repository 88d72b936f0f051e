// Remakes the pictures of the web clients in docs/images, for scripts/screenshots.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { launch, openPage, serveFolder } from "./support/browser.js";
import { Godot } from "./support/godot.js";
import { at, DOWN, eventually, execute, ROOT, Server, scratch, tool } from "./support/harness.js";
import { startMine } from "./support/mine.js";
import { says } from "./support/page.js";

const viewport = { width: 1280, height: 720 };

async function save(page, name) {
  const path = join(scratch(), "shot.png");
  await page.screenshot({ path });
  await execute("convert", [path, "-strip", "-quality", 85, join(ROOT, `docs/images/${name}.jpg`)]);
  await page.close();
}

test("pictures", async (t) => {
  const [godot, browser, site] = [await Godot.prepare(t), await launch(t), scratch()];
  const origin = await serveFolder(t, site);
  const flags = ["--web-origin", `${origin},${godot.origin}`];
  const server = await Server.start(t, { flags });
  const client = server.connect();
  const { spawn, materials } = await client.info();
  const id = (name) => materials.find((material) => material.name === name).id;
  const ground = async (x, z) =>
    (await client.raycast(at(spawn.x + x, spawn.y + 99, spawn.z + z), DOWN)).point;
  const [foot, other] = [await ground(-16, -34), await ground(-2, -42)];
  const top = at((foot.x + other.x) / 2, foot.y + 22, (foot.z + other.z) / 2);
  const arch = { points: [foot, top, other], radius: 1.4 };
  await client.edit({ op: "OP_ADD", material: id("brick"), bezier: arch });
  await client.play({ name: "ada", position: await ground(-5, -17) });

  const page = await openPage(browser, `${server.url}/#effects=high&scale=1&max-triangles=800000`, {
    viewport,
  });
  await eventually(async () => /revision 1$/.test(await page.textContent("#readout")));
  for (let frame = 0; frame < 4; ++frame)
    await page.evaluate(() => new Promise(requestAnimationFrame));
  await page.locator("#readout").evaluate((panel) => (panel.hidden = true));
  await page.locator("#help").evaluate((panel) => (panel.open = false));
  await save(page, "web-viewer");

  const manual = readFileSync(join(ROOT, "docs/javascript.md"), "utf8");
  const code = /```js\n(.*?)```/s.exec(manual)[1].replace("http://127.0.0.1:8080", server.url);
  const stdin = {
    contents: `${code}await terrain.watcher.settle(); document.title = "settled";`,
    resolveDir: join(ROOT, "client/web"),
  };
  await tool("esbuild").build({
    stdin,
    tsconfigRaw: {}, // Or the package's name would lead to its sources.
    bundle: true,
    format: "esm",
    outfile: join(site, "scene.js"),
  });
  writeFileSync(
    join(site, "index.html"),
    '<body style="margin:0"><script type="module" src="scene.js"></script>',
  );
  const scene = await openPage(browser, `${origin}/index.html`, { viewport });
  await scene.waitForFunction(() => document.title === "settled");
  await save(scene, "three");

  await godot.start("picture.gd", {}, { userArguments: [`--url=${server.url}`], viewport });
  await eventually(() => godot.reports.length + godot.errors.length > 0);
  if (godot.errors.length > 0) throw new Error(godot.errors.join("\n"));
  await save(godot.page, "godot");
});

test("a mistake in a draft", async (t) => {
  const world = readFileSync(join(ROOT, "server/worlds/default.toml"), "utf8");
  const [server, browser] = await Promise.all([Server.draft(t, world), launch(t)]);
  const page = await openPage(browser, `${server.url}/#effects=high&scale=1&max-triangles=800000`, {
    viewport,
  });
  await says(page, "readout", /revision 0$/);
  server.save(world.replace("simplex2(", "simplx2("));
  await says(page, "mistake-message", /simplx2/);
  await page.locator("#readout").evaluate((panel) => (panel.hidden = true));
  await page.locator("#help").evaluate((panel) => (panel.open = false));
  await save(page, "draft-mistake");
});

test("the mining game", async (t) => {
  const [server, browser] = await Promise.all([startMine(t), launch(t)]);
  const admin = server.connect({ token: await server.token("referee", "admin") });
  const token = await server.token("ada", "builder");
  const link = `${server.url}/#token=${token}&effects=high&scale=1&look=3,3,-7`;
  const page = await openPage(browser, link, { viewport });
  await says(page, "news", /Bag: empty/);
  await page.locator("#readout").evaluate((panel) => (panel.hidden = true));
  await page.locator("#help").evaluate((panel) => (panel.open = false));
  const game = admin.game();
  const first = async (kind) => (await game.entities({ kind }).next()).value;
  await game.changePlayer("ada", { moveTo: at(-5.5, -20, 5) });
  await game.changeEntity((await first("dog")).id, { position: at(-2.5, -19.5, 3.5), goal: {} });
  const pit = { op: "OP_SUBTRACT", sphere: { center: at(-3, -18.6, -7), radius: 1.5 } };
  await admin.edit(pit, { onBehalfOf: "ada" });
  await says(page, "readout", /revision 3$/);
  await game.changeEntity((await first("lift")).id, {
    goal: { place: at(0, -19.7, 0), speed: 20 },
  });
  await eventually(async () => (await first("lift")).position.y < -19.6);
  await page.evaluate(() => new Promise(requestAnimationFrame));
  await save(page, "mining-game");
});
