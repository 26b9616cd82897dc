"""The ways in which one file can be read, as logs on clocks of their own."""

from __future__ import annotations

import dataclasses
from typing import Literal

import numpy as np

from maintfast import availability as av
from maintfast._base._types import BoolArray, FloatArray, Numbers
from maintfast.advice._evidence import Runs
from maintfast.records import Log

#: A unit of unknown age is put this many mean times between failures past its installation.
_OLD = 2


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Reading:
    """A log, the dates of its events, entries and ends, and how it differs from the file.

    A log without dates has its own times as dates.
    """

    log: Log
    dates: FloatArray
    first_dates: FloatArray
    last_dates: FloatArray
    entry: Literal["virtual", "unknown"] = "virtual"
    #: Whether units with no stated end were watched to the log's last date.
    watched_on: bool = False
    #: The time taken off the clock after each failure, as time down.
    time_down: float = 0.0
    #: Failures this soon after a repair or a PM count as further visits of that work.
    repair_window: float = 0.0
    pm_window: float = 0.0
    #: The further visits per repair and per PM.
    repair_visits: float = 0.0
    pm_visits: float = 0.0

    @classmethod
    def plain(cls, log: Log) -> Reading:
        """The log as it was read."""
        if (known := log._calendar) is None:
            return cls(log=log, dates=log.times, first_dates=log.entry, last_dates=log.end)
        return cls(log=log, dates=known.events, first_dates=known.entry, last_dates=known.end)

    def gaps(self) -> tuple[FloatArray, BoolArray]:
        """The time from each event to the next or to the end, and whether a failure ends it."""
        log, owners = self.log, self.log._owners()
        same = owners[1:] == owners[:-1]
        after = log.end[owners]
        after[:-1][same] = log.times[1:][same]
        fails_next = np.zeros(log.times.size, bool)
        fails_next[:-1] = same & log.failed[1:]
        return after - log.times, fails_next

    def to_last_date(self, open_ended: BoolArray, last: float, pace: Numbers = 1.0) -> Reading:
        """The reading in which these units ran on without an event up to the last date.

        ``pace`` is how far each unit's clock goes in a unit of the calendar.
        """
        more = np.where(open_ended, np.maximum(last - self.last_dates, 0), 0)
        log = dataclasses.replace(self.log, end=self.log.end + pace * more)
        return dataclasses.replace(
            self, log=log, last_dates=self.last_dates + more, watched_on=True
        )

    def of_unknown_age(self, unknown: BoolArray) -> Reading:
        """The reading in which these units, and all that enter late, have an unknown past."""
        log = self.log
        past = np.where(unknown & (log.entry == 0), _OLD * log.exposure / log.failures, 0)
        times = log.times + past[log._owners()]
        log = dataclasses.replace(log, times=times, entry=log.entry + past, end=log.end + past)
        return dataclasses.replace(self, log=log, entry="unknown")

    def windows(self, after: BoolArray, length: float) -> tuple[FloatArray, BoolArray]:
        """The window after each of some events, cut short by the next, and the failures in them.

        A failure in a window opens another.
        """
        onward, fails_next = self.gaps()
        soon = np.roll(fails_next & (onward <= length) & (after | self.log.failed), 1)
        # Each failure that comes soon belongs to the last event that did not.
        opener = np.maximum.accumulate(np.where(soon, 0, np.arange(soon.size)))
        return np.where(after[opener], np.minimum(onward, length), 0.0), soon & after[opener]

    def without(self, dropped: BoolArray, pauses: FloatArray | None) -> Reading:
        """The reading without some failures, and with a pause of the clock after each event."""
        log, owners, kept = self.log, self.log._owners(), ~dropped
        times, end = log.times, log.end
        if pauses is not None:
            paused = np.append(0, np.cumsum(pauses))
            times = times - (paused[:-1] - paused[log.offsets[owners]])
            end = end - np.diff(paused[log.offsets])
        times, owners, failed = times[kept], owners[kept], log.failed[kept]
        times = _rising(times, owners, log.entry)
        end = np.maximum(end, log.entry)
        np.maximum.at(end, owners, times)
        offsets = np.searchsorted(owners, np.arange(len(log.units) + 1))
        log = dataclasses.replace(log, offsets=offsets, times=times, failed=failed, end=end)
        return dataclasses.replace(self, log=log, dates=self.dates[kept])

    def runs(self, fit: av.Fit, *, settled: bool = True) -> Runs:
        """The runs that a fit to this reading counts, or else all whose start is in the log."""
        log, spells = self.log, fit._spells()
        # One axis holds all the units' clocks end to end, so that one interpolation dates them.
        origins = np.cumsum(2 * (log.end - log.entry)) - 2 * (log.end - log.entry) - log.entry
        places = np.concatenate(
            [log.entry + origins, log.times + origins[log._owners()], log.end + origins]
        )
        order = np.argsort(places, kind="stable")
        dates = np.concatenate([self.first_dates, self.dates, self.last_dates])[order]
        begin_in_log = spells.start > log.entry[spells.unit]
        used = (spells.counted | (begin_in_log & (not settled))) & (spells.stop > spells.start)
        unit, start, stop = spells.unit[used], spells.start[used], spells.stop[used]
        begun, ended = (np.interp(x + origins[unit], places[order], dates) for x in (start, stop))
        return Runs(
            life=fit.life,
            unit=unit,
            first=start == log.entry[unit],
            age=spells.age[used],
            length=stop - start,
            begun=begun,
            ended=ended,
            failed=spells.failed[used],
            hazard=spells.hazard[used],
        )


def _rising(times: FloatArray, owners: np.ndarray, entry: FloatArray) -> FloatArray:
    """The times, each at least a rounding error after the one before it in its unit."""
    while True:
        before = np.where(np.diff(owners, prepend=-1) != 0, entry[owners], np.roll(times, 1))
        if not (early := times <= before).any():
            return times
        times = np.where(early, np.nextafter(before, np.inf), times)
