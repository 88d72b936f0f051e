// Errors, in words for a player.

import { KarstError } from "karst-client";

/** One or more whole sentences. The server's flags and the request's fields are left out. */
export function explain(error: Error): string {
  if (!(error instanceof KarstError)) return error.message;
  const text = error.message.replace(` (${error.flag})`, "").replace(/^brushes\[\d+\]: /, "");
  const advice = error.code === "UNAUTHENTICATED" ? " Ask the server's owner for a new link." : "";
  const stop = /[.!?]$/.test(text) ? "" : "."; // A game's own words may have one.
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${stop}${advice}`;
}

/** For a failure that the page waits out. */
export const explainWait = (error: KarstError): string =>
  error.code === "RESOURCE_EXHAUSTED"
    ? "The server is full. Waiting for room…"
    : "Disconnected from the server. Trying again…";

/** For one that it cannot. */
export const explainEnd = (error: Error): string =>
  (error instanceof KarstError ? "The server refused. " : "") + explain(error);
