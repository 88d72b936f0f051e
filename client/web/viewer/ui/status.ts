// Says plainly how the page is doing.

import type { Journal } from "../journal.js";
import { element, setText } from "./dom.js";

export type State = "loading" | "ready" | "disconnected" | "refused";

const NOTICE_SECONDS = 6;
let noticeTimer: number | undefined;

export function showState(state: State, text = ""): void {
  if (document.body.dataset.state !== state) document.body.dataset.state = state;
  setText(element("status"), text);
}

/** A passing message. */
export function tell(text: string): void {
  const notice = element("notice");
  setText(notice, text);
  notice.hidden = false;
  clearTimeout(noticeTimer);
  noticeTimer = window.setTimeout(() => (notice.hidden = true), 1000 * NOTICE_SECONDS);
}

/** What is unusual about the camera, if anything. */
export const showHint = (text: string): void => setText(element("hint"), text);

const OUTCOMES = { stored: "Stored", refused: "Not stored", unknown: "Perhaps stored" };

export function showEdits({ pending, outcome }: Journal): void {
  const edits = element("edits");
  const state = pending > 0 ? "pending" : (outcome ?? "none");
  if (edits.dataset.state !== state) edits.dataset.state = state;
  setText(edits, pending > 0 ? `${pending} pending` : outcome ? OUTCOMES[outcome] : "");
}
