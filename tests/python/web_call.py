"""A call over WebSocket, written from docs/protocol.md with a library that knows nothing of it."""

import base64
import struct
import urllib.parse

import websocket

from harness import PATIENCE

METADATA = 0x80


def frame(payload, flags=0):
    return struct.pack(">BI", flags, len(payload)) + payload


class WebCall:
    def __init__(self, url, method, headers="", origin=None, **options):
        """With `headers` of None, it sends nothing."""
        self.socket = websocket.create_connection(
            f"{url}/karst.v1.{method}", PATIENCE, origin=origin, suppress_origin=origin is None,
            http_no_proxy=["127.0.0.1"], **{"subprotocols": ["grpc-websockets"], **options})
        self.status = None
        self.details = b""
        self._has_headers = False
        if headers is not None:
            self.socket.send_binary(headers.encode())

    def send(self, request):
        self.socket.send_binary(b"\0" + frame(request.SerializeToString()))
        return self

    def await_headers(self):
        if not self._has_headers:
            assert self.socket.recv()[0] == METADATA
            self._has_headers = True

    def read(self, kind):
        """The next response, or None once there is a `status`."""
        self.await_headers()
        message = self.socket.recv()
        flags, size = struct.unpack_from(">BI", message)
        assert len(message) == 5 + size
        if flags == 0:
            return kind.FromString(message[5:])
        lines = dict(line.split(": ", 1) for line in message[5:].decode("ascii").splitlines())
        self.status = int(lines["grpc-status"]), urllib.parse.unquote(lines["grpc-message"])
        self.details = base64.b64decode(lines.get("grpc-status-details-bin", ""))
        return None

    def finish(self, kind):
        """All the responses that are left."""
        return list(iter(lambda: self.read(kind), None))

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.socket.shutdown()
