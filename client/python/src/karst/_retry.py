"""When to try a failed call again, and after how long."""

import math
import random
import time
from collections.abc import Callable, Mapping

import grpc

from ._error import Error, is_use_after_close

_FIRST_PAUSE = 0.05
LONGEST_PAUSE = 2.0

# How refusals name the limits on what is in use at one time, which clear when another call ends.
# The rest are on the request itself, and waiting does not help. retry.cc has the same list.
_CROWD_LIMITS = ("--max-clients", "--max-streams", "--max-calls-per-client", "--max-players",
                 "--max-client-mib",
                 "the server is at its limit")  # Version 0.1 names no flag for players.


def is_lost_connection(error: Error) -> bool:
    # gRPC cancels a call that arrives while the server shuts down. The last is how a stream looks
    # that a proxy has cut.
    return bool(error.code == grpc.StatusCode.UNAVAILABLE
                or error.code == grpc.StatusCode.CANCELLED and not is_use_after_close(error)
                or error.message.startswith(("Received RST_STREAM", "Stream removed")))


def _is_full(error: Error) -> bool:
    return (error.code == grpc.StatusCode.RESOURCE_EXHAUSTED
            and any(words in error.message for words in _CROWD_LIMITS))


class Retry:
    """The attempts at one call or stream. For one thread.

    Each failure that has an entry in `remedies` earns one more attempt at once. A lost connection
    is waited for: `first_patience` seconds before anything has worked, and `patience` afterwards.
    Only afterwards does it also wait for room on a full server, and for a token that is accepted.
    """

    def __init__(self, remedies: Mapping[grpc.StatusCode, Callable[[], None]],
                 first_patience: float = math.inf, patience: float = math.inf) -> None:
        self._remedies = remedies
        self._first_patience = first_patience
        self._patience = patience
        self._has_worked = False
        self._has_answer = False
        # These three are about the time since the last success.
        self._failing_since = math.inf
        self._pause = 0.0
        self._remedied: set[grpc.StatusCode] = set()

    def note_success(self) -> None:
        """Says that the present attempt has had an answer."""
        self._has_worked = self._has_answer = True
        self._failing_since = math.inf
        self._pause = 0.0
        self._remedied.clear()

    def pause_after(self, error: Error) -> float:
        """Gives the seconds to wait before the next attempt, or raises `error`."""
        had_answer, self._has_answer = self._has_answer, False
        if error.code in self._remedies:
            self._remedies[error.code]()
            if error.code not in self._remedied:
                self._remedied.add(error.code)
                return 0

        bad_token = error.code == grpc.StatusCode.UNAUTHENTICATED and error.code in self._remedies
        # A limit that ends a running stream was passed by that stream.
        crowded_out = _is_full(error) and not had_answer
        may_pass = is_lost_connection(error) or self._has_worked and (bad_token or crowded_out)
        # From the first failure, so that a long call still gets its second chance.
        self._failing_since = min(self._failing_since, time.monotonic())
        patience = self._patience if self._has_worked else self._first_patience
        if not may_pass or time.monotonic() >= self._failing_since + patience:
            raise error
        self._pause = min(max(2 * self._pause, _FIRST_PAUSE), LONGEST_PAUSE)
        # The jitter keeps a crowd of clients from coming back all at once.
        return self._pause * random.uniform(0.5, 1)
