"""A world's own textures."""

import subprocess
import tempfile
from pathlib import Path

from harness import Server, TestCase


class Looks(TestCase):
    def test_a_file_of_several_parts_comes_whole(self):
        path = Path(self.enterContext(tempfile.TemporaryDirectory())) / "noise.png"
        subprocess.run(["convert", "-size", "500x500", "xc:", "+noise", "Random", path], check=True)
        self.assertGreater(path.stat().st_size, 2 * 256 * 1024)
        material = f'{{ name = "a", color = "#000000", texture = "{path}" }}'
        server = self.enterContext(Server(f'field = "y"\nmaterials = [{material}]'))
        client = self.connect(server.address)
        self.assertEqual(client.file(client.info().materials[0].texture), path.read_bytes())
        with self.assert_fails("NOT_FOUND", "no file with that id"):
            client.file(str(path))
