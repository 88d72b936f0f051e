"""Terrain.Watch: a thread receives and decodes swaps, and the caller takes them when it likes."""

import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType

import grpc

from ._chunk import Chunk, ChunkKey, Decoder, key_from_message, key_to_message
from ._connection import Connection, Duplex
from ._error import Error, closed, hung_up, timed_out
from ._geometry import Vector, to_vec3
from ._patch import Patch, decode_patch
from ._retry import Retry
from .v1 import terrain_pb2 as pb

# With this many swaps waiting, acknowledgements stop, and so in turn does the server.
_MAX_WAITING = 4


@dataclass(frozen=True)
class Swap:
    """Changes to apply together. After each swap, the chunks form a surface without holes."""

    add: list[Chunk]
    """Each replaces the chunk with the same key, if there is one."""
    remove: list[ChunkKey]
    revision: int
    """The log revision that the chunks now show."""
    settled: bool
    """Whether the latest view has all its detail at that revision."""
    add_patches: list[Patch] = field(default_factory=list)
    """Of objects, if the view asks for them. Each replaces the patch with the same id, if any."""
    remove_patches: list[int] = field(default_factory=list)
    world: pb.WorldInfo | None = field(default=None, compare=False, repr=False)
    """In the first swap after a lost connection: the world, which may be another now."""


class Watcher:
    """The terrain around a camera, from `Client.watch`. It resumes after a lost connection.

    One thread takes swaps, by `poll`, `settle` or iteration. Any thread may `move` and `close`.
    """

    def __init__(self, connection: Connection, decoder: Decoder, world: pb.WorldInfo,
                 view: pb.View) -> None:
        self._connection = connection
        self._decoder = decoder

        # Of the thread that takes swaps.
        self._chunks: dict[ChunkKey, Chunk] = {}
        self._patches: dict[int, Patch] = {}
        self._taken_revision = 0
        self._settled_view: int | None = None
        self._taken_losses = 0  # What `_losses` was when the last swap taken arrived.

        # Of the receiving thread: what will be shown once every waiting swap is taken.
        self._hashes: dict[ChunkKey, int] = {}
        self._shown_world = world.id
        self._patch_ids: set[int] = set()
        self._world = world
        self._received_revision = 0

        # Shared, under `_changed`.
        self._changed = threading.Condition()
        self._view = view
        self._stream: Duplex[pb.WatchResponse] | None = None
        self._waiting: deque[tuple[Swap, int, int]] = deque()  # With view id and `_losses`.
        self._connected = False
        self._losses = 0  # Of streams, so far.
        self._failure: Exception | None = None
        self._closed = False

        self._thread = threading.Thread(target=self._run, name="karst-watcher", daemon=True)
        self._thread.start()

    @property
    def connected(self) -> bool:
        """False while the connection is being made, or made again."""
        return self._connected

    @property
    def chunks(self) -> Mapping[ChunkKey, Chunk]:
        """What is shown after the swaps taken so far. It changes as more are taken."""
        return MappingProxyType(self._chunks)

    @property
    def patches(self) -> Mapping[int, Patch]:
        """Likewise the objects, by the ids of their patches."""
        return MappingProxyType(self._patches)

    def move(self, eye: Vector, radius: float | None = None, *, detail: float | None = None,
             max_triangles: int | None = None, objects: float | None = None) -> None:
        """Moves the camera. What is left out stays as it was."""
        with self._changed:
            budget = self._view.max_triangles if max_triangles is None else max_triangles
            self._view = pb.View(eye=to_vec3(eye), max_triangles=budget, id=self._view.id + 1,
                                 radius=self._view.radius if radius is None else radius,
                                 detail=self._view.detail if detail is None else detail,
                                 objects=self._view.objects if objects is None else objects)
            if self._stream is not None:
                self._stream.send(pb.WatchRequest(view=self._view))

    def poll(self, timeout: float | None = 0) -> Swap | None:
        """Takes the next swap, or gives None after `timeout` seconds. None waits for ever."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._failure or self._closed, timeout)
            if self._closed:
                raise closed("watcher")
            if not self._waiting:
                if self._failure is not None:
                    raise self._failure
                return None
            swap, view_id, self._taken_losses = self._waiting.popleft()
            self._changed.notify_all()
            is_latest = view_id == self._view.id
        for key in swap.remove:
            self._chunks.pop(key, None)
        self._chunks.update((chunk.key, chunk) for chunk in swap.add)
        for patch_id in swap.remove_patches:
            self._patches.pop(patch_id, None)
        self._patches.update((patch.id, patch) for patch in swap.add_patches)
        self._taken_revision = swap.revision
        self._settled_view = view_id if swap.settled else None
        return replace(swap, settled=swap.settled and is_latest)

    def settle(self, timeout: float | None = None) -> dict[ChunkKey, Chunk]:
        """Takes swaps until the latest view is complete and shows this client's edits so far.

        Returns a copy of `chunks`, or raises DEADLINE_EXCEEDED after `timeout` seconds.
        """
        revision = self._connection.min_revision
        deadline = None if timeout is None else time.monotonic() + timeout
        # A restore makes the connection forget its revision, and makes that of a lost stream's
        # swaps meaningless.
        while (self._settled_view != self._view.id or self._taken_losses != self._losses
               or self._taken_revision < min(revision, self._connection.min_revision)):
            left = None if deadline is None else deadline - time.monotonic()
            if self.poll(left) is None:
                raise timed_out("settled view", timeout)
        return dict(self._chunks)

    def __iter__(self) -> Iterator[Swap]:
        """Takes swaps as they come, until the watcher is closed."""
        try:
            while (swap := self.poll(None)) is not None:
                yield swap
        except Error:
            if not self._closed:
                raise

    def close(self) -> None:
        """Ends the stream. `chunks` and `patches` stay as they are."""
        with self._changed:
            self._closed = True
            self._connected = False
            if self._stream is not None:
                self._stream.cancel()
            self._changed.notify_all()
        self._thread.join()

    def __enter__(self) -> "Watcher":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _run(self) -> None:
        try:
            self._receive_until_closed()
        except Exception as failure:
            with self._changed:
                self._failure = failure
                self._connected = False
                self._stream = None
                self._changed.notify_all()

    def _receive_until_closed(self) -> None:
        retry = Retry(self._connection.remedies)
        while True:
            stream = None
            try:
                if self._losses > 0:
                    self._world = self._connection.call_once(
                        "Terrain/GetInfo", pb.GetInfoRequest(), pb.WorldInfo)
                if (stream := self._open()) is None:
                    return
                for swap, view_id in self._swaps(stream):
                    self._hand_over(swap, view_id)
                    retry.note_success()
                raise hung_up()
            except Error as error:
                if error.code == grpc.StatusCode.OUT_OF_RANGE:
                    self._received_revision = 0
                pause = retry.pause_after(error)
            finally:
                if stream is not None:
                    stream.cancel()
            with self._changed:
                self._connected = False
                self._losses += 1
                if self._changed.wait_for(lambda: self._closed, pause):
                    return
            self._connection.await_reconnection()

    def _open(self) -> Duplex[pb.WatchResponse] | None:
        # Another world's chunks may have the same hashes, and yet lie elsewhere.
        kept = self._hashes if self._world.id == self._shown_world else {}
        shown = [pb.ChunkRef(key=key_to_message(key), hash=hashed) for key, hashed in kept.items()]
        # Another server may answer this time, and the picture must not go back in time.
        revision = max(self._connection.min_revision, self._received_revision)
        if self._closed:
            return None
        # Not under the lock, because the token's source may be slow.
        stream = self._connection.duplex("Terrain/Watch", pb.WatchResponse)
        with self._changed:
            if self._closed:
                stream.cancel()
                return None
            self._stream = stream
            self._stream.send(pb.WatchRequest(view=self._view, encodings=self._decoder.encodings,
                                              shown=shown, min_revision=revision))
            return self._stream

    def _swaps(self, stream: Duplex[pb.WatchResponse]) -> Iterator[tuple[Swap, int]]:
        add: list[Chunk] = []
        remove: list[ChunkKey] = []
        add_patches: dict[int, Patch] = {}
        remove_patches: set[int] = set()
        catalog: pb.ObjectCatalog | None = None
        for response in stream:
            for chunk in response.add:
                add.append(self._decoder.decode(chunk, self._world.cell_size))
            remove += map(key_from_message, response.remove)
            if response.HasField("catalog"):
                catalog = response.catalog
            # Objects start anew with a catalog. None will come if the view has stopped asking.
            if response.HasField("catalog") or (catalog is None and not self._view.objects):
                remove_patches |= self._patch_ids
            for patch in response.add_patches:
                add_patches[patch.id] = decode_patch(patch, catalog)
            remove_patches.update(response.remove_patches)
            if response.commit:
                if self._world.id != self._shown_world:
                    remove = sorted(self._hashes.keys() - {chunk.key for chunk in add})
                    self._shown_world = self._world.id
                is_back = self._losses > 0 and not self._connected
                swap = Swap(add, remove, response.revision, response.settled,
                            list(add_patches.values()), sorted(remove_patches - add_patches.keys()),
                            self._world if is_back else None)
                yield swap, response.view_id
                add, remove, add_patches, remove_patches = [], [], {}, set()
            stream.send(pb.WatchRequest(ack=response.seq))

    def _hand_over(self, swap: Swap, view_id: int) -> None:
        for key in swap.remove:
            self._hashes.pop(key, None)
        self._hashes.update((chunk.key, chunk.hash) for chunk in swap.add)
        self._patch_ids.difference_update(swap.remove_patches)
        self._patch_ids.update(patch.id for patch in swap.add_patches)
        self._received_revision = swap.revision
        with self._changed:
            self._changed.wait_for(lambda: len(self._waiting) < _MAX_WAITING or self._closed)
            self._connected = not self._closed
            self._waiting.append((swap, view_id, self._losses))
            self._changed.notify_all()
