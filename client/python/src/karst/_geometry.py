"""Between Python's sequences and the protocol's vectors."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .v1.geometry_pb2 import Bounds, Quaternion, Ray, Vec3

Vector: TypeAlias = Sequence[float] | NDArray[Any] | Vec3
"""x, y and z."""

Rotation: TypeAlias = Sequence[float] | NDArray[Any] | Quaternion
"""A quaternion: x, y, z and w."""


def to_array(vector: Vec3) -> NDArray[np.float64]:
    """The x, y and z of a vector from the server."""
    return np.array([vector.x, vector.y, vector.z])


def to_vec3(vector: Vector) -> Vec3:
    if isinstance(vector, Vec3):
        return vector
    if len(vector) != 3:
        raise ValueError(f"a vector has 3 numbers, not {vector!r}")
    x, y, z = map(float, vector)
    return Vec3(x=x, y=y, z=z)


def to_quaternion(rotation: Rotation | None) -> Quaternion | None:
    if rotation is None or isinstance(rotation, Quaternion):
        return rotation
    if len(rotation) != 4:
        raise ValueError(f"a rotation has 4 numbers, not {rotation!r}")
    x, y, z, w = map(float, rotation)
    return Quaternion(x=x, y=y, z=z, w=w)


def to_bounds(area: tuple[Vector, Vector] | None) -> Bounds | None:
    return None if area is None else Bounds(min=to_vec3(area[0]), max=to_vec3(area[1]))


def to_ray(origin: Vector, direction: Vector, max_distance: float) -> Ray:
    return Ray(origin=to_vec3(origin), direction=to_vec3(direction), max_distance=max_distance)
