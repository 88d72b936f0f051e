"""The gRPC channel: credentials, deadlines, retries, and the newest revision that we made."""

import contextlib
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Generic, TypeVar

import grpc
from google.protobuf.message import Message

from ._error import Error, closed, from_rpc, in_doubt
from ._retry import LONGEST_PAUSE, Retry, leaves_doubt, settles_doubt

Response = TypeVar("Response", bound=Message)
Result = TypeVar("Result")

_OPTIONS = [
    # A dense chunk in ENCODING_RAW can pass gRPC's default of 4 MiB.
    ("grpc.max_receive_message_length", 64 << 20),
    # Without pings, a quiet stream would never notice that the server is gone.
    ("grpc.keepalive_time_ms", 1_000),
    ("grpc.keepalive_timeout_ms", 3_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", int(1000 * LONGEST_PAUSE)),
    # An open server counts its limits by connection, so clients must not share one.
    ("grpc.use_local_subchannel_pool", 1),
]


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

    def __init__(self, address: str, token: str | Callable[[], str] | None, tls: bool,
                 ca_file: str | os.PathLike[str] | None, timeout: float, retry_for: float) -> None:
        if tls or ca_file is not None:
            roots = None if ca_file is None else Path(ca_file).read_bytes()
            credentials = grpc.ssl_channel_credentials(roots)
            self._channel = grpc.secure_channel(address, credentials, _OPTIONS)
        else:
            self._channel = grpc.insecure_channel(address, _OPTIONS)
        self._token_source = token or ""
        self._token: str | None = None
        self._token_lock = threading.Lock()
        self._retry_for = retry_for
        self._lock = threading.Lock()
        self._closed = False
        self.timeout = timeout
        self.min_revision = 0
        # What the client can do by itself about a refusal.
        self.remedies = {grpc.StatusCode.OUT_OF_RANGE: self._forget_revisions}
        if callable(token):
            self.remedies[grpc.StatusCode.UNAUTHENTICATED] = self._forget_token

    def close(self) -> None:
        self._closed = True
        self._channel.close()

    def note_revision(self, revision: int) -> None:
        with self._lock:
            self.min_revision = max(self.min_revision, revision)

    def await_reconnection(self) -> None:
        """Gives a lost connection a moment to come back. gRPC makes next to no progress on it
        unless some thread waits, and a call that fails at once does not."""
        with contextlib.suppress(grpc.RpcError, ValueError):  # The second if the channel is closed.
            self._channel.unary_unary("/grpc.health.v1.Health/Check")(
                b"", timeout=0.25, wait_for_ready=True)

    def retry(self, attempt: Callable[[], Result]) -> Result:
        retry = Retry(self.remedies, self._retry_for)
        while True:
            try:
                return attempt()
            except Error as error:
                time.sleep(retry.pause_after(error))
            self.await_reconnection()

    def call(self, method: str, request: Message, response: type[Response]) -> Response:
        return self.retry(lambda: self.call_once(method, request, response))

    def change(self, method: str, request: Message, response: type[Response]) -> Response:
        """For a request that changes the world, and has an id."""
        is_in_doubt = False

        def attempt() -> Response:
            nonlocal is_in_doubt
            try:
                return self.call_once(method, request, response)
            except Error as error:
                is_in_doubt = is_in_doubt or leaves_doubt(error)
                raise

        try:
            return self.retry(attempt)
        except Error as error:
            raise in_doubt(error) if is_in_doubt and not settles_doubt(error) else error from None

    def call_once(self, method: str, request: Message, response: type[Response]) -> Response:
        """Fills in the request's `min_revision`, if it has one."""
        if hasattr(request, "min_revision"):
            request.min_revision = self.min_revision
        unary = self._bind(self._channel.unary_unary, method, response)
        try:
            result: Response = unary(request, timeout=self.timeout, metadata=self._metadata())
        except grpc.RpcError as error:
            raise from_rpc(error) from None
        return result

    def stream(self, method: str, request: Message, response: type[Response]) -> Stream[Response]:
        start = self._bind(self._channel.unary_stream, method, response)
        return Stream(start(request, metadata=self._metadata()))

    def duplex(self, method: str, response: type[Response]) -> Duplex[Response]:
        start = self._bind(self._channel.stream_stream, method, response)
        return Duplex(lambda requests: start(requests, metadata=self._metadata()))

    def _metadata(self) -> list[tuple[str, str]]:
        with self._token_lock:
            if self._token is None:
                source = self._token_source
                self._token = (source() if callable(source) else source).strip()
            return [("authorization", f"Bearer {self._token}")] if self._token else []

    def _forget_token(self) -> None:
        with self._token_lock:
            self._token = None

    def _forget_revisions(self) -> None:
        """For when the world has been replaced by one with a shorter log."""
        with self._lock:
            self.min_revision = 0

    def _bind(self, kind: Callable[..., Any], method: str, response: type[Message]) -> Any:
        # On a closed channel gRPC raises ValueError, which callers do not expect.
        if self._closed:
            raise closed("client")
        return kind(f"/karst.v1.{method}",
                    request_serializer=lambda request: request.SerializeToString(),
                    response_deserializer=response.FromString)
