// Players' names over their heads, and the kinds of the entities that are near.

import { Vector3 } from "three";
import type { Camera } from "../camera.js";
import type { Crowd } from "../company.js";
import type { Figure } from "../render/figures.js";
import { vector, type World } from "../world.js";
import { element, setText } from "./dom.js";

const CLEARANCE = 1.15; // Of the player's height.
const ABOVE_AN_ENTITY = 0.15; // Metres.
const SIGHT_OF_KINDS = 20;

export function showLabels(
  crowd: Crowd | undefined,
  figures: readonly Figure[],
  world: World,
  camera: Camera,
): void {
  const height = CLEARANCE * (crowd?.rules.playerHeight ?? 0);
  const names = (crowd?.others.players ?? []).map(({ name, position }) => ({
    text: name,
    place: vector(position).addScaledVector(world.upAt(position), height),
  }));
  const kinds = figures
    .filter(({ center }) => center.distanceTo(camera.eye) < SIGHT_OF_KINDS)
    .map(({ kind, center, rotation, core, radius }) => ({
      text: kind,
      place: new Vector3(0, core.y + radius + ABOVE_AN_ENTITY, 0)
        .applyQuaternion(rotation)
        .add(center),
    }));

  const layer = element("labels");
  const toClip = camera.toClip(innerWidth / innerHeight, 1, 2);
  let count = 0;
  for (const { text, place } of [...names, ...kinds]) {
    if (!text || place.sub(camera.eye).dot(camera.forward) <= 0) continue;
    const { x, y } = place.applyMatrix4(toClip);
    if (Math.max(Math.abs(x), Math.abs(y)) > 1) continue;
    const label = (layer.children[count++] ??
      layer.appendChild(document.createElement("span"))) as HTMLElement;
    setText(label, text);
    label.style.left = `${50 + 50 * x}%`;
    label.style.top = `${50 - 50 * y}%`;
  }
  while (layer.children.length > count) layer.lastElementChild?.remove();
}
