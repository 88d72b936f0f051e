// Puts the parts together, and runs them a frame at a time.

import type { Client, WorldInfo } from "karst-client";
import { Ray } from "three";
import { aimAt } from "./aim.js";
import { Camera } from "./camera.js";
import { Editor } from "./editor.js";
import type { Link } from "./link.js";
import { Lookout } from "./lookout.js";
import { Pilot } from "./pilot.js";
import { Governor, type Machine } from "./quality.js";
import { figuresRound } from "./render/figures.js";
import type { Gl } from "./render/program.js";
import { Renderer } from "./render/renderer.js";
import { Controls } from "./ui/controls.js";
import { showLabels } from "./ui/labels.js";
import { Readout } from "./ui/readout.js";
import { showState, tell } from "./ui/status.js";
import { Toolbar } from "./ui/toolbar.js";
import { vector, World } from "./world.js";

const HEIGHT_ABOVE_SPAWN = 4;
const REACH = 2000; // Of the tools, in cells.
const LONGEST_STEP = 0.5; // Seconds, as after a hidden tab.
const TINTS = {
  dig: [1, 0.45, 0.25],
  build: [0.4, 0.9, 1],
  paint: [0.85, 0.55, 1],
  smooth: [0.55, 1, 0.75],
  level: [1, 0.9, 0.35],
};

export class Viewer {
  private readonly world: World;
  private readonly camera: Camera;
  private readonly governor: Governor;
  private readonly lookout: Lookout;
  private readonly pilot: Pilot;
  private readonly editor: Editor;
  private readonly controls: Controls;
  private readonly toolbar: Toolbar;
  private readonly readout = new Readout();
  private renderer: Renderer;

  constructor(
    client: Client,
    info: WorldInfo,
    private readonly link: Link,
    private readonly gl: Gl,
    machine: Machine,
  ) {
    const world = new World(info, link.radius);
    const spawn = vector(info.spawn);
    const eye = link.eye ?? world.upAt(spawn).multiplyScalar(HEIGHT_ABOVE_SPAWN).add(spawn);
    this.world = world;
    this.camera = new Camera(eye, world.frameAt(eye));
    if (link.look) this.camera.lookAt(link.look);
    this.governor = new Governor(link.quality, machine);
    this.lookout = new Lookout(client, world, eye, this.governor.quality);
    this.pilot = new Pilot(client, world, this.camera, this.lookout, link.name, tell);
    this.editor = new Editor(client, world, tell);
    this.toolbar = new Toolbar(info, this.editor, this.pilot);
    this.renderer = new Renderer(gl, world);

    const canvas = gl.canvas as HTMLCanvasElement;
    this.controls = new Controls(canvas);
    canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    canvas.addEventListener(
      "webglcontextrestored",
      () => (this.renderer = new Renderer(gl, world)),
    );
  }

  frame(elapsed: number): void {
    const { camera, lookout, pilot, editor, world } = this;
    const seconds = Math.min(elapsed, LONGEST_STEP);
    this.governor.observe(seconds, lookout.settled);
    const { quality } = this.governor;
    const steering = this.controls.take(seconds);
    pilot.update(steering, seconds);
    lookout.follow(camera.eye, quality);
    const ray = new Ray(camera.eye, camera.forward);
    const aim = aimAt(lookout.chunks.values(), ray, REACH * world.info.cellSize);
    editor.update(steering.press, aim, seconds);

    const preview = aim && {
      center: editor.centerFor(aim),
      radius: editor.radius,
      color: TINTS[editor.tool],
      flatAcross: editor.tool === "level" ? world.upAt(aim) : undefined,
    };
    if (!this.gl.isContextLost()) {
      this.renderer.draw({
        camera,
        chunks: lookout.chunks,
        patches: lookout.patches,
        viewRadius: lookout.radius,
        seconds: this.link.bare ? 0 : performance.now() / 1000,
        quality,
        figures: pilot.player ? figuresRound(pilot.player, world) : [],
        preview: this.link.bare ? undefined : preview,
      });
    }
    showLabels(pilot.player, world, camera);
    this.toolbar.update();
    this.readout.update(camera.eye, lookout, quality, elapsed);
    this.report();
  }

  private report(): void {
    const { trouble, connected } = this.lookout;
    if (connected) document.body.classList.add("shown");
    if (trouble?.final) showState("refused", `The server refused: ${trouble.error.message}.`);
    else if (trouble) showState("disconnected", "Disconnected from the server. Trying again…");
    else if (this.gl.isContextLost()) showState("loading", "Waiting for the graphics card…");
    else if (connected) showState("ready");
    else showState("loading", "Loading the world…");
  }
}
