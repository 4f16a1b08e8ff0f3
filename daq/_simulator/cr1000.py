"""A CR1000 that speaks PakBus, written from the protocol and without pycampbellcr1000."""

import random
import struct
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, Self

from daq._simulator.clock import WallClock
from daq._simulator.cr1000_memory import DataTable, Field, Row, from_nsec, nsec, sign, text

_Empty = Literal["flag", "table", "count", "stamp"]
_EMPTY_FORMS: tuple[_Empty, ...] = ("flag", "table", "count", "stamp")
_STATUS = {"Battery": 12.9, "LithiumBattery": 3.4, "MemoryFree": 13520.0}
_LONGEST_BODY = 980


@dataclass(frozen=True)
class Habits:
    """What the manual leaves open, and what a logger may do unasked."""

    empty_reply: _Empty = "stamp"
    lapse_ends_reply: bool = False
    reply_bytes: int = 512
    accepts_transaction_zero: bool = True
    sleeps_after_s: float = 40.0
    chatter: float = 0.0
    """The share of replies that a Hello, a ring or a broadcast precedes."""
    slowness: float = 0.0
    """The share that a Please Wait precedes."""
    busy_s: float = 0.0
    loses_clock_reply: bool = False

    @classmethod
    def drawn(cls, seed: int) -> Self:
        draw = random.Random(seed)
        return cls(
            empty_reply=draw.choice(_EMPTY_FORMS),
            lapse_ends_reply=draw.random() < 0.5,
            reply_bytes=draw.choice((256, 512, _LONGEST_BODY)),
            accepts_transaction_zero=draw.random() < 0.5,
            chatter=draw.choice((0, 0.2)),
            slowness=draw.choice((0, 0.1)),
            loses_clock_reply=draw.random() < 0.5,
        )


class SimulatedCr1000:
    def __init__(
        self, table: DataTable, clock: WallClock | None = None, habits: Habits | None = None, code: int = 0
    ) -> None:
        self.tables = [DataTable("Status", [Field(name) for name in _STATUS], timedelta(0), 1), table]
        self.clock, self.habits, self.code = clock or WallClock(), habits or Habits(), code
        self.address, self.serial, self.program = 1, "SIM1000", "CPU:rig.CR1"
        self.hellos_answered = self.calls_ended = 0
        self._unread, self._heard_at = b"", float("-inf")
        self._random = random.Random(0)

    def receive(self, data: bytes) -> Iterator[bytes | float]:
        asleep = time.monotonic() - self._heard_at > self.habits.sleeps_after_s
        self._heard_at = time.monotonic()
        *frames, self._unread = (self._unread + (data[1:] if asleep else data)).split(b"\xbd")
        for frame in frames:
            packet = frame.replace(b"\xbc\xdd", b"\xbd").replace(b"\xbc\xdc", b"\xbc")
            if (
                len(packet) >= 6
                and not sign(packet)
                and int.from_bytes(packet[:2]) % 4096 in (self.address, 4095)
            ):
                yield from self._answer(packet[:-2])

    def _answer(self, packet: bytes) -> Iterator[bytes | float]:
        host = int.from_bytes(packet[2:4]) % 4096
        if len(packet) < 10:
            if packet[0] >> 4 in (0x9, 0xB):
                yield _framed(
                    struct.pack(">HH", (0xA000 if packet[0] >> 4 == 0x9 else 0x8000) | host, self.address)
                )
            return
        protocol, kind, number = packet[4] >> 4, packet[8], packet[9]
        self.hellos_answered += (protocol, kind) == (0, 0x89)
        self.calls_ended += (protocol, kind) == (0, 0x0D)
        if (protocol, kind) in ((0, 0x89), (0, 0x0D)) or not (number or self.habits.accepts_transaction_zero):
            return
        yield from self._unasked(host, protocol, kind, number)
        try:
            body = (
                b"\0\1\xff\xff"
                if (protocol, kind) == (0, 0x09)
                else self._command(protocol, kind, packet[10:])
            )
        except (struct.error, IndexError, ValueError, NotImplementedError) as error:
            cause = 4 if isinstance(error, NotImplementedError) else 5
            yield self._message(host, 0, bytes([0x81, 0, cause]) + packet[4:24])
            return
        if body is not None:
            yield self._message(host, protocol, bytes([kind | 0x80, number]) + body)

    def _unasked(self, host: int, protocol: int, kind: int, number: int) -> Iterator[bytes | float]:
        if self._random.random() < self.habits.chatter:
            yield self._random.choice(
                [
                    self._message(host, 0, bytes([0x09, number, 1, 2, 7, 8])),
                    self._message(4095, 0, b"\x0e\0"),
                    self._message(4095, 0, b""),
                    _framed(struct.pack(">HH", 0x9000 | host, self.address)),
                ]
            )
        if protocol == 1 and self._random.random() < self.habits.slowness:
            yield self._message(host, 1, bytes([0xA1, number, kind, 0, 1]))
            yield float(self.habits.busy_s)

    def _message(self, host: int, protocol: int, message: bytes) -> bytes:
        header = struct.pack(">4H", 0xA000 | host, 0x1000 | self.address, protocol << 12 | host, self.address)
        return _framed(header + message)

    def _command(self, protocol: int, kind: int, body: bytes) -> bytes | None:
        handlers = {
            0x09: self._collect,
            0x17: self._clock,
            0x18: self._statistics,
            0x1A: self._value,
            0x1D: self._file,
        }
        if protocol != 1 or kind not in handlers:
            raise NotImplementedError
        if self.code and int.from_bytes(body[:2]) != self.code:
            return b"\1" + (bytes(4) if kind == 0x1D else b"")
        return handlers[kind](body[2:])

    def _clock(self, body: bytes) -> bytes | None:
        before, step = self.clock.now(), from_nsec(body) - from_nsec(bytes(8))
        self.clock.ahead += step
        return None if step and self.habits.loses_clock_reply else b"\0" + nsec(before)

    def _statistics(self, _: bytes) -> bytes | None:
        name = text(self.program)
        system = text("CR1000.Simulated") + b"\x30\0" + text(self.serial) + name
        compiled = sign(name).to_bytes(2) + nsec(datetime(2020, 1, 1)) + text("Compiled.")
        return b"\0" + system + b"\1" + name + compiled

    def _value(self, body: bytes) -> bytes | None:
        table, rest = body.split(b"\0", 1)
        name = rest[1:].split(b"\0")[0].decode()
        return b"\0" + struct.pack(">f", _STATUS[name]) if table == b"Status" and name in _STATUS else b"\x10"

    def _file(self, body: bytes) -> bytes | None:
        name, rest = body.split(b"\0", 1)
        offset, length = map(int, struct.unpack(">xIH", rest))
        if name != b".TDF":
            return b"\x0d" + rest[1:5]
        whole = b"\1" + b"".join(table.definition() for table in self.tables)
        return b"\0" + rest[1:5] + whole[offset:][: min(length, _LONGEST_BODY)]

    def _collect(self, body: bytes) -> bytes | None:
        mode, number, signature = struct.unpack_from(">BHH", body)
        if not 1 <= number <= len(self.tables) or sign(self.tables[number - 1].definition()) != signature:
            return b"\7"
        table: DataTable = self.tables[number - 1]
        chosen = _selected(table, mode, body[5:])
        if not chosen:
            block = struct.pack(">HIH", number, table.next_number, 0) + nsec(self.clock.now())
            return (
                b"\0"
                + block[: {"flag": 0, "table": 2, "count": 8, "stamp": 16}[self.habits.empty_reply]]
                + b"\0"
            )
        first: Row = table.rows[chosen[0]]
        whole = nsec(first.time) + table.encode(first)
        if mode == 8 or len(whole) > _LONGEST_BODY:
            offset: int = int.from_bytes(body[9:13]) if mode == 8 else 0
            head = struct.pack(">HII", number, first.number, 2**31 | offset)
            return b"\0" + head + whole[offset:][: self.habits.reply_bytes] + bytes([len(chosen) > 1])
        data, sent = self._blocks(table, number, [table.rows[index] for index in chosen[:500]])
        return b"\0" + data + bytes([sent < len(chosen)])

    def _blocks(self, table: DataTable, number: int, rows: list[Row]) -> tuple[bytes, int]:
        blocks: list[tuple[int, list[bytes]]] = []
        size = sent = 0
        for previous, row in zip([None, *rows], rows, strict=False):
            on_time = previous and (not table.interval or row.time - previous.time == table.interval)
            follows = previous and on_time and row.number == previous.number + 1
            data = (b"" if follows and table.interval else nsec(row.time)) + table.encode(row)
            size += len(data) + (0 if follows else 8)
            if sent and (size > self.habits.reply_bytes or (not follows and self.habits.lapse_ends_reply)):
                break
            if not follows:
                blocks.append((row.number, []))
            blocks[-1][1].append(data)
            sent += 1
        joined = [struct.pack(">HIH", number, first, len(parts)) + b"".join(parts) for first, parts in blocks]
        return b"".join(joined), sent


def _selected(table: DataTable, mode: int, parameters: bytes) -> range | list[int]:
    size = len(table.rows)
    first, second = int.from_bytes(parameters[:4]), int.from_bytes(parameters[4:8])
    match mode:
        case 3:
            return range(size)
        case 4:
            return range(table.index_of(first) or 0, size)
        case 5:
            return range(max(size - first, 0), size)
        case 6 | 8:
            end = second if mode == 6 else first + 1
            return [index for index, row in enumerate(table.rows) if first <= row.number < end]
        case 7:
            since, until = from_nsec(parameters[:8]), from_nsec(parameters[8:16])
            return [index for index, row in enumerate(table.rows) if since <= row.time < until]
    raise ValueError(mode)


def _framed(packet: bytes) -> bytes:
    for _ in range(2):
        packet += bytes([-sign(packet + b"\0") % 256])
    return b"\xbd" + packet.replace(b"\xbc", b"\xbc\xdc").replace(b"\xbd", b"\xbc\xdd") + b"\xbd"
