"""The first case in the tables of Niu and Yan that has deviation costs."""

from __future__ import annotations

from collections.abc import Iterator

from maintfast._base._demo import DemoLine
from maintfast.copulas import Gumbel
from maintfast.distributions import Weibull
from maintfast.replacement._model import System
from maintfast.replacement._optimize import optimize

TITLE = "Replacement age of dependent components (Niu and Yan)"


def lines() -> Iterator[DemoLine]:
    """Solves the case."""
    system = System(
        components=[Weibull(shape=2.5, scale=2.5)] * 2,
        survival_copula=Gumbel(2),
        failure_cost=100,
        preventive_cost=10,
        late_cost=2,
        early_cost=1,
    )
    best = optimize(system)
    yield DemoLine(
        case="Two in series, Gumbel copula",
        result=f"age {best.age:.4f}, cost rate {best.cost_rate:.4f}",
        published="age 0.8258, cost rate 23.3477",
    )
