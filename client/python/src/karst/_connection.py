"""The gRPC channel: credentials, deadlines, retries, and the newest revision that we made."""

import os
import queue
import random
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Generic, TypeVar

import grpc
from google.protobuf.message import Message

from ._error import Error, closed, from_rpc

Response = TypeVar("Response", bound=Message)
Result = TypeVar("Result")

_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 2.0
_OPTIONS = [
    # A dense chunk in ENCODING_RAW can pass gRPC's default of 4 MiB.
    ("grpc.max_receive_message_length", 64 << 20),
    # Without pings, a quiet stream would never notice that the server is gone.
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", int(1000 * _LONGEST_PAUSE)),
    # An open server counts its limits by connection, so clients must not share one.
    ("grpc.use_local_subchannel_pool", 1),
]


def pauses() -> Iterator[float]:
    """Growing waits between attempts, jittered so that clients do not all come back at once."""
    pause = _FIRST_PAUSE
    while True:
        yield pause * random.uniform(0.5, 1)
        pause = min(2 * pause, _LONGEST_PAUSE)


def is_transient(error: Error) -> bool:
    # The second is how a stream looks that a proxy has cut.
    return bool(error.code == grpc.StatusCode.UNAVAILABLE
                or error.message.startswith(("Received RST_STREAM", "Stream removed")))


class Stream(Generic[Response]):
    """The responses of one call. One thread reads them, and any thread may cancel."""

    def __init__(self, call: Any) -> None:
        self._call = call

    def __iter__(self) -> Iterator[Response]:
        try:
            yield from self._call
        except grpc.RpcError as error:
            raise from_rpc(error) from None
        finally:
            self.cancel()

    def cancel(self) -> None:
        self._call.cancel()


class Duplex(Stream[Response]):
    """A stream that also takes requests, from any thread."""

    def __init__(self, start: Callable[[Iterator[Message]], Any]) -> None:
        self._requests: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        super().__init__(start(self._queued()))

    def send(self, request: Message) -> None:
        self._requests.put(request)

    def finish(self) -> None:
        """Closes our side, after what was sent."""
        self._requests.put(None)

    def cancel(self) -> None:
        super().cancel()
        # Frees the thread on which gRPC waits for the next request.
        self.finish()

    def _queued(self) -> Iterator[Message]:
        while (request := self._requests.get()) is not None:
            yield request


class Connection:
    """Safe on any thread. Methods are named as in "Terrain/GetInfo"."""

    def __init__(self, address: str, token: str | None, tls: bool,
                 ca_file: str | os.PathLike[str] | None, timeout: float, retry_for: float) -> None:
        if tls or ca_file is not None:
            roots = None if ca_file is None else Path(ca_file).read_bytes()
            credentials = grpc.ssl_channel_credentials(roots)
            self._channel = grpc.secure_channel(address, credentials, _OPTIONS)
        else:
            self._channel = grpc.insecure_channel(address, _OPTIONS)
        self._metadata = [("authorization", f"Bearer {token.strip()}")] if token else []
        self._retry_for = retry_for
        self._lock = threading.Lock()
        self._closed = False
        self.timeout = timeout
        self.min_revision = 0

    def close(self) -> None:
        self._closed = True
        self._channel.close()

    def note_revision(self, revision: int) -> None:
        with self._lock:
            self.min_revision = max(self.min_revision, revision)

    def retry(self, attempt: Callable[[], Result]) -> Result:
        give_up = None
        waits = pauses()
        while True:
            try:
                return attempt()
            except Error as error:
                # From the first failure, so that a long call still gets its second chance.
                give_up = give_up or time.monotonic() + self._retry_for
                if not is_transient(error) or time.monotonic() >= give_up:
                    raise
            time.sleep(next(waits))

    def call(self, method: str, request: Message, response: type[Response]) -> Response:
        def attempt() -> Response:
            unary = self._bind(self._channel.unary_unary, method, response)
            try:
                result: Response = unary(request, timeout=self.timeout, metadata=self._metadata)
            except grpc.RpcError as error:
                raise from_rpc(error) from None
            return result

        return self.retry(attempt)

    def stream(self, method: str, request: Message, response: type[Response]) -> Stream[Response]:
        start = self._bind(self._channel.unary_stream, method, response)
        return Stream(start(request, metadata=self._metadata))

    def duplex(self, method: str, response: type[Response]) -> Duplex[Response]:
        start = self._bind(self._channel.stream_stream, method, response)
        return Duplex(lambda requests: start(requests, metadata=self._metadata))

    def _bind(self, kind: Callable[..., Any], method: str, response: type[Message]) -> Any:
        # On a closed channel gRPC raises ValueError, which callers do not expect.
        if self._closed:
            raise closed("client")
        return kind(f"/karst.v1.{method}",
                    request_serializer=lambda request: request.SerializeToString(),
                    response_deserializer=response.FromString)
