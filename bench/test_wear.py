"""Speed of `maintfast.wear`."""

import dataclasses
import tracemalloc
from functools import partial

import numpy as np
import pytest

from maintfast import wear
from tests.wear.cases import GEARS, SEARCH, gears

NOISY = GEARS["gears_1"]["times_completed"]
ONE_RESTART = SEARCH | {"restarts": 1, "ensemble_size": 1, "threads": 1}


def finer_gears(levels):
    """The second published gears with more levels, and rates scaled so that lives stay alike."""
    problem = gears("gears_2", 350)
    rates = np.maximum(problem.rates * levels // 90, 1)
    return dataclasses.replace(problem, rates=rates, limits=(levels, levels))


def assert_values_are_true(problem, best):
    true = wear.evaluate(problem, best, discount_factor=best.discount_factor)
    assert best.converged
    assert np.abs(true.values - best.values).max() <= best.error


def test_value_iteration(benchmark):
    problem = finer_gears(1200)
    assert_values_are_true(problem, benchmark(wear.optimize, problem, discount_factor=0.95))


def test_policy_iteration_per_period(benchmark):
    problem = finer_gears(180)
    best = benchmark(wear.optimize, problem, method="policy_iteration")
    assert best.cost_rate == pytest.approx(wear.optimize(problem).cost_rate)


def test_annealing(benchmark):
    fit = benchmark(wear.fit, NOISY, **ONE_RESTART, steps=50_000, rng=1)
    assert fit.squared_error == wear.squared_error(fit.rates, NOISY, limits=(90, 90)) < 205


@pytest.mark.parametrize("levels", [90, 200, 500])
def test_optimize_beside_quantecon(ratios, levels):
    """Only `solve` is timed for the rival, not the building of its matrix."""
    pytest.importorskip("quantecon")
    from bench.baselines.wear import discrete_dp

    if levels > 90 and not ratios.timing:
        pytest.skip("only for timing")
    problem = finer_gears(levels)
    ours = partial(wear.optimize, problem, discount_factor=0.95)
    expected = ours().values.ravel()
    model = discrete_dp(problem, 0.95)
    settings = [{"method": "modified_policy_iteration", "k": k} for k in (20, 50, 100)]
    if levels == 90:  # These two fall further behind as the problem grows.
        settings += [{"method": "policy_iteration"}, {"method": "value_iteration"}]
    rivals = [
        partial(model.solve, epsilon=1e-9 * expected.max(), max_iter=10_000, **each)
        for each in settings
    ]
    seconds, results = ratios.race(*rivals, rounds=3 if levels < 500 else 1)
    for result in results:
        np.testing.assert_allclose(-result.v, expected, atol=1e-9 * expected.max(), rtol=0)
    (mine,), _ = ratios.race(ours, rounds=20)
    what = f"wear.optimize, {levels} × {levels}: times faster than QuantEcon's fastest"
    ratios.report(what, min(seconds) / mine, at_least=20)


def test_optimize_keeps_under_ten_bytes_per_state():
    """This sees the arrays of states. The kernel's own graph has a few entries per level."""
    problem = finer_gears(500)
    tracemalloc.start()
    best = wear.optimize(problem, discount_factor=0.95)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * best.policy.size
    assert_values_are_true(problem, best)


@pytest.mark.parametrize(
    ("name", "times"), [("gears_1", NOISY), ("gears_2", GEARS["gears_2"]["times"])]
)
def test_annealing_beside_numba(ratios, name, times):
    """All three make the same moves and reach the same tables."""
    pytest.importorskip("numba")
    from bench.baselines.wear import anneal

    steps = 100_000 if ratios.timing else 5000
    schedule = {"steps": steps, "temperature": 0.1, "cooling": 0.05 ** (20 / steps)}
    seeds = range(2 if name == "gears_1" else 6)

    def ours():
        fits = (wear.fit(times, **ONE_RESTART, **schedule, rng=seed) for seed in seeds)
        return [(fit.squared_error, fit.rates, fit.evaluations) for fit in fits]

    def rival(shortcuts):
        return [anneal(times, **SEARCH, **schedule, rng=s, shortcuts=shortcuts) for s in seeds]

    (mine, plain, short), results = ratios.race(
        ours, partial(rival, False), partial(rival, True), rounds=4
    )
    np.testing.assert_equal(results[1], results[0])
    np.testing.assert_equal(results[2], results[0])
    what = f"wear.fit, {name}: evaluations per second over Numba's"
    ratios.report(f"{what}, whole simulations", plain / mine, at_least=2)
    ratios.report(f"{what}, with early exits", short / mine, at_least=2)
