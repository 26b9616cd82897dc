"""The replacement age that costs least."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import record
from maintfast._base._runtime import Job
from maintfast._base._types import Figures, Numbers
from maintfast.replacement import _kernel, _plot
from maintfast.replacement._evaluate import Evaluation
from maintfast.replacement._model import LEAST_AGE, System, check_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Optimum(Evaluation):
    """The best age of replacement, with all the fields of its `Evaluation`.

    Attributes
    ----------
    age
        The best age, or ``math.inf`` where no finite age saves more than 1e-11 of the cost.
    periods
        ``age`` as a number of periods: a whole number or ``math.inf``. None without ``period``.
    cost_rate_without_deviation
        The cost per unit of time at ``age``, without late and early costs. Tables leave it out.
    run_to_failure_cost_rate
        The cost per unit of time of replacing only at failure, without deviation costs.
    saving
        ``1 - cost_rate_without_deviation / run_to_failure_cost_rate``. It leaves out deviation
        costs on both sides, so it can be negative where they decide the age.
    local_minima
        The ages of all local minima of the cost rate, rising. With ``period``, each gives way to
        the better multiple beside it. None for a fleet.
    """

    periods: Figures | None
    cost_rate_without_deviation: Figures = math.nan
    run_to_failure_cost_rate: Figures
    saving: Figures
    local_minima: tuple[float, ...] | None

    def _columns(self) -> dict[str, Any]:
        columns = super()._columns()
        del columns["cost_rate_without_deviation"]  # Programs and stored sweeps rely on the rest.
        return columns

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the cost curve with the optimum, or one point per member of a fleet."""
        return _plot.costs(
            self._system, self.age, self.cost_rate, "Best", self.local_minima or (), ax
        )


def optimize(
    system: System,
    *,
    period: Numbers | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Optimum:
    """The age of replacement with the least long-run cost per unit of time.

    The cost curve can have several minima, so the search is global: it tabulates the integrals
    over all ages that matter, and solves for every point at which the slope turns upwards. Ages
    are right to 1e-6 and cost rates to 1e-9, relative.

    Parameters
    ----------
    system
        One system or a fleet.
    period
        Allows replacement only at multiples of this time. An array broadcasts against the fleet.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Raises
    ------
    ValueError
        If ``preventive_cost`` and ``early_cost`` are both 0 and there is no ``period``. Replacing
        is then free, and the cost may fall for ever as the age goes to 0.
    """
    _validate.instance("system", system, System)
    if period is None and system._replaces_for_free:
        raise ValueError(
            "preventive_cost or early_cost must be above 0 unless a period is given, because "
            "replacing for free has no best age above 0"
        )
    step = math.inf if period is None else _validate.positives("period", period, least=LEAST_AGE)
    with Job("Optimising", threads=threads, progress=progress) as job:
        if system._shape or not isinstance(step, float):
            fleet = system._fleet, system._shape
            fields = _kernel.broadcast(_kernel.optimize, *fleet, "period", step, job)
            fields["local_minima"] = None
        else:
            fields = _kernel.optimize_one(system._fleet, step, job)
    fields["periods"] = None if period is None else _periods(fields["age"], step)
    fields["converged"] = check_error(fields["error"], "cost rate")
    fields["_system"] = system
    # The dataclass's own __init__ would take a quarter of the time of the whole call.
    best = object.__new__(Optimum)
    object.__setattr__(best, "__dict__", fields)
    return best


def _periods(age: Numbers, period: Numbers) -> Numbers:
    with np.errstate(over="ignore"):
        count = np.rint(np.divide(age, period))
    if isinstance(age, np.ndarray):
        return count
    return int(count) if count < math.inf else math.inf
