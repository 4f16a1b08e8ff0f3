"""The sheets of an xlsx workbook, as rows of text."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from daq._files.cells import Rows
from daq._files.reading import LARGEST_WORKBOOK, MOST_COLUMNS, FileError, Reading

_CELLS_AT_ONCE = 200_000
_MOST_ROWS = 1_048_576
_UNCALCULATED = re.compile(rb'<c (?:(?!t="str")[^>])*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    KeyError,
    ValueError,
    SyntaxError,
    EOFError,
    IndexError,
    TypeError,
    OSError,
)


@contextmanager
def open_workbook(reading: Reading) -> Iterator[dict[str, Any]]:
    """Yield the sheets by name."""
    import openpyxl

    with reading.path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _damage_explained(reading):
            _inspect(reading, zipfile.ZipFile(file))
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        try:
            yield {sheet.title: sheet for sheet in book.worksheets}
        finally:
            book.close()


def sheet_rows(reading: Reading, sheet: Any) -> Iterator[Rows]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows, size = Rows([], []), 0
    with _damage_explained(reading):
        for number, cells in enumerate(islice(sheet.iter_rows(), _MOST_ROWS), start=1):
            if any(cell.value is not None for cell in cells[MOST_COLUMNS:]):
                raise reading.error(
                    f"the row has over {MOST_COLUMNS} columns. Keep those that you need.", number
                )
            rows.numbers.append(number)
            rows.cells.append([_text(cell) for cell in cells[:MOST_COLUMNS]])
            size += len(cells) + 1
            if size > _CELLS_AT_ONCE:
                yield rows
                rows, size = Rows([], []), 0
    yield rows


def _inspect(reading: Reading, archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
        raise reading.error(f"the workbook unpacks to over {LARGEST_WORKBOOK >> 20} MiB. Save it as CSV.")
    if "[Content_Types].xml" not in archive.namelist():
        raise reading.error(
            "this is an archive or an OpenDocument file. Unpack it, or save it as xlsx or CSV."
        )
    for name in archive.namelist():
        with archive.open(name) as member:
            start = member.read(2**20) if name.endswith(".xml") else b""
        if b"<!DOCTYPE" in start:
            raise reading.error(
                "the workbook holds XML declarations that no spreadsheet writes. Save it again."
            )
        if _UNCALCULATED.search(start):
            raise reading.error(
                "the workbook has formulas with no results. Open it in a spreadsheet and save it."
            )


@contextmanager
def _damage_explained(reading: Reading) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise FileError(
            f"{reading.path}: the workbook is damaged ({error}). Save it again, or as CSV."
        ) from None


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        nearest = (value + timedelta(milliseconds=5)).replace(microsecond=0)
        value = nearest if abs(nearest - value) <= timedelta(milliseconds=5) else value
        return str(value.date() if value.time() == time() else value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    if type(value) in (int, float):
        return f"{value * 100:.15g}%" if cell.number_format.endswith("%") else f"{value:.15g}"
    return "" if value is None else str(value)
