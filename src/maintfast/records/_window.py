"""When each unit was new, and when its observation began and ended."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name
from maintfast._base._types import BoolArray, FloatArray, IntArray
from maintfast.records._log import counted
from maintfast.records._records import Event, Records, per_unit
from maintfast.records._stops import Stops

#: Makes the error about a row, from its index and the parts of what is wrong with it.
Fault: TypeAlias = Callable[..., ValueError]


@dataclass(frozen=True, kw_only=True)
class Edges:
    """What the user and the other columns say, on the clock. NaN says nothing."""

    dated: bool
    start: float | None = None
    end: float | None = None
    #: The period's two ends, for all units or for each.
    first: float | FloatArray = np.nan
    last: float | FloatArray = np.nan
    installed: FloatArray | None = None
    #: The first reading of each meter that was old by then.
    old: FloatArray | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Window:
    """For each unit, on the clock."""

    #: Where its age is 0 if the clock is dates. Time down counts from here.
    new: FloatArray
    begin: FloatArray
    last: FloatArray
    #: Whether its first stop started its clock, and whether its last row ended it.
    unstarted: BoolArray
    open_ended: BoolArray

    def holds(self, stops: Stops) -> BoolArray:
        """Marks the stops that are events."""
        return (stops.at > self.begin[stops.owner]) & (stops.at <= self.last[stops.owner])


def find(
    records: Records,
    stops: Stops,
    names: tuple[str, ...],
    edges: Edges,
    fault: Fault,
    notes: list[str],
) -> Window:
    """Each unit's window, from its own rows, else from the edges, else from its first and last."""
    count, owner = len(names), records.owner
    low, high = (np.broadcast_to(edge, count) for edge in (edges.first, edges.last))

    def refuse(rows: IntArray, problem: str, *remedy: str | Name) -> None:
        if rows.size:
            row = int(rows.min())
            raise fault(row, f"{problem} unit {_validate.show(names[owner[row]])}", *remedy)

    start = _stated(records, Event.START, count, edges.start, refuse)
    end = _stated(records, Event.END, count, edges.end, refuse)
    installed = np.full(count, np.nan) if edges.installed is None else edges.installed
    begin = np.fmax(start, installed)
    outside = (stops.at < low[stops.owner]) | (stops.at > high[stops.owner])
    _check(records, stops, outside, begin, end, refuse)

    if (unknown := np.isnan(start) & ~np.isnan(installed)).any():
        begin = np.where(unknown & np.isnan(low), np.fmax(begin, records.at.min()), begin)
    if (served := np.isnan(begin) & ~np.isnan(low)).any():
        begin = np.where(served, low, begin)
        if edges.dated:
            notes.append(
                f"With no start given, {_whom(served)} is taken as new when the period begins."
            )
    unstarted = np.isnan(begin)
    if edges.old is not None:
        begin, unstarted = np.where(unstarted, edges.old, begin), unstarted & ~np.isnan(edges.old)
    if (fresh := np.isnan(begin)).any():
        earliest = per_unit(np.fmin, records.at, owner, count) if edges.dated else 0.0
        begin = np.where(fresh, earliest, begin)
        when = "its first record" if edges.dated else "time 0"
        notes.append(f"With no start given, {_whom(fresh)} is taken to be new at {when}.")
    last = np.where(np.isnan(end), high, end)
    if (open_ended := np.isnan(last)).any():
        ends = records.until if records.until is not None and records.leaves_clock else records.at
        last = np.where(open_ended, per_unit(np.fmax, ends, owner, count), last)
        notes.append(f"With no end given, {_whom(open_ended)} is watched up to its last record.")

    cut = ~np.isnan(low) | ~np.isnan(high)
    if not (known := (begin <= last) | (cut & ~np.isnan(begin + last))).all():
        after = (Keyword("start"), " and an ", Keyword("end"), " after it")
        raise InputError(
            f"unit {_validate.show(names[np.argmin(known)])} has no row to say when it was watched",
            ". Pass ",
            *(after if edges.dated else (Keyword("end"), ", at or after any ", Keyword("start"))),
        )
    new = np.where(np.isnan(installed), begin, installed)
    unstarted &= ~(begin < low) & (edges.dated or edges.old is not None)
    open_ended &= ~(last < low)
    last = np.fmin(last, high)
    begin = np.minimum(np.fmax(begin, low), last)
    window = Window(
        new=np.minimum(new, last),
        begin=begin,
        last=last,
        unstarted=unstarted,
        open_ended=open_ended,
    )
    _count_losses(stops, window, outside, notes)
    return window


def _whom(mask: BoolArray) -> str:
    return "each unit" if mask.all() else f"each of {counted(int(mask.sum()), 'unit')}"


def _stated(
    records: Records, kind: Event, count: int, given: float | None, refuse: Callable[..., None]
) -> FloatArray:
    """Each unit's start or end, from its own row or from the one for all, or else NaN."""
    rows = np.flatnonzero(records.kinds == kind)
    owner, at = records.owner[rows], records.at[rows]
    found = np.full(count, np.nan)
    units, first = np.unique(owner, return_index=True)
    found[units] = at[first]
    remedy = Message(". Pass ", Keyword("labels"), " if its code means something else")
    if kind == Event.END and count == 1:
        remedy = Message(". If each row is the life of another unit, they are for life.fit")
    refuse(rows[at != found[owner]], f"is a second {kind.name.lower()} of", remedy)
    return found if given is None else np.where(np.isnan(found), given, found)


def _check(
    records: Records,
    stops: Stops,
    outside: BoolArray,
    begin: FloatArray,
    end: FloatArray,
    refuse: Callable[..., None],
) -> None:
    """Refuses a row that lies outside its unit's life, unless the period cuts it off anyway."""
    marks = np.flatnonzero((records.kinds == Event.START) | (records.kinds == Event.END))
    at, owner = records.at[marks], records.owner[marks]
    remedy = Message(". Pass ", Keyword("period"), " to cut off such rows")
    for problem, wrong_marks, wrong_stops in (
        ("is before the start of", at < begin[owner], stops.reach < begin[stops.owner]),
        ("is after the end of", at > end[owner], stops.at > end[stops.owner]),
    ):
        refuse(marks[wrong_marks], problem)
        refuse(stops.rows[stops.heads[wrong_stops & ~outside]], problem, remedy)


def _count_losses(stops: Stops, window: Window, outside: BoolArray, notes: list[str]) -> None:
    if outside.any():
        failures = int(np.count_nonzero(stops.failed[outside]))
        notes.append(
            f"Cut off by the period: {counted(failures, 'failure')} and "
            f"{counted(int(outside.sum()) - failures, 'PM')}."
        )
    if (early := ~outside & ~window.holds(stops)).any():
        rows = counted(int(stops.sizes[early].sum()), "record")
        exact = np.array_equal(stops.reach[early], window.begin[stops.owner[early]])
        notes.append(
            f"Not counted as events: {rows} {'at the instant' if exact else 'of the stop'} that "
            "starts a unit's clock."
        )
