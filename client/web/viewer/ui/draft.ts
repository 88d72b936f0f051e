// Says how the world file of `karst-server --draft` is doing. The terrain changes by itself, as the
// watcher resumes.

import { element, setText } from "./dom.js";

/** From server/web/draft_report.cc. */
interface Report {
  file: string;
  loading: boolean;
  mistake?: Mistake;
}

interface Mistake {
  message: string;
  /** `line` and `column` count from 1. `text` is that line. */
  place?: { line: number; column: number; text: string };
}

const PAUSE_MS = 400;
const PATIENCE_MS = 30_000;

/** Gives the file that the server is drafting, if it is, and goes on showing how that is doing. */
export async function followDraft(token: string | undefined): Promise<string | undefined> {
  const first = await fetchReport(token);
  if (!first) return undefined;
  const show = (report: Report | undefined): void => {
    showReport(report);
    setTimeout(() => fetchReport(token).then(show), PAUSE_MS);
  };
  show(first);
  return first.file;
}

/** A server that is away, or refuses the token, has none. The watcher tells the user of that. */
async function fetchReport(token: string | undefined): Promise<Report | undefined> {
  try {
    const response = await fetch("draft", {
      headers: token ? { authorization: `Bearer ${token.trim()}` } : {},
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    return response.status === 200 ? await response.json() : undefined;
  } catch {
    return undefined;
  }
}

function showReport(report: Report | undefined): void {
  const name = report?.file.split("/").at(-1);
  const state = report?.loading ? "Reading it again…" : "Edits last until it is saved.";
  setText(element("draft"), report ? `Drafting ${name}\n${state}` : "");

  const mistake = report?.mistake;
  element("mistake").hidden = !mistake;
  element("mistake-line").hidden = !mistake?.place;
  setText(element("mistake-message"), mistake?.message ?? "");
  if (!mistake?.place) return;
  const characters = [...mistake.place.text];
  const at = mistake.place.column - 1;
  setText(element("mistake-number"), `Line ${mistake.place.line}`);
  setText(element("mistake-before"), characters.slice(0, at).join(""));
  setText(element("mistake-at"), characters[at] ?? " ");
  setText(element("mistake-after"), characters.slice(at + 1).join(""));
}
