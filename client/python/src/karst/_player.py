"""Simulation.Play: a thread receives states, and the caller reads the newest."""

import collections
import itertools
import secrets
import threading
from collections.abc import Callable, Iterator

import grpc

from ._compact_state import StateDecoder
from ._connection import Connection, Duplex
from ._error import Error, closed, from_number, hung_up, timed_out
from ._geometry import Vector, to_vec3
from ._retry import Retry
from .v1 import simulation_pb2 as pb

# How long `close` lets the server take to end the stream, in seconds.
_LEAVE_TIMEOUT = 2.0
_MAX_TICKS = 60
_MOST_NOTES = 256


class Player:
    """A player in the simulation, from `Client.play`. Safe on any thread.

    After a lost connection it joins again where it was. If it has bodies and is back within 20 s,
    it keeps them and its id. Meanwhile inputs and teleports are dropped, and `spawn` and `remove`
    raise UNAVAILABLE. Once it has given up, every call raises, and `state` keeps the last position.
    """

    def __init__(self, connection: Connection, join: pb.Join, reconnect_for: float) -> None:
        self._connection = connection
        self._timeout = connection.timeout
        self._join = join
        join.compact, join.resume_key = True, secrets.token_bytes(16)
        self._reconnect_for = reconnect_for

        # Shared, under `_changed`.
        self._changed = threading.Condition()
        self._stream: Duplex[pb.PlayResponse] | None = None
        self._connected = False
        self._input_seqs = itertools.count(1)
        self._tags = itertools.count(1)
        self._joined = pb.Joined()
        self._state = pb.WorldState()
        self._decoder = StateDecoder()
        self._has_news = False
        self._results: dict[int, pb.BodyResult] = {}
        self._notes: collections.deque[pb.Note] = collections.deque(maxlen=_MOST_NOTES)
        self._failure: Exception | None = None
        self._closed = False

        self._thread = threading.Thread(target=self._run, name="karst-player", daemon=True)
        self._thread.start()
        try:
            self._expect("first state", lambda: self._has_news)
        except BaseException:
            self._leave(patience=0)
            raise

    @property
    def connected(self) -> bool:
        """False while the player is joining again, and once it has ended."""
        return self._connected

    @property
    def id(self) -> int:
        """This player's id, in states and ray casts."""
        return self._joined.id

    @property
    def rules(self) -> pb.Rules:
        """The constants of movement. A game may change them."""
        return self._joined.rules

    @property
    def state(self) -> pb.WorldState:
        """The newest state. Every player in it has its name."""
        return self._state

    def poll(self, timeout: float | None = 0) -> pb.WorldState | None:
        """Takes the newest state if it was not taken before, or gives None after `timeout`
        seconds. None waits for ever."""
        with self._changed:
            if not self._wait(lambda: self._has_news, timeout):
                return None
            self._has_news = False
            return self._state

    def __iter__(self) -> Iterator[pb.WorldState]:
        """Takes states as they come, until the player is closed. A slow loop misses some."""
        try:
            while (state := self.poll(None)) is not None:
                yield state
        except Error:
            if not self._closed:
                raise

    def send_input(self, move: Vector = (0, 0, 0), *, run: bool = False, jump: bool = False,
                   fly: bool = False, yaw: float = 0, ticks: int = 1) -> int:
        """Says what to do for some ticks, and returns the number that `state.last_input` will echo.

        `move` is in the world's axes, and length 1 is full speed. Without further inputs the server
        repeats this one for a second. Several `ticks` go in one message, and only the first jumps.
        The server keeps at most six waiting.
        """
        if not 1 <= ticks <= _MAX_TICKS:
            raise ValueError(f"ticks must be from 1 to {_MAX_TICKS}, not {ticks}")
        with self._changed:
            inputs = [pb.Input(seq=next(self._input_seqs), move=to_vec3(move), run=run,
                               jump=jump and tick == 0, fly=fly, yaw=yaw) for tick in range(ticks)]
            if self._joined.compact and ticks > 1:
                self._send(pb.PlayRequest(inputs=pb.Inputs(inputs=inputs)))
            else:
                for each in inputs:
                    self._send(pb.PlayRequest(input=each))
            return inputs[-1].seq

    def teleport(self, position: Vector) -> None:
        """Puts the feet there, at rest."""
        self._send(pb.PlayRequest(teleport=to_vec3(position)))

    def say(self, text: str = "", data: bytes = b"") -> None:
        """Sends a message of up to 4 KiB to the game's own server."""
        self._send(pb.PlayRequest(say=pb.Note(text=text, data=data)))

    def take_notes(self) -> list[pb.Note]:
        """What that has sent since the last call: the newest 256, oldest first."""
        with self._changed:
            return [self._notes.popleft() for _ in range(len(self._notes))]

    def spawn(self, body: pb.BodySpec) -> int:
        """Makes a rigid body from `karst.body`, and returns its id."""
        return self._command(pb.BodyCommand(spawn=body))

    def remove(self, body_id: int) -> None:
        """Removes one of this player's bodies."""
        self._command(pb.BodyCommand(remove=body_id))

    def close(self) -> None:
        """Leaves the world, and takes this player's bodies along."""
        self._leave(_LEAVE_TIMEOUT)

    def __enter__(self) -> "Player":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _leave(self, patience: float) -> None:
        with self._changed:
            self._closed = True
            stream = self._stream
            if stream is not None and self._joined.compact:
                stream.send(pb.PlayRequest(leave=True))
            self._changed.notify_all()
        if stream is not None:
            stream.finish()
            self._thread.join(patience)
            stream.cancel()
        self._thread.join()

    def _command(self, command: pb.BodyCommand) -> int:
        with self._changed:
            command.tag = next(self._tags)
            self._send(pb.PlayRequest(body=command))
            stream = self._stream
            if self._connected:
                self._expect("answer to a body command",
                             lambda: command.tag in self._results or self._stream is not stream)
            result = self._results.pop(command.tag, None)
        if result is None:
            raise Error(grpc.StatusCode.UNAVAILABLE, "the connection was lost")
        if result.code != 0:
            raise from_number(result.code, result.error, result.details)
        return result.id

    def _send(self, request: pb.PlayRequest) -> None:
        with self._changed:
            self._raise_if_over()
            if self._connected and self._stream is not None:
                self._stream.send(request)

    def _raise_if_over(self) -> None:
        if self._closed:
            raise closed("player")
        if self._failure is not None:
            raise self._failure

    def _wait(self, ready: Callable[[], bool], timeout: float | None) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: ready() or self._failure or self._closed, timeout)
            self._raise_if_over()
            return ready()

    def _expect(self, awaited: str, ready: Callable[[], bool]) -> None:
        if not self._wait(ready, self._timeout):
            raise timed_out(awaited, self._timeout)

    def _run(self) -> None:
        try:
            self._play_until_closed()
        except Exception as failure:
            with self._changed:
                self._failure = failure
                self._connected = False
                self._changed.notify_all()

    def _play_until_closed(self) -> None:
        retry = Retry(self._connection.remedies, patience=self._reconnect_for)
        while (stream := self._open()) is not None:
            try:
                for response in stream:
                    retry.note_success()
                    with self._changed:
                        self._connected = True
                        self._receive(response)
                        self._changed.notify_all()
                raise hung_up()
            except Error as error:
                # The first join is `Client.play`'s to repeat.
                if self._joined.id == 0:
                    raise
                pause = retry.pause_after(error)
            with self._changed:
                self._connected = False
                self._stream = None
                self._joined.compact = False  # The next server may be an older one.
                self._changed.notify_all()
                if self._changed.wait_for(lambda: self._closed, pause):
                    return
            self._connection.await_reconnection()

    def _open(self) -> Duplex[pb.PlayResponse] | None:
        if self._closed:
            return None
        # Not under the lock, because the token's source may be slow.
        stream = self._connection.duplex("Simulation/Play", pb.PlayResponse)
        with self._changed:
            if self._closed:
                stream.cancel()
                return None
            if self._state.HasField("own"):
                self._join.position.CopyFrom(self._state.own.position)
            stream.send(pb.PlayRequest(join=self._join))
            self._stream = stream
            return stream

    def _receive(self, response: pb.PlayResponse) -> None:
        if response.HasField("compact_state"):
            response = pb.PlayResponse(state=self._decoder.decode(response.compact_state))
        if response.HasField("joined"):
            self._joined = response.joined
            self._decoder = StateDecoder()
        elif response.HasField("rules"):
            self._joined.rules.CopyFrom(response.rules)
        elif response.HasField("note"):
            self._notes.append(response.note)
        elif response.HasField("body"):
            self._results[response.body.tag] = response.body
        elif response.HasField("state"):
            # The server names a player only when it appears, in a state that the caller may miss.
            names = {player.id: player.name for player in (self._state.own, *self._state.players)}
            for player in (response.state.own, *response.state.players):
                player.name = player.name or names.get(player.id, "")
            self._state = response.state
            self._join.world_id = self._joined.world_id
            self._has_news = True
