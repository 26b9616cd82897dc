"""Lengths of time as spreadsheets and programs write them."""

from __future__ import annotations

import math
import re

import numpy as np

from maintfast._base._types import FloatArray
from maintfast.records import _words
from maintfast.records._kernel import Texts

#: 250:00, 10:30:00.5, and the "10 days, 10:00:00" of Python and pandas.
_CLOCK = re.compile(
    r"(?:(?P<days>-?\d{1,9}) days?,? \+?|(?P<minus>-))?"
    r"(?P<hours>\d{1,9}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d{1,9})?))?",
    re.ASCII,
)
#: ISO 8601's PT10H30M.
_ISO = re.compile(
    r"(?P<minus>-)?p(?:(?P<days>\d{1,9})d)?t(?=\d)(?:(?P<hours>\d{1,9})h)?"
    r"(?:(?P<minutes>\d{1,9})m)?(?:(?P<seconds>\d{1,9}(?:[.,]\d{1,12})?)s)?",
    re.ASCII,
)
_LONGEST = 80


def seconds_of(text: str, *, in_minutes: bool = False) -> float:
    """The seconds in a duration, or NaN. With ``in_minutes``, 10:30 is ten minutes and a half."""
    text = _words.fold(text) if len(text) <= _LONGEST else ""
    if not (parts := _CLOCK.fullmatch(text) or _ISO.fullmatch(text)):
        return math.nan
    total = sum(
        float(parts[unit].replace(",", ".")) * _words.SECONDS[unit]
        for unit in ("days", "hours", "minutes", "seconds")
        if parts[unit]
    )
    if in_minutes and text.count(":") == 1 and not parts["days"]:
        total /= 60
    return -total if parts["minus"] else total


def is_duration(text: str) -> bool:
    """Whether a text is a length of time or a time of day."""
    return not math.isnan(seconds_of(text))


def read(texts: Texts, *, in_minutes: bool) -> FloatArray:
    """The seconds in each text, or NaN. A bare number has no unit, so only 0 is a duration."""
    codes, distinct = texts.distinct()
    seconds = [
        0.0 if text.strip() == "0" else seconds_of(text, in_minutes=in_minutes) for text in distinct
    ]
    return np.array(seconds, dtype=np.float64)[codes]
