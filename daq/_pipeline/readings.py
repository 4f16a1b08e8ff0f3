"""Turn a span of raw records into each channel's converted readings."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from daq._database import raw
from daq._database.marks import all_marks
from daq._database.store import Session
from daq._pipeline.mapping import field_indexes
from daq._record_arrays import unpack_columns
from daq._records import DAY_MS, Layout, to_stamp, unpack_text
from daq._settings.config import Config
from daq._settings.sources import Column, Source
from processing._intervals import merge_sources, reading_days, record_lengths
from processing._time import Floats, Ints
from processing.calibration import convert
from processing.flags import Flag
from processing.quality import check_readings
from processing.readings import Readings
from processing.reduction import Reduced, reduce_readings
from processing.site import Sensor

# Campbell loggers store these for an input that is out of range or not a number.
_ERROR_CODES = (-6999.0, -7999.0, -9999.0, -99999.0, -2147483648.0, np.inf, -np.inf)
_OVERFLOW_CODES = {"cr10x": (6999.0, 99999.0), "cr1000": (7999.0,), "table": ()}


@dataclass(frozen=True)
class Loaded:
    readings: Readings
    sources: list[str]
    origin: Ints
    """For each reading, an index into `sources`."""


@dataclass(frozen=True)
class _Rows:
    """A source's records in order of time and version. Stamps are in the station's local time."""

    local_ms: Ints
    dated: NDArray[np.bool_]
    numbers: Floats
    declared_ms: Floats
    logged: dict[str, Floats]
    has_field: dict[str, NDArray[np.bool_]]


def reach_days(config: Config) -> int:
    """How many days away a record can still bear on a day's results."""
    daily = [source for source in config.sources.values() if source.is_daily]
    return 4 if any(config.sensors[name].is_radiometer for each in daily for name in each.columns) else 2


def load_readings(
    session: Session, first_day: int, last_day: int, monthly: bool = False
) -> dict[str, Loaded]:
    """Load local days, counted from 1970. With `monthly`, load monthly means instead, each as the 15th."""
    config = session.config
    site, sensors = config.station.site, config.sensors
    ranked = sorted(config.sources.items(), key=lambda item: (-item[1].priority, item[1].interval))
    offered: dict[str, dict[str, Readings]] = {name: {} for name in sensors}
    for source_name, source in ranked:
        rows = _fetch(session, source_name, first_day, last_day) if source.is_monthly == monthly else None
        if rows is None:
            continue
        for name, column in source.columns.items():
            logged = _channel_readings(rows, name, source, sensors[name], config)
            offered[name][source_name] = convert(
                _decoded(logged, column, source), column.unit, sensors[name], site
            )
    marks = [mark for mark in all_marks(session) if mark.kind in ("exclude", "restore")]
    loaded = {}
    for name, by_source in offered.items():
        readings, origin = merge_sources(list(by_source.values()) or [Readings.joined()])
        excluded = np.zeros(len(readings), dtype=bool)
        for mark in (mark for mark in marks if mark.applies_to(name)):
            after_start = readings.end_s * 1000 > to_stamp(mark.start_utc)
            excluded[after_start & (readings.start_s * 1000 < to_stamp(mark.end_utc))] = (
                mark.kind == "exclude"
            )
        loaded[name] = Loaded(readings.flagged(excluded, Flag.EXCLUDED), list(by_source), origin)
    return loaded


def checked_readings(session: Session, first_day: int, last_day: int) -> dict[str, Loaded]:
    """Give the readings of some days, with the flags that processing gives them."""
    config, margin = session.config, reach_days(session.config)
    site, correct = config.station.site, config.processing.correct_night_offset
    loaded = load_readings(session, first_day - margin, last_day + margin)
    readings = {name: each.readings for name, each in loaded.items()}
    found = {}
    for name, each in check_readings(readings, config.sensors, site, correct_night_offset=correct).items():
        days = reading_days(each, site)
        inside = (days >= first_day) & (days <= last_day)
        found[name] = Loaded(each.take(inside), loaded[name].sources, loaded[name].origin[inside])
    return found


def reduce_with(config: Config, readings: dict[str, Readings], first: date, last: date) -> Reduced:
    options = config.processing.model_dump()
    return reduce_readings(readings, config.sensors, config.station.site, first, last, **options)


def _fetch(session: Session, name: str, first_day: int, last_day: int) -> _Rows | None:
    source = session.config.sources[name]
    stream_id = raw.find_stream(session, name)
    layouts = raw.layouts(session, stream_id)
    if stream_id is None or not layouts or not source.columns:
        return None
    shifts = {key: raw.local_shift_ms(session, name, layout) for key, layout in layouts.items()}
    span = first_day * DAY_MS - max(shifts.values()), (last_day + 1) * DAY_MS - min(shifts.values())
    found = raw.fetch(session, stream_id, *span)
    if not found:
        return None
    stamps, _, keys, numbers, payloads = ([row[part] for row in found] for part in range(5))
    size, layout_ids = len(found), np.array(keys)
    local_ms, dated, declared_ms = np.array(stamps), np.zeros(size, dtype=bool), np.full(size, np.nan)
    logged = {channel: np.full(size, np.nan) for channel in source.columns}
    has_field = {channel: np.zeros(size, dtype=bool) for channel in source.columns}
    for key, indexes in field_indexes(source, layouts).items():
        layout, own = layouts[key], np.flatnonzero(layout_ids == key)
        local_ms[own] += shifts[key]
        dated[own], declared_ms[own] = (
            layout.dated,
            round(layout.interval_s * 1000) if layout.interval_s else np.nan,
        )
        if len(own) and indexes:
            packed = payloads if len(own) == size else [payloads[row] for row in own.tolist()]
            values = unpack_columns(packed, len(layout.names), list(indexes.values()))
            for (channel, index), column in zip(indexes.items(), values.T, strict=True):
                logged[channel][own] = _with_text(
                    column, packed, layout, index, source.columns[channel], source
                )
                has_field[channel][own] = True
    order = np.argsort(local_ms, kind="stable")
    return _Rows(
        local_ms[order],
        dated[order],
        np.array(numbers, dtype=np.float64)[order] if any(numbers) else np.full(size, np.nan),
        declared_ms[order],
        {channel: values[order] for channel, values in logged.items()},
        {channel: present[order] for channel, present in has_field.items()},
    )


def _with_text(
    logged: Floats, packed: list[bytes], layout: Layout, index: int, column: Column, source: Source
) -> Floats:
    """Apply `missing` and `replace`, and read numbers that the logger holds as text."""
    values = logged.copy()
    codes = {code.strip().casefold(): value for code, value in column.replace.items()}
    for row in np.flatnonzero(np.isnan(logged)).tolist():
        if text := unpack_text(packed[row], len(layout.names)).get(index):
            word = text.strip().casefold()
            values[row] = codes.get(word, np.nan if text in source.missing else _number(word))
    values[np.isin(values, [_number(code) for code in source.missing])] = np.nan
    for code, value in codes.items():
        values[logged == _number(code)] = value
    return values


def _number(code: float | str) -> float:
    try:
        return float(code)
    except ValueError:
        return np.nan


def _channel_readings(rows: _Rows, name: str, source: Source, sensor: Sensor, config: Config) -> Readings:
    """Place the latest version of each record in time."""
    chosen = np.flatnonzero(rows.has_field[name])
    if source.is_daily or source.is_monthly:
        start_ms = _described_days(rows.local_ms[chosen], rows.dated[chosen], source) * DAY_MS
        summed = source.is_monthly or sensor.is_radiometer or sensor.quantity == "sunshine"
        order = np.argsort(start_ms, kind="stable")
        chosen, start_ms = chosen[order], start_ms[order]
        latest = _last_of_each(start_ms if summed else rows.local_ms[chosen])
        chosen, start_ms = chosen[latest], start_ms[latest]
        end_ms = start_ms + DAY_MS
    else:
        chosen = chosen[_last_of_each(rows.local_ms[chosen])]
        stamps, usual_ms = rows.local_ms[chosen], round(source.interval.total_seconds() * 1000)
        numbers, declared = rows.numbers[chosen], rows.declared_ms[chosen]
        if source.stamp == "end":
            start_ms, end_ms = stamps - record_lengths(stamps, numbers, declared, usual_ms), stamps
        else:
            lengths = record_lengths(-stamps[::-1], numbers[::-1], declared[::-1], usual_ms)[::-1]
            start_ms, end_ms = stamps, stamps + lengths
    offset_ms = config.station.utc_offset.total_seconds() * 1000
    start_s, end_s = (start_ms - offset_ms) / 1000, (end_ms - offset_ms) / 1000
    return Readings(start_s, end_s, rows.logged[name][chosen], np.zeros(len(chosen), dtype=np.uint16))


def _last_of_each(keys: Ints) -> NDArray[np.bool_]:
    return np.append(keys[1:] != keys[:-1], True)[: len(keys)]


def _described_days(local_ms: Ints, dated: NDArray[np.bool_], source: Source) -> Ints:
    """A table's row describes the day in which its stamp falls; a logger's, the day that holds its middle."""
    step_ms = (1 if source.type == "table" else DAY_MS // 2) * (-1 if source.stamp == "end" else 1)
    days = np.where(dated, local_ms, local_ms + step_ms) // DAY_MS
    if source.is_monthly:
        return (
            days.astype("datetime64[D]").astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + 14
        )
    return days


def _decoded(logged: Readings, column: Column, source: Source) -> Readings:
    blank = np.isnan(logged.value)
    failed = np.isin(logged.value, (*_ERROR_CODES, *_OVERFLOW_CODES[source.type]))
    value = np.where(failed, np.nan, logged.value) * column.scale + column.offset
    readings = Readings(logged.start_s, logged.end_s, value, logged.flags).flagged(failed, Flag.LOGGER_ERROR)
    return readings.flagged(blank, Flag.MISSING if source.type == "table" else Flag.LOGGER_ERROR)
