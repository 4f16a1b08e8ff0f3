"""Read the ring of Final Storage while the logger goes on writing to it."""

from collections.abc import Iterator
from typing import NamedTuple

from daq._loggers.cr10x.call import Call
from daq._loggers.cr10x.replies import Status, parse_status
from daq._loggers.protocol import LoggerError

_BLOCK = 1024
_MOST_RESTARTS = 20


class Block(NamedTuple):
    data: bytes
    following: int
    """The location after the data; one past the end of the ring if the data ends there."""
    left: int
    """How many locations remain. With none, the last array is whole."""
    restarted: bool
    """The logger overwrote or erased what came next, so the data does not follow on."""


class Ring:
    def __init__(self, call: Call) -> None:
        self._call = call
        self.status = self._ask_status()

    def unread_from(self, location: int) -> int:
        status = self.status
        return (
            (status.reference - location) % status.filled if status.wrapped else status.reference - location
        )

    def before(self, location: int, count: int) -> bytes | None:
        """Give the locations that precede one, or None if the ring no longer has them."""
        if location > self.status.filled + 1 or self.unread_from(location) + count > self.status.filled:
            return None
        data, at = b"", location - count
        while len(data) < 2 * count:
            at = (at - 1) % self.status.filled + 1
            part = self._read(at, count - len(data) // 2)
            data, at = data + part, at + len(part) // 2
        return data

    def blocks(self, location: int, left: int) -> Iterator[Block]:
        """After each block, the write pointer shows whether it was overwritten before it was read."""
        restarted, restarts = False, 0
        while left:
            earlier = self.status
            location = location if location <= earlier.filled else 1
            data = self._read(location, left)
            self.status = now = self._ask_status()
            written = now.reference - earlier.reference
            left += written + (now.filled if written < 0 else 0)
            if now.filled >= earlier.filled and left <= now.filled:
                location, left = location + len(data) // 2, left - len(data) // 2
                yield Block(data, location, left, restarted)
                restarted = False
            elif restarts < _MOST_RESTARTS:
                # Starting further in each time gets ahead of a logger that writes between any two commands.
                margin = min(abs(written) * restarts, now.filled // 2) if now.wrapped else 0
                location, left = (now.oldest + margin - 1) % max(now.filled, 1) + 1, now.filled - margin
                restarted, restarts = True, restarts + 1
            else:
                raise LoggerError("The logger writes faster than the line can read. Raise the baud rate.")

    def _read(self, location: int, most: int) -> bytes:
        return self._call.dump(location, min(most, _BLOCK, self.status.filled - location + 1))

    def _ask_status(self) -> Status:
        return self._call.ask("A", parse_status)
