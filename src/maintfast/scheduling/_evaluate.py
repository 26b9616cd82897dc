"""The expected cost of given plans."""

from __future__ import annotations

from dataclasses import field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _plotting, _validate
from maintfast._base._display import Listing
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job
from maintfast._base._types import Figures, FloatArray
from maintfast._base._wording import number
from maintfast.scheduling import _kernel, _plot
from maintfast.scheduling._model import ActionArray, Problem, checked_actions, pack
from maintfast.scheduling._work_list import first_stops, work_list

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: Limits on a stack: plans times components, and that times periods.
MAX_STACK_ROWS = 20_000_000
MAX_STACK_SIZE = 1_000_000_000


@record
class Evaluation(Result):
    """The expected cost of a plan. For a stack of plans, each field gains a first axis.

    Attributes
    ----------
    cost : float
        The expected total, discounted to time 0. It is infinite if the plan acts at a barred stop,
        or runs a component past the end of a bounded life.
    failure_cost, pm_cost, replacement_cost, setup_cost : float
        The total by cause.
    component_costs : array of shape (components,)
        The total by component, without the set-up cost.
    failures : array of shape (components,)
        The expected number of failures, undiscounted.
    """

    cost: Figures
    failure_cost: Figures
    pm_cost: Figures
    replacement_cost: Figures
    setup_cost: Figures
    component_costs: FloatArray
    failures: FloatArray
    _problem: Problem
    _actions: ActionArray | None = field(repr=False)  # None for a stack

    def _fleet_shape(self) -> tuple[int, ...]:
        return _validate.shape_of(self.cost)

    def _listing(self) -> Listing | None:
        return None if self._actions is None else first_stops(self._problem, self._actions)

    def to_frame(self) -> pd.DataFrame:
        """The work list: ``time``, ``component``, ``action`` and ``cost``, one row per action.

        ``action`` is ``"pm"`` or ``"replace"``. ``cost`` is its price, undiscounted and without the
        set-up cost. A stack gives one row per plan instead, with its cost by cause.
        """
        if self._actions is None:
            return super().to_frame()
        return work_list(self._problem, self._actions)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the plan's timeline, or for a stack the spread of its finite costs."""
        if self._actions is not None:
            title = f"Expected cost {number(float(self.cost), 6)}"
            return _plot.plan(self._problem, self._actions, title, ax)
        costs = np.extract(np.isfinite(self.cost), self.cost)
        marks = {"Least": (costs.min(), _plotting.BEST)} if costs.size else {}
        return _plot.spread(costs, marks, "Expected cost of each plan", "plans", ax)


def evaluate(
    problem: Problem,
    actions: ArrayLike,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> Evaluation:
    """The expected cost of one plan, or of each in a stack, split by cause and by component.

    One plan is computed to full precision. A stack runs on vector instructions, to about nine
    digits or better, and is quickest as ``numpy.int8``.

    Parameters
    ----------
    problem
        The components, the horizon and the shared costs.
    actions : integer array of shape (components, periods - 1) or (plans, components, periods - 1)
        0 for nothing, 1 for PM and 2 for replacement, at the end of each period but the last.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import scheduling
    >>> costs = {"failure_cost": 40, "pm_cost": 3, "replacement_cost": 10}
    >>> pump = scheduling.Component(life=mf.Weibull(shape=2, scale=10), pm_factor=0.5, **costs)
    >>> problem = scheduling.Problem(components=[pump], horizon=20, periods=4, setup_cost=8)
    >>> result = scheduling.evaluate(problem, [[0, 2, 0]])
    >>> round(result.cost, 2), round(result.failure_cost, 2)
    (98.0, 80.0)
    """
    _validate.instance("problem", problem, Problem)
    rows = min(MAX_STACK_ROWS, MAX_STACK_SIZE // problem.periods)
    checked = checked_actions(problem, actions, most_plans=rows // len(problem.components))
    with Job("Evaluating", threads=threads, progress=progress) as job:
        return evaluate_packed(problem, pack(problem, vector=checked.ndim == 3), checked, job)


def evaluate_packed(
    problem: Problem, packed: _kernel.Packed, actions: ActionArray, job: Job | None = None
) -> Evaluation:
    """`evaluate` for arguments that are already checked. By default it is silent, on one thread."""
    fields = _kernel.evaluate(packed, actions, job or Job("Evaluating", threads=1, progress=False))
    plan = actions.copy() if actions.ndim == 2 else None
    return Evaluation(**fields, _problem=problem, _actions=plan)
