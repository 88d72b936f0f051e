"""The one exception for whatever goes wrong between client and server."""

import grpc


class Error(Exception):
    """A failed call: `code` is its `grpc.StatusCode`, and `message` says why."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code.name}: {self.message}"


def from_rpc(error: grpc.RpcError) -> Error:
    return Error(error.code(), error.details() or "")


def from_number(code: int, message: str) -> Error:
    codes = {known.value[0]: known for known in grpc.StatusCode}
    return Error(codes.get(code, grpc.StatusCode.UNKNOWN), message)


def closed(what: str) -> Error:
    return Error(grpc.StatusCode.CANCELLED, f"the {what} is closed")


def is_use_after_close(error: Error) -> bool:
    return bool(error.code == grpc.StatusCode.CANCELLED and error.message.endswith(" is closed"))


def hung_up() -> Error:
    return Error(grpc.StatusCode.UNAVAILABLE, "the server ended the stream")


def timed_out(awaited: str, seconds: float | None) -> Error:
    return Error(grpc.StatusCode.DEADLINE_EXCEEDED, f"no {awaited} within {seconds} s")
