"""Real servers for the tests, each with its store in a temporary folder."""

import atexit
import contextlib
import functools
import os
import subprocess
import tempfile
import threading
import time
import unittest
from pathlib import Path

from installed import karst

BINARIES = Path(os.environ["KARST_BIN_DIR"]).resolve()
# The programs read their flags from such variables too.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("KARST_")}
# Only there to turn a hang into a failure.
PATIENCE = 120

FLAT = 'cell_size = 0.5\nfield = "y"\n'
DOWN = (0, -1, 0)


def run(program, *arguments):
    return subprocess.run([BINARIES / program, *map(str, arguments)], env=ENVIRONMENT, check=True,
                          stdout=subprocess.PIPE, text=True, timeout=PATIENCE).stdout


class Server:
    def __init__(self, world, *flags):
        self._folder = tempfile.TemporaryDirectory(prefix="karst-python-")
        self.folder = Path(self._folder.name)
        (self.folder / "world.toml").write_text(world)
        self._flags = flags
        self._listen = "127.0.0.1:0"
        self.start()

    def start(self, *flags):
        """Starts on the same store as before, but on a new port. `flags` are for this run only."""
        self._process = subprocess.Popen(
            [BINARIES / "karst-server", "--world", self.folder / "world.toml",
             "--store", self.folder / "world.db", "--listen", self._listen, "--log-level", "error",
             *self._flags, *flags], env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
        watchdog = threading.Timer(PATIENCE, self._process.kill)
        watchdog.start()
        line = self._process.stdout.readline()
        watchdog.cancel()
        if not line.startswith("listening on "):
            self.close()
            raise RuntimeError(f"karst-server did not start: {line!r}")
        self.address = line.split()[-1]
        if "--web" in (*self._flags, *flags):
            line = self._process.stdout.readline()
            self.web_address = line.removeprefix("web on http://").strip()

    def crash(self):
        """Kills it, and starts it again on the same port."""
        self._process.kill()
        self.stop()
        self._listen = self.address
        self.start()

    def stop(self):
        self._process.terminate()
        try:
            self._process.wait(PATIENCE)
        finally:
            self._process.kill()
            self._process.stdout.close()

    def close(self):
        self.stop()
        self._folder.cleanup()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()


@functools.cache
def shared_server(world):
    """Starting a server is the slowest part of a test, so each world gets only one."""
    server = Server(world)
    atexit.register(server.close)
    return server


class TestCase(unittest.TestCase):
    def connect(self, address, **options):
        return self.enterContext(karst.Client(address, **{"timeout": PATIENCE, **options}))

    def eventually(self, condition, patience=PATIENCE):
        deadline = time.monotonic() + patience
        while not condition():
            self.assertLess(time.monotonic(), deadline, "it never happened")
            time.sleep(0.02)

    @contextlib.contextmanager
    def assert_fails(self, code, text=""):
        with self.assertRaises(karst.Error) as caught:
            yield
        self.assertEqual(caught.exception.code.name, code, caught.exception)
        self.assertIn(text, caught.exception.message)


class ServerTestCase(TestCase):
    """The tests of a world share a server, so each builds in a place of its own."""

    world = FLAT

    @classmethod
    def setUpClass(cls):
        cls.server = shared_server(cls.world)

    def setUp(self):
        self.client = self.connect(self.server.address)

    def height(self, x, z):
        return self.client.raycast((x, 100, z), DOWN).point.y
