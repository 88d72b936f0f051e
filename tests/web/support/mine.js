// The mining game of the Python examples, with its server.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execute, PUBLIC, ROOT, Server, scratch } from "./harness.js";

const PYTHON = "/usr/bin/python3";
const FOLDER = join(ROOT, "client/python/examples/mine");

export async function startMine(t) {
  const world = readFileSync(join(FOLDER, "mine.toml"), "utf8");
  const flags = [
    ...PUBLIC.filter((flag) => !/-role/.test(flag)),
    "--teleport-role=admin",
    "--fly-role=admin",
  ];
  const server = await Server.start(t, { world, locked: true, flags });

  // From a copy, because pip builds in place.
  const copy = scratch();
  const filter = (path) => !/\/(build|[^/]*egg-info)$/.test(path);
  for (const part of ["client/python", "proto"])
    cpSync(join(ROOT, part), join(copy, part), { recursive: true, filter });
  const pip = "-m pip install -q --no-build-isolation --no-index --no-deps --no-cache-dir --target";
  await execute(PYTHON, [...pip.split(" "), join(copy, "site"), join(copy, "client/python")]);

  const env = {
    PYTHONPATH: join(copy, "site"),
    KARST_SERVER: server.address,
    KARST_TOKEN: await server.token("mine", "admin"),
  };
  const game = spawn(PYTHON, [join(FOLDER, "game.py")], {
    env,
    stdio: ["ignore", "pipe", "inherit"],
  });
  t.after(() => game.kill());
  assert.match(String((await once(game.stdout, "data"))[0]), /the mine is open/);
  return server;
}
