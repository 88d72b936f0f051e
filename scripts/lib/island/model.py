"""Sheets of coloured points, and the binary glTF file that holds them."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

Array = Any


class Model:
    def __init__(self) -> None:
        self.vertices: list[Array] = []  # Rows of position, normal and linear colour.
        self.triangles: list[Array] = []

    def sheet(self, points: Array, colors: Array, is_leaf: bool = False) -> None:
        """`points` is rows by columns by 3. A leaf is lit as if it faced the sky."""
        rows, columns, _ = points.shape
        normals = np.cross(np.gradient(points, axis=0), np.gradient(points, axis=1)) + [0, 1e-9, 0]
        normals /= np.linalg.norm(normals, axis=2, keepdims=True)
        if is_leaf:
            normals = normals * np.sign(normals[..., 1:2]) + [0, 1.5, 0]
            normals /= np.linalg.norm(normals, axis=2, keepdims=True)
        first = sum(map(len, self.vertices))
        corners = first + np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].reshape(-1, 1)
        self.triangles.append((corners + [0, columns, 1, 1, columns, columns + 1]).ravel())
        linear = np.broadcast_to(colors, points.shape).clip(0, 1) ** 2.2
        self.vertices.append(np.concatenate([points, normals, linear], axis=2).reshape(-1, 9))

    def tube(self, spine: Array, radii: Array, colors: Array, sides: int) -> None:
        """Level rings round a line that rises."""
        turns = np.linspace(0, 2 * np.pi, sides + 1)
        ring = np.stack([np.cos(turns), 0 * turns, np.sin(turns)], axis=1)
        self.sheet(spine[:, None] + radii[:, None, None] * ring, colors)

    def save(self, path: Path) -> None:
        vertices = np.concatenate(self.vertices).astype("<f4")
        indices = np.concatenate(self.triangles).astype("<u2")
        accessors: list[dict[str, Any]] = [
            {"bufferView": 0, "byteOffset": 12 * i, "componentType": 5126, "type": "VEC3",
             "count": len(vertices)} for i in range(3)]
        positions = vertices[:, :3]
        accessors[0].update(min=positions.min(0).tolist(), max=positions.max(0).tolist())
        accessors.append(
            {"bufferView": 1, "componentType": 5123, "type": "SCALAR", "count": len(indices)})
        data = vertices.tobytes() + indices.tobytes()
        text = json.dumps({
            "asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0]}],
            "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "NORMAL": 1, "COLOR_0": 2},
                                        "indices": 3, "material": 0}]}],
            "materials": [{"doubleSided": True, "pbrMetallicRoughness": {"metallicFactor": 0}}],
            "accessors": accessors, "buffers": [{"byteLength": len(data)}],
            "bufferViews": [
                {"buffer": 0, "byteLength": vertices.nbytes, "byteStride": 36, "target": 34962},
                {"buffer": 0, "byteOffset": vertices.nbytes, "byteLength": indices.nbytes,
                 "target": 34963}]}).encode()
        text += b" " * (-len(text) % 4)
        path.write_bytes(struct.pack("<4sII", b"glTF", 2, 28 + len(text) + len(data)) +
                         struct.pack("<I4s", len(text), b"JSON") + text +
                         struct.pack("<I4s", len(data), b"BIN") + data)
