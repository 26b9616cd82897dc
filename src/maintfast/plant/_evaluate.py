"""A plant's long run: exact where its items are independent, and simulated otherwise."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from maintfast import availability as av
from maintfast._base import _validate
from maintfast._base._errors import Message, Name
from maintfast._base._record import Result, record
from maintfast._base._runtime import kernel_seed
from maintfast._base._types import Seed
from maintfast._base._validate import show
from maintfast._base._warnings import MaintfastWarning, warn
from maintfast._base._wording import number
from maintfast.distributions import _lives
from maintfast.plant import _figures, _independent, _kernel, _plant, _plot
from maintfast.plant._model import Item, Standby
from maintfast.plant._plant import Plant, Settings
from maintfast.plant._resources import Policy

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: A replication is cut into parts, of which the first few are the warm-up.
_PARTS, _WARM_PARTS = 10, 2
#: A replication lasts for this many failures and PMs, and for this many of the slowest item's
#: cycles unless that takes more than the most.
_ACTIONS, _CYCLES, _MOST_ACTIONS = 30_000, 50, 2_000_000


@record
class Evaluation(Result):
    """What a plant does in the long run.

    Attributes
    ----------
    availability, production, cost_rate
        The share of the time that the layout is up, the share of the demand that is met, and the
        cost of everything per unit of time.
    error, production_error, cost_rate_error
        For these three: a bound on the numerical error where `exact`, and otherwise the standard
        error.
    exact
        False where the plant, or any item, is simulated.
    steady
        False where the figures still drift, as when an item's virtual age grows without bound.
    method
        How the figures were found, and why.
    """

    availability: float
    production: float
    cost_rate: float
    error: float
    production_error: float
    cost_rate_error: float
    exact: bool
    steady: bool
    method: str
    _importance: dict[str, float] | None

    @property
    def importance(self) -> pd.Series[float] | None:
        """Each item's Birnbaum importance, or None where the items are not independent.

        It is the plant's availability with the item always up, less that with it always down.
        """
        import pandas as pd

        if self._importance is None:
            return None
        return pd.Series(self._importance, name="importance").rename_axis("item")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the items by importance, or else the time down and the production lost."""
        return _plot.evaluation(self._importance, self.availability, self.production, ax)


def evaluate(
    plant: Plant,
    policy: Policy | None = None,
    *,
    replications: int = 100,
    rng: Seed = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Evaluation:
    """The long-run availability, production and cost per unit of time.

    Items are independent where there are no crews, spares, standby, ``stops`` or PM that waits, and
    no two of them keep in step, as on a calendar. Then `availability.evaluate` of each is combined
    exactly. Any other plant is simulated for many cycles of its slowest item, and the first fifth
    is dropped.

    Parameters
    ----------
    plant, policy
        As for `simulate`.
    replications
        The number of long runs, where the plant is simulated. Each has at least 30,000 failures
        and PMs.
    rng
        The seed where it simulates. The default is fixed, so that results repeat.
    threads, progress
        As for `simulate`.

    Warns
    -----
    MaintfastWarning
        Where the plant does not settle, or falls short of the demand even with all items up.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av, plant as pl
    >>> unit = av.Unit(life=mf.Exponential(scale=90), repair=av.KijimaII(q=0), repair_time=10)
    >>> fans = [pl.Item(name=name, unit=unit, capacity=0.5) for name in ("F1", "F2")]
    >>> long_run = pl.evaluate(pl.Plant(layout=pl.Parallel(members=fans)))
    >>> round(long_run.availability, 6), round(long_run.production, 6), long_run.exact
    (0.99, 0.9, True)
    >>> long_run.importance.round(6).to_dict()
    {'F1': 0.1, 'F2': 0.1}
    """
    settings = _plant.settings(plant, policy)
    replications = _kernel.checked_replications(replications)
    seed = kernel_seed(rng)
    with _kernel.Stages("Evaluating", threads=threads, progress=progress) as job:
        reason = _dependence(plant, settings)
        try:
            result = None if reason else _combined(plant, settings, seed, job)
        except _independent.TooManyFlowsError:
            result, reason = None, "the layout has too many different flows to work through"
        job.span = (0.0, 1.0)
        result = result or _simulated(plant, settings, reason, replications, seed, job)
    _plant.warn_of_capacity(plant)
    return result


def _is_zero(value: object) -> bool:
    return isinstance(value, float) and value == 0


def _keeps_time(item: Item, interval: float) -> bool:
    """Whether the item's PMs come at fixed times for ever."""
    unit, pm = item.unit, item.unit.pm
    if pm is None or interval == math.inf:
        return False
    if pm.trigger == "calendar":
        return True
    never_fails = _lives.cumulative_hazard(unit.life, interval) == 0
    unmoved = pm.trigger == "usage" and _is_zero(unit.repair_time)
    return isinstance(pm.time, float) and pm.time > 0 and bool(never_fails or unmoved)


def _dependence(plant: Plant, settings: Settings) -> str:
    """Why the items cannot be evaluated one by one, or nothing if they can."""
    flat, intervals = plant._flat, settings.intervals.tolist()
    for item, interval in zip(flat.items, intervals, strict=True):
        if item.crew is not None or item.spare is not None:
            return f"item {show(item.name)} needs a {'spare' if item.crew is None else 'crew'}"
        stuck = isinstance(item.unit.repair, av.KijimaI) and _is_zero(item.unit.repair.q)
        if stuck and item.age > 0 and interval == math.inf:
            return f"item {show(item.name)} never loses the age that it starts with"
    for block, first in zip(flat.blocks, flat.first_items, strict=True):
        if isinstance(block, Standby):
            return "the layout has a standby block"
        if block.stops:
            return "a block stops its members"
        redundant = block.pm_waits and len(block.members) > block._needed
        if redundant and min(intervals[first : first + block._item_count]) < math.inf:
            return "PM waits for other items"
    if sum(map(_keeps_time, flat.items, intervals)) > 1:
        return "the PMs of several items keep in step"
    return ""


def _each_alone(
    plant: Plant, settings: Settings, seed: int, job: _kernel.Stages
) -> tuple[dict[str, av.Evaluation], list[str]]:
    """Each item's own long run, and the names of those whose long run is in doubt."""
    known: dict[tuple[av.Unit, float], tuple[av.Evaluation, bool]] = {}
    each, doubtful, items = {}, [], plant._flat.items
    for item, interval in zip(items, settings.intervals.tolist(), strict=True):
        if (key := (item.unit, interval)) not in known:
            # Such a warning would not name the item, and would point to another function's keyword.
            with warnings.catch_warnings(record=True, action="always") as caught:
                result = av.evaluate(*key, rng=seed, threads=job.threads, progress=False)
            known[key] = result, any(issubclass(x.category, MaintfastWarning) for x in caught)
        each[item.name], in_doubt = known[key]
        doubtful += [item.name] * in_doubt
        job.report(len(each) / len(items))
    return each, doubtful


def _combined(plant: Plant, settings: Settings, seed: int, job: _kernel.Stages) -> Evaluation:
    items, (each, doubtful) = plant._flat.items, _each_alone(plant, settings, seed, job)
    solver = _independent.Solver({name: float(x.availability) for name, x in each.items()})
    availability, production, importance = solver.solve(plant.layout)
    if doubtful:
        first = each[doubtful[0]]
        problem = "settles only very late" if first.steady else "never settles"
        problem = problem if first.converged else "is solved less accurately than usual"
        others = f" (and {len(doubtful) - 1:,} more are in doubt)" * (len(doubtful) > 1)
        _warn_unsettled(f"item {show(doubtful[0])} {problem}{others}")
    # Items may share their errors, so these add up in full. An item can cost the plant its own flow
    # or, where it decides whether a block is up, all.
    error = sum(importance[name] * float(x.error) for name, x in each.items())
    whole = all(item.capacity >= 1 for item in items)
    production_error = error if whole else sum(float(x.error) for x in each.values())
    value, exact = plant.production_value, all(x.exact for x in each.values())
    upkeep = sum(float(x.cost_rate) for x in each.values()) + _plant.standing_cost(plant, settings)
    upkeep_error = sum(float(x.cost_rate_error) for x in each.values())
    return Evaluation(
        availability=availability,
        production=production,
        cost_rate=upkeep + value * (1 - production),
        error=error,
        production_error=production_error,
        cost_rate_error=upkeep_error + value * production_error,
        exact=exact,
        steady=all(x.steady for x in each.values()),
        method="independent items, combined exactly"
        + ", of which some are simulated" * (not exact),
        _importance=importance,
    )


def _cycles(plant: Plant, settings: Settings) -> list[float]:
    """For each item, a generous time from one action to the next."""
    delays = {crew.name: _lives.mean(crew.delay) for crew in plant.crews}
    lead_times = {spare.name: _lives.mean(spare.lead_time) for spare in plant.spares}
    units = {id(item.unit): item.unit for item in plant._flat.items}
    lives = {key: float(_lives.age_at(unit.life, 2.0)) for key, unit in units.items()}
    repairs = {key: _lives.mean(unit.repair_time) for key, unit in units.items()}
    return [
        (lives[id(item.unit)] if interval == math.inf else min(interval, 4 * lives[id(item.unit)]))
        + repairs[id(item.unit)]
        + delays.get(item.crew or "", 0.0)
        + lead_times.get(item.spare or "", 0.0)
        for item, interval in zip(plant._flat.items, settings.intervals.tolist(), strict=True)
    ]


def _simulated(
    plant: Plant, settings: Settings, reason: str, replications: int, seed: int, job: _kernel.Stages
) -> Evaluation:
    packed, cycles = _kernel.pack(plant, settings), _cycles(plant, settings)
    horizon, slowest = max(min(cycles), _validate.SMALLEST), max(cycles)
    job.span = (0.0, 0.0)
    while horizon < _validate.LARGEST**2:
        trial = _kernel.simulate(packed, horizon, 1, seed, job, first=replications)[0][0, 0]
        actions = trial["failures"] + trial["pms"]
        if actions >= (_ACTIONS if horizon >= _CYCLES * slowest else _MOST_ACTIONS):
            break
        horizon *= 2
    job.span = (0.0, 1.0)
    totals = _kernel.simulate(packed, horizon, replications, seed, job, parts=_PARTS)[0]

    def between(start: int, end: int) -> _figures.Sample:
        span = horizon * (end - start) / _PARTS
        return _figures.sample(plant, settings, span, totals[:, end - 1], totals[:, start - 1])

    middle = (_WARM_PARTS + _PARTS) // 2
    drifts = _drifts(between(_WARM_PARTS, middle), between(middle, _PARTS), slowest / horizon)
    too_short = horizon < _CYCLES * slowest / 5
    if drifts or too_short:
        name = show(plant._flat.items[int(np.argmax(cycles))].name)
        problem = "the figures still drift" if drifts else f"item {name} has had too few cycles"
        _warn_unsettled(f"{problem} at time {number(horizon)}")
    kept = between(_WARM_PARTS, _PARTS)
    (down, error), (lost, lost_error) = map(_figures.estimate, (kept.down, kept.lost))
    cost, cost_error = _figures.estimate(kept.cost)
    return Evaluation(
        availability=1 - down,
        production=1 - lost,
        cost_rate=cost,
        error=error,
        production_error=lost_error,
        cost_rate_error=cost_error,
        exact=False,
        steady=not (drifts or too_short),
        method=f"simulated to time {number(horizon)} after a warm-up of "
        f"{number(horizon * _WARM_PARTS / _PARTS)}, because {reason}",
        _importance=None,
    )


def _drifts(early: _figures.Sample, late: _figures.Sample, cycle: float) -> bool:
    """Whether two spans differ by more than chance, and than one cycle more or less explains."""
    for before, after in zip(early, late, strict=True):
        change, error = _figures.estimate(after - before)
        # A few replications give a poor standard error.
        errors = 5 + 50 / (len(before) - 1) ** 2 + 20 / len(before)
        if abs(change) > errors * error + (1e-9 + 5 * cycle) * float(before.mean()):
            return True
    return False


def _warn_unsettled(problem: str) -> None:
    advice = ", so these figures may not be what the plant will see. Use simulate with a "
    warn(Message(problem, advice, Name("horizon")))
