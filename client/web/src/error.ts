import { fromBinary } from "@bufbuild/protobuf";
import { ErrorInfoSchema, ErrorStatusSchema, RetryInfoSchema } from "./gen/karst/v1/error_pb.js";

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

/** Why a call failed. */
export class KarstError extends Error {
  override readonly name = "KarstError";
  /** Such as "BUSY". Empty if the error is not from the server, except for "IN_DOUBT". */
  reason = "";
  /** For a limit, the server's flag that sets it. */
  flag = "";
  /** Seconds after which the same request may succeed, or 0 if the server did not say. */
  retryAfter = 0;

  constructor(
    readonly code: Code,
    message: string,
  ) {
    super(message);
  }
}

/** `details` is a serialised google.rpc.Status. */
export function serverError(status: number, message: string, details: Uint8Array): KarstError {
  const error = new KarstError(CODES[status] ?? "UNKNOWN", message);
  for (const { typeUrl, value } of fromBinary(ErrorStatusSchema, details).details) {
    if (typeUrl.endsWith("/google.rpc.ErrorInfo")) {
      const { reason, metadata } = fromBinary(ErrorInfoSchema, value);
      error.reason = reason;
      error.flag = metadata.find(({ key }) => key === "flag")?.value ?? "";
    } else if (typeUrl.endsWith("/google.rpc.RetryInfo")) {
      const delay = fromBinary(RetryInfoSchema, value).retryDelay;
      error.retryAfter = delay ? Number(delay.seconds) + delay.nanos / 1e9 : 0;
    }
  }
  return error;
}

export function asKarstError(thrown: unknown, code: Code = "UNKNOWN"): KarstError {
  if (thrown instanceof KarstError) return thrown;
  return new KarstError(code, thrown instanceof Error ? thrown.message : String(thrown));
}

export const closedError = (what: string): KarstError =>
  new KarstError("CANCELLED", `the ${what} is closed`);

export const hungUp = (): KarstError =>
  new KarstError("UNAVAILABLE", "the server ended the stream");

/** Whether an edit that was sent, and then failed so, may have been stored all the same. */
export const leavesDoubt = (error: unknown): boolean =>
  error instanceof KarstError &&
  ["UNAVAILABLE", "DEADLINE_EXCEEDED", "CANCELLED"].includes(error.code);

/** Whether this refusal holds for the earlier attempts too. */
export const settlesDoubt = (error: unknown): boolean =>
  error instanceof KarstError &&
  ["BAD_REQUEST", "LIMIT", "PROTECTED", "NO_SUCH_ENTRY", "NOTHING_TO_DO"].includes(error.reason);

export function inDoubt(thrown: unknown): KarstError {
  const { code, message } = asKarstError(thrown);
  const error = new KarstError(code, `${message}; the edit may have been stored, or may yet be`);
  error.reason = "IN_DOUBT";
  return error;
}
