"""The entry point: a method for each call of the protocol."""

import math
import os
import uuid
import weakref
from collections.abc import Callable, Generator, Iterable, Iterator
from datetime import datetime
from typing import Literal

from google.protobuf.message import Message

from ._chunk import Chunk, ChunkKey, Decoder, key_to_message
from ._connection import Connection
from ._follower import Follower
from ._game import Game
from ._game_stream import GameStream
from ._geometry import Vector, to_bounds, to_ray, to_vec3
from ._player import Player
from ._watcher import Watcher
from .v1 import edits_pb2, simulation_pb2, terrain_pb2
from .v1.brush_pb2 import Brush, Grid, Object


class Client:
    """A connection to a server. Safe on any thread. A failed call raises `Error`.

    `token` may be a function that gives one. It is asked before the first call, and again whenever
    the server refuses what it gave: on any thread, but on one at a time. It must not use this
    client, and what it raises ends the call or the stream.

    `ca_file` holds the certificates to trust in place of the usual ones, and implies `tls`.
    `author` goes into the log with each edit, unless the token has a name. `encoding` is how meshes
    travel: "lattice" is far smaller, but needs zstandard, and its normals are approximate.
    `timeout` bounds each call that has one answer, and an unavailable server is tried again for
    `retry_for`; both are in seconds.
    """

    def __init__(self, address: str = "127.0.0.1:50051", *,
                 token: str | Callable[[], str] | None = None,
                 tls: bool = False, ca_file: str | os.PathLike[str] | None = None,
                 author: str = "", encoding: Literal["raw", "lattice"] = "raw",
                 timeout: float = 60, retry_for: float = 5) -> None:
        self._author = author
        self._decoder = Decoder(encoding)
        self._connection = Connection(address, token, tls, ca_file, timeout, retry_for)
        self._streams: weakref.WeakSet[Watcher | Player | GameStream] = weakref.WeakSet()

    def close(self) -> None:
        """Closes the connection, with its watchers and players."""
        for stream in list(self._streams):
            stream.close()
        self._connection.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def info(self) -> terrain_pb2.WorldInfo:
        """Describes the world, the server, and in `caller` who this client is."""
        request = terrain_pb2.GetInfoRequest()
        return self._connection.call("Terrain/GetInfo", request, terrain_pb2.WorldInfo)

    def file(self, id: str) -> bytes:
        """The bytes of a texture or a model, by its id in the `WorldInfo`."""
        data = bytearray()
        while True:
            request = terrain_pb2.GetFileRequest(id=id, offset=len(data))
            part = self._connection.call("Terrain/GetFile", request, terrain_pb2.FilePart)
            data += part.data
            if len(data) >= part.size or not part.data:
                return bytes(data)

    def chunks(self, keys: Iterable[tuple[int, int, int, int]]) -> dict[ChunkKey, Chunk]:
        """Meshes chunks by (level, x, y, z), all at one revision, and leaves out the empty ones."""
        cell_size = self.info().cell_size
        messages = [key_to_message(key) for key in keys]

        def fetch() -> dict[ChunkKey, Chunk]:
            request = terrain_pb2.GetChunksRequest(keys=messages, encodings=self._decoder.encodings,
                                                   min_revision=self._connection.min_revision)
            responses = self._connection.stream("Terrain/GetChunks", request,
                                                terrain_pb2.GetChunksResponse)
            chunks = (self._decoder.decode(chunk, cell_size)
                      for response in responses for chunk in response.chunks)
            return {chunk.key: chunk for chunk in chunks}

        return self._connection.retry(fetch)

    def watch(self, eye: Vector, radius: float, *, detail: float = 2,
              max_triangles: int = 0, objects: float = 0) -> Watcher:
        """Starts to follow the terrain within `radius` of `eye`. `detail` is from 1 to 6.

        Once settled, the view has at most `max_triangles`, unless that is 0. With `objects` above
        0, swaps carry objects too: those within that share, up to 1, of their sight.
        """
        view = terrain_pb2.View(eye=to_vec3(eye), radius=radius, detail=detail, id=1,
                                max_triangles=max_triangles, objects=objects)
        watcher = Watcher(self._connection, self._decoder, self.info(), view)
        self._streams.add(watcher)
        return watcher

    def raycast(self, origin: Vector, direction: Vector, *,
                max_distance: float = 0) -> terrain_pb2.RaycastResponse | None:
        """Finds where a ray first enters the ground. A `max_distance` of 0 is 1,048,576 cells."""
        request = terrain_pb2.RaycastRequest(ray=to_ray(origin, direction, max_distance))
        response = self._connection.call("Terrain/Raycast", request, terrain_pb2.RaycastResponse)
        return response if response.hit else None

    def raycast_scene(self, origin: Vector, direction: Vector, *, max_distance: float = 0,
                      ignore: int = 0) -> simulation_pb2.SceneRaycastResponse | None:
        """Like `raycast`, but also hits players, bodies and objects, except the id `ignore`."""
        request = simulation_pb2.SceneRaycastRequest(
            ray=to_ray(origin, direction, max_distance), ignore=ignore)
        response = self._connection.call("Simulation/Raycast", request,
                                         simulation_pb2.SceneRaycastResponse)
        return response if response.hit.hit else None

    def objects(self, low: Vector, high: Vector) -> Iterator[Object]:
        """Lists the objects whose feet are in a box, fetching a page at a time."""
        request = terrain_pb2.ListObjectsRequest(box=to_bounds((low, high)))
        while True:
            page = self._connection.call("Terrain/ListObjects", request, terrain_pb2.ObjectPage)
            yield from page.objects
            if page.next_page == 0:
                return
            request.page = page.next_page

    def find_path(self, start: Vector, goal: Vector) -> terrain_pb2.Path:
        """Finds a way on foot. If there is none it has no `points`, and `result` says why."""
        request = terrain_pb2.FindPathRequest(start=to_vec3(start), goal=to_vec3(goal))
        return self._connection.call("Terrain/FindPath", request, terrain_pb2.Path)

    def copy(self, low: Vector, high: Vector) -> Grid:
        """Copies a box of terrain for `brush.stamp`, in any world. Its pivot is `low`."""
        request = terrain_pb2.CopyRequest(box=to_bounds((low, high)))
        return self._connection.call("Terrain/Copy", request, Grid)

    def edit(self, brushes: Brush | Iterable[Brush], *, stroke: int = 0,
             validate_only: bool = False, request_id: str | None = None,
             measure: bool = False, on_behalf_of: str = "") -> edits_pb2.Receipt:
        """Applies brushes from `karst.brush`: all of them, or none.

        `stroke` is the `first_seq` of an earlier receipt, to be undone along with this edit. The
        client's own retries never apply an edit twice; to make yours safe too, give a `request_id`.
        With `measure`, the receipt's `taken` says how much of each material was dug. An admin may
        edit `on_behalf_of` a name, which the log then has as the author.
        """
        return self._change("Edits/Submit", edits_pb2.SubmitRequest(
            request_id=_or_random(request_id), author=self._author, stroke=stroke,
            brushes=[brushes] if isinstance(brushes, Brush) else brushes,
            validate_only=validate_only, measure=measure, on_behalf_of=on_behalf_of))

    def undo(self, seq: int, *, whole_stroke: bool = False,
             request_id: str | None = None) -> edits_pb2.Receipt:
        """Takes back a log entry, or every entry of its stroke."""
        return self._change("Edits/Undo", self._undo_request(seq, whole_stroke, request_id))

    def redo(self, seq: int, *, whole_stroke: bool = False,
             request_id: str | None = None) -> edits_pb2.Receipt:
        """Brings back what `undo` took."""
        return self._change("Edits/Redo", self._undo_request(seq, whole_stroke, request_id))

    def revert(self, author: str, *, after: int = 0, until: int = 0,
               area: tuple[Vector, Vector] | None = None,
               request_id: str | None = None) -> edits_pb2.Receipt:
        """Undoes, as one stroke, the brushes of `author` that `log` would list."""
        return self._change("Edits/Revert", edits_pb2.RevertRequest(
            request_id=_or_random(request_id), author=self._author, after_seq=after,
            filter=edits_pb2.LogFilter(author=author, area=to_bounds(area), until_seq=until)))

    def rollback(self, to: int | datetime, *, area: tuple[Vector, Vector] | None = None,
                 request_id: str | None = None) -> edits_pb2.Receipt:
        """For an admin: makes the world what it was after that entry or at that time, as one
        stroke. With an `area`, nothing outside it changes."""
        request = edits_pb2.RollbackRequest(
            request_id=_or_random(request_id), author=self._author, area=to_bounds(area))
        if isinstance(to, datetime):
            request.time_ms = math.floor(1000 * to.timestamp())
        else:
            request.seq = to
        return self._change("Edits/Rollback", request)

    def log(self, *, after: int = 0, until: int = 0, author: str | None = None, stroke: int = 0,
            area: tuple[Vector, Vector] | None = None) -> Iterator[edits_pb2.LogEntry]:
        """Lists the entries that match, oldest first. `area` is the least and the greatest corner
        of a box. An `until` or `stroke` of 0 means any."""
        request = edits_pb2.ListLogRequest(after_seq=after, filter=edits_pb2.LogFilter(
            author=author, area=to_bounds(area), until_seq=until, stroke=stroke))
        while True:
            page = self._connection.call("Edits/ListLog", request, edits_pb2.LogPage)
            yield from page.entries
            if page.next_after_seq == 0:
                return
            request.after_seq = page.next_after_seq

    def follow_log(self, *, after: int = 0) -> Generator[edits_pb2.LogEntry, None, None]:
        """Yields the entries after `after`, and then new ones for ever. It resumes after a lost
        connection. After a restore from a backup it goes on from the last entry that survived, so
        an entry whose `seq` does not rise replaces all from that number on."""
        # Fails on a wrong address, which the follower would go on trying.
        self.info()
        yield from Follower(self._connection, after).entries()

    def play(self, name: str = "", position: Vector | None = None, *,
             reconnect_for: float = 120) -> Player:
        """Joins the simulation, with the feet at `position` or else at the world's spawn point.

        After a lost connection the player tries to join again for `reconnect_for` seconds.
        """
        join = simulation_pb2.Join(name=name,
                                   position=None if position is None else to_vec3(position))
        player = self._connection.retry(lambda: Player(self._connection, join, reconnect_for))
        self._streams.add(player)
        return player

    def game(self) -> Game:
        """What a game's own server uses, with the role of an admin."""
        return Game(self._connection, self._streams.add)

    def _undo_request(self, seq: int, whole_stroke: bool,
                      request_id: str | None) -> edits_pb2.UndoRequest:
        return edits_pb2.UndoRequest(request_id=_or_random(request_id), author=self._author,
                                     seq=seq, whole_stroke=whole_stroke)

    def _change(self, method: str, request: Message) -> edits_pb2.Receipt:
        receipt = self._connection.change(method, request, edits_pb2.Receipt)
        self._connection.note_revision(receipt.last_seq)
        return receipt


def _or_random(request_id: str | None) -> str:
    return request_id or uuid.uuid4().hex
