import dataclasses
import pickle

import numpy as np
import pytest

from maintfast import wear
from maintfast._base._runtime import Job
from maintfast.wear import _demo, _linear
from tests.support import assert_ctrl_c_stops
from tests.wear.cases import (
    GEARS,
    METHODS,
    gears,
    least_cost_rate,
    random_problem,
    tables,
    true_values,
)

PUBLISHED = [(name, row) for name, case in GEARS.items() for row in case["policies"]]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("name", "row"), PUBLISHED)
def test_meets_the_exact_values_of_the_published_gears(name, row, method):
    problem = gears(name, row["joint_cost"])
    best = wear.optimize(problem, discount_factor=row["discount"], method=method)
    assert best.value_from_new == pytest.approx(row["value_from_new"], rel=1e-8)
    assert best.cost_rate == pytest.approx(row["cost_rate"], rel=1e-8)
    assert best.converged
    assert best.method == method


@pytest.mark.parametrize("factor", [0.3, 0.95, 0.9999, None])
@pytest.mark.parametrize("seed", range(30))
def test_the_three_methods_agree(seed, factor):
    problem = random_problem(seed, rising=seed % 2)
    first, *others = (wear.optimize(problem, discount_factor=factor, method=m) for m in METHODS)
    for other in others:
        np.testing.assert_array_equal(other.policy, first.policy)
        assert other.cost_rate == pytest.approx(first.cost_rate, rel=1e-12)
        if factor:
            assert np.abs(other.values - first.values).max() <= first.error + other.error


@pytest.mark.parametrize("factor", [0.95, 0.9999, None])
@pytest.mark.parametrize("seed", range(10))
def test_the_linear_programme_finds_the_least_cost_unaided(seed, factor):
    """The passes that follow it would hide a wrong programme. HiGHS works to 1e-7."""
    problem = random_problem(seed, rising=seed % 2)
    best = wear.optimize(problem, discount_factor=factor)
    vertex = _linear.solve(problem, factor, Job("", threads=1, progress=False))
    assert vertex.cost == pytest.approx(best.value_from_new if factor else best.cost_rate, rel=1e-6)


@pytest.mark.parametrize("tolerance", [1e-9, 0.5])
@pytest.mark.parametrize("factor", [0.5, 0.95, 0.9999])
@pytest.mark.parametrize("seed", range(12))
def test_values_are_true_and_least_costs_within_the_bound(seed, factor, tolerance):
    problem = random_problem(seed, rising=seed % 2)
    best = wear.optimize(problem, discount_factor=factor, tolerance=tolerance)
    assert best.error <= tolerance * best.values.max()
    true = true_values(problem, best.policy, factor)
    assert np.abs(best.values - true).max() <= best.error
    assert best.value_from_new == pytest.approx(float(true[0, 0]), rel=1e-11)

    least = true_values(problem, wear.optimize(problem, discount_factor=factor).policy, factor)
    following, costs = tables(problem)
    residual = least.ravel() - (costs + factor * least.ravel()[following]).min(axis=1)
    assert residual.max() / (1 - factor) <= 1e-9 * least.max()
    assert np.abs(best.values - least).max() <= best.error


@pytest.mark.parametrize("seed", range(20))
def test_ties_go_to_the_lowest_action(seed):
    problem = random_problem(seed, rising=seed % 2)
    best = wear.optimize(problem, discount_factor=0.9)
    following, costs = tables(problem)
    offers = costs + 0.9 * best.values.ravel()[following]
    tied = offers <= offers.min(axis=1, keepdims=True) * (1 + 1e-12)
    np.testing.assert_array_equal(best.policy.ravel(), tied.argmax(axis=1))


@pytest.mark.parametrize("seed", range(60))
def test_the_cost_per_period_is_that_of_the_cheapest_cycle(seed):
    problem = random_problem(seed, rising=seed % 2, largest=14)
    best = wear.optimize(problem)
    assert best.cost_rate == pytest.approx(least_cost_rate(problem), rel=1e-12)
    assert best.converged
    assert best.value_from_new is None


@pytest.mark.parametrize("method", METHODS)
def test_periodic_chains_do_not_stall_the_cost_per_period(method):
    """With constant rates, every history is periodic: here the lives are 30 and 45."""
    problem = wear.Problem(rates=([[3]], [[2]]), limits=(91, 91), costs=(100, 300))
    best = wear.optimize(problem, method=method)
    assert best.cost_rate == pytest.approx(100 / 30 + 300 / 45)
    assert best.converged
    assert best.iterations < 30


def test_a_cheap_cycle_that_new_parts_cannot_reach_does_not_count():
    """From new, both parts wear out at once. Out of step, part 1 would wear slowly."""
    rates = np.ones((2, 6, 6), dtype=int)
    rates[:, 0, 0] = 5
    best = wear.optimize(wear.Problem(rates=rates, limits=(6, 6), costs=(1, 1), joint_cost=10))
    assert best.cost_rate == 10
    assert best.converged
    assert best.action(6, 3) == 1


@pytest.mark.parametrize("factor", [0.8, 0.9999, None])
def test_rising_rates_give_thresholds(factor):
    for seed in range(150):
        best = wear.optimize(random_problem(seed, rising=True), discount_factor=factor)
        first, second = best.thresholds
        i, j = np.indices(best.policy.shape) + 1
        np.testing.assert_array_equal(best.policy, (i >= first) + 2 * (j >= second[:, None]))


def test_a_policy_without_that_structure_has_no_thresholds():
    problems = (random_problem(seed, rising=False) for seed in range(20))
    broken = 0
    for best in (wear.optimize(problem, discount_factor=0.9) for problem in problems):
        falls = np.diff(best.policy & 1, axis=0).min() < 0 or np.diff(best.policy & 2).min() < 0
        assert (best.thresholds is None) == falls
        broken += falls
    assert broken


@pytest.mark.parametrize("factor", [0.95, None])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_unit_of_cost_only_scales_the_answer(unit, method, factor):
    problem = gears("gears_2", 350)
    scaled = dataclasses.replace(problem, costs=(100 * unit, 300 * unit), joint_cost=350 * unit)
    best = wear.optimize(scaled, discount_factor=factor, method=method)
    np.testing.assert_array_equal(
        best.policy, wear.optimize(problem, discount_factor=factor).policy
    )


@pytest.mark.parametrize("factor", [0.95, None])
def test_saving_is_against_replacing_at_the_limit(factor):
    problem = gears("gears_2")
    best = wear.optimize(problem, discount_factor=factor)
    lazy = wear.evaluate(problem, discount_factor=factor)
    share = best.value_from_new / lazy.value_from_new if factor else best.cost_rate / lazy.cost_rate
    assert best.saving == pytest.approx(1 - share)
    assert best.saving > 0.2
    assert best.baseline_cost_rate == lazy.cost_rate


def test_the_result_prints_pickles_and_plots():
    best = wear.optimize(gears("gears_2"), discount_factor=0.95)
    assert best.action(40, 75) == best.policy[39, 74]
    assert pickle.loads(pickle.dumps(best)) == best
    assert "171.4154" in repr(best)
    assert best.to_frame()["cost_rate"].tolist() == [best.cost_rate]
    (image,) = best.plot().images
    np.testing.assert_array_equal(image.get_array(), best.policy.T)
    assert len({image.to_rgba(action) for action in range(4)}) == 4


@pytest.mark.parametrize(("method", "limit"), [("policy_iteration", 3000), ("lp", 400)])
def test_ctrl_c_stops_it(method, limit):
    wear.optimize(gears("gears_2"), method=method)
    problem = dataclasses.replace(gears("gears_2"), limits=(limit, limit))
    assert_ctrl_c_stops(lambda: wear.optimize(problem, method=method))


def test_the_demo_rounds_to_the_published_figure():
    (line,) = _demo.lines()
    assert f"{float(line.result):.1f}" == line.published
    np.testing.assert_array_equal(_demo._RATES, GEARS["gears_2"]["rates"])
