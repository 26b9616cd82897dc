"""The published genetic algorithm for Weibull lives, in vectorised NumPy."""

import numpy as np


def fitness(problem, plans):
    """The cost of each plan in an int8 stack of shape (plans, components, periods - 1).

    Every operation runs in place over all plans and components at once, with plans along the
    contiguous axis. It takes one power per component and period, as the compiled kernel does: PM
    multiplies a Weibull's cumulative hazard by a constant.
    """
    step = problem.horizon / problem.periods
    weights = np.exp(-problem.discount_rate * step * np.arange(1, problem.periods + 1))
    genes = np.ascontiguousarray(plans.transpose(1, 2, 0))
    total = (problem.setup_cost * weights[:-1]) @ genes.any(axis=0)
    parts = problem.components
    shape = np.array([[each.life.shape] for each in parts])
    scale = np.array([[each.life.scale] for each in parts])
    failure_cost = np.array([[each.failure_cost] for each in parts])
    factors = np.array([[1, each.pm_factor, 0] for each in parts])
    prices = np.array([[0, each.pm_cost, each.replacement_cost] for each in parts])
    level_factors = factors**shape
    rows = 3 * np.arange(len(parts))[:, np.newaxis]

    age = np.repeat([[each.age] for each in parts] / scale, len(plans), axis=1)
    level = age**shape
    costs = np.zeros_like(age)
    reached, cost, picked = np.empty((3, *age.shape))
    index = np.empty(age.shape, np.intp)
    for period, weight in enumerate(weights):
        age += step / scale
        np.power(age, shape, out=reached)
        np.subtract(reached, level, out=cost)
        cost *= weight * failure_cost
        costs += cost
        if period < problem.periods - 1:
            np.add(genes[:, period], rows, out=index)
            costs += (weight * prices).take(index, out=picked, mode="clip")
            age *= factors.take(index, out=picked, mode="clip")
            np.multiply(reached, level_factors.take(index, out=picked, mode="clip"), out=level)
    return total + costs.sum(axis=0)


def genetic(problem, generations, *, rng, population=1000, crossovers=950, mutations=50):
    """Returns the best plan and its cost. Only children are scored, each of them once."""
    rng = np.random.default_rng(rng)
    shape = (len(problem.components), problem.periods - 1)
    genes = shape[0] * shape[1]
    plans = rng.integers(3, size=(population, genes), dtype=np.int8)
    costs = fitness(problem, plans.reshape(-1, *shape))
    for _ in range(generations):
        first, second = plans[rng.integers(population, size=(2, crossovers))]
        cuts = rng.integers(genes, size=(crossovers, 1))
        crossed = np.where(np.arange(genes) < cuts, first, second)
        changed = plans[rng.integers(population, size=mutations)]
        where = np.arange(mutations), rng.integers(genes, size=mutations)
        changed[where] = (changed[where] + rng.integers(1, 3, size=mutations)) % 3
        plans = np.concatenate([plans, crossed, changed])
        children = plans[population:].reshape(-1, *shape)
        costs = np.concatenate([costs, fitness(problem, children)])
        kept = np.argpartition(costs, population)[:population]
        plans, costs = plans[kept], costs[kept]
    return plans[costs.argmin()].reshape(shape), costs.min()
