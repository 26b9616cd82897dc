"""The expected cost of a plan, against the model written out in plain Python."""

import math
import pickle

import numpy as np
import pytest

import maintfast as mf
from maintfast import scheduling
from tests.scheduling import cases
from tests.support import assert_ctrl_c_stops

FIELDS = ["cost", "failure_cost", "pm_cost", "replacement_cost", "setup_cost"]


def single(life, *, periods=20, horizon=10, discount_rate=0, **changes):
    fields = {"pm_factor": 0.4, "failure_cost": 10, "pm_cost": 1, "replacement_cost": 3} | changes
    return scheduling.Problem(
        components=[scheduling.Component(life=life, **fields)],
        horizon=horizon,
        periods=periods,
        discount_rate=discount_rate,
    )


def assert_stack_matches_single_plans(problem, count):
    plans = cases.random_plans(problem, count)
    plans[0] = 0
    stack = scheduling.evaluate(problem, plans)
    alone = [scheduling.evaluate(problem, plan) for plan in plans]
    for name in [*FIELDS, "component_costs", "failures"]:
        expected = [getattr(each, name) for each in alone]
        np.testing.assert_allclose(getattr(stack, name), expected, rtol=2e-9, atol=1e-14)


def test_splits_a_worked_plan_by_cause_and_by_component():
    """The first runs from 0 to 4 and, after PM, from 1.6 to 9.6. The other runs to 4, then to 8."""
    result = scheduling.evaluate(cases.example(3), [[1, 0], [2, 0]])
    failures = [2**1.5 + 4.8**1.5 - 0.8**1.5, 16 / 9 + 64 / 9]
    assert result.failures == pytest.approx(failures)
    assert result.failure_cost == pytest.approx(10 * failures[0] + 15 * failures[1])
    assert (result.pm_cost, result.replacement_cost, result.setup_cost) == (1.5, 5, 1)
    assert result.component_costs == pytest.approx([10 * failures[0] + 1.5, 15 * failures[1] + 5])
    assert result.cost == pytest.approx(result.component_costs.sum() + 1)


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_the_plain_model(seed):
    problem = cases.awkward(seed, 3, 9)
    plan = cases.random_plans(problem, 1, seed)[0]
    expected = cases.plain_cost(problem, plan)
    assert scheduling.evaluate(problem, plan).cost == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("periods", [1, 2, 8, 9, 10, 17, 64, 65, 130])
def test_a_stack_agrees_with_its_plans_one_by_one(instruction_set, periods):
    """The lengths lie either side of a word of 8 actions and a chunk of 64 periods."""
    assert_stack_matches_single_plans(cases.awkward(periods, 6, periods), 67)


@pytest.mark.parametrize("shape", [0.05, 0.5, 1, 2.5, 6.9, 7.4, 30, 150])
@pytest.mark.parametrize(("age", "rate"), [(0, 0), (3.3, 0.1), (700, 0), (5000, 0)])
def test_a_stack_is_accurate_for_any_weibull(instruction_set, shape, age, rate):
    life = mf.Weibull(shape=shape, scale=4 + age)
    assert_stack_matches_single_plans(single(life, age=age, discount_rate=rate), 5)


def test_a_stack_is_accurate_at_ages_of_many_periods(instruction_set):
    life = mf.Weibull(shape=2.5, scale=300)
    for age in (600, 700):  # either side of 2**16 periods
        assert_stack_matches_single_plans(single(life, age=age, periods=1000), 3)


def test_a_stack_follows_a_hazard_past_the_end_of_its_table():
    assert_stack_matches_single_plans(single(mf.Gamma(shape=3, scale=1e-4)), 5)
    assert_stack_matches_single_plans(single(cases.BOUNDED, horizon=40), 20)


def test_a_stack_follows_a_hazard_before_the_start_of_its_table():
    problem = single(mf.Gamma(shape=0.5, scale=1e70), periods=1)
    stack = scheduling.evaluate(problem, np.zeros((2, 1, 0)))
    np.testing.assert_allclose(stack.cost, 10 * math.erf(math.sqrt(1e-69)))


def test_threads_do_not_change_a_stack():
    problem = cases.plant(10)
    plans = cases.random_plans(problem, 2000)
    one, three = (scheduling.evaluate(problem, plans, threads=count) for count in (1, 3))
    np.testing.assert_array_equal(one.cost, three.cost)


@pytest.mark.parametrize("kind", [np.uint8, np.int16, ">i4", np.int64, float])
def test_takes_actions_of_any_number_type_and_layout(kind):
    problem = cases.example(12)
    plans = cases.random_plans(problem, 6)
    given = np.asfortranarray(plans.astype(kind))[::2]
    assert scheduling.evaluate(problem, given) == scheduling.evaluate(problem, plans[::2])


def test_a_barred_stop_makes_only_the_plans_that_use_it_infinite(instruction_set):
    problem = cases.example(3, setup_cost=[2, math.inf])
    plans = [[[1, 0], [0, 0]], [[0, 0], [0, scheduling.Action.REPLACE]]]
    assert scheduling.evaluate(problem, plans).setup_cost.tolist() == [2, math.inf]


def test_outliving_a_bounded_life_is_infinite_unless_failures_are_free():
    nothing = np.zeros((1, 19), int)
    assert scheduling.evaluate(single(cases.BOUNDED, horizon=40), nothing).cost == math.inf
    assert scheduling.evaluate(single(cases.BOUNDED, horizon=40, failure_cost=0), nothing).cost == 0


def test_a_result_pickles_and_keeps_its_own_copy_of_the_plan():
    plan = np.array([[1, 0], [2, 0]], np.int8)
    result = scheduling.evaluate(cases.example(3), plan)
    plan[:] = 0
    assert pickle.loads(pickle.dumps(result)) == result
    assert result.to_frame()["action"].tolist() == ["pm", "replace"]


def test_ctrl_c_stops_a_long_stack():
    problem = single(mf.Gamma(shape=2, scale=1), age=2000, periods=1000)
    plans = np.ones((100_000, 1, 999), np.int8)
    assert_ctrl_c_stops(lambda: scheduling.evaluate(problem, plans))
