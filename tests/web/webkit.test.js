// The web viewer in WebKitGTK, through its WebDriver.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import test from "node:test";
import { eventually, FLAT, Server } from "./support/harness.js";
import { CHEAP } from "./support/page.js";

async function freePort() {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address();
  await once(listener.close(), "close");
  return port;
}

/** Gives a function that sends a session's commands. */
async function startWebKit(t) {
  const port = await freePort();
  // It has no other way to run as root. It only ever opens the test's own server.
  const asRoot = process.getuid() === 0 ? { WEBKIT_DISABLE_SANDBOX_THIS_IS_DANGEROUS: "1" } : {};
  const driver = spawn("xvfb-run", ["-a", "WebKitWebDriver", `--port=${port}`], {
    env: { ...process.env, ...asRoot },
    stdio: "ignore",
    detached: true,
  });
  t.after(() => process.kill(-driver.pid));
  const send = async (path, body) => {
    const request = body && { method: "POST", body: JSON.stringify(body) };
    const { value } = await (await fetch(`http://127.0.0.1:${port}${path}`, request)).json();
    assert.equal(value?.error, undefined, value?.message);
    return value;
  };
  await eventually(() => send("/status").catch(() => false));
  const { sessionId } = await send("/session", { capabilities: {} });
  return (path, body) => send(`/session/${sessionId}${path}`, body);
}

test("in WebKit the page shows the world, digs, and outlives a silent server", async (t) => {
  const [server, send] = await Promise.all([Server.start(t, { world: FLAT }), startWebKit(t)]);
  const script = (text) => send("/execute/sync", { script: text, args: [] });
  const shows = (words) =>
    eventually(async () => {
      const text = await script("return document.body.dataset.state + document.body.innerText");
      assert.doesNotMatch(text, /^refused/);
      return words.test(text);
    }, words);
  const dig = () =>
    script(`for (const type of ["pointerdown", "pointerup"])
      document.getElementById("apply").dispatchEvent(new PointerEvent(type, { pointerType: "touch" }))`);

  await send("/url", { url: `${server.url}/#name=ada&eye=0,9,9&look=0,0,0&${CHEAP}` });
  await shows(/^ready.*ada.*1 playing.*revision 0\n/s);
  const colors = await send("/execute/async", {
    script: `requestAnimationFrame(() => {
      const gl = document.querySelector("canvas").getContext("webgl2");
      const pixel = new Uint8Array(4);
      gl.readPixels(5, 5, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
      arguments[0]([...pixel]);
    })`,
    args: [],
  });
  assert.ok(colors[1] > colors[0] && colors[1] > colors[2], `the grass is ${colors}`);

  server.freeze();
  await dig();
  await shows(/^disconnected.*1 pending/s);
  server.thaw();
  await shows(/^ready.*revision 1\n.*Stored/s);
  assert.deepEqual(
    (await server.log()).map(({ author }) => author),
    ["ada"],
  );
});
