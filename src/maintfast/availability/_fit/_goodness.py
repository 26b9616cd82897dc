"""A score test of a fitted hazard against smooth departures from it.

Each stretch of running is cut into cells at fixed levels of its cumulative hazard. If the model
holds, a cell's failures less its hazard are a martingale's step, whose variance is that hazard,
whatever the censoring or entry. The steps are summed against a few contrasts, from which all that
a change in the estimates could explain is first removed. That is Neyman's C(alpha) test.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from maintfast._base._types import Distribution, FloatArray, Numbers
from maintfast.availability._fit import _history
from maintfast.availability._fit._history import Spells
from maintfast.availability._fit._kernel import History

_CELLS = 12
_BLOCK = 20_000
_FAILURES_PER_CONTRAST = 5
#: A contrast of which less is left, once the estimates and other contrasts are removed, is dropped.
_LEAST_SHARE = 0.02


class Variant(NamedTuple):
    """A model near the fitted one: its life, and the stretches' virtual ages if they differ."""

    life: Distribution
    ages: FloatArray | None


def _edges(residuals: FloatArray) -> FloatArray:
    """Levels between which the stretches have equal sums of hazard."""
    levels = np.r_[0, np.sort(residuals)]
    sums = np.r_[0, np.cumsum(np.diff(levels) * np.arange(residuals.size, 0, -1))]
    return np.interp(np.linspace(0, sums[-1], _CELLS + 1), sums, levels)


def _knots(values: FloatArray, weights: FloatArray) -> FloatArray:
    """Weighted quantiles."""
    order = np.argsort(values)
    masses = np.cumsum(weights[order]) - weights[order] / 2
    return np.interp(np.linspace(masses[0], masses[-1], _CELLS + 1), masses, values[order])


def _polynomials(values: FloatArray, knots: FloatArray, degree: int) -> FloatArray:
    """Legendre's, from the first, in the rank of each value."""
    ranks = np.interp(values, knots, np.linspace(-1, 1, knots.size))
    return np.asarray(legvander(ranks, degree)[:, 1:], float)


def p_value(
    spells: Spells, factors: FloatArray, variants: list[Variant], history: History
) -> float:
    """``variants`` starts with the fitted model. ``factors`` are those on the units' hazards."""
    from scipy import special

    used = np.flatnonzero(spells.counted)
    estimates = len(variants) - 1 + history.covariates.shape[1]
    failures = int(np.count_nonzero(spells.failed[used]))
    if failures < estimates + 3:
        return math.nan
    life, edges = variants[0].life, _edges(spells.hazard[used])
    middles = edges[:-1] + np.minimum(np.diff(edges) / 2, 0.7)
    age_knots = clock_knots = np.empty(0)
    scores: Numbers = 0.0
    information: Numbers = 0.0
    # Each block is spread over the whole log, so the first can set the knots.
    blocks = -(-used.size // _BLOCK)
    for block in range(blocks):
        members = used[block::blocks]
        places, cells = np.nonzero(spells.hazard[members, None] > np.r_[-1, edges[1:-1]])
        rows, reached = members[places], spells.hazard[members[places]]
        expected = np.minimum(reached, edges[cells + 1]) - edges[cells]
        failed = spells.failed[rows] & np.r_[places[1:] != places[:-1], True]
        levels = _history.level(life, spells.age[members])[places]
        ages = _history.age_at(life, levels + middles[cells] / factors[spells.unit[rows]])
        ages = np.clip(ages, 1e-300, 1e300)
        runs = np.maximum(ages - spells.age[rows], 0)
        clocks = spells.start[rows] + runs
        if not block:
            age_knots, clock_knots = _knots(ages, expected), _knots(clocks, expected)
        hazards = [
            _history.hazard(each.life, ages if each.ages is None else each.ages[rows] + runs)
            for each in variants
        ]
        logs = np.log(np.clip(hazards, 1e-300, 1e300))
        since = _polynomials(cells.astype(float) + 0.5, np.array([0.0, _CELLS]), 3).T
        aged = _polynomials(ages, age_knots, 3).T
        timed = _polynomials(clocks, clock_knots, 1).T
        covariates: Numbers = (
            history.covariates[spells.unit[rows]].T if history.covariates.size else []
        )
        # A short log keeps only the first contrasts.
        contrasts = [aged[1], since[0], timed[0], since[1], aged[2], cells == 0, aged[0], since[2]]
        columns = np.array([*(logs[1:] - logs[0]), *covariates, *contrasts, np.ones(rows.size)])
        scores = scores + columns @ (failed - expected)
        information = information + (columns * expected) @ columns.T
    most = max((failures - estimates) // _FAILURES_PER_CONTRAST, 1)
    statistic, degrees = _chi_square(scores, information, estimates, most)
    # In a short log the statistic runs high, by about this factor in simulations.
    statistic *= 1 - estimates / failures
    return float(special.chdtrc(degrees, statistic)) if degrees else math.nan


def _chi_square(
    scores: FloatArray, information: FloatArray, estimates: int, most: int
) -> tuple[float, int]:
    """Takes out one column after another. Those after the estimates add to the statistic."""
    whole = information.diagonal().copy()
    statistic, degrees = 0.0, 0
    for i in range(scores.size):
        left = information[i, i]
        if degrees == most or not left > whole[i] * (1e-8 if i < estimates else _LEAST_SHARE):
            continue
        if i >= estimates:
            statistic, degrees = statistic + scores[i] ** 2 / left, degrees + 1
        slopes = information[i] / left
        scores = scores - slopes * scores[i]
        information = information - np.outer(slopes, information[i])
    return statistic, degrees
