"""The rows of a log as numbers, which is what stops and histories are made from."""

from __future__ import annotations

import enum
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from maintfast._base._types import BoolArray, FloatArray, IntArray


class Event(enum.IntEnum):
    """The kinds of row, in the order that they take at one instant."""

    START = 0
    FAILURE = 1
    PM = 2
    END = 3
    IGNORE = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Records:
    """One entry per row. Dates are whole microseconds, so that their sums are exact."""

    #: The index of the row's unit.
    owner: IntArray
    kinds: NDArray[np.int8]
    #: Where the row starts on the clock.
    at: FloatArray
    #: Where it finishes, if finishes are known. With a meter, that is on the axis of `when`.
    until: FloatArray | None = None
    #: Whether it has no finish yet.
    open: BoolArray | None = None
    #: The row's date, where a meter is the clock.
    when: FloatArray | None = None
    #: NaN where the cost is not known.
    costs: FloatArray | None = None

    @property
    def is_work(self) -> BoolArray:
        """Marks the failures and PMs."""
        work: BoolArray = (self.kinds == Event.FAILURE) | (self.kinds == Event.PM)
        return work

    @property
    def leaves_clock(self) -> bool:
        """Whether the clock runs on while a unit is down, so that this time has to come off."""
        return self.until is not None and self.when is None

    def take(self, chosen: np.ndarray) -> Records:
        """Some of the rows, by a mask or by positions."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: x[chosen] for name, x in arrays.items() if x is not None})


@dataclass(frozen=True, eq=False)
class Gross:
    """A log with its time down still on the clock, which `combine` needs to join it to another."""

    stops: Records
    #: For each unit: when it was new, and when observation began and ended.
    new: FloatArray
    begin: FloatArray
    last: FloatArray


def grouped(keys: IntArray) -> IntArray:
    """The stable order of indices that are at least 0. NumPy sorts short ones in linear time."""
    largest = keys.max(initial=0)
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    if largest >> 16:
        order = order[np.argsort((keys[order] >> 16).astype(np.uint16), kind="stable")]
    return order


def in_order(owner: IntArray, at: FloatArray) -> IntArray:
    """The order by unit and then by time. Rows at one instant of a unit come in any order."""
    # Most logs are in time order within each unit, and then grouping them is all that it takes.
    order = grouped(owner)
    units, times = owner[order], at[order]
    if np.any((times[1:] < times[:-1]) & (units[1:] == units[:-1])):
        order = np.argsort(at)
        order = order[grouped(owner[order])]
    return order


def untied(order: IntArray, owner: IntArray, at: FloatArray, then: np.ndarray) -> IntArray:
    """An order from `in_order`, with the rows at one instant of a unit sorted by ``then``."""
    fresh = firsts(owner[order]) | firsts(at[order])
    tied = np.flatnonzero(~(fresh & np.roll(fresh, -1)))
    rows, order = order[tied], order.copy()
    order[tied] = rows[np.lexsort((then[rows], np.cumsum(fresh[tied])))]
    return order


def firsts(keys: np.ndarray) -> BoolArray:
    """Marks the first of each run of equal keys."""
    marks = np.ones(keys.size, dtype=bool)
    marks[1:] = keys[1:] != keys[:-1]
    return marks


def running_max(values: FloatArray, owner: IntArray) -> FloatArray:
    """The largest value so far within each unit, for rows that are grouped by unit."""
    import pandas as pd

    if np.all((values[1:] >= values[:-1]) | (owner[1:] != owner[:-1])):
        return values
    return np.asarray(pd.Series(values).groupby(owner, sort=False).cummax(), dtype=np.float64)


def running_sum(values: FloatArray, owner: IntArray) -> FloatArray:
    """The sum so far within each unit. No unit's rounding depends on another's."""
    import pandas as pd

    return np.asarray(pd.Series(values).groupby(owner, sort=False).cumsum(), dtype=np.float64)


def per_unit(extreme: np.ufunc, values: FloatArray, owner: IntArray, count: int) -> FloatArray:
    """The ``numpy.fmin`` or ``numpy.fmax`` of each unit's values, or NaN if it has none."""
    found = np.full(count, np.nan)
    extreme.at(found, owner, values)
    return found
