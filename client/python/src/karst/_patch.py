"""Objects as arrays in world space."""

from dataclasses import dataclass, field

import grpc
import numpy as np
from numpy.typing import NDArray

from ._error import Error
from ._geometry import to_array
from .v1 import terrain_pb2 as pb


@dataclass(frozen=True, eq=False)
class Patch:
    """Some objects of one kind. A model goes through its size, its rotation and its position."""

    id: int
    kind: pb.ObjectKind = field(repr=False)
    sight: float
    """Draw an object only within this many metres times the view's `objects`, and its radius."""
    ids: NDArray[np.uint64] = field(repr=False)
    """(n,), for `brush.fell`."""
    positions: NDArray[np.float64] = field(repr=False)
    """(n, 3), of the feet, in world metres."""
    rotations: NDArray[np.float64] = field(repr=False)
    """(n, 4), quaternions as x, y, z and w."""
    sizes: NDArray[np.float64] = field(repr=False)
    """(n,), factors for the model and the collider."""


def decode_patch(patch: pb.ObjectPatch, catalog: pb.ObjectCatalog | None) -> Patch:
    count = len(patch.slots)
    if (catalog is None or patch.kind >= len(catalog.kinds) or len(patch.looks) != count
            or len(patch.places) != 3 * count):
        raise Error(grpc.StatusCode.DATA_LOSS,
                    f"the patch {patch.id} is of no known kind, or its lists differ in length")
    kind = catalog.kinds[patch.kind]
    looks = np.frombuffer(patch.looks, np.uint8).astype(np.float64)
    ids = np.frombuffer(patch.slots, np.uint8).astype(np.uint64) + np.uint64(patch.id)
    positions = np.array(patch.places, np.int64).reshape(-1, 3).cumsum(axis=0) * catalog.step
    turns = looks // 16 * np.pi / 8
    sizes = kind.min_size + (kind.max_size - kind.min_size) * (looks % 16) / 15

    ids = np.append(ids, np.array([each.id for each in patch.planted], np.uint64))
    positions = np.vstack([positions, *(to_array(each.position) for each in patch.planted)])
    turns = np.append(turns, [each.turn for each in patch.planted])
    sizes = np.append(sizes, [each.size for each in patch.planted])

    outward = np.zeros_like(positions)
    if catalog.HasField("gravity_center"):
        outward = positions - to_array(catalog.gravity_center)
    return Patch(patch.id, kind, patch.sight, ids, positions, _rotations(turns, outward), sizes)


def _rotations(turns: NDArray[np.float64], outward: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each turn about +Y, and then the shortest tilt from +Y to `outward`, if that is not zero."""
    x, y, z = outward.T
    level = np.hypot(x, z)
    half_tilt = np.arctan2(level, y) / 2
    # Straight below the centre, the tilt is about X.
    bearing = np.where(level > 0, np.arctan2(x, z), 0)
    lean, stand = np.sin(half_tilt), np.cos(half_tilt)
    return np.stack([lean * np.cos(bearing - turns / 2), stand * np.sin(turns / 2),
                     lean * np.sin(turns / 2 - bearing), stand * np.cos(turns / 2)], axis=1)
