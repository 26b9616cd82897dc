"""Problems for tests and benchmarks, and slow solvers that share no idea with the library's."""

import itertools
import math

import numpy as np

from maintfast import opportunistic as op
from tests.support import public_data, reference

TABLES = reference("opportunistic_tables.csv")
LARGE = reference("opportunistic_large.json")


def problem_of(lives, costs, setup_cost, horizon, ages=None, unit=1, **options):
    ages = [0] * len(lives) if ages is None else ages
    parts = [
        op.Part(life=life * unit, cost=cost, age=age * unit)
        for life, cost, age in zip(lives, costs, ages, strict=True)
    ]
    horizon = None if horizon is None else horizon * unit
    return op.Problem(parts=parts, setup_cost=setup_cost, horizon=horizon, **options)


def published(row):
    lives, costs = ([row[f"{name}_{j}"] for j in (1, 2, 3)] for name in ("life", "cost"))
    return problem_of(lives, costs, row["setup_cost"], row["horizon"])


def large(case, unit=1):
    arguments = (case[key] for key in ("lives", "costs", "setup_cost", "horizon", "ages"))
    return problem_of(*arguments, unit=unit)


def chalmers():
    """A teaching example from Chalmers University of Technology, course MVE165."""
    return op.Problem.from_table(public_data("chalmers_parts.csv"), setup_cost=20, horizon=100)


def synthetic(seed, parts, lives, setup_cost, horizon, **options):
    """Parts with whole lives in a range, at random ages."""
    rng = np.random.default_rng(seed)
    life = rng.integers(*lives, parts)
    costs = rng.integers(5, 100, parts)
    return problem_of(life, costs, setup_cost, horizon, rng.integers(0, life), **options)


def thirty_parts(seed, whole):
    """New parts with lives of 5,000 to 30,000 cycles, over 100,000 cycles."""
    rng = np.random.default_rng(seed)
    lives, costs = rng.uniform(5000, 30_000, 30), rng.uniform(50, 400, 30)
    return problem_of(*(x.round() if whole else x for x in (lives, costs)), 300, 100_000)


def out_of_reach():
    """A problem that no method proves in minutes."""
    return synthetic(0, 60, (15, 90), 150, 400)


def with_every_option(seed, *, parts, longest, horizon, changing=False):
    """A whole-number problem, at most this large, in which each option is on half the time."""
    rng = np.random.default_rng(seed)
    lives = rng.integers(max(longest // 5, 1), longest + 1, rng.integers(1, parts + 1))
    horizon = int(rng.integers(horizon // 2, horizon + 1))

    def cost(most):
        shape = horizon + 1 if changing and rng.random() < 0.7 else None
        return rng.integers(0, most, shape) if seed % 2 else rng.uniform(0, most, shape)

    return problem_of(
        lives,
        [cost(10) for _ in lives],
        cost(rng.choice([3, 10, 30])),
        horizon,
        rng.integers(0, lives + 1) * rng.integers(2),
        reserve=rng.integers(lives.min()) * rng.integers(2),
        discount_rate=rng.choice([0.01, 0.1, 0.5]) * rng.integers(2),
    )


def rescaled(problem, unit):
    """The same problem with all times multiplied by ``unit``."""
    lives, costs, ages = (
        [getattr(p, key) for p in problem.parts] for key in ("life", "cost", "age")
    )
    options = {"reserve": problem.reserve * unit, "discount_rate": problem.discount_rate / unit}
    return problem_of(lives, costs, problem.setup_cost, problem.horizon, ages, unit, **options)


def brute_force(problem):
    """The least cost over every set of stops and every choice of replacements, at whole times."""
    times = np.arange(int(problem.horizon) + 1)
    sets = np.arange(2 ** len(times))
    chosen = (sets[:, None] >> times) & 1 == 1
    weights = np.exp(-problem.discount_rate * times)
    total = chosen @ (problem.setup_cost * weights)
    for part in problem.parts:
        due = np.full(len(sets), part.life - part.age)
        for time in times:
            due = np.where(chosen[:, time] & (due >= time), time + part.life, due)
        lasts = due > problem.horizon + problem.reserve
        own = np.where(lasts, chosen @ (part.cost * weights), np.inf)
        total += np.where(sets[:, None] & sets == sets, own, np.inf).min(axis=1)
    return total.min()


def least_mean_cycle(lives, costs, setup_cost):
    """Karp's least mean cycle over all remaining lives, with any parts replaced at whole times."""
    left = np.array(list(itertools.product(*map(range, lives))))
    moves = []
    for replaced in map(np.array, itertools.product([False, True], repeat=len(lives))):
        after = np.where(replaced, lives, left) - 1
        price = np.dot(replaced, costs) + setup_cost * replaced.any()
        target = np.ravel_multi_index(after.clip(0).T, lives)
        moves.append((target, np.where((after >= 0).all(axis=1), price, math.inf)))
    targets, prices = map(np.array, zip(*moves, strict=True))
    walks = [np.zeros(len(left))]
    for _ in left:
        walks.append((prices + walks[-1][targets]).min(axis=0))
    steps = np.arange(len(left), 0, -1)[:, None]
    return ((walks[-1] - walks[:-1]) / steps).max(axis=0).min()
