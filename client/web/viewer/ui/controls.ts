// Turns keys, the mouse and fingers into steering.

import { Vector2, Vector3 } from "three";
import type { Press } from "../editor.js";
import { element } from "./dom.js";

export interface Steering {
  /** To the right, up and forward. */
  move: Vector3;
  run: boolean;
  /** Radians to turn. */
  left: number;
  up: number;
  press: Press | undefined;
}

// Radians for a pixel of the mouse and of a finger, and for a second of an arrow key.
const MOUSE_TURN = 0.0022;
const FINGER_TURN = 0.005;
const KEY_TURN = 1.6;
// A stick that is pushed this far past its rim runs.
const RUN_PUSH = 1.4;
const STEERS = /^(Key|Digit|Arrow|Space|Shift)/;
const WORKS_CONTROLS = /^(Arrow|Space|Shift)/;
const PADS = { up: "Space", down: "KeyC", apply: "Mouse0" };

export class Controls {
  private readonly held = new Set<string>();
  // Pressed since the last frame, so that a tap shorter than a frame counts.
  private readonly tapped = new Set<string>();
  private readonly turn = new Vector2();
  private readonly stick = new Vector2();

  constructor(private readonly canvas: HTMLElement) {
    // A control that was reached with Tab has the keys that work it. Any other key steers.
    let hasTabbed = false;
    addEventListener("pointerdown", () => (hasTabbed = false));
    addEventListener("keydown", (event) => {
      hasTabbed ||= event.code === "Tab";
      if (event.ctrlKey || event.metaKey || event.altKey || !STEERS.test(event.code)) return;
      if (hasTabbed && event.target !== document.body && WORKS_CONTROLS.test(event.code)) return;
      event.preventDefault();
      (document.activeElement as HTMLElement | null)?.blur();
      this.press(event.code);
    });
    addEventListener("keyup", (event) => this.held.delete(event.code));
    addEventListener("blur", () => this.held.clear());
    this.listenToMouse();
    this.listenToFingers();
  }

  /** What was done since the last call. */
  take(seconds: number): Steering {
    const is = (code: string): number => Number(this.held.has(code) || this.tapped.has(code));
    const steering: Steering = {
      move: new Vector3(
        is("KeyD") - is("KeyA") + this.stick.x,
        is("Space") - is("KeyC"),
        is("KeyW") - is("KeyS") - this.stick.y,
      ),
      run: is("ShiftLeft") + is("ShiftRight") > 0 || this.stick.length() > RUN_PUSH,
      left: (is("ArrowLeft") - is("ArrowRight")) * KEY_TURN * seconds - this.turn.x,
      up: (is("ArrowUp") - is("ArrowDown")) * KEY_TURN * seconds - this.turn.y,
      press: is("Mouse0") ? "apply" : is("Mouse2") ? "opposite" : undefined,
    };
    this.tapped.clear();
    this.turn.set(0, 0);
    return steering;
  }

  private press(code: string): void {
    this.held.add(code);
    this.tapped.add(code);
  }

  private listenToMouse(): void {
    const { canvas } = this;
    const isTaken = () => document.pointerLockElement === canvas;
    canvas.addEventListener("pointerup", (event) => {
      // Browsers refuse for a moment after Esc. The next click tries again.
      if (event.pointerType === "mouse" && !isTaken()) canvas.requestPointerLock()?.catch(() => {});
    });
    canvas.addEventListener(
      "mousedown",
      (event) => isTaken() && this.press(`Mouse${event.button}`),
    );
    addEventListener("mouseup", (event) => this.held.delete(`Mouse${event.button}`));
    addEventListener("mousemove", ({ movementX, movementY }) => {
      if (isTaken()) this.turn.addScaledVector(new Vector2(movementX, movementY), MOUSE_TURN);
    });
    addEventListener("contextmenu", (event) => event.preventDefault());
  }

  private listenToFingers(): void {
    const showPads = () => document.body.classList.add("touched");
    if (matchMedia("(pointer: coarse)").matches) showPads();
    addEventListener("touchstart", showPads, { once: true });

    let last: Vector2 | undefined;
    drag(this.canvas, (place) => {
      if (place && last) this.turn.addScaledVector(place.clone().sub(last), FINGER_TURN);
      if (place && last) document.body.classList.add("has-looked");
      last = place;
    });
    const stick = element("stick");
    drag(stick, (place) => {
      const { x, y, width } = stick.getBoundingClientRect();
      const center = new Vector2(x + width / 2, y + width / 2);
      this.stick
        .copy(place ?? center)
        .sub(center)
        .divideScalar(width / 2);
      const knob = this.stick
        .clone()
        .clampLength(0, 1)
        .multiplyScalar(width / 2);
      (stick.firstElementChild as HTMLElement).style.translate = `${knob.x}px ${knob.y}px`;
    });
    for (const [id, code] of Object.entries(PADS))
      drag(element(id), (place) => (place ? this.press(code) : this.held.delete(code)));
  }
}

/** Tells where the first finger on `target` is, and then that it has gone. */
function drag(target: HTMLElement, onMove: (place: Vector2 | undefined) => void): void {
  let finger: number | undefined;
  const follow = (event: PointerEvent): void => {
    if (event.type === "pointerdown" && event.pointerType !== "mouse") finger ??= event.pointerId;
    if (event.pointerId !== finger) return;
    if (event.type === "pointerup" || event.type === "pointercancel") finger = undefined;
    onMove(finger === undefined ? undefined : new Vector2(event.clientX, event.clientY));
  };
  for (const type of ["pointerdown", "pointermove", "pointerup", "pointercancel"] as const)
    target.addEventListener(type, follow);
}
