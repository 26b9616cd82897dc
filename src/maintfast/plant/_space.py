"""What a search may vary in a plant, and the intervals that it starts from."""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable

import numpy as np

from maintfast import availability as av
from maintfast._base._runtime import Job
from maintfast._base._types import IntArray
from maintfast._base._warnings import MaintfastWarning
from maintfast.distributions import _lives
from maintfast.plant._plant import Plant, Settings
from maintfast.plant._search import Count, Space, rounded

#: No interval is tried below this share of the item's typical life, or of the horizon if less.
SHORTEST = 1e-3
#: Twins are tried with intervals of their own only where there are this few.
_MOST_APART = 6
#: Of the time limit, for each item's own best interval.
_SHARE_OF_TIME = 0.25


def space(
    plant: Plant, own: Settings, vary: Collection[str], objective: str, horizon: float, job: Job
) -> Space:
    """The search space. A crew never grows past one person for each of its items."""
    items = plant._flat.items
    counts = []
    if "stocks" in vary:
        counts += [Count("stocks", place, 0) for place in range(len(plant.spares))]
    if "crews" in vary:
        served = Counter(item.crew for item in items)
        counts += [
            Count("crews", place, 1, max(served[crew.name], 1))
            for place, crew in enumerate(plant.crews)
        ]
    serviced = [i for i, item in enumerate(items) if item.unit.pm and "intervals" in vary]
    numbers: dict[av.Unit, int] = {}
    kinds = {i: numbers.setdefault(items[i].unit, len(numbers)) for i in serviced}
    typical = np.full(len(items), math.inf)
    lives = [float(_lives.age_at(unit.life, 1.0)) for unit in numbers]
    typical[serviced] = [min(lives[kinds[i]], horizon) for i in serviced]
    shortest = np.minimum(SHORTEST * typical, own.intervals)

    # Where there is no time left to find an item's own best, half a life stands in.
    alone, in_plant = typical / 2, typical / 2
    known: dict[tuple[int, float], float] = {}
    for i in serviced:
        value = plant.production_value * min(items[i].capacity, 1)
        for found, extra in ((alone, 0.0), (in_plant, value)):
            if (kinds[i], extra) not in known and job.elapsed() < _SHARE_OF_TIME * job.time_limit:
                known[kinds[i], extra] = _own_best(items[i].unit, extra, objective, horizon, job)
            found[i] = known.get((kinds[i], extra), found[i])
    anchors = [in_plant, alone, np.full(len(items), math.inf), typical, typical / 2, typical / 5]
    groups, twins = _groups(plant, kinds)
    return Space(
        groups=groups,
        twins=twins,
        anchors=[*(rounded(np.maximum(x, shortest)) for x in anchors), own.intervals],
        shortest=shortest,
        on_calendar=np.array([bool(x.unit.pm and x.unit.pm.trigger == "calendar") for x in items]),
        horizon=horizon,
        counts=counts,
    )


def _own_best(unit: av.Unit, extra: float, objective: str, horizon: float, job: Job) -> float:
    """The unit's best interval on its own, if time down costs this much more."""
    unit = dataclasses.replace(unit, downtime_cost=min(unit.downtime_cost + extra, 1e100))
    by_cost = objective == "cost" and (unit.repair_cost or unit.downtime_cost)
    # A doubt about a mere starting point is of no concern to the user.
    with warnings.catch_warnings(action="ignore", category=MaintfastWarning):
        for span in (None, horizon):
            try:
                best = av.optimize(
                    unit,
                    objective="cost" if by_cost else "availability",
                    horizon=span,
                    replications=256,
                    time_limit=_SHARE_OF_TIME * job.time_limit,
                    threads=job.threads,
                    progress=False,
                )
            except ValueError:
                continue  # It has no long run, or too many events.
            return float(best.interval)
    return math.inf


def _groups(plant: Plant, kinds: dict[int, int]) -> tuple[list[IntArray], list[IntArray]]:
    """All items, those of each unit, and those alike in one block; and then twins one by one."""
    flat = plant._flat
    levels: list[defaultdict[Hashable, list[int]]] = [defaultdict(list) for _ in range(3)]
    for i, kind in kinds.items():
        item = flat.items[i]
        alike = (flat.item_parents[i], item.capacity, item.crew, item.spare, item.priority)
        for level, key in zip(levels, (None, kind, (kind, *alike)), strict=True):
            level[key].append(i)
    distinct = dict.fromkeys(tuple(group) for level in levels for group in level.values())
    twins = [np.array([i]) for i in kinds if (i,) not in distinct]
    return [np.array(group) for group in distinct], twins if len(twins) <= _MOST_APART else []
