// Draws a frame, with the shaders of the native viewer.

import type { ObjectPatch } from "karst-client";
import { Matrix4 } from "three";
import { type Camera, VERTICAL_FOV } from "../camera.js";
import type { Surface } from "../prediction.js";
import type { Effects, Machine, Quality } from "../quality.js";
import type { World } from "../world.js";
import { BankPreview } from "./banks.js";
import { type Figure, FigureRenderer, type Preview } from "./figures.js";
import { airUniforms, noiseUniforms, toSun } from "./look.js";
import type { Looks } from "./looks.js";
import { Mirror } from "./mirror.js";
import { ObjectRenderer } from "./objects.js";
import { Palette } from "./palette.js";
import { type Gl, UNITS, type Uniforms } from "./program.js";
import { compileShading, hasShadows, type Shading } from "./shading.js";
import { ShadowMaps } from "./shadow_maps.js";
import { TerrainMeshes } from "./terrain_meshes.js";

export interface Frame {
  camera: Camera;
  chunks: ReadonlyMap<string, Surface>;
  patches: ReadonlyMap<bigint, ObjectPatch>;
  /** Once they have come. */
  looks: Looks | undefined;
  viewRadius: number;
  /** A clock for the ripples. */
  seconds: number;
  quality: Quality;
  /** The eye is in the ground, from where neither the sky nor the sea shows. */
  buried: boolean;
  figures: readonly Figure[];
  preview: Preview | undefined;
}

const NEAR = 0.1;
const RIPPLE_PERIOD = 3600; // Seconds. A float would blur a clock that ran on.
const NO_SEA = -1e6; // A sea this far below shows nowhere.
const ROCK = [0.13, 0.1, 0.085, 1] as const;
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

/** After a lost context, make a new one. */
export class Renderer {
  private readonly terrain: TerrainMeshes;
  private readonly objects: ObjectRenderer;
  private readonly mirror: Mirror;
  private readonly figures: FigureRenderer;
  private readonly banks: BankPreview;
  private readonly shadings = new Map<Effects | "mirror", Shading>();
  private readonly palette: Palette;
  private hasLooks = false;
  private shadows: ShadowMaps | undefined;

  constructor(
    private readonly gl: Gl,
    private readonly world: World,
  ) {
    this.terrain = new TerrainMeshes(gl, world.info.cellSize, world.info.chunkCells);
    this.objects = new ObjectRenderer(gl);
    this.mirror = new Mirror(gl);
    this.figures = new FigureRenderer(gl);
    this.banks = new BankPreview(gl, this.terrain, world.info.cellSize);
    this.palette = new Palette(gl, world.info);
    gl.clearColor(...ROCK);
    gl.enable(gl.DEPTH_TEST);
    gl.depthFunc(gl.LEQUAL);
  }

  draw(frame: Frame): void {
    const { gl } = this;
    const { camera, quality, preview, viewRadius: radius } = frame;
    const { planet } = this.world;
    this.terrain.match(frame.chunks);
    const { eye } = camera;
    this.adoptLooks(frame);
    this.palette.placeTextures(eye);
    this.objects.match(frame.patches, { eye, frame: camera.frame, radius, share: quality.objects });
    this.adoptShadows(frame);
    this.shadows?.update(camera, toSun(camera, planet));

    const { width, height } = this.resize(quality.scale);
    const seaRise = frame.buried ? NO_SEA : (this.world.seaRiseFrom(eye) ?? 0);
    const reflects = quality.effects === "high" && seaRise < 0 && !planet && !frame.buried; // A mirror must be flat.
    const uniforms = {
      ...airUniforms(camera, planet, radius),
      ...noiseUniforms(camera, planet),
      ...this.shadows?.uniforms(eye),
      u_palette: UNITS.palette,
      u_textures: UNITS.textures,
      u_pixel_angle: VERTICAL_FOV / height,
      u_sea_rise: seaRise,
      u_seconds: frame.seconds % RIPPLE_PERIOD,
      u_mirror: UNITS.mirror,
      u_mirror_scale: reflects ? [1 / width, 1 / height] : [0, 0],
    };
    if (reflects) {
      const flip = new Matrix4().makeScale(1, -1, 1).setPosition(0, 2 * seaRise, 0);
      this.mirror.capture({ width, height }, () =>
        this.drawWorld(frame, this.shadingFor("mirror"), uniforms, flip),
      );
    }
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    this.drawWorld(frame, this.shadingFor(quality.effects), uniforms);
    if (!preview) return;
    this.figures.placePreview(preview, camera.eye);
    this.forEachDepthRange(frame, (toClip, depth) => {
      this.banks.draw(preview, eye, toClip, depth);
      this.figures.drawPreview(preview, toClip, depth);
    });
  }

  // `flip` is a mirror's, in metres from the eye.
  private drawWorld(frame: Frame, shading: Shading, uniforms: Uniforms, flip?: Matrix4): void {
    const { gl } = this;
    const { camera } = frame;
    for (const program of Object.values(shading)) program.use(uniforms);
    this.forEachDepthRange(frame, (toClip) => {
      if (flip) toClip.multiply(flip);
      // Objects go first, since they hide ground that costs more to shade.
      this.objects.draw(shading.objects, camera.eye, toClip);
      let { figures } = frame;
      if (shading.models) {
        this.objects.drawModels(shading.models, camera.eye, toClip);
        figures = this.objects.drawEntities(shading.models, figures, camera.eye);
      }
      this.terrain.draw(shading.terrain, camera.eye, toClip);
      if (flip) return;
      shading.figure.use({ u_to_clip: toClip });
      this.figures.draw(shading.figure, figures, camera.eye);
    });

    if (frame.buried) return;
    const toClip = camera.toClip(gl.canvas.width / gl.canvas.height, 1, 2);
    if (flip) toClip.multiply(flip.clone().setPosition(0, 0, 0));
    shading.sky.use({ u_from_clip: toClip.invert() });
    gl.bindVertexArray(null);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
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

  private shadingFor(level: Effects | "mirror"): Shading {
    const shading = this.shadings.get(level) ?? compileShading(this.gl, this.world, level);
    this.shadings.set(level, shading);
    return shading;
  }

  private adoptLooks({ looks }: Frame): void {
    if (!looks || this.hasLooks) return;
    this.hasLooks = true;
    this.palette.setTextures(looks.textures);
    this.objects.setModels(looks.models);
  }

  private adoptShadows({ quality: { effects }, viewRadius }: Frame): void {
    const coarse = hasShadows(effects) ? effects === "medium" : undefined;
    if (coarse === this.shadows?.coarse) return;
    this.shadows?.dispose();
    this.shadows =
      coarse === undefined
        ? undefined
        : new ShadowMaps(this.gl, this.terrain, this.objects, viewRadius, coarse);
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
