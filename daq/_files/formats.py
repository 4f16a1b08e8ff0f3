"""Recognise a file's format from its content."""

from collections.abc import Iterator

from daq._files import mixed_array, table, toa5, tob1
from daq._files.reading import Reading
from daq._files.text import find_encoding
from daq._records import Batch
from daq._settings.sources import Source

_WORKBOOK = b"PK\3\4"
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "this is an old or password-protected Excel file. Save it as xlsx or CSV.",
    b"\x1f\x8b": "this file is compressed. Unpack it first.",
    b"%PDF": "this is a PDF. Ask for the table as xlsx or CSV.",
    b'"TOB2"': "this is a memory card's file. Convert it to TOA5 or TOB1 with CardConvert.",
    b'"TOB3"': "this is a memory card's file. Convert it to TOA5 or TOB1 with CardConvert.",
    b"SQLite format": "this is a database. Use `pyranod db copy` or `db restore`.",
}


def read_file(reading: Reading, source: Source, offset_s: int, year: int | None = None) -> Iterator[Batch]:
    """An empty batch announces a header before its rows are read."""
    start = checked_start(reading)
    binary = _is_binary(start, source) and not start.startswith(_WORKBOOK)
    delimiter = None if binary or start.startswith(_WORKBOOK) else toa5.find_delimiter(reading, source)
    if start.startswith(tob1.MARK) or delimiter:
        if source.type == "cr10x":
            raise reading.error(f"this file is from a table logger, but {reading.setting} is a CR10X.")
        return toa5.read_toa5(reading, source, offset_s, delimiter) if delimiter else tob1.read_tob1(reading)
    if source.type == "cr10x":
        read = mixed_array.binary_arrays if binary else mixed_array.text_arrays
        read = mixed_array.workbook_arrays if start.startswith(_WORKBOOK) else read
        return mixed_array.stamped(reading, source, read(reading, source), year)
    if start.startswith(_WORKBOOK):
        return table.read_workbook(reading, source, offset_s)
    if binary:
        raise reading.error(
            'this is neither text nor a workbook. Final Storage needs a source of type "cr10x".'
        )
    if source.time is None:
        raise reading.error(
            f"this is not a TOA5 or TOB1 file. For a plain table, set {reading.setting}.time."
        )
    return table.read_text_table(reading, source, offset_s)


def checked_start(reading: Reading) -> bytes:
    if not reading.path.is_file():
        raise reading.error("there is no such file." if not reading.path.exists() else "this is not a file.")
    with reading.path.open("rb") as file:
        start = file.read(4096)
    if not start:
        raise reading.error("the file is empty.")
    for mark, problem in _REFUSED.items():
        if start.startswith(mark):
            raise reading.error(problem)
    return start


def is_workbook(start: bytes) -> bool:
    return start.startswith(_WORKBOOK)


def _is_binary(start: bytes, source: Source) -> bool:
    text = start.decode(find_encoding(start, source.encoding), "replace").replace("\0", "")
    digits = sum(char in "0123456789" for char in text)
    controls = sum(char < " " and char not in "\t\r\n\f\x1a" for char in text)
    starts = sum(byte >= 0xFC for byte in start[2::2]) + (start[0] in (0xFC, 0xFD))
    return controls > len(text) / 50 or (source.type == "cr10x" and starts > 0 and digits < len(text) / 10)
