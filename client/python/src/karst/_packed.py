"""A mesh in the protocol's own integers, and ENCODING_RAW, which is just those."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

CHUNK_CELLS = 32
UNITS_PER_CELL = 512

_VERTEX = np.dtype([("position", "<i2", 3), ("normal", "i1", 2), ("material", "u1"), ("", "V3")])


class PackedMesh(NamedTuple):
    positions: NDArray[np.int64]  # (n, 3), in units from the chunk's least corner.
    normals: NDArray[np.int64]  # (n, 2), octahedral.
    materials: NDArray[np.uint8]  # (n,)
    triangles: NDArray[np.int64]  # (m, 3)


def decode_raw(data: bytes, vertex_count: int, triangle_count: int) -> PackedMesh:
    vertices = np.frombuffer(data, _VERTEX, vertex_count)
    indices = np.frombuffer(data, "<u4", offset=vertices.nbytes)
    return PackedMesh(vertices["position"].astype(np.int64), vertices["normal"].astype(np.int64),
                      vertices["material"].copy(),
                      indices.astype(np.int64).reshape(triangle_count, 3))
