"""What a log shows of present practice, and how far in age it reaches."""

from __future__ import annotations

import math

import numpy as np

from maintfast import availability as av
from maintfast._base._types import BoolArray, FloatArray
from maintfast.advice._standing import Trial
from maintfast.records import Log

#: An age counts as seen if this many runs reached it.
_WITNESSES = 5


def present_interval(log: Log) -> float | None:
    """The usual running time from one PM to the next, or None for a log with no PM.

    It is the median by Kaplan and Meier, as the time since each unit's last PM is still open.
    Where most cycles never get a PM, it is the median of those that do.
    """
    if not log.pms:
        return None
    lengths, closed = _cycles(log)
    rising = np.lexsort((~closed, lengths))
    survival = np.cumprod(1 - closed[rising] / np.arange(lengths.size, 0, -1))
    if (past := survival <= 0.5 + 1e-12).any():
        return float(lengths[rising][np.argmax(past)])
    return float(np.median(lengths[closed])) if closed.any() else log.exposure / log.pms


def overdue(log: Log, interval: float) -> float:
    """The share of the cycles that ran past an interval by over a half, of those that could."""
    lengths, closed = _cycles(log)
    late = lengths > 1.5 * interval
    return float(late.sum() / max((late | closed).sum(), 1))


def _cycles(log: Log) -> tuple[FloatArray, BoolArray]:
    """The time from each PM or new unit to the next PM or the end, and whether it was a PM."""
    units, pms = len(log.units), ~log.failed
    owners = np.concatenate([np.arange(units), log._owners()[pms], np.arange(units)])
    order = np.argsort(owners, kind="stable")
    times = np.concatenate([log.entry, log.times[pms], log.end])[order]
    is_pm = np.repeat([False, True, False], [units, log.pms, units])[order]
    owners = owners[order]
    new: BoolArray = log.entry == 0
    if log._unstarted is not None:
        new &= ~log._unstarted
    known = (owners[1:] == owners[:-1]) & (is_pm[:-1] | new[owners[:-1]])
    return np.diff(times)[known], is_pm[1:][known]


def ages_reached(fit: av.Fit) -> FloatArray:
    """The virtual age at the end of each run."""
    spells = fit._spells()
    return spells.age + spells.stop - spells.start


def reach(log: Log, trial: Trial) -> tuple[float, float]:
    """The greatest age that a few runs reached, and the share of new units that outlive it.

    Of failures past that age, a log says nothing. Where the rate is flat, a fit cannot tell what a
    PM does, so each is taken to renew.
    """
    fit, read = trial.fits[0], trial.reading.log
    spells, ages = fit._spells(), ages_reached(fit)
    if log.pms:
        # A run that does not follow a repair starts at a PM or at the unit's entry.
        opener = np.maximum.accumulate(np.where(spells.after_failure, 0, np.arange(ages.size)))
        since_pm = spells.stop - spells.start[opener]
        ages = np.where(
            spells.start[opener] > read.entry[spells.unit], np.minimum(ages, since_pm), ages
        )
    age = float(np.sort(ages)[-min(_WITNESSES, math.ceil(ages.size / 10))])
    return age, float(fit.life.sf(age))


def rests_on_unseen_youth(fit: av.Fit) -> bool:
    """Whether units wear out, and yet most new ones are to fail at ages too young for the log."""
    spells = fit._spells()
    starts = np.sort(spells.age[spells.counted])
    young = starts[min(_WITNESSES, starts.size) - 1]
    old = np.quantile(ages_reached(fit)[spells.counted], 0.9)
    return bool(fit.life.cdf(young) > 0.5 and fit.life.hazard(old) > 2 * fit.life.hazard(young))
