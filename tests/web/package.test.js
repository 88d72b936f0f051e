// The packed package, installed outside the checkout, runs the programs of docs/javascript.md.

import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { launch, openPage, pictureOf, serveFolder } from "./support/browser.js";
import { eventually, execute, ROOT, Server, scratch, tool, WOODED } from "./support/harness.js";

const TOOLS = join(ROOT, "client/web/node_modules");

// From a copy, since packing builds anew what other tests are using.
async function install() {
  const [copy, app] = [scratch(), scratch()];
  const filter = (path) => !/\/client\/web\/(node_modules|dist|page|src\/gen)$/.test(path);
  for (const folder of ["client/web", "proto", "shaders"])
    cpSync(join(ROOT, folder), join(copy, folder), { recursive: true, filter });
  symlinkSync(TOOLS, join(copy, "client/web/node_modules"));
  await execute("npm", ["pack", "--pack-destination", app], { cwd: join(copy, "client/web") });

  const [tarball] = readdirSync(app);
  const { devDependencies } = tool("./package.json");
  const others = ["three", "@types/three"].map((name) => `${name}@${devDependencies[name]}`);
  writeFileSync(join(app, "package.json"), '{"type": "module"}');
  const flags = ["--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund"];
  await execute("npm", ["install", ...flags, `./${tarball}`, ...others], { cwd: app });
  return app;
}

test("the documented programs work, and pass the type checker", async (t) => {
  const app = await install();
  const origin = await serveFolder(t, app);
  const server = await Server.start(t, { world: WOODED, flags: ["--web-origin", origin] });
  const manual = readFileSync(join(ROOT, "docs/javascript.md"), "utf8");
  const [scene, ...steps] = [...manual.matchAll(/```js\n(.*?)```/gs)].map(([, code]) =>
    code.replace("http://127.0.0.1:8080", server.url),
  );
  writeFileSync(join(app, "scene.js"), scene);
  writeFileSync(join(app, "steps.js"), steps.join("\n"));

  assert.match(
    await execute(process.execPath, ["steps.js"], { cwd: app }),
    /[1-9]\d* chunks.*FOUND/s,
  );
  assert.equal((await server.log()).length, 4);
  const tsc = (...files) => {
    const flags = "--noEmit --strict --allowJs --checkJs --module nodenext --target es2022";
    return execute(join(TOOLS, ".bin/tsc"), [...flags.split(" "), ...files], { cwd: app });
  };
  await tsc("scene.js", "steps.js");
  writeFileSync(join(app, "wrong.js"), steps.join("\n").replace("OP_SUBTRACT", "OP_DIG"));
  await assert.rejects(tsc("wrong.js"), { stdout: /OP_DIG/ });

  const bundle = { entryPoints: ["scene.js"], bundle: true, format: "esm", outfile: "bundle.js" };
  await tool("esbuild").build({ ...bundle, absWorkingDir: app });
  writeFileSync(join(app, "index.html"), '<body><script type="module" src="bundle.js"></script>');
  const page = await openPage(await launch(t), `${origin}/index.html`);
  await eventually(async () => {
    assert.deepEqual(page.faults, []);
    const [red, green, blue] = (await pictureOf(page)).subarray(3 * (160 * 80 + 80));
    return green > red + 10 && green > blue + 10;
  }, "grass in the picture");
});
