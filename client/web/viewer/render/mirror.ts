// A picture of the world upside down, which sea.glsl takes its reflections from.

import { type Gl, UNITS } from "./program.js";

const COARSENESS = 2; // Ripples hide it.

export class Mirror {
  private readonly color: WebGLTexture;
  private readonly depth: WebGLRenderbuffer;
  private readonly framebuffer: WebGLFramebuffer;
  private size = [0, 0];

  constructor(private readonly gl: Gl) {
    this.color = gl.createTexture();
    this.depth = gl.createRenderbuffer();
    this.framebuffer = gl.createFramebuffer();
  }

  /** Takes what `draw` draws, for a canvas of that size. Changes the framebuffer and the viewport. */
  capture(canvas: { width: number; height: number }, draw: () => void): void {
    const { gl } = this;
    const [width, height] = [canvas.width, canvas.height].map((n) => Math.ceil(n / COARSENESS));
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.framebuffer);
    gl.activeTexture(gl.TEXTURE0 + UNITS.mirror);
    if (width !== this.size[0] || height !== this.size[1]) this.resize(width, height);
    // WebGL refuses to draw into a texture that the program could read.
    gl.bindTexture(gl.TEXTURE_2D, null);
    gl.activeTexture(gl.TEXTURE0);
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.frontFace(gl.CW);
    draw();
    gl.frontFace(gl.CCW);
    gl.activeTexture(gl.TEXTURE0 + UNITS.mirror);
    gl.bindTexture(gl.TEXTURE_2D, this.color);
    gl.activeTexture(gl.TEXTURE0);
  }

  private resize(width: number, height: number): void {
    const { gl } = this;
    this.size = [width, height];
    gl.bindTexture(gl.TEXTURE_2D, this.color);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA8, width, height, 0, gl.RGBA, gl.UNSIGNED_BYTE, null);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, gl.CLAMP_TO_EDGE);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, this.color, 0);
    gl.bindRenderbuffer(gl.RENDERBUFFER, this.depth);
    gl.renderbufferStorage(gl.RENDERBUFFER, gl.DEPTH_COMPONENT24, width, height);
    gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.RENDERBUFFER, this.depth);
  }
}
