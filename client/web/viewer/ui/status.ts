// Says plainly how the page is doing.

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
