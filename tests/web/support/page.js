// Reading and working the web viewer.

import { eventually } from "./harness.js";

export const CHEAP = "effects=none&scale=0.5&radius=200";

export const textOf = (page, id) => page.locator(`#${id}`).textContent();
export const eyeOf = async (page) =>
  (await textOf(page, "readout")).split("\n")[0].split(", ").map(Number);
export const inState = (page, state) =>
  page.waitForSelector(`body[data-state=${state}]`, { state: "attached" });
export const says = (page, id, words) =>
  eventually(async () => words.test(await textOf(page, id)), words);
export const settled = (page, revision) =>
  says(page, "readout", new RegExp(`revision ${revision}$`));

/** The page takes its place in the simulation a moment after it shows the world. */
export async function startWalking(page, toggle) {
  await eventually(async () => {
    await toggle();
    await page.evaluate(() => new Promise(requestAnimationFrame));
    return (await page.getAttribute("#walk", "aria-pressed")) === "true";
  });
}

/** Presses the pad that applies the tool, as a finger would, for one frame or until `until` ends. */
export async function apply(
  page,
  until = () => page.evaluate(() => new Promise(requestAnimationFrame)),
) {
  const send = (type) => page.dispatchEvent("#apply", type, { pointerType: "touch", pointerId: 9 });
  await send("pointerdown");
  await until();
  await send("pointerup");
  await page.evaluate(() => new Promise(requestAnimationFrame));
}

/** The red, green and blue of a small picture, at shares of its width and height. */
export function colorAt(picture, x, y) {
  const place = 3 * (160 * Math.floor(90 * y) + Math.floor(160 * x));
  return [...picture.subarray(place, place + 3)];
}
