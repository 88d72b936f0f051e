"""karst-server --web."""

import contextlib
import gzip
import http.client
import itertools
import socket
import struct
import subprocess
import tempfile

import websocket
import zstandard
from google.protobuf import any_pb2, duration_pb2, empty_pb2

from harness import BINARIES, ENVIRONMENT, FLAT, PATIENCE, Server, TestCase, run
from installed import REPOSITORY, karst
from karst.v1 import edits_pb2, simulation_pb2, terrain_pb2
from web_call import WebCall, frame

OK, INVALID_ARGUMENT, PERMISSION_DENIED, RESOURCE_EXHAUSTED = 0, 3, 7, 8
DEADLINE_EXCEEDED, UNAVAILABLE, UNAUTHENTICATED = 4, 14, 16
WEB = ("--web", "127.0.0.1:0")
VIEW = terrain_pb2.WatchRequest(view={"eye": {"y": 2}, "radius": 40})
DIG = edits_pb2.SubmitRequest(brushes=[karst.brush.sphere("subtract", (0, 0, 0), 3)])


def fields_of(message):
    parsed = empty_pb2.Empty.FromString(message)
    return [(field.field_number, field.data) for field in parsed.UnknownFields()]


class WebTestCase(TestCase):
    def call(self, method, *arguments, **options):
        return self.enterContext(
            WebCall(f"ws://{self.server.web_address}", method, *arguments, **options))

    def status_of(self, method, request, *arguments, **options):
        call = self.call(method, *arguments, **options).send(request)
        call.finish(empty_pb2.Empty)
        return call.status

    def info_status(self, *arguments, **options):
        """Of GetInfo: gRPC's number, or HTTP's if the socket was refused."""
        try:
            return self.status_of("Terrain/GetInfo", terrain_pb2.GetInfoRequest(), *arguments,
                                  **options)[0]
        except websocket.WebSocketBadStatusException as refusal:
            return refusal.status_code


class OpenServerTest(WebTestCase):
    @classmethod
    def setUpClass(cls):
        cls.server = cls.enterClassContext(Server(
            FLAT, *WEB, "--web-origin", "https://Game.example:443/,http://tool.example:81",
            "--max-message-bytes", "1000000"))

    def settle(self, watch, revision=0):
        added = []
        while True:
            response = watch.read(terrain_pb2.WatchResponse)
            watch.send(terrain_pb2.WatchRequest(ack=response.seq))
            added += response.add
            if response.settled and response.revision >= revision:
                return added

    def test_chunks_are_those_of_grpc_in_every_encoding(self):
        connection = self.connect(self.server.address)._connection
        data = {}
        for encoding in set(terrain_pb2.Encoding.values()) - {0}:
            request = terrain_pb2.GetChunksRequest(keys=[{"x": 9, "y": -1}], encodings=[encoding])
            call = self.call("Terrain/GetChunks")
            call.await_headers()  # They come before any request has.
            call.send(request)
            [response] = call.finish(terrain_pb2.GetChunksResponse)
            self.assertEqual(call.status, (OK, ""))
            [expected] = connection.stream("Terrain/GetChunks", request,
                                           terrain_pb2.GetChunksResponse)
            self.assertEqual(response, expected)
            data[response.chunks[0].encoding] = response.chunks[0].data
        self.assertEqual(zstandard.decompress(data[terrain_pb2.ENCODING_RAW_ZSTD]),
                         data[terrain_pb2.ENCODING_RAW])

    def test_a_watcher_sees_an_edit_and_ends_when_it_closes_its_side(self):
        watch = self.call("Terrain/Watch").send(VIEW)
        self.assertTrue(self.settle(watch))
        [receipt] = self.call("Edits/Submit").send(DIG).finish(edits_pb2.Receipt)
        self.assertTrue(self.settle(watch, receipt.last_seq))
        watch.socket.send_binary(b"\1")
        watch.finish(terrain_pb2.WatchResponse)
        self.assertEqual(watch.status, (OK, ""))

    def test_a_player_walks_and_leaves_when_its_socket_is_cut(self):
        join = simulation_pb2.PlayRequest(join={"name": "web", "position": {"x": 500}})
        play = self.call("Simulation/Play").send(join)
        self.assertTrue(play.read(simulation_pb2.PlayResponse).joined.id)
        with self.connect(self.server.address).play("other", (500, 0, 9)) as other:
            seqs = itertools.count(1)

            def step():
                play.send(simulation_pb2.PlayRequest(input={"seq": next(seqs), "move": {"x": 1}}))
                return play.read(simulation_pb2.PlayResponse).state.own.position.x

            self.eventually(lambda: step() > 502)
            self.eventually(lambda: [each.name for each in other.state.players] == ["web"])
            play.socket.shutdown()
            self.eventually(lambda: not other.state.players)

    def test_requests_that_must_wait_for_a_worker_are_served(self):
        for _ in range(20):
            watch = self.call("Terrain/Watch")
            watch.send(terrain_pb2.WatchRequest(view=VIEW.view, cached=range(1, 900)))
            watch.send(terrain_pb2.WatchRequest(view={"eye": {"y": 3}, "radius": 20, "id": 2}))
            while watch.read(terrain_pb2.WatchResponse).view_id != 2:
                pass
        play = self.call("Simulation/Play").send(simulation_pb2.PlayRequest(join={}))
        for seq in range(1, 1501):
            play.send(simulation_pb2.PlayRequest(input={"seq": seq}))
        while play.read(simulation_pb2.PlayResponse).state.last_input < 1500:
            pass

    def test_a_request_may_be_split_anywhere_or_compressed(self):
        ray = terrain_pb2.RaycastRequest(
            ray={"origin": {"x": 90, "y": 7}, "direction": {"y": -1}}).SerializeToString()
        for messages in ([bytes([byte]) for byte in frame(ray)], [frame(gzip.compress(ray), 1)]):
            call = self.call("Terrain/Raycast")
            for message in messages:
                call.socket.send_binary(b"\0" + message)
            call.socket.send_binary(b"\1")
            [hit] = call.finish(terrain_pb2.RaycastResponse)
            self.assertAlmostEqual(hit.distance, 7, 2)

    def test_bad_frames_end_only_their_own_call_and_say_why(self):
        watch = self.call("Terrain/Watch").send(VIEW)
        self.settle(watch)
        for messages, code, text in [
                ([b"\7"], INVALID_ARGUMENT, "byte 0 or 1"),
                ([b"\0" + frame(b"", 0x80)], INVALID_ARGUMENT, "flags"),
                ([b"\0" + frame(b"\xff\xff")], INVALID_ARGUMENT, "request"),
                ([b"\0" + frame(b"no gzip", 1)], INVALID_ARGUMENT, "compress"),
                ([b"\0\0\0\0", b"\1"], INVALID_ARGUMENT, "middle of a request"),
                ([b"\1"], INVALID_ARGUMENT, "no request"),
                ([b"\0" + struct.pack(">BI", 0, 1_000_001)], RESOURCE_EXHAUSTED,
                 "--max-message-bytes"),
                ([b"\0" + frame(gzip.compress(bytes(9_000_000)), 1)], RESOURCE_EXHAUSTED,
                 "--max-message-bytes")]:
            with self.subTest(text):
                call = self.call("Edits/Submit")
                for message in messages:
                    call.socket.send_binary(message)
                self.assertEqual(call.finish(edits_pb2.Receipt), [])
                self.assertEqual(call.status[0], code)
                self.assertIn(text, call.status[1])
        self.assertEqual(self.info_status("x: " + "y" * 20_000), RESOURCE_EXHAUSTED)
        [receipt] = self.call("Edits/Submit").send(DIG).finish(edits_pb2.Receipt)
        self.settle(watch, receipt.last_seq)

    def test_sockets_that_stall_before_their_headers_are_closed_and_quiet_streams_are_not(self):
        host, port = self.server.web_address.split(":")
        watch = self.call("Terrain/Watch").send(VIEW)
        self.settle(watch)
        half = self.enterContext(socket.create_connection((host, int(port)), PATIENCE))
        half.sendall(b"GET / HTTP/1.1\r\nHost:")
        mute = self.call("Terrain/Watch", None)
        self.assertEqual(self.info_status(), OK)
        self.assertEqual(half.recv(100), b"")
        mute.finish(terrain_pb2.WatchResponse)
        self.assertEqual(mute.status, (DEADLINE_EXCEEDED, "the rest of the request never came"))
        [receipt] = self.call("Edits/Submit").send(DIG).finish(edits_pb2.Receipt)
        self.settle(watch, receipt.last_seq)

    def test_only_its_own_pages_and_listed_ones_may_call(self):
        own = self.server.web_address
        for origin, host, expected in [
                (f"http://{own}", own, OK), ("http://localhost:5", "localhost:5", OK),
                ("http://[::1]:5", "[::1]:5", OK), ("https://game.example", own, OK),
                ("http://tool.example:81", own, OK), ("https://game.example", "game.example", OK),
                ("https://game.example:443", own, OK), ("http://localhost", "localhost:80", OK),
                ("http://game.example", own, 403), ("http://tool.example", own, 403),
                ("https://game.example.org", own, 403), ("http://127.0.0.1:1", own, 403),
                ("null", own, 403), ("http://rebound.example", "rebound.example", 403),
                (None, "rebound.example", 403)]:
            self.assertEqual(self.info_status(origin=origin, host=host), expected, (origin, host))

    def test_what_is_no_call_gets_an_http_status(self):
        self.assertEqual(self.info_status(subprotocols=["chat"]), 426)
        with self.assertRaises(websocket.WebSocketBadStatusException) as caught:
            self.call("Terrain/Nothing")
        self.assertEqual(caught.exception.status_code, 404)

    def test_the_viewer_s_files_can_be_read_and_cached(self):
        def ask(method, path, **headers):
            with contextlib.closing(http.client.HTTPConnection(self.server.web_address)) as link:
                link.request(method, path, headers=headers)
                response = link.getresponse()
                return response, response.read()

        script, body = ask("GET", "/viewer.js?x=1")
        self.assertEqual(body, (REPOSITORY / "client/web/page/viewer.js").read_bytes())
        self.assertIn("frame-ancestors 'none'", script.headers["Content-Security-Policy"])
        self.assertEqual(ask("HEAD", "/viewer.js")[0].headers["Content-Length"], str(len(body)))
        known = {"If-None-Match": script.headers["ETag"]}
        self.assertEqual([ask("GET", path, **known)[0].status for path in ("/viewer.js", "/")],
                         [304, 200])
        for tags in ("W/{}", '"other", {}', "*"):
            known = {"If-None-Match": tags.format(script.headers["ETag"])}
            self.assertEqual(ask("GET", "/viewer.js", **known)[0].status, 304, tags)
        self.assertEqual(ask("POST", "/")[0].status, 405)
        self.assertEqual(ask("GET", "/../world.toml")[0].status, 404)

    def test_a_client_may_ask_to_be_the_one_that_closes(self):
        for headers, answer in [("", websocket.ABNF.OPCODE_CLOSE),
                                ("karst-close: client\r\n", websocket.ABNF.OPCODE_PONG)]:
            call = self.call("Terrain/GetInfo", headers).send(terrain_pb2.GetInfoRequest())
            call.finish(terrain_pb2.WorldInfo)
            call.socket.ping()
            self.assertEqual(call.socket.recv_frame().opcode, answer)
        self.assertRaises((websocket.WebSocketConnectionClosedException, ConnectionError),
                          call.socket.recv_frame)


class GuardedServerTest(WebTestCase):
    def test_tokens_roles_and_limits_are_those_of_grpc(self):
        key = self.enterContext(tempfile.NamedTemporaryFile("w"))
        print("k" * 32, file=key, flush=True)
        self.server = self.enterContext(
            Server(FLAT, *WEB, "--auth-key", key.name, "--max-calls-per-client", "1"))
        token = run("karst-server", "token", "--auth-key", key.name, "--name", "é%",
                    "--role", "viewer").strip()
        headers = f"x-other: 1\r\nAuthorization: Bearer {token}\r\n"
        self.assertEqual(self.info_status(), UNAUTHENTICATED)
        self.assertEqual(self.info_status(headers.replace("Bearer ", "Bearer x")), UNAUTHENTICATED)
        self.assertEqual(self.info_status(headers, origin="https://any.example",
                                          host="any.example"), OK)
        self.assertEqual(self.info_status(headers, origin="https://any.example"), 403)
        self.assertEqual(self.status_of("Edits/Submit", DIG, headers)[0], PERMISSION_DENIED)

        watch = self.call("Terrain/Watch", headers).send(VIEW)
        watch.read(terrain_pb2.WatchResponse)
        with self.assert_fails("RESOURCE_EXHAUSTED", "--max-calls-per-client"):
            self.connect(self.server.address, token=token).info()
        refused = self.call("Terrain/GetInfo", headers)
        refused.finish(empty_pb2.Empty)
        self.assertIn("try again shortly", refused.status[1])
        # By the numbers of google.rpc's fields, and not by our copies of its messages.
        code, message, *details = fields_of(refused.details)
        self.assertEqual((code, message),
                         ((1, RESOURCE_EXHAUSTED), (2, refused.status[1].encode())))
        info, retry = [any_pb2.Any.FromString(detail) for number, detail in details if number == 3]
        self.assertEqual((info.type_url, retry.type_url), tuple(
            f"type.googleapis.com/google.rpc.{name}" for name in ("ErrorInfo", "RetryInfo")))
        info = dict(fields_of(info.value))
        self.assertEqual((info[1], info[2], fields_of(info[3])),
                         (b"BUSY", b"karst", [(1, b"flag"), (2, b"--max-calls-per-client")]))
        delay = duration_pb2.Duration.FromString(dict(fields_of(retry.value))[1])
        self.assertEqual(delay.ToMilliseconds(), 500)
        with self.assertRaises(karst.Error) as caught:
            self.connect(self.server.address, token=token).info()
        self.assertEqual(
            (caught.exception.reason, caught.exception.flag, caught.exception.retry_after),
            ("BUSY", "--max-calls-per-client", 0.5))

        self.server.stop()
        watch.finish(terrain_pb2.WatchResponse)
        self.assertEqual(watch.status, (UNAVAILABLE, "the server is stopping"))

    def test_flags_that_cannot_be_meant_are_refused(self):
        folder = self.enterContext(tempfile.TemporaryDirectory())
        for flags, text in [(["--web", "0.0.0.0:0"], "--allow-open"),
                            (["--web", "8080"], "HOST:PORT"),
                            (["--web-origin", "*"], "needs --web"),
                            ([*WEB, "--web-origin", "game.example"], "a scheme and a host"),
                            ([*WEB, "--web-origin", "http://a.example/b"], "a scheme and a host")]:
            result = subprocess.run([BINARIES / "karst-server", "--listen", "127.0.0.1:0", *flags],
                                    env=ENVIRONMENT, cwd=folder, capture_output=True, text=True,
                                    timeout=PATIENCE)
            self.assertEqual(result.returncode, 1, flags)
            self.assertIn(text, result.stderr)
