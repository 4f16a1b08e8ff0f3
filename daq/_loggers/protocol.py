"""What every driver offers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, Protocol

from daq._errors import PyranodError
from daq._records import Batch, Value

Position = dict[str, Any]
"""Where collection stands, as JSON. Only the driver that made it reads it."""


class LoggerError(PyranodError):
    """The logger cannot be reached or used."""


class BadReply(LoggerError):
    """One exchange failed, and another try may succeed."""


class Event(NamedTuple):
    kind: str
    message: str


class Clock(NamedTuple):
    shown: datetime
    """The logger's own wall time, which has no zone."""
    host_s: float
    """The host's time, in seconds since 1970 UTC, at the middle of the exchange."""


@dataclass(frozen=True)
class Page:
    """Records, and the position that holds once they are stored."""

    position: Position
    batches: Sequence[Batch] = ()
    events: Sequence[Event] = ()
    share_done: float | None = None
    ring_holds_s: float | None = None
    """For how long the logger can record before it overwrites."""


class Item(NamedTuple):
    field: str | int
    unit: str
    latest: Value | None


@dataclass(frozen=True)
class Description:
    facts: dict[str, str]
    tables: dict[str, list[Item]] = field(default_factory=dict)
    """By the line of the station file that selects each, such as `array = 101`."""


class Logger(Protocol):
    def read_clock(self) -> Clock: ...

    def set_clock(self, true_time: Callable[[], datetime]) -> None:
        """Try once, since a lost reply does not mean a lost change. The caller reads the clock again."""

    def collect(self, position: Position | None) -> Iterator[Page]:
        """Yield what the logger holds beyond a position, oldest first."""

    def describe(self) -> Description: ...

    def hang_up(self) -> None: ...
