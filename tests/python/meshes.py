"""Meshes in a form that can be compared, whatever the order of their vertices and triangles."""

import re
from types import SimpleNamespace

import numpy as np

PLY_VERTEX = np.dtype([("position", "<f8", 3), ("normal", "<f4", 3), ("color", "u1", 3),
                       ("material", "u1")])
PLY_FACE = np.dtype([("count", "u1"), ("indices", "<i4", 3)])


def read_ply(path):
    header, body = path.read_bytes().split(b"end_header\n", 1)
    count = int(re.search(rb"element vertex (\d+)", header)[1])
    vertices = np.frombuffer(body, PLY_VERTEX, count)
    faces = np.frombuffer(body, PLY_FACE, offset=vertices.nbytes)
    return SimpleNamespace(positions=vertices["position"], normals=vertices["normal"],
                           materials=vertices["material"], triangles=faces["indices"])


def sorted_rows(rows):
    return rows[np.lexsort(rows.T[::-1])]


def vertex_rows(meshes):
    """A row for each vertex: the bits of its position, and its material."""
    return np.vstack([np.column_stack([mesh.positions.copy().view(np.int64), mesh.materials])
                      for mesh in meshes])


def sorted_vertices(meshes):
    """The rows of `vertex_rows` in order, and the normal of each."""
    rows, normals = vertex_rows(meshes), np.vstack([mesh.normals for mesh in meshes])
    order = np.lexsort([*normals.round(4).T, *rows.T[::-1]])
    return rows[order], normals[order]


def sorted_triangles(meshes):
    """The corners of each triangle, in all three rotations that keep its winding."""
    corners = np.vstack([vertex_rows([mesh])[mesh.triangles] for mesh in meshes])
    return sorted_rows(np.vstack([np.roll(corners, turn, axis=1).reshape(-1, 12)
                                  for turn in range(3)]))


def hashes(chunks):
    return {key: chunk.hash for key, chunk in chunks.items()}
