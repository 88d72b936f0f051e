// Which model of object_models.glsl an object gets, and how finely it is made. A copy of the native
// viewer's object_models.h and .cc; tests/web/page.test.js compares the two.

import type { ObjectKind } from "karst-client";

const [CONIFER, BROADLEAF, BUSH, BOULDER] = [0, 1, 2, 3];

export type Shape = readonly [lobes: number, bands: number, sides: number];

/** For each model: near, at a middle distance, and far. */
// biome-ignore format: a table
export const SHAPES: Shape[][] = [
  [[10, 2, 14], [5, 1, 6], [1, 1, 4]],
  [[19, 4, 6], [7, 3, 5], [1, 3, 5]],
  [[5, 4, 6], [1, 3, 5], [1, 2, 4]],
  [[1, 7, 11], [1, 4, 6], [1, 2, 4]],
];

/** Objects are sorted into rings round the eye, each of which reaches twice as far as the last. */
export const RINGS = 8;
/** Metres, at a share of 1. */
export const FIRST_RING = 70;
/** How much wider object_place.glsl makes a distant tree, at most. */
export const MOST_WIDENING = 4;

/** About the farthest that a model reaches from its foot, in metres at size 1. */
export const MODEL_REACH = 22;

const WORDS: [RegExp, number][] = [
  [/pine|fir|spruce|cedar|conifer/, CONIFER],
  [/bush|shrub/, BUSH],
  [/oak|tree/, BROADLEAF],
  [/boulder|rock|stone/, BOULDER],
];

export const isTree = (model: number): boolean => model === CONIFER || model === BROADLEAF;

export function modelFor({ name, colliderRadius, colliderHeight }: ObjectKind): number {
  const named = WORDS.find(([words]) => words.test(name));
  if (named) return named[1];
  if (colliderRadius === 0) return BUSH;
  return colliderHeight > 2 * colliderRadius ? BROADLEAF : BOULDER;
}
