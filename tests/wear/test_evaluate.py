import pickle

import numpy as np
import pytest

from maintfast import wear
from tests.wear.cases import gears, plain_times, random_policy, random_problem, true_values


@pytest.mark.parametrize("factor", [0.5, 0.9999])
@pytest.mark.parametrize("seed", range(20))
def test_any_policy_gets_its_true_discounted_cost(seed, factor):
    problem = random_problem(seed, rising=False)
    policy = random_policy(problem, seed)
    result = wear.evaluate(problem, policy, discount_factor=factor)
    true = true_values(problem, policy, factor).astype(float)
    np.testing.assert_allclose(result.values, true, rtol=1e-11)
    assert result.value_from_new == pytest.approx(true[0, 0], rel=1e-11)


@pytest.mark.parametrize("seed", range(20))
def test_the_cost_rate_is_that_of_a_late_cycle(seed):
    problem = random_problem(seed, rising=False)
    policy = random_policy(problem, seed)
    result = wear.evaluate(problem, policy)
    early, late = (
        wear.simulate(problem, policy, periods=2000 + extra).cost for extra in (0, result.cycle)
    )
    assert result.cost_rate == pytest.approx((late - early) / result.cycle)


@pytest.mark.parametrize("seed", range(20))
def test_simulated_times_follow_the_model(seed):
    problem = random_problem(seed, rising=False)
    policy = random_policy(problem, seed) if seed % 2 else None
    times = wear.simulate(problem, policy, periods=150).times
    assert tuple(each.tolist() for each in times) == plain_times(problem, 150, policy)


def test_constant_rates_have_a_closed_form():
    problem = wear.Problem(rates=([[1]], [[1]]), limits=(11, 11), costs=(3, 4), joint_cost=5)
    result = wear.evaluate(problem, discount_factor=0.9)
    assert result.value_from_new == pytest.approx(5 * 0.9**10 / (1 - 0.9**10))
    assert (result.cost_rate, result.cycle, result.saving) == (0.5, 10, 0)
    run = wear.simulate(problem, periods=30)
    assert run.times[0].tolist() == [10, 20, 30]
    assert run.levels[[0, 10, 11], 0].tolist() == [1, 11, 2]
    assert (run.cost, run.cost_rate) == (15, 0.5)


def test_a_result_serves_as_its_policy():
    best = wear.optimize(gears("gears_1"), discount_factor=0.95)
    again = wear.evaluate(gears("gears_1"), best, discount_factor=0.95)
    assert (again.value_from_new, again.saving) == (best.value_from_new, best.saving)


def test_a_problem_keeps_its_own_copy_of_the_rates():
    rates = np.ones((2, 2, 2), dtype=np.int64)
    problem = wear.Problem(rates=rates, limits=(5, 5), costs=(1, 2))
    rates += 1
    assert problem.rates.max() == 1
    assert problem.joint_cost == 3
    assert pickle.loads(pickle.dumps(problem)) == problem


def test_a_simulation_pickles_and_plots():
    run = wear.simulate(gears("gears_2"), periods=120)
    assert pickle.loads(pickle.dumps(run)) == run
    assert run.to_frame()["cost"].tolist() == [run.cost]
    np.testing.assert_array_equal([line.get_ydata() for line in run.plot().lines], run.levels.T)
