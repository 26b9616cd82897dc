"""A log as stretches of running, with what is assumed of the time before a late entry."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast._base._types import BoolArray, Distribution, FloatArray, IntArray, Numbers
from maintfast.availability._fit import _kernel
from maintfast.availability._fit._kernel import History
from maintfast.distributions import _lives
from maintfast.distributions._life import Life
from maintfast.records import Log

#: A unit of unknown age gives up its first event. It gives up more, to this many, while the log
#: keeps half of its failures and no fewer than `_ENOUGH_FAILURES`.
_MOST_SKIPPED = 8
_ENOUGH_FAILURES = 300
#: Below this share of the age, a difference of cumulative hazards has lost too many digits.
_SHORT_RUN = 1e-5


class NoFailureError(InputError):
    """The log has no failure that a fit could use."""


class NoPMError(InputError):
    """The effect of PM was asked for, and no unit ran on after one."""


class Spells(NamedTuple):
    """One entry per stretch of running between events, in the order of the log."""

    unit: IntArray
    #: On the unit's clock.
    start: FloatArray
    stop: FloatArray
    #: The virtual age at the start.
    age: FloatArray
    failed: BoolArray
    #: False where ``entry="unknown"`` conditions on the stretch.
    counted: BoolArray
    #: Whether it began at a repair.
    after_failure: BoolArray
    #: The model's cumulative hazard over it.
    hazard: FloatArray


def checked_log(log: Log) -> Log:
    if not isinstance(log, Log):
        raise InputTypeError(
            Name("log"), f" must be a Log from maintfast.read_log, got {_validate.show(log)}"
        )
    return log


def read(log: Log, entry: str, pm_q: float | None) -> History:
    """The reading does not depend on the model, so that likelihoods can be compared."""
    if _validate.choice("entry", entry, ("virtual", "unknown")) == "virtual":
        return History(log)
    late = log.entry > 0
    if not late.any() or not log.exposure:
        return History(log)
    owners = log._owners()
    places = np.arange(owners.size) - log.offsets[owners]
    most = np.where(late, _MOST_SKIPPED, 0)
    if pm_q == 0:
        np.minimum.at(most, owners[~log.failed], places[~log.failed] + 1)

    def kept(count: int) -> int:
        return int(np.count_nonzero(log.failed & (places >= np.minimum(most, count)[owners])))

    count = 1
    while count < _MOST_SKIPPED and kept(count + 1) >= max(_ENOUGH_FAILURES, log.failures / 2):
        count += 1
    return History(
        log,
        unseen=np.minimum(log.entry, _unseen_runs(log)),
        skipped=np.minimum(most, count),
        repair_rate=log.failures / log.exposure,
        pm_rate=log.pms / log.exposure,
    )


def _clock(log: Log) -> tuple[FloatArray, FloatArray, IntArray]:
    """The start and stop of every stretch, even an empty one, and where each unit's first is."""
    starts = np.insert(log.times, log.offsets[:-1], log.entry)
    stops = np.insert(log.times, log.offsets[1:], log.end)
    return starts, stops, log.offsets[:-1] + np.arange(log.entry.size)


def _unseen_runs(log: Log) -> FloatArray:
    """How long each unit had run at its entry since its last event, on average.

    That is the mean remaining length of a stretch that has lasted as long as the unit's first,
    by Kaplan and Meier's estimate from the stretches whose start is known.
    """
    starts, stops, firsts = _clock(log)
    runs = stops - starts
    known = runs > 0
    known[firsts[log.entry > 0]] = False
    if not known.any():
        return runs[firsts]
    ended = np.insert(np.ones(log.times.size), log.offsets[1:], 0)[known]
    order = np.lexsort([-ended, runs[known]])
    lengths = np.r_[0, runs[known][order]]
    survival = np.r_[1, np.cumprod(1 - ended[order] / np.arange(order.size, 0, -1))][:-1]
    remaining = np.cumsum((survival * np.diff(lengths))[::-1])[::-1] / survival
    return np.interp(runs[firsts], lengths, np.r_[remaining, 0])


def counted_failures(history: History) -> int:
    """The failures that the likelihood counts."""
    log = history.log
    if not history.skipped.size:
        return log.failures
    firsts = (log.offsets[:-1] + history.skipped)[log._owners()]
    return int(np.count_nonzero(log.failed & (np.arange(firsts.size) >= firsts)))


def runs_on_after(log: Log, *, failure: bool) -> bool:
    """Whether a failure, or else a PM, comes before the end of its unit's observation."""
    ends = np.repeat(log.end, log.offsets[1:] - log.offsets[:-1])
    return bool(((log.failed == failure) & (log.times < ends)).any())


def spells(history: History, kijima2: bool, q: float, pm_q: float) -> Spells:
    """With no hazard yet."""
    log = history.log
    starts, stops, firsts = _clock(log)
    units = np.repeat(np.arange(firsts.size), np.diff(log.offsets) + 1)
    ages = _kernel.ages(history, kijima2, q, pm_q)
    counted = np.ones(units.size, bool)
    if history.unseen.size:
        ages[firsts] += history.unseen
        counted = np.arange(units.size) >= (firsts + history.skipped)[units]
    failed = np.insert(log.failed, log.offsets[1:], False)
    after_failure = np.insert(log.failed, log.offsets[:-1], False)
    runs = stops > starts
    columns: list[Numbers] = [
        units,
        starts,
        stops,
        ages,
        failed,
        counted,
        after_failure,
        np.zeros(units.size),
    ]
    return Spells(*(column[runs] for column in columns))


def hazard(life: Distribution, ages: Numbers) -> Numbers:
    """By the life's own formula where it has one, which needs no table."""
    return life.hazard(ages) if isinstance(life, Life) else _lives.hazard(life, ages)


def level(life: Distribution, ages: Numbers) -> Numbers:
    """Likewise for the cumulative hazard."""
    if isinstance(life, Life):
        return life.cumulative_hazard(ages)
    return _lives.cumulative_hazard(life, ages)


def age_at(life: Distribution, levels: Numbers) -> Numbers:
    """Likewise for its inverse."""
    if isinstance(life, Life):
        return life._apply(life._ages, "levels", np.asarray(levels, float))
    return _lives.age_at(life, levels)


def rises(life: Distribution, ages: FloatArray, runs: FloatArray) -> FloatArray:
    """The cumulative hazard over each run from its age."""
    ends = level(life, ages + runs)
    with np.errstate(invalid="ignore"):
        found = np.where(ends < np.inf, ends - level(life, ages), np.inf)
    short = runs < _SHORT_RUN * ages
    if short.any():
        found[short] = runs[short] * hazard(life, ages[short] + runs[short] / 2)
    return np.maximum(found, 0)


def clocks(history: History) -> tuple[FloatArray, FloatArray]:
    """How long each unit has run since its last event, and since its last PM or since new."""
    log = history.log
    before = log.entry - history.unseen if history.unseen.size else log.entry
    last_event = np.where(np.diff(log.offsets) > 0, np.r_[0, log.times][log.offsets[1:]], before)
    last_pm = np.zeros(log.entry.size)
    np.maximum.at(last_pm, log._owners()[~log.failed], log.times[~log.failed])
    return log.end - last_event, log.end - last_pm
