"""What PM gains under each of many models."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator, PPoly

from maintfast import availability as av
from maintfast._base._errors import InputError, Name
from maintfast._base._record import saving
from maintfast._base._types import BoolArray, FloatArray, Numbers
from maintfast._base._warnings import quietly
from maintfast.advice._models import Models
from maintfast.advice._terms import Terms
from maintfast.availability._rough import expected_failures, failure_rates
from maintfast.records import Log

_NODES, _STRIDE, _FINE = 45, 4, 1000
#: A PM that leaves more of the age than this does nothing.
_IDLE_PM = 0.999
#: A rate of failures is capped at this many times the log's, which keeps every loss finite.
_RUNAWAY = 1e9
#: About how many failures a simulation may take, for the advice and for one of many models.
EFFORT, _LITTLE_EFFORT = 1_000_000, 20_000


@dataclasses.dataclass(frozen=True, kw_only=True)
class Scales:
    """The sizes of a log that say where to look."""

    #: The mean time between failures.
    gap: float
    #: The longest history, and the most failures of one unit.
    history: float
    failures: int
    #: The present interval, if the log has PMs.
    current: float | None

    @classmethod
    def of(cls, log: Log, current: float | None) -> Scales:
        """The scales of a log."""
        most = np.bincount(log._owners()[log.failed], minlength=1).max()
        gap, history = log.exposure / log.failures, float(log.end.max())
        return cls(gap=gap, history=history, failures=int(most), current=current)

    def intervals(self, terms: Terms, median_life: float) -> FloatArray:
        """A grid from where PM alone takes more than the failures did, to past the log's reach."""
        shortest = min(self.gap, median_life, self.current or math.inf)
        low = 0.25 * min(terms.pm_share, 0.5) * max(shortest, 1e-3 * self.gap)
        high = max(min(max(self.history, 10 * self.gap), 100 * self.gap), self.current or 0)
        return np.geomspace(max(low, 1e-6 * self.gap), high, _NODES)

    def collapse(self, models: Models, span: float, threads: int) -> BoolArray:
        """Whether a unit with no PM fails too often within a time to be simulated."""
        life, repair = models.life, models.repair
        failures = expected_failures(life, repair, np.array([span]), threads=threads)[..., 0]
        return ~(failures < max(10_000, 100 * span / self.gap))


class Gains(Protocol):
    """The outcomes for a fleet of models. Every array has an entry per model."""

    @property
    def best_intervals(self) -> FloatArray: ...
    @property
    def best_savings(self) -> FloatArray: ...
    def savings(self, interval: float) -> FloatArray:
        """The shares of the loss that PM at an interval saves against no PM."""

    def present_savings(self, current: float) -> FloatArray:
        """The same for the PM that the plant does today, which counts running time."""


class Curves:
    """The loss against the interval of running time, from one solution per model."""

    def __init__(self, models: Models, terms: Terms, scales: Scales, grid: FloatArray) -> None:
        least_rate, cap = 1 / _RUNAWAY / scales.gap, _RUNAWAY / scales.gap

        def solve(fleet: Models, intervals: FloatArray) -> FloatArray:
            found = failure_rates(
                fleet.rough(),
                fleet.repair,
                fleet.pm_q,
                np.append(intervals, math.inf),
                threads=terms.threads,
            )
            return np.clip(found, least_rate, cap)

        pm_q = models.pm_q
        if pm_q[1:].any() and grid.size == _NODES:
            # PM that leaves some age takes a solution per interval. A draw's rates differ smoothly
            # from the estimate's, so it is solved at only a few.
            first, few = solve(models.only(np.array([0])), grid), slice(None, None, _STRIDE)
            others = solve(models, grid[few])
            shifts = np.log(others[:, :-1] / others[0, :-1])
            between = PchipInterpolator(np.log(grid[few]), shifts, axis=1)(np.log(grid))
            rates, without = first[:, :-1] * np.exp(between), others[:, -1]
        else:
            rates, without = (solved := solve(models, grid))[:, :-1], solved[:, -1]
        # With no PM, a unit that never settles is taken over the longest history in the log.
        drifts, idle = ~models.settle(scales.failures), pm_q >= _IDLE_PM
        if drifts.any():
            times = np.append(grid[grid < scales.history], scales.history)
            fleet = models.only(drifts)
            counts = expected_failures(fleet.rough(), fleet.repair, times, threads=terms.threads)
            counts = np.clip(counts, least_rate * times, cap * times)
            without[drifts] = counts[:, -1] / scales.history
            # Within that time, no PM can make it fail faster than it ever does with none.
            rates[drifts] = np.minimum(rates[drifts], (counts / times).max(axis=1, keepdims=True))
        rates[idle] = without[idle, None]
        self._grid = grid
        self.fine: FloatArray = np.geomspace(grid[0], grid[-1], _FINE)
        self._losses = CubicSpline(np.log(grid), np.log(terms.loss_at(rates, 1 / grid)), axis=1)
        logs = self._losses(np.log(self.fine))
        best, least = self.fine[logs.argmin(axis=1)], np.exp(logs.min(axis=1))
        self._baselines = terms.loss_at(without, 0.0)
        # PM is then taken over that time too, at the model's best interval, which pins the curve.
        for row, i in enumerate(np.flatnonzero(drifts)):
            pms, rest = divmod(scales.history, best[i])
            failures = pms * best[i] * np.interp(best[i], grid, rates[i])
            failures += np.interp(rest, np.append(0, times), np.append(0, counts[row]))
            if not idle[i]:
                within = terms.loss_at(failures / scales.history, pms / scales.history)
                self._baselines[i] *= least[i] / within
        gains = 1 - least / self._baselines
        self.best_savings: FloatArray = np.maximum(gains, 0)
        self.best_intervals: FloatArray = np.where(gains > 1e-9, best, math.inf)

    def savings(self, interval: Numbers) -> FloatArray:
        """The shares saved against no PM. An array of intervals gives a column for each."""
        if np.ndim(interval) == 0 and math.isinf(interval):
            return np.zeros(self._baselines.size)
        losses = np.exp(self._losses(np.log(np.clip(interval, *self._grid[[0, -1]]))))
        shares: FloatArray = 1 - (losses.T / self._baselines).T
        return shares

    present_savings = savings

    def estimated_savings(self, intervals: FloatArray) -> FloatArray:
        """The same for the first model alone."""
        first = PPoly(self._losses.c[..., 0], self._losses.x)
        shares: FloatArray = 1 - np.exp(first(np.log(intervals))) / self._baselines[0]
        return shares


class Searches:
    """The outcomes by a search per model, for a horizon and for triggers that read the age."""

    def __init__(self, models: Models, terms: Terms, scales: Scales, *, leads: bool) -> None:
        self._terms, self._scales, self._size = terms, scales, models.pm_q.size
        drifts, useful = ~models.settle(scales.failures), models.pm_q < _IDLE_PM
        span = terms.horizon or scales.history
        collapse = drifts & scales.collapse(models, span, terms.threads)
        needs_span = terms.horizon or terms.trigger == "run_time"
        if leads and needs_span and collapse[0]:
            raise InputError(
                f"without PM the fitted unit fails too often within {span:g} to be simulated: ",
                *("give a shorter ", Name("horizon")),
            )
        self._lost = collapse if needs_span else np.zeros_like(collapse)
        over_span = (drifts | bool(terms.horizon)) & ~collapse
        groups = ((over_span, span), (~over_span & ~self._lost, None))
        self._groups = [(x, models.only(x), horizon) for x, horizon in groups if x.any()]
        self.best_intervals = np.where(self._lost, math.nan, math.inf)
        self.best_savings = np.where(self._lost, math.nan, 0.0)
        for chosen, fleet, horizon in self._groups:
            best = search(fleet, terms, scales, horizon, _LITTLE_EFFORT)
            gains = self._compare(fleet, terms.trigger, best.interval, horizon)
            pays = (gains > 0) & useful[chosen]
            self.best_intervals[chosen] = np.where(pays, best.interval, math.inf)
            self.best_savings[chosen] = np.where(pays, gains, 0.0)

    def _compare(
        self, fleet: Models, trigger: str, interval: Numbers, span: float | None
    ) -> Numbers:
        terms = dataclasses.replace(self._terms, trigger=trigger)
        both = figures(fleet, terms, self._scales, interval, span, 5 * _LITTLE_EFFORT)
        return saving(*map(terms.loss, both))

    def _savings(self, trigger: str, interval: float) -> FloatArray:
        shares = np.full(self._size, math.nan)
        for chosen, fleet, horizon in self._groups:
            shares[chosen] = self._compare(fleet, trigger, interval, horizon)
        return shares

    def savings(self, interval: float) -> FloatArray:
        """The shares saved against no PM. NaN for a model that cannot be simulated."""
        return self._savings(self._terms.trigger, interval)

    def present_savings(self, current: float) -> FloatArray:
        """The same, for PM that counts running time."""
        return self._savings("usage", current)


def _replications(terms: Terms, scales: Scales, horizon: float | None, failures: int) -> int:
    """Runs over the horizon, or PM cycles, that hold about this many failures in all."""
    # The dearer a PM is, the longer the cycles that a search has to try.
    each = horizon / scales.gap if horizon else 10 * terms.pm_share
    return max(int(failures / max(each, 10)), 100)


def search(
    models: Models, terms: Terms, scales: Scales, horizon: float | None, effort: int
) -> av.Optimum:
    """The best interval of each model.

    The best interval over a horizon divides it evenly, to spare the last PM. That means nothing
    unless the user chose the horizon, so where possible the search is for the long run.
    """
    horizon = horizon if terms.horizon or terms.trigger == "run_time" else None
    with quietly():
        return av.optimize(
            terms.unit(models),
            objective=terms.objective,
            horizon=horizon,
            replications=_replications(terms, scales, horizon, effort),
            rng=terms.seed,
            threads=terms.threads,
            progress=False,
        )


def figures(
    models: Models,
    terms: Terms,
    scales: Scales,
    interval: Numbers,
    horizon: float | None,
    effort: int,
) -> list[av.Evaluation]:
    """The figures with PM at the interval and with none, from the same random numbers."""
    runs = _replications(terms, scales, horizon, effort)
    unit, threads = terms.unit(models), terms.threads
    # The advice says in its own words where a unit never settles.
    with quietly():
        return [
            av.evaluate(
                unit,
                x,
                horizon=horizon,
                replications=runs,
                rng=terms.seed,
                threads=threads,
                progress=False,
            )
            for x in (interval, None)
        ]


class Spread(NamedTuple):
    """A figure under each model that stands, and under models drawn from their likelihoods."""

    estimates: FloatArray
    draws: FloatArray

    def holding(self, value: float) -> Spread:
        """The same, with one more estimate."""
        return self._replace(estimates=np.append(self.estimates, value))

    def range(self, confidence: float) -> tuple[float, float]:
        """The middle of the draws, widened to hold every estimate. Values may be infinite."""
        ordered = np.sort(self.draws[~np.isnan(self.draws)])
        if 2 * ordered.size < self.draws.size:
            return math.nan, math.nan
        tail = max(int((1 - confidence) / 2 * (ordered.size + 1)), 1)
        ends = np.append(ordered[[tail - 1, -tail]], self.estimates)
        return float(np.nanmin(ends)), float(np.nanmax(ends))
