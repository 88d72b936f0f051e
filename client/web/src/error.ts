const CODES = [
  "OK",
  "CANCELLED",
  "UNKNOWN",
  "INVALID_ARGUMENT",
  "DEADLINE_EXCEEDED",
  "NOT_FOUND",
  "ALREADY_EXISTS",
  "PERMISSION_DENIED",
  "RESOURCE_EXHAUSTED",
  "FAILED_PRECONDITION",
  "ABORTED",
  "OUT_OF_RANGE",
  "UNIMPLEMENTED",
  "INTERNAL",
  "UNAVAILABLE",
  "DATA_LOSS",
  "UNAUTHENTICATED",
] as const;

/** The name of a gRPC status. */
export type Code = (typeof CODES)[number];

export const codeOf = (status: number): Code => CODES[status] ?? "UNKNOWN";

/** Why a call failed. */
export class KarstError extends Error {
  override readonly name = "KarstError";

  constructor(
    readonly code: Code,
    message: string,
  ) {
    super(message);
  }
}

export function asKarstError(thrown: unknown, code: Code = "UNKNOWN"): KarstError {
  if (thrown instanceof KarstError) return thrown;
  return new KarstError(code, thrown instanceof Error ? thrown.message : String(thrown));
}

export const closedError = (what: string): KarstError =>
  new KarstError("CANCELLED", `the ${what} is closed`);

export const hungUp = (): KarstError =>
  new KarstError("UNAVAILABLE", "the server ended the stream");
