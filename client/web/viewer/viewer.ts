// Puts the parts together, and runs them a frame at a time.

import type { Client, WorldInfo } from "karst-client";
import { Vector3 } from "three";
import { isBuried } from "./aim.js";
import { Camera } from "./camera.js";
import { Company } from "./company.js";
import { Editor } from "./editor.js";
import { Journal } from "./journal.js";
import type { Link } from "./link.js";
import { Lookout } from "./lookout.js";
import { Memory } from "./memory.js";
import { Pilot } from "./pilot.js";
import { Predictions, type Surface } from "./prediction.js";
import { Governor, type Machine } from "./quality.js";
import { figuresRound, type Preview } from "./render/figures.js";
import { fetchLooks, type Looks } from "./render/looks.js";
import type { Gl } from "./render/program.js";
import { Renderer } from "./render/renderer.js";
import { Controls, type Steering } from "./ui/controls.js";
import { showLabels } from "./ui/labels.js";
import { showCaller, showRoster } from "./ui/people.js";
import { Readout } from "./ui/readout.js";
import { showEdits, showHint, showState, tell } from "./ui/status.js";
import { listenForAnswers } from "./ui/talk.js";
import { Toolbar } from "./ui/toolbar.js";
import { explainEnd, explainWait } from "./ui/words.js";
import { vector, World } from "./world.js";

const HEIGHT_ABOVE_SPAWN = 4;
const LONGEST_STEP = 0.5; // Seconds, as after a hidden tab.
const TINTS = {
  dig: [1, 0.45, 0.25],
  build: [0.4, 0.9, 1],
  paint: [0.85, 0.55, 1],
  smooth: [0.55, 1, 0.75],
  level: [1, 0.9, 0.35],
  restore: [0.6, 0.9, 0.25],
};

export class Viewer {
  private readonly world: World;
  private readonly camera: Camera;
  private readonly governor: Governor;
  private readonly lookout: Lookout;
  private readonly pilot: Pilot;
  private readonly company: Company;
  private readonly predictions = new Predictions();
  private readonly journal: Journal;
  private readonly editor: Editor;
  private readonly controls: Controls;
  private readonly toolbar: Toolbar;
  private readonly readout = new Readout();
  private renderer: Renderer;
  private looks: Looks | undefined;
  private buried = false;

  constructor(
    client: Client,
    info: WorldInfo,
    private readonly link: Link,
    private readonly gl: Gl,
    machine: Machine,
    draftedFile: string | undefined,
  ) {
    const world = new World(info, link.radius);
    const { caller } = world;
    // A draft is the same subject, whatever world it becomes.
    const memory = new Memory(JSON.stringify([draftedFile ?? String(info.id), caller.name, link]));
    const kept = memory.recall();
    const spawn = vector(info.spawn);
    const start = link.eye ?? world.upAt(spawn).multiplyScalar(HEIGHT_ABOVE_SPAWN).add(spawn);
    const eye = kept ? new Vector3(...kept.eye) : start.clone();
    const look = kept ? new Vector3(...kept.forward).add(eye) : link.look;
    const mustWalk = !(caller.mayFly && caller.mayTeleport) && !link.eye && !link.bare;
    const walking = caller.mayPlay && (kept?.walking ?? mustWalk);
    this.world = world;
    this.camera = new Camera(eye, world.frameAt(eye));
    if (look) this.camera.lookAt(look);
    this.governor = new Governor(link.quality, machine);
    const isDraft = draftedFile !== undefined;
    this.lookout = new Lookout(client, world, eye, this.governor.quality, isDraft, (now) => {
      if (world.resembles(now)) this.journal.forgetAfter(now.revision);
      else location.reload();
    });
    const ground = this.lookout.watcher;
    this.pilot = new Pilot(client, world, this.camera, ground, link.name, tell, walking);
    this.company = new Company(client);
    const [done, undone] = [kept?.done, kept?.undone].map((seqs) => seqs?.map(BigInt) ?? []);
    this.journal = new Journal(client, this.predictions, tell, done, undone);
    this.journal.forgetAfter(info.revision);
    this.editor = new Editor(world, this.journal);
    this.toolbar = new Toolbar(world, this.editor, this.journal, this.pilot);
    showCaller(caller, link.name);
    listenForAnswers((text) => this.pilot.player?.say(text));
    memory.keep(() => ({
      eye: this.camera.eye.toArray(),
      forward: this.camera.forward.toArray(),
      walking: this.pilot.walking,
      done: this.journal.done.map(String),
      undone: this.journal.undone.map(String),
    }));
    this.renderer = new Renderer(gl, world);
    fetchLooks(client, info).then((looks) => (this.looks = looks));

    const canvas = gl.canvas as HTMLCanvasElement;
    this.controls = new Controls(canvas);
    canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    canvas.addEventListener(
      "webglcontextrestored",
      () => (this.renderer = new Renderer(gl, world)),
    );
  }

  frame(elapsed: number): void {
    const { camera, lookout, pilot, world } = this;
    const seconds = Math.min(elapsed, LONGEST_STEP);
    this.governor.observe(seconds, lookout.settled);
    const { quality } = this.governor;
    const steering = this.controls.take(seconds);
    pilot.update(steering, seconds);
    lookout.follow(camera.eye, quality);
    const crowd = this.company.around(camera.eye, pilot.companion, seconds);
    const figures = crowd ? figuresRound(crowd, world) : [];
    const preview = world.caller.mayEdit ? this.edit(steering, seconds) : undefined;
    const chunks = this.chunks();
    this.buried = !pilot.walking && (isBuried(chunks, camera.eye, camera.up) ?? this.buried);

    if (!this.gl.isContextLost()) {
      this.renderer.draw({
        camera,
        chunks,
        looks: this.looks,
        patches: lookout.watcher.patches,
        viewRadius: lookout.radius,
        seconds: this.link.bare ? 0 : performance.now() / 1000,
        quality,
        buried: this.buried,
        figures,
        preview: this.link.bare ? undefined : preview,
      });
    }
    showLabels(crowd, figures, world, camera);
    showRoster(this.company.roster);
    showEdits(this.journal);
    showHint(this.hint());
    this.toolbar.update();
    this.readout.update(camera.eye, lookout, quality, elapsed);
    this.report();
  }

  private chunks(): ReadonlyMap<string, Surface> {
    const drawn = new Map<string, Surface>();
    for (const [id, chunk] of this.lookout.watcher.chunks) drawn.set(id, chunk.bordered ?? chunk);
    return this.predictions.applyTo(drawn, this.lookout.revision);
  }

  private edit({ press }: Steering, seconds: number): Preview | undefined {
    const { camera, editor } = this;
    const chunks = this.chunks();
    this.journal.online = !this.lookout.trouble;
    if (!press) editor.release();
    const aim = editor.aim(camera, chunks.values());
    if (!aim) return undefined;
    if (press) editor.press(press, aim, camera.eye, chunks.values(), seconds);
    return {
      center: aim.point,
      radius: editor.radius,
      color: TINTS[editor.tool],
      flatAcross: editor.tool === "level" ? this.world.upAt(aim.point) : undefined,
    };
  }

  private hint(): string {
    const { player, companion, walking } = this.pilot;
    if (this.buried) return "You are inside the ground";
    if (player && !companion) return "Free camera: your player stays where you left it";
    return walking && !player?.connected && !this.lookout.trouble ? "Joining the game…" : "";
  }

  private report(): void {
    const { trouble, watcher } = this.lookout;
    if (watcher.connected) document.body.classList.add("shown");
    if (trouble?.final) showState("refused", explainEnd(trouble.error));
    else if (trouble) showState("disconnected", explainWait(trouble.error));
    else if (this.gl.isContextLost()) showState("loading", "Waiting for the graphics card…");
    else if (!watcher.connected) showState("loading", "Loading the world…");
    else if (!this.looks) showState("loading", "Loading textures and models…");
    else showState("ready");
  }
}
