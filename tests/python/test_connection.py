"""Tokens, TLS, lost connections, and seeing one's own edits on another server."""

import contextlib
import socket
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc

from harness import DOWN, FLAT, PATIENCE, Server, ServerTestCase, TestCase, run
from installed import karst
from karst.v1 import edits_pb2, simulation_pb2, terrain_pb2
from meshes import hashes
from relay import Relay


class LostConnectionTest(ServerTestCase):
    def setUp(self):
        super().setUp()
        self.relay = self.enterContext(Relay(self.server))
        self.relayed = self.connect(self.relay.address, retry_for=PATIENCE)

    def test_an_edit_whose_receipt_is_lost_is_applied_once(self):
        revision = self.relayed.info().revision
        self.relay.mute()
        with ThreadPoolExecutor(1) as pool:
            edit = pool.submit(self.relayed.edit, karst.brush.sphere("add", (0, 0, -1000), 2))
            with contextlib.closing(self.client.follow_log(after=revision)) as entries:
                next(entries)
            self.relay.cut()
            self.assertEqual(edit.result().last_seq, revision + 1)
        self.assertEqual(self.client.info().revision, revision + 1)

    def test_a_watcher_resumes_with_only_what_differs(self):
        watcher = self.relayed.watch((8, 2, -2008), 40)
        before = watcher.settle(PATIENCE)
        self.relay.mute()
        receipt = self.client.edit(karst.brush.sphere("add", (8, 0, -2008), 2))
        self.relay.cut()
        swap = watcher.poll(PATIENCE)
        self.assertEqual((swap.revision, swap.settled), (receipt.last_seq, True))
        self.assertIn(len(swap.add), range(1, len(before) // 4))
        fresh = self.client.watch((8, 2, -2008), 40).settle(PATIENCE)
        self.assertEqual(hashes(watcher.chunks), hashes(fresh))

        self.relay.cut()
        self.assertEqual(watcher.poll(PATIENCE), karst.Swap([], [], receipt.last_seq, True))

    def test_settling_can_time_out(self):
        watcher = self.relayed.watch((0, 2, -3000), 1)
        watcher.settle(PATIENCE)
        self.relay.mute()
        watcher.move((0, 2, -3001))
        with self.assert_fails("DEADLINE_EXCEEDED"):
            watcher.settle(0.05)

    def test_following_the_log_misses_and_repeats_nothing(self):
        stone = karst.brush.sphere("add", (0, 0, -4000), 1)
        first = self.client.edit(stone).last_seq
        with contextlib.closing(self.relayed.follow_log(after=first - 1)) as entries:
            self.assertEqual(next(entries).seq, first)
            self.relay.mute()
            self.client.edit(stone)
            self.relay.cut()
            self.assertEqual(next(entries).seq, first + 1)

    def test_a_player_that_gives_up_keeps_its_last_state(self):
        player = self.relayed.play(position=(0, 0, -5000), reconnect_for=0)
        self.relay.cut()
        with self.assert_fails("UNAVAILABLE"):
            list(player)
        again = self.relayed.play(position=player.state.own.position)
        self.assertAlmostEqual(again.state.own.position.z, -5000, delta=1)

    def test_retries_give_up(self):
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            client = self.connect(f"127.0.0.1:{deaf.getsockname()[1]}", retry_for=0.1)
            with self.assert_fails("UNAVAILABLE"):
                client.watch((0, 0, 0), 10)

    def test_a_watcher_outlives_its_server(self):
        watcher = self.relayed.watch((0, 2, -6000), 10)
        watcher.settle(PATIENCE)
        self.server.stop()
        watcher.move((100, 2, -6000))
        self.server.start()
        fresh = self.relayed.watch((100, 2, -6000), 10).settle(PATIENCE)
        self.assertEqual(hashes(watcher.settle(PATIENCE)), hashes(fresh))


class SecurityTest(TestCase):
    def test_tokens_over_tls(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        key, certificate, private = folder / "key", folder / "cert.pem", folder / "private.pem"
        key.write_text("k" * 32)
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=karst", "-addext",
                        "subjectAltName=IP:127.0.0.1", "-keyout", private, "-out", certificate],
                       check=True, capture_output=True)
        server = self.enterContext(
            Server(FLAT, "--auth-key", key, "--tls-cert", certificate, "--tls-key", private))

        def connect(role):
            token = run("karst-server", "token", "--auth-key", key, "--name", "ada", "--role", role)
            return self.connect(server.address, token=token, ca_file=certificate)

        stone = karst.brush.sphere("add", (0, 0, 0), 1)
        builder = connect("builder")
        builder.edit(stone)
        self.assertEqual([entry.author for entry in builder.log()], ["ada"])
        self.assertTrue(builder.chunks([(0, 0, 0, 0)]))
        self.assertEqual(builder.play("eve").state.own.name, "ada")
        with self.assert_fails("PERMISSION_DENIED"):
            connect("viewer").edit(stone)
        with self.assert_fails("UNAUTHENTICATED"):
            self.connect(server.address, ca_file=certificate).info()
        with self.assert_fails("UNAVAILABLE"):
            self.connect(server.address, tls=True, retry_for=0).info()


class Recorder(grpc.GenericRpcHandler):
    """Notes each request's `min_revision`, which makes no difference on a lone real server."""

    REQUESTS = {
        "Terrain/GetInfo": terrain_pb2.GetInfoRequest,
        "Terrain/GetChunks": terrain_pb2.GetChunksRequest,
        "Terrain/Raycast": terrain_pb2.RaycastRequest,
        "Terrain/Watch": terrain_pb2.WatchRequest,
        "Simulation/Raycast": simulation_pb2.SceneRaycastRequest,
    }

    def __init__(self, last_seqs):
        self._last_seqs = iter(last_seqs)
        self.min_revisions = {}

    def service(self, details):
        method = details.method.removeprefix("/karst.v1.")

        def answer(requests, context):
            request = next(requests)
            if method in self.REQUESTS:
                self.min_revisions[method] = self.REQUESTS[method].FromString(request).min_revision
                commit = terrain_pb2.WatchResponse(commit=True).SerializeToString()
                yield commit if method == "Terrain/Watch" else b""
            else:
                yield edits_pb2.Receipt(last_seq=next(self._last_seqs)).SerializeToString()

        return grpc.stream_stream_rpc_method_handler(answer)


class Stopping(Recorder):
    """Cancels each method's first call, as gRPC does with one that arrives while it shuts down."""

    def __init__(self):
        super().__init__([7])
        self.cancelled = set()

    def service(self, details):
        if details.method in self.cancelled:
            return super().service(details)
        if not details.method.startswith("/karst."):
            return None
        self.cancelled.add(details.method)
        return grpc.stream_stream_rpc_method_handler(
            lambda requests, context: context.abort(grpc.StatusCode.CANCELLED, "CANCELLED"))


class MockedServerTest(TestCase):
    def connect_to(self, handler):
        server = grpc.server(ThreadPoolExecutor(2), [handler])
        address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
        server.start()
        self.addCleanup(server.stop, None)
        return self.connect(address)

    def test_what_a_stopping_server_cancels_is_tried_again_until_the_client_is_closed(self):
        stopping = Stopping()
        client = self.connect_to(stopping)
        self.assertEqual(client.edit(karst.brush.sphere("add", (0, 0, 0), 1)).last_seq, 7)
        with client.watch((0, 0, 0), 1) as watcher:
            self.assertIsNotNone(watcher.poll(PATIENCE))
            self.assertLessEqual({"/karst.v1.Edits/Submit", "/karst.v1.Terrain/Watch"},
                                 stopping.cancelled)
            client.close()
            with self.assert_fails("CANCELLED", "closed"):
                self.eventually(lambda: watcher.poll() and False)

    def test_every_read_carries_the_newest_receipt(self):
        recorder = Recorder([7, 9, 0])
        client = self.connect_to(recorder)
        client.edit(karst.brush.sphere("add", (0, 0, 0), 1))
        client.undo(7)
        client.revert("nobody")
        client.chunks([(0, 0, 0, 0)])
        client.raycast((0, 1, 0), DOWN)
        client.raycast_scene((0, 1, 0), DOWN)
        with client.watch((0, 0, 0), 1) as watcher:
            watcher.poll(PATIENCE)
        self.assertEqual(recorder.min_revisions, dict.fromkeys(Recorder.REQUESTS, 9))
