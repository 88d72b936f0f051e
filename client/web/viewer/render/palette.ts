// How each material looks, as the native viewer's palette_texture.cc has it.

import type { Material, WorldInfo } from "karst-client";
import { Color, MathUtils, type Vector3 } from "three";
import { filterTexture, type Gl, UNITS, uploadTable } from "./program.js";

const [ROWS, LAYERS_ROW, PHASE_ROW] = [5, 3, 4];
const NO_LAYER = -1;
const IDS = 256;
const ALBEDO = 0.6;
// The shares of turf, powder, paving and masonry.
const FINISHES: [RegExp, number[]][] = [
  [/brick/, [0, 0, 0, 1]],
  [/rock|stone/, [0, 0, 0, 0]],
  [/grass|moss/, [1, 0, 0, 0]],
  [/sand|snow|ice/, [0, 1, 0, 0]],
  [/road|concrete|asphalt/, [0, 0, 1, 0]],
];
const SOIL = [0, 0.45, 0, 0];

export class Palette {
  private readonly texels = new Float32Array(4 * IDS * ROWS).fill(0.2);
  private readonly texture: WebGLTexture;
  private readonly textured: Material[];

  constructor(
    private readonly gl: Gl,
    world: WorldInfo,
  ) {
    const albedo = (color: number) => new Color(color).multiplyScalar(ALBEDO).toArray();
    for (const { id, name, color, steepColor } of world.materials) {
      const finish = FINISHES.find(([words]) => words.test(name))?.[1] ?? SOIL;
      const column = [albedo(color), albedo(steepColor), finish, [NO_LAYER, NO_LAYER]];
      for (const [row, texel] of column.entries()) this.set(id, row, texel);
    }
    this.textured = world.materials.filter(({ textureSize }) => textureSize > 0);
    this.texture = gl.createTexture();
    this.upload();
  }

  /** By their files' ids. They are squares of one size. */
  setTextures(images: ReadonlyMap<string, ImageBitmap>): void {
    if (images.size === 0) return;
    const { gl } = this;
    const [target, layers, ids] = [gl.TEXTURE_2D_ARRAY, [...images.values()], [...images.keys()]];
    const side = layers[0].width;
    gl.activeTexture(gl.TEXTURE0 + UNITS.textures);
    gl.bindTexture(target, gl.createTexture());
    gl.texStorage3D(target, 1 + Math.log2(side), gl.SRGB8_ALPHA8, side, side, layers.length);
    for (const [layer, image] of layers.entries())
      gl.texSubImage3D(target, 0, 0, 0, layer, side, side, 1, gl.RGBA, gl.UNSIGNED_BYTE, image);
    filterTexture(gl, target);
    gl.activeTexture(gl.TEXTURE0);
    for (const { id, texture, steepTexture, textureSize } of this.textured)
      this.set(id, LAYERS_ROW, [ids.indexOf(texture), ids.indexOf(steepTexture), 1 / textureSize]);
  }

  /** Call it once a frame. */
  placeTextures(eye: Vector3): void {
    if (this.textured.length === 0) return;
    for (const { id, textureSize } of this.textured) {
      const phase = eye
        .toArray()
        .map((metres) => MathUtils.euclideanModulo(metres / textureSize, 1));
      this.set(id, PHASE_ROW, phase);
    }
    this.upload();
  }

  private set(id: number, row: number, texel: number[]): void {
    this.texels.set(texel, 4 * (id + row * IDS));
  }

  private upload(): void {
    uploadTable(this.gl, UNITS.palette, this.texture, IDS, this.texels);
  }
}
