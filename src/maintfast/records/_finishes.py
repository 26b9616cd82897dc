"""When the work of each row finished, from a finish or from a time down."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword
from maintfast._base._types import BoolArray, FloatArray
from maintfast.records import _day_times, _durations, _roles, _words
from maintfast.records._choice import Choice
from maintfast.records._clock import Axis
from maintfast.records._column import Column
from maintfast.records._glance import Glance, trial
from maintfast.records._records import Records

#: What systems write for a date that has not come yet.
_NO_DATE = re.compile(
    r"(\d\d?[-/.]\w{1,3}[-/.])?(9999|1899|1900|0001|0000)\b.*|0+|99991231|open|ongoing|tbd", re.I
)
WITH_UNIT = re.compile(r"[\d.]+ ?[a-z]+( ?[\d.]+ ?[a-z]+)*")


@dataclass(frozen=True)
class Finishes:
    """For each row. One that is open, or is no work, finishes where it starts."""

    until: FloatArray
    open: BoolArray
    #: The rows whose finish was before their start, which count as open.
    backward: BoolArray


def read(choice: Choice, axis: Axis, records: Records) -> Finishes:
    """The finishes in the column that has the role of the finish or of the downtime."""
    at, work = records.at, records.is_work
    columns = choice["finish"] or choice["downtime"]
    filled = work & ~columns[0].missing()
    until = at.copy()
    if choice["downtime"] and filled.any():
        until[filled] += _lengths(columns[0].take(filled), choice, axis)
    elif filled.any() and axis.origin is not None and Glance(columns[0]).kind == "durations":
        until[filled] += _until_time_of_day(columns[0].take(filled), choice, axis, at[filled])
    elif filled.any():
        try:
            until[filled] = axis.other([c if filled.all() else c.take(filled) for c in columns])
        except ValueError:
            codes, texts = columns[0].distinct()
            unset = np.array([bool(_NO_DATE.fullmatch(text.strip())) for text in texts])[codes]
            if axis.origin is None or not np.any(unset & filled):
                raise
            if (filled := filled & ~unset).any():
                until[filled] = axis.other([column.take(filled) for column in columns])
    backward = until < at
    return Finishes(np.maximum(until, at), (work & ~filled) | backward, backward)


def _until_time_of_day(column: Column, choice: Choice, axis: Axis, at: FloatArray) -> FloatArray:
    """How long it is from each start to its finish, which may be past midnight."""
    began = axis.time_of_day(at)
    if len(choice["time"]) == 1 and not began.any():
        raise column.error(
            0,
            "is a time of day, but the starts have none. Pass ",
            *(Keyword("time"), " with the columns of the date and of its time"),
        )
    lengths: FloatArray = (_day_times.read(column) - began) % _day_times.DAY
    return lengths


def _lengths(column: Column, choice: Choice, axis: Axis) -> FloatArray:
    """The times down on the axis."""
    glance, shown = Glance(column), _validate.show(column.name)
    unit = choice.request.downtime_unit or _roles.time_measure_in(column.name)
    if column.holds_durations():
        values, unit = column.seconds(), "seconds"
    elif any(WITH_UNIT.fullmatch(key) for key in glance.keys):
        values, unit = _spelled_seconds(column, unit), "seconds"
    else:
        values = column.numbers()
    if unit is None and axis.origin is not None:
        raise InputError(
            f"column {shown} does not say what it is counted in. Pass ",
            *(Keyword("downtime_unit"), ", such as hours or minutes"),
            column=column.name,
        )
    if unit is not None and unit != axis.unit:
        if axis.unit not in _words.SECONDS or unit not in _words.SECONDS:
            raise InputError(
                f"column {shown} is in {unit}, and the log in {axis.unit or 'no known unit'}. "
                "Pass ",
                *(Keyword("time_unit"), " to name that, or ", Keyword("finish", False)),
                column=column.name,
            )
        values = values * _words.SECONDS[unit] / _words.SECONDS[str(axis.unit)]
    lengths: FloatArray = axis.length(values)
    return lengths


def _spelled_seconds(column: Column, unit: str | None) -> FloatArray:
    """Cells such as "2 h" and "1h 30min". A bare number is in ``unit``."""
    codes, texts = column.distinct()
    seconds = np.full(len(texts), np.nan)
    for i, text in enumerate(texts):
        with trial(column):
            has_unit = text.strip()[-1:].isalpha()
            if has_unit or unit or float(text) == 0:
                spelled = text if has_unit else f"{text} {unit or 's'}"
                seconds[i] = _durations.in_unit("downtime", spelled, "seconds")
    column.refuse(np.isnan(seconds)[codes], "is not a time such as '2 h' or '90 min'")
    return seconds[codes]
