"""Discounted costs with no horizon."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

import maintfast as mf
from maintfast import opportunistic as op
from tests.opportunistic.cases import problem_of, synthetic
from tests.support import reference

CASES = reference("open_ends.json")["plans"]


def for_ever(case, unit=1):
    arguments = (case["lives"], case["costs"], case["setup_cost"], None, case["ages"], unit)
    return problem_of(*arguments, discount_rate=case["discount_rate"] / unit)


def value_iteration(lives, costs, ages, setup_cost, discount_rate):
    """The least present cost over all remaining lives, with any parts replaced at whole times."""
    shape = np.add(lives, 1)
    left = np.array(list(itertools.product(*map(range, shape))))
    targets, prices = [], []
    for replaced in map(np.array, itertools.product([False, True], repeat=len(lives))):
        after = np.where(replaced, lives, left) - 1
        price = np.dot(replaced, costs) + setup_cost * replaced.any()
        targets.append(np.ravel_multi_index(after.clip(0).T, shape))
        prices.append(np.where((after >= 0).all(axis=1), price, math.inf))
    targets, prices, values = np.array(targets), np.array(prices), np.zeros(len(left))
    for _ in range(math.ceil(35 / discount_rate)):
        values = (prices + math.exp(-discount_rate) * values[targets]).min(axis=0)
    return values[np.ravel_multi_index(np.subtract(lives, ages), shape)]


@pytest.mark.parametrize("unit", [1, 1e-6, 1 / 12, 1e6])
@pytest.mark.parametrize("case", CASES)
def test_the_reference_costs_are_met_in_any_unit(case, unit):
    problem = for_ever(case, unit)
    plan = op.optimize(problem)
    assert plan.optimal
    assert plan.cost == pytest.approx(case["cost"], rel=1e-10)
    assert plan.lower_bound == pytest.approx(plan.cost, rel=1e-10)
    assert (plan.cycle, plan.cost_rate) == (None, None)
    assert op.evaluate(problem, plan.times).cost == plan.cost


@pytest.mark.parametrize("seed", range(30))
def test_the_cost_agrees_with_value_iteration(seed):
    rng = np.random.default_rng(seed)
    lives = rng.integers(1, 9, rng.integers(1, 4))
    case = {
        "lives": lives,
        "costs": rng.integers(0, 10, len(lives)),
        "ages": rng.integers(0, lives + 1),
        "setup_cost": rng.choice([0, 2, 15]),
        "discount_rate": rng.choice([0.05, 0.3, 5]),
    }
    assert op.optimize(for_ever(case)).cost == pytest.approx(value_iteration(**case), rel=1e-10)


@pytest.mark.parametrize("rate", [1e-3, 1, 100, 1e50])
def test_one_part_costs_a_geometric_series(rate):
    plan = op.optimize(problem_of([3], [2], 5, None, [3], discount_rate=rate))
    assert plan.cost == pytest.approx(7 / -math.expm1(-3 * rate), rel=1e-10)
    assert plan.baseline_cost == pytest.approx(plan.cost)


def test_costs_that_are_nothing_or_discounted_to_nothing_give_a_plan():
    assert op.optimize(problem_of([3, 4], [0, 0], 0, None, discount_rate=0.1)).cost == 0
    assert op.optimize(problem_of([3, 4], [1, 1], 1, None, discount_rate=1e50)).cost == 0


def test_a_cycle_of_ones_own_is_priced_for_ever():
    problem = problem_of([3, 4], [1, 2], 4, None, [0, 1], discount_rate=0.1)
    series = 7 / math.expm1(0.3)
    assert op.evaluate(problem, [[3], [3]], cycle=3).cost == pytest.approx(series, rel=1e-10)
    assert op.evaluate(problem, [[0, 3], [3]], cycle=3).cost == pytest.approx(series + 5)
    assert op.evaluate(problem, [range(3, 3000, 3)] * 2).cost == pytest.approx(series)
    with pytest.raises(ValueError, match=r"part 2 reaches its life limit of 4 at time 3"):
        op.evaluate(problem, [[2, 4], [4]], cycle=4)
    with pytest.raises(ValueError, match="list more times, or give a cycle"):
        op.evaluate(problem, [[3], [3]])


def test_a_search_that_is_cut_short_has_a_valid_bound():
    with pytest.warns(mf.MaintfastWarning, match="time_limit"):
        plan = op.optimize(synthetic(1, 8, (8, 40), 30, None, discount_rate=0.01), time_limit=1e-9)
    assert 0 < plan.lower_bound < plan.cost
    short = dataclasses.replace(for_ever(CASES[2]), discount_rate=0.002)
    with pytest.warns(mf.MaintfastWarning, match="time_limit"):
        plan = op.optimize(short, time_limit=1e-9)
    assert plan.lower_bound < op.optimize(short).cost <= plan.cost


def test_the_work_list_adds_up_and_the_plot_shows_the_first_stops():
    plan = op.optimize(for_ever(CASES[2]))
    work = plan.to_frame()
    assert work["cost"].sum() + work["setup_cost"].sum() == pytest.approx(plan.cost)
    assert plan.until - 7 < plan.stops[-1] <= plan.until
    assert plan.stops[39] < plan.plot().get_xlim()[1] < plan.stops[42]
