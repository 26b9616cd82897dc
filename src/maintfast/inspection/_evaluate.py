"""The exact long-run figures of a policy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base._record import record
from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray
from maintfast._base._warnings import warn
from maintfast.inspection import _kernel, _plot
from maintfast.inspection._figures import FIGURES, Figures, as_field, with_rates
from maintfast.inspection._model import Policy, System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The estimated relative error that counts as converged.
ACCURACY = 1e-5


@record
class Evaluation(Figures):
    """The exact long-run figures of a policy.

    Attributes
    ----------
    error : float
        An estimate of the relative error of the cost and the risk. It is 0 where the solution is
        exact but for rounding.
    converged : bool
        Whether `error` is at most 1e-5. The call warns if not.
    """

    error: float
    converged: bool
    _pm_cost_rate: float
    _replacement_cost_rate: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the cost rate's parts: inspection, PM and replacement."""
        actions = (self._pm_cost_rate, self._replacement_cost_rate)
        return _plot.cost_parts(max(self.cost_rate - sum(actions), 0), *actions, ax)


def evaluate(
    system: System, policy: Policy, *, threads: int | None = None, progress: bool | None = None
) -> Evaluation:
    """The long-run cost and risk of a policy, from each unit's stationary law of wear.

    The solution is refined until its estimated relative error is below 1e-6, or the limits on its
    size are reached. The result's ``error`` gives that estimate, and one above 1e-5 also warns.

    Parameters
    ----------
    system : System
        The units and the shared costs.
    policy : Policy
        The interval and the levels.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Raises
    ------
    ValueError
        If a unit's wear has no stationary law because nothing brings it down. Such a unit is
        allowed if its ``rate_slope`` is 0, and has an infinite ``mean_wear``.

    Examples
    --------
    >>> from maintfast import inspection
    >>> wear = inspection.GammaWear(shape=1, scale=1)
    >>> unit = inspection.Unit(wear=wear, rate_slope=0.025, pm_cost=20, replacement_cost=60)
    >>> system = inspection.System(units=[unit], inspection_cost=4)
    >>> policy = inspection.Policy(interval=1, pm_level=2, replacement_level=4)
    >>> result = inspection.evaluate(system, policy)
    >>> round(result.cost_rate, 2), round(result.failure_probability, 4)
    (12.47, 0.0404)
    """
    with Job("Evaluating", threads=threads, progress=progress) as job:
        columns = solve(system, [policy], job)
    warn_if_rough(float(columns["error"][0]))
    return Evaluation(policy=policy, **fields_at(columns, 0))


def fields_at(columns: Mapping[str, FloatArray], row: int) -> dict[str, Any]:
    """The fields of an `Evaluation` but its policy, from one row of the columns."""
    fields = {name: as_field(columns[name][row]) for name in (*FIGURES, "error")}
    return fields | {
        "converged": fields["error"] <= ACCURACY,
        "_pm_cost_rate": float(columns["pm_cost_rate"][row]),
        "_replacement_cost_rate": float(columns["replacement_cost_rate"][row]),
    }


def solve(system: System, policies: Sequence[Policy], job: Job) -> dict[str, FloatArray]:
    """The exact figures, with one row per policy."""
    packed = _kernel.pack(system)
    _kernel.check_policies(policies, system)
    intervals = np.array([policy.interval for policy in policies])
    return with_rates(_kernel.evaluate(packed, policies, job), intervals)


def warn_if_rough(error: float) -> None:
    if error > ACCURACY:
        warn(
            "the law of wear could not be fully resolved, so the figures may be off by about "
            f"{error:.1g} of their size; check them with simulate"
        )
