"""The exact cost of replacing at a given age."""

from __future__ import annotations

from typing import TYPE_CHECKING

from maintfast._base import _validate
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job
from maintfast._base._types import Figures, Flags, Numbers
from maintfast.replacement import _kernel, _plot
from maintfast.replacement._model import LEAST_AGE, System, check_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Evaluation(Result):
    """The long-run result of replacing at an age. Each field is an array for a fleet.

    Attributes
    ----------
    age
        The age of replacement.
    cost_rate
        The cost per unit of time, with deviation costs and discounting.
    failure_probability
        The probability that a cycle ends in a failure.
    failure_rate, preventive_rate
        Replacements of each kind per unit of time. They are not discounted.
    mean_cycle
        The mean time between replacements.
    error
        An estimate of the relative error in ``cost_rate``.
    converged
        Whether ``error`` is at most 1e-9. The call warns if not.
    """

    age: Figures
    cost_rate: Figures
    failure_probability: Figures
    failure_rate: Figures
    preventive_rate: Figures
    mean_cycle: Figures
    error: Figures
    converged: Flags
    _system: System

    def _fleet_shape(self) -> tuple[int, ...]:
        return _validate.shape_of(self.age)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the cost curve with these ages on it, or one point per member of a fleet."""
        return _plot.costs(self._system, self.age, self.cost_rate, False, ax)


def evaluate(
    system: System, age: Numbers, *, threads: int | None = None, progress: bool | None = None
) -> Evaluation:
    """The long-run cost per unit of time of replacing at failure or at ``age``.

    Parameters
    ----------
    system
        One system or a fleet.
    age
        Above 0, or ``math.inf`` to run to failure, which costs infinitely much under a
        ``late_cost``. An array broadcasts against the fleet.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Examples
    --------
    >>> import maintfast as mf
    >>> pump = mf.replacement.System(
    ...     components=mf.Weibull(shape=2.5, scale=1000), failure_cost=5, preventive_cost=1
    ... )
    >>> mf.replacement.evaluate(pump, [250, 500]).cost_rate.round(5).tolist()
    [0.00453, 0.00346]
    """
    _validate.instance("system", system, System)
    ages = _validate.positives("age", age, least=LEAST_AGE, infinite=True)
    with Job("Evaluating", threads=threads, progress=progress) as job:
        fleet = system._fleet, system._shape
        fields = _kernel.broadcast(_kernel.evaluate, *fleet, {"age": ages}, job)
    return Evaluation(**fields, converged=check_error(fields["error"], "cost rate"), _system=system)
