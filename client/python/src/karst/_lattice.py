"""ENCODING_LATTICE: rebuilds a mesh from the signs of the field and where it crosses each edge.

docs/protocol.md gives the bytes. Grids here are indexed [z, x, y], so that numpy's own order is the
one in which the protocol numbers things.
"""

import functools
import importlib.resources

import numpy as np
import zstandard
from numpy.typing import NDArray

from ._packed import CHUNK_CELLS, UNITS_PER_CELL, PackedMesh

Integers = NDArray[np.int64]

_SIDE = CHUNK_CELLS + 1
# Each column has a slot for every edge that may start in it: those along y, then x, then z.
_SLOTS = (_SIDE, _SIDE, 3, _SIDE)
_KIND_OF_AXIS = (1, 0, 2)
_AXIS_OF_KIND = np.argsort(_KIND_OF_AXIS)
_MAX_CELL_INDICES = 15
_SIGN_BYTES = 5  # Of a column.
_INFLATE_STEP = 512  # Compressed bytes, which give at most 16 MiB.


def decode_lattice(data: bytes, vertex_count: int, triangle_count: int) -> PackedMesh:
    signs, crossings, seams, normals, materials = _frames(data, max_sizes=(
        _SIGN_BYTES * _SIDE * _SIDE, vertex_count, 4 * (1 + 4 * vertex_count + 3 * triangle_count),
        1 + 4 * vertex_count, vertex_count))
    solid = _solid_points(signs)
    slots = _crossed_slots(solid)
    positions, indices = _add_seams(_crossing_positions(slots, crossings),
                                    _cell_indices(solid, slots), _numbers(seams), vertex_count)
    triangles = indices.reshape(triangle_count, 3)
    corrections = normals[0] * _numbers(normals[1:]).reshape(vertex_count, 2)
    return PackedMesh(positions,
                      np.clip(_predict_normals(positions, triangles) + corrections, -127, 127),
                      np.frombuffer(materials, np.uint8).reshape(vertex_count).copy(), triangles)


def _frames(data: bytes, max_sizes: tuple[int, ...]) -> list[bytes]:
    decompressor = zstandard.ZstdDecompressor()
    frames = []
    for max_size in max_sizes:
        stream = decompressor.decompressobj()
        try:
            # A frame that declares no size gives -1.
            size = zstandard.frame_content_size(data)
            if not 0 <= size <= max_size:
                raise ValueError("not a zstd frame of a likely size")
            frame = bytearray()
            # In steps, because zstd may notice only at a frame's end that it is longer than it
            # declares, and four bytes can stand for 128 KiB.
            at = 0
            while not stream.eof and at < len(data) and len(frame) <= size:
                frame += stream.decompress(data[at:at + _INFLATE_STEP])
                at += _INFLATE_STEP
        except zstandard.ZstdError as error:
            raise ValueError(str(error)) from None
        if not stream.eof or len(frame) != size:
            raise ValueError("a zstd frame is not of the size that it declares")
        frames.append(bytes(frame))
        data = stream.unused_data + data[at:]
    if data:
        raise ValueError("bytes follow its last part")
    return frames


def _numbers(data: bytes) -> Integers:
    """Reads a run of zigzag varints."""
    octets = np.frombuffer(data, np.uint8).astype(np.int64)
    ends = np.flatnonzero(octets < 0x80) + 1
    lengths = np.diff(ends, prepend=0)
    starts = ends - lengths
    places = np.arange(len(octets)) - np.repeat(starts, lengths)
    zigzag = np.add.reduceat((octets & 0x7F) << 7 * places, starts)
    numbers: Integers = (zigzag >> 1) ^ -(zigzag & 1)
    return numbers


def _solid_points(signs: bytes) -> NDArray[np.uint8]:
    changes = np.frombuffer(signs, np.uint8).reshape(_SIGN_BYTES, _SIDE, _SIDE).transpose(1, 2, 0)
    columns = np.bitwise_xor.accumulate(changes, axis=0)
    return np.unpackbits(columns, axis=2, count=_SIDE, bitorder="little")


def _crossed_slots(solid: NDArray[np.uint8]) -> Integers:
    """The slot of each edge that has a vertex, in the order of the vertices."""
    crossed = np.zeros(_SLOTS, bool)
    crossed[:, :, 0, :-1] = solid[:, :, :-1] != solid[:, :, 1:]
    crossed[:, :-1, 1, :] = solid[:, :-1] != solid[:, 1:]
    crossed[:-1, :, 2, :] = solid[:-1] != solid[1:]
    return np.flatnonzero(crossed)


def _crossing_positions(slots: Integers, crossings: bytes) -> Integers:
    z, x, kind, y = np.unravel_index(slots, _SLOTS)
    positions: Integers = UNITS_PER_CELL * np.stack([x, y, z], axis=1)
    along = np.frombuffer(crossings, np.uint8).reshape(len(slots)).astype(np.int64)
    positions[np.arange(len(slots)), _AXIS_OF_KIND[kind]] += 2 * along
    return positions


def _edge_slot(edge: int) -> int:
    """The slot of one of the twelve edges of the cell at the origin."""
    axis, k = divmod(edge, 4)
    low_end = [k & 1, k >> 1]
    low_end.insert(axis, 0)
    x, y, z = low_end
    return int(np.ravel_multi_index((z, x, _KIND_OF_AXIS[axis], y), _SLOTS))


@functools.cache
def _cases() -> Integers:
    """For each pattern of solid corners, the slots of its triangles' corners, padded with -1."""
    cases = np.full((256, _MAX_CELL_INDICES), -1, np.int64)
    text = importlib.resources.files("karst").joinpath("lattice_cases.txt").read_text()
    for line in text.splitlines():
        if line and not line.startswith("#"):
            pattern, *triangles = line.split()
            slots = [_edge_slot(int(edge, 16)) for edge in "".join(triangles)]
            cases[int(pattern, 16), :len(slots)] = slots
    return cases


def _cell_indices(solid: NDArray[np.uint8], slots: Integers) -> Integers:
    patterns = np.zeros((CHUNK_CELLS,) * 3, np.uint8)
    for corner in range(8):
        x, y, z = corner & 1, corner >> 1 & 1, corner >> 2
        corners = solid[z:z + CHUNK_CELLS, x:x + CHUNK_CELLS, y:y + CHUNK_CELLS]
        patterns |= corners * np.uint8(1 << corner)
    zs, xs, ys = np.nonzero((patterns != 0) & (patterns != 0xFF))
    cases = _cases()[patterns[zs, xs, ys]]
    origins = np.ravel_multi_index((zs, xs, np.zeros_like(zs), ys), _SLOTS)
    indices: Integers = np.searchsorted(slots, (origins[:, None] + cases)[cases >= 0])
    return indices


def _add_seams(positions: Integers, indices: Integers, numbers: Integers,
               vertex_count: int) -> tuple[Integers, Integers]:
    crossing_count = len(positions)
    moves_end = 1 + 4 * numbers[0]
    vertices_end = moves_end + 3 * (vertex_count - crossing_count)

    moves = numbers[1:moves_end].reshape(-1, 4)
    positions[np.cumsum(moves[:, 0])] += moves[:, 1:]
    seam_positions = np.cumsum(numbers[moves_end:vertices_end].reshape(-1, 3), axis=0)

    steps, counter = numbers[vertices_end:] >> 1, numbers[vertices_end:] & 1
    seam_indices = np.where(counter, crossing_count + np.cumsum(steps * counter),
                            np.cumsum(steps * (1 - counter)))
    return (np.concatenate([positions, seam_positions]).reshape(vertex_count, 3),
            np.concatenate([indices, seam_indices]))


def _predict_normals(positions: Integers, triangles: Integers) -> Integers:
    v0, v1, v2 = positions[triangles.T]
    faces = np.cross(v1 - v0, v2 - v0)
    # bincount sums in doubles, which is exact this far below 2^53, and much faster than add.at.
    sums = np.stack([np.bincount(triangles.ravel(), np.repeat(part, 3), len(positions))
                     for part in faces.T], axis=1).astype(np.int64)
    size = np.maximum(np.abs(sums).sum(axis=1, keepdims=True), 1)
    level, fold = sums[:, ::2], np.maximum(-sums[:, 1:2], 0)
    magnitude = (127 * (np.abs(level) + fold) + size // 2) // size
    return np.where(level < 0, -magnitude, magnitude)
