"""Rigid bodies for `Player.spawn` and `Game.spawn`, one function a shape.

Every size is from 0.05 to 5 m, or to 16 m for a fixed or moved entity. `mass` is in kg, where 0
means a fifth as dense as water.
"""

from ._geometry import Rotation, Vector, to_quaternion, to_vec3
from .v1.simulation_pb2 import BodyCapsule, BodyShape, BodySpec

__all__ = ["box", "capsule", "sphere"]


def sphere(center: Vector, radius: float, *,
           velocity: Vector = (0, 0, 0), mass: float = 0) -> BodySpec:
    """A ball."""
    return _body(BodyShape(sphere_radius=radius), center, None, velocity, mass)


def box(center: Vector, half_extents: Vector, *, rotation: Rotation | None = None,
        velocity: Vector = (0, 0, 0), mass: float = 0) -> BodySpec:
    """A box."""
    shape = BodyShape(box_half_extents=to_vec3(half_extents))
    return _body(shape, center, rotation, velocity, mass)


def capsule(center: Vector, radius: float, half_length: float, *, rotation: Rotation | None = None,
            velocity: Vector = (0, 0, 0), mass: float = 0) -> BodySpec:
    """A capsule along its own Y axis. `half_length` reaches the centre of one round end."""
    shape = BodyShape(capsule=BodyCapsule(radius=radius, half_length=half_length))
    return _body(shape, center, rotation, velocity, mass)


def _body(shape: BodyShape, center: Vector, rotation: Rotation | None, velocity: Vector,
          mass: float) -> BodySpec:
    return BodySpec(shape=shape, position=to_vec3(center), rotation=to_quaternion(rotation),
                    velocity=to_vec3(velocity), mass=mass)
