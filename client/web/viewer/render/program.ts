// Compiles the native viewer's shaders for WebGL 2, and sets their uniforms by name.

import type { Matrix4, Vector3 } from "three";

export type Gl = WebGL2RenderingContext;
export type Uniforms = Record<string, Value>;
type Value = number | readonly number[] | Vector3 | Matrix4;

/** The unit of each texture. The shadow maps have the first, which is left active. */
export const UNITS = { palette: 1, objects: 2, mirror: 3, textures: 4, model: 5 };

const PREAMBLE = `#version 300 es
precision highp float;
precision highp int;
precision highp sampler2D;
precision highp sampler2DArrayShadow;
`;

export class Program {
  private readonly program: WebGLProgram;
  private readonly uniforms = new Map<string, { at: WebGLUniformLocation | null; type: number }>();

  constructor(
    private readonly gl: Gl,
    vertex: string,
    fragment: string,
    macros = "",
  ) {
    this.program = gl.createProgram();
    const stages = [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER];
    const shaders = [vertex, fragment].map((source, i) => {
      const shader = gl.createShader(stages[i]) as WebGLShader;
      gl.shaderSource(shader, source.replace(/^#version.*/, PREAMBLE + macros));
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
      return shader;
    });
    gl.linkProgram(this.program);
    if (!gl.getProgramParameter(this.program, gl.LINK_STATUS) && !gl.isContextLost()) {
      const logs = [
        ...shaders.map((s) => gl.getShaderInfoLog(s)),
        gl.getProgramInfoLog(this.program),
      ];
      throw new Error(`This browser cannot compile a shader: ${logs.join(" ")}`);
    }
    for (let i = 0; i < gl.getProgramParameter(this.program, gl.ACTIVE_UNIFORMS); ++i) {
      const { name, type } = gl.getActiveUniform(this.program, i) as WebGLActiveInfo;
      const at = gl.getUniformLocation(this.program, name);
      this.uniforms.set(name.replace("[0]", ""), { at, type });
    }
  }

  /** Makes it the current one. Uniforms that it does not use are ignored. */
  use(uniforms: Uniforms): void {
    this.gl.useProgram(this.program);
    for (const [name, value] of Object.entries(uniforms)) this.set(name, value);
  }

  set(name: string, value: Value): void {
    const { gl } = this;
    const uniform = this.uniforms.get(name);
    if (!uniform) return;
    const { at, type } = uniform;
    const numbers =
      typeof value === "number" ? [value] : "toArray" in value ? value.toArray() : value;
    if (type === gl.FLOAT) gl.uniform1fv(at, numbers);
    else if (type === gl.FLOAT_VEC2) gl.uniform2fv(at, numbers);
    else if (type === gl.FLOAT_VEC3) gl.uniform3fv(at, numbers);
    else if (type === gl.FLOAT_VEC4) gl.uniform4fv(at, numbers);
    else if (type === gl.FLOAT_MAT4) gl.uniformMatrix4fv(at, false, numbers);
    else if (type === gl.INT_VEC4) gl.uniform4iv(at, numbers);
    else if (type === gl.UNSIGNED_INT_VEC3) gl.uniform3uiv(at, Uint32Array.from(numbers));
    else gl.uniform1iv(at, numbers); // An int, a bool or a sampler.
  }
}

export function drawAsGlass(gl: Gl, draw: () => void): void {
  gl.enable(gl.BLEND);
  gl.blendFuncSeparate(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA, gl.ZERO, gl.ONE);
  gl.depthMask(false);
  draw();
  gl.depthMask(true);
  gl.disable(gl.BLEND);
}

/** Fills a texture with rows of `width` unfiltered texels, of four floats each, and binds it. */
export function uploadTable(
  gl: Gl,
  unit: number,
  texture: WebGLTexture,
  width: number,
  texels: Float32Array,
): void {
  const rows = texels.length / (4 * width);
  gl.activeTexture(gl.TEXTURE0 + unit);
  gl.bindTexture(gl.TEXTURE_2D, texture);
  gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA32F, width, rows, 0, gl.RGBA, gl.FLOAT, texels);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
  gl.activeTexture(gl.TEXTURE0);
}

/** Makes the smaller copies of the texture that is bound to `target`, and has it filtered. */
export function filterTexture(gl: Gl, target: number): void {
  gl.generateMipmap(target);
  gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
  // Only a context that can afford antialiasing has it.
  const anisotropy =
    gl.getContextAttributes()?.antialias && gl.getExtension("EXT_texture_filter_anisotropic");
  if (anisotropy) gl.texParameterf(target, anisotropy.TEXTURE_MAX_ANISOTROPY_EXT, 8);
}

/** Triangles whose vertices are some vec3 attributes each, at locations from 0. */
export class Soup {
  private readonly layout: WebGLVertexArrayObject;
  private readonly buffer: WebGLBuffer;
  private count = 0;

  constructor(
    private readonly gl: Gl,
    private readonly attributes: number,
  ) {
    this.layout = gl.createVertexArray();
    this.buffer = gl.createBuffer();
    gl.bindVertexArray(this.layout);
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffer);
    for (let i = 0; i < attributes; ++i) {
      gl.enableVertexAttribArray(i);
      gl.vertexAttribPointer(i, 3, gl.FLOAT, false, 12 * attributes, 12 * i);
    }
  }

  fill(numbers: number[]): void {
    this.gl.bindBuffer(this.gl.ARRAY_BUFFER, this.buffer);
    this.gl.bufferData(this.gl.ARRAY_BUFFER, new Float32Array(numbers), this.gl.DYNAMIC_DRAW);
    this.count = numbers.length / (3 * this.attributes);
  }

  draw(): void {
    this.gl.bindVertexArray(this.layout);
    this.gl.drawArrays(this.gl.TRIANGLES, 0, this.count);
  }
}
