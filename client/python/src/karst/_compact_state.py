"""Reading CompactState, as docs/protocol.md describes it."""

import math
from dataclasses import dataclass, field

from .v1 import simulation_pb2 as pb

_ROW = 11
# Units in a metre, a metre a second and a radian.
_POSITION_UNITS, _VELOCITY_UNITS, _YAW_UNITS = 1024, 128, 1024
_RESTING, _FLYING, _HELD = 1, 2, 4


@dataclass
class _Track:
    constants: pb.PlayerState | pb.BodyState
    row: list[int] = field(default_factory=lambda: [0] * _ROW)
    stride: list[int] | None = None  # Of the position, once it has had one.


class StateDecoder:
    """For one stream."""

    def __init__(self) -> None:
        self._tracks: dict[int, _Track] = {}

    def decode(self, compact: pb.CompactState) -> pb.WorldState:
        """Raises ValueError if the message does not fit those before it."""
        for gone in compact.gone:
            self._tracks.pop(gone, None)
        self._tracks.update((player.id, _Track(player)) for player in compact.new_players)
        self._tracks.update((body.id, _Track(body)) for body in compact.new_bodies)
        if len(compact.masks) != len(self._tracks) or any(m >> _ROW for m in compact.masks):
            raise ValueError("bad compact state: it has not one mask for each id")
        if sum(mask.bit_count() for mask in compact.masks) != len(compact.changes):
            raise ValueError("bad compact state: it has not one change for each bit")

        state = pb.WorldState(tick=compact.tick, last_input=compact.last_input, own=compact.own)
        changes = iter(compact.changes)
        for (_, track), mask in zip(sorted(self._tracks.items()), compact.masks):
            row = [number + (next(changes) if mask >> i & 1 else 0)
                   for i, number in enumerate(track.row)]
            if track.stride is None:
                track.stride = [0, 0, 0]
            else:
                row[:3] = [number + stride for number, stride in zip(row, track.stride)]
                track.stride = [new - old for new, old in zip(row[:3], track.row)]
            track.row = row
            _add_to(state, track)
        return state


def _add_to(state: pb.WorldState, track: _Track) -> None:
    flags, turn = track.row[6], track.row[7:]
    moving: pb.PlayerState | pb.BodyState
    if isinstance(track.constants, pb.PlayerState):
        moving = state.players.add(yaw=turn[0] / _YAW_UNITS, grounded=bool(flags & _RESTING),
                                   flying=bool(flags & _FLYING))
        moving.MergeFrom(track.constants)
    else:
        moving = state.bodies.add(asleep=bool(flags & _RESTING))
        moving.MergeFrom(track.constants)
        length, rotation = math.hypot(*turn) or 1, moving.rotation
        rotation.x, rotation.y, rotation.z, rotation.w = (number / length for number in turn)
    position, velocity = moving.position, moving.velocity
    position.x, position.y, position.z = (n / _POSITION_UNITS for n in track.row[:3])
    velocity.x, velocity.y, velocity.z = (n / _VELOCITY_UNITS for n in track.row[3:6])
    moving.held = bool(flags & _HELD)
