"""Where a log's events lie among dates, which its ages do not say."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace

from maintfast._base._types import FloatArray, IntArray

#: In a shorter log, a day is too coarse to place an event.
_LONG = 30 * 86_400_000_000


@dataclass(frozen=True, eq=False)
class Calendar:
    """The dates of a log as numbers on one axis that all its units share.

    The axis counts in the log's unit of time, or in days where the clock is a meter.
    """

    #: One for each event.
    events: FloatArray
    #: One for each unit.
    entry: FloatArray
    end: FloatArray
    #: The log's last date.
    last: float
    #: False where the log's clock is a meter, and not these dates.
    is_clock: bool
    #: The instant of 0, and the length of 1, in microseconds.
    origin: int
    step: float
    zone: datetime.tzinfo | None = None

    def date(self, x: float) -> str:
        """The day of a point on the axis, in ISO 8601. In a short log it has the time too."""
        instant = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC) + datetime.timedelta(
            microseconds=self.origin + round(x * self.step)
        )
        shown = instant.astimezone(self.zone or datetime.UTC).replace(tzinfo=None)
        if (self.last - self.entry.min()) * self.step < _LONG and shown.time() != datetime.time():
            return shown.isoformat(timespec="minutes")
        return shown.date().isoformat()

    def of(self, events: IntArray, units: IntArray) -> Calendar:
        """The calendar of some of the events and units."""
        return replace(
            self, events=self.events[events], entry=self.entry[units], end=self.end[units]
        )
