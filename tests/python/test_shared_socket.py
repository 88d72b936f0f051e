"""The subprotocol karst.v1, from docs/protocol.md with a library that knows nothing of it."""

import struct

import websocket

from harness import FLAT, PATIENCE, Server, TestCase
import installed  # noqa: F401
from karst.v1 import edits_pb2, terrain_pb2
from web_call import frame

DATA, END, OPEN, CREDIT, CANCEL, BEAT = range(6)
PART, WINDOW = 16 << 10, 128 << 10
CHUNKS = terrain_pb2.GetChunksRequest(keys=[{"x": x, "y": -1} for x in range(20)],
                                      encodings=[terrain_pb2.ENCODING_RAW])


class SharedSocketTest(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.server = cls.enterClassContext(
            Server(FLAT, "--web", "127.0.0.1:0", "--max-calls-per-client", "2"))

    def setUp(self):
        self.socket = websocket.create_connection(
            f"ws://{self.server.web_address}/karst.v1.Terrain/", PATIENCE, suppress_origin=True,
            http_no_proxy=["127.0.0.1"], subprotocols=["karst.v1"])
        self.addCleanup(self.socket.shutdown)
        self.data, self.ends, self.beats = {}, {}, 0

    def send(self, kind, call, content=b""):
        self.socket.send_binary(struct.pack(">BI", kind, call) + content)

    def open(self, call, method, request=None):
        self.data[call] = b""
        self.send(OPEN, call, f"karst-path: /karst.v1.{method}\r\n".encode())
        if request is not None:
            self.send(DATA, call, frame(request.SerializeToString()))

    def read_until(self, condition):
        while not condition():
            part = self.socket.recv()
            self.assertLessEqual(len(part), 5 + PART)
            kind, call = struct.unpack_from(">BI", part)
            self.beats += kind == BEAT
            if kind == DATA:
                self.data[call] += part[5:]
            if kind == END:
                self.ends[call] = int(part[5:].splitlines()[0].removeprefix(b"grpc-status: "))

    def status_of(self, call):
        self.read_until(lambda: call in self.ends)
        return self.ends[call]

    def test_a_call_stops_at_its_window_and_holds_up_no_other(self):
        self.open(1, "Terrain/GetChunks", CHUNKS)
        self.read_until(lambda: len(self.data[1]) >= WINDOW)
        self.open(2, "Terrain/GetInfo", terrain_pb2.GetInfoRequest())
        self.assertEqual(self.status_of(2), 0)
        self.assertEqual(terrain_pb2.WorldInfo.FromString(self.data[2][5:]).caller.role, "admin")
        beats = self.beats
        self.read_until(lambda: self.beats >= beats + 2)
        self.assertEqual(len(self.data[1]), WINDOW)

        self.send(CREDIT, 1, struct.pack(">I", 1 << 30))
        self.assertEqual(self.status_of(1), 0)
        stream, keys = self.data[1], []
        while stream:
            end = 5 + struct.unpack_from(">BI", stream)[1]
            response = terrain_pb2.GetChunksResponse.FromString(stream[5:end])
            keys += [chunk.key.x for chunk in response.chunks]
            stream = stream[end:]
        self.assertEqual(keys, list(range(20)))

    def test_calls_end_one_by_one_and_give_back_their_places(self):
        self.open(1, "Edits/FollowLog", edits_pb2.FollowLogRequest())
        self.open(2, "Terrain/Watch")
        self.open(3, "Terrain/GetInfo", terrain_pb2.GetInfoRequest())
        self.assertEqual(self.status_of(3), 8)
        self.send(CANCEL, 1)
        self.send(END, 2)
        self.assertEqual(self.status_of(2), 0)
        self.open(4, "Terrain/Nothing")
        self.assertEqual(self.status_of(4), 12)
        self.open(5, "Terrain/Watch")
        self.open(6, "Terrain/GetInfo")
        self.send(DATA, 6, frame(b"\xff"))
        self.assertEqual(self.status_of(6), 3)
        self.assertEqual(self.ends.keys(), {2, 3, 4, 6})

    def test_a_client_that_breaks_the_rules_is_told_which(self):
        for words, parts in [
            (b"above the last", [(OPEN, 1, b"")]),
            (b"unknown kind", [(9, 1, b"")]),
            (b"four bytes", [(CREDIT, 1, b"x")]),
            # The first request is never followed by a second, so these wait unread.
            (b"its window", [(DATA, 1, frame(b"") * (PART // 5))] * 9),
        ]:
            with self.subTest(words):
                self.setUp()
                self.open(1, "Edits/FollowLog")
                for part in parts:
                    self.send(*part)
                while (reply := self.socket.recv_data(True))[0] != websocket.ABNF.OPCODE_CLOSE:
                    pass
                self.assertIn(words, reply[1])
