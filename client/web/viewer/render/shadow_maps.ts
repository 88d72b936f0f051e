// The scenery's depth as the sun sees it, in cascades, and the terrain's as the zenith sees it, which
// makes caves dark. Each map covers a ball round the eye. At most one is redrawn in a frame.

import { Matrix4, Vector3 } from "three";
import depthFrag from "#shaders/shadow/depth.frag";
import depthVert from "#shaders/shadow/depth.vert";
import modelDepthFrag from "#shaders/shadow/model_depth.frag";
import modelDepthVert from "#shaders/shadow/model_depth.vert";
import objectDepthVert from "#shaders/shadow/object_depth.vert";
import type { Camera } from "../camera.js";
import type { ObjectRenderer } from "./objects.js";
import { type Gl, Program } from "./program.js";
import type { TerrainMeshes } from "./terrain_meshes.js";

const CASCADES = 4; // As in shadows.glsl.
const NEAREST_RADIUS = 40;
const ZENITH_RADIUS = 400;
const MOST_RADIUS = 20_000;
const MAX_STRAY = 0.1; // Of a layer's radius.
const MAX_TURN = 0.005; // Radians.
const COARSE_REST = 3; // Frames between two coarse maps.

interface Layer {
  radius: number;
  light: Vector3;
  turn: Matrix4; // From the world's axes to the light's.
  center: Vector3;
  version: number; // Of the scenery that it shows.
}

export class ShadowMaps {
  private readonly terrainProgram: Program;
  private readonly objectProgram: Program;
  private modelProgram: Program | undefined;
  private readonly texture: WebGLTexture;
  private readonly framebuffer: WebGLFramebuffer;
  private readonly layers: Layer[];
  private readonly reach: number;
  private readonly texels: number;
  private next = 0;
  private rest = 0;

  constructor(
    private readonly gl: Gl,
    private readonly terrain: TerrainMeshes,
    private readonly objects: ObjectRenderer,
    viewRadius: number,
    readonly coarse: boolean,
  ) {
    this.reach = Math.min(Math.max(viewRadius, ZENITH_RADIUS), MOST_RADIUS);
    this.texels = coarse ? 1024 : 2048;
    const growth = (this.reach / NEAREST_RADIUS) ** (1 / (CASCADES - 1));
    this.layers = Array.from({ length: CASCADES + 1 }, (_, i) => ({
      radius: i < CASCADES ? NEAREST_RADIUS * growth ** i : ZENITH_RADIUS,
      light: new Vector3(),
      turn: new Matrix4(),
      center: new Vector3(),
      version: -1,
    }));
    this.terrainProgram = new Program(gl, depthVert, depthFrag);
    this.objectProgram = new Program(gl, objectDepthVert, depthFrag);
    this.framebuffer = gl.createFramebuffer();
    this.texture = gl.createTexture();
    const target = gl.TEXTURE_2D_ARRAY;
    gl.bindTexture(target, this.texture);
    gl.texStorage3D(target, 1, gl.DEPTH_COMPONENT32F, this.texels, this.texels, CASCADES + 1);
    gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    gl.texParameteri(target, gl.TEXTURE_COMPARE_MODE, gl.COMPARE_REF_TO_TEXTURE);
  }

  dispose(): void {
    this.gl.deleteTexture(this.texture);
    this.gl.deleteFramebuffer(this.framebuffer);
  }

  /** Changes the framebuffer, the viewport and the program. */
  update(camera: Camera, toSun: Vector3): void {
    const isBlank = this.layers[0].version < 0;
    if (this.rest-- > 0) return;
    for (const _ of this.layers) {
      const index = this.next;
      this.next = (index + 1) % this.layers.length;
      const layer = this.layers[index];
      const light = index < CASCADES ? toSun : camera.up;
      const turned = layer.light.distanceTo(light) > MAX_TURN;
      if (turned) {
        const north = new Vector3(0, 0, -1).applyQuaternion(camera.frame);
        layer.turn.lookAt(layer.light.copy(light), new Vector3(), north).transpose();
      }
      const strayed = layer.center.distanceTo(camera.eye) > MAX_STRAY * layer.radius;
      if (!turned && !strayed && layer.version === this.version) continue;
      this.draw(index, camera.eye);
      this.rest = this.coarse ? COARSE_REST : 0;
      if (!isBlank) return;
    }
  }

  uniforms(eye: Vector3) {
    const fromEye = (layer: Layer) => new Matrix4().setPosition(eye.clone().sub(layer.center));
    return {
      u_shadow_layers: this.layers.length,
      u_shadow_to_clip: this.layers.flatMap((l) => this.toClip(l).multiply(fromEye(l)).elements),
      u_shadow_texel: this.layers.map(({ radius }) => (2 * radius) / this.texels),
    };
  }

  private get version(): number {
    return this.terrain.version + this.objects.version;
  }

  private draw(index: number, eye: Vector3): void {
    const { gl } = this;
    const layer = this.layers[index];
    // Moving by whole texels keeps the edges of shadows from crawling.
    const texel = (2 * layer.radius) / this.texels;
    layer.center.copy(eye).applyMatrix4(layer.turn).divideScalar(texel).round();
    layer.center.multiplyScalar(texel).applyMatrix4(layer.turn.clone().transpose());
    layer.version = this.version;

    gl.bindFramebuffer(gl.FRAMEBUFFER, this.framebuffer);
    gl.framebufferTextureLayer(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, this.texture, 0, index);
    gl.viewport(0, 0, this.texels, this.texels);
    gl.clear(gl.DEPTH_BUFFER_BIT);
    gl.enable(gl.POLYGON_OFFSET_FILL);
    gl.polygonOffset(2, 4);
    this.terrain.draw(this.terrainProgram, layer.center, this.toClip(layer));
    // A wood is no cave.
    if (index < CASCADES) this.objects.draw(this.objectProgram, layer.center, this.toClip(layer));
    if (index < CASCADES && this.objects.hasModels) {
      this.modelProgram ??= new Program(gl, modelDepthVert, modelDepthFrag);
      this.objects.drawModels(this.modelProgram, layer.center, this.toClip(layer));
    }
    gl.disable(gl.POLYGON_OFFSET_FILL);
  }

  // It reaches towards the light as far as there is terrain, since a distant peak can shade the eye.
  private toClip({ radius: r, turn }: Layer): Matrix4 {
    return new Matrix4().makeOrthographic(-r, r, r, -r, -this.reach, r).multiply(turn);
  }
}
