import { MathUtils, Matrix4, Quaternion, Vector3 } from "three";

export const VERTICAL_FOV = MathUtils.degToRad(60);

/** Where the picture is taken from. It never rolls. All is in doubles. */
export class Camera {
  /** Radians about the frame's +Y, where 0 faces its -Z; and above the horizon. */
  private yaw = 0;
  private pitch = 0;

  /** `frame` turns +Y to the camera's up. On a planet it is carried along from place to place. */
  constructor(
    readonly eye: Vector3,
    readonly frame: Quaternion,
  ) {}

  get up(): Vector3 {
    return new Vector3(0, 1, 0).applyQuaternion(this.frame);
  }

  get right(): Vector3 {
    return new Vector3(Math.cos(this.yaw), 0, -Math.sin(this.yaw)).applyQuaternion(this.frame);
  }

  get levelForward(): Vector3 {
    return this.up.cross(this.right);
  }

  get forward(): Vector3 {
    const level = this.levelForward.multiplyScalar(Math.cos(this.pitch));
    return level.addScaledVector(this.up, Math.sin(this.pitch));
  }

  lookAt(target: Vector3): void {
    const way = target.clone().sub(this.eye).applyQuaternion(this.frame.clone().invert());
    this.yaw = yawOf(way);
    this.pitch = Math.atan2(way.y, Math.hypot(way.x, way.z));
  }

  turn(left: number, up: number): void {
    this.yaw += left;
    this.pitch = MathUtils.clamp(this.pitch + up, -Math.PI / 2, Math.PI / 2);
  }

  /** Tips the frame to `up` the shortest way. */
  level(up: Vector3): void {
    this.frame.premultiply(new Quaternion().setFromUnitVectors(this.up, up)).normalize();
  }

  /** The yaw that faces the same way in another frame with the same up. */
  yawIn(other: Quaternion): number {
    return yawOf(this.levelForward.applyQuaternion(other.clone().invert()));
  }

  /** From metres relative to the eye to clip space. */
  toClip(aspect: number, near: number, far: number): Matrix4 {
    const top = near * Math.tan(VERTICAL_FOV / 2);
    const back = this.forward.negate();
    const view = new Matrix4().makeBasis(this.right, back.clone().cross(this.right), back);
    return new Matrix4()
      .makePerspective(-top * aspect, top * aspect, top, -top, near, far)
      .multiply(view.transpose());
  }
}

const yawOf = ({ x, z }: Vector3): number => (x === 0 && z === 0 ? 0 : Math.atan2(-x, -z));
