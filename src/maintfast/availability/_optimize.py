"""The best PM interval."""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import record, saving, unpack_fleet
from maintfast._base._runtime import Job, kernel_seed
from maintfast._base._types import FloatArray, Numbers, Seed
from maintfast._base._warnings import warn
from maintfast._core import availability as kernels
from maintfast.availability import _fleet, _plot
from maintfast.availability._evaluate import Evaluation, warn_of_doubt
from maintfast.availability._model import Unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOT_REPLICATIONS = 20_000


@record
class Optimum(Evaluation):
    """The best PM interval, with all the fields of its `Evaluation`.

    Attributes
    ----------
    interval
        ``math.inf`` where PM does not pay, or wins by less than twice the error of the comparison.
    objective
        What was optimised: ``"availability"`` or ``"cost"``.
    without_pm
        The `Evaluation` of the same unit with no PM.
    saving
        The share of the downtime, or of the cost, that PM saves against `without_pm`.
    at_bound
        True where the best interval is the shortest or longest tried, as when PM is free.
    """

    objective: str
    without_pm: Evaluation
    saving: Numbers
    at_bound: Numbers
    _unit: Unit
    _horizon: float
    _replications: int
    _seed: int

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {
            "availability_without_pm": self.without_pm.availability,
            "cost_rate_without_pm": self.without_pm.cost_rate,
        }

    def _objective_at(self, intervals: FloatArray) -> FloatArray:
        units = _fleet.pack(self._unit, intervals)
        replications = min(self._replications, _PLOT_REPLICATIONS)
        with Job("Plotting", threads=None, progress=None) as job:
            rows = kernels.evaluate(units, self._horizon, replications, self._seed, job)
        name = "cost_rate" if self.objective == "cost" else "availability"
        values: FloatArray = rows[_fleet.FIGURES.index(name)]
        return values

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the objective against the interval, or each member's optimum for a fleet."""
        return _plot.optimum(self, ax)


def optimize(
    unit: Unit,
    *,
    objective: str = "availability",
    horizon: float | None = None,
    replications: int = _fleet.DEFAULT_REPLICATIONS,
    time_limit: float | None = None,
    rng: Seed = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Optimum:
    """The PM interval with the highest long-run availability, or the least cost per unit of time.

    The search is global. It scans outwards from a typical life until PM is too frequent or too rare
    to help, then refines the lowest dips by Brent's method. Where `evaluate` simulates, all
    intervals share their random numbers.

    Parameters
    ----------
    unit
        It must have `pm`. Any of its numbers may be an array, which makes a fleet.
    objective
        ``"availability"`` or ``"cost"``.
    horizon
        Optimises the simulated mean from new up to this time, instead of the long run. It is needed
        for a unit that has no steady state even with PM.
    time_limit
        Seconds after which the search settles for its best so far, with ``converged=False``.
    replications, rng, threads, progress
        As for `evaluate`.

    Warns
    -----
    MaintfastWarning
        Where the optimum is at a bound of the search, or is in doubt for another reason.
    """
    _validate.instance("unit", unit, Unit)
    objective = _validate.choice("objective", objective, ("availability", "cost"))
    _check_there_is_a_choice(unit, objective)
    span = 0.0 if horizon is None else _validate.positive("horizon", horizon)
    replications = _fleet.checked_replications(replications)
    seed = kernel_seed(rng)
    units = _fleet.pack(unit, 1.0)  # Any finite interval keeps the trigger.
    with Job("Optimising", threads=threads, progress=progress, time_limit=time_limit) as job:
        rows = kernels.optimize(units, objective == "cost", span, replications, seed, job)

    count, unpack = len(_fleet.FIGURES), functools.partial(unpack_fleet, shape=units.shape)
    best = _fleet.figures(rows[:count], units.shape)
    plain = _fleet.figures(rows[count : 2 * count], units.shape)
    interval, at_bound, timed_out = unpack(rows[-3]), unpack(rows[-2] != 0), unpack(rows[-1] != 0)
    losses = [
        x["cost_rate"] if objective == "cost" else 1 - x["availability"] for x in (best, plain)
    ]
    result = Optimum(
        interval=interval,
        **best,
        objective=objective,
        without_pm=Evaluation(interval=unpack(np.full(rows.shape[1], math.inf)), **plain),
        saving=saving(*losses),
        at_bound=at_bound,
        _unit=unit,
        _horizon=span,
        _replications=replications,
        _seed=seed,
    )
    if horizon is None:
        warn_of_doubt(result)
    if who := _fleet.members(timed_out):
        warn(f"the search reached time_limit for {who}, so a better interval may exist")
        return dataclasses.replace(result, converged=result.converged & (timed_out ^ True))
    if who := _fleet.members(at_bound):
        warn(
            f"the best interval for {who} is at the edge of the search. Check that PM has a "
            "time or cost, and that downtime has a cost if the objective is cost"
        )
    return result


def _check_there_is_a_choice(unit: Unit, objective: str) -> None:
    if unit.pm is None:
        raise ValueError("unit has no PM to optimise: give it pm=PM(time=..., trigger=...)")
    costs = (unit.repair_cost, unit.downtime_cost, unit.pm.cost)
    if objective == "cost" and not any(np.any(cost) for cost in costs):
        raise ValueError(
            "objective='cost' needs a cost, but repair_cost, downtime_cost and pm.cost are all 0"
        )
