"""Simulation.Play: a thread receives states, and the caller reads the newest."""

import itertools
import threading
from collections.abc import Callable, Iterator

import grpc

from ._connection import Connection
from ._error import Error, closed, from_number, timed_out
from ._geometry import Vector, to_vec3
from .v1 import simulation_pb2 as pb

# How long `close` lets the server take to end the stream, in seconds.
_LEAVE_TIMEOUT = 2.0


class Player:
    """One life in the simulation, from `Client.play`. Safe on any thread.

    A lost connection ends it: every later call raises, and `state` keeps the last position.
    """

    def __init__(self, connection: Connection, join: pb.Join) -> None:
        self._timeout = connection.timeout
        self._stream = connection.duplex("Simulation/Play", pb.PlayResponse)

        # Shared, under `_changed`.
        self._changed = threading.Condition()
        self._input_seqs = itertools.count(1)
        self._tags = itertools.count(1)
        self._joined = pb.Joined()
        self._state = pb.WorldState()
        self._has_news = False
        self._results: dict[int, pb.BodyResult] = {}
        self._failure: Error | None = None
        self._closed = False

        self._stream.send(pb.PlayRequest(join=join))
        self._thread = threading.Thread(target=self._run, name="karst-player", daemon=True)
        self._thread.start()
        try:
            self._expect("first state", lambda: self._has_news)
        except BaseException:
            self._stream.cancel()
            raise

    @property
    def id(self) -> int:
        """This player's id, in states and ray casts."""
        return self._joined.id

    @property
    def rules(self) -> pb.Rules:
        """The constants of movement."""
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
                   fly: bool = False, yaw: float = 0) -> int:
        """Says what to do for one tick, and returns the number that `state.last_input` will echo.

        `move` is in the world's axes, and length 1 is full speed. Without further inputs the server
        repeats this one for a second.
        """
        with self._changed:
            seq = next(self._input_seqs)
            self._send(pb.PlayRequest(input=pb.Input(
                seq=seq, move=to_vec3(move), run=run, jump=jump, fly=fly, yaw=yaw)))
            return seq

    def teleport(self, position: Vector) -> None:
        """Puts the feet there, at rest."""
        self._send(pb.PlayRequest(teleport=to_vec3(position)))

    def spawn(self, body: pb.BodySpec) -> int:
        """Makes a rigid body from `karst.body`, and returns its id."""
        return self._command(pb.BodyCommand(spawn=body))

    def remove(self, body_id: int) -> None:
        """Removes one of this player's bodies."""
        self._command(pb.BodyCommand(remove=body_id))

    def close(self) -> None:
        """Leaves the world, and takes this player's bodies along."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._stream.finish()
        self._thread.join(_LEAVE_TIMEOUT)
        self._stream.cancel()
        self._thread.join()

    def __enter__(self) -> "Player":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _command(self, command: pb.BodyCommand) -> int:
        with self._changed:
            command.tag = next(self._tags)
            self._send(pb.PlayRequest(body=command))
            self._expect("answer to a body command", lambda: command.tag in self._results)
            result = self._results.pop(command.tag)
        if result.code != 0:
            raise from_number(result.code, result.error)
        return result.id

    def _send(self, request: pb.PlayRequest) -> None:
        self._raise_if_over()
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
        failure = Error(grpc.StatusCode.UNAVAILABLE, "the server ended the stream")
        try:
            for response in self._stream:
                with self._changed:
                    self._receive(response)
                    self._changed.notify_all()
        except Error as error:
            failure = error
        finally:
            with self._changed:
                self._failure = failure
                self._changed.notify_all()

    def _receive(self, response: pb.PlayResponse) -> None:
        if response.HasField("joined"):
            self._joined = response.joined
        elif response.HasField("body"):
            self._results[response.body.tag] = response.body
        elif response.HasField("state"):
            # The server names a player only when it appears, in a state that the caller may miss.
            names = {player.id: player.name for player in (self._state.own, *self._state.players)}
            for player in (response.state.own, *response.state.players):
                player.name = player.name or names.get(player.id, "")
            self._state = response.state
            self._has_news = True
