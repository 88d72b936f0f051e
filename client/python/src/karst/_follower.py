"""Following the log across lost connections and restores.

A restore takes entries off the end of the log, and new ones then reuse their numbers. So before
each attempt a follower checks that the last entry it saw is still there. If it is not, the entries
that survived are those that are no newer than it, and bisection finds the last of them.
"""

import copy
import time
from collections.abc import Generator

from ._connection import Connection
from ._error import Error, hung_up
from ._retry import Retry, is_lost_connection
from .v1 import edits_pb2 as pb


class Follower:
    def __init__(self, connection: Connection, after: int) -> None:
        self._connection = connection
        self._retry = Retry(connection.remedies)
        self._after = after
        self._last: pb.LogEntry | None = None  # The entry `_after`, once it has been seen.

    def entries(self) -> Generator[pb.LogEntry, None, None]:
        while True:
            try:
                self._find_place()
                yield from self._stream()
            except Error as error:
                time.sleep(self._retry.pause_after(error))
                self._connection.await_reconnection()

    def _entry_at(self, seq: int) -> pb.LogEntry | None:
        request = pb.ListLogRequest(after_seq=seq - 1, page_size=1)
        page = self._connection.call("Edits/ListLog", request, pb.LogPage)
        return page.entries[0] if page.entries else None

    def _find_place(self) -> None:
        # At the start of the log this only shows that the server answers.
        there = self._entry_at(max(self._after, 1))
        if self._last is None:
            self._last = there if self._after > 0 else None
        elif there != self._last:
            self._go_back_to_last_survivor(self._last.time_ms)

    def _go_back_to_last_survivor(self, newest_time_ms: int) -> None:
        survivor, kept, lost = None, 0, self._after
        while lost - kept > 1:
            middle = (kept + lost) // 2
            entry = self._entry_at(middle)
            if entry is not None and entry.time_ms <= newest_time_ms:
                survivor, kept = entry, middle
            else:
                lost = middle
        self._last, self._after = survivor, kept

    def _stream(self) -> Generator[pb.LogEntry, None, None]:
        request = pb.FollowLogRequest(after_seq=self._after)
        try:
            for page in self._connection.stream("Edits/FollowLog", request, pb.LogPage):
                self._retry.note_success()
                for entry in page.entries:
                    # A copy, because the caller may change what it is given.
                    self._last, self._after = copy.copy(entry), entry.seq
                    yield entry
            raise hung_up()
        except Error as error:
            # A quiet log sends nothing, so not having been refused is the only sign of success.
            if is_lost_connection(error):
                self._retry.note_success()
            raise
