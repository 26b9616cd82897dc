"""Speed of the inspection package."""

import itertools
import math

import numpy as np
import pytest

from bench.baselines import inspection as baseline
from maintfast.inspection import GammaWear, PoissonWear, evaluate, optimize, simulate, stationary
from tests.inspection.systems import CASES, PAIR, POLICY, policy, system_of, unit

COST_RATE = CASES[1]["policies"][0]["cost_rate"]
BEST_COST_RATE = CASES[1]["optima"][1]["best_known_cost_rate"]


def assert_near(estimate, cost_rate):
    assert abs(estimate.cost_rate - cost_rate) < 5 * estimate.cost_rate_se


def search():
    return optimize(PAIR, max_failure_probability=0.1, threads=1)


def distinct_units(count):
    """No two are alike, so that none can reuse another's solution.

    Inspection costs the same per unit at every size, so that the search covers like intervals.
    """
    shapes = 0.5 + 2 * (np.arange(count) + 0.5) / count
    units = [unit(wear=GammaWear(shape=shape, scale=1 / shape)) for shape in shapes]
    return system_of(*units, inspection_cost=count / 2, inspection_time=0)


def test_simulate(benchmark):
    result = benchmark(simulate, PAIR, POLICY, inspections=2_000_000, rng=1, threads=1)
    assert_near(result, COST_RATE)


def test_optimize(benchmark):
    assert benchmark(search).cost_rate == pytest.approx(BEST_COST_RATE, rel=1e-4)


def search_with(wear):
    return optimize(system_of(*[unit(wear=wear)] * 2), max_failure_probability=0.1, threads=1)


def test_optimize_poisson(benchmark):
    best = benchmark(search_with, PoissonWear(rate=2, step=0.1))
    assert best.cost_rate == pytest.approx(12.91881, rel=1e-4)


def test_stationary(benchmark):
    law = benchmark(stationary, PAIR, POLICY)
    assert 1 - law.cdf(4) == pytest.approx(
        evaluate(PAIR, POLICY).replacement_probability[0], abs=1e-6
    )


@pytest.mark.parametrize(("step", "cost_rate"), [(0.1, 12.91881), (0.5, 28.00004)])
def test_optimize_poisson_beside_gamma(ratios, step, cost_rate):
    """Both kinds of wear have the same mean and variance, and PM leaves 40% of either."""
    (poisson, gamma), (best, _) = ratios.race(
        lambda: search_with(PoissonWear(rate=2, step=step)),
        lambda: search_with(GammaWear(shape=2, scale=step)),
    )
    assert best.cost_rate == pytest.approx(cost_rate, rel=1e-4)
    what = f"inspection.optimize: time for Poisson wear in steps of {step} over gamma wear"
    ratios.report(what, poisson / gamma, at_most=3)


def test_evaluate_gamma(benchmark):
    system, chosen = distinct_units(120), policy(0.5, 2, 4)
    result = benchmark(evaluate, system, chosen, threads=1)
    assert_near(simulate(system, chosen, inspections=100_000, rng=1), result.cost_rate)


def test_evaluate_poisson(benchmark):
    system = system_of(unit(wear=PoissonWear(rate=2, step=0.1), pm_factor=0.9))
    chosen = policy(1, 0.3, 0.8)
    result = benchmark(evaluate, system, chosen, threads=1)
    assert_near(simulate(system, chosen, rng=1), result.cost_rate)


@pytest.mark.parametrize("interval", [1, 0.4])
def test_simulate_against_numpy(ratios, interval):
    """At an interval of 1, one unit's rises are exponential, which is NumPy's best case."""
    chosen = policy(interval, 2, 4)
    (ours, theirs), (result, [(cost, cost_se), (risk, risk_se)]) = ratios.race(
        lambda: simulate(PAIR, chosen, inspections=2_000_000, rng=1, threads=1),
        lambda: baseline.simulate(PAIR, chosen, 2_000_000, 1),
    )
    exact = evaluate(PAIR, chosen)
    assert_near(result, exact.cost_rate)
    assert abs(cost - exact.cost_rate) < 5 * cost_se
    assert abs(risk - exact.failure_probability) < 5 * risk_se
    what = f"inspection.simulate at interval {interval}: speed-up over NumPy"
    ratios.report(what, theirs / ours, at_least=3)


def test_optimize_against_a_simulated_grid(ratios):
    grid = itertools.product([0.25, 0.5, 1, 2], [2, 3, 4, 5, 6], [1, 1.5, 2, 3, math.inf])
    policies = [policy(interval, level, level * ratio) for interval, level, ratio in grid]

    def two_phases():
        figures = [baseline.simulate(PAIR, each, 100_000, 1) for each in policies]
        return min(cost for (cost, _), (risk, _) in figures if risk <= 0.1)

    (ours, theirs), (best, rival) = ratios.race(search, two_phases, rounds=3)
    assert best.cost_rate == pytest.approx(BEST_COST_RATE, rel=1e-4)
    assert best.cost_rate < rival
    what = "inspection.optimize: speed-up over 100 policies simulated with NumPy"
    ratios.report(what, theirs / ours, at_least=1)
