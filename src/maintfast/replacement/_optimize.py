"""The replacement age that costs least."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Name
from maintfast._base._record import record
from maintfast._base._runtime import Job
from maintfast._base._types import Figures, Flags, Numbers
from maintfast.replacement import _kernel, _plot, _reason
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
        the better multiple beside it. None for a fleet. They take no account of caps.
    at_bound
        Whether a cap rules out the age that would cost least. Only a search under a cap prints it
        and puts it in its table.
    """

    periods: Figures | None
    cost_rate_without_deviation: Figures = math.nan
    run_to_failure_cost_rate: Figures
    saving: Figures
    local_minima: tuple[float, ...] | None
    at_bound: Flags = False
    _period: Figures | None = None
    #: By the names of the figures that they cap.
    _caps: Mapping[str, Figures] | None = None

    @property
    def reason(self) -> str | None:
        """Why the best age is infinite, in words, or None where it is finite."""
        never = np.isinf(self.age)
        if not never.any():
            return None
        if never.ndim:
            return _reason.for_fleet(never, periodic=self.periods is not None, bound=self.at_bound)
        if self.at_bound:
            return _reason.CAP
        return _reason.for_system(self._system, periodic=self.periods is not None)

    def _shown_fields(self) -> dict[str, Any]:
        fields = super()._shown_fields()
        if self._caps is None:
            del fields["at_bound"]
        return fields | {"reason": self.reason}

    def _under_cap(self, index: int) -> Optimum:
        """One entry of the result for one system and a list of caps."""
        fields = {k: x[index].item() for k, x in vars(self).items() if isinstance(x, np.ndarray)}
        if self._period is not None:
            fields["periods"] = _periods(fields["age"], self._period)
        caps = {name: np.ravel(cap)[index].item() for name, cap in (self._caps or {}).items()}
        return dataclasses.replace(self, **fields, _caps=caps)

    def _columns(self) -> dict[str, Any]:
        columns = super()._columns()
        del columns["cost_rate_without_deviation"]  # Programs and stored sweeps rely on the rest.
        if self._caps is None:
            columns.pop("at_bound", None)
        return columns

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the cost curve with the optimum, or one point per member of a fleet."""
        minima = self.local_minima or ()
        return _plot.costs(self._system, self.age, self.cost_rate, True, ax, minima, self._caps)


def optimize(
    system: System,
    *,
    period: Numbers | None = None,
    max_failure_probability: Numbers | None = None,
    max_failure_rate: Numbers | None = None,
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
    max_failure_probability
        A cap on the share of cycles that end in a failure, above 0 and at most 1.
    max_failure_rate
        A cap on the failures per unit of time. Either cap or both may be given, and an array
        broadcasts against the fleet.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Raises
    ------
    ValueError
        If ``preventive_cost`` and ``early_cost`` are both 0 and there is no ``period``. Replacing
        is then free, and the cost may fall for ever as the age goes to 0. Also if no age meets
        a cap; the message then gives the least risk that can be reached.

    Examples
    --------
    >>> import maintfast as mf
    >>> pump = mf.replacement.System(
    ...     components=mf.Weibull(shape=2.5, scale=1000), failure_cost=5, preventive_cost=1
    ... )
    >>> best = mf.replacement.optimize(pump)
    >>> round(best.age), round(best.saving, 2), round(best.failure_probability, 2)
    (493, 0.39, 0.16)
    >>> safer = mf.replacement.optimize(pump, max_failure_probability=0.05)
    >>> round(safer.age), safer.at_bound
    (305, True)
    """
    _validate.instance("system", system, System)
    if period is None and _replaces_for_free(system):
        raise ValueError(
            "preventive_cost or early_cost must be above 0 unless a period is given, because "
            "replacing for free has no best age above 0"
        )
    step = math.inf if period is None else _validate.positives("period", period, least=LEAST_AGE)
    caps = None
    if max_failure_probability is not None or max_failure_rate is not None:
        caps = checked_caps(max_failure_probability, max_failure_rate)
    with Job("Optimising", threads=threads, progress=progress) as job:
        if caps:
            fields = _within_caps(system, step, caps, job)
        elif system._shape or not isinstance(step, float):
            fleet = system._fleet, system._shape
            fields = _kernel.broadcast(_kernel.optimize, *fleet, {"period": step}, job)
            fields["local_minima"], fields["at_bound"] = None, np.zeros(fields["age"].shape, bool)
        else:
            fields = _kernel.optimize_one(system._fleet, step, job)
            fields["at_bound"] = False
    fields["periods"] = fields["_period"] = None
    fields["_caps"] = caps
    if period is not None:
        fields["periods"], fields["_period"] = _periods(fields["age"], step), step
    fields["converged"] = check_error(fields["error"], "cost rate")
    fields["_system"] = system
    # The dataclass's own __init__ would take a quarter of the time of the whole call.
    best = object.__new__(Optimum)
    object.__setattr__(best, "__dict__", fields)
    return best


def checked_caps(probability: Any, rate: Any) -> dict[str, Numbers]:
    """The caps that are given, by the names of the figures that they cap."""
    caps = {}
    if probability is not None:
        name = "max_failure_probability"
        caps["failure_probability"] = _validate.numbers(name, probability, above=0, maximum=1)
    if rate is not None:
        caps["failure_rate"] = _validate.numbers("max_failure_rate", rate, above=0)
    return caps


def _replaces_for_free(system: System) -> bool:
    free = system.preventive_cost + system.early_cost == 0
    return free if isinstance(free, bool) else bool(free.any())


def _within_caps(
    system: System, period: Numbers, caps: dict[str, Numbers], job: Job
) -> dict[str, Any]:
    figures = "failure_probability", "failure_rate"
    arguments = {"period": period} | {f"max_{x}": caps.get(x, math.inf) for x in figures}
    minima: list[float] = []
    fleet = system._fleet, system._shape
    fields = _kernel.broadcast(_kernel.optimize_capped, *fleet, arguments, job, minima)
    met, least = np.asarray(fields.pop("met")), {x: fields.pop(f"least_{x}") for x in figures}
    if not met.all():
        member = np.unravel_index(np.argmin(met), met.shape)

        def own(values: Numbers) -> float:
            return float(np.broadcast_to(values, met.shape)[member])

        figure = next(x for x in caps if x == figures[-1] or own(least[x]) > own(caps[x]))
        raise InputError(
            *(["no age"] if own(period) == math.inf else ["no multiple of ", Name("period")]),
            " meets ",
            Keyword(f"max_{figure}", own(caps[figure])),
            f" for member [{', '.join(map(str, member))}] of the fleet" if system._shape else "",
            f": the least {figure.replace('_', ' ')} that can be reached",
            " under the other cap" if len(caps) > 1 and figure == figures[-1] else "",
            f" is {own(least[figure]):.7g}",
        )
    fields["at_bound"] = fields["at_bound"] > 0
    return fields | {"local_minima": None if met.ndim else tuple(minima)}


def _periods(age: Numbers, period: Numbers) -> Numbers:
    with np.errstate(over="ignore"):
        count = np.rint(np.divide(age, period))
    if isinstance(age, np.ndarray):
        return count
    return int(count) if count < math.inf else math.inf
