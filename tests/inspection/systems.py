"""Systems for tests and benchmarks. All are synthetic."""

import dataclasses
import math

from maintfast.inspection import GammaWear, PoissonWear, Policy, System, Unit
from tests.support import reference

CASES = reference("inspection.json")
UNIT = Unit(
    wear=GammaWear(shape=1, scale=1),
    base_rate=0.005,
    rate_slope=0.025,
    pm_factor=0.4,
    pm_cost=20,
    replacement_cost=60,
    pm_time=0.1,
    replacement_time=0.3,
)
POLICY = Policy(interval=1, pm_level=2, replacement_level=4)
TOTALS = (
    "cost_rate",
    "failure_probability",
    "failure_rate",
    "availability",
    "pm_rate",
    "replacement_rate",
)


def unit(**changes):
    return dataclasses.replace(UNIT, **changes)


def system_of(*units, **changes):
    return System(units=units, **CASES[0]["system"] | changes)


def reference_system(case):
    units = []
    for fields in map(dict, case["units"]):
        wear = GammaWear(shape=fields.pop("shape"), scale=fields.pop("scale"))
        units.append(Unit(wear=wear, **fields))
    return System(units=units, **case["system"])


def policy(interval, pm_level, replacement_level):
    return Policy(interval=interval, pm_level=pm_level, replacement_level=replacement_level)


def log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_unit(rng, *, poisson):
    """A unit whose wear rises by about 1 per unit of time, with a shape or rate from 0.05 to 20."""
    pace = log_uniform(rng, 0.05, 20)
    jump = log_uniform(rng, 0.5, 2) / pace
    return Unit(
        wear=PoissonWear(rate=pace, step=jump) if poisson else GammaWear(shape=pace, scale=jump),
        base_rate=rng.uniform(0, 0.005),
        rate_slope=log_uniform(rng, 0.003, 0.03),
        pm_factor=rng.choice([0, rng.uniform(0, 0.9), rng.uniform(0, 0.9)]),
        pm_cost=rng.uniform(2, 30),
        replacement_cost=rng.uniform(20, 100),
        pm_time=rng.uniform(0, 0.1),
        replacement_time=rng.uniform(0, 0.3),
    )


PAIR = reference_system(CASES[1])
