// Players' names over their heads.

import type { Camera } from "../camera.js";
import type { Crowd } from "../company.js";
import { vector, type World } from "../world.js";
import { element, setText } from "./dom.js";

const CLEARANCE = 1.15; // Of the player's height.

export function showLabels(crowd: Crowd | undefined, world: World, camera: Camera): void {
  const layer = element("labels");
  const toClip = camera.toClip(innerWidth / innerHeight, 1, 2);
  let count = 0;
  for (const { name, position } of crowd?.others.players ?? []) {
    const height = CLEARANCE * (crowd?.rules.playerHeight ?? 0);
    const head = vector(position).addScaledVector(world.upAt(position), height).sub(camera.eye);
    if (!name || head.dot(camera.forward) <= 0) continue;
    const { x, y } = head.applyMatrix4(toClip);
    if (Math.max(Math.abs(x), Math.abs(y)) > 1) continue;
    const label = (layer.children[count++] ??
      layer.appendChild(document.createElement("span"))) as HTMLElement;
    setText(label, name);
    label.style.left = `${50 + 50 * x}%`;
    label.style.top = `${50 - 50 * y}%`;
  }
  while (layer.children.length > count) layer.lastElementChild?.remove();
}
