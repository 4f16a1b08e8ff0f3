"""The serial line: one user at a time, deadlines, bounded retries, and a port that may vanish."""

import errno
import logging
import os
import select
import socket
import termios
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import serial

from daq._locks import claim
from daq._loggers.protocol import BadReply, LoggerError
from daq._loggers.trace import Trace
from daq._settings.line import LineOptions

_T = TypeVar("_T")
_log = logging.getLogger(__name__)

# The limits are multiples of the source's timeout.
_GIVE_UP = 30
_LONGEST_SILENCE = 3
_ABSENT_GRACE = 2
_MOST_ATTEMPTS = 14
_PORT_ERRORS = (OSError, termios.error)


class Line:
    def __init__(self, port: str, options: LineOptions, trace: Trace, alive: Callable[[], None]) -> None:
        """`alive` is called at each attempt. It may raise, to end the work."""
        self.name, self.trace = port, trace
        self.timeout_s = self._silence_s = options.timeout.total_seconds()
        self._baud, self._alive = options.baud, alive
        self._port: serial.Serial | None = None
        self._claim: socket.socket | None = None

    def open(self) -> None:
        """Wait a little for an absent port, and longer for one that another program holds."""
        began = time.monotonic()
        while True:
            try:
                return self._connect()
            except _PORT_ERRORS as error:
                number = error.args[0] if error.args else None
                busy = number in (errno.EAGAIN, errno.EBUSY, errno.EADDRINUSE)
                if time.monotonic() - began > self.timeout_s * (_GIVE_UP if busy else _ABSENT_GRACE):
                    raise LoggerError(self._cannot_open(error, busy)) from None
            self._alive()
            time.sleep(self.timeout_s / 5)

    def close(self) -> None:
        self.trace.flush()
        self._drop()
        if self._claim:
            self._claim.close()

    def persist(self, attempt: Callable[[int], _T], advice: str) -> _T:
        """Call `attempt` with the number of failures so far until it succeeds, backing off in between."""
        began = time.monotonic()
        for failures in range(_MOST_ATTEMPTS):
            self._alive()
            self._silence_s = self.timeout_s * min(1 + failures / 2, _LONGEST_SILENCE)
            try:
                return attempt(failures)
            except BadReply as error:
                cause = str(error)
            _log.debug("%s: %s", self.name, cause)
            pause_s = self.timeout_s * min(0.05 * 2**failures, 4)
            if time.monotonic() - began + pause_s > self.timeout_s * _GIVE_UP:
                break
            time.sleep(pause_s)
        raise LoggerError(
            f"{self.name}: gave up after {time.monotonic() - began:.0f} s: {cause}. Check the cable, the "
            f"logger's power, the baud rate ({self._baud}) and {advice}. The next poll resumes from here."
        )

    def write(self, data: bytes) -> None:
        with self._in_use() as port:
            port.write(data)

    def listen(self, expected_bytes: int, extra_s: float = 0.0) -> Iterator[bytes]:
        """Yield what arrives. Silence ends it with `BadReply`, and so does a line that will not stop."""
        patience_s = self._silence_s + extra_s
        deadline = time.monotonic() + patience_s + expected_bytes * 15 / self._baud
        heard = 0
        while heard < 20 * expected_bytes + 4096 and (left_s := deadline - time.monotonic()) > 0:
            data = self.read(min(patience_s, left_s))
            if not data:
                break
            heard += len(data)
            yield data
        raise BadReply(f"{heard} bytes came, and no valid reply" if heard else "the logger does not answer")

    def read(self, wait_s: float) -> bytes:
        with self._in_use() as port:
            data = port.read(4096) if select.select([port.fileno()], [], [], wait_s)[0] else b""
        self.trace.received(data)
        return data

    def drain(self, quiet_s: float) -> None:
        """Drop input until the line is quiet, for one timeout at most."""
        deadline = time.monotonic() + self.timeout_s
        for _ in range(64 + self._baud):
            if not self.read(quiet_s) or time.monotonic() > deadline:
                return

    @property
    def is_open(self) -> bool:
        return self._port is not None

    @contextmanager
    def _in_use(self) -> Iterator[serial.Serial]:
        try:
            if self._port is None:
                self._connect()
            assert self._port
            yield self._port
        except _PORT_ERRORS:
            self._drop()
            raise BadReply("the port has gone, as when an adapter is unplugged") from None

    def _connect(self) -> None:
        if "://" in self.name and self._claim is None:
            self._claim = claim(self.name)  # a serial server has no device to lock
        self._port = serial.serial_for_url(
            self.name, self._baud, timeout=0, write_timeout=self.timeout_s * _LONGEST_SILENCE, exclusive=True
        )

    def _drop(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(*_PORT_ERRORS):
                port.close()

    def _cannot_open(self, error: Exception, busy: bool) -> str:
        number = error.args[0] if error.args else None
        if busy:
            return f"The port {self.name} is in use by another program or poll. Try again when it is free."
        if number == errno.EACCES:
            return f"This user may not open the port {self.name}. Add the user to the group dialout."
        if "://" in self.name:
            cause = str(error).rpartition(": ")[2]
            return f"The port {self.name} cannot be opened: {cause}. Check the serial server and the network."
        cause = os.strerror(number) if isinstance(number, int) else "it is not a serial port"
        return (
            f"The port {self.name} cannot be opened: {cause}. Check that the adapter is plugged in, "
            "and look for its name in /dev/serial/by-id."
        )
