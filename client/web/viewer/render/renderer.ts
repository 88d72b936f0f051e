// Draws a frame, with the shaders of the native viewer.

import type { Chunk } from "karst-client";
import type { Matrix4 } from "three";
import figureFrag from "#shaders/figure.frag";
import figureVert from "#shaders/figure.vert";
import quickFrag from "#shaders/quick_terrain.frag";
import quickVert from "#shaders/quick_terrain.vert";
import screenVert from "#shaders/screen.vert";
import skyFrag from "#shaders/sky.frag";
import terrainFrag from "#shaders/terrain.frag";
import terrainVert from "#shaders/terrain.vert";
import { type Camera, VERTICAL_FOV } from "../camera.js";
import type { Effects, Machine, Quality } from "../quality.js";
import type { World } from "../world.js";
import { type Figure, FigureRenderer, type Preview } from "./figures.js";
import { airUniforms, bindPalette, noiseUniforms, PALETTE_UNIT, toSun } from "./look.js";
import { type Gl, Program } from "./program.js";
import { ShadowMaps } from "./shadow_maps.js";
import { TerrainMeshes } from "./terrain_meshes.js";

export interface Frame {
  camera: Camera;
  chunks: ReadonlyMap<string, Chunk>;
  viewRadius: number;
  quality: Quality;
  figures: readonly Figure[];
  preview: Preview | undefined;
}

const NEAR = 0.1;
const MOST_PIXEL_RATIO = 2;

/** Throws an Error if the browser cannot draw. */
export function openContext(canvas: HTMLCanvasElement): { gl: Gl; machine: Machine } {
  // Antialiasing must be chosen beforehand, and costs too much in software.
  const trial = document.createElement("canvas").getContext("webgl2");
  const names = trial?.getExtension("WEBGL_debug_renderer_info");
  const device = trial?.getParameter(names?.UNMASKED_RENDERER_WEBGL ?? trial.RENDERER);
  trial?.getExtension("WEBGL_lose_context")?.loseContext();
  const software = /swiftshader|llvmpipe|software|basic render/i.test(device);
  const gl = canvas.getContext("webgl2", { antialias: !software, alpha: false });
  if (!gl) throw new Error("This browser has no WebGL 2, which the viewer needs.");
  const phone = matchMedia("(pointer: coarse)").matches;
  return { gl, machine: software ? "software" : phone ? "phone" : "desktop" };
}

type Shading = Record<"terrain" | "sky" | "figure", Program>;

/** After a lost context, make a new one. */
export class Renderer {
  private readonly terrain: TerrainMeshes;
  private readonly figures: FigureRenderer;
  private readonly shadings = new Map<Effects, Shading>();
  private shadows: ShadowMaps | undefined;

  constructor(
    private readonly gl: Gl,
    private readonly world: World,
  ) {
    this.terrain = new TerrainMeshes(gl, world.info.cellSize, world.info.chunkCells);
    this.figures = new FigureRenderer(gl);
    bindPalette(gl, world.info);
    gl.enable(gl.DEPTH_TEST);
    gl.depthFunc(gl.LEQUAL);
  }

  draw(frame: Frame): void {
    const { gl } = this;
    const { camera, quality, preview } = frame;
    const { planet } = this.world;
    const shading = this.shadingFor(quality.effects);
    this.terrain.match(frame.chunks);
    this.adoptShadows(frame);
    this.shadows?.update(this.terrain, camera, toSun(camera, planet));

    const { width, height } = this.resize(quality.scale);
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    const air = airUniforms(camera, planet, frame.viewRadius);
    const lit = { ...air, ...this.shadows?.uniforms(camera.eye) };
    const ground = { u_palette: PALETTE_UNIT, u_pixel_angle: VERTICAL_FOV / height };
    shading.terrain.use({ ...lit, ...ground, ...noiseUniforms(camera, planet) });
    this.forEachDepthRange(frame, (toClip) => {
      this.terrain.draw(shading.terrain, camera.eye, toClip);
      shading.figure.use({ ...lit, u_to_clip: toClip });
      this.figures.draw(shading.figure, frame.figures, camera.eye);
    });

    shading.sky.use({ ...air, u_from_clip: camera.toClip(width / height, 1, 2).invert() });
    gl.bindVertexArray(null);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
    if (!preview) return;
    this.figures.placePreview(preview, camera.eye);
    this.forEachDepthRange(frame, (toClip, depth) =>
      this.figures.drawPreview(preview, toClip, depth),
    );
  }

  private resize(scale: number): HTMLCanvasElement {
    const canvas = this.gl.canvas as HTMLCanvasElement;
    const ratio = scale * Math.min(devicePixelRatio, MOST_PIXEL_RATIO);
    const [width, height] = [innerWidth, innerHeight].map((n) =>
      Math.max(Math.round(n * ratio), 1),
    );
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    return canvas;
  }

  private shadingFor(effects: Effects): Shading {
    const known = this.shadings.get(effects);
    if (known) return known;
    const quick = effects !== "high";
    const features = [quick, effects !== "none", hasShadows(effects), !!this.world.planet];
    const compile = (vertex: string, fragment: string) =>
      new Program(this.gl, vertex, fragment, `#define FEATURES Features(${features})\n`);
    const shading = {
      terrain: quick ? compile(quickVert, quickFrag) : compile(terrainVert, terrainFrag),
      sky: compile(screenVert, skyFrag),
      figure: compile(figureVert, figureFrag),
    };
    this.shadings.set(effects, shading);
    return shading;
  }

  private adoptShadows({ quality: { effects }, viewRadius }: Frame): void {
    const coarse = hasShadows(effects) ? effects === "medium" : undefined;
    if (coarse === this.shadows?.coarse) return;
    this.shadows?.dispose();
    this.shadows = coarse === undefined ? undefined : new ShadowMaps(this.gl, viewRadius, coarse);
  }

  // One projection cannot resolve both a pebble and the horizon. So two share the depth buffer,
  // overlapping a little so that no pixel falls between.
  private forEachDepthRange(frame: Frame, draw: (toClip: Matrix4, depth: number) => void): void {
    const { gl } = this;
    const aspect = gl.canvas.width / gl.canvas.height;
    const far = Math.max(frame.viewRadius, 100 * NEAR);
    const split = Math.sqrt(NEAR * far);
    gl.enable(gl.CULL_FACE);
    gl.depthRange(0, 0.5);
    draw(frame.camera.toClip(aspect, NEAR, 1.02 * split), split);
    gl.depthRange(0.5, 1);
    draw(frame.camera.toClip(aspect, split, far), far);
    gl.depthRange(0, 1);
    gl.disable(gl.CULL_FACE);
  }
}

const hasShadows = (effects: Effects): boolean => effects === "medium" || effects === "high";
