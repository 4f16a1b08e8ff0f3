"""Commands and their replies on a PakBus link, among whatever else the logger sends."""

import random
import struct
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from daq._loggers.cr1000 import packets
from daq._loggers.cr1000.packets import BMP5, CONTROL, SYNC, Packet
from daq._loggers.line import Line
from daq._loggers.protocol import BadReply, LoggerError

_T = TypeVar("_T")
_HELLO, _DELIVERY_FAILURE, _PLEASE_WAIT = 0x09, 0x81, 0xA1
_WAKE = SYNC * 8
_LONGEST_WAIT_S = 120
_DENIED = 1


class Exchange:
    def __init__(self, line: Line, address: int, security_code: int) -> None:
        self.build = packets.library(address, security_code)
        self.asked_s = 0.0
        """The host's time when the latest command left."""
        self._line, self._address = line, address
        self._transaction = random.randrange(255)  # a killed poll may have left replies on their way
        self._unread = b""
        self._greeted = False

    def next_transaction(self) -> int:
        self._transaction = self._transaction % 255 + 1
        return self._transaction

    def ask(self, command: bytes, read: Callable[[int, bytes], _T], transaction: int | None = None) -> _T:
        """Repeat a command until `read` accepts the reply's result code and the rest of its body."""

        def attempt(failures: int) -> _T:
            if failures:
                self._wake()
            return read(*self.ask_once(command, transaction))

        return self._line.persist(attempt, f"the PakBus address ({self._address})")

    def ask_once(self, command: bytes, transaction: int | None = None) -> tuple[int, bytes]:
        if not self._greeted:
            self._wake()
            self._round_trip(self.build.get_hello_cmd()[0], self.next_transaction())
            self._greeted = True
        body = self._round_trip(command, transaction or self.next_transaction())
        if not body:
            raise BadReply("a reply is empty")
        if body[0] == _DENIED:
            raise LoggerError(f"{self._line.name}: the logger denies access. Set the source's security_code.")
        return body[0], body[1:]

    def hang_up(self) -> None:
        if self._greeted:
            self._send(self.build.get_bye_cmd()[0])

    def _wake(self) -> None:
        self._line.drain(0)
        self._line.trace.sent(_WAKE)
        self._line.write(_WAKE)

    def _send(self, packet: bytes) -> None:
        coded = len(packet) > 11 and packet[4] >> 4 == BMP5 and self.build.security_code
        shown = packet[:10] + b"\0\0" + packet[12:] if coded else packet
        # A delivery failure quotes the command, code and all.
        self._line.trace.sent(packets.frame(shown), self.build.quote(packet[8:12]) if coded else b"")
        self._line.write(packets.frame(packet))

    def _round_trip(self, command: bytes, transaction: int) -> bytes:
        self.asked_s = time.time()
        self._send(command[:9] + bytes([transaction]) + command[10:])
        wanted, extra_s = (command[4] >> 4, command[8] | 0x80, transaction), 0.0
        give_up = time.monotonic() + _LONGEST_WAIT_S * self._line.timeout_s
        while time.monotonic() < give_up:
            for packet in self._incoming(extra_s):
                label = (packet.protocol, packet.kind, packet.transaction)
                if label == wanted:
                    return packet.body
                if label == (BMP5, _PLEASE_WAIT, transaction) and len(packet.body) >= 3:
                    extra_s = min(struct.unpack_from(">H", packet.body, 1)[0], 30)
                    break
                self._attend_to(packet)
        raise BadReply("the logger keeps asking for more time")

    def _incoming(self, extra_s: float) -> Iterator[Packet]:
        arrivals = self._line.listen(packets.LONGEST_PACKET, extra_s)
        while True:
            while SYNC in self._unread:
                quoted, _, self._unread = self._unread.partition(SYNC)
                packet = packets.parse(quoted) if quoted else None
                for_us = packet and packet.destination in (packets.HOST_ADDRESS, packets.BROADCAST)
                if packet and for_us and packet.source == self._address:
                    yield packet
            self._unread = self._unread[-2 * packets.LONGEST_PACKET :] + next(arrivals)

    def _attend_to(self, packet: Packet) -> None:
        if packet.kind is None and packet.link_state == packets.RING:
            self._send(packets.ready(self._address))
        elif (packet.protocol, packet.kind) == (CONTROL, _HELLO):
            self._send(self.build.get_hello_response(packet.transaction))
        elif (packet.protocol, packet.kind) == (CONTROL, _DELIVERY_FAILURE):
            raise BadReply(f"the logger could not take a command (PakBus failure {packet.body[:1].hex()})")
