"""The best intervals, stocks and crews, judged on replications that the search never saw."""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Sequence
from dataclasses import field
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _validate
from maintfast._base._display import LISTED, Listing
from maintfast._base._errors import InputError, Keyword, Message, Name
from maintfast._base._record import Result, record, saving
from maintfast._base._runtime import kernel_seed
from maintfast._base._types import Seed
from maintfast._base._warnings import warn
from maintfast.plant import _figures, _kernel, _plant, _plot, _search, _simulate, _space, _text
from maintfast.plant._figures import Sample
from maintfast.plant._model import Item, listed
from maintfast.plant._plant import Plant, Settings
from maintfast.plant._resources import Crew, Policy, Spare
from maintfast.plant._search import Goal
from maintfast.plant._simulate import Simulation

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_FIELDS = ("intervals", "stocks", "crews")
#: The search's replications are numbered from here, and the fresh ones from 0.
_SEARCH_FIRST = 2**40
#: The effort is planned for a slow core, and for this many full runs per variable.
_ACTIONS_PER_SECOND, _RUNS_PER_VARIABLE = 4e6, 25
#: One full run of a candidate has at most this many actions for each second of the time limit.
_ACTIONS_PER_RUN = 25_000
_SEARCH_SHARE = 0.8
#: A gain is clear at this many standard errors.
_CLEAR = 2.5


@record
class Optimum(Result):
    """The best policy that was found. Its figures are from replications that the search never saw.

    Attributes
    ----------
    policy
        A `Policy` with every setting that could vary. They are the plant's own unless `changed`.
    changed
        False where no other policy was clearly better than the plant's own.
    saving
        The share of the cost rate that the policy saves, or of the lost production where that is
        the `objective`. It is negative where a limit costs more than the plant's own policy.
    cost_rate, production
        Under the policy.
    baseline_cost_rate, baseline_production
        Under the plant's own policy.
    feasible
        False where the policy misses ``min_production`` or ``budget``.
    converged
        False where the search ran out of time.
    at_bound
        True where an interval is the shortest that is tried, as when PM is free.
    policies_tried
        How many the search simulated.
    run, baseline
        The `Simulation` of the policy, and of the plant's own.
    """

    policy: Policy = field(repr=False)
    changed: bool
    objective: str
    saving: float
    saving_se: float
    cost_rate: float
    cost_rate_se: float
    baseline_cost_rate: float
    production: float
    production_se: float
    baseline_production: float
    feasible: bool
    converged: bool
    at_bound: bool
    policies_tried: int
    run: Simulation = field(repr=False)
    baseline: Simulation = field(repr=False)

    def _settings(self) -> list[tuple[str, str, float, float]]:
        """Each setting's kind, its owner's name, the plant's own value and the best one."""
        names = _names(self.run._plant)
        return [
            (kind.removesuffix("s"), name, own, best)
            for kind in _FIELDS
            for name, own, best in zip(
                names[kind],
                getattr(self.baseline._settings, kind).tolist(),
                getattr(self.run._settings, kind).tolist(),
                strict=True,
            )
            if name in getattr(self.policy, kind)
        ]

    def _changes(self) -> list[list[str]]:
        return [
            [kind, name, _text.setting(own), _text.setting(best)]
            for kind, name, own, best in self._settings()
            if own != best
        ]

    def to_frame(self) -> pd.DataFrame:
        """One row per setting that could vary, with the plant's ``own`` value and the ``best``."""
        import pandas as pd

        return pd.DataFrame(self._settings(), columns=["setting", "name", "own", "best"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the objective under the plant's own policy and under the best."""
        figures = (self.baseline_cost_rate, self.cost_rate)
        if self.objective == "production":
            figures = (100 * (1 - self.baseline_production), 100 * (1 - self.production))
        return _plot.optimum(figures, self.saving, self.objective, ax)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the changes, and the report of the plant as given, to `path` as one HTML file."""
        self.baseline._write_report(path, self._advice())

    def _advice(self) -> _text.Advice:
        return _text.advice(self._shown_fields(), self._changes())

    def _listing(self) -> Listing:
        changes = self._changes()
        return Listing(["setting", "of", "own", "best"], changes[:LISTED], len(changes))

    def _doubts(self) -> set[str]:
        return super()._doubts() | (set() if self.feasible else {"feasible"})


def _names(plant: Plant) -> dict[str, list[str]]:
    owners: list[Sequence[Item | Spare | Crew]] = [plant._flat.items, plant.spares, plant.crews]
    return {kind: [x.name for x in each] for kind, each in zip(_FIELDS, owners, strict=True)}


def optimize(
    plant: Plant,
    *,
    horizon: float,
    vary: Sequence[str] = _FIELDS,
    objective: str = "cost",
    min_production: float | None = None,
    budget: float | None = None,
    replications: int | None = None,
    time_limit: float | None = 60,
    rng: Seed = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Optimum:
    """The PM intervals, stocks and crews with the least cost, or the most production.

    The search starts from the plant as given and from each item's own best interval. It moves items
    together and apart, and stocks and crews singly and in pairs, on common random numbers. It is
    local, and proves nothing. Fresh replications then judge what it found, and the plant's own
    policy is returned unless the gain is at least 2.5 standard errors.

    Parameters
    ----------
    plant, horizon
        As for `simulate`. An item's interval can vary if its unit has a PM.
    vary
        Any of ``"intervals"``, ``"stocks"`` and ``"crews"``.
    objective
        ``"cost"`` or ``"production"``.
    min_production
        The least mean production that a policy may have.
    budget
        With ``objective="production"``: the most that everything but lost production may cost, per
        unit of time.
    replications
        The number of fresh ones. By default, four times as many as the search gives a policy.
    time_limit
        Seconds after which the search settles for its best so far. It also sets how many
        replications each policy gets, so more time gives a finer answer.
    rng
        The default is fixed, so that results repeat.
    threads, progress
        As for `simulate`.

    Warns
    -----
    MaintfastWarning
        Where time ran out, no policy kept the limits, or an interval is at the edge of the search.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av, plant as pl
    >>> unit = av.Unit(life=mf.Exponential(scale=100), repair=av.KijimaII(q=0), repair_time=10)
    >>> site = pl.Plant(
    ...     layout=pl.Item(name="pump", unit=unit, spare="seal"),
    ...     spares=[pl.Spare(name="seal", stock=0, lead_time=50, holding_cost=2)],
    ...     production_value=100,
    ... )
    >>> best = pl.optimize(site, horizon=1000)
    >>> best.policy.stocks, round(best.saving, 1)
    ({'seal': 2}, 0.6)
    """
    own = _plant.settings(plant, None)
    horizon = _validate.positive("horizon", horizon)
    chosen = _checked_vary(vary)
    goal = _checked_goal(plant, objective, min_production, budget)
    if replications is not None:
        replications = _kernel.checked_replications(replications)
    seed = kernel_seed(rng)
    label = "Optimising"
    with _kernel.Stages(label, threads=threads, progress=progress, time_limit=time_limit) as job:
        space = _space.space(plant, own, chosen, goal.objective, horizon, job)
        trials = _Trials(plant, own, horizon, seed, job)
        effort = trials.effort(len(space.groups) + len(space.counts))
        search = _search.Search(space, goal, own, effort, trials.for_search)
        try:
            search.run()
            converged = True
        except _kernel.OutOfTimeError:
            converged = False
        size = replications or trials.fresh_size([own, search.best], effort, hurry=not converged)
        baseline, before = trials.fresh(own, size, (_SEARCH_SHARE, 0.9))
        run, after = baseline, before
        if _search.key_of(search.best) != _search.key_of(own):
            run, after = trials.fresh(search.best, size, (0.9, 1.0))
        job.span = (1.0, 1.0)
    if not _is_clearly_better(goal, after, before):
        run, after = baseline, before

    old, new = goal.values(before), goal.values(after)
    share, best = saving(float(new.mean()), float(old.mean())), run._settings
    error = _figures.estimate(new - (1 - share) * old)[1] / old.mean() if old.any() else 0.0
    lowered = best.intervals < own.intervals
    result = Optimum(
        policy=_policy(plant, best, chosen),
        changed=run is not baseline,
        objective=goal.objective,
        saving=share,
        saving_se=float(error),
        cost_rate=run.cost_rate,
        cost_rate_se=run.cost_rate_se,
        baseline_cost_rate=baseline.cost_rate,
        production=run.production,
        production_se=run.production_se,
        baseline_production=baseline.production,
        feasible=not goal.violation(after, -2),
        converged=converged,
        at_bound=bool(np.any(lowered & (best.intervals <= 1.01 * space.shortest))),
        policies_tried=len(search.tried),
        run=run,
        baseline=baseline,
    )
    _warn_of_doubt(result, goal)
    _plant.warn_of_capacity(plant)
    return result


class _Trials:
    """Simulates settings for one search, and keeps to its time."""

    def __init__(
        self, plant: Plant, own: Settings, horizon: float, seed: int, job: _kernel.Stages
    ) -> None:
        self._plant, self._horizon, self._seed, self._job = plant, horizon, seed, job
        self._packed = _kernel.pack(plant, own)
        self._seconds, job.time_limit, job.span = job.time_limit, math.inf, (0.0, 0.0)
        self._pilot(own)  # A plant that is past a limit is refused before the search.

    def _pilot(self, settings: Settings) -> tuple[float, float]:
        """The actions and the seconds that one replication takes."""
        self._job.time_limit, started = math.inf, self._job.elapsed()
        actions = _search.actions(settings, self._sample(settings, 0, 2))
        return actions, (self._job.elapsed() - started) / 2 + 1e-9

    def effort(self, variables: int) -> float:
        """The actions in a full run of one candidate."""
        seconds = 60 if self._seconds == math.inf else self._seconds
        shared = _ACTIONS_PER_SECOND / (_RUNS_PER_VARIABLE * max(variables, 1))
        return seconds * min(shared, _ACTIONS_PER_RUN)

    def fresh_size(self, rivals: Sequence[Settings], effort: float, *, hurry: bool) -> int:
        """Four full runs, or in a hurry as much of that as fits into the time kept for it."""
        actions, seconds = zip(*map(self._pilot, rivals), strict=True)
        size = 4 * _search.replications(effort, max(actions))
        fits = (1 - _SEARCH_SHARE) * self._seconds / sum(seconds)
        return int(max(min(size, fits), _search.FEWEST)) if hurry else size

    def _sample(self, settings: Settings, first: int, count: int) -> Sample:
        packed, first = self._packed.under(settings), _SEARCH_FIRST + first
        totals, _ = _kernel.simulate(
            packed, self._horizon, count, self._seed, self._job, first=first
        )
        return _figures.sample(self._plant, settings, self._horizon, totals[:, 0])

    def for_search(self, settings: Settings, first: int, count: int) -> Sample:
        job = self._job
        done = job.elapsed() / self._seconds
        job.span, job.time_limit = (done, done), _SEARCH_SHARE * self._seconds - job.elapsed()
        job.report(0)
        return self._sample(settings, first, count)

    def fresh(
        self, settings: Settings, count: int, span: tuple[float, float]
    ) -> tuple[Simulation, Sample]:
        job, horizon, seed = self._job, self._horizon, self._seed
        job.span, job.time_limit = span, math.inf
        packed = self._packed.under(settings)
        run = _kernel.simulate(packed, horizon, count, seed, job, bins=_simulate.DEFAULT_POINTS)
        return _simulate.summarise(self._plant, settings, horizon, seed, run)


def _checked_vary(vary: Sequence[str]) -> set[str]:
    given = listed("vary", [vary] if isinstance(vary, str) else vary, str, maximum=100)
    if not given:
        raise InputError(Name("vary"), f" must hold some of {', '.join(map(repr, _FIELDS))}")
    return {_validate.choice("vary", each, _FIELDS) for each in given}


def _checked_goal(
    plant: Plant, objective: str, min_production: float | None, budget: float | None
) -> Goal:
    objective = _validate.choice("objective", objective, ("cost", "production"))
    if min_production is not None:
        min_production = _validate.number("min_production", min_production, minimum=0, maximum=1)
    if budget is not None:
        budget = _validate.number("budget", budget, minimum=0)
        if objective != "production":
            raise InputError(Name("budget"), " goes with ", Keyword("objective", "production"))
    units = [item.unit for item in plant._flat.items]
    costs = [plant.production_value, *(crew.cost for crew in plant.crews)]
    costs += [spare.holding_cost for spare in plant.spares]
    costs += [x.repair_cost + x.downtime_cost + (x.pm.cost if x.pm else 0) for x in units]
    if objective == "cost" and not any(costs):
        raise InputError(
            "nothing in the plant has a cost. Give it a ",
            Name("production_value"),
            " and costs, or pass ",
            Keyword("objective", "production"),
            argument="objective",
        )
    return Goal(objective, min_production, budget)


def _is_clearly_better(goal: Goal, new: Sample, old: Sample) -> bool:
    """Keeping the limits comes first. Chance alone must not make a policy break one."""
    if goal.violation(old, 0) > goal.violation(new, 0) and goal.violation(old, -2):
        return True
    if goal.violation(new, -2) > goal.violation(old, -2):
        return False
    if goal.violation(old, 0) and not goal.violation(new, 0):
        return True
    gain, error = _figures.estimate(goal.values(old) - goal.values(new))
    # The second term is what Student's t adds for a few replications.
    return gain > (_CLEAR + 6 / (len(new.cost) - 1)) * error


def _policy(plant: Plant, best: Settings, vary: Collection[str]) -> Policy:
    names = _names(plant)
    fields = {
        kind: dict(zip(names[kind], getattr(best, kind).tolist(), strict=True)) for kind in vary
    }
    for item in plant._flat.items:
        if item.unit.pm is None:
            fields.get("intervals", {}).pop(item.name, None)
    return Policy(**fields)


def _warn_of_doubt(result: Optimum, goal: Goal) -> None:
    if not result.converged:
        warn(Message("the search reached ", Name("time_limit"), ", so a better policy may exist"))
    if not result.feasible:
        limits = [Name(x) for x in ("min_production", "budget") if getattr(goal, x) is not None]
        both = (limits[0], " and ", limits[1]) if len(limits) > 1 else limits
        warn(Message("no policy was found that meets ", *both, ", so the nearest is returned"))
    if result.at_bound:
        warn("a best interval is the shortest that is tried. Check that PM has a time or a cost")
