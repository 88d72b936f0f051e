// Keeps a watcher's view on the camera, and the meshes in step with it.

import type { Chunk, Client, KarstError, ObjectPatch, Swap, View, Watcher } from "karst-client";
import type { Vector3 } from "three";
import type { Quality } from "./quality.js";
import type { World } from "./world.js";

// The view follows the camera in steps of this many cells.
const VIEW_STEP = 2;

export class Lookout {
  /** The same two maps for as long as the page lasts. */
  readonly chunks = new Map<string, Chunk>();
  readonly patches = new Map<bigint, ObjectPatch>();
  revision = 0n;
  settled = false;
  /** Why nothing is arriving, if so. */
  trouble: { error: KarstError; final: boolean } | undefined;
  private watcher: Watcher;
  private view: View;

  constructor(
    private readonly client: Client,
    private readonly world: World,
    private eye: Vector3,
    { maxTriangles, objects }: Quality,
  ) {
    this.eye = eye.clone();
    this.view = { eye: this.eye, radius: world.viewRadiusFrom(eye), maxTriangles, objects };
    this.watcher = this.watch();
  }

  get radius(): number {
    return this.view.radius;
  }

  get connected(): boolean {
    return this.watcher.connected;
  }

  follow(eye: Vector3, { maxTriangles, objects }: Quality): void {
    const moved = eye.distanceTo(this.eye) > VIEW_STEP * this.world.info.cellSize;
    if (!moved && maxTriangles === this.view.maxTriangles && objects === this.view.objects) return;
    this.eye = eye.clone();
    this.view = { eye: this.eye, radius: this.world.viewRadiusFrom(eye), maxTriangles, objects };
    this.watcher.move(this.view);
    this.settled = false;
  }

  private watch(): Watcher {
    let first = true;
    return this.client.watch(this.view, {
      onSwap: (swap) => {
        if (first) for (const shown of [this.chunks, this.patches]) shown.clear();
        first = false;
        this.take(swap);
      },
      onLost: (error) => {
        this.trouble = { error, final: false };
      },
      onError: (error) => {
        // A server does not announce its limit, and a refusal ends the stream.
        if (error.flag === "--max-view-cells" && this.world.narrowView(this.eye)) {
          this.view.radius = this.world.viewRadiusFrom(this.eye);
          this.watcher = this.watch();
        } else {
          this.trouble = { error, final: true };
        }
      },
    });
  }

  private take({ add, remove, addPatches, removePatches, revision, settled }: Swap): void {
    for (const id of remove) this.chunks.delete(id);
    for (const chunk of add) this.chunks.set(chunk.id, chunk);
    for (const id of removePatches) this.patches.delete(id);
    for (const patch of addPatches) this.patches.set(patch.id, patch);
    this.revision = revision;
    this.settled = settled;
    this.trouble = undefined;
  }
}
