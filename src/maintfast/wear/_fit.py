"""Wear rates from replacement times."""

from __future__ import annotations

import math
from dataclasses import field
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job, kernel_seed
from maintfast._base._types import FloatArray, IntArray, Seed
from maintfast._base._warnings import warn
from maintfast.wear import _kernel, _model, _plot, _times
from maintfast.wear._ensemble import EnsembleOptimum, best_on_average
from maintfast.wear._model import Problem
from maintfast.wear._schedule import MAX_STEPS, checked_schedule
from maintfast.wear._simulate import simulate
from maintfast.wear._times import History, LongGap

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_BANDS = 100
MAX_RESTARTS = 1000
MAX_ENSEMBLE = 1000
_RESTARTS, _ROUNDS = 16, 6


class Landscape(NamedTuple):
    """How hard the error is to search. A step here changes one rate by 1."""

    #: ``(max - min) / mean`` of the error over 1,000 random tables.
    amplitude: float
    #: The mean number of steps down to a local minimum, from 50 random tables.
    walk_length: float
    #: Of the error at lag 1, along a random walk of 20,000 steps. Near 1 is smooth.
    autocorrelation: float


@record
class Fit(Result):
    """Tables of rates that explain the records.

    Replacement times do not pin the rates down: very different tables can fit equally well and
    call for different policies. So decide with `optimize`, which weighs the whole `ensemble`.

    Attributes
    ----------
    squared_error : float
        The sum of squared differences between simulated and recorded gaps, in periods squared.
    rates : array of int, shape (2, bands, bands)
        The first member of the ensemble. It is no likelier than the others.
    ensemble : array of int, shape (members, 2, bands, bands)
        Distinct tables that all have this error.
    limits : (int, int)
    max_rate : int
    parts : (str, str) or None
        The names of part 1 and part 2, where they are known.
    long_gaps : tuple of LongGap
        Where records seem to be missing.
    optimal : bool
        Whether no table can fit better, which is known only at an error of 0.
    converged : bool
        False if the time limit cut the search short.
    at_bound : bool
        Whether some recorded life is too short or too long for any rates from 1 to `max_rate`.
    evaluations : int
        The annealing steps made, over all restarts.
    restart_errors, temperatures : array of float, shape (restarts,)
        The least error and the first temperature of each restart.
    """

    squared_error: float
    rates: IntArray
    ensemble: IntArray
    limits: tuple[int, int]
    max_rate: int
    parts: tuple[str, str] | None
    long_gaps: tuple[LongGap, ...]
    optimal: bool
    converged: bool
    at_bound: bool
    evaluations: int
    restart_errors: FloatArray
    temperatures: FloatArray = field(repr=False)
    _history: History
    _seed: int

    @cached_property
    def landscape(self) -> Landscape:
        """Three measures of how hard the error is to search, computed on first use."""
        bands = self.rates.shape[1], self.rates.shape[2]
        with Job("Measuring", threads=1, progress=None) as job:
            gaps = self._history.gaps
            measures = _kernel.landscape(gaps, self.limits, bands, self.max_rate, self._seed, job)
        return Landscape(**measures)

    def problem(self, *, costs: tuple[float, float], joint_cost: float | None = None) -> Problem:
        """The `Problem` with `rates`, which are only one member of the ensemble."""
        return Problem(rates=self.rates, limits=self.limits, costs=costs, joint_cost=joint_cost)

    def optimize(
        self,
        *,
        costs: tuple[float, float],
        joint_cost: float | None = None,
        discount_factor: float | None = None,
        progress: bool | None = None,
    ) -> EnsembleOptimum:
        """The policy with the least mean cost over the ensemble.

        The candidates are each member's best policy, and replacing only at the limit.

        Parameters
        ----------
        costs, joint_cost
            As in `Problem`.
        discount_factor : float, optional
            With it, the cost is the discounted one from new. Without, it is the cost per period.
        progress
            Whether to show a progress bar. By default, a long call does on a terminal or in a
            notebook.
        """
        problem = self.problem(costs=costs, joint_cost=joint_cost)
        factor = _model.checked_discount_factor(discount_factor)
        recorded = self._history.cost_rate(problem._action_costs)
        with Job("Optimising", threads=1, progress=progress) as job:
            return best_on_average(problem, self.ensemble, factor, recorded, job)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each part's recorded lives, and those that `rates` give."""
        recorded = self._history.gaps
        # No part outlasts its limit.
        periods = max(gaps.size * limit for gaps, limit in zip(recorded, self.limits, strict=True))
        run = simulate(self.problem(costs=(0, 0)), periods=min(periods, _plot.MAX_FIT_PERIODS))
        fitted = [np.diff(times, prepend=0) for times in run.times]
        names = [self._history.name(part) for part in (1, 2)]
        return _plot.lives(recorded, fitted, names, self.squared_error, ax)


def squared_error(
    rates: Any,
    times: Any,
    *,
    limits: tuple[int, int],
    period: float = 1.0,
    parts: tuple[str, str] | None = None,
) -> float:
    """How far rates are from explaining the records. `fit` minimises this.

    Replacing only at the limit is simulated from two new parts. The result is the sum, over both
    parts, of the squared differences between simulated and recorded gaps between replacements.
    The first gap is from time 0.

    Parameters
    ----------
    rates, limits
        As in `Problem`.
    times, period, parts
        As in `fit`.

    Returns
    -------
    float
        In periods squared.

    Examples
    --------
    >>> from maintfast import wear
    >>> wear.squared_error([[[1]], [[2]]], [[10, 20, 31], [5, 10, 15]], limits=(11, 11))
    1.0
    """
    limits = _model.checked_limits(limits)
    rates = _model.checked_rates(rates, limits)
    history = _times.checked_history(times, period, parts)
    with Job("Simulating", threads=1, progress=False) as job:
        return _kernel.squared_error(rates, limits, history.gaps, job)


def _checked_bands(bands: Any, limits: tuple[int, int]) -> tuple[int, int]:
    if bands is None:
        return min(10, limits[0]), min(10, limits[1])
    both = (bands, bands) if isinstance(bands, Real) else _model.pair("bands", bands, "numbers")
    rows, columns = (_validate.integer("bands", n, minimum=1, maximum=MAX_BANDS) for n in both)
    _model.check_bands("bands", (rows, columns), limits)
    return rows, columns


def _enough_rate(history: History, limits: tuple[int, int]) -> int:
    """Twice the mean rate over the shortest recorded life."""
    lives = (max(float(gaps.min()), 1) for gaps in history.gaps)
    return max(math.ceil(2 * (limit - 1) / life) for limit, life in zip(limits, lives, strict=True))


def fit(
    times: Any,
    *,
    limits: tuple[int, int],
    bands: int | tuple[int, int] | None = None,
    max_rate: int | None = None,
    period: float = 1.0,
    parts: tuple[str, str] | None = None,
    ensemble_size: int = 32,
    restarts: int | None = None,
    schedule: str = "relative",
    steps: int | None = None,
    temperature: float | None = None,
    cooling: float | None = None,
    cooling_interval: int = 20,
    time_limit: float | None = None,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Fit:
    """Estimates the wear rates from the times at which each part reached its limit.

    Simulated annealing minimises `squared_error` over tables of whole numbers from 1 to `max_rate`
    that never fall along either axis. A restart ends early at an error of 0.

    Parameters
    ----------
    times : two lists of float, or maintfast.records.Log
        For each part, its replacement times in increasing order. Both parts are new at time 0.
        In a log, the two units are the parts and their failures are the replacements.
    limits : (int, int)
        The level at which each part is replaced.
    bands : int or (int, int), optional
        The rows and columns of the tables. By default 10, or the limit if that is less.
    max_rate : int, optional
        The largest rate to try. By default, twice the mean rate over the shortest recorded life.
    period : float
        The length of one period, in the unit of `times`.
    parts : (str, str), optional
        The names of part 1 and part 2. For a log, by default its units in their order.
    ensemble_size : int
        The most tables to keep. The restarts that tie for the least error come first. Random
        walks from them, which keep that error, supply the rest.
    restarts : int, optional
        The number of independent searches. By default 16, and 16 more at a time, up to 96, while
        the best fit is not exact but within half a period in root mean square.
    schedule : {"relative", "published"}
        A rise ``d`` in the error ``E`` is accepted with probability ``exp(-d / (T * (E + 10)))``
        under ``"relative"``, where ``T`` cools from 0.1 to 0.005 over 300,000 steps. Under
        ``"published"`` the probability is ``exp(-d / T)``, and ``T`` starts where it accepts half
        of the moves and cools by 0.999 every 20 of 30,000 steps.
    steps, temperature, cooling, cooling_interval : optional
        In place of the schedule's own: the steps per restart, the first ``T``, the factor by which
        it cools, and the steps between coolings.
    time_limit : float, optional
        Seconds after which to return the best tables so far.
    rng
        A seed or a NumPy generator. One seed gives one result, unless `time_limit` cuts in.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Warns
    -----
    MaintfastWarning
        If a gap is near twice its neighbours, which suggests a missing record, if a recorded
        life is out of reach of the allowed rates, or if `time_limit` cuts the search short.

    Examples
    --------
    >>> from maintfast import wear
    >>> fitted = wear.fit([[10, 20, 30], [5, 10, 15]], limits=(11, 11), bands=1, rng=1)
    >>> fitted.squared_error, fitted.rates.ravel().tolist()
    (0.0, [1, 2])
    """
    history = _times.checked_history(times, period, parts)
    limits = _model.checked_limits(limits)
    bands = _checked_bands(bands, limits)
    if max_rate is None:
        max_rate = _enough_rate(history, limits)
    max_rate = _validate.integer("max_rate", max_rate, minimum=1, maximum=_model.MAX_RATE)
    members = _validate.integer("ensemble_size", ensemble_size, minimum=1, maximum=MAX_ENSEMBLE)
    restarts, rounds = (_RESTARTS, _ROUNDS) if restarts is None else (restarts, 1)
    restarts = _validate.integer("restarts", restarts, minimum=1, maximum=MAX_RESTARTS)
    plan = checked_schedule(schedule, steps, temperature, cooling, cooling_interval)
    if (most := restarts * rounds) * plan.steps > MAX_STEPS:
        raise ValueError(
            f"restarts × steps may be at most {MAX_STEPS:,}, got {most:,} × {plan.steps:,}"
        )
    seed = kernel_seed(rng)
    with Job("Fitting", threads=threads, progress=progress, time_limit=time_limit) as job:
        long_gaps = _times.long_gaps(history)
        _times.warn_of_long_gaps(history, long_gaps)
        at_bound = _times.warn_if_out_of_reach(history, limits, max_rate)
        found = _kernel.anneal(
            history.gaps,
            limits,
            bands,
            max_rate,
            **plan._asdict(),
            restarts=restarts,
            rounds=rounds,
            ensemble_size=members,
            seed=seed,
            job=job,
        )
    if not found["converged"]:
        warn("the search reached time_limit, so tables that fit better may exist")
    least = float(found["restart_errors"].min())
    return Fit(
        squared_error=least,
        **_kernel.frozen(found),
        rates=found["ensemble"][0],
        limits=limits,
        max_rate=max_rate,
        parts=history.parts,
        long_gaps=long_gaps,
        optimal=least == 0,
        at_bound=at_bound,
        _history=history,
        _seed=seed,
    )
