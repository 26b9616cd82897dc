"""A maintenance log as flat, sorted arrays."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from maintfast._base import _plotting, _sizes, _validate
from maintfast._base._display import LISTED, Listing
from maintfast._base._errors import Message
from maintfast._base._record import Record, record
from maintfast._base._types import BoolArray, FloatArray, IntArray
from maintfast._base._wording import number
from maintfast.records import _trend
from maintfast.records._calendar import Calendar
from maintfast.records._records import Gross

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: The most rows in a table, and so the most events or units in a log.
MAX_ROWS = 20_000_000
_MAX_UNITS_PLOTTED = 200
_MAX_UNITS_NAMED = 30
_MAX_GROUPS_SHOWN = 8
_NONE = _validate.read_only(np.empty(0))


@record
class Log(Record):
    """The failures and PMs of one or more units, sorted by unit and then by time.

    `maintfast.read_log` makes one from a table. All times are a unit's running time since new.
    Unit ``i`` was watched from ``entry[i]`` to ``end[i]``, and its events are
    ``times[offsets[i]:offsets[i + 1]]``, each after ``entry[i]`` and not after ``end[i]``. Two
    events of a unit share a time only as a failure followed by a PM. A unit may have no event.

    Parameters
    ----------
    units : tuple of str
        The units' names, all different.
    offsets : array of int, shape (len(units) + 1,)
        Where each unit's events begin. It rises from 0 to the number of events.
    times : array of float, shape (events,)
        The time of each event.
    failed : array of bool, shape (events,)
        True for a failure and False for a PM.
    entry : array of float, shape (len(units),)
        The time at which observation began. Above 0 it is late entry, at that virtual age.
    end : array of float, shape (len(units),)
        The time at which observation ended.
    time_unit : str, optional
        The unit of the times, where it is known.
    notes : tuple of str
        What the reader assumed, merged or left out, one sentence each.

    Attributes
    ----------
    questions : tuple of str
        The reader's guesses that could be wrong, each with the option that settles it.
    groups : dict of str to Log
        With ``by``, the log of each component or class.
    repair_times, pm_times : array of float
        How long each stop was down, in the log's unit and order, where finishes were read. Stops
        that are still open or run past the end are left out.
    repair_costs, pm_costs : array of float
        What each stop cost, where costs were read. Stops with no cost are left out.

    Notes
    -----
    Two logs with the same histories are equal, whatever their notes and the attributes above.

    Examples
    --------
    >>> from maintfast.records import Log
    >>> Log(units=["P1"], offsets=[0, 2], times=[4, 9], failed=[True, False], entry=[0], end=[12])
    Log of 1 unit with 1 failure and 1 PM in 12 time units of observation
    """

    units: tuple[str, ...]
    offsets: IntArray
    times: FloatArray
    failed: BoolArray
    entry: FloatArray
    end: FloatArray
    time_unit: str | None = None
    notes: tuple[str, ...] = ()

    # Only the reader knows what follows. A copy with other histories must not inherit it.
    questions: tuple[Message, ...] = field(init=False, default=())
    groups: dict[str, Log] = field(init=False, default_factory=dict)
    repair_times: FloatArray = field(init=False, default_factory=lambda: _NONE)
    pm_times: FloatArray = field(init=False, default_factory=lambda: _NONE)
    repair_costs: FloatArray = field(init=False, default_factory=lambda: _NONE)
    pm_costs: FloatArray = field(init=False, default_factory=lambda: _NONE)
    #: Where the log has dates.
    _calendar: Calendar | None = field(init=False, default=None)
    #: For each unit, whether its last row ended it and whether its first stop started its clock.
    _open_ended: BoolArray | None = field(init=False, default=None)
    _unstarted: BoolArray | None = field(init=False, default=None)
    #: Whether finishes were read, so that no time down is on the clock.
    _timed: bool = field(init=False, default=False)
    #: For each unused column that sorts the units into a few kinds, the kind of each.
    _traits: dict[str, tuple[str, ...]] = field(init=False, default_factory=dict)
    #: For `combine`: the cost of each event or NaN, and the stops with their lengths.
    _costs: FloatArray | None = field(init=False, default=None)
    _gross: Gross | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        units = _texts("units", self.units)
        if not units or len(set(units)) < len(units):
            raise ValueError(
                f"units must be one or more distinct names, got {_validate.show(units)}"
            )
        times = _array("times", self.times, np.float64, None)
        if self.time_unit is not None:
            _validate.instance("time_unit", self.time_unit, str)
        self._set(
            units=units,
            offsets=_array("offsets", self.offsets, np.int64, len(units) + 1),
            times=times,
            failed=_array("failed", self.failed, np.bool_, times.size),
            entry=_array("entry", self.entry, np.float64, len(units)),
            end=_array("end", self.end, np.float64, len(units)),
            notes=_texts("notes", self.notes),
        )
        self._check_order()

    def _check_order(self) -> None:
        offsets, times, failed = self.offsets, self.times, self.failed
        if offsets[0] != 0 or offsets[-1] != times.size or np.any(offsets[1:] < offsets[:-1]):
            raise ValueError(f"offsets must rise from 0 to the number of times, {times.size:,}")
        # Where times rise within each unit, its first and last event speak for all.
        busy = np.flatnonzero(np.diff(offsets))
        first, last = times[offsets[busy]], times[offsets[busy + 1] - 1]
        falls = np.flatnonzero(times[1:] <= times[:-1])
        falls = falls[(times[falls + 1] < times[falls]) | ~failed[falls] | failed[falls + 1]] + 1
        owner = np.searchsorted(offsets, falls, side="right") - 1
        faults = {
            "ends before its entry": np.flatnonzero(self.end < self.entry),
            "has an event at or before its entry": busy[first <= self.entry[busy]],
            "has an event after its end": busy[last > self.end[busy]],
            "has times that do not rise, and only a failure and then a PM may share one": owner[
                offsets[owner] != falls
            ],
        }
        for fault, culprits in faults.items():
            if culprits.size:
                raise ValueError(f"unit {_validate.show(self.units[culprits[0]])} {fault}")

    def _fields(self) -> dict[str, Any]:
        names = ("units", "offsets", "times", "failed", "entry", "end", "time_unit")
        return {name: getattr(self, name) for name in names}

    def _owners(self) -> IntArray:
        """The index of each event's unit."""
        return np.repeat(np.arange(len(self.units)), np.diff(self.offsets))

    @property
    def failures(self) -> int:
        """The number of failures."""
        return int(np.count_nonzero(self.failed))

    @property
    def pms(self) -> int:
        """The number of PMs."""
        return self.times.size - self.failures

    @property
    def exposure(self) -> float:
        """The time under observation, summed over the units."""
        return float(np.sum(self.end - self.entry))

    @property
    def summary(self) -> str:
        """What the log holds, what the reader assumed, and its open questions."""
        return "\n  ".join(self._lines())

    def _lines(self) -> list[str]:
        """The lines of the summary. Those that name arguments are messages."""
        lines = [self._counts(), *self._means()]
        for name in sorted(self.groups, key=lambda x: -self.groups[x].failures)[:_MAX_GROUPS_SHOWN]:
            lines.append(f"{name}: {self.groups[name]._counts()}.")
        if len(self.groups) > _MAX_GROUPS_SHOWN:
            lines.append(f"And {counted(len(self.groups) - _MAX_GROUPS_SHOWN, 'more group')}.")
        return [*lines, *self.notes, *(Message("Question: ", each) for each in self.questions)]

    def _counts(self) -> str:
        return (
            f"{counted(len(self.units), 'unit')} with {counted(self.failures, 'failure')} and "
            f"{counted(self.pms, 'PM')} in {number(self.exposure, 7)} "
            f"{self.time_unit or 'time units'} of observation"
        )

    def _means(self) -> list[str]:
        lines = []
        for what, repairs, pms in (
            (f"time down, in {self.time_unit or 'time units'}", self.repair_times, self.pm_times),
            ("cost", self.repair_costs, self.pm_costs),
        ):
            kinds = (("repair", repairs), ("PM", pms))
            if means := [f"{number(x.mean())} for a {noun}" for noun, x in kinds if x.size]:
                lines.append(f"Mean {what}: {' and '.join(means)}.")
        return lines

    def __repr__(self) -> str:
        return f"Log of {self.summary}"

    def _rows(self) -> dict[str, str]:
        rows = {
            "units": f"{len(self.units):,}",
            "failures": f"{self.failures:,}",
            "pms": f"{self.pms:,}",
            "exposure": f"{number(self.exposure, 7)} {self.time_unit or 'time units'}",
            "means": "\n".join(self._means()),
        }
        for noun, texts in (("question", self.questions), ("note", self.notes)):
            rows |= {f"{noun} {i}": text for i, text in enumerate(texts[:LISTED], 1)}
            if len(texts) > LISTED:
                rows[f"more {noun}s"] = f"{len(texts) - LISTED:,}"
        return {name: text for name, text in rows.items() if text}

    def _doubts(self) -> set[str]:
        return {name for name in self._rows() if name.startswith("question")}

    def _listing(self) -> Listing:
        largest = sorted(self.groups.items(), key=lambda each: -each[1].failures)[:LISTED]
        rows = [
            [name, *(f"{count:,}" for count in (len(log.units), log.failures, log.pms))]
            for name, log in largest
        ]
        return Listing(["group", "units", "failures", "pms"], rows, len(self.groups), "groups")

    def to_frame(self) -> pd.DataFrame:
        """The log as columns ``unit``, ``time`` and ``event``, which `read_log` reads back.

        Each unit has an ``"end"`` row, and a ``"start"`` row if it entered late.
        """
        import pandas as pd

        late = np.flatnonzero(self.entry > 0)
        owner = np.concatenate([late, self._owners(), np.arange(len(self.units))])
        times = np.concatenate([self.entry[late], self.times, self.end])
        kinds = np.concatenate([np.full(late.size, 2), self.failed, np.full(len(self.units), 3)])
        order = np.argsort(owner, kind="stable")
        events = np.array(["pm", "failure", "start", "end"], dtype=object)
        names = np.array(self.units, dtype=object)
        return pd.DataFrame(
            {"unit": names[owner[order]], "time": times[order], "event": events[kinds[order]]}
        )

    def trend(self) -> _trend.Trend:
        """Tests whether failures come at a steady rate, or speed up or slow down with age.

        Examples
        --------
        >>> import pandas as pd
        >>> import maintfast as mf
        >>> log = mf.read_log(pd.DataFrame({"days": [60, 80, 90, 95]}), end=100)
        >>> round(log.trend().laplace, 2)
        2.17
        """
        return _trend.trend(self)

    def mean_failures(self) -> _trend.MeanFailures:
        """The mean number of failures per unit by each age, which needs no model.

        Examples
        --------
        >>> import pandas as pd
        >>> import maintfast as mf
        >>> table = pd.DataFrame({"unit": ["A", "A", "B"], "days": [20, 70, 50]})
        >>> mf.read_log(table, end=100).mean_failures().at(60).mean
        1.0
        """
        return _trend.mean_failures(self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each unit's time under observation as a line, with its failures and PMs.

        Of a larger fleet it draws the first 200 units, and the title says so.
        """
        ax = _plotting.axes(ax)
        shown = min(len(self.units), _MAX_UNITS_PLOTTED)
        events = slice(self.offsets[shown])
        owner, times, failed = self._owners()[events], self.times[events], self.failed[events]
        named = shown <= _MAX_UNITS_NAMED
        size = 6 if named else 3
        ax.hlines(
            np.arange(shown), self.entry[:shown], self.end[:shown], _plotting.BASELINE, linewidth=1
        )
        ax.plot(
            times[failed],
            owner[failed],
            "x",
            color=_plotting.FAILURE,
            markersize=size,
            label="Failure",
        )
        if self.pms:
            ax.plot(
                times[~failed], owner[~failed], "o", color=_plotting.PM, markersize=size, label="PM"
            )
        ticks = range(0, shown, 1 if named else shown // 10)
        ax.set_yticks(ticks, [_plotting.plain(self.units[i]) for i in ticks])
        part = f", first {shown} of {len(self.units):,} units" if shown < len(self.units) else ""
        unit = f" ({_plotting.plain(self.time_unit)})" if self.time_unit else ""
        ax.set(title=f"Maintenance log{part}", xlabel=f"Time{unit}", ylabel="Unit")
        ax.set_ylim(shown - 0.5, -0.5)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return ax


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 unit" or "2,000 units"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _texts(name: str, values: Any) -> tuple[str, ...]:
    if isinstance(values, Iterable) and not isinstance(values, str):
        clean = tuple(itertools.islice(values, MAX_ROWS + 1))
        if len(clean) > MAX_ROWS:
            raise ValueError(f"{name} may have at most {MAX_ROWS:,} entries")
        if all(issubclass(kind, str) for kind in set(map(type, clean))):
            return clean
    raise TypeError(f"{name} must be a list of strings, got {_validate.show(values)}")


def _array(name: str, values: Any, dtype: type, size: int | None) -> NDArray[Any]:
    """A read-only, one-dimensional copy. Floats are finite and at least 0."""
    kinds, noun = {
        np.float64: ("iuf", "numbers"),
        np.int64: ("iu", "whole numbers"),
        np.bool_: ("b", "True and False"),
    }[dtype]
    # The offsets have one entry more than the units.
    _sizes.check(name, values, MAX_ROWS + (name == "offsets"))
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.ndim != 1 or (array.size and array.dtype.kind not in kinds):
        raise TypeError(f"{name} must be a list of {noun}, got {_validate.show(values)}")
    if size is not None and array.size != size:
        raise ValueError(f"{name} must have length {size:,}, got {array.size:,}")
    if dtype is np.float64 and array.size:
        checked: FloatArray = _validate.numbers(name, values, minimum=0)
        return checked
    array = array.astype(dtype)
    array.flags.writeable = False
    return array
