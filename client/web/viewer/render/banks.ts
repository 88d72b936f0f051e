// Tints all the ground that levelling may cut or bury, by drawing it again.

import { Box3, MathUtils, type Matrix4, Vector3 } from "three";
import banksFrag from "#shaders/banks.frag";
import banksVert from "#shaders/banks.vert";
import type { Preview } from "./figures.js";
import { drawAsGlass, type Gl, Program } from "./program.js";
import type { TerrainMeshes } from "./terrain_meshes.js";

// The widest banks that the server fits. tests/web/playing.test.js checks that real ones are within.
const LEAST_SLOPE = Math.tan(MathUtils.degToRad(35));
const SPREAD_RADII = 3;
const LEAST_SPREAD_CELLS = 6;
const REACH_CELLS = 128;

export class BankPreview {
  private readonly program: Program;

  constructor(
    private readonly gl: Gl,
    private readonly terrain: TerrainMeshes,
    private readonly cell: number,
  ) {
    this.program = new Program(gl, banksVert, banksFrag);
  }

  draw(
    { center, radius, color, flatAcross }: Preview,
    eye: Vector3,
    toClip: Matrix4,
    depth: number,
  ): void {
    if (!flatAcross) return;
    const { cell, program } = this;
    const middle = center.clone().sub(eye);
    const spread = Math.max(SPREAD_RADII * radius, LEAST_SPREAD_CELLS * cell);
    // A mesh changes up to a cell beyond the field.
    const top = radius + cell;
    program.use({
      u_center: middle,
      u_up: flatAcross,
      u_bank: [top, spread, LEAST_SLOPE],
      u_color: color,
      u_depth: depth,
    });
    const tall = new Vector3(...flatAcross.toArray().map(Math.abs)).multiplyScalar(
      REACH_CELLS * cell,
    );
    const within = new Box3(middle.clone(), middle.clone()).expandByVector(
      tall.addScalar(top + spread),
    );
    drawAsGlass(this.gl, () => this.terrain.draw(program, eye, toClip, within));
  }
}
