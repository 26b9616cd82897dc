"""The best PM interval."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name
from maintfast._base._record import record, saving
from maintfast._base._runtime import Job, kernel_seed
from maintfast._base._types import Figures, Flags, FloatArray, Seed
from maintfast._base._warnings import warn
from maintfast.availability import _doubts, _kernel, _model, _plot
from maintfast.availability._evaluate import Evaluation
from maintfast.availability._model import Unit
from maintfast.distributions import _lives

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
        The `Evaluation` of the same unit with no PM. Over a horizon, where PM wins clearly, it may
        come from fewer replications, as its `error` shows.
    saving
        The share of the downtime, or of the cost, that PM saves against `without_pm`.
    at_bound
        True where the best interval is the shortest or longest tried, as when PM is free.
    """

    objective: str
    without_pm: Evaluation
    saving: Figures
    at_bound: Flags
    _unit: Unit
    _horizon: float
    _replications: int
    _seed: int

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {
            "availability_without_pm": self.without_pm.availability,
            "cost_rate_without_pm": self.without_pm.cost_rate,
        }

    def _curve(self, field: str) -> tuple[FloatArray, FloatArray]:
        """Intervals around the best one, and a field of their evaluation."""
        middle = self.interval if self.interval < math.inf else _lives.age_at(self._unit.life, 1.0)
        longest = min(4 * float(middle), self._horizon or math.inf)
        intervals = np.geomspace(min(float(middle), longest) / 5, longest, 60)
        if self.interval < longest:  # It may sit at a jump or a kink.
            intervals = np.union1d(intervals, self.interval)
        units = _kernel.pack(self._unit, intervals)
        replications = min(self._replications, _PLOT_REPLICATIONS)
        with Job("Plotting", threads=None, progress=None) as job:
            rows = _kernel.evaluate(units, self._horizon, replications, self._seed, job)
        return intervals, _kernel.fields(rows)[field]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the objective against the interval, or each member's optimum for a fleet."""
        by_cost = self.objective == "cost"
        field = "cost_rate" if by_cost else "availability"
        value, plain = getattr(self, field), getattr(self.without_pm, field)
        if self._fleet_shape():
            return _plot.fleet_optimum(ax, value, plain, by_cost=by_cost)
        if not (self.without_pm.steady or self._horizon or self.interval == math.inf):
            plain = math.nan  # A limit that is never reached would squash the curve.
        best = float(self.interval), value
        return _plot.optimum(ax, self._curve(field), best, plain, by_cost=by_cost)


def optimize(
    unit: Unit,
    *,
    objective: str = "availability",
    horizon: float | None = None,
    replications: int = _model.DEFAULT_REPLICATIONS,
    time_limit: float | None = None,
    rng: Seed = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Optimum:
    """The PM interval with the highest long-run availability, or the least cost per unit of time.

    The search is global. It scans outwards from a typical life until PM is too frequent or too rare
    to help, then refines the lowest dips by Brent's method. Over a horizon it also tries the
    intervals at which one more PM just misses the end. Where `evaluate` simulates, all intervals
    share their random numbers.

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

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av
    >>> pump = av.Unit(
    ...     life=mf.Weibull(shape=3, scale=100),
    ...     repair=av.KijimaII(q=0.8),
    ...     repair_time=15,
    ...     pm=av.PM(time=3, trigger="usage"),
    ... )
    >>> best = av.optimize(pump)
    >>> round(best.interval, 1), round(best.availability, 4)
    (47.0, 0.912)
    """
    _validate.instance("unit", unit, Unit)
    objective = _validate.choice("objective", objective, ("availability", "cost"))
    _check_there_is_a_choice(unit, objective)
    span = 0.0 if horizon is None else _validate.positive("horizon", horizon)
    replications = _model.checked_replications(replications)
    seed = kernel_seed(rng)
    units = _kernel.pack(unit, 1.0)  # Any finite interval keeps the trigger.
    with Job("Optimising", threads=threads, progress=progress, time_limit=time_limit) as job:
        rows: Any = _kernel.optimize(units, objective == "cost", span, replications, seed, job)

    best, plain, search = (_kernel.fields(rows[x]) for x in ("figures", "without_pm", "search"))
    if horizon is None:
        _doubts.warn_of_long_run(best)
    if who := _doubts.members(search["timed_out"]):
        rest = f" for {who}, so a better interval may exist"
        warn(Message("the search reached ", Name("time_limit"), rest), _doubts.AccuracyWarning)
        best["converged"] &= search["timed_out"] ^ True
    elif who := _doubts.members(search["at_bound"]):
        warn(
            f"the best interval for {who} is at the edge of the search. Check that PM has a "
            "time or cost, and that downtime has a cost if the objective is cost",
            _doubts.SearchEdgeWarning,
        )
    del best["distant"], plain["distant"]
    losses = [
        x["cost_rate"] if objective == "cost" else 1 - x["availability"] for x in (best, plain)
    ]
    return Optimum(
        **best,
        objective=objective,
        without_pm=Evaluation(**plain),
        saving=saving(*losses),
        at_bound=search["at_bound"],
        _unit=unit,
        _horizon=span,
        _replications=replications,
        _seed=seed,
    )


def _check_there_is_a_choice(unit: Unit, objective: str) -> None:
    if unit.pm is None:
        raise InputError(
            Name("unit"), " has no PM to optimise: give it pm=PM(time=..., trigger=...)"
        )
    costs = (unit.repair_cost, unit.downtime_cost, unit.pm.cost)
    if objective == "cost" and not any(np.any(cost) for cost in costs):
        raise InputError(
            Keyword("objective", "cost"),
            " needs a cost, but repair_cost, downtime_cost and pm.cost are all 0",
        )
