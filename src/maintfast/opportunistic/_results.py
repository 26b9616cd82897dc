"""What `evaluate` and `optimize` return."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base._cells import first_few
from maintfast._base._display import LISTED, Listing
from maintfast._base._record import Result, record
from maintfast._base._timeline import timeline
from maintfast._base._types import FloatArray
from maintfast._base._validate import read_only
from maintfast._base._wording import number
from maintfast.opportunistic._model import MAX_REPLACEMENTS, SAME_TIME, Problem
from maintfast.opportunistic._work import Work, expiries, stops_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: The stops that are drawn of a plan that goes on for ever.
_STOPS_DRAWN = 40


@record
class Evaluation(Result):
    """A plan that keeps every part within its life, and what it costs.

    Attributes
    ----------
    cost : float
        The total cost, discounted if the problem says so. For a repeating plan, which has no
        horizon and no discounting, the cost of one cycle.
    cost_rate : float or None
        For a repeating plan, the long-run cost per unit of time.
    cycle : float or None
        For a repeating plan, the time after which it repeats.
    start : float or None
        For a repeating plan, the time from which `times` count. It is 0 if all parts are new.
        Otherwise it is when the first one is due, and all are replaced once then.
    until : float or None
        With discounting and no horizon, the time up to which `times` run and the counts are taken.
        All that follows need add no more than 1e-11 of ``cost``.
    setup_cost, replacement_cost : float
        The shares of ``cost`` that go on set-ups and on parts.
    stop_count, replacement_count : int
        The numbers of stops and of replacements.
    baseline_cost : float or None
        The cost of replacing each part only when it is due. None for a repeating plan.
    baseline_cost_rate : float or None
        For a repeating plan, the long-run cost per unit of time of doing so, from new parts.
    saving : float
        ``1 - cost / baseline_cost``, or the same for the cost rates.
    """

    cost: float
    cost_rate: float | None
    cycle: float | None
    start: float | None
    until: float | None = None
    setup_cost: float
    replacement_cost: float
    stop_count: int
    replacement_count: int
    baseline_cost: float | None
    baseline_cost_rate: float | None
    saving: float
    _problem: Problem
    #: None for a cycle that is too long to list.
    _work: Work | None

    def _listed(self) -> Work:
        if self._work is None:
            raise ValueError(
                f"a cycle of over {MAX_REPLACEMENTS:,} replacements cannot be listed, and this one "
                f"has {self.replacement_count:,}: each part is replaced whenever it is due, and "
                "all of them at the end of the cycle"
            )
        return self._work

    @property
    def _span(self) -> float:
        return self.cycle or self._problem._end

    @cached_property
    def times(self) -> tuple[FloatArray, ...]:
        """For each part, the times at which it is replaced. In a cycle they lie in (0, cycle]."""
        parts, times = self._listed()
        frozen = read_only(times.view())
        return tuple(np.split(frozen, parts.searchsorted(range(1, len(self._problem.parts)))))

    @property
    def stops(self) -> FloatArray:
        """The times at which any part is replaced."""
        return stops_of(self._listed().times, self._span)

    def _listing(self) -> Listing | None:
        if self._work is None:
            return None
        names, (parts, times) = self._problem._names, self._work
        rows = []
        for stop in self.stops[:LISTED].tolist():
            replaced = parts[(times >= stop) & (times <= stop + SAME_TIME * self._span)]
            rows.append([number(stop, 7), first_few([names[j] for j in replaced])])
        return Listing(["time", "replace"], rows, self.stop_count)

    def to_frame(self) -> pd.DataFrame:
        """The work list, with one row per replacement in order of time.

        The columns are ``time``, ``part``, ``age`` (of the part that is taken out), ``life_lost``
        (the life that it had left), ``cost``, and ``setup_cost``, which is on the first row of each
        stop. The last two are discounted, and together they add up to `cost`.
        """
        import pandas as pd

        problem, work, stops = self._problem, self._listed(), self.stops
        lives = problem._lives[work.parts]
        lost = np.minimum(expiries(problem, work, self.cycle)[0] - work.times, lives)
        lost[lost <= SAME_TIME * self._span] = 0
        stop = stops.searchsorted(work.times, side="right") - 1
        setup_costs = np.zeros(len(stop))
        setup_costs[np.unique(stop, return_index=True)[1]] = problem._setup_prices(stops)
        frame = pd.DataFrame(
            {
                "time": stops[stop],
                "part": np.array(problem._names, dtype=object)[work.parts],
                "age": lives - lost,
                "life_lost": lost,
                "cost": problem._prices(*work),
                "setup_cost": setup_costs,
            }
        )
        return frame.sort_values("time", kind="stable", ignore_index=True)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the plan with one row per part. A discounted one for ever is cut at 40 stops."""
        problem, work = self._problem, self._listed()
        lost = expiries(problem, work, self.cycle)[0] - work.times
        early = lost > SAME_TIME * self._span
        stops, end = self.stops, self.cycle or problem.horizon or 0
        if self.until is not None and len(stops) > _STOPS_DRAWN:
            stops, end = stops[:_STOPS_DRAWN], stops[_STOPS_DRAWN - 1]
        drawn = work.times <= end + SAME_TIME * self._span
        count, cost = f"{len(stops):,} stop{'s' * (len(stops) != 1)}", number(self.cost, 6)
        if self.cost_rate is not None:
            title = f"One cycle: {count}, cost {number(self.cost_rate, 4)} per unit of time"
        elif self.until is not None:
            title = f"Plan for ever: first {count}, present cost of all {cost}"
        else:
            title = f"Replacement plan: {count}, cost {cost}"
        return timeline(
            ax,
            names=problem._names,
            actions={
                "When due": (work.parts[drawn & ~early], work.times[drawn & ~early]),
                "Early": (work.parts[drawn & early], work.times[drawn & early]),
            },
            stops=stops,
            end=end,
            title=title,
            item="Part",
        )


@record
class Plan(Evaluation):
    """The best plan that a search found, with all the fields of its `Evaluation`.

    Attributes
    ----------
    lower_bound : float
        No plan costs less. For a repeating plan it bounds ``cost_rate``.
    gap : float
        ``1 - lower_bound / cost``, or the same for ``cost_rate``.
    optimal : bool
        Whether the plan is proven best.
    method : str
        ``"dp"`` or ``"milp"``.
    stopped_by : str
        ``"proof"``, ``"time_limit"`` or ``"memory"``.
    """

    lower_bound: float
    gap: float
    optimal: bool
    method: str
    stopped_by: str
