// Where the camera is, and how the picture is doing.

import type { Vector3 } from "three";
import type { Lookout } from "../lookout.js";
import type { Quality } from "../quality.js";
import { element, setText } from "./dom.js";

export class Readout {
  private frames = 0;
  private seconds = 0;
  private rate = "";

  update(eye: Vector3, lookout: Lookout, quality: Quality, seconds: number): void {
    ++this.frames;
    this.seconds += seconds;
    if (this.seconds >= 1) {
      this.rate = `${Math.round(this.frames / this.seconds)} fps, `;
      this.frames = this.seconds = 0;
    }
    let triangles = 0;
    for (const { indices } of lookout.watcher.chunks.values()) triangles += indices.length / 3;
    const lines = [
      eye
        .toArray()
        .map((metres) => metres.toFixed(1))
        .join(", "),
      `${this.rate}${quality.effects} effects, ${Math.round(triangles / 1000)}k triangles`,
      `revision ${lookout.revision}${lookout.settled ? "" : ", loading detail"}`,
    ];
    setText(element("readout"), lines.join("\n"));
  }
}
