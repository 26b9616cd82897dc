"""This package's line in ``maintfast demo``."""

from __future__ import annotations

from collections.abc import Iterator

from maintfast._base._demo import DemoLine
from maintfast.inspection._model import GammaWear, System, Unit
from maintfast.inspection._optimize import optimize

TITLE = "Inspection under a cap on risk (Shahanaghi, Babaei and Bakhsha)"


def lines() -> Iterator[DemoLine]:
    """The publication gives no parameters, so the case is a synthetic one."""
    first = Unit(
        wear=GammaWear(shape=1, scale=1),
        base_rate=0.005,
        rate_slope=0.025,
        pm_factor=0.4,
        pm_cost=20,
        replacement_cost=60,
        pm_time=0.1,
        replacement_time=0.3,
    )
    second = Unit(
        wear=GammaWear(shape=2, scale=0.4),
        base_rate=0.002,
        rate_slope=0.03,
        pm_factor=0.4,
        pm_cost=15,
        replacement_cost=50,
        pm_time=0.1,
        replacement_time=0.2,
    )
    system = System(
        units=[first, second],
        inspection_cost=4,
        inspection_time=0.02,
        pm_setup_cost=10,
        replacement_setup_cost=25,
        downtime_cost=50,
    )
    best = optimize(system, max_failure_probability=0.1, progress=False)
    yield DemoLine(
        case="Two synthetic units, risk at most 0.1",
        result=f"cost rate {best.cost_rate:.3f} at interval {best.policy.interval:.2f}",
        published="none; 26.528 by another method",
    )
