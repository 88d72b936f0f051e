"""Brushes for `Client.edit`, one function a shape, and two for objects.

`material` is an id from the world's palette, where 0 is the world's own. `blend` is the radius of a
fillet between the shape and the ground.

"smooth" is for a sphere, and "replace" for a stamp. "level" is for a sphere, a box or a road, whose
`bank_degrees` and `reach` are those of `karst.v1.Levelling`. "restore" gives any shape the world's
own terrain back.
"""

import operator
from collections.abc import Iterable
from typing import Any, Literal, SupportsIndex, TypeAlias

from ._geometry import Rotation, Vector, to_quaternion, to_vec3
from .v1 import brush_pb2 as pb

__all__ = ["Op", "bezier", "box", "capsule", "cylinder", "ellipsoid", "fell", "plant", "road",
           "sphere", "spline", "stamp"]

Op: TypeAlias = Literal["add", "subtract", "paint", "smooth", "level", "replace", "restore"]

_OPS = {"add": pb.OP_ADD, "subtract": pb.OP_SUBTRACT, "paint": pb.OP_PAINT,
        "smooth": pb.OP_SMOOTH, "level": pb.OP_LEVEL, "replace": pb.OP_REPLACE,
        "restore": pb.OP_RESTORE}


def sphere(op: Op, center: Vector, radius: float, *, material: int = 0, blend: float = 0,
           bank_degrees: float = 0, reach: float = 0) -> pb.Brush:
    """A ball."""
    return _brush(op, material, blend, levelling=_levelling(bank_degrees, reach),
                  sphere=pb.Sphere(center=to_vec3(center), radius=radius))


def box(op: Op, center: Vector, half_extents: Vector, *, rotation: Rotation | None = None,
        material: int = 0, blend: float = 0, bank_degrees: float = 0, reach: float = 0) -> pb.Brush:
    """A box at any rotation."""
    return _brush(op, material, blend, levelling=_levelling(bank_degrees, reach), box=pb.Box(
        center=to_vec3(center), half_extents=to_vec3(half_extents),
        rotation=to_quaternion(rotation)))


def ellipsoid(op: Op, center: Vector, radii: Vector, *, rotation: Rotation | None = None,
              material: int = 0, blend: float = 0) -> pb.Brush:
    """A stretched ball at any rotation."""
    return _brush(op, material, blend, ellipsoid=pb.Ellipsoid(
        center=to_vec3(center), radii=to_vec3(radii), rotation=to_quaternion(rotation)))


def cylinder(op: Op, start: Vector, end: Vector, radius: float, *,
             material: int = 0, blend: float = 0) -> pb.Brush:
    """A straight tube with flat ends."""
    return _brush(op, material, blend, cylinder=_segment(start, end, radius))


def capsule(op: Op, start: Vector, end: Vector, radius: float, *,
            material: int = 0, blend: float = 0) -> pb.Brush:
    """A straight tube with round ends."""
    return _brush(op, material, blend, capsule=_segment(start, end, radius))


def bezier(op: Op, points: Iterable[Vector], radius: float, *,
           material: int = 0, blend: float = 0) -> pb.Brush:
    """A tube along a Bezier curve with 3 or 4 control points."""
    return _brush(op, material, blend, bezier=_curve(points, radius))


def spline(op: Op, points: Iterable[Vector], radius: float, *,
           material: int = 0, blend: float = 0) -> pb.Brush:
    """A tube along a smooth curve through 2 to 1,000 points."""
    return _brush(op, material, blend, spline=_curve(points, radius))


def road(op: Op, points: Iterable[Vector], radius: float, *, material: int = 0, blend: float = 0,
         bank_degrees: float = 0, reach: float = 0) -> pb.Brush:
    """The lower half of a spline's tube: its top passes through the points, and is twice `radius`
    wide."""
    return _brush(op, material, blend, levelling=_levelling(bank_degrees, reach),
                  road=_curve(points, radius))


def stamp(op: Op, grid: pb.Grid | int, position: Vector, *, rotation: Rotation | None = None,
          scale: float = 1, material: int = 0, blend: float = 0) -> pb.Brush:
    """A grid from `Client.copy` or a .grid file, or that of the stamp with this number in the log,
    with its pivot at `position`."""
    shape = pb.Stamp(position=to_vec3(position), rotation=to_quaternion(rotation), scale=scale)
    if isinstance(grid, pb.Grid):
        shape.grid.CopyFrom(grid)
    else:
        shape.source = grid
    return _brush(op, material, blend, stamp=shape)


def plant(name: str, position: Vector, *, turn: float = 0, size: float = 0) -> pb.Brush:
    """An object of a scatter rule, on the ground near `position`. Its id is its number in the log.

    `turn` is in radians. A `size` of 0 is the middle of the rule's range.
    """
    return pb.Brush(op=pb.OP_PLANT,
                    object=pb.Object(name=name, position=to_vec3(position), turn=turn, size=size))


def fell(object_id: SupportsIndex) -> pb.Brush:
    """Takes an object away."""
    return pb.Brush(op=pb.OP_FELL, object=pb.Object(id=operator.index(object_id)))


def _brush(op: Op, material: int, blend: float, **shape: Any) -> pb.Brush:
    if op not in _OPS:
        raise ValueError(f"op is one of {', '.join(_OPS)}, not {op!r}")
    return pb.Brush(op=_OPS[op], material=material, blend=blend, **shape)


def _levelling(bank_degrees: float, reach: float) -> pb.Levelling | None:
    return pb.Levelling(bank_degrees=bank_degrees, reach=reach) if bank_degrees or reach else None


def _segment(start: Vector, end: Vector, radius: float) -> pb.Segment:
    return pb.Segment(start=to_vec3(start), end=to_vec3(end), radius=radius)


def _curve(points: Iterable[Vector], radius: float) -> pb.Curve:
    return pb.Curve(points=[to_vec3(point) for point in points], radius=radius)
