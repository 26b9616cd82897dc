"""The published gears, random problems, and the model written out plainly to check against."""

import numpy as np

from maintfast import wear
from tests.support import reference

GEARS = {case["name"]: case for case in reference("wear.json")}
METHODS = ["value_iteration", "policy_iteration", "lp"]
SEARCH = {"limits": (90, 90), "bands": 10, "max_rate": 14}


def gears(name, joint_cost=None):
    case = GEARS[name]
    return wear.Problem(
        rates=case["rates"], limits=case["limits"], costs=case["costs"], joint_cost=joint_cost
    )


def random_problem(seed, *, rising, largest=30):
    """Costs are small whole numbers, so that exact ties are common."""
    rng = np.random.default_rng(seed)
    limits = rng.integers(2, largest + 1, 2)
    bands = [limit if rng.random() < 0.2 else rng.integers(1, limit + 1) for limit in limits]
    rates = rng.integers(1, rng.integers(2, 9), (2, *bands))
    if rising:
        rates = np.sort(np.sort(rates, axis=1), axis=2)
    costs = rng.integers(0, 8, 2)
    joint_cost = None if rng.random() < 0.3 else rng.integers(0, 14)
    return wear.Problem(rates=rates, limits=limits, costs=costs, joint_cost=joint_cost)


def step(problem, i, j, action):
    """The levels one period after taking the action at (i, j)."""
    levels = (1 if action & 1 else i, 1 if action & 2 else j)
    row, column = (
        level - 1 if count == limit else min(level * count // limit, count - 1)
        for level, count, limit in zip(levels, problem.rates.shape[1:], problem.limits, strict=True)
    )
    return tuple(map(int, np.minimum(levels + problem.rates[:, row, column], problem.limits)))


def tables(problem):
    """For each state and action, the next state and the cost, which is infinite if not allowed."""
    height, width = problem.limits
    following = np.zeros((height * width, 4), dtype=int)
    costs = np.full((height * width, 4), np.inf)
    for state, (i, j) in enumerate(np.ndindex(height, width)):
        for action, cost in enumerate([0, *problem.costs, problem.joint_cost]):
            if (i + 1 < height or action & 1) and (j + 1 < width or action & 2):
                k, m = step(problem, i + 1, j + 1, action)
                following[state, action], costs[state, action] = (k - 1) * width + m - 1, cost
    return following, costs


def true_values(problem, policy, factor):
    """A policy's discounted cost over 2**40 periods, summed by doubling in extended precision."""
    following, costs = tables(problem)
    chosen = np.arange(policy.size), policy.ravel()
    ahead, total, weight = following[chosen], costs[chosen].astype(np.longdouble), 1
    for _ in range(40):
        total, ahead = total + np.longdouble(factor) ** weight * total[ahead], ahead[ahead]
        weight *= 2
    return total.reshape(policy.shape)


def least_cost_rate(problem):
    """The least mean of any cycle that new parts can reach, by Karp's theorem."""
    following, costs = tables(problem)
    count = len(costs)
    least = np.full((count + 1, count), np.inf)
    least[0, 0] = 0
    for k in range(count):
        np.minimum.at(least[k + 1], following, least[k][:, None] + costs)
    least = least[:, np.isfinite(least[-1])]
    return ((least[-1] - least[:-1]) / np.arange(count, 0, -1)[:, None]).max(axis=0).min()


def plain_times(problem, periods, policy=None):
    levels, times = (1, 1), ([], [])
    for time in range(periods + 1):
        due = (levels[0] == problem.limits[0]) + 2 * (levels[1] == problem.limits[1])
        action = due if policy is None else policy[levels[0] - 1, levels[1] - 1]
        for part in (0, 1):
            if action >> part & 1:
                times[part].append(time)
        levels = step(problem, *levels, action)
    return times


def random_policy(problem, seed):
    rng = np.random.default_rng(seed)
    policy = rng.choice(4, problem.limits, p=[0.79, 0.07, 0.07, 0.07])
    policy[-1] |= 1
    policy[:, -1] |= 2
    return policy
