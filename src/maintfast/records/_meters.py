"""Meters that wrap, are set to 0 or fall, as a clock that only rises."""

from __future__ import annotations

import bisect
from dataclasses import dataclass

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import Keyword, Message, Name
from maintfast._base._types import BoolArray, FloatArray, IntArray
from maintfast.records._choice import Choice
from maintfast.records._column import Column
from maintfast.records._log import counted
from maintfast.records._records import (
    firsts,
    grouped,
    in_order,
    per_unit,
    running_max,
    running_sum,
    untied,
)

#: A first reading of over this many median rises is no first life.
_OLD = 10
#: A wrap that takes more than this share of the meter's range is more likely a wrong reading.
_LONGEST_WRAP = 0.9


@dataclass(frozen=True)
class Meter:
    """The readings as time since new, for the rows that `kept` marks."""

    values: FloatArray
    unit: str | None
    kept: BoolArray
    #: Each unit's first reading if it was old by then, or else NaN.
    old: FloatArray


def read(choice: Choice, owner: IntArray, names: tuple[str, ...], when: FloatArray | None) -> Meter:
    """Reads the meter in the order of ``when``, or else in that of the table."""
    request, column = choice.request, choice["meter"][0]
    times = column.times(request.time_unit, dates=False)
    readings, rollover = times.values, request.rollover
    if rollover:
        column.refuse(readings > rollover, "is above ", Name("rollover"), f", {rollover:,.15g}")
    order = _order(owner, when, readings, rollover)
    units, values = owner[order], readings[order]
    falls = ~firsts(units) & (values < np.roll(values, 1))
    kept = np.ones(order.size, dtype=bool)
    if falls.any() and rollover is not None:
        _ask_of_wraps(choice, order, values, falls, rollover)
        lost = np.where(falls, rollover or np.roll(values, 1), 0.0)
        values = values + running_sum(lost, units)
        values = running_max(values, units)
        how = f"wrapped at {rollover:,.15g}" if rollover else "was set to 0"
        choice.table.notes.append(f"A meter {how} {counted(int(falls.sum()), 'time')}.")
    elif falls.any() and request.drop_falling:
        kept = _longest_rise(values, units)
        choice.table.notes.append(
            f"Left out {counted(int(np.count_nonzero(~kept)), 'row')} whose reading is out of "
            f"line, first at {column.row(int(order[~kept].min()))}."
        )
    elif falls.any():
        raise _fall(column, order, int(np.argmax(falls)), names[units[np.argmax(falls)]])
    old = _old(values[kept], units[kept], len(names))
    back = np.empty_like(order)
    back[order] = np.arange(order.size)
    return Meter(values[back][kept[back]], times.unit, kept[back], old)


def _order(
    owner: IntArray, when: FloatArray | None, readings: FloatArray, rollover: float | None
) -> IntArray:
    """By unit and date. Within one date the readings decide, unless the meter is set to 0."""
    if when is None:
        return grouped(owner)
    if rollover == 0:
        newest_first = np.count_nonzero(np.diff(when) < 0) > np.count_nonzero(np.diff(when) > 0)
        rows = np.arange(when.size) * (-1 if newest_first else 1)
        return untied(in_order(owner, when), owner, when, rows)
    order = untied(in_order(owner, when), owner, when, readings)
    if rollover:
        day = np.cumsum(firsts(owner[order]) | firsts(when[order])) - 1
        highest = per_unit(np.fmax, readings[order], day, int(day[-1]) + 1)
        wrapped = highest[day] - readings[order] > rollover / 2
        order = order[np.argsort(2 * day + wrapped, kind="stable")]
    return order


def _fall(column: Column, order: IntArray, i: int, unit: str) -> ValueError:
    before = int(order[i - 1])
    return column.error(
        int(order[i]),
        f"is below the reading before it of unit {_validate.show(unit)}, "
        f"{_validate.show(column.take(order[i - 1 : i]).head(1)[0])} in {column.row(before)}. "
        "Pass ",
        *(Keyword("rollover"), " if the meter wraps at that number or, with 0, was reset, or "),
        *(Keyword("drop_falling", True), " if a reading is wrong"),
    )


def _ask_of_wraps(
    choice: Choice, order: IntArray, values: FloatArray, falls: BoolArray, rollover: float
) -> None:
    slight = falls & (np.roll(values, 1) - values < (1 - _LONGEST_WRAP) * rollover)
    if slight.any():
        column = choice["meter"][0]
        choice.questions.append(
            Message(
                f"Column {_validate.show(column.name)} falls only a little in "
                f"{counted(int(slight.sum()), 'row')}, first at "
                f"{column.row(int(order[slight].min()))}"
                ", and that was read as a whole turn of the meter. Correct the reading, or pass ",
                *(Keyword("drop_falling", True), " in place of ", Name("rollover")),
            )
        )


def _longest_rise(values: FloatArray, units: IntArray) -> BoolArray:
    """Marks the most readings that do not fall within a unit, and of those the earliest."""
    # A reading that is in order with all others of its unit is in every such choice.
    lowest_after = -running_max(-values[::-1], units[::-1])[::-1]
    kept: BoolArray = (values == running_max(values, units)) & (values == lowest_after)
    doubtful = np.flatnonzero(~kept)
    for rows in np.split(doubtful, np.flatnonzero(firsts(units[doubtful]))[1:]):
        readings = values[rows].tolist()
        piles: list[float] = []
        longest = []  # of the rises that start at each reading, from the last to the first
        for reading in reversed(readings):
            pile = bisect.bisect_right(piles, -reading)
            piles[pile : pile + 1] = [-reading]
            longest.append(pile + 1)
        wanted, floor = len(piles), -np.inf
        for row, reading, length in zip(rows.tolist(), readings, reversed(longest), strict=True):
            if length == wanted and reading >= floor:
                kept[row], wanted, floor = True, wanted - 1, reading
    return kept


def _old(values: FloatArray, units: IntArray, count: int) -> FloatArray:
    rises = np.diff(values)[np.diff(units) == 0]
    first = per_unit(np.fmin, values, units, count)
    usual = np.median(rises[rises > 0]) if np.any(rises > 0) else np.inf
    return np.where(first > _OLD * usual, first, np.nan)


def reading_at(
    date: float, values: FloatArray, when: FloatArray, owner: IntArray, count: int
) -> tuple[FloatArray, BoolArray, BoolArray]:
    """Each unit's reading at a date, and whether it has one before and one after it."""
    before, after = when <= date, when >= date
    low, low_date = (per_unit(np.fmax, x[before], owner[before], count) for x in (values, when))
    high, high_date = (per_unit(np.fmin, x[after], owner[after], count) for x in (values, when))
    span = high_date - low_date
    share = np.divide(date - low_date, span, out=np.zeros(count), where=span > 0)
    between = low + share * (high - low)
    return np.where(np.isnan(between), np.fmax(low, high), between), ~np.isnan(low), ~np.isnan(high)
