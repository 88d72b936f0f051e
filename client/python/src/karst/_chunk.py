"""Chunks as arrays in world space."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import grpc
import numpy as np
from numpy.typing import NDArray

from ._error import Error
from ._packed import CHUNK_CELLS, UNITS_PER_CELL, PackedMesh, decode_raw
from .v1 import terrain_pb2 as pb

# Several times what the densest chunk holds. It caps what a bad header can make us allocate.
_MAX_COUNT = 1 << 20


class ChunkKey(NamedTuple):
    """A cube of 32^3 cells, whose least corner is at (x, y, z) * 32 * 2^level * cell_size."""

    level: int
    x: int
    y: int
    z: int


@dataclass(frozen=True, eq=False)
class Chunk:
    """The surface inside one chunk. Vertices that two chunks share have bit-equal positions."""

    key: ChunkKey
    hash: int
    positions: NDArray[np.float64] = field(repr=False)
    """(n, 3), in world metres."""
    normals: NDArray[np.float32] = field(repr=False)
    """(n, 3), of unit length."""
    materials: NDArray[np.uint8] = field(repr=False)
    """(n,), ids from the world's palette."""
    triangles: NDArray[np.uint32] = field(repr=False)
    """(m, 3), indices that wind counter-clockwise seen from the air."""


def key_from_message(key: pb.ChunkKey) -> ChunkKey:
    return ChunkKey(key.level, key.x, key.y, key.z)


def key_to_message(key: tuple[int, int, int, int]) -> pb.ChunkKey:
    level, x, y, z = key
    return pb.ChunkKey(level=level, x=x, y=y, z=z)


class Decoder:
    """Turns the server's chunks into arrays. Safe on any thread."""

    def __init__(self, encoding: str) -> None:
        self._decoders: dict[pb.Encoding, Callable[[bytes, int, int], PackedMesh]] = {}
        if encoding == "lattice":
            # Imported here, because zstandard is optional.
            from ._lattice import decode_lattice
            self._decoders[pb.ENCODING_LATTICE] = decode_lattice
        elif encoding != "raw":
            raise ValueError(f"encoding is raw or lattice, not {encoding!r}")
        self._decoders[pb.ENCODING_RAW] = decode_raw
        # What to ask the server for, best first.
        self.encodings = list(self._decoders)

    def decode(self, chunk: pb.Chunk, cell_size: float) -> Chunk:
        key = key_from_message(chunk.key)
        try:
            mesh = self._unpack(chunk)
        except (ValueError, IndexError) as error:
            raise Error(grpc.StatusCode.DATA_LOSS, f"cannot decode {key}: {error}") from None
        corner = np.array(key[1:], np.int64) * (CHUNK_CELLS * UNITS_PER_CELL)
        positions = (corner + mesh.positions) * (cell_size / UNITS_PER_CELL * 2.0**key.level)
        return Chunk(key, chunk.hash, positions, _unfold_normals(mesh.normals), mesh.materials,
                     mesh.triangles.astype(np.uint32))

    def _unpack(self, chunk: pb.Chunk) -> PackedMesh:
        if chunk.encoding not in self._decoders:
            raise ValueError(f"encoding {chunk.encoding} was not asked for")
        if max(chunk.vertex_count, chunk.triangle_count) > _MAX_COUNT:
            raise ValueError("impossible counts of vertices and triangles")
        mesh = self._decoders[chunk.encoding](chunk.data, chunk.vertex_count, chunk.triangle_count)
        if np.any((mesh.triangles < 0) | (mesh.triangles >= chunk.vertex_count)):
            raise ValueError("an index names no vertex")
        return mesh


def _unfold_normals(octahedral: NDArray[np.int64]) -> NDArray[np.float32]:
    level = octahedral / 127
    y = 1 - np.abs(level).sum(axis=1, keepdims=True)
    level += np.minimum(y, 0) * np.sign(level)
    normals = np.hstack([level[:, :1], y, level[:, 1:]])
    unit: NDArray[np.float64] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return unit.astype(np.float32)
