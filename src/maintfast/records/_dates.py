"""Dates as people write them.

Each spelling is rewritten in ISO 8601 for pandas to read. Left to itself, pandas guesses the order
of day and month from the first cell, and reads words such as "today".
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from maintfast._base._types import FloatArray, IntArray
from maintfast.records import _words

MICROSECONDS = 1_000_000
_DAY = 86_400 * MICROSECONDS
NOT_A_DATE = np.iinfo(np.int64).min
#: Dates outside these years stand for "unknown" or "open" in exports, or are typing errors.
_EARLIEST, _LATEST = np.array(["1901", "2200"], "datetime64[us]").view(np.int64).tolist()
_SPREADSHEET_ZERO = -25_569 * _DAY
_LONGEST = 80

_MONTHS = {
    spelling: str(number)
    for number, name in enumerate(
        re.findall(
            r"\w+",
            "january february march april may june july august september october november december",
        ),
        start=1,
    )
    for spelling in (name, name[:3], name[:4])
}
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
_SPELLED = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* )?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/.,年 ]{1,2})"
    r"(?P<b>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/.,月 ]{1,2}(?P<c>\d{1,4})[.日]?"
    r"(?:(?:t|,? )(?P<hour>\d{1,2}):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?(?: ?(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)

#: Makes the error about one text, from its index and what is wrong with it.
Fault = Callable[[int, str], ValueError]


@dataclass(frozen=True)
class Dates:
    """Instants in microseconds since 1970, and the offset from UTC of the earliest, if given."""

    instants: IntArray
    offset: int | None = None
    #: The column's own time zone, where it has one and not only offsets.
    zone: datetime.tzinfo | None = None

    def from_wall_clock(self, shown: int) -> int:
        """The instant at which the clocks of these dates showed this time.

        An hour that comes twice is taken the first time, and one that is skipped as the next.
        """
        import pandas as pd

        if self.zone is None:
            return shown - (self.offset or 0)
        wall = pd.Timestamp(np.datetime64(shown, "us"))
        local = wall.tz_localize(self.zone, ambiguous=True, nonexistent="shift_forward")
        return int(local.to_datetime64().astype("datetime64[us]").view(np.int64))


def looks_like_date(text: str) -> bool:
    """Whether a text has the form of a date, even if there is no such day."""
    parts = _parts(text)
    return parts is not None and _spellings(parts) is not None


def has_two_orders(text: str) -> bool:
    """Whether a text has the form of a date in which day and month can be taken for each other."""
    parts = _parts(text)
    return parts is not None and len(set(_spellings(parts) or ())) == 2


def parse(texts: Sequence[str], dayfirst: bool | None, fault: Fault) -> Dates:
    """The dates that the texts spell, all with day and month in one order."""
    by_day, by_month = list(texts), list(texts)
    zones: dict[int, int] = {}
    year_in_doubt = []
    for i, text in enumerate(texts):
        if _ISO.fullmatch(text):
            continue
        parts = _parts(text)
        spellings = parts and _spellings(parts)
        if not parts or not spellings:
            raise fault(i, "is not a date")
        by_day[i], by_month[i] = spellings
        if parts["zone"]:
            zones[i] = _offset(parts["zone"])
        if _year_could_be_first(parts):
            year_in_doubt.append(i)
    if dayfirst is None and len(year_in_doubt) == len(texts):
        raise fault(
            0,
            "has a year of two digits, which could be at either end. If it is first, write it in "
            "full. Pass dayfirst=True or dayfirst=False if it is last",
        )
    instants = _in_one_order(by_day, by_month, dayfirst, fault)
    if not zones:
        return Dates(instants)
    if len(zones) < len(texts):
        bare = next(i for i in range(len(texts)) if i not in zones)
        raise fault(bare, "has no time zone, but other dates have one")
    instants = instants - np.array(list(zones.values()))
    return Dates(instants, zones[int(np.argmin(instants))])


def from_numbers(values: FloatArray) -> tuple[IntArray, str] | None:
    """Dates that were saved as numbers, with the name of their form, if they are in a known one."""
    low, high = values.min(), values.max()
    if low >= 10_000 and high < 100_000:
        seconds = np.rint(values * 86_400).astype(np.int64)
        return _SPREADSHEET_ZERO + seconds * MICROSECONDS, "spreadsheet day numbers"
    if low >= 1901_00_00 and high < 2200_00_00 and np.all(values == np.rint(values)):
        instants = _instants([f"{day:.0f}" for day in values.tolist()])
        return None if NOT_A_DATE in instants else (instants, "YYYYMMDD")
    for name, step in (("seconds", MICROSECONDS), ("milliseconds", 1000)):
        if low >= 2e14 / step and high < _LATEST / step:
            return np.rint(values * step).astype(np.int64), f"{name} since 1970"
    return None


def check(instants: IntArray, fault: Fault) -> IntArray:
    """The instants, if each is a day of the calendar on which equipment could have run."""
    bad = np.flatnonzero((instants < _EARLIEST) | (instants >= _LATEST))
    if bad.size:
        raise fault(int(bad[0]), "is not a date of the years 1901 to 2199")
    return instants


def _parts(text: str) -> re.Match[str] | None:
    return _SPELLED.fullmatch(_words.fold(text)) if len(text) <= _LONGEST else None


def _spellings(parts: re.Match[str]) -> tuple[str, str] | None:
    """The date in ISO 8601, read day first and read month first. Many forms leave no choice."""
    a, b, c = parts.group("a", "b", "c")
    if a.isdigit() and len(a) == 4:
        year, orders = a, [(_MONTHS.get(b, b), c)] * 2
    elif a in _MONTHS:
        year, orders = c, [(_MONTHS[a], b)] * 2
    elif b in _MONTHS:
        year, orders = c, [(_MONTHS[b], a)] * 2
    else:
        year, orders = c, [(b, a), (a, b)]
    if len(year) == 2:
        year = ("20" if year < "69" else "19") + year
    if len(year) != 4 or not all(part.isdigit() and len(part) <= 2 for part in orders[0]):
        return None
    hour = int(parts["hour"] or 0)
    if parts["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (parts["half"] == "p")
    fraction = (parts["fraction"] or "0")[:6]
    clock = f"{hour:02}:{parts['minute'] or '00'}:{parts['second'] or '00'}.{fraction}"
    first, second = (f"{year}-{month:0>2}-{day:0>2}T{clock}" for month, day in orders)
    return first, second


def _year_could_be_first(parts: re.Match[str]) -> bool:
    a, b, c = parts.group("a", "b", "c")
    short = len(a) == len(c) == 2 and (a + b).isdigit() and "." not in parts["mark"]
    return short and int(b) <= 12 and 1 <= int(c) <= 31


def _offset(zone: str) -> int:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    minutes = 60 * int(digits[:2]) + int(digits[2:])
    return (-60 if "-" in zone else 60) * minutes * MICROSECONDS


def _instants(iso: list[str]) -> IntArray:
    import pandas as pd

    dates = pd.to_datetime(np.array(iso, dtype=object), format="ISO8601", errors="coerce")
    return dates.to_numpy("datetime64[us]").view(np.int64)


def _in_one_order(
    by_day: list[str], by_month: list[str], dayfirst: bool | None, fault: Fault
) -> IntArray:
    if by_day == by_month:
        return check(_instants(by_day), fault)
    day_first, month_first = _instants(by_day), _instants(by_month)
    not_day, not_month = day_first == NOT_A_DATE, month_first == NOT_A_DATE
    check(np.maximum(day_first, month_first), fault)
    if dayfirst is None:
        if not (not_day.any() or not_month.any()):
            raise fault(
                int(np.argmax(day_first != month_first)),
                "could be day first or month first. Pass dayfirst=True or dayfirst=False",
            )
        dayfirst = bool(not_month.sum() >= not_day.sum())
        reason = "as other dates of the column are"
    else:
        reason = "as was asked"
    wrong = not_day if dayfirst else not_month
    if wrong.any():
        order = "day" if dayfirst else "month"
        raise fault(int(np.argmax(wrong)), f"cannot be read {order} first, {reason}")
    return day_first if dayfirst else month_first
