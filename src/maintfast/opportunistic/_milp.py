"""The mixed-integer programme, on SciPy's HiGHS.

``x[j, t]`` replaces part j at time t, and ``y[t]`` stops at t. Every window as long as a part's
life holds a replacement of it. The variables are the rows of x, and then y.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._runtime import Job
from maintfast._base._side_thread import run_aside
from maintfast._base._types import FloatArray
from maintfast.opportunistic import _kernel
from maintfast.opportunistic._kernel import Grid
from maintfast.opportunistic._model import Problem
from maintfast.opportunistic._work import Found, Work, ramps, total_cost, work_when_due

FORMULATIONS = ("strong", "aggregated")
MAX_VARIABLES = 200_000
MAX_COEFFICIENTS = 5_000_000
#: With more ticks than this, only those that can be a due date get variables.
_MOST_PLAIN_TICKS = 1_000
_TIME_LIMIT_STATUS = 1


def relaxation(
    problem: Problem,
    *,
    formulation: str = "strong",
    time_limit: float | None = 60,
    progress: bool | None = None,
) -> float:
    """The lower bound from the linear relaxation of the mixed-integer programme.

    ``x[j, t]`` replaces part j at time t, and ``y[t]`` stops at t. The times are the multiples of
    the longest step that divides all lives and due dates.

    Parameters
    ----------
    problem : Problem
        It must have a horizon.
    formulation : {"strong", "aggregated"}
        The strong form has ``x[j, t] <= y[t]`` for each of the K parts. The aggregated form has
        ``sum(x[:, t]) <= K * y[t]``, which is smaller and gives a weaker bound.
    time_limit : float or None, default 60
        Seconds after which the call raises ``TimeoutError``.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Returns
    -------
    float
        No plan costs less.

    Examples
    --------
    >>> from maintfast import opportunistic as op
    >>> parts = [op.Part(life=3, cost=1), op.Part(life=4, cost=2), op.Part(life=5, cost=3)]
    >>> problem = op.Problem(parts=parts, setup_cost=4, horizon=22)
    >>> round(op.relaxation(problem), 2)
    59.33
    """
    _validate.instance("problem", problem, Problem)
    _validate.choice("formulation", formulation, FORMULATIONS)
    if problem.horizon is None:
        raise ValueError("relaxation needs a horizon, got horizon=None")
    with Job("Relaxing", threads=1, progress=progress, time_limit=time_limit) as job:
        programme = _Programme(Grid(problem, problem.horizon), formulation)
        result = programme.solve(job, whole=False)
        if result is None or result.status == _TIME_LIMIT_STATUS:
            raise TimeoutError(f"the relaxation was not solved within time_limit={time_limit}")
    return float(result.fun) * programme.cost_unit


def best_plan(grid: Grid, formulation: str, job: Job) -> Found:
    """The best plan from HiGHS, or a simple one if it has found none as good in time."""
    programme = _Programme(grid, formulation)
    work, bound = programme.simple_work, programme.simple_bound
    if programme.simple_cost <= bound:
        return Found(work, bound, "proof")
    result = programme.solve(job, whole=True)
    if result is None:
        return Found(work, bound, "time_limit")
    if result.x is not None:
        solved = programme.work_at(result.x[-len(programme.ticks) :] > 0.5)
        work = min(solved, work, key=lambda each: total_cost(grid.problem, each))
    if result.mip_dual_bound is not None:
        bound = max(bound, result.mip_dual_bound * programme.cost_unit)
    return Found(work, bound, "time_limit" if result.status == _TIME_LIMIT_STATUS else "proof")


def _too_large(grid: Grid, what: str, limit: int) -> ValueError:
    advice = "use longer periods" if grid.problem._costs_change else "use method='dp'"
    return ValueError(f"the MILP may have at most {limit:,} {what}, and this needs more; {advice}")


def _possible_stops(grid: Grid) -> FloatArray:
    """The ticks at which the programme may stop."""
    most = MAX_VARIABLES // (len(grid.lives) + 1)
    if grid.horizon < min(most, _MOST_PLAIN_TICKS) or grid.problem._costs_change:
        if grid.horizon >= most:
            raise _too_large(grid, "variables", MAX_VARIABLES)
        return np.arange(grid.horizon + 1)
    # Costs that never rise need stops only at a first due date plus some lives.
    ticks = np.unique(np.append(grid.first_dues[grid.first_dues < grid.horizon], grid.horizon))
    for life in np.unique(grid.lives).tolist():
        shift = life
        while shift < grid.horizon and len(ticks) <= most:
            ticks = np.union1d(ticks, ticks[ticks + shift < grid.horizon] + shift)
            shift *= 2
    if len(ticks) > most:
        raise _too_large(grid, "variables", MAX_VARIABLES)
    return ticks


class _Programme:
    """One problem's programme, with a simple plan and bound that set the scale of its costs."""

    def __init__(self, grid: Grid, formulation: str) -> None:
        self.grid = grid
        self.ticks = _possible_stops(grid)
        self.constraints = [self._windows(), self._links(formulation)]
        problem, count = grid.problem, len(grid.lives)
        items = np.repeat(np.arange(count + 1), len(self.ticks))
        times = np.tile(grid.time(self.ticks), count + 1)
        #: One row for each part, and then one for stops.
        self.prices = problem._prices(items, times).reshape(count + 1, -1)

        # With a share of each set-up, the parts on their own cost no more than any plan. With the
        # whole of it they make a plan, which costs at most `count` times that.
        shared = self._separate_work(1 / count)
        shares = problem._setup_prices(shared.times).sum() / count
        self.simple_bound = float(problem._prices(*shared).sum() + shares)
        self.simple_work = self._separate_work(1)
        self.simple_cost = total_cost(problem, self.simple_work)
        # HiGHS has absolute tolerances near 1e-6, so a plan should cost about a million units.
        self.cost_unit = math.ldexp(1, max(math.frexp(self.simple_cost)[1] - 20, -1000))

    def _separate_work(self, setup_share: float) -> Work:
        """Each part's own cheapest replacements, if it paid this share of each set-up."""
        if not self.grid.problem._costs_change:
            return work_when_due(self.grid.problem)
        prices = self.prices[:-1] + setup_share * self.prices[-1]
        return self.grid.work(_kernel.cheapest_work(self.grid.engine, prices))

    def work_at(self, stopped: np.ndarray[Any, np.dtype[np.bool_]]) -> Work:
        """The cheapest replacements at these stops, without any that are free but needless."""
        if not self.grid.problem._costs_change:
            return self.grid.work(_kernel.work_at(self.grid.engine, self.ticks[stopped]))
        prices = np.where(stopped, self.prices[:-1], np.inf)
        return self.grid.work(_kernel.cheapest_work(self.grid.engine, prices))

    def _windows(self) -> Any:
        """A replacement by the first due date, and another within a life of any time."""
        from scipy.optimize import LinearConstraint
        from scipy.sparse import csr_array

        grid, ticks = self.grid, self.ticks
        firsts, lengths = [], []
        for j, (life, first_due) in enumerate(zip(grid.lives, grid.first_dues, strict=True)):
            ends = np.append(first_due, ticks + life)
            stop = ticks.searchsorted(ends[ends <= grid.end], side="right")
            start = np.arange(len(stop))
            firsts.append(j * len(ticks) + start)
            lengths.append(stop - start)
        first, length = np.concatenate(firsts), np.concatenate(lengths)
        if length.sum() > MAX_COEFFICIENTS:
            raise _too_large(grid, "coefficients", MAX_COEFFICIENTS)
        columns = (np.repeat(first, length) + ramps(length)).astype(np.int32)
        row_starts = np.append(0, length.cumsum()).astype(np.int32)
        shape = (len(first), (len(grid.lives) + 1) * len(ticks))
        return LinearConstraint(
            csr_array((np.ones(len(columns)), columns, row_starts), shape), lb=1
        )

    def _links(self, formulation: str) -> Any:
        """No replacement without a stop."""
        from scipy import sparse
        from scipy.optimize import LinearConstraint

        count = len(self.grid.lives)
        if formulation == "strong":
            at_one_time = sparse.hstack([sparse.eye_array(count), -np.ones((count, 1))])
        else:
            at_one_time = sparse.coo_array([[*np.ones(count), -count]])
        links = sparse.kron(at_one_time, sparse.eye_array(len(self.ticks)), format="csr")
        return LinearConstraint(links, ub=0)

    def solve(self, job: Job, *, whole: bool) -> Any:
        """SciPy's result, or None if HiGHS has none in time."""
        from scipy.optimize import Bounds, milp

        seconds = job.time_limit - job.elapsed()
        if seconds <= 0:
            return None
        # A price far above the cost of a whole plan bars its variable, and would upset HiGHS.
        costs = np.minimum(self.prices.ravel(), 2.0**40 * self.cost_unit) / self.cost_unit
        solve = functools.partial(
            milp,
            costs,
            integrality=int(whole),
            bounds=Bounds(0, 1),
            constraints=self.constraints,
            options={"time_limit": seconds, "mip_rel_gap": 0},
        )
        result = run_aside(solve, job)
        if result is not None and result.status > _TIME_LIMIT_STATUS:
            raise RuntimeError(f"HiGHS failed: {result.message}")
        return result
