// Runs the four clients through tests/conversations/conversations.json, side by side and in order.
//
// Each is a puppet that watches 40 m round (0, 2, 0), joins at (30, 0, 0), and takes its tokens from
// a file. It reports whether it is `watching` and `playing`, its player's `x`, and the `revision`,
// `sea` and `chunks` that it shows. A chunk is the x of its corner, and its hash.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createHmac } from "node:crypto";
import { copyFileSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import test from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { Client } from "../../client/web/dist/node.js";
import { serveFolder } from "./support/browser.js";
import { Godot } from "./support/godot.js";
import { at, BINARIES, eventually, FLAT, ROOT, Server, scratch } from "./support/harness.js";
import { Relay } from "./support/relay.js";

const FOLDER = join(ROOT, "tests/conversations");
const NAMES = ["C++", "Python", "JavaScript", "Godot"];
const PLACES = NAMES.length + 1; // One is for the judge.
const VIEW = { eye: at(0, 2, 0), radius: 40 };

const chunksOf = (watcher) => [...watcher.chunks.values()].map((c) => [c.origin.x, String(c.hash)]);
const pictureIn = ({ revision, sea, chunks = [] }) => ({
  revision,
  sea,
  chunks: chunks.map(String).sort(),
});

function tokenFor(sub, seconds) {
  const claims = { sub, role: "builder", exp: Date.now() / 1000 + seconds };
  const parts = [{ alg: "HS256", typ: "JWT" }, claims];
  const text = parts
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
  return `${text}.${createHmac("sha256", "k".repeat(32)).update(text).digest("base64url")}`;
}

function programPuppet(t, program, args, env) {
  const child = spawn(program, args, { env, stdio: ["ignore", "pipe", "inherit"] });
  t.after(() => child.kill());
  let report = {};
  createInterface(child.stdout).on("line", (line) => (report = JSON.parse(line)));
  return () => {
    assert.equal(child.exitCode, null, `${args[0]} has ended`);
    return report;
  };
}

async function javascriptPuppet(t, url, tokenFile) {
  const client = new Client(url, { token: () => readFileSync(tokenFile, "utf8"), encoding: "raw" });
  t.after(() => client.close());
  let [world, revision, failure] = [await client.info()];
  const onError = (error) => (failure = error);
  const onSwap = (swap) => ([world, revision] = [swap.world ?? world, Number(swap.revision)]);
  const watcher = client.watch(VIEW, { onSwap, onError });
  const player = await client.play({ position: at(30, 0, 0), onError });
  return () => {
    assert.ifError(failure);
    const [watching, playing, x] = [watcher.connected, player.connected, player.feet.x];
    return { watching, playing, x, revision, sea: world.seaLevel ?? 0, chunks: chunksOf(watcher) };
  };
}

async function godotPuppet(godot, url, tokenUrl) {
  await godot.start("puppet.gd", { url, token_url: tokenUrl });
  return () => {
    assert.deepEqual(godot.errors, []);
    return godot.reports.at(-1) ?? {};
  };
}

test("four clients, one behaviour", async (t) => {
  const godot = await Godot.prepare(t);
  const flags = [...godot.serverFlags, "--max-clients", String(PLACES)];
  const server = await Server.start(t, { world: FLAT, locked: true, flags });
  const relay = await Relay.start(t, (first) =>
    first.startsWith("PRI") ? server.address : new URL(server.url).host,
  );

  const tokens = scratch();
  let lifetime = 3;
  const renew = () => {
    for (const [i, name] of NAMES.entries()) {
      writeFileSync(join(tokens, "new"), tokenFor(name, lifetime));
      renameSync(join(tokens, "new"), join(tokens, String(i)));
    }
  };
  renew();
  const renewing = setInterval(renew, 200);
  t.after(() => clearInterval(renewing));
  const python = ["-B", join(FOLDER, "puppet.py"), relay.address, join(tokens, "1")];
  const puppets = [
    programPuppet(t, join(BINARIES, "karst-puppet"), [relay.address, join(tokens, "0")]),
    programPuppet(t, "/usr/bin/python3", python, { PYTHONPATH: join(ROOT, "tests/python") }),
    await javascriptPuppet(t, relay.url, join(tokens, "2")),
    await godotPuppet(godot, relay.url, `${await serveFolder(t, tokens)}/3`),
  ];

  const connect = (name) => server.connect({ token: tokenFor(name, 3600) });
  const judge = connect("judge");
  const all = async (what, holds) => {
    const start = performance.now();
    const seconds = await Promise.all(
      puppets.map(async (puppet, i) => {
        await eventually(() => holds(puppet(), i), `${NAMES[i]}: ${what}`);
        return `${NAMES[i]} ${((performance.now() - start) / 1000).toFixed(1)} s`;
      }),
    );
    console.log(`${what}: ${seconds.join(", ")}`);
  };
  const store = join(server.folder, "world.db");
  let [remembered, crowd, balls] = [[], [], 0];
  const expectations = {
    lost: () => all("lost", ({ watching, playing }) => !watching && !playing),
    "what was remembered": () =>
      assert.deepEqual(
        puppets.map((puppet) => pictureIn(puppet())),
        remembered,
      ),
    "the server's world": async () => {
      const world = await judge.info();
      const fresh = judge.watch(VIEW);
      await fresh.settle();
      fresh.close();
      const [revision, sea] = [Number(world.revision), world.seaLevel ?? 0];
      const truth = pictureIn({ revision, sea, chunks: chunksOf(fresh) });
      await all(
        "shown",
        (report) => report.watching && isDeepStrictEqual(pictureIn(report), truth),
      );
    },
  };
  const steps = {
    expect: (what) => expectations[what](),
    "expect players near": (x) => all(`near ${x}`, (r) => r.playing && Math.abs(r.x - x) < 5),
    remember: () => (remembered = puppets.map((puppet) => pictureIn(puppet()))),
    wait: (seconds) => sleep(1000 * seconds),
    "give tokens that last": (seconds) => (lifetime = seconds),
    cut: (bytes) => (bytes === 0 ? relay.cut() : relay.cutAfter(bytes)),
    "mend the line": () => (relay.isOpen = true),
    freeze: (on) => (on ? server.freeze() : server.thaw()),
    "restart with": (world) => server.becomeAnother(world),
    "build balls": (count) =>
      judge.edit(
        Array.from({ length: count }, () => {
          const center = at(
            3 * (balls % 8) - 12,
            6 + 3 * (balls >> 6),
            3 * ((balls++ >> 3) % 8) - 12,
          );
          return { op: "OP_ADD", sphere: { center, radius: 1.4 }, material: 2 };
        }),
      ),
    "back up": async () => {
      await server.stop();
      copyFileSync(store, `${store}.backup`);
      await server.resume();
    },
    restore: async () => {
      await server.stop();
      renameSync(`${store}.backup`, store);
      await server.resume();
    },
    "fill the server": async (on) => {
      for (const client of crowd) client.close();
      crowd = Array.from({ length: on ? PLACES : 0 }, (_, i) => connect(`crowd ${i}`));
      for (const client of crowd) await eventually(() => client.play().catch(() => false));
    },
  };

  await expectations["the server's world"]();
  await steps["expect players near"](30);
  const conversations = JSON.parse(readFileSync(join(FOLDER, "conversations.json"), "utf8"));
  for (const [name, script] of Object.entries(conversations)) {
    console.log(`== ${name}`);
    for (const step of script) {
      const [[verb, argument]] = Object.entries(step);
      await steps[verb](argument);
    }
  }
});
