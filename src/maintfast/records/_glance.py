"""What a sample of its rows shows of a column, at a cost that does not grow with the table."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Container, Iterator

import numpy as np

from maintfast._base._types import BoolArray, IntArray
from maintfast.records import _cells, _dates, _day_times, _numbers, _words
from maintfast.records._column import Column
from maintfast.records._dates import Dates

_SAMPLE = 3000
_VALUES_JUDGED = 25
#: No more values are "a few".
FEW = 30
_MISSING = frozenset(filter(_cells.says_missing, _words.MISSING))
_WHOLE = re.compile(r"[+-]?\d+([.,]0+)?")


def sample(size: int) -> IntArray:
    """Some of the first rows, where repeats lie close, and some from all over."""
    if size <= _SAMPLE:
        return np.arange(size)
    half = _SAMPLE // 2
    # Even steps could keep time with a pattern in the rows. Multiples of the golden ratio do not.
    spread = half + (np.arange(half) * 0.6180339887 % 1 * (size - half)).astype(np.int64)
    return np.append(np.arange(half), np.unique(spread))


class Glance:
    """The values in some rows of a column. Letter case and outer spaces make no difference."""

    def __init__(
        self, column: Column, *, whole: bool = False, missing: Container[str] = _MISSING
    ) -> None:
        size = len(column.rows)
        self.column, self.name = column, column.name
        self.is_whole = whole or size <= _SAMPLE
        self.rows = np.arange(size) if self.is_whole else sample(size)
        self.part = column if self.is_whole else column.take(self.rows)
        codes, texts = self.part.distinct()
        keys = [text.strip().casefold() for text in texts]
        shown = dict(zip(reversed(keys), reversed(texts), strict=True))
        #: The distinct values, and the same as they are written.
        self.keys = [key for key in dict.fromkeys(keys) if key not in missing]
        self.values = [shown[key].strip() for key in self.keys]
        place = {key: i for i, key in enumerate(self.keys)}
        #: The value of each of `rows`, or -1 where it has none.
        self.codes: IntArray = np.array([place.get(key, -1) for key in keys], np.int64)[codes]
        self.filled: BoolArray = self.codes >= 0
        self.counts: IntArray = np.bincount(self.codes[self.filled], minlength=len(self.keys))

    @functools.cached_property
    def kind(self) -> str:
        """What most values are: "dates", "durations", "numbers" or "text", or else "empty"."""
        some = self.keys[:: max(1, len(self.keys) // _VALUES_JUDGED)]
        if not some:
            return "empty"
        if 2 * sum(map(_dates.looks_like_date, some)) >= len(some):
            return "dates"
        if 2 * sum(map(_day_times.looks_like_one, some)) >= len(some):
            return "durations"
        if 2 * sum(bool(_numbers.marks(key)) for key in some) <= len(some):
            return "text"
        return "dates" if _words.names_dates(self.name) and self.dates is not None else "numbers"

    @functools.cached_property
    def dates(self) -> Dates | None:
        """The dates of the filled rows, if they can be read."""
        with trial(self.column):
            return self.part.take(self.filled).times(dates=True).dates
        return None

    @property
    def is_codes(self) -> bool:
        """Whether the values are short texts or whole numbers, as codes and ids are."""
        some = self.keys[: 4 * _VALUES_JUDGED]
        if self.kind == "numbers":
            return all(_WHOLE.fullmatch(key) for key in some)
        return self.kind == "text" and 2 * sum(key.count(" ") < 5 for key in some) > len(some)

    @property
    def repeats(self) -> bool:
        """Whether there are several values, and they come again. A sample shows fewer repeats."""
        return 1 < len(self.keys) <= (0.8 if self.is_whole else 0.99) * self.counts.sum()

    def is_constant_in(self, owner: IntArray) -> bool:
        """Whether no unit has two values. ``owner`` is the unit of each row of the column."""
        units, codes = owner[self.rows][self.filled], self.codes[self.filled]
        value = np.zeros(units.max(initial=0) + 1, dtype=np.int64)
        value[units] = codes
        return bool(np.array_equal(value[units], codes))

    def commonest(self, count: int) -> list[str]:
        """The values that most rows have."""
        return [self.values[i] for i in np.argsort(-self.counts, kind="stable")[:count].tolist()]


@contextlib.contextmanager
def trial(column: Column) -> Iterator[None]:
    """Reads a column only to judge it: a bad cell ends the block, and no note is left."""
    notes = column.spelling.notes
    before = len(notes)
    try:
        yield
    except ValueError:
        pass
    finally:
        del notes[before:]
