"""The one exception for whatever goes wrong between client and server."""

import grpc

from .v1 import error_pb2


class Error(Exception):
    """A failed call: `code` is its `grpc.StatusCode`, and `message` says why.

    For programs, `reason` is a name such as "BUSY", `flag` is the server's flag for a limit, and
    `retry_after` is the seconds after which the same request may succeed. Each may be empty, or 0.
    An edit that may have been stored after all has the reason "IN_DOUBT".
    """

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.reason = ""
        self.flag = ""
        self.retry_after = 0.0

    def __str__(self) -> str:
        return f"{self.code.name}: {self.message}"


def _detailed(error: Error, status: bytes) -> Error:
    for detail in error_pb2.ErrorStatus.FromString(status).details:
        if detail.type_url.endswith("/google.rpc.ErrorInfo"):
            info = error_pb2.ErrorInfo.FromString(detail.value)
            error.reason = info.reason
            error.flag = {entry.key: entry.value for entry in info.metadata}.get("flag", "")
        elif detail.type_url.endswith("/google.rpc.RetryInfo"):
            delay = error_pb2.RetryInfo.FromString(detail.value).retry_delay
            error.retry_after = delay.seconds + delay.nanos / 1e9
    return error


def from_rpc(error: grpc.RpcError) -> Error:
    status = dict(error.trailing_metadata() or ()).get("grpc-status-details-bin", b"")
    return _detailed(Error(error.code(), error.details() or ""), status)


def from_number(code: int, message: str, status: bytes) -> Error:
    codes = {known.value[0]: known for known in grpc.StatusCode}
    return _detailed(Error(codes.get(code, grpc.StatusCode.UNKNOWN), message), status)


def closed(what: str) -> Error:
    error = Error(grpc.StatusCode.CANCELLED, f"the {what} is closed")
    error.reason = "CLOSED"
    return error


def in_doubt(cause: Error) -> Error:
    error = Error(cause.code, f"{cause.message}; the edit may have been stored, or may yet be")
    error.reason = "IN_DOUBT"
    return error


def hung_up() -> Error:
    return Error(grpc.StatusCode.UNAVAILABLE, "the server ended the stream")


def timed_out(awaited: str, seconds: float | None) -> Error:
    return Error(grpc.StatusCode.DEADLINE_EXCEEDED, f"no {awaited} within {seconds} s")
