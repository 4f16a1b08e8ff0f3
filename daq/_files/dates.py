"""Read one date or time of day, in the usual spellings."""

import re
from datetime import date
from functools import lru_cache

from daq._files.reading import quoted

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*")
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?\s?m\.?)?"
_STAMP = re.compile(
    rf"(.*?)(?:(?:,?\s+(?:at\s+)?|t|_)({_CLOCK})\s*(?:(z|utc|gmt)?\s*([-+]\d\d?(?::?\d\d)?)?))?"
)
_COMPACT = re.compile(r"((?:19|20)\d{6})t?(\d\d)(\d\d)?(\d\d)?(z)?")
_YEAR_LAST = re.compile(r"\s*(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\b")


class NotATime(ValueError):
    """Its text is the cause and the cure."""


class Ambiguous(NotATime):
    """Day and month cannot be told apart."""


def has_year_last(cell: str) -> bool:
    return bool(_YEAR_LAST.match(cell))


def shows_day_first(cell: str) -> bool | None:
    found = _YEAR_LAST.match(cell)
    if not found or (int(found[1]) > 12) == (int(found[2]) > 12):
        return None
    return int(found[1]) > 12


def month_number(word: str) -> int | None:
    word = word.strip(" .").casefold()
    return next(
        (n for n, name in enumerate(_MONTHS, start=1) if len(word) >= 3 and name.startswith(word)), None
    )


def split_stamp(cell: str) -> tuple[str, int | None, int | None]:
    """Give the date's text, the milliseconds into the day if stated, and the zone's seconds if stated."""
    text = " ".join(cell.casefold().split()).removeprefix("'")
    if compact := _COMPACT.fullmatch(text):
        clock = f"{compact[2]}:{compact[3] or '00'}:{compact[4] or '00'}"
        return compact[1], clock_ms(clock), 0 if compact[5] else None
    if serial := re.fullmatch(r"(\d{5})[.,](\d+)", text):
        return serial[1], round(float(f"0.{serial[2]}") * 86400) * 1000 or None, None
    found = _STAMP.fullmatch(text)
    assert found
    if not found[2]:
        return text, None, None
    zone = 0 if found[7] else None
    if offset := found[8]:
        digits = offset[1:].replace(":", "")
        hours, minutes = divmod(int(digits), 100) if len(digits) > 2 else (int(digits), 0)
        if hours > 14 or minutes > 59:
            raise NotATime(f"{quoted(cell)} has no real offset from UTC. Correct it.")
        zone = (hours * 3600 + minutes * 60) * (-1 if offset[0] == "-" else 1)
    return found[1], clock_ms(found[2]), zone


@lru_cache(maxsize=4096)
def clock_ms(cell: str) -> int:
    """Take 13:05, 1:05 PM, 1305, 24:00 or a spreadsheet's fraction of a day."""
    text = " ".join(cell.casefold().split())
    if re.fullmatch(r"0?[.,]\d{3,}|0?[.,](25|5|75)", text):
        return round(float(text.replace(",", ".")) * 86400) * 1000
    if re.fullmatch(r"\d{3,4}|0", text):
        text = f"{int(text) // 100}:{int(text) % 100:02d}"
    if found := re.fullmatch(_CLOCK, text):
        hours, minutes, seconds = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
        sound = minutes < 60 and seconds < 60 and (hours <= 12 or not found[4])
        hours = hours % 12 + 12 * (found[4] == "p") if found[4] else hours
        total = round((hours * 3600 + minutes * 60 + seconds) * 1000)
        if sound and total <= 86_400_000:
            return total
    raise NotATime(f"{quoted(cell)} is not a time of day. Write it like 13:05.")


@lru_cache(maxsize=4096)
def day_number(text: str, day_first: bool | None, monthly: bool = False) -> int:
    """Count days from 1970. Take the date as `split_stamp` gives it."""
    if re.fullmatch(r"[1-7]\d{4}", text):
        return int(text) + _EXCEL_EPOCH
    if re.fullmatch(r"\d{8}" + r"|\d{6}" * monthly, text):
        parts = [text[:4], text[4:6], text[6:] or "1"]
    else:
        plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text))
        sound = re.fullmatch(r"[a-z\d\s,./\-年月日]+", plain)
        parts = _ordered(re.findall(r"\d+|[a-z]+", plain) if sound else [], text, day_first, monthly)
    try:
        year, month, day = (int(part) for part in parts)
        year += 0 if len(parts[0]) == 4 else 1900 if year > (date.today().year + 1) % 100 else 2000
        if 1900 <= year <= 2100 and len(parts[0]) in (2, 4):
            return date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        pass
    raise NotATime(f"{quoted(text)} is not a date. Write it like 2024-12-31.")


def _ordered(parts: list[str], text: str, day_first: bool | None, monthly: bool) -> list[str]:
    """Put the parts of a date as year, month, day."""
    named = next((index for index, part in enumerate(parts) if month_number(part)), None)
    if named is not None:
        parts[named] = str(month_number(parts[named]))
    if len(parts) == 2 and monthly:
        year_first = len(parts[0]) == 4 or named == 1
        return (
            [*(parts if year_first else parts[::-1]), "1"]
            if named is not None or len("".join(parts)) > 4
            else []
        )
    if len(parts) != 3 or len(parts[0]) == 4:
        return parts
    if named is not None:
        day_first = named == 1
    elif day_first is None and all(part.isdigit() and len(part) < 5 for part in parts):
        if int(parts[0]) != int(parts[1]) and max(int(parts[0]), int(parts[1])) <= 12:
            raise Ambiguous(f"{quoted(text)} could be day first or month first")
        day_first = int(parts[0]) > 12
    return [parts[2], parts[1], parts[0]] if day_first else [parts[2], parts[0], parts[1]]
