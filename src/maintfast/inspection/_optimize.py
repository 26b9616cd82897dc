"""The cheapest policy under a cap on risk."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import record
from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray
from maintfast._base._warnings import warn
from maintfast.inspection import _kernel, _plot
from maintfast.inspection._evaluate import Evaluation, fields_at, solve, warn_if_rough
from maintfast.inspection._figures import FIGURES, with_rates
from maintfast.inspection._kernel import Packed
from maintfast.inspection._model import Policy, System

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_CANDIDATES = 100_000
#: The most candidates times units.
MAX_CANDIDATE_UNITS = 1_000_000


class Cap(NamedTuple):
    """The name of the capped figure, and the most that it may be."""

    figure: str
    value: float

    @property
    def on_rate(self) -> bool:
        return self.figure == "failure_rate"

    def unmet(self, by: str, least: float) -> ValueError:
        return ValueError(
            f"no {by} meets max_{self.figure}={self.value:.10g}: the least "
            f"{self.figure.replace('_', ' ')} that can be reached is {least:.7g}"
        )


class Doubts(NamedTuple):
    """Why a search may have missed a cheaper policy."""

    cut_short: bool
    #: Whether the best policy lies at the end of the range that can be solved.
    limited: bool


def checked_caps(probability: Any, rate: Any) -> tuple[str, Any]:
    """The name of the capped figure, and the checked cap or array of caps."""
    if (probability is None) == (rate is None):
        raise TypeError("give exactly one of max_failure_probability and max_failure_rate")
    if rate is not None:
        return "failure_rate", _validate.numbers("max_failure_rate", rate, minimum=0)
    caps = _validate.numbers("max_failure_probability", probability, minimum=0, below=1)
    return "failure_probability", caps


@record
class Optimum(Evaluation):
    """The cheapest policy found under the cap, with all the fields of its `Evaluation`.

    Attributes
    ----------
    policy : Policy
        The policy. Its exact risk is within the cap.
    at_bound : bool
        Whether the search ended on an edge: some unit is never replaced, never gets PM, or is
        acted on whenever it has any wear. The end of the range that can be solved also counts, and
        warns. It is False for a list of candidates.
    converged : bool
        False if `time_limit` cut the search short, or if ``error`` is above 1e-5.
    optimal : bool
        True for a list of candidates, all of which are solved. A search gives no proof.
    method : str
        ``"search"`` or ``"candidates"``.
    """

    at_bound: bool
    optimal: bool
    method: str
    _system: System
    _cap: Cap
    _candidates: Mapping[str, Any] | None = None

    def to_frame(self) -> pd.DataFrame:
        """One row for the policy, or one for each candidate with ``feasible`` and ``best``."""
        import pandas as pd

        if self._candidates is not None:
            return pd.DataFrame(dict(self._candidates))
        figures = {name: [value] for name, value in self._columns().items()}
        return pd.DataFrame(policy_columns([self.policy]) | figures)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws cost against risk, with the cap.

        It shows the candidates, or else what scaling the best policy up or down would do.
        """
        figure = self._cap.figure
        best = getattr(self, figure), self.cost_rate
        if self._candidates is not None:
            others = self._candidates[figure], self._candidates["cost_rate"]
            return _plot.candidates(*self._cap, best, *others, ax)
        curves = {"Other intervals": self._scaled("interval")}
        levels = np.append(self.policy.pm_level, self.policy.replacement_level)
        if np.any((levels > 0) & (levels < math.inf)):
            curves["Other levels"] = self._scaled("pm_level", "replacement_level")
        return _plot.neighbours(*self._cap, best, curves, ax)

    def _scaled(self, *names: str) -> tuple[list[float], list[float]]:
        """The risks and costs as these fields of the policy go from half to twice their size."""
        fields = self.policy._fields()
        risks, costs = [], []
        with Job("Plotting", threads=None, progress=False) as job:
            for scale in np.geomspace(0.5, 2, 15):
                # A point past the solver's limits is left out.
                with contextlib.suppress(ValueError):
                    policy = Policy(**fields | {name: fields[name] * scale for name in names})
                    columns = solve(self._system, [policy], job)
                    risks.append(columns[self._cap.figure].item())
                    costs.append(columns["cost_rate"].item())
        return risks, costs


def optimize(
    system: System,
    *,
    max_failure_probability: float | None = None,
    max_failure_rate: float | None = None,
    interval: float | None = None,
    per_unit: bool = False,
    candidates: Iterable[Policy] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Optimum:
    """The interval and levels with the least cost rate whose risk is within a cap.

    The search covers a grid of intervals and of ratios between the levels, edges included, and
    refines its best local minima. It uses no random numbers.

    Parameters
    ----------
    system : System
        The units and the shared costs.
    max_failure_probability : float, optional
        A cap on the chance of failure per interval. Shorter intervals meet it without making the
        system any safer.
    max_failure_rate : float, optional
        A cap on the mean failure rate, per unit of time. Give exactly one of the two caps.
    interval : float, optional
        Fixes the interval, so that only the levels are searched.
    per_unit : bool
        Whether each unit gets levels of its own.
    candidates : iterable of Policy, optional
        Instead of searching, drop those of these policies that break the cap and take the cheapest
        of the rest. It cannot be combined with ``interval``, ``per_unit`` or ``time_limit``.
    time_limit : float, optional
        The seconds after which the search stops, checks its best policy exactly, and returns it.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Raises
    ------
    ValueError
        If no policy meets the cap. The message gives the least risk that can be reached.

    Examples
    --------
    >>> from maintfast import inspection
    >>> wear = inspection.GammaWear(shape=1, scale=1)
    >>> unit = inspection.Unit(wear=wear, rate_slope=0.025, pm_cost=20, replacement_cost=60)
    >>> system = inspection.System(units=[unit], inspection_cost=4)
    >>> best = inspection.optimize(system, max_failure_rate=0.1, interval=1)
    >>> round(best.policy.pm_level, 2), best.policy.replacement_level, round(best.cost_rate, 2)
    (6.87, inf, 6.54)
    """
    packed = _kernel.pack(system)
    figure, value = checked_caps(max_failure_probability, max_failure_rate)
    cap = Cap(figure, _validate.number(f"max_{figure}", value))
    per_unit = _validate.flag("per_unit", per_unit)
    if candidates is not None and (interval is not None or per_unit or time_limit is not None):
        raise ValueError("candidates cannot be combined with interval, per_unit or time_limit")
    with Job("Optimising", threads=threads, progress=progress, time_limit=time_limit) as job:
        if candidates is not None:
            return _best_candidate(system, cap, candidates, job)
        best, doubts = search(system, packed, cap, interval, per_unit, job)
    warn_of_doubt([best], [doubts])
    return best


def search(
    system: System, packed: Packed, cap: Cap, interval: float | None, per_unit: bool, job: Job
) -> tuple[Optimum, Doubts]:
    """The best policy, and what the user must be told of the search."""
    if interval is not None:
        interval = _validate.positive("interval", interval)
    least = _kernel.least_risk(packed, cap.on_rate, interval)
    if least > cap.value:
        raise cap.unmet("policy" if interval is None else f"policy of interval {interval:g}", least)
    if least == 0 or cap.on_rate:
        harmless = not any(unit.rate_slope for unit in system.units)
        if harmless and interval is None:
            raise ValueError(
                "every rate_slope is 0, so the risk does not depend on the policy and no interval "
                "is best; give interval="
            )
    found = _kernel.optimize(packed, cap.value, cap.on_rate, interval, per_unit, job)
    finished, limited = found["finished"], found["limited"]
    pm, replacement = found["pm_level"], found["replacement_level"]
    on_edge = np.any((pm == 0) | (pm == replacement) | (replacement == math.inf))
    fields = fields_at(with_rates(found["figures"], found["interval"]), 0)
    fields["converged"] &= finished
    if not per_unit:
        pm, replacement = pm[0], replacement[0]
    best = Optimum(
        policy=Policy(interval=found["interval"], pm_level=pm, replacement_level=replacement),
        **fields,
        at_bound=bool(on_edge or limited),
        optimal=False,
        method="search",
        _system=system,
        _cap=cap,
    )
    return best, Doubts(cut_short=not finished, limited=limited)


def warn_of_doubt(optima: Sequence[Optimum], doubts: Sequence[Doubts]) -> None:
    if any(each.cut_short for each in doubts):
        warn("the search reached time_limit, so a cheaper policy may exist. The cap is met")
    elif any(each.limited for each in doubts):
        warn(
            "the best policy lies at the end of the range of intervals and levels that can be "
            "solved, and a cheaper one may lie beyond it; check that inspections have a cost"
        )
    warn_if_rough(max(best.error for best in optima))


def policy_columns(policies: Sequence[Policy]) -> dict[str, list[Any]]:
    """Columns for a table. Levels that are given per unit become tuples."""
    return {
        name: [
            x if isinstance(x := getattr(policy, name), float) else tuple(x.tolist())
            for policy in policies
        ]
        for name in ("interval", "pm_level", "replacement_level")
    }


def _best_candidate(system: System, cap: Cap, candidates: Iterable[Policy], job: Job) -> Optimum:
    most = min(MAX_CANDIDATES, MAX_CANDIDATE_UNITS // len(system.units))
    policies = _validate.items("candidates", candidates, Policy, maximum=most)
    columns = solve(system, policies, job)
    risks: FloatArray = columns[cap.figure]
    feasible = risks <= cap.value
    if not feasible.any():
        raise cap.unmet("candidate", risks.min())
    best = int(np.argmin(np.where(feasible, columns["cost_rate"], math.inf)))
    warn_if_rough(columns["error"].max())
    figures = {name: columns[name] for name in (*FIGURES, "error") if columns[name].ndim == 1}
    marks = {"feasible": feasible, "best": np.arange(len(policies)) == best}
    return Optimum(
        policy=policies[best],
        **fields_at(columns, best),
        at_bound=False,
        optimal=True,
        method="candidates",
        _system=system,
        _cap=cap,
        _candidates={**policy_columns(policies), **figures, **marks},
    )
