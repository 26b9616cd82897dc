"""The cheapest plan, with a proof or a bound."""

from __future__ import annotations

import math
from dataclasses import field
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import record, saving
from maintfast._base._runtime import Job, kernel_seed
from maintfast._base._types import FloatArray, Seed
from maintfast._base._warnings import percent, verdict
from maintfast._base._wording import number
from maintfast.scheduling import _kernel, _plot
from maintfast.scheduling._evaluate import Evaluation, evaluate_packed
from maintfast.scheduling._genetic import Genetic
from maintfast.scheduling._model import Action, ActionArray, Problem, names_of, pack

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The most actions, of one byte each, that parents and children may hold together.
MAX_POPULATION_SIZE = 500_000_000
#: The search gets this share of the time limit, so that the call returns within it.
_SHARE_FOR_SEARCH = 0.96
_DEFAULT_GENETIC = Genetic()


@record
class Plan(Evaluation):
    """The best plan that a search found, with all the fields of its `Evaluation`.

    Attributes
    ----------
    actions : integer array of shape (components, periods - 1)
        An `Action` for each component at each of the problem's ``stop_times``.
    stop_count : int
        The number of times that the plan stops the system.
    baseline_cost : float
        The cost of doing nothing but repair failures.
    saving : float
        ``1 - cost / baseline_cost``.
    lower_bound : float
        No plan costs less than this.
    gap : float
        ``1 - lower_bound / cost``: the most that a better plan could save.
    optimal : bool
        Whether it is proven that no plan is cheaper, to a relative 1e-11.
    method : str
        As given to `optimize`.
    stopped_by : str
        ``"proof"``, ``"stall"``, ``"time_limit"``, ``"generations"`` or ``"memory"``.
    history : array or None
        For the genetic algorithm, the best cost after each generation.
    """

    cost: float
    actions: ActionArray = field(repr=False)
    stop_count: int
    baseline_cost: float
    saving: float
    lower_bound: float
    gap: float
    optimal: bool
    method: str
    stopped_by: str
    history: FloatArray | None = field(repr=False)

    @property
    def stops(self) -> FloatArray:
        """The times at which the plan stops the system."""
        times: FloatArray = self._problem.stop_times[self.actions.any(axis=0)]
        return times

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the timeline, with one row per component."""
        doubt = "optimal" if self.optimal else f"at most {percent(self.gap)} to gain"
        title = f"Maintenance plan: cost {number(self.cost, 6)}, {doubt}"
        return _plot.plan(self._problem, self.actions, title, ax)


def optimize(
    problem: Problem,
    *,
    method: str = "auto",
    genetic: Genetic | None = None,
    time_limit: float | None = 10.0,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Plan:
    """Finds the plan of least expected cost, and a bound on how much better any plan could be.

    Parameters
    ----------
    problem
        The components, the horizon and the shared costs.
    method : {"auto", "exact", "genetic", "enumerate"}, default "auto"
        ``"auto"`` combines local search over the stops with branch and bound, and ends at a proof
        or when it stalls. ``"exact"`` is the same search, but goes on until it has a proof.
        ``"genetic"`` runs a genetic algorithm. ``"enumerate"`` tries every plan, and refuses
        problems with more than 3 ** 18 of them.
    genetic : Genetic, optional
        The settings for ``method="genetic"``, such as ``Genetic.published()``.
    time_limit : float or None, default 10
        Seconds, by which any method returns its best plan so far. None sets no limit.
    rng
        A seed or a NumPy generator. One seed gives one result, unless `time_limit` cuts in.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Warns
    -----
    MaintfastWarning
        If `time_limit` or the memory limit cuts the search short. ``lower_bound`` is still valid.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import scheduling
    >>> costs = {"failure_cost": 40, "pm_cost": 3, "replacement_cost": 10}
    >>> pump = scheduling.Component(life=mf.Weibull(shape=2, scale=10), pm_factor=0.5, **costs)
    >>> problem = scheduling.Problem(components=[pump], horizon=20, periods=4, setup_cost=8)
    >>> plan = scheduling.optimize(problem, rng=1)
    >>> round(plan.cost, 2), round(plan.baseline_cost, 2), plan.optimal
    (94.0, 160.0, True)
    """
    _validate.instance("problem", problem, Problem)
    method = _validate.choice("method", method, _kernel.METHODS)
    settings = _checked_settings(problem, method, genetic)
    if method == "enumerate":
        _check_enumerable(problem)

    with Job("Optimising", threads=threads, progress=progress, time_limit=time_limit) as job:
        seed = kernel_seed(rng)
        packed = pack(problem, vector=method == "genetic")
        shape = (len(problem.components), problem.periods - 1)
        baseline = evaluate_packed(problem, packed, np.zeros(shape, np.int8)).cost
        # Wrapping up takes about as long as getting here did.
        job.time_limit = max(_SHARE_FOR_SEARCH * job.time_limit - 2 * job.elapsed(), 1e-9)
        found = _kernel.optimize(packed, _kernel.METHODS[method], settings, seed, job)

    actions = found["actions"].reshape(shape)
    evaluation = evaluate_packed(problem, packed, actions)
    cost = float(evaluation.cost)
    if math.isinf(cost):
        raise ValueError(_why_no_plan(problem))
    return Plan(
        **evaluation._fields(),
        **verdict(cost, found["lower_bound"], found["ending"].name),
        saving=saving(cost, baseline),
        baseline_cost=float(baseline),
        stop_count=int(actions.any(axis=0).sum()),
        method=method,
        actions=actions,
        history=_history_ending_at(found["history"], cost) if method == "genetic" else None,
    )


def _history_ending_at(history: FloatArray, cost: float) -> FloatArray:
    """The kernel's costs come from vector arithmetic, so their last digits differ from `cost`."""
    if history.size == 0:  # There was nothing to choose.
        return np.array([cost])
    return np.where(history == history[-1], cost, np.maximum(history, cost))


def _checked_settings(problem: Problem, method: str, genetic: Genetic | None) -> Genetic:
    settings = (
        _DEFAULT_GENETIC if genetic is None else _validate.instance("genetic", genetic, Genetic)
    )
    if genetic is not None and method != "genetic":
        raise ValueError(f"genetic is only for method='genetic', got method={method!r}")
    plans = settings.population + settings.crossovers + settings.mutations
    most = MAX_POPULATION_SIZE // (len(problem.components) * problem.periods)
    if plans > most:
        raise ValueError(
            f"population + crossovers + mutations must be at most {most:,} for a problem of this "
            f"size, got {plans:,}"
        )
    return settings


def _check_enumerable(problem: Problem) -> None:
    stops = np.count_nonzero(np.isfinite(problem._setups))
    choices = len(problem.components) * stops
    if choices > _kernel.MAX_ENUMERATED_CHOICES:
        raise ValueError(
            f"method='enumerate' tries at most 3**{_kernel.MAX_ENUMERATED_CHOICES} plans, and this "
            f"problem has 3**{choices}. method='exact' finds the same optimum"
        )


def _why_no_plan(problem: Problem) -> str:
    packed = pack(problem)
    renewing = np.where(np.isinf(problem._setups), Action.NOTHING, Action.REPLACE).astype(np.int8)
    actions = np.tile(renewing, (len(problem.components), 1))
    worst = np.argmax(evaluate_packed(problem, packed, actions).component_costs)
    return (
        f"every plan has an infinite cost: {_validate.show(names_of(problem)[worst])} outruns its "
        "life even if it is replaced at every stop. Use more periods, or bar fewer stops"
    )
