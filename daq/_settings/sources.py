"""The `[sources]` section: where records come from and what their fields mean."""

from datetime import timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from daq._settings.base import MONTH, Interval, Offset, Section, suggest
from daq._settings.line import LineOptions
from daq._settings.reading import FileOptions, read_labels


def _name_or_position(field: Any) -> Any:
    if (type(field) is int and field >= 1) or (isinstance(field, str) and field.strip()):
        return field
    raise ValueError(f"{field!r} is neither a name in quotes nor a position from 1")


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


FieldRef = Annotated[int | str, BeforeValidator(_name_or_position)]

_TIME_FORMS = (
    ({"stamp"}, set[str]()),
    ({"date"}, {"clock"}),
    ({"year", "month", "day"}, {"clock", "hhmm", "hour", "minute", "seconds"}),
    ({"day_of_year"}, {"year", "hhmm", "seconds"}),
    ({"year", "month"}, set[str]()),
)


class TimeFields(Section):
    stamp: FieldRef | None = None
    date: FieldRef | None = None
    clock: FieldRef | None = None
    year: FieldRef | None = None
    month: FieldRef | None = None
    day: FieldRef | None = None
    day_of_year: FieldRef | None = None
    hhmm: FieldRef | None = None
    hour: FieldRef | None = None
    minute: FieldRef | None = None
    seconds: FieldRef | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = set(self.given)
        if not any(needed <= given <= needed | optional for needed, optional in _TIME_FORMS):
            raise ValueError(
                "give { stamp }, { date, clock }, { year, month, day }, { year, day_of_year, hhmm, seconds } "
                "or, for monthly means, { year, month }"
            )
        return self

    @property
    def given(self) -> dict[str, int | str]:
        return {part: field for part, field in self if field is not None}


class Column(Section):
    field: FieldRef
    unit: str
    replace: dict[str, float] = Field(default_factory=dict)
    scale: float = 1.0
    offset: float = 0.0


class Source(LineOptions, FileOptions):
    type: Literal["cr1000", "cr10x", "table"]
    interval: Interval
    table: str | None = None
    array: int | None = Field(default=None, ge=1, le=1023)
    time: TimeFields | None = None
    stamp: Literal["start", "end"] = "end"
    utc_offset: Offset | None = None
    missing: Annotated[tuple[float | str, ...], BeforeValidator(_listed)] = ()
    fields: Annotated[tuple[int, ...], BeforeValidator(_listed)] = ()
    priority: int = 0
    columns: dict[str, Column] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _resolve_labels(self) -> Self:
        """A CR10X sends no names, so those of its label file become positions here."""
        if self.type != "cr10x" or self.time is None or self.array is None:
            return self
        labels = read_labels(self.labels, self.array) if self.labels else []

        def position(field: int | str) -> int:
            if isinstance(field, int):
                return field
            if not labels:
                raise ValueError(f'a CR10X has no field names. Give "{field}" as a position, or set labels')
            if labels.count(field) != 1:
                raise ValueError(
                    f'"{field}" is not one label of array {self.array}. {suggest(field, labels)}'
                )
            return labels.index(field) + 1

        resolved = {
            "time": self.time.model_copy(update={k: position(v) for k, v in self.time.given.items()}),
            "columns": {
                k: v.model_copy(update={"field": position(v.field)}) for k, v in self.columns.items()
            },
            "fields": self.fields or ((len(labels),) if labels else ()),
        }
        vars(self).update(resolved)  # the model is frozen to everyone else
        return self

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.type != "cr1000" and self.time is None:
            raise ValueError('"time" is missing. Say which fields hold it, as in time = { stamp = "Date" }')
        if self.type == "cr10x" and self.array is None:
            raise ValueError('"array" is missing. Give the ID that starts each row, as in array = 101')
        if self.type == "cr1000" and self.port and not self.table:
            raise ValueError('"table" is missing. Name the logger\'s table; `pyranod probe` lists them')
        if self.type == "table" and self.port:
            raise ValueError('a table has no "port". Remove it, or set type to "cr1000" or "cr10x"')
        parts = set(self.time.given) if self.time else set()
        if parts == {"year", "month"} and not self.is_monthly:
            raise ValueError('a time of { year, month } needs interval = "1mo", or else a day')
        if self.type == "cr10x" and "day_of_year" not in parts:
            raise ValueError(
                "a CR10X gives time = { year, day_of_year, hhmm, seconds }; day_of_year is needed"
            )
        return self

    @property
    def is_monthly(self) -> bool:
        return self.interval == MONTH

    @property
    def is_daily(self) -> bool:
        return self.interval == timedelta(days=1)

    @property
    def poll_period(self) -> timedelta:
        return self.poll_every or min(max(self.interval, timedelta(seconds=1)), timedelta(hours=1))
