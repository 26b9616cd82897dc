"""Lengths of time as users give them: ``3``, ``"8h"``, ``"90 min"`` or a timedelta."""

from __future__ import annotations

import datetime
import re
from typing import Any, TypeAlias

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Name
from maintfast.records import _words

Duration: TypeAlias = float | str | datetime.timedelta | np.timedelta64

_PART = re.compile(r" ?((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) ?([a-z]*)", re.ASCII)
_LONGEST = 80


def in_unit(name: str, value: Any, time_unit: str | None) -> float:
    """The argument ``name`` as a number of at least 0 in ``time_unit``, the unit of a log.

    A bare number is in that unit already. A text may have several parts, as in ``"1h 30min"``.
    """
    if isinstance(value, np.timedelta64 | datetime.timedelta):
        parts = [(_seconds(name, value), "seconds")]
    elif isinstance(value, str):
        parts = _parts(name, value)
    else:
        parts = [(value, "")]
    total = 0.0
    for number, unit in parts:
        length = _validate.number(name, number, minimum=0)
        if unit and unit != time_unit:
            _check_convertible(name, value, unit, time_unit)
            length = length * _words.SECONDS[unit] / _words.SECONDS[str(time_unit)]
        total += length
    return _validate.number(name, total, minimum=0)


def _seconds(name: str, value: datetime.timedelta | np.timedelta64) -> float:
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if np.datetime_data(value.dtype)[0] == "generic":
        raise InputError(Name(name), f" has no unit of time, got {value!r}")
    return float(value.astype("timedelta64[us]") / np.timedelta64(1, "s"))


def _parts(name: str, text: str) -> list[tuple[float, str]]:
    """The numbers of a text, each with the usual name of its unit or with none."""
    clean = _words.fold(text) if len(text) <= _LONGEST else ""
    found = _PART.findall(clean)
    bare = len(found) == 1 and not found[0][1]
    known = bare or all(unit in _words.MEASURES for _, unit in found)
    if not found or not known or _PART.sub("", clean):
        raise InputError(
            Name(name),
            " must be a number of at least 0, or a time such as '8h', '90 min' or '2d', got "
            f"{_validate.show(text)}",
        )
    return [(float(number), _words.MEASURES.get(unit, "")) for number, unit in found]


def _check_convertible(name: str, value: object, unit: str, time_unit: str | None) -> None:
    given = f" is {_validate.show(value if isinstance(value, str) else str(value))}"
    if time_unit is None:
        raise InputError(
            *(Name(name), f"{given}, but the log does not say what its times are counted in. "),
            *("Give a bare number in the log's unit, or pass ", Keyword("time_unit")),
        )
    if unit not in _words.SECONDS or time_unit not in _words.SECONDS:
        raise InputError(
            Name(name), f"{given}, but the log is in {time_unit}. Give a number of {time_unit}"
        )
