// What a tab keeps when it is loaded again: the camera, and the strokes to undo.

export interface Remembered {
  eye: number[];
  forward: number[];
  walking: boolean;
  done: string[];
  undone: string[];
}

const KEY = "karst";

/** What was kept under another `subject` is forgotten. A browser may refuse to keep anything. */
export class Memory {
  constructor(private readonly subject: string) {}

  recall(): Remembered | undefined {
    try {
      const kept = JSON.parse(sessionStorage.getItem(KEY) ?? "{}");
      return kept.subject === this.subject ? kept : undefined;
    } catch {
      return undefined;
    }
  }

  /** Asks `what` whenever the page may be about to go. */
  keep(what: () => Remembered): void {
    const save = () =>
      sessionStorage.setItem(KEY, JSON.stringify({ ...what(), subject: this.subject }));
    addEventListener("pagehide", save);
    document.addEventListener("visibilitychange", save);
  }
}
