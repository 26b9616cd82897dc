"""Tests of a fitted model. Each compares the failures seen with the cumulative hazard expected.

A test fails only if the misfit is both beyond chance and large enough to move a decision: in a
log of 100,000 failures, every model is beyond chance.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from maintfast._base._types import BoolArray, FloatArray, IntArray

LEVEL = 0.001
#: The least misfits that matter: a root mean square of relative errors, and a ratio of two rates.
_LEAST_ERROR, _LEAST_RATIO = 0.1, 1.25
#: The same for units: the spread of their rates, and the share of all failures in odd ones.
_LEAST_SPREAD, _LEAST_ODD_SHARE = 0.25, 0.05
#: A search over dates finds about as much by chance as this many independent tests.
_DATES_TRIED = 15
_TENTHS = np.arange(1, 10) / 10
#: A last, small bin shows units that ran far longer than the model allows.
_SHARES = np.append(_TENTHS, 0.98)


class Runs(NamedTuple):
    """The stretches of running that a fit counts, with their dates, and the fitted life."""

    life: Any
    unit: IntArray
    first: BoolArray
    age: FloatArray
    length: FloatArray
    begun: FloatArray
    ended: FloatArray
    failed: BoolArray
    hazard: FloatArray

    def hazard_within(self, chosen: BoolArray, lengths: FloatArray) -> float:
        """The cumulative hazard of the beginnings of some runs."""
        ages = self.age[chosen]
        levels = self.life.cumulative_hazard(np.concatenate([ages + lengths, ages]))
        return float(levels[: ages.size].sum() - levels[ages.size :].sum())


class Test(NamedTuple):
    """The chance of so large a misfit if the model holds, and whether it is too large."""

    p: float
    failed: bool


class Jump(NamedTuple):
    """The best date for a model's rate to jump at, the factor, and the gain in log-likelihood."""

    date: float
    ratio: float
    gain: float

    @property
    def test(self) -> Test:
        p = min(_DATES_TRIED * chance(2 * self.gain, 1), 1.0)
        return Test(p, p < LEVEL and not 1 / _LEAST_RATIO < self.ratio < _LEAST_RATIO)


class Differences(NamedTuple):
    """How units differ: the odd ones with their failures and hazards, and a column that tells."""

    test: Test
    odd: list[tuple[int, int, float]]
    column: str | None


def chance(statistic: float, degrees: int) -> float:
    """The upper tail of a chi-squared law."""
    return float(special.chdtrc(max(degrees, 1), max(statistic, 0.0)))


def deviances(seen: Any, expected: Any) -> FloatArray:
    """Twice the log-likelihood ratio of each count against its Poisson mean."""
    halves: FloatArray = special.kl_div(seen, np.maximum(expected, 1e-300))
    return 2 * halves


def binned(seen: Any, expected: FloatArray, fitted: int) -> Test:
    """Compares the counts in bins, of which ``fitted`` degrees of freedom went into the model."""
    used = (expected > 0) | (seen > 0)
    degrees = int(used.sum()) - fitted
    statistic = float(deviances(seen[used], expected[used]).sum())
    p = chance(statistic, degrees)
    return Test(p, p < LEVEL and statistic - degrees > _LEAST_ERROR**2 * seen.sum())


def exposure(lengths: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The lengths in order, and the sum of all of them when cut off at each."""
    ordered = np.sort(lengths)
    return ordered, np.cumsum(ordered) + ordered * np.arange(ordered.size - 1, -1, -1)


def _by_residual(hazard: FloatArray, failed: BoolArray, shares: FloatArray, fitted: int) -> Test:
    """Bins the residuals, which are unit exponentials, to hold these shares of all the hazard."""
    ordered, sums = exposure(hazard)
    edges = np.interp(shares * sums[-1], np.append(0, sums), np.append(0, ordered))
    seen = np.bincount(np.searchsorted(edges, hazard[failed]), minlength=shares.size + 1)
    return binned(seen, np.diff(shares, prepend=0, append=1) * sums[-1], fitted)


def residuals(runs: Runs) -> Test:
    """Whether failures come as early and as late in a run as the model says."""
    return _by_residual(runs.hazard, runs.failed, _SHARES, 2)


def first_runs(runs: Runs) -> Test:
    """Whether each unit's first run looks like that of a unit of its supposed age."""
    if not runs.first.any():
        return Test(1.0, False)
    shares = np.array([0.02, 0.1, 0.3, 0.6])
    return _by_residual(runs.hazard[runs.first], runs.failed[runs.first], shares, 0)


def _sums(groups: IntArray, values: FloatArray | BoolArray, size: int = 0) -> FloatArray:
    return np.bincount(groups, values, size).astype(float)


def _up_to(runs: Runs, dates: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The failures seen and expected up to each of some rising dates."""
    after = np.searchsorted(dates, runs.ended)
    seen, expected = (
        np.cumsum(_sums(after, each, dates.size + 1))[:-1] for each in (runs.failed, runs.hazard)
    )
    for i, date in enumerate(dates):
        if (going := (runs.begun < date) & (date < runs.ended)).any():
            begun, ended = runs.begun[going], runs.ended[going]
            expected[i] += runs.hazard_within(
                going, runs.length[going] * (date - begun) / (ended - begun)
            )
    return seen, expected


def by_date(runs: Runs) -> tuple[Jump, Test]:
    """The model's best jump in time, and a test of its rate over ten periods."""
    failures, hazard = int(runs.failed.sum()), float(runs.hazard.sum())
    tenths = runs.begun.min() + _TENTHS * (runs.ended.max() - runs.begun.min())
    busy = np.quantile(runs.ended[runs.failed], np.arange(1, 20) / 20)
    dates = np.union1d(tenths, busy)
    seen, expected = _up_to(runs, dates)
    expected = np.minimum(expected / hazard, 1) * failures
    later, due = failures - seen, failures - expected
    gains = (deviances(seen, expected) + deviances(later, due)) / 2
    i = int(np.argmax(np.where((expected > 0) & (due > 0), gains, -1)))
    # Half a failure keeps the ratio finite where a period has none.
    ratio = (later[i] + 0.5) / (due[i] + 0.5) * (expected[i] + 0.5) / (seen[i] + 0.5)
    even = np.isin(dates, tenths)
    counts, dues = (np.diff(x[even], prepend=0, append=failures) for x in (seen, expected))
    return Jump(float(dates[i]), float(ratio), float(gains[i])), binned(counts, dues, 1)


def by_unit(runs: Runs, units: int, traits: Mapping[str, Sequence[str]]) -> Differences:
    """Whether the units share one rate: as a whole, one by one, and by each column of traits."""
    seen, expected = (_sums(runs.unit, x, units) for x in (runs.failed, runs.hazard))
    expected *= seen.sum() / expected.sum()
    gain, spread = _frailty(seen, expected)
    p = chance(2 * gain, 1) / 2 if gain > 0 else 1.0
    failed = p < LEVEL and spread > _LEAST_SPREAD
    each = deviances(seen, expected)
    odd = special.chdtrc(1, each) * units < LEVEL
    if np.abs(seen - expected)[odd].sum() > max(_LEAST_ODD_SHARE * seen.sum(), expected[odd].sum()):
        p, failed = min(p, chance(each.max(), 1) * units), True
    columns = {}
    for name, values in traits.items():
        group = np.unique(values, return_inverse=True)[1]
        counts, due = _sums(group, seen), _sums(group, expected)
        test = binned(counts, due, 1)
        large = deviances(counts, due).sum() > _LEAST_SPREAD**2 * seen.sum()
        if test.p * len(traits) < LEVEL and large:
            columns[name] = test.p * len(traits), counts.size
    column = min(columns, key=columns.__getitem__, default=None)
    if column is not None:
        p, failed = min(p, columns[column][0]), True
    worst = np.argsort(-each, kind="stable")[:3].tolist()
    named = [(i, int(seen[i]), float(expected[i])) for i in worst]
    return Differences(Test(p, failed), named, column)


def _frailty(seen: FloatArray, expected: FloatArray) -> tuple[float, float]:
    """The gain in log-likelihood if each unit's rate has a gamma factor, and its deviation."""
    best, spread = 0.0, 0.0
    for variance in np.geomspace(0.01, 20, 16).tolist():
        level = 1.0
        for _ in range(4):
            weights = (1 + variance * seen) / (1 + variance * level * expected)
            level = seen.sum() / (expected @ weights)
        shape = 1 / variance
        terms = special.gammaln(seen + shape) - math.lgamma(shape) + seen * math.log(level / shape)
        terms += expected - (seen + shape) * np.log1p(variance * level * expected)
        if (gain := float(terms.sum())) > best:
            best, spread = gain, math.sqrt(variance)
        elif gain < best - 10:
            break
    return best, spread
