"""Turn the rows under a header into batches."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from daq._files.cells import Rows, trimmed
from daq._files.headers import Header, header_names
from daq._files.numbers import Numbers
from daq._files.reading import Reading
from daq._files.stamps import StampReader, Stamps, iso_stamps, looks_like_time
from daq._record_arrays import pack_rows
from daq._records import DAY_MS, Batch, fold_name
from daq._settings.sources import Source

_SUMMARY = re.compile(
    r"\W*(\w+ )?(totals?|sums?|means?|averages?|avg|max(imum)?|min(imum)?)\b", re.IGNORECASE
)


class Body:
    def __init__(
        self,
        reading: Reading,
        source: Source,
        offset_s: int,
        header: Header,
        delimiter: str,
        all_rows: Callable[[], Iterable[Rows]],
    ) -> None:
        self._reading, self._source, self._offset_s, self._header = reading, source, offset_s, header
        self.text_columns: set[int] = set()
        self._width = header.lead + len(header.layout.names)
        self._numbers = Numbers(reading.setting, source.decimal, delimiter)
        self._spaced = delimiter.startswith(" ")
        indexes = ((header.layout.index_of(column.field), column) for column in source.columns.values())
        self._mapped = {index + header.lead: column for index, column in indexes if index is not None}
        self._doubtful: list[tuple[str, int, str | int]] = []
        self._started = False
        reading.shortcut = lambda texts: self._plain(texts, delimiter)
        column = header.time.get("stamp", header.time.get("date", 0))
        self._stamps = StampReader(
            source,
            offset_s,
            reading.setting,
            lambda: (row[column] for rows in all_rows() for row in rows.cells if len(row) > column),
        )

    def batches(self, rows: Rows) -> Iterator[Batch]:
        if rows.earlier:
            yield rows.earlier
        if set(map(len, rows.cells)) - {self._width}:
            rows = self._squared(rows)
        if not rows.cells:
            return
        columns: list[Sequence[str]] = list(zip(*rows.cells, strict=True))
        stamps = self._stamps.read({part: columns[index] for part, index in self._header.time.items()})
        kept = self._with_times(rows, stamps)
        if not len(kept):
            return
        if len(kept) < len(rows.cells):
            rows = Rows(
                [rows.numbers[row] for row in kept.tolist()], [rows.cells[row] for row in kept.tolist()]
            )
            columns = list(zip(*rows.cells, strict=True))
            stamps = Stamps(stamps.ms[kept], stamps.timed[kept], stamps.zoned[kept])
        if not self._started:
            self._begin(rows, columns, stamps)
        yield from self._packed(rows, columns, stamps)

    def finish(self) -> None:
        for _, line, _ in self._doubtful:
            self._reading.warn("this line has numbers and no time, and was taken for a footer.", line)

    def _plain(self, texts: list[str], delimiter: str) -> Batch | None:
        """Read lines that are each an ISO stamp and then numbers, several times faster than cell by cell."""
        header = self._header
        regular = self._started and not (self._doubtful or self.text_columns or self._spaced)
        if not regular or header.time != {"stamp": 0} or self._numbers.mark == "," or not texts[0]:
            return None
        shape = np.dtype([("stamp", object), ("cells", np.float64, (self._width - 1,))])
        try:
            table = np.loadtxt(texts, shape, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return None
        stamps = iso_stamps(table["stamp"].tolist())
        if stamps is None or len(table) != len(texts):
            return None
        cells = np.column_stack([np.full(len(table), np.nan), table["cells"]])
        numbers = [None] * len(table) if header.number is None else _record_numbers(cells[:, header.number])
        return Batch(header.layout, stamps.tolist(), numbers, pack_rows(cells[:, header.lead :]))

    def _label(self, index: int) -> str | int:
        names = self._header.layout.names
        return (index >= self._header.lead and names[index - self._header.lead]) or index + 1

    def _is_data(self, row: Sequence[str]) -> bool:
        return looks_like_time(self._header.time_cells(row), self._source.is_monthly)

    def _squared(self, rows: Rows) -> Rows:
        """A table's row may stop early only if no column in use is missing, or values could have moved."""
        whole = self._spaced or self._header.lead
        needed = self._width if whole else max([*self._mapped, *self._header.time.values()]) + 1
        found = Rows([], [])
        for line, row in zip(rows.numbers, rows.cells, strict=True):
            used = len(row) if len(row) == self._width else len(trimmed(row))
            cut = rows.unended and line == rows.numbers[-1] and len(row) < self._width
            if cut and row and row[0][:1].isdigit() and not re.search(r"[a-z]{3}", row[0]):
                self._reading.leave_out_cut(line)
            elif (len(row) < needed or used > self._width) and self._is_data(row):
                cure = "Restore its cells, empty ones too, and put quotes round any that hold the separator."
                self._reading.reject(
                    f"the row has {len(row)} cells, and {self._width} are expected. {cure}", line
                )
            elif used:
                found.numbers.append(line)
                found.cells.append([*row, *[""] * (self._width - len(row))][: self._width])
        return found

    def _with_times(self, rows: Rows, stamps: Stamps) -> np.ndarray:
        """Pass over notes and totals.

        A row of numbers with no time is an error unless only a footer follows.
        """
        kept = np.setdiff1d(np.arange(len(rows.cells)), list(stamps.problems), assume_unique=True)
        for row, (part, problem) in stamps.problems.items():
            cells, line, index = rows.cells[row], rows.numbers[row], self._header.time[part]
            if stamps.ambiguous and "day_first" in problem:
                raise self._reading.error(problem, line, self._label(index))
            self._refuse_new_order(cells, line)
            times = self._header.time_cells(cells).values()
            numeric = any(self._numbers.is_number(cells[column]) for column in self._mapped)
            if (
                not numeric
                or cells[0].lstrip().startswith("#")
                or any(map(_SUMMARY.match, [*times, cells[0]]))
            ):
                continue
            if all(re.match(r"\s*\d", cell) for cell in times):
                self._reading.reject(problem, line, self._label(index))
            else:
                self._doubtful.append((problem, line, self._label(index)))
        while self._doubtful and len(kept) and self._doubtful[0][1] < rows.numbers[kept[-1]]:
            self._reading.reject(*self._doubtful.pop(0))
        return kept

    def _refuse_new_order(self, cells: Sequence[str], line: int) -> None:
        here = [fold_name(name) for name in header_names(cells)]
        names = [fold_name(name) for name in trimmed(self._header.layout.names)]
        if not self._header.lead and len(set(here) & set(names) - {""}) >= 2 and here != names:
            raise self._reading.error("the columns change here. Split the file, and import each part.", line)

    def _begin(self, rows: Rows, columns: list[Sequence[str]], stamps: Stamps) -> None:
        self._started, source, reading = True, self._source, self._reading
        for index in set(range(self._header.lead, self._width)) - set(self._header.time.values()):
            self._numbers.learn(columns[index][:: 1 + len(rows.cells) // 500])
        reading.understood["Decimal mark"] = "comma" if self._numbers.mark == "," else "point"
        if self._stamps.day_first is not None:
            reading.understood["Dates"] = "day first" if self._stamps.day_first else "month first"
        if source.interval < timedelta(days=1) and not stamps.timed.any() and len(rows.cells) > 1:
            cure = f"Name the clock's column in {reading.setting}.time, or correct the interval."
            raise reading.error(f"the rows have no time of day. {cure}", rows.numbers[0])
        repeated = len(np.unique(stamps.ms)) < len(stamps.ms)
        if source.interval < timedelta(minutes=1) and repeated and not (stamps.ms % 60_000).any():
            raise reading.error("the stamps have lost their seconds. Use the original file.", rows.numbers[0])
        at_midnight = stamps.timed.all() and not (stamps.ms % DAY_MS).any()
        if (
            source.is_daily
            and source.type == "table"
            and "stamp" not in source.model_fields_set
            and at_midnight
        ):
            reading.warn(
                "each 00:00 was taken to end the day before. If it names the day that starts, "
                f'set {reading.setting}.stamp = "start"; if not, "end" silences this.'
            )

    def _packed(self, rows: Rows, columns: list[Sequence[str]], stamps: Stamps) -> Iterator[Batch]:
        header, size = self._header, len(rows.cells)
        values = np.full((size, len(header.layout.names)), np.nan)
        text: dict[int, dict[int, str]] = {}
        problems: dict[int, tuple[str, str | int]] = {}
        for index in sorted(set(range(header.lead, self._width)) - set(header.time.values())):
            if index in self.text_columns - set(self._mapped):
                words = {row: cell for row, cell in enumerate(columns[index]) if cell}
            else:
                values[:, index - header.lead], words, wrong = self._column(index, columns[index])
                problems |= {row: (problem, self._label(index)) for row, problem in wrong.items()}
            for row, word in words.items():
                text.setdefault(row, {})[index - header.lead] = word
        sound = np.ones(size, dtype=bool)
        for row in sorted(problems):
            self._reading.reject(problems[row][0], rows.numbers[row], problems[row][1])
            sound[row] = False
        payloads = pack_rows(values, text)
        numbers: Sequence[int | None] = [None] * size
        if header.number is not None:
            numbers = _record_numbers(Numbers("", ".").column(columns[header.number]).values)
        dated = ~stamps.timed & (self._source.interval >= timedelta(days=1)) & (not header.lead)
        kind = dated + 2 * stamps.zoned
        for each in np.unique(kind[sound]).tolist():
            layout = replace(
                header.layout, dated=each == 1, utc_offset_s=self._offset_s if each == 2 else None
            )
            chosen = np.flatnonzero(sound & (kind == each)).tolist()
            if len(chosen) == size:
                yield Batch(layout, stamps.ms.tolist(), numbers, payloads)
            else:
                yield Batch(
                    layout,
                    stamps.ms[chosen].tolist(),
                    [numbers[r] for r in chosen],
                    [payloads[r] for r in chosen],
                )

    def _column(self, index: int, cells: Sequence[str]) -> tuple[np.ndarray, dict[int, str], dict[int, str]]:
        column = self._mapped.get(index)
        if column is None:
            return self._numbers.column(cells)
        codes = {str(code).strip().casefold() for code in (*self._source.missing, *column.replace)}
        parsed = self._numbers.column(cells, column.unit, codes)
        if parsed.problems:  # the decimal mark may show only further down
            self._numbers.learn(cells)
            return self._numbers.column(cells, column.unit, codes)
        return parsed


def _record_numbers(numbers: np.ndarray) -> Sequence[int | None]:
    sound = (numbers >= 0) & (numbers < 2**32) & (numbers == np.floor(numbers))
    whole = np.where(sound, numbers, 0).astype(np.int64).tolist()
    return whole if sound.all() else [n if good else None for n, good in zip(whole, sound, strict=True)]
