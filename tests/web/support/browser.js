// Real browsers, and pictures.

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { execute, PATIENCE, scratch, tool } from "./harness.js";

export const SIZE = { width: 640, height: 360 };

export const BROWSER = process.env.KARST_BROWSER ?? "chromium";

function onPath(program) {
  const folders = process.env.PATH.split(delimiter);
  const found = folders.map((folder) => join(folder, program)).find(existsSync);
  assert.ok(found, `${program} is not on PATH`);
  return found;
}

const LAUNCHERS = {
  chromium: ({ chromium }) =>
    chromium.launch({
      executablePath: onPath("chromium"),
      args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"],
    }),
  // It has WebGL only on a display, so run it under xvfb-run.
  firefox: ({ firefox }) =>
    firefox.launch({
      channel: "moz-firefox",
      executablePath: onPath("firefox-esr"),
      headless: false,
      firefoxUserPrefs: { "webgl.force-enabled": true },
    }),
};

export async function launch(t) {
  const browser = await LAUNCHERS[BROWSER](tool("playwright-core"));
  t.after(() => browser.close());
  return browser;
}

/** A page whose `faults` are what it has thrown, and what WebGL or its policy has complained of.
 * It rests for so many milliseconds between frames, or drawing in software would take every core. */
export async function openPage(browser, url, { rest = 100, ...options } = {}) {
  const page = await browser.newPage({ viewport: SIZE, ...options });
  page.setDefaultTimeout(1000 * PATIENCE);
  page.faults = [];
  page.on("pageerror", ({ message }) => {
    // Playwright's screenshots try to add a style of their own in Firefox.
    if (BROWSER !== "firefox" || !/style-src-elem/.test(message)) page.faults.push(message);
  });
  page.on("dialog", (dialog) => page.faults.push(`a dialog: ${dialog.message()}`));
  page.on("console", (line) => {
    if (/INVALID_|Content Security/.test(line.text())) page.faults.push(line.text());
  });
  await page.addInitScript((milliseconds) => {
    const request = window.requestAnimationFrame;
    if (milliseconds > 0)
      window.requestAnimationFrame = (work) => setTimeout(request, milliseconds, work);
  }, rest);
  await page.goto(url);
  return page;
}

/** Serves a folder on loopback, and gives its origin. */
export async function serveFolder(t, folder) {
  const types = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };
  const server = createServer((request, response) => {
    const path = join(folder, new URL(request.url, "http://127.0.0.1").pathname);
    if (!existsSync(path)) return response.writeHead(404).end();
    const type = types[extname(path)] ?? "text/plain";
    response.writeHead(200, {
      "content-type": type,
      "access-control-allow-origin": "*",
      "cache-control": "no-store",
    });
    response.end(readFileSync(path));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

const SMALL = { width: 160, height: 90 };

/** A file's pixels at a small size, which evens out antialiasing. */
export const readPicture = (path) =>
  execute("convert", [path, "-scale", `${SMALL.width}x${SMALL.height}!`, "-depth", 8, "rgb:-"], {
    encoding: "buffer",
  });

export async function pictureOf(page) {
  const path = join(scratch(), "page.png");
  await page.screenshot({ path });
  return readPicture(path);
}

/** The mean, in levels out of 255. */
export function difference(a, b) {
  assert.equal(a.length, b.length);
  return a.reduce((sum, level, i) => sum + Math.abs(level - b[i]), 0) / a.length;
}
