"""The keys of a source that say how to read its files."""

import codecs
import re
from pathlib import Path
from typing import Literal

from pydantic import field_validator

from daq._settings.base import LocalPath, Section


class FileOptions(Section):
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    labels: LocalPath | None = None
    inbox: LocalPath | None = None

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str | None) -> str | None:
        try:
            b"".decode(name or "utf-8")
            return name and codecs.lookup(name).name
        except LookupError:
            raise ValueError(f'"{name}" is not an encoding. Name one such as "cp1252" or "big5"') from None


def read_labels(path: Path, array: int) -> list[str]:
    """Give the labels of one array, from position 1, in a Final Storage label (.FSL) file."""
    try:
        text = path.read_text(encoding="latin-1")
    except OSError as error:
        raise ValueError(f"the label file {path} cannot be read: {error.strerror}") from None
    labels: list[str] = []
    current = None
    for line in text.splitlines():
        if heading := re.match(r"[;\s]*(\d+)\s+Output_Table\b", line):
            current = int(heading[1])
        elif current == array and (item := re.fullmatch(r"[;\s]*(\d+)\s+(\S+)\s+[LH]\s*", line)):
            if int(item[1]) != len(labels) + 1:
                raise ValueError(f"{path} skips position {len(labels) + 1} of array {array}. Restore it")
            labels.append(item[2])
    if not labels:
        raise ValueError(
            f"{path} has no labels for array {array}. Name the .FSL file of the logger's program"
        )
    return labels
