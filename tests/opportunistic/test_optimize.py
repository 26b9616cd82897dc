"""Plans up to a horizon, against brute force and the MILP."""

import dataclasses
import math

import numpy as np
import pytest

from maintfast import opportunistic as op
from tests.opportunistic.cases import (
    LARGE,
    brute_force,
    problem_of,
    rescaled,
    synthetic,
    with_every_option,
)


def least_cost(problem, **options):
    plan = op.optimize(problem, time_limit=None, **options)
    assert plan.optimal
    assert op.evaluate(problem, plan.times).cost == plan.cost
    return pytest.approx(plan.cost, rel=1e-9)


def test_the_dynamic_programme_equals_brute_force():
    for seed in range(400):
        problem = with_every_option(seed, parts=5, longest=7, horizon=8)
        assert least_cost(problem, method="dp") == brute_force(problem), seed


@pytest.mark.parametrize("formulation", ["strong", "aggregated"])
@pytest.mark.parametrize("changing", [False, True])
def test_the_milp_equals_brute_force(changing, formulation):
    for seed in range(40):
        problem = with_every_option(seed, parts=4, longest=6, horizon=8, changing=changing)
        best = brute_force(problem)
        assert least_cost(problem, method="milp", formulation=formulation) == best, seed
        assert least_cost(problem) == best, seed
        assert op.relaxation(problem, formulation=formulation) <= best * (1 + 1e-9), seed


@pytest.mark.parametrize("seed", range(40))
def test_auto_equals_the_milp(seed):
    problem = with_every_option(seed, parts=7, longest=18, horizon=36)
    assert least_cost(problem).expected == least_cost(problem, method="milp")


@pytest.mark.parametrize("seed", range(8))
def test_auto_equals_the_milp_on_lives_with_no_common_step(seed):
    rng = np.random.default_rng(seed)
    lives = rng.uniform(1, 2.5, 4)
    options = {"reserve": 0.4 * (seed % 2), "discount_rate": 0.1 * (seed // 4)}
    problem = problem_of(lives, rng.uniform(1, 5, 4), 2, 5, lives * rng.random(4), **options)
    assert least_cost(problem).expected == least_cost(problem, method="milp")


@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_change_to_the_lives_changes_nothing(seed):
    """Only the changed lives need a fine grid, on which the bound pools ticks into cells."""
    options = {"reserve": 3 * (seed % 2), "discount_rate": 0.01 * (seed % 3)}
    problem = synthetic(seed, 9, (8, 35), 40, 70, **options)
    rng = np.random.default_rng(seed)
    parts = [dataclasses.replace(p, life=p.life + 1e-7 * rng.random()) for p in problem.parts]
    changed = dataclasses.replace(problem, parts=parts, reserve=problem.reserve + 1e-5)
    assert least_cost(changed).expected == pytest.approx(least_cost(problem).expected, rel=1e-7)


@pytest.mark.parametrize("unit", [1e-90, 1e-6, 0.1, 1 / 12, math.pi, 1000, 1e6, 1e90])
def test_the_unit_of_time_scales_the_plan_and_changes_nothing_else(unit):
    for seed in range(40):
        problem = with_every_option(seed, parts=7, longest=25, horizon=60)
        plan, scaled = op.optimize(problem), op.optimize(rescaled(problem, unit))
        assert (scaled.cost, scaled.saving) == pytest.approx((plan.cost, plan.saving)), seed
        if not problem.discount_rate:
            assert scaled.stops / unit == pytest.approx(plan.stops), seed


@pytest.mark.parametrize("method", ["dp", "milp"])
@pytest.mark.parametrize("factor", [1e-90, 1e-9, 1e9, 1e90])
def test_the_unit_of_cost_changes_nothing(method, factor):
    problem = problem_of([3, 4, 5], np.array([1, 2, 3]) * factor, 4 * factor, 22)
    assert op.optimize(problem, method=method).cost / factor == pytest.approx(64)


def test_a_tenth_and_two_tenths_make_three_tenths():
    plan = op.optimize(problem_of([0.1, 0.3], [1, 1], 1, 0.3))
    assert [times.tolist() for times in plan.times] == [[0.1, 0.2, 0.3], [0.3]]
    assert op.optimize(problem_of([0.3], [1], 1, 0.1, [0.1 + 0.2])).stops.tolist() == [0]
    assert op.optimize(problem_of([0.1 + 0.2], [1], 1, 0.3)).stops.tolist() == [0.3]


def test_a_life_that_ends_just_after_the_horizon_needs_no_replacement():
    assert op.optimize(problem_of([10**12 + 1], [1], 1, 10**12)).cost == 0
    assert op.optimize(problem_of([10**12], [1], 1, 10**12)).cost == 2


@pytest.mark.parametrize("method", ["dp", "milp"])
def test_parts_that_never_fall_due_are_left_alone(method):
    plan = op.optimize(problem_of([1e80, 11], [1, 1], 5, 10), method=method)
    assert (plan.cost, plan.saving, plan.optimal, plan.stops.size) == (0, 0, True, 0)
    plan = op.optimize(problem_of([1e80, 4], [0, 1], 5, 10), method=method)
    assert [len(times) for times in plan.times] == [0, 2]


def test_a_reserve_can_call_for_a_stop_at_a_horizon_that_is_no_due_date():
    plan = op.optimize(problem_of([3], [1], 1, 10.5, reserve=2.9))
    assert plan.stops.tolist() == [3, 6, 9, 10.5]


def test_a_cost_that_rises_draws_the_replacement_forward():
    plan = op.optimize(problem_of([5], [[9, 9, 1, 9, 9, 9, 9]], 1, 6))
    assert (plan.method, plan.cost, plan.stops.tolist()) == ("milp", 2, [2])


def test_a_huge_set_up_cost_bars_a_time_without_blurring_the_other_costs():
    setup_cost = np.where(np.arange(9) % 3 == 0, 1e100, 4.0)
    problem = problem_of([3, 4, 5], [1, 2, 3.001], setup_cost, 8)
    assert least_cost(problem) == brute_force(problem)


def test_cost_tables_that_never_change_go_to_the_dynamic_programme():
    plan = op.optimize(problem_of([3, 4, 5], [[1] * 23, 2, 3], [4] * 23, 22))
    assert (plan.method, plan.cost) == ("dp", 64)


def test_a_long_horizon_costs_the_long_run_rate():
    rate = op.optimize(problem_of([3, 4, 5], [1, 2, 3], 2.5, None)).cost_rate
    cost = least_cost(problem_of([3, 4, 5], [1, 2, 3], 2.5, 30_000)).expected
    assert 0 <= rate * 30_000 - cost + 2.5 + 6 <= 2 * (2.5 + 6)


def test_a_thousand_identical_blades_cost_what_one_dear_part_does():
    blades = problem_of([3, 4] + [5] * 998, [1, 2] + [3 / 998] * 998, 4, 100)
    assert least_cost(blades) == 315


@pytest.mark.parametrize("case", [LARGE[5], LARGE[7]])
def test_hard_optima_survive_a_tiny_discount_and_reserve_on_a_fine_grid(case):
    """These need the Lagrangian bound, here with pooled cells, a reserve and discounted shares."""
    lives = np.array(case["lives"]) + 1e-7 * np.random.default_rng(0).random(len(case["lives"]))
    arguments = (case[key] for key in ("costs", "setup_cost", "horizon", "ages"))
    problem = problem_of(lives, *arguments, reserve=0.5, discount_rate=1e-9)
    assert least_cost(problem).expected == pytest.approx(case["cost"], rel=1e-6)
