"""The real proxies on loopback, with the shipped files. Only addresses and paths are changed."""

import contextlib
import http.client
import os
import re
import socket
import ssl
import struct
import subprocess
from pathlib import Path

from harness import FLAT, PATIENCE, Server, TestCase
from installed import REPOSITORY, karst
from karst.v1 import simulation_pb2, terrain_pb2
from relay import Relay
from web_call import WebCall


def frame(kind, flags, stream, payload=b""):
    """An HTTP/2 frame."""
    return len(payload).to_bytes(3, "big") + struct.pack(">BBI", kind, flags, stream) + payload


def request(path):
    """A gRPC call with one empty message."""
    headers = {":method": "POST", ":scheme": "https", ":path": path, ":authority": "karst",
               "content-type": "application/grpc", "te": "trailers"}
    block = "".join(f"\0{chr(len(name))}{name}{chr(len(value))}{value}"
                    for name, value in headers.items())
    return frame(HEADERS, END_HEADERS, 1, block.encode()) + frame(DATA, END_STREAM, 1, bytes(5))


DATA, HEADERS, SETTINGS = 0, 1, 4
END_STREAM, END_HEADERS = 1, 4
PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(SETTINGS, 0, 0)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_closed(connection):
    connection.setblocking(False)
    try:
        while connection.recv(4096):
            pass
    except (BlockingIOError, ssl.SSLWantReadError):
        return False
    except OSError:
        pass
    return True


class ProxyTests:
    """What both proxies must do. A subclass gives `command`."""

    def setUp(self):
        self.metrics_port = free_port()
        self.server = self.enterContext(
            Server(FLAT, "--metrics", f"127.0.0.1:{self.metrics_port}", "--web", "127.0.0.1:0"))
        self.folder = self.server.folder
        self.upstream = self.enterContext(Relay(self.server))
        self.certificate = self.folder / "tls.crt"
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=karst", "-addext",
                        "subjectAltName=IP:127.0.0.1", "-keyout", self.folder / "tls.key", "-out",
                        self.certificate], check=True, capture_output=True)
        self.port = free_port()
        self.proxy = self.enterContext(subprocess.Popen(self.command()))
        self.addCleanup(self.proxy.terminate)
        self.client = self.connect(f"127.0.0.1:{self.port}", ca_file=self.certificate,
                                   retry_for=PATIENCE, author="a-late-author")
        self.client.raycast_scene((0, 1, 0), (0, -1, 0))
        self.client.info()

    def configure(self, name, changes):
        text = (REPOSITORY / "docker" / name).read_text()
        for pattern, replacement in {**changes, "/run/secrets": str(self.folder)}.items():
            text, count = re.subn(pattern, replacement, text)
            self.assertGreater(count, 0, pattern)
        path = self.folder / "proxy.conf"
        path.write_text(text)
        return path

    def open(self, source="127.0.0.1"):
        return self.enterContext(
            socket.create_connection(("127.0.0.1", self.port), PATIENCE, (source, 0)))

    def shake_hands(self, source="127.0.0.1"):
        context = ssl.create_default_context(cafile=self.certificate)
        context.set_alpn_protocols(["h2"])
        return self.enterContext(
            context.wrap_socket(self.open(source), server_hostname="127.0.0.1"))

    def held_from(self, source):
        """Counts the connections from that address for which the proxy has a descriptor."""
        rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
        remote = socket.inet_aton(source)[::-1].hex().upper()
        return sum(row[1].endswith(f":{self.port:04X}") and row[2].startswith(remote)
                   and row[9] != "0" for row in rows)

    def test_websocket_calls_share_the_port_and_keep_their_origin_check(self):
        def call(method, origin=f"https://127.0.0.1:{self.port}"):
            return self.enterContext(WebCall(f"wss://127.0.0.1:{self.port}", method, origin=origin,
                                             sslopt={"ca_certs": self.certificate}))

        watch = call("Terrain/Watch").send(terrain_pb2.WatchRequest(view={"eye": {}, "radius": 9}))
        self.assertTrue(watch.read(terrain_pb2.WatchResponse).add)
        play = call("Simulation/Play").send(simulation_pb2.PlayRequest(join={}))
        self.assertTrue(play.read(simulation_pb2.PlayResponse).joined.id)
        self.assertRaisesRegex(Exception, "403", call, "Terrain/Watch", "https://other.example")

        trust = ssl.create_default_context(cafile=self.certificate)
        browser = http.client.HTTPSConnection("127.0.0.1", self.port, context=trust)
        self.enterContext(contextlib.closing(browser)).request("GET", "/viewer.js")
        self.assertEqual(browser.getresponse().read(),
                         (REPOSITORY / "client/web/page/viewer.js").read_bytes())

    def test_silent_connections_are_closed_and_silent_streams_are_not(self):
        watcher = self.client.watch((0, 2, 0), 10)
        watcher.settle(PATIENCE)
        # Unlike the client, this sends no pings.
        follower = self.shake_hands()
        follower.sendall(PREFACE + request("/karst.v1.Edits/FollowLog"))

        stranger = "127.0.0.2"
        silent = []
        for _ in range(10):
            silent += [self.open(stranger), self.open(stranger)]
            silent[-1].sendall(b"\x16\x03\x01\x02\x00\x01")  # The start of a handshake.
            silent += [self.shake_hands(stranger), self.shake_hands(stranger)]
            silent[-1].sendall(PREFACE)
        self.assertGreater(self.held_from(stranger), 0)
        # These clients never close their side, which must not keep their places either.
        self.eventually(lambda: self.held_from(stranger) == 0, patience=50)
        self.assertEqual(sum(map(is_closed, silent)), 40)

        # A watcher that had resumed would have a swap by now.
        self.assertIsNone(watcher.poll())
        receipt = self.client.edit(karst.brush.sphere("add", (0, 0, 0), 1))
        swap = watcher.poll(PATIENCE)
        self.assertEqual((swap.revision, bool(swap.add)), (receipt.last_seq, True))
        received = b""
        while b"a-late-author" not in received:
            data = follower.recv(4096)
            self.assertTrue(data, "the stream was closed")
            received += data


class HaproxyTest(ProxyTests, TestCase):
    def command(self):
        path = self.configure("cluster/haproxy.cfg", {
            "bind :8443": f"bind 127.0.0.1:{self.port}",
            "abns@": f"abns@{self.port}",
            "parse-resolv-conf": "",
            "port 9464 .*": f"port {self.metrics_port}",
            'server-template .*:50051"': f"server node {self.upstream.address}",
            'server-template .*:8080"': f"server node {self.server.web_address}"})
        # -n, because a machine may allow fewer open files than the configuration needs.
        return ["/usr/sbin/haproxy", "-db", "-q", "-n", "400", "-f", path]

    def test_one_address_cannot_take_all_the_places(self):
        admitted = 0
        for _ in range(80):
            with contextlib.suppress(OSError):
                self.shake_hands("127.0.0.2")
                admitted += 1
        self.assertEqual(admitted, 64)
        self.assertEqual(self.shake_hands("127.0.0.3").selected_alpn_protocol(), "h2")


class NginxTest(ProxyTests, TestCase):
    def command(self):
        # Otherwise it makes these folders where only root may.
        folders = "".join(f"{kind}_temp_path {self.folder}/{kind};"
                          for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        path = self.configure("nginx.conf", {"listen 443": f"listen 127.0.0.1:{self.port}",
                                             "karst:50051": self.upstream.address,
                                             "karst:8080": self.server.web_address,
                                             "\nhttp {": "\nhttp {" + folders})
        user = "user root;" if os.geteuid() == 0 else ""  # Only we may enter the folder.
        return ["/usr/sbin/nginx", "-e", "stderr", "-c", path,
                "-g", f"daemon off; pid {self.folder}/nginx.pid; {user}"]

    def test_calls_reuse_upstream_connections(self):
        for _ in range(300):
            self.client.info()
        self.assertIn(self.upstream.accepted, range(1, 10))

    def test_one_address_cannot_take_all_the_places(self):
        request = terrain_pb2.WatchRequest(view={"eye": {"y": 1000}, "radius": 1, "detail": 1})
        streams, refusals = [], []
        for _ in range(270):
            stream = self.client._connection.duplex("Terrain/Watch", terrain_pb2.WatchResponse)
            self.addCleanup(stream.cancel)
            stream.send(request)
            streams.append(iter(stream))
            try:
                next(streams[-1])
            except karst.Error as error:
                refusals.append(error.code.name)
        self.assertEqual(refusals, ["UNAVAILABLE"] * (270 - 256))
