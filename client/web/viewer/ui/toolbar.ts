// The bar of tools, and the keys that do the same.

import type { WorldInfo } from "karst-client";
import { type Editor, TOOLS } from "../editor.js";
import type { Pilot } from "../pilot.js";
import { element, setText } from "./dom.js";

const WHEEL_NOTCH = 100; // Pixels.

export class Toolbar {
  private readonly material = element<HTMLSelectElement>("material");
  private readonly size = element<HTMLInputElement>("size");

  constructor(
    world: WorldInfo,
    private readonly editor: Editor,
    private readonly pilot: Pilot,
  ) {
    const { material, size } = this;
    for (const { id, name } of [{ id: 0, name: "natural" }, ...world.materials])
      material.add(new Option(name, String(id)));
    material.onchange = () => (editor.material = Number(material.value));
    size.valueAsNumber = editor.size;
    size.oninput = () => (editor.size = size.valueAsNumber);
    for (const tool of TOOLS) element(tool).onclick = () => (editor.tool = tool);
    element("undo").onclick = () => editor.undo();
    element("redo").onclick = () => editor.redo();
    element("walk").onclick = () => pilot.toggleWalking();

    // A control that kept the focus would take the keys that steer.
    const giveKeysBack = () => (document.activeElement as HTMLElement | null)?.blur();
    element("tools").addEventListener("change", giveKeysBack);
    addEventListener("click", (event) => {
      if (event.detail > 0 && !material.contains(event.target as Node)) giveKeysBack();
    });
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
    const { editor, pilot } = this;
    const mark = (id: string, on: boolean) => element(id).setAttribute("aria-pressed", String(on));
    for (const tool of TOOLS) mark(tool, tool === editor.tool);
    mark("walk", pilot.walking);
    element<HTMLButtonElement>("undo").disabled = !editor.canUndo;
    element<HTMLButtonElement>("redo").disabled = !editor.canRedo;
    this.material.disabled = editor.tool === "smooth";
    if (document.activeElement !== this.material) this.material.value = String(editor.material);
    setText(element("radius"), `${Number(editor.radius.toPrecision(2))} m`);
    setText(element("apply"), element(editor.tool).textContent ?? "");
  }

  private onKey(event: KeyboardEvent): void {
    const { editor, material } = this;
    if (event.repeat) return;
    if (event.ctrlKey || event.metaKey) {
      const letter = event.key.toLowerCase();
      if (letter !== "z" && letter !== "y") return;
      event.preventDefault();
      if (letter === "z" && !event.shiftKey) editor.undo();
      else editor.redo();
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
