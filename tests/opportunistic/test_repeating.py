"""Plans with no horizon."""

import math
from fractions import Fraction

import numpy as np
import pytest

from maintfast import opportunistic as op
from tests.opportunistic.cases import least_mean_cycle, problem_of, rescaled, synthetic


@pytest.mark.parametrize(("parts", "longest"), [(1, 9), (2, 15), (3, 9), (4, 6)])
def test_the_cost_rate_is_the_least_mean_over_all_cycles(parts, longest):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        lives, costs = rng.integers(1, longest + 1, parts), rng.integers(0, 10, parts)
        setup_cost = rng.choice([0, 0.3, 1, 3, 10])
        problem = problem_of(lives, costs, setup_cost, None)
        plan = op.optimize(problem, time_limit=None)
        assert plan.optimal
        assert plan.cost_rate == pytest.approx(least_mean_cycle(lives, costs, setup_cost)), seed
        assert op.evaluate(problem, plan.times).cost_rate == plan.cost_rate


@pytest.mark.parametrize("seed", range(12))
def test_the_cycle_can_be_followed_and_no_finite_plan_beats_its_rate(seed):
    """Joining two plans takes one replacement of everything, which bounds the difference."""
    problem = synthetic(seed, 5, (8, 40), 30, None)
    lives, costs = zip(*((part.life, part.cost) for part in problem.parts), strict=True)
    plan = op.optimize(problem, time_limit=None)
    laps = 3
    finite = problem_of(lives, costs, 30, laps * plan.cycle)
    unrolled = [np.add.outer(plan.cycle * np.arange(laps), times).ravel() for times in plan.times]
    assert op.evaluate(finite, unrolled).cost == laps * plan.cost
    best = op.optimize(problem_of(lives, costs, 30, 240), time_limit=None).cost
    assert best + 30 + sum(costs) >= 240 * plan.cost_rate


def test_two_parts_take_the_best_of_all_joint_replacements():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        (a, b), costs = rng.choice(np.arange(2, 3000), 2, replace=False), rng.uniform(0, 9, 2)
        setup_cost = 10 ** rng.uniform(-4, 1)
        cycles = np.concatenate([a * np.arange(1, b + 1), b * np.arange(1, a + 1)])
        counts = np.ceil(cycles[:, None] / [a, b])
        best = ((counts @ (costs + setup_cost) - setup_cost) / cycles).min()
        plan = op.optimize(problem_of([a, b], costs, setup_cost, None))
        assert plan.cost_rate == pytest.approx(best, rel=1e-12), seed


def test_lives_near_a_billion_are_solved_exactly():
    a, b = 618_033_989, 1_000_000_007
    plan = op.optimize(problem_of([a, b], [2, 10], 0.01, None))
    cycles = [k * life for k in range(1, 5000) for life in (a, b)]
    rates = {
        cycle: (201 * -(-cycle // a) + 1001 * -(-cycle // b) - 1) / Fraction(100 * cycle)
        for cycle in cycles
    }
    assert plan.cycle == min(rates, key=rates.get)
    assert plan.cost_rate == pytest.approx(float(min(rates.values())), rel=1e-14)


def test_a_cycle_too_long_to_list_still_has_its_cost():
    plan = op.optimize(problem_of([3, 10**9 + 1], [1, 1e9], 1, None))
    assert (plan.cycle, plan.optimal) == (10**9 + 1, True)
    assert plan.cost == 2 * 333_333_334 + 1e9
    with pytest.raises(ValueError, match="cannot be listed, and this one has 333,333,335"):
        plan.to_frame()


@pytest.mark.parametrize("unit", [1e-6, 0.1, 1 / 12, math.pi, 1e9])
@pytest.mark.parametrize("lives", [[7, 11], [7, 11, 13, 18]])
def test_the_unit_of_time_scales_the_cycle(lives, unit):
    problem = problem_of(lives, [2, 10, 4, 6][: len(lives)], 1, None)
    plan, scaled = op.optimize(problem), op.optimize(rescaled(problem, unit))
    assert (scaled.cycle / unit, scaled.cost) == pytest.approx((plan.cycle, plan.cost))
    assert scaled.saving == pytest.approx(plan.saving)


def test_lives_with_no_common_step_lie_between_their_roundings():
    lives = np.array([math.sqrt(2), math.e, math.pi, 5])
    short, exact, long = (
        op.optimize(problem_of(each, [3, 5, 4, 6], 2, None), time_limit=None).cost_rate
        for each in (np.floor(lives * 1e4) / 1e4, lives, np.ceil(lives * 1e4) / 1e4)
    )
    assert long <= exact <= short < long * 1.0001


@pytest.mark.parametrize("lives", [[4, 6], [4, 6, 9, 10, 12], list(range(20, 60))])
def test_the_saving_is_against_replacing_when_due(lives):
    """The last case has too many common multiples for inclusion and exclusion."""
    span = 1_800_000
    due = np.zeros(span, dtype=bool)
    for life in lives:
        due[3**400 % life :: life] = True  # a stretch of time far from the start
    baseline = 5 * due.mean() + sum(1 / life for life in lives)
    problem = problem_of(lives, [1] * len(lives), 5, None)
    found = op.evaluate(problem, [[lives[0]]] * len(lives))
    tolerance = 1e-12 if span % math.lcm(*lives) == 0 else 1e-3
    assert found.saving == pytest.approx(1 - found.cost_rate / baseline, abs=tolerance)
    assert found.saving == pytest.approx(1 - found.cost_rate / found.baseline_cost_rate)


def test_ages_delay_the_start_but_do_not_change_the_cycle():
    new, used = (
        op.optimize(problem_of([7, 11], [10, 2], 1, None, ages)) for ages in (None, [1, 9])
    )
    assert (new.start, used.start) == (0, 2)
    assert (used.cost_rate, used.cycle) == (new.cost_rate, new.cycle)
