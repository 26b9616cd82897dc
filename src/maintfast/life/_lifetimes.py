"""Recorded lifetimes: their checks, and the sums that a fit needs."""

from __future__ import annotations

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

from maintfast._base import _sizes, _validate
from maintfast._base._types import FloatArray

MAX_LIFETIMES = 5_000_000
MAX_COUNT = 1e9


class Tally(NamedTuple):
    """Distinct ages in rising order, and the number of units at each."""

    ages: FloatArray
    counts: FloatArray

    @classmethod
    def of(cls, ages: FloatArray, counts: FloatArray) -> Tally:
        """Adds up the counts at equal ages, and leaves out ages of 0 and totals of 0."""
        distinct, index = np.unique(ages, return_inverse=True)
        totals = np.bincount(index, counts, distinct.size).astype(np.float64)
        kept = (distinct > 0) & (totals != 0)
        return cls(distinct[kept], totals[kept])


class Lifetimes:
    """Lifetimes with right censoring and left truncation, reduced to what likelihoods need."""

    def __init__(
        self, times: FloatArray, failed: FloatArray, entry: FloatArray, counts: FloatArray
    ) -> None:
        watched = (times > entry) & (counts > 0)
        self.times, self.entry, self.counts = times[watched], entry[watched], counts[watched]
        self.failed = failed[watched]
        weights = self.counts * self.failed
        self.failures = float(weights.sum())
        self.longest = float(self.times.max())
        self.shortest_failure = float(self.times[weights > 0].min())
        self.exposure = float(self.counts @ (self.times - self.entry))
        # Logarithms are of ages in units of the longest, so that powers of them cannot overflow.
        self.log_longest = math.log(self.longest)
        self.logs = np.log(self.times) - self.log_longest
        self.mean_log = float(weights @ self.logs) / self.failures
        self.log_variance = float(weights @ (self.logs - self.mean_log) ** 2) / self.failures
        self.mean_failure = float(weights @ self.times) / self.failures

    def survivals(self) -> Tally:
        """Each censored age counts for its chance of survival, and each entry against it."""
        return Tally.of(
            np.concatenate([self.times, self.entry]),
            np.concatenate([self.counts * (1 - self.failed), -self.counts]),
        )


def _column(name: str, values: Any, size: int | None, maximum: float | None = None) -> FloatArray:
    """Numbers of at least 0, one per unit. Where the size is known, one number stands for all."""
    clean = np.asarray(_validate.numbers(name, values, minimum=0, maximum=maximum))
    if clean.ndim == 0 and size is not None:
        return np.full(size, clean)
    if clean.ndim != 1:
        raise ValueError(f"{name} must be a list of numbers, got shape {clean.shape}")
    if size is not None and clean.size != size:
        raise ValueError(f"{name} must be as long as times, {size:,}, got {clean.size:,}")
    return clean


def _flags(failed: Any, size: int) -> FloatArray:
    if not np.ma.is_masked(failed):
        with contextlib.suppress(ValueError):  # Rows of unequal length are reported below.
            array = np.asarray(failed)
            if array.dtype.kind == "b" or all(isinstance(x, bool | np.bool_) for x in array.flat):
                failed = array.astype(np.float64)
    try:
        flags = _column("failed", failed, size, maximum=1)
    except TypeError:
        raise TypeError(
            "failed must hold True and False, or 1 and 0, as in table['event'] == 'Failure', "
            f"got {_validate.show(failed)}"
        ) from None
    _require("failed", flags, flags % 1 == 0, "be True, False, 1 or 0")
    return flags


def _require(name: str, values: FloatArray, good: Any, rule: str) -> None:
    if not good.all():
        row = int(np.argmin(good))
        raise ValueError(f"{name}[{row}] must {rule}, got {values[row]:g}")


def checked_lifetimes(times: Any, failed: Any, entry: Any, counts: Any) -> Lifetimes:
    for name, values in {
        "times": times,
        "failed": failed,
        "entry": entry,
        "counts": counts,
    }.items():
        _sizes.check(name, values, MAX_LIFETIMES, ": give equal lifetimes once, with counts")
    times = _column("times", times, None)
    failed = _flags(True if failed is None else failed, times.size)
    entry = _column("entry", 0 if entry is None else entry, times.size)
    counts = _column("counts", 1 if counts is None else counts, times.size, maximum=MAX_COUNT)
    _require("counts", counts, counts % 1 == 0, "be a whole number")
    _require("entry", entry, entry <= times, "be at most that unit's time")
    failures = failed * counts > 0
    _require("times", times, ~failures | (times > 0), "be above 0 for a failure")
    _require("times", times, ~failures | (times > entry), "be above its entry for a failure")
    if not failures.any():
        raise ValueError(
            "no unit failed, so there is no finite best fit: any longer life fits better"
        )
    return Lifetimes(times, failed, entry, counts)


def kaplan_meier(data: Lifetimes) -> FloatArray:
    def before(ages: FloatArray, moments: FloatArray) -> FloatArray:
        """The number of units whose age of this kind is above 0 and below each moment."""
        tally = Tally.of(ages, data.counts)
        return np.append(0.0, np.cumsum(tally.counts))[np.searchsorted(tally.ages, moments)]

    ages, failures = Tally.of(data.times, data.counts * data.failed)
    new = data.counts[data.entry == 0].sum()
    at_risk = new + before(data.entry, ages) - before(data.times, ages)
    surviving = np.cumprod(1 - failures / at_risk)
    return np.array(
        [np.r_[data.entry.min(), ages, data.longest], np.r_[1, surviving, surviving[-1]]]
    )
