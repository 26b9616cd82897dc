"""Simulated costs, against exact moments and the Poisson distribution."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import maintfast as mf
from maintfast import scheduling
from tests.scheduling import cases
from tests.support import assert_ctrl_c_stops


def counter(mean, periods=1, discount_rate=0):
    """A problem whose undiscounted cost is a Poisson count."""
    part = scheduling.Component(
        life=mf.Exponential(scale=1), pm_factor=1, failure_cost=1, pm_cost=0, replacement_cost=0
    )
    problem = scheduling.Problem(
        components=[part], horizon=mean, periods=periods, discount_rate=discount_rate
    )
    return problem, np.zeros((1, periods - 1), int)


@pytest.mark.parametrize("seed", range(10))
def test_the_mean_agrees_with_the_expected_cost(seed):
    problem = cases.awkward(seed, 4, 10)
    plan = cases.random_plans(problem, 1, seed)[0]
    run = scheduling.simulate(problem, plan, rng=seed)
    assert abs(run.cost - scheduling.evaluate(problem, plan).cost) < 4 * run.cost_se


@pytest.mark.parametrize("mean", [0.02, 1, 9.99, 10, 37.5, 1e4, 1e11])
def test_counts_follow_the_poisson_distribution(mean):
    """The means lie either side of the switch between two samplers."""
    run = scheduling.simulate(*counter(mean), replications=400_000, rng=1)
    counts = np.unique(np.floor(mean + math.sqrt(mean) * np.linspace(-3, 3, 13)).clip(0))
    expected = stats.poisson.cdf(counts, mean)
    found = [np.mean(run.costs <= count) for count in counts]
    assert (abs(found - expected) < 4 * np.sqrt(expected * (1 - expected) / 400_000)).all()


def test_each_period_is_discounted_from_its_own_end():
    run = scheduling.simulate(*counter(12, periods=4, discount_rate=0.2), rng=1)
    weights = np.exp(-0.2 * np.array([3, 6, 9, 12]))
    variance, fourth_cumulant = 3 * np.sum(weights**2), 3 * np.sum(weights**4)
    error = math.sqrt((fourth_cumulant + 2 * variance**2) / run.replications)
    assert abs(run.cost_std**2 - variance) < 4 * error
    assert run.cost_se == run.cost_std / math.sqrt(run.replications)


def test_quantiles_are_totals_that_occur():
    run = scheduling.simulate(*counter(3), rng=1)
    assert run.quantile(0.5) == stats.poisson.ppf(0.5, 3)
    np.testing.assert_array_equal(run.quantile([0.1, 0.9]), stats.poisson.ppf([0.1, 0.9], 3))


def test_one_seed_gives_one_result_on_any_number_of_threads():
    one, three, other = (
        scheduling.simulate(*counter(3), replications=5000, rng=seed, threads=threads)
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    assert pickle.loads(pickle.dumps(one)) == three != other


def test_ctrl_c_stops_a_long_run():
    arguments = counter(1000, periods=1000, discount_rate=0.01)
    assert_ctrl_c_stops(lambda: scheduling.simulate(*arguments, replications=10_000_000))
