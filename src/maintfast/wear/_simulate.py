"""A policy's history from new."""

from __future__ import annotations

from dataclasses import field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from maintfast._base import _validate
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job
from maintfast._base._types import IntArray
from maintfast._base._validate import read_only
from maintfast.wear import _kernel, _plot
from maintfast.wear._model import Problem
from maintfast.wear._policy import Actions, checked_policy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_PERIODS = 10_000_000


@record
class Simulation(Result):
    """A history from two new parts. Time ``t`` is the moment when ``t`` periods have passed.

    Attributes
    ----------
    cost_rate : float
        ``cost / periods``.
    cost : float
        The undiscounted cost of all replacements up to and including the time `periods`.
    periods : int
    times : (array of int, array of int)
        For each part, the times at which it is replaced.
    levels : array of int32, shape (periods + 1, 2)
        The levels at each time, before the action.
    actions : array of int8, shape (periods + 1,)
        The action at each time.
    """

    cost_rate: float
    cost: float
    periods: int
    times: tuple[IntArray, IntArray]
    levels: NDArray[np.int32] = field(repr=False)
    actions: Actions = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each part's wear over time, for at most the first 5,000 periods."""
        return _plot.history(self.levels, self.cost_rate, ax)


def simulate(problem: Problem, policy: Any = None, *, periods: int) -> Simulation:
    """Follows a policy from two new parts. Wear is deterministic, so one run says it all.

    Parameters
    ----------
    problem
        The rates of wear, the limits and the costs.
    policy : array of int, shape limits, optional
        As in `evaluate`. By default, replace only at the limit.
    periods : int
        The number of periods to run.

    Examples
    --------
    >>> from maintfast import wear
    >>> rates = [[[1, 2], [1, 2]], [[1, 1], [3, 3]]]
    >>> problem = wear.Problem(rates=rates, limits=(20, 20), costs=(100, 120), joint_cost=150)
    >>> wear.simulate(problem, periods=40).times[0].tolist()
    [15, 28, 39]
    """
    _validate.instance("problem", problem, Problem)
    rule = None if policy is None else checked_policy(policy, problem.limits)
    periods = _validate.integer("periods", periods, minimum=1, maximum=MAX_PERIODS)
    with Job("Simulating", threads=1, progress=False) as job:
        run = _kernel.frozen(_kernel.simulate(problem, rule, periods, job))
    actions = run["actions"]
    first, second = (read_only(np.flatnonzero((actions & part) != 0)) for part in (1, 2))
    costs = enumerate(problem._action_costs, 1)
    total = sum(cost * int(np.count_nonzero(actions == action)) for action, cost in costs)
    return Simulation(
        cost_rate=total / periods, cost=total, periods=periods, times=(first, second), **run
    )
