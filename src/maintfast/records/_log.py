"""A maintenance log as flat, sorted arrays."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maintfast._base import _plotting, _sizes, _validate
from maintfast._base._record import Record, record
from maintfast._base._types import FloatArray, IntArray

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

BoolArray: TypeAlias = NDArray[np.bool_]

#: The most rows in a table, and so the most events or units in a log.
MAX_ROWS = 20_000_000
_MAX_UNITS_PLOTTED = 200
_MAX_UNITS_NAMED = 30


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
        What the reader assumed, merged or left out, one sentence each. Two logs that differ
        only in their notes are equal.
    """

    units: tuple[str, ...]
    offsets: IntArray
    times: FloatArray
    failed: BoolArray
    entry: FloatArray
    end: FloatArray
    time_unit: str | None = None
    notes: tuple[str, ...] = ()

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
        owner = self._owners()
        tie = (times[1:] == times[:-1]) & failed[:-1] & ~failed[1:]
        faults = {
            "ends before its entry": np.flatnonzero(self.end < self.entry),
            "has an event at or before its entry": owner[times <= self.entry[owner]],
            "has an event after its end": owner[times > self.end[owner]],
            "has times that do not rise, and only a failure and then a PM may share one": owner[1:][
                (owner[1:] == owner[:-1]) & (times[1:] <= times[:-1]) & ~tie
            ],
        }
        for fault, culprits in faults.items():
            if culprits.size:
                raise ValueError(f"unit {_validate.show(self.units[culprits[0]])} {fault}")

    def _fields(self) -> dict[str, Any]:
        return {name: value for name, value in super()._fields().items() if name != "notes"}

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
        """What the log holds, and what the reader assumed."""
        head = (
            f"{counted(len(self.units), 'unit')} with {counted(self.failures, 'failure')} and "
            f"{counted(self.pms, 'PM')} in {self.exposure:,.7g} {self.time_unit or 'time units'} "
            "of observation"
        )
        return "\n".join([head, *(f"  {note}" for note in self.notes)])

    def __repr__(self) -> str:
        return f"Log of {self.summary}"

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
        ax.hlines(np.arange(shown), self.entry[:shown], self.end[:shown], "0.7", linewidth=1)
        ax.plot(times[failed], owner[failed], "x", color="C3", markersize=size, label="Failure")
        if self.pms:
            ax.plot(times[~failed], owner[~failed], "o", color="C0", markersize=size, label="PM")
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
        clean = tuple(value for _, value in zip(range(MAX_ROWS + 1), values, strict=False))
        if len(clean) > MAX_ROWS:
            raise ValueError(f"{name} may have at most {MAX_ROWS:,} entries")
        if all(isinstance(value, str) for value in clean):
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
