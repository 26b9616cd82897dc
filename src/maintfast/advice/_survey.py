"""Tries the readings that a log leaves open, and keeps those whose models fit."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from maintfast._fitting._result import NoBestFitError
from maintfast.advice import _bursts, _standing
from maintfast.advice._readings import Reading
from maintfast.advice._standing import MIN_FAILURES, Trial
from maintfast.advice._terms import Terms
from maintfast.availability._fit._history import NoFailureError
from maintfast.records import Log

#: Repairs that take more than this share of the time between failures must leave the clock.
LONG_REPAIRS = 0.05
#: Repairs vary, so their time is taken off once and twice.
_TIMES_DOWN = (1, 2)
_LONG_RECORD = 10


@dataclasses.dataclass(frozen=True, eq=False)
class Survey:
    """All the readings that were tried, the most credible first."""

    trials: list[Trial]

    @property
    def used(self) -> list[Trial]:
        """Those that stand, or for a best guess the one that comes nearest."""
        return [each for each in self.trials if each.stands] or self.trials[:1]


def survey(log: Log, terms: Terms, report: Callable[[float], None]) -> Survey:
    """Reads the log in every way that its own signs call for. ``report`` takes the share done."""
    readings = [Reading.plain(log)]
    if log.failures >= MIN_FAILURES:
        readings = [each for read in _ends(readings[0], log) for each in _clocks(read, log, terms)]
        least_aic = functools.partial(_standing.least_aic, terms=terms)
        for after_pm in (False, True):
            readings = [
                each
                for read in readings
                for each in _bursts.readings(read, least_aic, after_pm=after_pm)
            ]
    trials, errors = [], []
    for done, reading in enumerate(readings):
        report(done / len(readings))
        try:
            trials.append(_trial(reading, log, terms))
        except (NoBestFitError, NoFailureError) as error:
            errors.append(error)
    if not trials:
        raise errors[0]
    return Survey(sorted(trials, key=lambda each: each.misfit))


def open_ended(log: Log) -> np.ndarray:
    """The units that nothing says were watched beyond their last row, and could have been."""
    plain = Reading.plain(log)
    unstated = log._open_ended if log._open_ended is not None else False
    return unstated & (plain.last_dates < _last_date(log))


def _last_date(log: Log) -> float:
    return float(log.end.max() if log._calendar is None else log._calendar.last)


def on_dates(log: Log) -> bool:
    """Whether the log's clock is the calendar, which runs on while a unit is down or idle."""
    return log._calendar is not None and log._calendar.is_clock


def _ends(plain: Reading, log: Log) -> list[Reading]:
    units = open_ended(log)
    if not units.any():
        return [plain]
    if on_dates(log):
        return [plain.to_last_date(units, _last_date(log)), plain]
    if log._calendar is None:
        # Its times may be on one clock for all units, which matters unless each has a long record.
        matters = log.failures < _LONG_RECORD * units.sum()
        return [plain, plain.to_last_date(units, _last_date(log))][: 1 + matters]
    # A meter runs on at the pace that the unit has shown.
    days = plain.last_dates - plain.first_dates
    mean = log.exposure / max(days.sum(), 1e-300)
    pace = np.divide(log.end - log.entry, days, out=np.full(days.size, mean), where=days > 0)
    return [plain.to_last_date(units, _last_date(log), pace), plain]


def share_down(log: Log, terms: Terms) -> float:
    """The share of the log's time that repairs took, where that time is still on its clock."""
    on_clock = on_dates(log) and not log._timed and log.exposure > 0
    return terms.repair_time * log.failures / log.exposure if on_clock else 0.0


def _clocks(reading: Reading, log: Log, terms: Terms) -> list[Reading]:
    """Takes long repairs off a clock of dates, unless failures during them show that it stops."""
    if share_down(log, terms) <= LONG_REPAIRS:
        return [reading]
    failed = reading.log.failed
    windows, dropped = reading.windows(failed, terms.repair_time / 4)
    if dropped.sum() > 0.5 * windows.sum() * log.failures / log.exposure:
        return [reading]
    found = []
    for times in _TIMES_DOWN:
        windows, dropped = reading.windows(failed, times * terms.repair_time)
        if (failed & ~dropped).sum() >= max(MIN_FAILURES, failed.sum() / 4):
            paused = reading.without(dropped, windows)
            found.append(dataclasses.replace(paused, time_down=times * terms.repair_time))
    return found or [reading]


def _trial(reading: Reading, log: Log, terms: Terms) -> Trial:
    """The trial of a reading, with the units' ages at entry as unknown wherever they may be."""
    trial = functools.partial(_standing.trial, terms=terms, traits=log._traits)
    if log.failures < MIN_FAILURES:
        return trial(reading)
    unstarted = np.zeros(len(log.units), bool) if log._unstarted is None else log._unstarted
    if log.entry.any():
        return trial(reading.of_unknown_age(unstarted))
    found = trial(reading)
    if found.units.test.failed:
        return found
    if found.first_runs.failed:  # The starts are those of the records, and not of the units.
        unstarted = np.ones_like(unstarted)
    # Where age does not matter, nor does the age at a unit's first stop.
    elif not (unstarted.any() and _standing.wears_out(found.fits[0])):
        return found
    try:
        return trial(reading.of_unknown_age(unstarted))
    except (NoBestFitError, NoFailureError):
        return found
