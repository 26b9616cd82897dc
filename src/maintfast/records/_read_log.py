"""`read_log`: from the rows of a table to each unit's history."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from maintfast._base import _sizes, _validate
from maintfast._base._types import FloatArray, IntArray
from maintfast._base._warnings import warn
from maintfast.records import _dates, _events, _layout, _words
from maintfast.records._column import Column, Times, text_of
from maintfast.records._events import Event
from maintfast.records._log import MAX_ROWS, Log, counted
from maintfast.records._table import ColumnName, Source, Table, load

Moment: TypeAlias = float | str | datetime.date | np.datetime64 | None


def read_log(
    table: Source,
    *,
    unit: ColumnName = None,
    time: str | None = None,
    event: ColumnName = None,
    labels: Mapping[Any, str] | None = None,
    time_unit: str | None = None,
    gaps: bool | None = None,
    start: Moment = None,
    end: Moment = None,
    units: Iterable[str | int] | None = None,
    dates: bool | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> Log:
    """Reads a maintenance log with one row per failure, PM, or start or end of observation.

    Rows may be in any order. Failures of one unit at one instant are merged, with a warning, and
    come before a PM at that instant. Records at the instant that starts a unit's clock are not
    events. The log's ``summary`` says what was assumed.

    Parameters
    ----------
    table : path, open file or DataFrame
        CSV, TSV, Excel (.xlsx) or Parquet, told apart by content. A path is a local file.
    unit, time, event : str, optional
        The columns, which plain headers give away. With no unit column there is one unit, and
        with no event column every row is a failure; False says that there is none. The time is
        the time since new, or a date.
    labels : dict, optional
        What each code in the event column means: ``"failure"``, ``"pm"``, ``"end"``, ``"start"``
        or ``"ignore"``. Plain words such as "corrective" need no label. Codes always do.
    time_unit : str, optional
        What dates are counted in: ``"seconds"``, ``"minutes"``, ``"hours"``, ``"days"`` (the
        default), ``"weeks"``, ``"months"`` or ``"years"``. For numbers it only names their unit.
    gaps : bool, optional
        Whether each time is the time since the unit's row before it. Row order then counts.
    start : float or date, optional
        Where observation began, for units with no start row. A date is when the units were new,
        by default at each one's first record. A number above 0 is late entry at that virtual age.
    end : float or date, optional
        Where observation ended, for units with no end row. By default, at each one's last record.
    units : list, optional
        All the units, so that those with no row count as having had no failure up to ``end``.
    dates : bool, optional
        Whether numbers in the time column are dates, such as a spreadsheet's 45322. By default
        they are under a header such as "Date".
    sheet, encoding, separator, header_row, decimal, dayfirst : optional
        Settle what a file leaves open, as in `maintfast.records.read_table`.

    Returns
    -------
    Log
        The units in natural order, so that "P9" comes before "P10".
    """
    meanings = _events.checked_labels(labels)
    gaps = None if gaps is None else _validate.flag("gaps", gaps)
    dates = None if dates is None else _validate.flag("dates", dates)
    loaded = load(
        table,
        names=[unit, time, event],
        texts=labels or (),
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        header_row=header_row,
        decimal=decimal,
        dayfirst=dayfirst,
    )
    notes = loaded.notes
    unit_column, time_column, event_column = _columns(loaded, unit, time, event, meanings)
    if gaps is None and _words.names_gaps(time_column.name):
        raise ValueError(
            f"column {_validate.show(time_column.name)} seems to hold the times between events. "
            "Pass gaps=True if it does, or gaps=False if they are times since new"
        )
    kinds = np.full(len(time_column.rows), Event.FAILURE, dtype=np.int8)
    if event_column is not None:
        kinds = _events.read(event_column, meanings)
    ignored = kinds == Event.IGNORE
    if ignored.all():
        raise ValueError("every row is labelled 'ignore'")
    if ignored.any():
        notes.append(f"Left out {counted(int(ignored.sum()), 'row')} labelled 'ignore'.")
        if not gaps:  # An ignored row's gap is still time that has passed.
            kinds, time_column = kinds[~ignored], time_column.take(~ignored)
            unit_column = unit_column and unit_column.take(~ignored)
    owner, names = _owners(unit_column, units, kinds.size)
    times = time_column.times(time_unit, dates=dates)
    rows = _Rows(time_column, names, owner, kinds, times)
    first, last = rows.moment("start", start), rows.moment("end", end)
    return _assemble(rows, rows.clock(bool(gaps), first), first, last, notes)


def _columns(
    table: Table, unit: ColumnName, time: str | None, event: ColumnName, labels: dict[str, Event]
) -> tuple[Column | None, Column, Column | None]:
    """The unit, time and event columns. Those that the user names are taken first."""
    asked = {_words.UNIT: unit, _words.EVENT: event, _words.TIME: time}
    found: dict[_words.Role, Column | None] = {}
    for role in sorted(asked, key=lambda role: asked[role] is None):
        found[role] = table.find(role, asked[role], taken=found.values())
    unit_column, time_column, event_column = (
        found[role] for role in (_words.UNIT, _words.TIME, _words.EVENT)
    )
    if event_column is None and event is None and len(table.columns) > 1:
        event_column = _events.by_content(table, labels, [unit_column, time_column])
    if labels and event_column is None:
        raise ValueError("labels were given, but there is no event column")
    others = [c for c in table.columns if c not in (unit_column, time_column, event_column)]
    if time_column is None:
        only = len(others) == 1 and time is None
        time_column = others.pop() if only else table.require(_words.TIME, False)
    roles = {"unit": unit_column, "time": time_column, "event": event_column}
    used = ", ".join(f"{role} {_validate.show(c.name)}" for role, c in roles.items() if c)
    unused = f"; not used: {_words.listed(column.name for column in others)}" if others else ""
    table.notes.append(f"Columns: {used}{unused}.")
    if unit_column is None:
        table.notes.append("With no unit column, all rows are of one unit.")
    if event_column is None:
        table.notes.append("With no event column, every row is a failure.")
    return unit_column, time_column, event_column


def _owners(column: Column | None, units: Any, size: int) -> tuple[IntArray, tuple[str, ...]]:
    """The index of each row's unit, and the names of the units."""
    if column is None:
        if units is not None:
            raise ValueError("units were given, but there is no unit column")
        return np.zeros(size, dtype=np.int64), ("1",)
    owner, names = column.names()
    if units is None:
        sums = [i for i, name in enumerate(names) if _layout.is_totals_label(name)]
        column.refuse(
            np.isin(owner, sums),
            "seems to be a sum of other rows, so remove it. Pass units= if it is a unit",
        )
        return owner, names
    if isinstance(units, str | bytes) or not isinstance(units, Iterable):
        raise TypeError(f"units must be a list of names, got {_validate.show(units)}")
    _sizes.check("units", units, MAX_ROWS)
    given = [name for _, name in zip(range(MAX_ROWS + 1), units, strict=False)]
    texts = [_words.plain_name(text_of(name)) for name in given]
    if not 0 < len(texts) <= MAX_ROWS or not all(texts):
        raise ValueError(f"units must have 1 to {MAX_ROWS:,} names, none of them empty")
    place = {_words.fold(text): i for i, text in enumerate(texts)}
    if len(place) < len(texts):
        raise ValueError(f"units must all be different, got {_validate.show(given)}")
    owner = np.array([place.get(_words.fold(name), -1) for name in names], dtype=np.int64)[owner]
    column.refuse(owner < 0, "is not among the units that were given")
    return owner, tuple(texts)


@dataclass(frozen=True)
class _Rows:
    """The records in the order of the table."""

    column: Column
    names: tuple[str, ...]
    owner: IntArray
    kinds: np.ndarray
    times: Times

    def moment(self, name: str, value: Any) -> float | None:
        """``start`` or ``end`` on the scale of `clock`."""
        if value is None:
            return None
        dates = self.times.dates
        if dates is None:
            if isinstance(value, Iterable):
                raise TypeError(
                    f"the log has no dates, so {name} must be a number, got {_validate.show(value)}"
                )
            return _validate.number(name, value, minimum=0)
        if not isinstance(value, str | datetime.date | np.datetime64):
            raise TypeError(
                f"the log has dates, so {name} must be a date such as '2024-01-31', "
                f"got {_validate.show(value)}"
            )

        def fault(_: int, problem: str) -> ValueError:
            return ValueError(f"{name}: {_validate.show(str(value))} {problem}")

        found = _dates.parse([str(value)], self.column.spelling.dayfirst, fault)
        if found.offset is not None and dates.offset is None:
            raise fault(0, "has a time zone, but the dates of the log have none")
        shift = (dates.offset or 0) if found.offset is None else 0
        return float(found.instants[0] - shift - dates.instants.min())

    def clock(self, gaps: bool, start: float | None) -> FloatArray:
        """Each row's time since new, or for dates its microseconds since the earliest.

        Whole microseconds keep a unit's ages the same whatever other units the log has.
        """
        import pandas as pd

        dates, values = self.times.dates, self.times.values
        if dates is not None:
            if gaps:
                raise ValueError(
                    f"column {_validate.show(self.column.name)} holds dates, which cannot be gaps"
                )
            return np.asarray(dates.instants - dates.instants.min(), dtype=np.float64)
        if not gaps:
            return values
        # Gaps of 0 are left out of the sum, so that they are exact ties whatever its rounding.
        sums = pd.Series(np.where(values > 0, values, np.nan)).groupby(self.owner).cumsum()
        total = sums.groupby(self.owner).ffill().fillna(0).to_numpy()
        has_start = np.isin(self.owner, self.owner[self.kinds == Event.START])
        return np.asarray(total + np.where(has_start, 0, start or 0), dtype=np.float64)

    def bound(self, kind: Event, clock: FloatArray, given: float | None) -> FloatArray:
        """Each unit's start or end, from its own row or from the one for all, or else NaN."""
        marked = self.kinds == kind
        found = np.full(len(self.names), np.nan)
        units, first = np.unique(self.owner[marked], return_index=True)
        found[units] = clock[marked][first]
        self.refuse(marked & (clock != found[self.owner]), f"is a second {kind.name.lower()} of")
        return found if given is None else np.where(np.isnan(found), given, found)

    def refuse(self, bad: np.ndarray, problem: str) -> None:
        """Raises the error about the first marked row. ``problem`` leads up to its unit."""
        if bad.any():
            i = int(np.argmax(bad))
            raise self.column.error(
                i, f"{problem} unit {_validate.show(self.names[self.owner[i]])}"
            )


def _window(
    rows: _Rows, clock: FloatArray, start: float | None, end: float | None, notes: list[str]
) -> tuple[FloatArray, FloatArray]:
    """When each unit's observation began and ended, on the scale of the clock."""
    owner, count, dated = rows.owner, len(rows.names), rows.times.dates is not None
    first, last = rows.bound(Event.START, clock, start), rows.bound(Event.END, clock, end)
    counts = rows.kinds != Event.IGNORE
    rows.refuse(counts & (clock < first[owner]), "is before the start of")
    rows.refuse(counts & (clock > last[owner]), "is after the end of")
    earliest, latest = np.full(count, np.nan), np.full(count, np.nan)
    np.fmin.at(earliest, owner, clock)
    np.fmax.at(latest, owner, clock)

    def whom(mask: np.ndarray) -> str:
        return "each unit" if mask.all() else f"each of {counted(int(mask.sum()), 'unit')}"

    if (unstarted := np.isnan(first)).any():
        first = np.where(unstarted, earliest if dated else 0.0, first)
        when = "its first record" if dated else "time 0"
        notes.append(f"With no start given, {whom(unstarted)} is taken to be new at {when}.")
    if (unended := np.isnan(last)).any():
        last = np.where(unended, latest, last)
        notes.append(f"With no end given, {whom(unended)} is watched up to its last record.")
    if not (known := first <= last).all():
        name = _validate.show(rows.names[np.argmin(known)])
        needs = "start= and an end= after it" if dated else "end=, at or after any start="
        raise ValueError(f"unit {name} has no row to say when it was watched. Pass {needs}")
    return first, last


def _assemble(
    rows: _Rows, clock: FloatArray, start: float | None, end: float | None, notes: list[str]
) -> Log:
    first, last = _window(rows, clock, start, end, notes)
    if rows.times.dates is not None:
        step = _words.SECONDS[str(rows.times.unit)] * _dates.MICROSECONDS
        clock, last = (clock - first[rows.owner]) / step, (last - first) / step
        first = np.zeros_like(first)
    if late := int(np.count_nonzero(first)):
        notes.append(f"Late entry for {counted(late, 'unit')}: the start is the virtual age then.")
    events = (rows.kinds == Event.FAILURE) | (rows.kinds == Event.PM)
    at_start = events & (clock == first[rows.owner])
    if at_start.any():
        notes.append(
            f"Not counted as events: {counted(int(at_start.sum()), 'record')} at the instant that "
            "starts a unit's clock."
        )
    order = _sorted(rows, clock, np.flatnonzero(events & ~at_start), notes)
    order = _without_ties(rows, clock, order, notes)
    sizes = np.bincount(rows.owner[order], minlength=len(rows.names))
    return Log(
        units=rows.names,
        offsets=np.concatenate([[0], np.cumsum(sizes)]),
        times=clock[order],
        failed=rows.kinds[order] == Event.FAILURE,
        entry=first,
        end=last,
        time_unit=rows.times.unit,
        notes=tuple(notes),
    )


def _sorted(rows: _Rows, clock: FloatArray, chosen: IntArray, notes: list[str]) -> IntArray:
    """The chosen rows by unit, then time, then kind."""
    # Most logs are in time order within each unit, and then grouping them is all that it takes.
    order = chosen[np.argsort(rows.owner[chosen], kind="stable")]
    owner, times, kinds = rows.owner[order], clock[order], rows.kinds[order]
    same = owner[1:] == owner[:-1]
    falls = same & (times[1:] < times[:-1])
    if rows.times.dates is None and falls.any() and np.any(same & (times[1:] > times[:-1])):
        notes.append(
            "Rows were put in time order. Pass gaps=True if they are times between events."
        )
    if np.any(falls | (same & (times[1:] == times[:-1]) & (kinds[1:] < kinds[:-1]))):
        return order[np.lexsort((kinds, times, owner))]
    return order


def _without_ties(rows: _Rows, clock: FloatArray, order: IntArray, notes: list[str]) -> IntArray:
    """The sorted rows without those that repeat a unit's event at one instant."""
    owner, times, kinds = rows.owner[order], clock[order], rows.kinds[order]
    repeat = np.zeros(order.size, dtype=bool)
    repeat[1:] = (owner[1:] == owner[:-1]) & (times[1:] == times[:-1]) & (kinds[1:] == kinds[:-1])
    for kind, noun in ((Event.FAILURE, "failure"), (Event.PM, "PM")):
        if (merged := order[repeat & (kinds == kind)]).size:
            notes.append(
                f"Merged {counted(merged.size, noun)} into another of the same unit at the same "
                f"instant, first at {rows.column.row(int(merged.min()))}."
            )
            if kind == Event.FAILURE:
                warn(notes[-1])
    return order[~repeat]
