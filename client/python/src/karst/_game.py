"""What a game's own server uses: commands about players and entities, and its stream."""

import uuid
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal

from ._connection import Connection
from ._game_stream import GameStream
from ._geometry import Rotation, Vector, to_bounds, to_quaternion, to_vec3
from .v1 import game_pb2 as pb
from .v1.simulation_pb2 import BodySpec, Note, PlayerState

_MODES = {"fixed": pb.ENTITY_MODE_FIXED, "moved": pb.ENTITY_MODE_MOVED,
          "free": pb.ENTITY_MODE_FREE, "walker": pb.ENTITY_MODE_WALKER}


class Game:
    """From `Client.game`, for an admin. Safe on any thread.

    Commands go by a player's name. What they store is on disk when they return.
    """

    def __init__(self, connection: Connection, keep: Callable[[GameStream], None]) -> None:
        self._connection = connection
        self._keep = keep

    def attend(self, *, after: int | None = None, judge: bool = False,
               areas: Mapping[str, tuple[Vector, Vector]] | None = None) -> GameStream:
        """Starts to hear what happens: the log's entries after `after`, or else from now on.

        With `judge` it also gets a proposal for each builder's edit, to accept or refuse. `areas`
        are boxes by name, whose borders it watches.
        """
        stream = self._connection.retry(
            lambda: GameStream(self._connection, after, judge, areas or {}))
        self._keep(stream)
        return stream

    def players(self) -> list[PlayerState]:
        """Everyone who is playing."""
        request = pb.ListPlayersRequest()
        return list(self._connection.call("Game/ListPlayers", request, pb.PlayerList).players)

    def record(self, name: str) -> pb.PlayerRecord:
        """The `data` and `traits` that are kept under a name, whether or not it is playing."""
        return self._connection.call("Game/ChangePlayer", pb.PlayerChange(name=name),
                                     pb.PlayerRecord)

    def set_data(self, name: str, data: bytes) -> None:
        """Keeps up to 64 KiB under a name. No player is sent it."""
        self._change_player(name, data=data)

    def set_traits(self, name: str, *, walk_speed: float | None = None,
                   run_speed: float | None = None, fly_speed: float | None = None,
                   jump_speed: float | None = None, may_fly: bool | None = None,
                   frozen: bool | None = None) -> None:
        """Changes those that are given, for good. A speed of 0 gives the world's own back."""
        self._change_player(name, traits={
            "walk_speed": walk_speed, "run_speed": run_speed, "fly_speed": fly_speed,
            "jump_speed": jump_speed, "may_fly": may_fly, "frozen": frozen})

    def move(self, name: str, feet: Vector) -> None:
        """Puts a player there, at rest."""
        self._change_player(name, move_to=to_vec3(feet))

    def push(self, name: str, velocity: Vector) -> None:
        """Adds to a player's velocity."""
        self._change_player(name, push=to_vec3(velocity))

    def tell(self, name: str, text: str = "", data: bytes = b"") -> None:
        """Sends a player a message. The viewers show its text."""
        self._change_player(name, tell=Note(text=text, data=data))

    def kick(self, name: str, reason: str = "") -> None:
        """Ends a player's connection. They can join again, unless the server's --deny says not."""
        self._change_player(name, kick=reason)

    def spawn(self, kind: str, body: BodySpec | Vector, *,
              mode: Literal["fixed", "moved", "free", "walker"] = "fixed",
              data: bytes = b"") -> int:
        """Makes an entity and returns its id. `body` is from `karst.body`, or else only a place.

        A walker's body is a capsule.
        """
        if mode not in _MODES:
            raise ValueError(f"mode is one of {', '.join(_MODES)}, not {mode!r}")
        entity = pb.Entity(kind=kind, mode=_MODES[mode], data=data)
        if isinstance(body, BodySpec):
            for field, value in body.ListFields():
                if field.name != "velocity" or value.ByteSize() > 0:
                    entity.MergeFrom(pb.Entity(**{field.name: value}))
        else:
            entity.position.CopyFrom(to_vec3(body))
        request = pb.SpawnRequest(request_id=uuid.uuid4().hex, entities=[entity])
        return int(self._connection.change("Game/Spawn", request, pb.EntityPage).entities[0].id)

    def entity(self, entity_id: int) -> pb.Entity:
        """One entity, with its data."""
        return self._connection.call("Game/ChangeEntity", pb.EntityChange(id=entity_id), pb.Entity)

    def entities(self, *, area: tuple[Vector, Vector] | None = None,
                 kind: str = "") -> Iterator[pb.Entity]:
        """Lists those whose centres are in a box, or all of them, fetching a page at a time."""
        request = pb.ListEntitiesRequest(box=to_bounds(area), kind=kind)
        while True:
            page = self._connection.call("Game/ListEntities", request, pb.EntityPage)
            yield from page.entities
            if page.next_after_id == 0:
                return
            request.after_id = page.next_after_id

    def change(self, entity_id: int, *, position: Vector | None = None,
               rotation: Rotation | None = None, velocity: Vector | None = None,
               data: bytes | None = None) -> None:
        """Sets those that are given, at once."""
        self._change_entity(entity_id, position=None if position is None else to_vec3(position),
                            velocity=None if velocity is None else to_vec3(velocity),
                            rotation=to_quaternion(rotation), data=data)

    def send(self, entity_id: int, place: Vector, *, speed: float = 0,
             rotation: Rotation | None = None) -> None:
        """Sends a moved entity's centre, or a walker's feet, to a place. `arrived` tells when."""
        goal = pb.Goal(place=to_vec3(place), speed=speed, rotation=to_quaternion(rotation))
        self._change_entity(entity_id, goal=goal)

    def follow(self, entity_id: int, name: str, *, speed: float = 0) -> None:
        """Has a walker follow a player."""
        self._change_entity(entity_id, goal=pb.Goal(follow=name, speed=speed))

    def stop(self, entity_id: int) -> None:
        """Ends what `send` or `follow` began."""
        self._change_entity(entity_id, goal=pb.Goal())

    def remove(self, entity_id: int) -> None:
        """Removes an entity for good."""
        self._change_entity(entity_id, remove=True)

    def _change_player(self, name: str, **parts: Any) -> None:
        change = pb.PlayerChange(request_id=uuid.uuid4().hex, name=name, **parts)
        self._connection.change("Game/ChangePlayer", change, pb.PlayerRecord)

    def _change_entity(self, entity_id: int, **parts: Any) -> None:
        change = pb.EntityChange(id=entity_id, **parts)
        self._connection.change("Game/ChangeEntity", change, pb.Entity)
