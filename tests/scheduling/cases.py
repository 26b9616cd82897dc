"""Problems for tests and benchmarks, and the model written out in plain Python."""

import itertools
import math

import numpy as np
from scipy import stats

import maintfast as mf
from maintfast import scheduling
from tests.support import reference

REFERENCE = reference("scheduling.json")
#: The proven optimum of the published system at 52 periods.
OPTIMUM = 142.6071918


def weibull_component(*, shape, scale, **fields):
    return scheduling.Component(life=mf.Weibull(shape=shape, scale=scale), **fields)


def problem_of(row):
    return scheduling.Problem(
        components=[weibull_component(**each) for each in row["components"]],
        horizon=row["horizon"],
        periods=row["periods"],
        setup_cost=row["setup_cost"],
    )


def size_of(row):
    return f"{len(row['components'])}x{row['periods']}"


def example(periods=52, **changes):
    """The published system of two components."""
    fields = vars(problem_of(REFERENCE[0])) | {"periods": periods} | changes
    return scheduling.Problem(**fields)


def plant(components, periods=52, *, seed=0, **changes):
    """A synthetic system of components that wear out."""
    rng = np.random.default_rng(seed)
    prices = rng.uniform(4, 30, components)
    parts = [
        weibull_component(
            shape=rng.uniform(1.4, 3.2),
            scale=rng.uniform(4, 14),
            pm_factor=rng.uniform(0.2, 0.7),
            failure_cost=price * rng.uniform(2, 6),
            pm_cost=price * rng.uniform(0.2, 0.45),
            replacement_cost=price,
        )
        for price in prices
    ]
    fields = {"horizon": 24, "periods": periods, "setup_cost": 4.0 * components} | changes
    return scheduling.Problem(components=parts, **fields)


# Hazards that rise and fall, that fall and rise, that jump, and that rise to a last possible age.
HUMP = stats.fisk(4, scale=3)
BATHTUB = stats.exponweib(0.2, 3, scale=6)
SHIFTED = stats.weibull_min(0.7, loc=1.5, scale=2)
BOUNDED = stats.uniform(0, 16)


def any_life(rng):
    lives = [
        mf.Weibull(shape=rng.uniform(1.1, 4), scale=rng.uniform(2, 8)),
        mf.Weibull(shape=rng.uniform(0.4, 1), scale=rng.uniform(2, 8)),
        mf.Gamma(shape=int(rng.integers(1, 5)) - 0.5, scale=rng.uniform(0.5, 3)),
        mf.Lognormal(mu=rng.uniform(0, 2), sigma=0.25),
        mf.Lognormal(mu=rng.uniform(0, 2), sigma=0.75),
        HUMP,
        BATHTUB,
        SHIFTED,
        BOUNDED,
    ]
    return lives[rng.choice([0, 0, 0, *range(len(lives))])]


def awkward(seed, components, periods):
    """A random problem with starting ages, barred and free stops, discounting and any hazard."""
    rng = np.random.default_rng(seed)
    parts = [
        scheduling.Component(
            life=any_life(rng),
            pm_factor=rng.choice([0, 1, *rng.uniform(0, 1, 10)]),
            failure_cost=rng.choice([0, *rng.uniform(5, 60, 15)]),
            pm_cost=rng.choice([0, *rng.uniform(0, 4, 10)]),
            replacement_cost=rng.uniform(0, 12),
            age=rng.choice([0, rng.uniform(0, 5)]),
        )
        for _ in range(components)
    ]
    setups = np.full(periods - 1, rng.uniform(0, 8))
    if rng.random() < 0.5:
        setups *= rng.choice([0, 0.3, 1, 1, 1, 2, math.inf], periods - 1)
    return scheduling.Problem(
        components=parts,
        horizon=rng.uniform(4, 10),
        periods=periods,
        setup_cost=setups,
        discount_rate=rng.choice([0, rng.uniform(0, 0.3)]),
    )


def random_plans(problem, count, seed=0):
    """Uniformly random plans that keep clear of barred stops."""
    shape = (count, len(problem.components), problem.periods - 1)
    plans = np.random.default_rng(seed).integers(3, size=shape, dtype=np.int8)
    return plans * np.isfinite(np.full(shape[2], problem.setup_cost))


def all_plans(problem):
    shape = (len(problem.components), problem.periods - 1)
    return np.array(list(itertools.product(range(3), repeat=math.prod(shape)))).reshape(-1, *shape)


def plain_cost(problem, actions):
    """The cost of a plan, straight from the statement of the model."""
    step = problem.horizon / problem.periods
    setups = np.full(problem.periods - 1, problem.setup_cost)
    ages = [each.age for each in problem.components]
    total = 0.0
    for period in range(problem.periods):
        column = actions[:, period] if period < problem.periods - 1 else [0] * len(ages)
        cost = setups[period] if any(column) else 0.0
        for i, (each, action) in enumerate(zip(problem.components, column, strict=True)):
            level = getattr(each.life, "cumulative_hazard", lambda t, c=each: -c.life.logsf(t))
            cost += each.failure_cost * (level(ages[i] + step) - level(ages[i]))
            cost += (0, each.pm_cost, each.replacement_cost)[action]
            ages[i] = (ages[i] + step) * (1, each.pm_factor, 0)[action]
        total += cost * math.exp(-problem.discount_rate * step * (period + 1))
    return total
