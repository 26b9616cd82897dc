"""The share of units that outlast each age, from the data alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from maintfast._base._types import FloatArray
from maintfast.life._lifetimes import Lifetimes

#: Turnbull's estimate is only drawn, so it is computed on at most this many ages.
_MOST_CELLS = 300
_ROUNDS = 1000


class Tally(NamedTuple):
    """Ages in rising order, and the number of units before each and in all."""

    ages: FloatArray
    before: FloatArray

    @classmethod
    def of(cls, ages: FloatArray, counts: FloatArray | None) -> Tally:
        if counts is None:
            return cls(np.sort(ages), np.arange(ages.size + 1.0))
        order = np.argsort(ages)
        return cls(ages[order], np.append(0.0, np.cumsum(counts[order])))

    def below(self, moments: FloatArray) -> FloatArray:
        return self.before[np.searchsorted(self.ages, moments)]


class Steps(NamedTuple):
    """The ages at which units failed, with the numbers that failed and that were at risk."""

    ages: FloatArray
    failures: FloatArray
    at_risk: FloatArray

    def surviving(self) -> FloatArray:
        return np.cumprod(1 - self.failures / self.at_risk, dtype=np.float64)


def at_risk(data: Lifetimes, moments: FloatArray) -> FloatArray:
    """A unit is at risk after its entry, up to and at its time."""
    left = Tally.of(data.times, data.counts)
    entered = (
        left.before[-1] if data.entry is None else Tally.of(data.entry, data.counts).below(moments)
    )
    return entered - left.below(moments)


def exact_steps(data: Lifetimes) -> Steps:
    """Kaplan and Meier's."""
    counts = None if data.counts is None else data.counts.compress(data.failed)
    failures = Tally.of(data.times.compress(data.failed), counts)
    firsts = np.ones(failures.ages.size + 1, np.bool_)
    firsts[1:-1] = failures.ages[1:] != failures.ages[:-1]
    ages, totals = failures.ages[firsts[:-1]], failures.before[firsts]
    return Steps(ages, totals[1:] - totals[:-1], at_risk(data, ages))


def steps(data: Lifetimes) -> Steps:
    return exact_steps(data) if data.after is None else _inspected_steps(data)


def _inspected_steps(data: Lifetimes) -> Steps:
    """Turnbull's, by sharing each failure among the ages in its interval, again and again."""
    ages = np.unique(data.times[data.failed])
    if ages.size > _MOST_CELLS:
        ages = ages[np.linspace(0, ages.size - 1, _MOST_CELLS).round().astype(int)]
    size, counts = ages.size, data.weights()

    def passed(moments: FloatArray) -> np.ndarray:
        return np.searchsorted(ages, moments, side="right")

    # A failure lies at one of the ages from `first` to `last`.
    last = np.searchsorted(ages, data.times[data.failed])
    first = np.minimum(passed(data.last_seen()[data.failed]), last)
    pairs, which = np.unique(first * size + last, return_inverse=True)
    (first, last), weights = np.divmod(pairs, size), np.bincount(which, counts[data.failed])
    entered = passed(data.entries())
    flows = np.bincount(entered, counts, size + 1)
    flows -= np.bincount(passed(data.times[~data.failed]), counts[~data.failed], size + 1)
    present = np.cumsum(flows)[:size]

    masses = np.full(size, 1 / size)
    for _ in range(_ROUNDS):
        sums = np.append(0.0, np.cumsum(masses))
        pulls = weights / np.maximum(sums[last + 1] - sums[first], 1e-12)
        reach = np.bincount(first, pulls, size + 1) - np.bincount(last + 1, pulls, size + 1)
        failures = np.maximum(masses * np.cumsum(reach)[:size], 0)
        risk = np.maximum(present - (np.cumsum(failures) - failures), failures + 1e-9)
        hazards = failures / risk
        before, masses = masses, hazards * np.append(1.0, np.cumprod(1 - hazards)[:-1])
        if np.abs(masses - before).max() < 1e-7 * masses.sum():
            break
    return Steps(ages, failures, risk)
