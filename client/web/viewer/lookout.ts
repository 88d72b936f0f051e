// Keeps a watcher's view on the camera.

import type { Client, KarstError, Watcher, WorldInfo } from "karst-client";
import type { Vector3 } from "three";
import type { Quality } from "./quality.js";
import type { World } from "./world.js";

// The view follows the camera in steps of this many cells.
const VIEW_STEP = 2;

export class Lookout {
  readonly watcher: Watcher;
  radius: number;
  revision = 0n;
  settled = false;
  /** Why nothing is arriving, if so. */
  trouble: { error: KarstError; final: boolean } | undefined;

  /** `onReturn` hears what the server has after a lost connection. */
  constructor(
    client: Client,
    private readonly world: World,
    private eye: Vector3,
    private quality: Quality,
    isDraft: boolean,
    onReturn: (info: WorldInfo) => void,
  ) {
    this.eye = eye.clone();
    this.radius = world.viewRadiusFrom(eye);
    this.watcher = client.watch(this.view(), {
      onSwap: ({ revision, settled, world: info }) => {
        this.revision = revision;
        this.settled = settled;
        this.trouble = undefined;
        if (info) onReturn(info);
      },
      onLost: (error) => {
        // That is how a draft makes way for the next. If it has really stopped, more errors follow.
        if (isDraft && error.reason === "STOPPING") this.settled = false;
        else this.trouble = { error, final: false };
      },
      onError: (error) => (this.trouble = { error, final: true }),
    });
  }

  follow(eye: Vector3, quality: Quality): void {
    const moved = eye.distanceTo(this.eye) > VIEW_STEP * this.world.info.cellSize;
    const { maxTriangles, objects } = this.quality;
    if (!moved && maxTriangles === quality.maxTriangles && objects === quality.objects) return;
    this.eye = eye.clone();
    this.radius = this.world.viewRadiusFrom(eye);
    this.quality = quality;
    this.watcher.move(this.view());
    this.settled = false;
  }

  private view() {
    const { maxTriangles, objects } = this.quality;
    return { eye: this.eye, radius: this.radius, maxTriangles, objects, cleanBorders: true };
  }
}
