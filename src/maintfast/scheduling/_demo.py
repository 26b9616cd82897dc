"""The published two-component system, solved now."""

from __future__ import annotations

from collections.abc import Iterator

from maintfast._base._demo import DemoLine
from maintfast.distributions import Weibull
from maintfast.scheduling._model import Component, Problem
from maintfast.scheduling._optimize import optimize

TITLE = "PM and replacement schedule"


def published_problem(periods: int) -> Problem:
    """The published system, with its horizon cut into this many periods."""
    first = Component(
        life=Weibull(shape=1.5, scale=2),
        pm_factor=0.4,
        failure_cost=10,
        pm_cost=1.5,
        replacement_cost=3,
    )
    second = Component(
        life=Weibull(shape=2, scale=3),
        pm_factor=0.25,
        failure_cost=15,
        pm_cost=2.5,
        replacement_cost=5,
    )
    return Problem(components=[first, second], horizon=12, periods=periods, setup_cost=1)


def lines() -> Iterator[DemoLine]:
    plan = optimize(published_problem(52), rng=1, progress=False)
    proof = "proven optimal" if plan.optimal else f"gap {plan.gap:.2%}"
    yield DemoLine("2 components, 52 periods", f"cost {plan.cost:.2f}, {proof}", "cost 152.90")
