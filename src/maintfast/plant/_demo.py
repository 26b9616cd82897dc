"""Plants whose long run has a closed form, for ``maintfast demo``."""

from __future__ import annotations

from collections.abc import Iterator

from maintfast._base._demo import DemoLine
from maintfast.availability import KijimaII, Unit
from maintfast.distributions import Exponential
from maintfast.plant import Crew, Item, KofN, Parallel, Plant, Standby, evaluate

TITLE = "Long-run availability of plants that share repairers, beside the machine-repair formula"
_LIFE, _REPAIR = 100, 10


def _exact(count: int, needed: int, people: int, *, cold: bool) -> float:
    """The number of items that are down is a birth-and-death chain."""
    weights = [1.0]
    for down in range(count):
        running = min(count - down, needed) if cold else count - down
        weights.append(weights[-1] * running / _LIFE * _REPAIR / min(down + 1, people))
    return sum(weights[: count - needed + 1]) / sum(weights)


def lines() -> Iterator[DemoLine]:
    life, repair_time = Exponential(scale=_LIFE), Exponential(scale=_REPAIR)
    unit = Unit(life=life, repair=KijimaII(q=0), repair_time=repair_time)
    items = [Item(name=f"U{i}", unit=unit, crew="crew") for i in range(6)]
    cases = {
        "two in parallel, one person": (Parallel(members=items[:2]), 1),
        "two of three, one person": (KofN(members=items[:3], needed=2), 1),
        "four of six on standby, two people": (Standby(members=items, needed=4), 2),
    }
    for case, (layout, people) in cases.items():
        result = evaluate(Plant(layout=layout, crews=[Crew(name="crew", size=people)]))
        cold = isinstance(layout, Standby)
        exact = _exact(len(layout.members), layout._needed, people, cold=cold)
        yield DemoLine(case, f"{result.availability:.6f} +/- {result.error:.6f}", f"{exact:.6f}")
