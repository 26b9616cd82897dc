"""The spread of a plan's total cost, by Monte Carlo."""

from __future__ import annotations

import math
from dataclasses import field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _plotting, _validate
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job, kernel_seed
from maintfast._base._types import FloatArray, Numbers, Seed
from maintfast.scheduling import _kernel, _plot
from maintfast.scheduling._evaluate import evaluate_packed
from maintfast.scheduling._model import Problem, checked_actions, names_of, pack

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_REPLICATIONS = 10_000_000
MAX_DRAWS = 20_000_000_000
#: Past this mean, a double can no longer tell the chances of nearby Poisson counts apart.
MAX_FAILURES = 1e12


@record
class Simulation(Result):
    """The total cost of a plan over many runs of the horizon.

    Attributes
    ----------
    cost, cost_se : float
        The mean total, discounted to time 0, and its standard error.
    cost_std : float
        The standard deviation of the total of one run.
    replications : int
    costs : array of shape (replications,)
        The total of each run.
    """

    cost: float
    cost_se: float
    cost_std: float
    replications: int
    costs: FloatArray = field(repr=False)

    def quantile(self, p: ArrayLike) -> Numbers:
        """The least total that a share ``p`` of the runs stayed within. ``p`` may be an array."""
        shares = _validate.numbers("p", p, minimum=0, maximum=1)
        ranks = np.ceil(np.multiply(shares, self.costs.size) - 1).astype(np.intp).clip(0)
        totals = np.sort(self.costs)[ranks]
        return totals if totals.ndim else float(totals)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the distribution function of the totals, with their mean and 95th percentile."""
        marks = {
            "Mean": (self.cost, _plotting.MODEL),
            "95th percentile": (self.quantile(0.95), _plotting.FAILURE),
        }
        return _plot.spread(self.costs, marks, "Simulated cost of the plan", "runs", ax)


def simulate(
    problem: Problem,
    actions: ArrayLike,
    *,
    replications: int = 100_000,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Draws the total cost of a plan, to show how far it may stray from its expected value.

    Only failures are random. Under minimal repair, those of each component in each period are
    independent Poisson counts, whose means the plan fixes.

    Parameters
    ----------
    problem
        The components, the horizon and the shared costs.
    actions : integer array of shape (components, periods - 1)
        0 for nothing, 1 for PM and 2 for replacement, at the end of each period but the last.
    replications : int, default 100,000
        The number of runs of the horizon, at least 2.
    rng
        A seed or a NumPy generator.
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
    >>> run = scheduling.simulate(problem, [[0, 2, 0]], rng=1)
    >>> round(run.cost, -1), run.quantile(0.9)
    (100.0, 178.0)
    """
    _validate.instance("problem", problem, Problem)
    plan = checked_actions(problem, actions, most_plans=None)
    runs = _validate.integer("replications", replications, minimum=2, maximum=MAX_REPLICATIONS)
    draws = len(problem.components) * (problem.periods if problem.discount_rate else 1)
    if runs * draws > MAX_DRAWS:
        raise ValueError(
            f"replications must be at most {MAX_DRAWS // draws:,} for a problem of this size, "
            f"got {runs:,}"
        )
    packed = pack(problem)
    expected = evaluate_packed(problem, packed, plan)
    if math.isinf(expected.setup_cost):
        stop = np.argmax(plan.any(axis=0) & np.isinf(problem._setups))
        raise ValueError(f"actions[:, {stop}] must be 0, because setup_cost bars that stop")
    for name, each, mean in zip(
        names_of(problem), problem.components, expected.failures, strict=True
    ):
        if each.failure_cost > 0 and mean > MAX_FAILURES:
            raise ValueError(
                f"under these actions {_validate.show(name)} has {mean:g} expected failures, and "
                f"at most {MAX_FAILURES:g} can be simulated"
            )

    with Job("Simulating", threads=threads, progress=progress) as job:
        costs = _kernel.simulate(packed, plan, runs, kernel_seed(rng), job)
    # Taken before the fixed costs are added, which could swamp it.
    deviation = float(costs.std(ddof=1))
    costs += expected.pm_cost + expected.replacement_cost + expected.setup_cost
    return Simulation(
        cost=float(costs.mean()),
        cost_se=deviation / math.sqrt(runs),
        cost_std=deviation,
        replications=runs,
        costs=costs,
    )
