"""Game.Attend: a thread receives events, and the caller takes them in order."""

import collections
import threading
from collections.abc import Iterator, Mapping

from ._connection import Connection, Duplex
from ._error import Error, closed, hung_up, timed_out
from ._geometry import Vector, to_bounds
from ._retry import Retry
from .v1 import game_pb2 as pb

# Beyond this it stops reading, and the server keeps the rest.
_MOST_UNTAKEN = 4096


def _to_areas(areas: Mapping[str, tuple[Vector, Vector]]) -> pb.Areas:
    return pb.Areas(areas=[pb.Area(name=name, box=to_bounds(box)) for name, box in areas.items()])


class GameStream:
    """The game's stream, from `Game.attend`. Safe on any thread.

    The first event is a `welcome`. After a lost connection it goes on from the last entry, with
    another, for as long as it is open. `event.WhichOneof("event")` names what an event has.
    """

    def __init__(self, connection: Connection, after: int | None, judge: bool,
                 areas: Mapping[str, tuple[Vector, Vector]]) -> None:
        self._connection = connection

        # Shared, under `_changed`.
        self._changed = threading.Condition()
        self._attendance = pb.Attendance(after_seq=after, judges=judge, areas=_to_areas(areas))
        self._stream: Duplex[pb.GameResponse] | None = None
        self._events: collections.deque[pb.GameEvent] = collections.deque()
        self._was_welcome = False
        self._failure: Exception | None = None
        self._closed = False

        self._thread = threading.Thread(target=self._run, name="karst-game", daemon=True)
        self._thread.start()
        try:
            if not self._wait(connection.timeout):
                raise timed_out("welcome", connection.timeout)
        except BaseException:
            self.close()
            raise

    def poll(self, timeout: float | None = 0) -> pb.GameEvent | None:
        """Takes the next event, or gives None after `timeout` seconds. None waits for ever."""
        with self._changed:
            if not self._wait(timeout):
                return None
            self._changed.notify_all()
            return self._events.popleft()

    def __iter__(self) -> Iterator[pb.GameEvent]:
        """Takes events as they come, until the stream is closed."""
        try:
            while (event := self.poll(None)) is not None:
                yield event
        except Error:
            if not self._closed:
                raise

    def accept(self, proposal: pb.Proposal) -> None:
        """Lets the edit be stored. Count it only when its entry comes."""
        self._send(pb.GameRequest(verdict=pb.Verdict(id=proposal.id, accept=True)))

    def refuse(self, proposal: pb.Proposal, reason: str) -> None:
        """Refuses the edit. The player reads `reason`, of at most 256 bytes."""
        self._send(pb.GameRequest(verdict=pb.Verdict(id=proposal.id, reason=reason)))

    def set_areas(self, areas: Mapping[str, tuple[Vector, Vector]]) -> None:
        """Replaces the boxes whose borders it watches."""
        with self._changed:
            self._attendance.areas.CopyFrom(_to_areas(areas))
            self._send(pb.GameRequest(areas=self._attendance.areas))

    def close(self) -> None:
        """Ends the stream. If it judges, builders' edits are refused from now on."""
        with self._changed:
            self._closed = True
            if self._stream is not None:
                self._stream.cancel()
            self._changed.notify_all()
        self._thread.join()

    def __enter__(self) -> "GameStream":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _send(self, request: pb.GameRequest) -> None:
        with self._changed:
            if self._stream is not None:
                self._stream.send(request)

    def _wait(self, timeout: float | None) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._events or self._failure or self._closed, timeout)
            if self._closed:
                raise closed("game's stream")
            if not self._events and self._failure is not None:
                raise self._failure
            return bool(self._events)

    def _run(self) -> None:
        retry = Retry(self._connection.remedies)
        try:
            while not self._closed:
                try:
                    self._listen(retry)
                except Error as error:
                    # The first attempt is `Game.attend`'s to repeat.
                    if not self._was_welcome:
                        raise
                    pause = retry.pause_after(error)
                    with self._changed:
                        if self._changed.wait_for(lambda: self._closed, pause):
                            return
                    self._connection.await_reconnection()
        except Exception as failure:
            with self._changed:
                self._failure = failure
                self._changed.notify_all()

    def _listen(self, retry: Retry) -> None:
        # Not under the lock, because the token's source may be slow.
        stream = self._connection.duplex("Game/Attend", pb.GameResponse)
        with self._changed:
            if self._closed:
                return stream.cancel()
            stream.send(pb.GameRequest(attend=self._attendance))
            self._stream = stream
        for response in stream:
            retry.note_success()
            with self._changed:
                for event in response.events:
                    if event.HasField("welcome"):
                        self._attendance.after_seq = event.welcome.after_seq
                    elif event.HasField("entry"):
                        self._attendance.after_seq = event.entry.seq
                self._events.extend(response.events)
                self._was_welcome = True
                self._changed.notify_all()
                self._changed.wait_for(lambda: len(self._events) < _MOST_UNTAKEN or self._closed)
        raise hung_up()
