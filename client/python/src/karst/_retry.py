"""When to try a failed call again, and after how long."""

import math
import random
import time
from collections.abc import Callable, Mapping

import grpc

from ._error import Error

_FIRST_PAUSE = 0.05
LONGEST_PAUSE = 2.0


def is_lost_connection(error: Error) -> bool:
    # gRPC cancels a call that arrives while the server shuts down, and a stream that a proxy has
    # cut ends in one of the other two ways. None of those has a reason.
    cut = (grpc.StatusCode.CANCELLED, grpc.StatusCode.INTERNAL, grpc.StatusCode.UNKNOWN)
    return error.code == grpc.StatusCode.UNAVAILABLE or error.code in cut and not error.reason


def leaves_doubt(error: Error) -> bool:
    """Whether an edit that failed so may have been stored all the same."""
    # Only gRPC's words tell that a call never left.
    if error.message.startswith(("failed to connect", "DNS resolution failed")):
        return False
    return is_lost_connection(error) or error.code == grpc.StatusCode.DEADLINE_EXCEEDED


def settles_doubt(error: Error) -> bool:
    """Whether this refusal holds for the earlier attempts too."""
    return error.reason in ("BAD_REQUEST", "LIMIT", "PROTECTED", "NO_SUCH_ENTRY", "NOTHING_TO_DO")


def _is_full(error: Error) -> bool:
    # An old server gives no reason. But the request has worked before, so it is likely to be full.
    return (error.code == grpc.StatusCode.RESOURCE_EXHAUSTED
            and (error.retry_after > 0 or not error.reason))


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
        return max(self._pause / 2, error.retry_after) + self._pause * random.uniform(0, 0.5)
