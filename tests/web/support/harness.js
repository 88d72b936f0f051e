// Real servers and programs for the tests. What a test starts ends with it.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Client } from "../../../client/web/dist/node.js";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const BINARIES = resolve(process.env.KARST_BIN_DIR);
/** Seconds. Only there to turn a hang into a failure. */
export const PATIENCE = 180;
export const FLAT = 'cell_size = 0.5\nfield = "y"\n';
export const WOODED = `${FLAT}
[[scatter]]
name = "pine"
spacing = 9
collider = { radius = 0.3, height = 9 }

[[scatter]]
name = "boulder"
spacing = 14
size = [0.5, 2]
collider = { radius = 0.8 }
`;
export const at = (x, y, z) => ({ x, y, z });
export const DOWN = at(0, -1, 0);

/** The flags for docker/public.env. */
export const PUBLIC = readFileSync(join(ROOT, "docker/public.env"), "utf8")
  .match(/^KARST_.*/gm)
  .map((line) => line.replace("KARST_", "--").replaceAll("_", "-").toLowerCase());

/** Loads one of client/web's tools. */
export const tool = createRequire(join(ROOT, "client/web/package.json"));

// The programs read their flags from such variables too.
const env = Object.fromEntries(Object.entries(process.env).filter(([k]) => !/^KARST_/.test(k)));

const temporary = mkdtempSync(join(tmpdir(), "karst-web-"));
process.on("exit", () => rmSync(temporary, { recursive: true, force: true }));
export const scratch = () => mkdtempSync(join(temporary, "test-"));

export async function execute(program, args, options = {}) {
  const settings = { env, timeout: 1000 * PATIENCE, maxBuffer: 1 << 28, ...options };
  return (await promisify(execFile)(program, args.map(String), settings)).stdout;
}

export const run = (program, ...args) => execute(join(BINARIES, program), args);

export async function eventually(condition, what = String(condition)) {
  for (const deadline = Date.now() + 1000 * PATIENCE; ; await sleep(50)) {
    const result = await condition();
    if (result) return result;
    assert.ok(Date.now() < deadline, `it never happened: ${what}`);
  }
}

export function near(actual, expected, tolerance) {
  if (!(Math.abs(actual - expected) <= tolerance))
    assert.fail(`${actual} is not ${expected} ± ${tolerance}`);
}

export class Server {
  folder = scratch();
  address = "127.0.0.1:0";
  url = "http://127.0.0.1:0";

  /** With no `world`, it has the default one. `locked` gives it a key. */
  static async start(t, { world, locked = false, flags = [] } = {}) {
    const server = new Server();
    const file = (name, text) => {
      writeFileSync(join(server.folder, name), text);
      return join(server.folder, name);
    };
    server.flags = ["--store", join(server.folder, "world.db"), "--log-level", "error", ...flags];
    if (world) server.flags.push("--world", file("world.toml", world));
    if (locked) server.flags.push("--auth-key", file("key", "k".repeat(32)));
    server.t = t;
    t.after(() => server.stop());
    await server.resume();
    return server;
  }

  /** Starts with `--draft`, on the file that `save` writes. */
  static async draft(t, world) {
    const server = new Server();
    server.save(world);
    server.cwd = server.folder;
    server.flags = ["--draft", "hills.toml", "--log-level", "error"];
    server.t = t;
    t.after(() => server.stop());
    await server.resume();
    return server;
  }

  /** Saves hills.toml as editors do. */
  save(world) {
    const path = join(this.folder, "hills.toml");
    writeFileSync(`${path}.new`, world);
    renameSync(`${path}.new`, path);
  }

  /** Starts on the same store and ports as before. */
  async resume() {
    const ports = ["--listen", this.address, "--web", new URL(this.url).host];
    const options = { env, cwd: this.cwd, stdio: ["ignore", "pipe", "inherit"] };
    this.process = spawn(join(BINARIES, "karst-server"), [...this.flags, ...ports], options);
    this.exited = once(this.process, "exit");
    for await (const line of createInterface(this.process.stdout)) {
      if (line.startsWith("listening on ")) this.address = line.split(" ")[2];
      if (!line.startsWith("web on ")) continue;
      this.url = line.split(" ")[2];
      return;
    }
    assert.fail("karst-server did not start");
  }

  /** Stops it, and starts it on a new store of that world. */
  async becomeAnother(world) {
    await this.stop();
    for (const name of readdirSync(this.folder))
      if (name.startsWith("world.db")) rmSync(join(this.folder, name));
    writeFileSync(join(this.folder, "world.toml"), world);
    await this.resume();
  }

  freeze() {
    this.process.kill("SIGSTOP");
  }

  thaw() {
    this.process.kill("SIGCONT");
  }

  async stop() {
    this.thaw();
    this.process.kill();
    await this.exited;
  }

  connect(options = {}) {
    const client = new Client(this.url, { timeout: PATIENCE, ...options });
    this.t.after(() => client.close());
    return client;
  }

  async token(name, role, ...flags) {
    const key = ["--auth-key", join(this.folder, "key")];
    return (
      await run("karst-server", "token", ...key, "--name", name, "--role", role, ...flags)
    ).trim();
  }

  karst(...args) {
    return run("karst", "--server", this.address, ...args);
  }

  async log() {
    return (await this.karst("log"))
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  }
}
