"""What people have said about a station: periods excluded or restored, cleanings and sensor swaps."""

from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from daq._database import changes, tables
from daq._database.store import Session
from daq._records import DAY_MS, to_stamp


class Mark(NamedTuple):
    time_utc: datetime
    kind: str
    """One of exclude, restore, cleaning and swap."""
    channel: str | None
    """None stands for every channel."""
    start_utc: datetime
    end_utc: datetime
    reason: str

    def applies_to(self, channel: str) -> bool:
        return self.channel in (None, channel)


def all_marks(session: Session) -> list[Mark]:
    """In the order in which they were made; a later one overrides an earlier."""
    table = tables.marks
    query = (
        sa.select(*(table.c[name] for name in Mark._fields)).where(session.owns(table)).order_by(table.c.id)
    )
    return [Mark(*row) for row in session.connection.execute(query)]


def add_mark(session: Session, mark: Mark) -> None:
    session.insert(tables.marks, **mark._asdict())
    changes.touch(session, to_stamp(mark.start_utc) // DAY_MS - 2, to_stamp(mark.end_utc) // DAY_MS + 2)
