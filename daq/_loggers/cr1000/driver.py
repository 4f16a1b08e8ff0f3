"""Collect a CR1000's table by record number."""

import struct
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime

from daq._loggers.cr1000 import packets
from daq._loggers.cr1000.exchange import Exchange
from daq._loggers.cr1000.tables import NUMBER_WRAP, Fragment, Table, parse_definitions
from daq._loggers.line import Line
from daq._loggers.protocol import BadReply, Clock, Description, Event, Item, LoggerError, Page, Position
from daq._records import Batch, Layout, Record, from_stamp, short_decimal
from daq._settings.base import suggest
from daq._settings.sources import Source

_ALL, _FROM_NUMBER, _NEWEST, _REST_OF_RECORD = 3, 4, 5, 8
_WRONG_SIGNATURE = 7
_CHUNK = 512
_LARGEST_DEFINITIONS = 2**20
_STATES = {0: "no program", 1: "running", 2: "failed to compile", 3: "paused"}
_STATUS = {"Battery": "Battery, V", "LithiumBattery": "Lithium cell, V", "MemoryFree": "Memory free, bytes"}


class _Redefined(LoggerError):
    """The table is no longer as its definition says."""


class Cr1000:
    def __init__(self, line: Line, source: Source) -> None:
        self._line, self._source = line, source
        self._link = Exchange(line, source.pakbus_address, source.code())
        self._build = self._link.build

    def read_clock(self) -> Clock:
        shown = self._link.ask(self._build.get_clock_cmd()[0], lambda _, body: packets.parse_clock(body))
        return Clock(shown, (self._link.asked_s + time.time()) / 2)

    def set_clock(self, true_time: Callable[[], datetime]) -> None:
        clock = self.read_clock()
        step_s = (true_time() - clock.shown).total_seconds() - (time.time() - clock.host_s)
        with suppress(BadReply):
            self._link.ask_once(self._build.get_clock_cmd((round(step_s), 0))[0])

    def hang_up(self) -> None:
        self._link.hang_up()

    def describe(self) -> Description:
        program = self._program()
        facts = {
            "Logger": f"{program.os_version}, serial {program.serial}",
            "Program": f"{program.name} ({_STATES.get(program.state, 'unknown state')})",
        }
        for field, label in _STATUS.items():  # the Status table holds passwords, so it is never read whole
            command = packets.get_float_command(self._build, "Status", field)
            result, body = self._link.ask(command, lambda *reply: reply)
            if not result and len(body) >= 4:
                facts[label] = f"{short_decimal(struct.unpack_from('>f', body)[0]):.7g}"
        tables = {}
        for table in self._definitions():
            if table.name not in ("Status", "Public", "DataTableInfo"):
                newest = self._fetch(table, _NEWEST, 1)[0][-1:]
                every = f"every {table.interval_ns / 1e9:g} s" if table.interval_ns else "on events"
                last = f"the newest at {from_stamp(newest[0].stamp_ms)}" if newest else "none yet"
                facts[f"Table {table.name}"] = f"room for {table.capacity} records, {every}; {last}"
                latest = newest[0].values if newest else [None] * len(table.columns)
                items = [Item(c.name, c.unit, value) for c, value in zip(table.columns, latest, strict=True)]
                tables[f'table = "{table.name}"'] = items
        return Description(facts, tables)

    def collect(self, position: Position | None) -> Iterator[Page]:
        position = position or {}
        for fresh in (False, True, True):
            try:
                for page in self._pages(position, fresh):
                    position = page.position
                    yield page
                return
            except _Redefined:
                continue
        raise LoggerError(f"{self._line.name}: the logger rejects its own table definitions. Restart it.")

    def _pages(self, saved: Position, fresh: bool) -> Iterator[Page]:
        program = self._program()
        identity = {"serial": program.serial, "program": [program.name, program.signature, program.state]}
        known = Table.from_json(saved["table"]) if saved else None
        unchanged = all(saved.get(key) == value for key, value in identity.items())
        table = (
            known if known and unchanged and not fresh and known.name == self._source.table else self._table()
        )
        events = _changes(saved, program, known, table)
        same = known and known.signature == table.signature and saved["serial"] == program.serial
        last: tuple[int, int] | None = tuple(saved["last"]) if same and saved["last"] else None
        names, units = tuple(c.name for c in table.columns), tuple(c.unit for c in table.columns)
        interval_s = table.interval_ns / 1e9 or None
        layout = Layout(names, units, 3, f"{program.serial}/{table.name}", interval_s)
        base = identity | {"table": asdict(table)}
        records, more, last = self._resume(table, last, events)
        waiting = self._waiting(table, records) if more else 0
        done = 0
        while True:
            if records:
                last, done = (records[-1].number or 0, records[-1].stamp_ms), done + len(records)
            share = min(done / waiting, 1) if waiting else None
            holds_s = interval_s and interval_s * table.capacity
            yield Page(base | {"last": last}, [Batch.of(layout, records)], events, share, holds_s)
            if not more or last is None:
                return
            records, more = self._fetch(table, _FROM_NUMBER, (last[0] + 1) % NUMBER_WRAP)
            events = _discontinuity(table, last, records[0]) if records else []
            more = more and bool(records) and records[-1].number != last[0]

    def _resume(
        self, table: Table, last: tuple[int, int] | None, events: list[Event]
    ) -> tuple[list[Record], bool, tuple[int, int] | None]:
        """Ask for the last stored record again: the same number and time prove that the series goes on."""
        if last is None:
            return *self._fetch(table, _ALL), None
        records, more = self._fetch(table, _FROM_NUMBER, last[0])
        if records and (records[0].number, records[0].stamp_ms) == last:
            return records[1:], more, last
        if records and records[0].number != last[0]:  # the logger has started from its oldest
            events += _discontinuity(table, last, records[0])
            return records, more, last
        events.append(_reset(table, last))
        return *self._fetch(table, _ALL), None

    def _waiting(self, table: Table, first: list[Record]) -> int:
        newest = self._fetch(table, _NEWEST, 1)[0] if first else []
        return ((newest[-1].number or 0) - (first[0].number or 0)) % NUMBER_WRAP + 1 if newest else 0

    def _fetch(self, table: Table, mode: int, parameter: int = 0) -> tuple[list[Record], bool]:
        found, more = self._collect_data(table, mode, parameter)
        if not isinstance(found, Fragment):
            return found, more
        data = b""
        while isinstance(found, Fragment) and found.data and found.offset == len(data):
            number, data = found.number, data + found.data
            if len(data) >= table.stamped_size:
                return [table.stamped_record(number, data)], True
            found, _ = self._collect_data(table, _REST_OF_RECORD, number, len(data))
            if isinstance(found, Fragment) and found.number != number:
                break
        raise LoggerError(
            f"{self._line.name}: a record of {table.name} changed while it was read. Poll again."
        )

    def _collect_data(
        self, table: Table, mode: int, *parameters: int
    ) -> tuple[list[Record] | Fragment, bool]:
        def read(result: int, body: bytes) -> tuple[list[Record] | Fragment, bool]:
            if result == _WRONG_SIGNATURE:
                raise _Redefined(f"The table {table.name} changed while it was read. Try again.")
            if result:
                raise BadReply(f"the logger refuses to send records (result {result})")
            return table.parse_reply(body)

        command, _ = self._build.get_collectdata_cmd(table.number, table.signature, mode, *parameters)
        return self._link.ask(command, read)

    def _program(self) -> packets.Program:
        return self._link.ask(
            self._build.get_getprogstat_cmd()[0], lambda _, body: packets.parse_program(body)
        )

    def _table(self) -> Table:
        tables = {table.name: table for table in self._definitions()}
        name = self._source.table or ""
        if name not in tables or name == "Status":
            others = [other for other in tables if other != "Status"]
            raise LoggerError(f'{self._line.name}: there is no data table "{name}". {suggest(name, others)}')
        return tables[name]

    def _definitions(self) -> list[Table]:
        file, transaction = b"", self._link.next_transaction()  # the logger wants one number for a whole file

        def read(result: int, body: bytes) -> bytes:
            if result or body[:4] != struct.pack(">L", len(file)):
                raise BadReply("the logger does not send its table definitions")
            return body[4:]

        while len(file) < _LARGEST_DEFINITIONS:
            command, _ = self._build.get_fileupload_cmd(".TDF", len(file), _CHUNK, 0, transaction)
            chunk = self._link.ask(command, read, transaction)
            if not chunk:
                break
            file += chunk
        return parse_definitions(file)


def _changes(saved: Position, program: packets.Program, known: Table | None, table: Table) -> list[Event]:
    events = []
    if saved and saved["serial"] != program.serial:
        events.append(Event("logger", f"Logger {program.serial} has replaced logger {saved['serial']}."))
    elif saved and saved["program"][:2] != [program.name, program.signature]:
        events.append(Event("program", f"The logger's program has changed; it is now {program.name}."))
    if known and known.signature != table.signature:
        events.append(Event("program", f"The table {table.name} is new, and is read from its oldest record."))
    if program.state != 1 and saved.get("program", [None])[-1] != program.state:
        state = _STATES.get(program.state, "unknown")
        events.append(Event("program", f"The logger is not recording ({state}). Send its program again."))
    return events


def _discontinuity(table: Table, last: tuple[int, int], following: Record) -> list[Event]:
    lost = ((following.number or 0) - last[0] - 1) % NUMBER_WRAP
    if not lost:
        return []
    if lost > NUMBER_WRAP // 2 or following.stamp_ms <= last[1]:
        return [_reset(table, last)]
    span = f"between {from_stamp(last[1])} and {from_stamp(following.stamp_ms)}"
    return [
        Event("gap", f"The logger overwrote {lost} records of {table.name} {span}, before they were read.")
    ]


def _reset(table: Table, last: tuple[int, int]) -> Event:
    return Event(
        "reset",
        f"The table {table.name} was reset after {from_stamp(last[1])}. It is read from its oldest record.",
    )
