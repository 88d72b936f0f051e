// The programs for one level of effects. What a level lacks is compiled out.

import figureFrag from "#shaders/figure.frag";
import figureVert from "#shaders/figure.vert";
import modelFrag from "#shaders/model/model.frag";
import modelVert from "#shaders/model/model.vert";
import objectFrag from "#shaders/object.frag";
import objectVert from "#shaders/object.vert";
import quickFrag from "#shaders/quick_terrain.frag";
import quickVert from "#shaders/quick_terrain.vert";
import screenVert from "#shaders/screen.vert";
import skyFrag from "#shaders/sky.frag";
import terrainFrag from "#shaders/terrain.frag";
import terrainVert from "#shaders/terrain.vert";
import type { Effects } from "../quality.js";
import type { World } from "../world.js";
import { type Gl, Program } from "./program.js";

export type Shading = Record<"terrain" | "objects" | "sky" | "figure", Program> & {
  models?: Program;
};

export const hasShadows = (effects: Effects): boolean => effects === "medium" || effects === "high";

/** "mirror" is for drawing into a `Mirror`. */
export function compileShading(gl: Gl, world: World, level: Effects | "mirror"): Shading {
  const effects = level === "mirror" ? "medium" : level;
  const quick = effects !== "high";
  const features = [quick, effects !== "none", hasShadows(effects), !!world.planet];
  const macros = `#define FEATURES Features(${features})
#define SEA ${Number(world.info.seaLevel !== undefined)}
#define MIRROR ${Number(level === "mirror")}
#define OWN_TEXTURES ${Number(world.hasTextures)}
`;
  const compile = (vertex: string, fragment: string) => new Program(gl, vertex, fragment, macros);
  return {
    terrain: quick ? compile(quickVert, quickFrag) : compile(terrainVert, terrainFrag),
    objects: compile(objectVert, objectFrag),
    sky: compile(screenVert, skyFrag),
    figure: compile(figureVert, figureFrag),
    ...(world.info.models.length > 0 && { models: compile(modelVert, modelFrag) }),
  };
}
