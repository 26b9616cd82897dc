"""Puts dates, ages and gaps on one axis, with the moments that the user gives."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Keyword, Name
from maintfast._base._types import BoolArray, FloatArray, IntArray
from maintfast.records import _dates, _day_times, _words
from maintfast.records._calendar import Calendar
from maintfast.records._column import Column
from maintfast.records._dates import Dates
from maintfast.records._records import Event, grouped, per_unit, running_max, running_sum


@dataclass(frozen=True, eq=False)
class Axis:
    """Numbers as they are, or dates as microseconds since the earliest.

    Whole microseconds keep a unit's ages the same whatever other units the log has.
    """

    unit: str | None
    #: The earliest date, with the zone of its column.
    origin: Dates | None = None
    dayfirst: bool | None = None

    @property
    def step(self) -> float | None:
        """The microseconds in one `unit`, if this is an axis of dates."""
        if self.origin is None:
            return None
        return _words.SECONDS[str(self.unit)] * _dates.MICROSECONDS

    def length(self, value: Any) -> Any:
        """A length in `unit` as one on the axis."""
        return value if self.step is None else np.rint(value * self.step)

    def place(self, instants: Any) -> Any:
        """Where instants lie."""
        assert self.origin is not None
        return np.asarray(instants - self.origin.instants[0], dtype=np.float64)

    def moment(self, name: str, value: Any) -> float | None:
        """Where the argument ``name`` lies. A date with no zone is in that of the log."""
        if value is None:
            return None
        if self.origin is None:
            if isinstance(value, Iterable) or is_date(value):
                raise InputTypeError(
                    *("the log's clock is not dates, so ", Name(name)),
                    f" must be a number, got {_validate.show(value)}",
                )
            return _validate.number(name, value, minimum=0)
        if not is_date(value):
            raise InputTypeError(
                *("the log has dates, so ", Name(name)),
                f" must be a date such as '2024-01-31', got {_validate.show(value)}",
            )

        def fault(_: int, *problem: str | Name) -> ValueError:
            return InputError(Name(name), f": {_validate.show(str(value))} ", *problem)

        found = _dates.parse([str(value)], self.dayfirst, fault)
        instant = int(found.instants[0])
        if found.offset is None:
            instant = self.origin.from_wall_clock(instant)
        elif self.origin.offset is None:
            raise fault(0, "has a time zone, but the dates of the log have none")
        return float(self.place(instant))

    def period(self, period: tuple[Any, Any]) -> tuple[float, float]:
        """Where the two ends of the period lie, or NaN for one that is left open."""
        first, last = (self.moment("period", end) for end in period)
        if first is not None and last is not None and last <= first:
            shown = " to ".join(_validate.show(end) for end in period)
            raise InputError(Name("period"), f" must end after it begins, got {shown}")
        return np.nan if first is None else first, np.nan if last is None else last

    def other(self, columns: Sequence[Column]) -> FloatArray:
        """Where the filled cells of another column lie, such as the finishes."""
        if self.origin is None:
            times = columns[0].times(
                self.unit if self.unit in _words.SECONDS else None, dates=False
            )
            return times.values
        found = _dates_of(columns)
        if found.offset is None and self.origin.offset is not None:
            raise columns[0].error(0, "has no time zone, but the other dates have one")
        if found.offset is not None and self.origin.offset is None:
            raise columns[0].error(0, "has a time zone, but the other dates have none")
        placed: FloatArray = self.place(found.instants)
        return placed

    def time_of_day(self, places: FloatArray) -> FloatArray:
        """The microseconds since midnight."""
        assert self.origin is not None
        midnight = (int(self.origin.instants[0]) + (self.origin.offset or 0)) % _day_times.DAY
        return (places + midnight) % _day_times.DAY

    def calendar(
        self, events: FloatArray, entry: FloatArray, end: FloatArray, *, is_clock: bool
    ) -> Calendar | None:
        """The calendar of these places, which starts at the first entry."""
        if self.origin is None or self.step is None:
            return None
        zone, offset, first = self.origin.zone, self.origin.offset, entry.min()
        if zone is None and offset is not None and abs(offset) < _day_times.DAY:
            zone = datetime.timezone(datetime.timedelta(microseconds=offset))
        events, entry, end = ((x - first) / self.step for x in (events, entry, end))
        origin = int(self.origin.instants[0]) + int(first)
        return Calendar(events, entry, end, float(end.max()), is_clock, origin, self.step, zone)


def is_date(value: object) -> bool:
    """Whether an argument is meant as a date."""
    return isinstance(value, str | datetime.date | np.datetime64)


def read(
    columns: Sequence[Column], time_unit: str | None, dates: bool | None
) -> tuple[Axis, FloatArray]:
    """The axis of a column of times, or of dates and their times of day, and each row's place."""
    (values, unit), found = _instants(columns, time_unit, dates)
    if found is None:
        return Axis(unit), values
    origin = replace(found, instants=found.instants.min(keepdims=True))
    axis = Axis(unit, origin, columns[0].spelling.dayfirst)
    return axis, axis.place(found.instants)


def _instants(
    columns: Sequence[Column], time_unit: str | None, dates: bool | None
) -> tuple[tuple[FloatArray, str | None], Dates | None]:
    times = columns[0].times(time_unit, dates=dates)
    found = times.dates
    if len(columns) > 1:
        if found is None:
            raise columns[0].error(0, "is not a date, so no time of day can be added to it")
        shift = _day_times.read(columns[1]).astype(np.int64)
        found = replace(found, instants=found.instants + shift)
    return (times.values, times.unit), found


def _dates_of(columns: Sequence[Column]) -> Dates:
    """The dates in a column that can hold nothing else."""
    try:
        found = _instants(columns, None, True)[1]
    except InputError as error:
        if error.argument != "dates":
            raise
        found = None
    if found is None:
        raise columns[0].error(0, "is not a date")
    return found


def from_gaps(
    gaps: FloatArray, owner: IntArray, kinds: np.ndarray, start: float | None
) -> FloatArray:
    """Each row's time since new, from its time since the unit's row before it."""
    # Gaps of 0 are left out of the sum, so that they are exact ties whatever its rounding.
    sums = np.nan_to_num(running_sum(np.where(gaps > 0, gaps, np.nan), owner))
    order = grouped(owner)
    sums[order] = running_max(sums[order], owner[order])
    has_start = np.isin(owner, owner[kinds == Event.START])
    return np.asarray(sums + np.where(has_start, 0, start or 0), dtype=np.float64)


def installed(column: Column, axis: Axis, owner: IntArray, names: tuple[str, ...]) -> FloatArray:
    """When each unit was new, or NaN if none of its rows says."""
    if axis.origin is None:
        raise InputError(
            Name("installed"),
            " needs dates in the time column. Times since new need none: pass ",
            *(Keyword("start"), " for the age at entry"),
        )
    filled: BoolArray = ~column.missing()
    if not filled.any():
        raise InputError(Name("installed"), f" is {_validate.show(column.name)}, which is empty")
    column, owner = column.take(filled), owner[filled]
    found = _dates_of([column])
    instants = found.instants
    if (
        found.offset is None and axis.origin.offset is not None
    ):  # A day of installation has no zone.
        days, index = np.unique(instants, return_inverse=True)
        instants = np.array([axis.origin.from_wall_clock(day) for day in days.tolist()])[index]
    dates = axis.place(instants)
    earliest = per_unit(np.fmin, dates, owner, len(names))
    if (second := dates != earliest[owner]).any():
        row = int(np.argmax(second))
        raise column.error(
            row, f"is a second date of installation of unit {_validate.show(names[owner[row]])}"
        )
    return earliest
