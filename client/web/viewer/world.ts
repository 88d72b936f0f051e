// What the viewer makes of a WorldInfo. The rules are the native viewer's, from its play/planet.cc
// and lookout.cc; tests/web/page.test.js compares their pictures.

import { type CallerInfo, frameAt, upAt, type Vec, type WorldInfo } from "karst-client";
import { MathUtils, Quaternion, Vector3 } from "three";

const USUAL_RADIUS = 8000;
const HORIZONS = 1.6;
// In scale heights.
const TOP_OF_BLUE_SKY = 2.5;
const EDGE_OF_SPACE = 10;
const LOWLAND_DEPTH = 0.05;

export const vector = (v: Vec | undefined): Vector3 => new Vector3(v?.x, v?.y, v?.z);

/** The ball through the spawn point, which sizes the air and the view. */
export class Planet {
  /** The height over which the air thins. */
  readonly scaleHeight: number;

  constructor(
    readonly center: Vector3,
    readonly radius: number,
  ) {
    this.scaleHeight = Math.min(3 * Math.sqrt(radius), radius / 12);
  }

  altitudeOf(point: Vector3): number {
    return point.distanceTo(this.center) - this.radius;
  }

  /** From 1 on the ground to 0 in space. */
  airAt(point: Vector3): number {
    const height = this.altitudeOf(point) / this.scaleHeight;
    return (1 - MathUtils.smoothstep(height, TOP_OF_BLUE_SKY, EDGE_OF_SPACE)) ** 2;
  }

  horizonFrom(point: Vector3): number {
    const height = Math.max(this.altitudeOf(point), 0) + LOWLAND_DEPTH * this.scaleHeight;
    return Math.sqrt(height * (2 * this.radius + height));
  }
}

export class World {
  readonly planet: Planet | undefined;
  readonly caller: CallerInfo;

  constructor(
    readonly info: WorldInfo,
    private readonly chosenRadius: number | undefined,
  ) {
    const center = info.gravityCenter && vector(info.gravityCenter);
    this.planet =
      center && new Planet(center, Math.max(center.distanceTo(vector(info.spawn)), info.cellSize));
    if (!info.caller) throw new Error("The server is older than this page.");
    this.caller = info.caller;
  }

  get hasTextures(): boolean {
    return this.info.materials.some(({ textureSize }) => textureSize > 0);
  }

  upAt(point: Vec): Vector3 {
    return vector(upAt(this.info.gravityCenter, point));
  }

  frameAt(point: Vec): Quaternion {
    const { x, y, z, w } = frameAt(this.info.gravityCenter, point);
    return new Quaternion(x, y, z, w);
  }

  /** How far the sea is above a point, if there is one. */
  seaRiseFrom(point: Vector3): number | undefined {
    const { seaLevel } = this.info;
    const height = this.planet ? point.distanceTo(this.planet.center) : point.y;
    return seaLevel === undefined ? undefined : seaLevel - height;
  }

  /** Whether all that the page has made of this world holds for that one. */
  resembles(other: WorldInfo): boolean {
    const looks = (info: WorldInfo): string => {
      const { id, gravityCenter, seaLevel, materials, models, caller } = info;
      return JSON.stringify([String(id), gravityCenter, seaLevel, materials, models, caller]);
    };
    return looks(other) === looks(this.info);
  }

  viewRadiusFrom(eye: Vector3): number {
    const wanted = Math.max(USUAL_RADIUS, HORIZONS * (this.planet?.horizonFrom(eye) ?? 0));
    return this.chosenRadius ?? Math.min(wanted, this.caller.maxViewRadius);
  }
}
