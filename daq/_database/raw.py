"""Raw records: added once, never altered.

Records that share a stamp and differ are all kept, as versions; the last one stored is used.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any, NamedTuple

import sqlalchemy as sa

from daq._database import changes, tables
from daq._database.store import Session
from daq._records import DAY_MS, Batch, Layout, fold_name, same_values, unpack

_COLUMNS = ("stream_id", "stamp_ms", "version", "layout_id", "number", "payload")


class Stored(NamedTuple):
    stamp_ms: int
    version: int
    layout_id: int
    number: int | None
    payload: bytes


class Stream(NamedTuple):
    id: int
    source: str
    other_array: int


@dataclass
class Tally:
    new: int = 0
    known: int = 0
    conflicting: int = 0
    """Stored beside a different record with the same stamp, which they supersede."""
    superseded: int = 0
    """Those of the known that a later record has superseded."""

    @property
    def stored(self) -> int:
        return self.new + self.conflicting

    def add(self, other: "Tally") -> None:
        for name, count in vars(other).items():
            setattr(self, name, getattr(self, name) + count)


def streams(session: Session) -> list[Stream]:
    table = tables.streams
    query = sa.select(table.c.id, table.c.source, table.c.other_array).where(session.owns(table))
    return [Stream(*row) for row in session.connection.execute(query.order_by(table.c.id))]


def find_stream(session: Session, source: str, other_array: int = 0) -> int | None:
    return next((each.id for each in streams(session) if each[1:] == (source, other_array)), None)


def ensure_stream(session: Session, source: str, other_array: int = 0) -> int:
    found = find_stream(session, source, other_array)
    return found or int(session.insert(tables.streams, source=source, other_array=other_array))


def layouts(session: Session, stream_id: int | None) -> dict[int, Layout]:
    """In the order in which they were first seen."""
    table = tables.layouts
    query = sa.select(table.c.id, table.c.description).where(table.c.stream_id == stream_id)
    return {
        key: Layout.from_json(text) for key, text in session.connection.execute(query.order_by(table.c.id))
    }


def fetch(session: Session, stream_id: int, first_ms: int, last_ms: int) -> list[tuple[Any, ...]]:
    """Give the fields of `Stored` for each record in a span, ends included, by stamp and version."""
    return list(
        _select(session, stream_id, f"stamp_ms BETWEEN {int(first_ms)} AND {int(last_ms)}").fetchall()
    )


def stream_records(session: Session, stream_id: int, first_ms: int, last_ms: int) -> Iterator[list[Stored]]:
    """Go through a span of any length in pages that never split a stamp's versions."""
    table = tables.records
    while True:
        ahead = sa.select(table.c.stamp_ms).where(
            table.c.stream_id == stream_id, table.c.stamp_ms >= first_ms
        )
        page_end = session.connection.scalar(ahead.order_by(table.c.stamp_ms).offset(10_000).limit(1))
        until = last_ms if page_end is None else min(page_end, last_ms)
        if page := [Stored(*row) for row in fetch(session, stream_id, first_ms, until)]:
            yield page
        if until == last_ms:
            return
        first_ms = until + 1


def newest_stamp(session: Session, source: str, not_after_ms: int) -> int | None:
    table = tables.records
    wanted = (table.c.stream_id == find_stream(session, source)) & (table.c.stamp_ms <= not_after_ms)
    stamp: int | None = session.connection.scalar(sa.select(sa.func.max(table.c.stamp_ms)).where(wanted))
    return stamp


def add_batch(session: Session, source: str, batch: Batch, restate: bool = False) -> Tally:
    """Store what is not yet there. With `restate`, a known but superseded record becomes current again."""
    stream_id = ensure_stream(session, source, batch.layout.other_array or 0)
    known = layouts(session, stream_id)
    layout_id = next((key for key, layout in known.items() if layout == batch.layout), None)
    if layout_id is None:
        layout_id = int(
            session.insert(tables.layouts, stream_id=stream_id, description=batch.layout.to_json())
        )
    if not len(batch):
        return Tally()
    stamps = set(batch.stamps_ms)
    present = _present(session, stream_id, stamps)
    rows: Iterable[tuple[Any, ...]]
    if present or len(stamps) < len(batch):
        added, tally = _reconcile(batch, layout_id, known | {layout_id: batch.layout}, present, restate)
        rows, stored = ((stream_id, *record) for record in added), [record.stamp_ms for record in added]
    else:
        rows = zip(
            repeat(stream_id), batch.stamps_ms, repeat(0), repeat(layout_id), batch.numbers, batch.payloads
        )
        stored, tally = list(batch.stamps_ms), Tally(new=len(batch))
    session.insert_many(tables.records, _COLUMNS, rows)
    shift_ms = local_shift_ms(session, source, batch.layout)
    changes.note(session, _by_day(stored, shift_ms))
    return tally


def _by_day(stamps: list[int], shift_ms: int) -> dict[int, int]:
    ordered, counts, at = sorted(stamps), {}, 0
    while at < len(ordered):
        day = (ordered[at] + shift_ms) // DAY_MS
        end = bisect_left(ordered, (day + 1) * DAY_MS - shift_ms, at)
        counts[day], at = end - at, end
    return counts


def local_shift_ms(session: Session, source: str, layout: Layout) -> int:
    """What to add to a stamp to bring it to the station's time."""
    config = session.config
    if layout.dated or source not in config.sources:
        return 0
    clock_s = (
        config.clock_offset(source).total_seconds() if layout.utc_offset_s is None else layout.utc_offset_s
    )
    return round((config.station.utc_offset.total_seconds() - clock_s) * 1000)


def _select(session: Session, stream_id: int, condition: str, parameters: tuple[Any, ...] = ()) -> Any:
    connection: Any = session.connection.connection
    cursor = connection.cursor(binary=True) if session.is_postgres else connection.cursor()
    return cursor.execute(
        f"SELECT {', '.join(Stored._fields)} FROM pyr_records "
        f"WHERE stream_id = {int(stream_id)} AND {condition} ORDER BY stamp_ms, version",
        parameters,
    )


def _present(session: Session, stream_id: int, stamps: set[int]) -> dict[int, list[Stored]]:
    span = f"stamp_ms BETWEEN {min(stamps)} AND {max(stamps)}"
    if not session.is_postgres:
        rows = _select(session, stream_id, span)
    elif (
        session.connection.scalar(
            sa.text(f"SELECT min(stamp_ms) FROM pyr_records WHERE stream_id = {stream_id} AND {span}")
        )
        is None
    ):
        rows = []
    else:  # this driver would hold the whole span in memory
        rows = _select(session, stream_id, "stamp_ms = ANY(%s::bigint[])", (sorted(stamps),))
    present = defaultdict(list)
    for row in rows:
        if row[0] in stamps:
            present[row[0]].append(Stored(*row))
    return present


def _reconcile(
    batch: Batch, layout_id: int, known: dict[int, Layout], present: dict[int, list[Stored]], restate: bool
) -> tuple[list[Stored], Tally]:
    width = len(batch.layout.names)
    alike = {key for key, layout in known.items() if _same_fields(layout, batch.layout)}
    final = {stamp: index for index, stamp in enumerate(batch.stamps_ms)}
    added, tally = [], Tally()
    for index, (stamp, number, payload) in enumerate(
        zip(batch.stamps_ms, batch.numbers, batch.payloads, strict=True)
    ):
        versions = present.setdefault(stamp, [])
        rivals = [old for old in versions if old.layout_id in alike]
        twins = [
            old
            for old in rivals
            if (number is None or old.number is None or number == old.number)
            and (old.payload == payload or same_values(unpack(old.payload, width), unpack(payload, width)))
        ]
        outdated = bool(twins) and twins[-1] is not rivals[-1] and final[stamp] == index
        if twins and not (outdated and restate):
            tally.known += 1
            tally.superseded += outdated
            continue
        tally.conflicting += bool(versions)
        tally.new += not versions
        versions.append(Stored(stamp, len(versions), layout_id, number, payload))
        added.append(versions[-1])
    return added, tally


def _same_fields(first: Layout, second: Layout) -> bool:
    if len(first.names) != len(second.names) or first.dated != second.dated:
        return False
    return all(
        not a or not b or fold_name(a) == fold_name(b) for a, b in zip(first.names, second.names, strict=True)
    )
