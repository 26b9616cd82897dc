"""Times of day in a column of their own, as shift logs keep them beside a date."""

from __future__ import annotations

import math
import re

import numpy as np

from maintfast._base._types import FloatArray
from maintfast.records import _dates, _elapsed
from maintfast.records._column import Column

DAY = 86_400 * _dates.MICROSECONDS
_HALF = re.compile(r"(0?[1-9]|1[0-2])(:\d\d(?::\d\d)?) ?([ap])\.?m\.?", re.IGNORECASE)


def seconds_of(text: str) -> float:
    """The seconds in a duration or a time of day, which may be like 1:30 PM, or else NaN."""
    if found := _HALF.fullmatch(text.strip()):
        text = f"{int(found[1]) % 12 + 12 * (found[3] in 'pP')}{found[2]}"
    return _elapsed.seconds_of(text)


def looks_like_one(text: str) -> bool:
    """Whether a text is a duration or a time of day."""
    return not math.isnan(seconds_of(text))


def read(column: Column) -> FloatArray:
    """The whole microseconds since midnight. An empty cell is midnight."""
    codes, texts = column.distinct()
    seconds = np.array(list(map(seconds_of, texts)), dtype=np.float64)[codes]
    seconds[column.missing()] = 0
    values: FloatArray = np.rint(seconds * _dates.MICROSECONDS)
    column.refuse(~((values >= 0) & (values <= DAY)), "is not a time of day")
    return values
