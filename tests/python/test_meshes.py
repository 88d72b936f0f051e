"""The client decodes the same meshes as the C++ SDK, which `karst export` uses."""

import itertools
import random
import struct
import tracemalloc

import numpy as np

from harness import PATIENCE, ServerTestCase, TestCase, run, shared_server
from installed import karst
from karst._chunk import Decoder
from karst.v1 import terrain_pb2
from meshes import read_ply, sorted_triangles, sorted_vertices

# A cell size that no double holds, overhangs, and two materials.
CAVES = '''
cell_size = 0.3
field = "y + 8 * (simplex3(14, 2) - 0.5) * 2"
material = "if(y > 1, snow, rock)"
'''
KEYS = [(1, *place) for place in itertools.product((-1, 0), repeat=3)]
BOX = ("--box=-1,-1,-1,1,1,1", "--lod", 1)
# Several levels meet in this view, so that it has seams.
VIEW = ("--eye=3,2,-4", "--radius", 30, "--detail", 1)


class SdkTestCase(ServerTestCase):
    def assert_same_as_sdk(self, chunks, encoding, selection):
        path = self.server.folder / "sdk.ply"
        run("karst", "--server", self.server.address, "export", *selection, "--encoding", encoding,
            "--out", path)
        ours, theirs = list(chunks.values()), [read_ply(path)]
        vertices, normals = sorted_vertices(ours)
        sdk_vertices, sdk_normals = sorted_vertices(theirs)
        self.assertGreater(len(vertices), 1000)
        np.testing.assert_array_equal(vertices, sdk_vertices)
        np.testing.assert_allclose(normals, sdk_normals, rtol=0, atol=1e-6)
        np.testing.assert_array_equal(sorted_triangles(ours), sorted_triangles(theirs))

    def watch(self, encoding):
        client = self.connect(self.server.address, encoding=encoding)
        return client.watch((3, 2, -4), 30, detail=1).settle(PATIENCE)


class TransvoxelTest(SdkTestCase):
    world = CAVES

    def test_a_view_that_is_simplified_for_a_budget(self):
        whole = self.watch("lattice")
        budget = sum(len(chunk.triangles) for chunk in whole.values()) * 3 // 4
        client = self.connect(self.server.address, encoding="lattice")
        chunks = client.watch((3, 2, -4), 30, detail=1, max_triangles=budget).settle(PATIENCE)
        self.assertLessEqual(sum(len(chunk.triangles) for chunk in chunks.values()), budget)
        self.assert_same_as_sdk(chunks, "lattice", (*VIEW, "--max-triangles", budget))

    def test_chunks_by_key(self):
        for encoding in ("raw", "lattice"):
            with self.subTest(encoding):
                chunks = self.connect(self.server.address, encoding=encoding).chunks(KEYS)
                self.assert_same_as_sdk(chunks, encoding, BOX)

    def test_view_with_seams(self):
        for encoding in ("raw", "lattice"):
            with self.subTest(encoding):
                chunks = self.watch(encoding)
                self.assertGreater(len({key.level for key in chunks}), 1)
                self.assert_same_as_sdk(chunks, encoding, VIEW)

    def test_arrays_have_the_promised_types(self):
        for encoding in ("raw", "lattice"):
            chunk = self.connect(self.server.address, encoding=encoding).chunks(KEYS)[1, 0, 0, 0]
            count = len(chunk.positions)
            self.assertEqual([(array.dtype, array.shape) for array in (
                chunk.positions, chunk.normals, chunk.materials, chunk.triangles[0])],
                [(np.float64, (count, 3)), (np.float32, (count, 3)), (np.uint8, (count,)),
                 (np.uint32, (3,))])

    def test_empty_chunks_are_left_out(self):
        self.assertEqual(list(self.client.chunks([(0, 0, 50, 0), (1, 0, 0, 0)])), [(1, 0, 0, 0)])


class DualTest(SdkTestCase):
    """The lattice encoding cannot hold these meshes, so asking for it must lead to raw ones."""

    world = CAVES + 'mesher = "surface_nets"\n'

    def test_chunks_by_key(self):
        chunks = self.connect(self.server.address, encoding="lattice").chunks(KEYS)
        self.assert_same_as_sdk(chunks, "raw", BOX)

    def test_view(self):
        self.assert_same_as_sdk(self.watch("lattice"), "raw", VIEW)


class DamageTest(TestCase):
    def test_a_mesh_that_is_cut_short_is_data_loss(self):
        client = self.connect(shared_server(CAVES).address)
        for encoding in (terrain_pb2.ENCODING_RAW, terrain_pb2.ENCODING_LATTICE):
            request = terrain_pb2.GetChunksRequest(keys=[{"level": 1}], encodings=[encoding])
            chunk, = (chunk for response in client._connection.stream(
                "Terrain/GetChunks", request, terrain_pb2.GetChunksResponse)
                for chunk in response.chunks)
            self.assertEqual(chunk.encoding, encoding)
            data = chunk.data
            for size in (0, len(data) - 1, *random.Random(1).sample(range(len(data)), 100)):
                chunk.data = data[:size]
                with self.assert_fails("DATA_LOSS", str(karst.ChunkKey(1, 0, 0, 0))):
                    Decoder("lattice").decode(chunk, 1)

    def test_a_lattice_frame_cannot_take_more_memory_than_its_counts_allow(self):
        def zeros(declared):
            """A zstd frame that inflates to 256 MiB, whatever it declares."""
            header = (struct.pack("<IBB", 0xFD2FB528, 0, 0x38) if declared is None
                      else struct.pack("<IBBQ", 0xFD2FB528, 0xC0, 0x38, declared))
            return header + b"\x02\x00\x10\x00" * 2047 + b"\x03\x00\x10\x00"

        client = self.connect(shared_server(CAVES).address)
        request = terrain_pb2.GetChunksRequest(keys=[{"level": 1}],
                                               encodings=[terrain_pb2.ENCODING_LATTICE])
        good, = (chunk for response in client._connection.stream(
            "Terrain/GetChunks", request, terrain_pb2.GetChunksResponse)
            for chunk in response.chunks)
        decoder = Decoder("lattice")
        tracemalloc.start()
        self.addCleanup(tracemalloc.stop)
        for data, vertices, reason in (
                (zeros(256 << 20), good.vertex_count, "likely size"),
                (zeros(None), good.vertex_count, "likely size"),
                (zeros(100), good.vertex_count, ""),
                (good.data + zeros(256 << 20), good.vertex_count, "bytes follow"),
                (good.data, 1 << 30, "impossible counts")):
            bad = terrain_pb2.Chunk(encoding=good.encoding, data=data, vertex_count=vertices,
                                    triangle_count=good.triangle_count)
            with self.assert_fails("DATA_LOSS", reason):
                decoder.decode(bad, 1)
        self.assertLess(tracemalloc.get_traced_memory()[1], 64 << 20)
