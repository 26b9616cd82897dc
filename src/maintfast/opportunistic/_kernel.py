"""The door to the solvers. Times cross as whole numbers of ticks, so their arithmetic is exact."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from maintfast._base._types import FloatArray
from maintfast._core import opportunistic as kernels
from maintfast.opportunistic._model import Problem
from maintfast.opportunistic._work import Work

Engine, common_step = kernels.Engine, kernels.common_step
best_plan, best_cycle = kernels.best_plan, kernels.best_cycle
work_at, cheapest_work = kernels.work_at, kernels.cheapest_work


class Tick(NamedTuple):
    """A length of ``span / divisions``. Keeping them apart makes three tenths exactly 0.3."""

    span: float
    divisions: float
    #: Whether the times that it was made for are whole numbers of ticks.
    exact: bool

    @classmethod
    def dividing(cls, times: FloatArray, scales: FloatArray, *, longest: float, bits: int) -> Tick:
        """The longest tick that divides the times, each to within rounding at its scale.

        Where that would put over ``2 ** bits`` ticks in ``longest``, the tick is about that fine.
        """
        if not times.any():
            return cls(longest or 1.0, 1.0, exact=True)
        step = common_step(times, scales)
        if step and longest / step.span * step.divisions <= 2.0**bits:
            return cls(step.span, step.divisions, exact=True)
        return cls(math.ldexp(1, math.frexp(longest)[1] - bits), 1.0, exact=False)

    def ticks(self, times: FloatArray) -> FloatArray:
        """The times in ticks. Inexact ones round down, so that no part outstays its life."""
        ticks: FloatArray = times / self.span * self.divisions
        return np.rint(ticks) if self.exact else np.floor(ticks)

    def time(self, ticks: FloatArray) -> FloatArray:
        return ticks * self.span / self.divisions


class Grid:
    """A problem with a horizon, in ticks."""

    def __init__(self, problem: Problem, horizon: float) -> None:
        self.problem = problem
        self._horizon_time = horizon
        end = problem._planning_end
        # A life or a due date past the end matters only in that it is past the end.
        dates = np.concatenate([problem._lives, problem._first_dues, [horizon]])
        count = len(problem.parts)
        within = dates <= end
        if problem._has_cost_tables:
            self.tick = Tick(1.0, 1.0, exact=True)
        else:
            # Only a reserve can call for a stop at the horizon itself.
            within[-1] = problem.reserve > 0
            scales = np.where(np.arange(len(dates)) < count, dates, end)
            self.tick = Tick.dividing(dates[within], scales[within], longest=end, bits=51)
        self.end = float(math.floor(end / self.tick.span * self.tick.divisions))
        ticks = np.where(within, self.tick.ticks(np.minimum(dates, end)), self.end + 1)
        self.horizon = min(float(ticks[-1]), self.end)
        self.lives: FloatArray = ticks[:count]
        self.first_dues: FloatArray = np.minimum(ticks[count:-1], self.lives)
        self.engine = Engine(
            self.lives,
            self.first_dues,
            costs=problem._first_costs[:-1],
            setup_cost=problem._first_costs[-1],
            horizon=self.horizon,
            end=self.end,
            discount_rate=problem.discount_rate * self.tick.span / self.tick.divisions,
        )

    def time(self, ticks: FloatArray) -> FloatArray:
        return np.minimum(self.tick.time(ticks), self._horizon_time)

    def work(self, found: kernels.Work) -> Work:
        """A kernel's replacements, in the problem's own unit of time."""
        return Work(found.parts, self.time(found.times))
