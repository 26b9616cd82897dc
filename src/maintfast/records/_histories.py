"""From stops and windows to a `Log`: ages with the time down taken off."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import Message
from maintfast._base._types import BoolArray, FloatArray, IntArray, Numbers
from maintfast.records._calendar import Calendar
from maintfast.records._log import Log
from maintfast.records._records import Event, Gross, Records, firsts, running_sum
from maintfast.records._stops import Stops, sums
from maintfast.records._window import Window


@dataclass(frozen=True, eq=False, kw_only=True)
class Histories:
    """All that the whole log and its groups share. A log is a choice of its stops and units."""

    records: Records
    stops: Stops
    window: Window
    names: tuple[str, ...]
    time_unit: str | None
    #: The clock's steps in one `time_unit` if it is dates. Otherwise it is ages already.
    step: float | None = None
    #: The same for the lengths of stops, or None if they cannot be given in that unit.
    length_step: float | None = None
    #: With one event for each stop.
    calendar: Calendar | None = None
    questions: tuple[Message, ...] = ()
    traits: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def _age(self, clock: FloatArray, new: FloatArray, down: Numbers = 0.0) -> FloatArray:
        age: FloatArray = clock - down if self.step is None else (clock - new - down) / self.step
        return age

    @functools.cached_property
    def ages(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The running time of each stop, and of each unit at its entry and at its end."""
        stops, window = self.stops, self.window
        owner, new = stops.owner, window.new[stops.owner]
        if not self.records.leaves_clock:
            entry, end = (self._age(edge, window.new) for edge in (window.begin, window.last))
            return self._age(stops.at, new), entry, end

        def down_by(edge: FloatArray) -> FloatArray:
            return np.clip(stops.reach, new, edge[owner]) - np.clip(stops.at, new, edge[owner])

        before = np.roll(running_sum(down_by(window.last), owner), 1)
        times = self._age(stops.at, new, np.where(firsts(owner), 0, before))
        entry, end = (
            self._age(edge, window.new, np.bincount(owner, down_by(edge), len(self.names)))
            for edge in (window.begin, window.last)
        )
        # Rounding must put no event after the end, and a unit that ends in a stop ends at its age.
        entry = np.maximum(entry, 0)
        inside = window.holds(stops)
        np.maximum.at(end, owner[inside], times[inside])
        final = inside & (stops.reach >= window.last[owner])
        end[owner[final]] = times[final]
        return times, entry, np.maximum(end, entry)

    @functools.cached_property
    def is_event(self) -> BoolArray:
        """Marks the stops within their unit's window."""
        times, entry, _ = self.ages
        return self.window.holds(self.stops) & (times > entry[self.stops.owner])

    @functools.cached_property
    def lengths(self) -> FloatArray | None:
        """How long each stop was down, or NaN if it is still open or runs past the end."""
        stops = self.stops
        if stops.length is None or stops.open is None or self.length_step is None:
            return None
        whole = ~stops.open & (stops.reach <= self.window.last[stops.owner])
        return np.where(whole, stops.length / self.length_step, np.nan)

    def whole(self, notes: list[str], groups: dict[str, Log]) -> Log:
        """The log of all stops and units."""
        stops, costs = self.stops, self.records.costs
        costs = None if costs is None else sums(costs[stops.rows], stops.heads)
        log = self.part(np.arange(stops.at.size), stops.failed, costs, None, notes)
        log._set(groups=groups, _gross=self._gross(costs))
        return log

    def part(
        self,
        chosen: IntArray,
        failed: BoolArray,
        costs: FloatArray | None,
        members: IntArray | None,
        notes: list[str],
    ) -> Log:
        """The log of some stops, with the kind and cost that they have in it, and of some units."""
        times, entry, end = self.ages
        events = self.is_event[chosen]
        chosen, failed = chosen[events], failed[events]
        units = np.arange(len(self.names)) if members is None else members
        log = Log(
            units=self.names if members is None else _picked(self.names, members),
            offsets=np.append(np.searchsorted(self.stops.owner[chosen], units), chosen.size),
            times=times[chosen],
            failed=failed,
            entry=entry[units],
            end=end[units],
            time_unit=self.time_unit,
            notes=tuple(notes),
        )
        traits = self.traits
        if members is not None:
            traits = {name: _picked(values, members) for name, values in traits.items()}
        facts: dict[str, Any] = {}
        if self.lengths is not None:
            facts["repair_times"], facts["pm_times"] = _by_kind(self.lengths[chosen], failed)
        if costs is not None:
            facts["repair_costs"], facts["pm_costs"] = _by_kind(costs[events], failed)
            facts["_costs"] = costs[events]
        log._set(
            questions=self.questions,
            _calendar=self.calendar and self.calendar.of(chosen, units),
            _open_ended=self.window.open_ended[units],
            _unstarted=self.window.unstarted[units],
            _timed=self.records.until is not None,
            _traits={name: values for name, values in traits.items() if len(set(values)) > 1},
            **facts,
        )
        return log

    def _gross(self, costs: FloatArray | None) -> Gross | None:
        if self.records.until is None:
            return None
        stops, window = self.stops, self.window
        at, until = (self._age(x, window.new[stops.owner]) for x in (stops.at, stops.reach))
        kinds = np.where(stops.failed, Event.FAILURE, Event.PM).astype(np.int8)
        records = Records(owner=stops.owner, kinds=kinds, at=at, costs=costs)
        if self.records.leaves_clock:
            records = replace(records, until=until, open=stops.open)
        edges = (window.new, window.begin, window.last)
        return Gross(records, *(self._age(edge, window.new) for edge in edges))


def _picked(texts: tuple[str, ...], indices: IntArray) -> tuple[str, ...]:
    return tuple(map(texts.__getitem__, indices.tolist()))


def _by_kind(values: FloatArray, failed: BoolArray) -> tuple[FloatArray, FloatArray]:
    """The known values of the failures, and those of the PMs."""
    known = ~np.isnan(values)
    return _validate.read_only(values[known & failed]), _validate.read_only(values[known & ~failed])
