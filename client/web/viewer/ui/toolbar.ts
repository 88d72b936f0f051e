// The bar of tools, and the keys that do the same.

import { type Editor, materialsFor, TOOLS } from "../editor.js";
import type { Journal } from "../journal.js";
import type { Pilot } from "../pilot.js";
import type { World } from "../world.js";
import { element, setText } from "./dom.js";

const WHEEL_NOTCH = 100; // Pixels.
const BRUSH_MARGIN = 4; // Cells by which the box round a brush may be larger than its ball.

export class Toolbar {
  private readonly material = element<HTMLSelectElement>("material");
  private readonly size = element<HTMLInputElement>("size");

  constructor(
    { info, caller }: World,
    private readonly editor: Editor,
    private readonly journal: Journal,
    private readonly pilot: Pilot,
  ) {
    const { material, size } = this;
    for (const { id, name } of [{ id: 0, name: "natural" }, ...materialsFor(info)])
      material.add(new Option(name, String(id)));
    material.onchange = () => (editor.material = Number(material.value));
    const mostCells = caller.maxBrushSize / info.cellSize / 2 - BRUSH_MARGIN;
    const allowed = Math.log2((caller.maxSize ?? Infinity) / info.cellSize);
    size.min = String(Math.min(Number(size.min), Math.floor(allowed) - 1));
    size.max = String(Math.min(Number(size.max), Math.log2(Math.max(mostCells, 2)), allowed));
    size.valueAsNumber = editor.size;
    editor.size = size.valueAsNumber;
    size.oninput = () => (editor.size = size.valueAsNumber);
    for (const tool of TOOLS) element(tool).onclick = () => (editor.tool = tool);
    element("undo").onclick = () => this.shift("undo");
    element("redo").onclick = () => this.shift("redo");
    element("walk").onclick = () => pilot.toggleWalking();
    setText(element("walk"), pilot.mayFollow ? "Walk" : "Free camera");
    setText(element("walk-help"), pilot.mayFollow ? "Walk or fly" : "Free camera, and back");
    addEventListener("keydown", (event) => this.onKey(event));
    let rolled = 0;
    addEventListener("wheel", ({ deltaY }) => {
      rolled += deltaY;
      if (Math.abs(rolled) < WHEEL_NOTCH / 2) return;
      size.stepUp(-Math.sign(rolled));
      editor.size = size.valueAsNumber;
      rolled = 0;
    });
  }

  update(): void {
    const { editor, journal, pilot } = this;
    const mark = (id: string, on: boolean) => element(id).setAttribute("aria-pressed", String(on));
    for (const tool of TOOLS) mark(tool, tool === editor.tool);
    mark("walk", pilot.walking === pilot.mayFollow);
    setText(element("up"), pilot.walking ? "Jump" : "Up");
    setText(element("down"), pilot.walking ? "Dive" : "Down");
    element<HTMLButtonElement>("undo").disabled = journal.done.length === 0;
    element<HTMLButtonElement>("redo").disabled = journal.undone.length === 0;
    this.material.disabled = !editor.takesMaterial;
    if (document.activeElement !== this.material) this.material.value = String(editor.material);
    setText(element("radius"), `${Number(editor.radius.toPrecision(2))} m`);
    setText(element("apply"), element(editor.tool).textContent ?? "");
  }

  private shift(way: "undo" | "redo"): void {
    this.editor.release();
    this.journal.shift(way);
  }

  private onKey(event: KeyboardEvent): void {
    const { editor, material } = this;
    if (event.repeat) return;
    if (event.ctrlKey || event.metaKey) {
      const letter = event.key.toLowerCase();
      if (letter !== "z" && letter !== "y") return;
      event.preventDefault();
      this.shift(letter === "z" && !event.shiftKey ? "undo" : "redo");
    } else if (event.code === "KeyF") {
      this.pilot.toggleWalking();
    } else if (event.code === "KeyM") {
      material.selectedIndex = (material.selectedIndex + 1) % material.length;
      editor.material = Number(material.value);
    } else {
      editor.tool = TOOLS.find((_, i) => event.code === `Digit${i + 1}`) ?? editor.tool;
    }
  }
}
