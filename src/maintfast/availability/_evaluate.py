"""A unit's long-run availability and rates."""

from __future__ import annotations

from typing import TYPE_CHECKING

from maintfast._base import _validate
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job, kernel_seed
from maintfast._base._types import Figures, Flags, Numbers, Seed
from maintfast.availability import _doubts, _kernel, _model, _plot
from maintfast.availability._model import Unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class Evaluation(Result):
    """What a unit does in the long run, or on average over a horizon.

    For a fleet, every field is an array of the fleet's shape.

    Attributes
    ----------
    interval
        The PM interval, or ``math.inf`` for no PM.
    availability
        The share of the time that the unit is up.
    failure_rate, pm_rate, cost_rate
        Failures, PMs and cost per unit of time, up or down.
    error, cost_rate_error
        For `availability` and `cost_rate`: an estimate of the numerical error where `exact`, and
        otherwise the standard error.
    exact
        False where the figures are simulated.
    steady
        False where the virtual age grows without bound. The long-run figures are then limits, which
        the unit may take very long to approach.
    converged
        False where an exact method fell short of 1e-7 in availability, or a search ran out of time.
    """

    interval: Figures
    availability: Figures
    failure_rate: Figures
    pm_rate: Figures
    cost_rate: Figures
    error: Figures
    cost_rate_error: Figures
    exact: Flags
    steady: Flags
    converged: Flags

    def _fleet_shape(self) -> tuple[int, ...]:
        return _validate.shape_of(self.availability)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the shares of time up and down, or a fleet's availability by interval or member."""
        return _plot.evaluation(ax, self.interval, self.availability)


def evaluate(
    unit: Unit,
    interval: Numbers | None = None,
    *,
    horizon: float | None = None,
    replications: int = _model.DEFAULT_REPLICATIONS,
    rng: Seed = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Evaluation:
    """The long-run availability, and failures, PMs and cost per unit of time.

    With no PM, or PM on ``"usage"``, ``"virtual_age"`` or ``"run_time"``, they are solved to 1e-7
    in availability. PM on a calendar is simulated over whole cycles, and so are the few units on
    usage that the solver cannot settle. The field `exact` tells which.

    Parameters
    ----------
    unit
        Any of its numbers may be an array. They broadcast with `interval` into a fleet.
    interval
        The PM interval. ``None`` or ``math.inf`` means no PM.
    horizon
        Gives the simulated means from new up to this time, instead of the long run.
    replications
        Where it simulates: the number of runs over `horizon`, or else of PM cycles.
    rng
        The seed where it simulates. The default is fixed, so that results repeat.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Warns
    -----
    MaintfastWarning
        Where the unit has no steady state or is very slow to reach it, or where the promised
        accuracy was not reached.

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
    >>> round(av.evaluate(pump).availability, 4)
    0.6209
    >>> av.evaluate(pump, [30, 60]).availability.round(4).tolist()
    [0.8981, 0.9071]
    """
    interval = _model.checked_interval(unit, interval)
    span = 0.0 if horizon is None else _validate.positive("horizon", horizon)
    replications = _model.checked_replications(replications)
    units = _kernel.pack(unit, interval)
    with Job("Evaluating", threads=threads, progress=progress) as job:
        figures = _kernel.fields(_kernel.evaluate(units, span, replications, kernel_seed(rng), job))
    if horizon is None:
        _doubts.warn_of_long_run(figures)
    del figures["distant"]
    return Evaluation(**figures)
