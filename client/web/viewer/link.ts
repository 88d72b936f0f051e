// What a link's fragment may say, as in #token=...&eye=0,300,0. No server ever sees a fragment.

import { Vector3 } from "three";
import { EFFECTS, type Quality } from "./quality.js";

export interface Link {
  token?: string;
  name: string;
  eye?: Vector3;
  look?: Vector3;
  radius?: number;
  /** The parts that the governor leaves alone. */
  quality: Partial<Quality>;
  /** Only the world, with still water, for pictures. */
  bare: boolean;
}

/** Throws an Error that names what is wrong. Chat programs add parts of their own, which it ignores. */
export function readLink(fragment: string): Link {
  const given = new URLSearchParams(fragment.replace(/^#/, ""));
  const read = <T>(key: string, form: string, parse: (text: string) => T | undefined) => {
    const text = given.get(key);
    if (text === null) return undefined;
    const value = parse(text);
    if (value === undefined)
      throw new Error(`In this link, ${key} must be ${form}, not "${text}".`);
    return value;
  };
  const numberIn = (text: string) => (text.trim() ? Number(text) : Number.NaN);
  const text = (key: string) => read(key, "text", (value) => value);
  const number = (key: string, least: number, most: number) =>
    read(key, `a number from ${least} to ${most}`, (value) =>
      numberIn(value) >= least && numberIn(value) <= most ? numberIn(value) : undefined,
    );
  const point = (key: string) =>
    read(key, "X,Y,Z", (value) => {
      const parts = value.split(",").map(numberIn);
      return parts.length === 3 && parts.every(Number.isFinite) ? new Vector3(...parts) : undefined;
    });

  const budget = number("max-triangles", 0, 1e9);
  return {
    token: text("token"),
    name: text("name") ?? "guest",
    eye: point("eye"),
    look: point("look"),
    radius: number("radius", 1, 1e9),
    bare: text("bare") !== undefined,
    quality: {
      effects: read("effects", EFFECTS.join(" or "), (value) => EFFECTS.find((e) => e === value)),
      scale: number("scale", 0.1, 1),
      maxTriangles: budget && Math.floor(budget),
    },
  };
}
