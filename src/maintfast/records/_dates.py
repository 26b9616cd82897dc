"""Dates as people write them.

Left to itself, pandas guesses the order of day and month from the first cell, and reads words such
as "today". Here each text is read in both orders, and the whole column decides.
"""

from __future__ import annotations

import datetime
import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from maintfast._base._errors import Keyword, Message
from maintfast._base._types import FloatArray, IntArray, Rows
from maintfast.records import _words
from maintfast.records._cells import Fault
from maintfast.records._kernel import Texts

MICROSECONDS = 1_000_000
_MINUTE, _DAY = 60 * MICROSECONDS, 86_400 * MICROSECONDS
NOT_A_DATE = np.iinfo(np.int64).min
#: Dates outside these years stand for "unknown" or "open" in exports, or are typing errors.
_EARLIEST, _LATEST = np.array(["1901", "2200"], "datetime64[us]").view(np.int64).tolist()
#: The day that a spreadsheet numbers 0, by the year in which its calendar starts.
_DAY_ZERO = {1900: -25_569 * _DAY, 1904: -24_107 * _DAY}
_LONGEST = 80

#: The months in German, Dutch, French, Spanish, Portuguese and Italian, where English differs.
_MONTHS = {
    word: english
    for english, *words in map(
        str.split,
        (
            "jan januar jänner januari janv janvier ene enero janeiro gen gennaio",
            "feb februar februari fév févr février febrero fev fevereiro febbraio",
            "mar mär mrz märz mrt maart mars marzo março",
            "apr avr avril abr abril aprile",
            "may mai mei mayo maio mag maggio",
            "jun juni juin junio junho giu giugno",
            "jul juli juil juillet julio julho lug luglio",
            "aug augustus août ago agosto",
            "sep septembre septiembre set setembro settembre",
            "oct okt oktober octobre octubre out outubro ott ottobre",
            "nov novembre noviembre novembro",
            "dec dez dezember déc décembre dic diciembre dezembro dicembre",
        ),
    )
    for word in words
} | {"年": "-", "月": "-", "日": "."}
_WORD = re.compile(r"[^\W\d_]+")
_PATTERN = re.compile(r"\b(?:(dd?[-/.]mm?)|mm?[-/.]dd?)[-/.]yy", re.IGNORECASE)
EITHER_ORDER = Message("Pass ", Keyword("dayfirst", True), " or ", Keyword("dayfirst", False))


@dataclass(frozen=True)
class _Offsets:
    """The time on the clock of each date, and its offset from UTC."""

    shown: IntArray
    offsets: IntArray

    @functools.cached_property
    def _order(self) -> IntArray:
        return np.argsort(self.shown, kind="stable")

    def nearest(self, shown: int) -> int:
        place = int(np.searchsorted(self.shown, shown, sorter=self._order))
        around = self._order[max(place - 1, 0) : place + 1]
        return int(self.offsets[around[np.argmin(np.abs(self.shown[around] - shown))]])


@dataclass(frozen=True)
class Dates:
    """Instants in microseconds since 1970, and the offset from UTC of the earliest, if given."""

    instants: IntArray
    offset: int | None = None
    #: The column's own time zone, where it has one and not only offsets.
    zone: datetime.tzinfo | None = None
    #: The offsets of the column's dates, where they differ.
    offsets: _Offsets | None = None

    def from_wall_clock(self, shown: int) -> int:
        """The instant at which the clocks of these dates showed this time.

        An hour that comes twice is taken the first time, and one that is skipped as the next.
        With no zone, the date that is nearest gives the offset.
        """
        import pandas as pd

        if self.zone is not None:
            wall = pd.Timestamp(np.datetime64(shown, "us"))
            local = wall.tz_localize(self.zone, ambiguous=True, nonexistent="shift_forward")
            return int(local.to_datetime64().astype("datetime64[us]").view(np.int64))
        if self.offsets is None:
            return shown - (self.offset or 0)
        return shown - self.offsets.nearest(shown)


def read(texts: Texts) -> Rows:
    """What each text is as a date: a ``DateRow`` of cpp/records/dates.hpp."""
    rows = texts.dates()
    if (odd := np.flatnonzero(~rows["has_form"])).size:
        codes, distinct = texts.take(odd).distinct()
        rows[odd] = Texts.of(list(map(_in_english, distinct))).dates()[codes]
    return rows


def _in_english(text: str) -> str:
    if len(text) > _LONGEST:
        return ""
    return _WORD.sub(lambda word: _MONTHS.get(word[0], word[0]), _words.fold(text))


def looks_like_date(text: str) -> bool:
    """Whether a text has the form of a date, even if there is no such day."""
    plain = _in_english(text) if any(map(str.isdigit, text[:_LONGEST])) else ""
    return bool(plain and Texts.of([plain]).dates()["has_form"][0])


def order_in_header(header: str) -> bool | None:
    """Whether the day is first, if a header says so, as "Start (mm/dd/yy)" does."""
    pattern = _PATTERN.search(header)
    return pattern and bool(pattern[1])


def proven_orders(texts: Texts) -> set[bool]:
    """The values of ``dayfirst`` that some of these dates need."""
    rows = read(texts)
    rows = rows[rows["has_form"]]
    if rows["year_in_doubt"].all():
        return set()
    by_day, by_month = rows["day_first"] != NOT_A_DATE, rows["month_first"] != NOT_A_DATE
    return set(by_day[by_day != by_month].tolist())


def parse(
    texts: Sequence[str] | Texts,
    dayfirst: bool | None,
    fault: Fault,
    elsewhere: Callable[[], bool | None] = lambda: None,
) -> Dates:
    """The dates that the texts spell, all with day and month in one order.

    ``elsewhere`` gives ``dayfirst`` from the rest of the table, should the texts leave it open.
    """
    rows = read(texts if isinstance(texts, Texts) else Texts.of(list(texts)))
    if not rows["has_form"].all():
        raise fault(int(np.argmin(rows["has_form"])), "is not a date")
    instants = _in_one_order(rows, dayfirst, fault, elsewhere)
    if not rows["has_offset"].any():
        return Dates(instants)
    if not rows["has_offset"].all():
        bare = int(np.argmin(rows["has_offset"]))
        raise fault(bare, "has no time zone, but other dates have one")
    offsets = rows["offset_minutes"].astype(np.int64) * _MINUTE
    varying = _Offsets(instants, offsets) if np.ptp(offsets) else None
    instants = instants - offsets
    return Dates(instants, int(offsets[np.argmin(instants)]), offsets=varying)


def _in_one_order(
    rows: Rows, dayfirst: bool | None, fault: Fault, elsewhere: Callable[[], bool | None]
) -> IntArray:
    reason = "as was asked" if dayfirst is not None else "as the rest of the table says"
    in_doubt = dayfirst is None and rows.size and rows["year_in_doubt"].all()
    if in_doubt and (dayfirst := elsewhere()) is None:
        doubt = "has a year of two digits, which could be at either end. If it is first, write it"
        raise fault(0, Message(doubt, " in full. ", EITHER_ORDER, " if it is last"))
    day_first, month_first = rows["day_first"], rows["month_first"]
    if not rows["has_two_orders"].any():
        return check(day_first.copy(), fault)
    not_day, not_month = day_first == NOT_A_DATE, month_first == NOT_A_DATE
    instants = check(np.maximum(day_first, month_first), fault)
    if dayfirst is None and (not_day.any() or not_month.any()):
        dayfirst = bool(np.count_nonzero(not_month) >= np.count_nonzero(not_day))
        reason = "as other dates of the column are"
    if dayfirst is None and (dayfirst := elsewhere()) is None:
        first = int(np.argmax(day_first != month_first))
        raise fault(first, Message("could be day first or month first. ", EITHER_ORDER))
    wrong = not_day if dayfirst else not_month
    if wrong.any():
        order = "day" if dayfirst else "month"
        raise fault(int(np.argmax(wrong)), f"cannot be read {order} first, {reason}")
    instants[:] = day_first if dayfirst else month_first
    return instants


def from_numbers(values: FloatArray, first_year: int = 1900) -> tuple[IntArray, str] | None:
    """Dates that were saved as numbers, with the name of their form, if they are in a known one.

    ``first_year`` is where the spreadsheet's calendar starts: 1900 or 1904.
    """
    low, high = values.min(), values.max()
    if low >= 10_000 and high < 100_000:
        seconds = np.rint(values * 86_400).astype(np.int64)
        form = "spreadsheet day numbers" + (" from 1904" if first_year == 1904 else "")
        return _DAY_ZERO[first_year] + seconds * MICROSECONDS, form
    for form, scale in (("YYYYMMDD", 10**6), ("YYYYMMDDhhmm", 100), ("YYYYMMDDhhmmss", 1)):
        dated = low * scale >= 1901e10 and high * scale < 2200e10
        if dated and np.all(values == np.rint(values)):
            instants = _from_digits(values.astype(np.int64) * scale)
            if NOT_A_DATE not in instants:
                return instants, form
    for name, step in (("seconds", MICROSECONDS), ("milliseconds", 1000)):
        if low >= 2e14 / step and high < _LATEST / step:
            return np.rint(values * step).astype(np.int64), f"{name} since 1970"
    return None


def _from_digits(stamps: IntArray) -> IntArray:
    import pandas as pd

    codes, distinct = pd.factorize(stamps)
    texts = [f"{stamp // 10**6} {stamp % 10**6:06}" for stamp in distinct.tolist()]
    return Texts.of(texts).dates()["day_first"][codes]


def check(instants: IntArray, fault: Fault) -> IntArray:
    """The instants, if each is a day of the calendar on which equipment could have run."""
    bad = np.flatnonzero((instants < _EARLIEST) | (instants >= _LATEST))
    if bad.size:
        raise fault(int(bad[0]), "is not a date of the years 1901 to 2199")
    return instants
