// Players, bodies and the tool's preview. One mesh, a box with rounded edges, makes them all.

import { MathUtils, Matrix4, Quaternion, Vector3 } from "three";
import overlayFrag from "#shaders/overlay.frag";
import overlayVert from "#shaders/overlay.vert";
import type { Crowd } from "../company.js";
import { vector, type World } from "../world.js";
import { drawAsGlass, type Gl, Program, Soup } from "./program.js";

export interface Figure {
  /** Picks its colour. */
  tint: number;
  isPlayer: boolean;
  /** Of one of the game's entities. */
  kind?: string;
  center: Vector3;
  rotation: Quaternion;
  /** The half extents of the box that is rounded. */
  core: Vector3;
  radius: number;
}

export interface Preview {
  center: Vector3;
  radius: number;
  color: readonly number[];
  /** With this direction, it is a disc with banks, and not a ball. */
  flatAcross: Vector3 | undefined;
}

const RADIUS_OF_A_MARKER = 0.15; // For an entity with no shape.

export function figuresRound({ others, rules }: Crowd, world: World): Figure[] {
  const half = rules.playerHeight / 2;
  const players = others.players.map(({ id, position, yaw }) => ({
    tint: Number(id),
    isPlayer: true,
    center: world.upAt(position).multiplyScalar(half).add(position),
    rotation: world
      .frameAt(position)
      .multiply(new Quaternion().setFromAxisAngle(new Vector3(0, 1, 0), yaw)),
    core: new Vector3(0, half - rules.playerRadius, 0),
    radius: rules.playerRadius,
  }));
  const bodies = others.bodies.map(({ id, position, rotation: { x, y, z, w }, shape, kind }) => {
    const capsule = shape.case === "capsule" ? shape.value : undefined;
    // Entities of one kind have one colour.
    const letters = new TextEncoder().encode(kind).reduce((sum, letter) => sum + letter, 0);
    const marker = shape.case ? 0 : RADIUS_OF_A_MARKER;
    return {
      tint: kind ? letters : Number(id),
      isPlayer: false,
      kind,
      center: vector(position),
      rotation: new Quaternion(x, y, z, w),
      core:
        shape.case === "boxHalfExtents"
          ? vector(shape.value)
          : new Vector3(0, capsule?.halfLength, 0),
      radius: shape.case === "sphereRadius" ? shape.value : (capsule?.radius ?? marker),
    };
  });
  return [...players, ...bodies];
}

const FLATTENING = 0.97;
const ARC = 7; // Segments in a quarter of a circle.
const COLUMNS = 4 * (ARC + 1);
const ROWS = 2 * (ARC + 1);

// A sphere cut into octants, each tied to a corner of the core. The vertices along the cuts are
// doubled, so the strips between them stretch into sides. Rows -1 and ROWS close the two ends.
function shapeAt(row: number, column: number): { offset: number[]; corner: number[] } {
  const angle = (index: number) => ((index - Math.floor(index / (ARC + 1))) * Math.PI) / 2 / ARC;
  const ring = MathUtils.clamp(row, 0, ROWS - 1);
  const [down, round] = [angle(ring), angle(column % COLUMNS)];
  const quadrant = Math.floor((column % COLUMNS) / (ARC + 1));
  const side = row === ring ? 1 : 0;
  return {
    offset: [Math.sin(down) * Math.cos(round), Math.cos(down), Math.sin(down) * Math.sin(round)],
    corner: [quadrant % 3 === 0 ? side : -side, ring <= ARC ? 1 : -1, quadrant < 2 ? side : -side],
  };
}

const SHAPE = Array.from({ length: (ROWS + 1) * COLUMNS }).flatMap((_, quad) =>
  [0, 1, 2, 2, 1, 3].map((k) =>
    shapeAt(Math.floor(quad / COLUMNS) - 1 + (k >> 1), (quad % COLUMNS) + (k & 1)),
  ),
);

// Steps of the golden angle keep the hues of neighbouring ids apart.
const colorOf = (tint: number): number[] =>
  [0, 2.1, 4.2].map((phase) => 0.03 + 0.5 * (0.5 + 0.5 * Math.cos(2.4 * tint + phase)) ** 2);

export class FigureRenderer {
  private readonly shape: Soup;
  private readonly ball: Soup;
  private readonly glass: Program;

  constructor(private readonly gl: Gl) {
    this.shape = new Soup(gl, 2);
    this.shape.fill(SHAPE.flatMap(({ offset, corner }) => [...offset, ...corner]));
    this.ball = new Soup(gl, 2);
    this.glass = new Program(gl, overlayVert, overlayFrag);
  }

  /** `program` is the current one, and has figure.vert. */
  draw(program: Program, figures: readonly Figure[], eye: Vector3): void {
    for (const { tint, isPlayer, center, rotation, core, radius } of figures) {
      const place = new Matrix4().makeRotationFromQuaternion(rotation);
      program.set("u_place", place.setPosition(center.clone().sub(eye)));
      program.set("u_color", colorOf(tint));
      program.set("u_player", Number(isPlayer));
      program.set("u_core", core);
      program.set("u_radius", radius);
      this.shape.draw();
    }
  }

  /** Call it before the passes of `drawPreview`. */
  placePreview({ center, radius, flatAcross }: Preview, eye: Vector3): void {
    const middle = center.clone().sub(eye);
    const numbers: number[] = [];
    const point = new Vector3();
    for (const { offset } of SHAPE) {
      point.fromArray(offset);
      if (flatAcross) point.addScaledVector(flatAcross, -FLATTENING * point.dot(flatAcross));
      numbers.push(...point.multiplyScalar(radius).add(middle), ...offset);
    }
    this.ball.fill(numbers);
  }

  drawPreview({ color }: Preview, toClip: Matrix4, depth: number): void {
    const { gl } = this;
    this.glass.use({ u_to_clip: toClip, u_depth: depth, u_opacity: 0.7 });
    gl.vertexAttrib3fv(2, color);
    drawAsGlass(gl, () => this.ball.draw());
  }
}
