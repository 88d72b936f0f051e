// Moves the camera: with the player's head, or freely. A player who may do so flies after a free
// camera, and any other stays behind.

import { type Client, KarstError, type Note, type Player, type Watcher } from "karst-client";
import { MathUtils, type Vector3 } from "three";
import type { Camera } from "./camera.js";
import type { Steering } from "./ui/controls.js";
import { showNews } from "./ui/talk.js";
import { explain } from "./ui/words.js";
import { vector, type World } from "./world.js";

const SPEED = 25;
const FAST_SPEED = 250;
const BOOST_ALTITUDE = 1000; // Above it on a planet, speed grows in proportion.
const USUAL_HEIGHT = 1.8; // For joining, before the rules are known.
const EYE_SHARE = 1.65 / USUAL_HEIGHT;
const FOLLOW_SECONDS = 0.15; // How far the player trails the camera.
const LEASH = 15; // Metres, beyond which it teleports instead.
const TELEPORT_PAUSE = 1;
const JOIN_PAUSE = 10;

export class Pilot {
  player: Player | undefined;
  readonly mayFollow: boolean;
  private obstacle = "You are still joining."; // Why there is no player.
  private untilJoin: number;
  private sinceTeleport = 0;

  constructor(
    private readonly client: Client,
    private readonly world: World,
    private readonly camera: Camera,
    private readonly ground: Watcher,
    private readonly name: string,
    private readonly tell: (notice: string) => void,
    public walking: boolean,
  ) {
    this.mayFollow = world.caller.mayFly && world.caller.mayTeleport;
    this.untilJoin = world.caller.mayPlay ? 0 : Infinity;
  }

  /** The player, unless the camera has left it behind. */
  get companion(): Player | undefined {
    return this.walking || this.mayFollow ? this.player : undefined;
  }

  toggleWalking(): void {
    if (!this.world.caller.mayPlay) return;
    if (!this.player && !this.walking) {
      this.tell(`You cannot walk yet. ${this.obstacle}`);
      return;
    }
    this.walking = !this.walking;
    if (this.walking && this.mayFollow) this.player?.teleport(this.feetUnderCamera());
  }

  update(steering: Steering, seconds: number): void {
    const { camera, player } = this;
    camera.turn(steering.left, steering.up);
    this.untilJoin -= seconds;
    if (this.untilJoin <= 0) this.join();
    if (this.walking) {
      if (player) this.walk(player, steering, seconds);
    } else {
      this.fly(steering, seconds);
      if (player) this.trail(player, seconds);
    }
    if (this.world.planet) camera.level(this.world.upAt(camera.eye));
  }

  private join(): void {
    const onError = (error: Error): void => {
      this.player = undefined;
      this.obstacle = explain(error);
      if (this.walking) this.tell(`You cannot walk. ${this.obstacle}`);
      this.walking = false;
      const mayPass = !(error instanceof KarstError) || error.code !== "PERMISSION_DENIED";
      if (mayPass) this.untilJoin = JOIN_PAUSE;
    };
    this.untilJoin = Infinity;
    const { name, ground } = this;
    const onNote = ({ text }: Note): void => showNews(text);
    this.client
      .play({ name, position: this.feetUnderCamera(), ground, onError, onNote })
      .then((player) => {
        this.player = player;
      }, onError);
  }

  private fly({ move, run }: Steering, seconds: number): void {
    const { camera } = this;
    const { planet } = this.world;
    const way = camera.right.multiplyScalar(move.x);
    way.addScaledVector(camera.up, move.y).addScaledVector(camera.forward, move.z);
    const altitude = planet ? Math.min(planet.altitudeOf(camera.eye), planet.radius) : 0;
    const speed = (run ? FAST_SPEED : SPEED) * Math.max(altitude / BOOST_ALTITUDE, 1);
    camera.eye.addScaledVector(way.clampLength(0, 1), speed * seconds);
  }

  private walk(player: Player, steering: Steering, seconds: number): void {
    const { camera } = this;
    const move = camera.right.multiplyScalar(steering.move.x);
    move.addScaledVector(camera.levelForward, steering.move.z);
    // A swimmer dives by it, and a walker ignores it.
    move.addScaledVector(camera.up, Math.min(steering.move.y, 0));
    const jump = steering.move.y > 0;
    player.advance(seconds, { move, run: steering.run, jump, yaw: this.yawOf(player) });
    camera.eye.copy(player.feet).addScaledVector(this.world.upAt(player.feet), this.eyeHeight());
  }

  private trail(player: Player, seconds: number): void {
    if (!this.mayFollow) {
      player.advance(seconds, { yaw: player.state.own.yaw });
      return;
    }
    const goal = this.feetUnderCamera();
    this.sinceTeleport += seconds;
    if (this.sinceTeleport > TELEPORT_PAUSE && goal.distanceTo(vector(player.feet)) > LEASH) {
      this.sinceTeleport = 0;
      player.teleport(goal);
    }
    // One input lasts a whole frame, so a long one must not overshoot.
    const time = MathUtils.clamp(2 * seconds, FOLLOW_SECONDS, 1);
    const move = goal
      .sub(player.feet)
      .divideScalar(time * player.rules.flySpeed * player.rules.flyBoost);
    player.advance(seconds, { move, fly: true, run: true, yaw: this.yawOf(player) });
  }

  private eyeHeight(): number {
    return EYE_SHARE * (this.player?.rules.playerHeight ?? USUAL_HEIGHT);
  }

  private feetUnderCamera(): Vector3 {
    const { eye } = this.camera;
    return eye.clone().addScaledVector(this.world.upAt(eye), -this.eyeHeight());
  }

  private yawOf(player: Player): number {
    return this.camera.yawIn(this.world.frameAt(player.feet));
  }
}
