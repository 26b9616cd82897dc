"""The limits of `scheduling`."""

import dataclasses
import math
import warnings

import numpy as np
import pytest

import maintfast as mf
from maintfast import scheduling
from maintfast.scheduling import Genetic, _evaluate, _optimize, _simulate
from tests.limits.harness import MB
from tests.limits.support import above, refused, rows_of, view, warns

row = rows_of("Scheduling")
PART = scheduling.Component(
    life=mf.Weibull(shape=2, scale=1), pm_factor=0.5, failure_cost=1, pm_cost=1, replacement_cost=3
)


def problem_of(components, periods, part=PART, **fields):
    return scheduling.Problem(
        components=[part] * components, periods=periods, **{"horizon": 4} | fields
    )


def idle(problem, *stack):
    """The plan that does nothing, or a stack of it."""
    return view(np.int8(0), *stack, len(problem.components), problem.periods - 1)


def best_so_far(problem, **options):
    """Whether a search ends within its time depends on the machine."""
    warnings.filterwarnings("ignore", "the search reached time_limit", mf.MaintfastWarning)
    return scheduling.optimize(problem, time_limit=0.1, rng=1, **options)


def assert_is_solved(problem):
    """Left alone, each component fails 4 ** 2 times."""
    plan = best_so_far(problem)
    assert plan.baseline_cost == pytest.approx(16 * len(problem.components))
    assert 0 <= plan.lower_bound <= plan.cost <= plan.baseline_cost


@row("Components")
def test_a_problem_has_at_most_10000_components():
    assert_is_solved(problem_of(10_000, 4))
    with refused("components must have 1 to 10,000 entries"):
        problem_of(10_001, 4)


@row("Periods", memory=600 * MB)
def test_a_problem_has_at_most_2000_periods():
    assert_is_solved(problem_of(1, 2000))
    with refused("periods must be a whole number from 1 to 2,000"):
        problem_of(1, 2001)


@row("Components times periods", memory=600 * MB)
def test_a_plan_has_at_most_a_million_entries():
    assert_is_solved(problem_of(1000, 1000))
    with refused("components times periods must be at most 1,000,000"):
        problem_of(1001, 1000)


@row("Starting age")
def test_a_component_starts_at_most_a_million_periods_old():
    old = problem_of(1, 4, dataclasses.replace(PART, age=1e6))
    assert scheduling.evaluate(old, idle(old)).cost == pytest.approx(8e6 + 16, rel=1e-9)
    with refused(r"components\[0\].age must be at most 1,000,000 periods"):
        problem_of(1, 4, dataclasses.replace(PART, age=above(1e6)))


@row("`discount_rate` times `horizon`")
def test_discounting_stops_short_of_underflow():
    plan = scheduling.optimize(problem_of(1, 4, discount_rate=50), time_limit=None)
    assert math.log(plan.cost) == pytest.approx(-50)
    with refused("discount_rate times horizon must be at most 200"):
        problem_of(1, 4, discount_rate=above(50))


@row("`scheduling.evaluate` stack")
def test_a_stack_is_bounded_by_its_results_and_by_its_actions():
    """Either limit takes about a gigabyte, so that side is shown on lowered limits."""
    wide, long = problem_of(2, 4), problem_of(2, 1000)
    for problem, most in [(wide, 10_000_000), (long, 500_000)]:
        with refused(f"actions must stack 1 to {most:,} plans"):
            scheduling.evaluate(problem, idle(problem, most + 1))
    _evaluate.MAX_STACK_ROWS, _evaluate.MAX_STACK_SIZE = 2000, 100_000
    for problem, most in [(wide, 1000), (long, 50)]:
        assert scheduling.evaluate(problem, idle(problem, most)).cost == pytest.approx([32] * most)


@row("`scheduling.simulate` replications")
def test_a_simulation_is_bounded_by_its_runs_and_by_its_draws():
    """2e10 draws take minutes, so that side is shown on a lowered limit."""
    single, discounted = problem_of(1, 1, horizon=0.5), problem_of(100, 100, discount_rate=0.1)
    run = scheduling.simulate(single, idle(single), replications=10**7, rng=1)
    assert run.cost == pytest.approx(0.25, abs=4 * run.cost_se)
    for problem, most in [(single, 10**7), (problem_of(10_000, 2), 2_000_000), (discounted, 2e6)]:
        with refused(f"replications must be .* {most:,.0f}"):
            scheduling.simulate(problem, idle(problem), replications=most + 1)
    _simulate.MAX_DRAWS = 100_000
    assert scheduling.simulate(discounted, idle(discounted), replications=10).replications == 10


@row("`scheduling.simulate` expected failures of one component")
def test_a_trillion_failures_can_be_simulated():
    inside, outside = (problem_of(1, 1, horizon=horizon) for horizon in (999_999, 1_000_001))
    run = scheduling.simulate(inside, idle(inside), rng=1)
    assert run.cost == pytest.approx(999_999**2, abs=4 * run.cost_se)
    with refused(r"'component 1' has .* expected failures, and at most 1e\+12"):
        scheduling.simulate(outside, idle(outside))


@row('`scheduling.optimize(method="enumerate")`')
def test_enumeration_takes_18_choices_and_does_not_count_barred_stops():
    barred = problem_of(2, 11, setup_cost=[math.inf] + [1] * 9)
    plan = scheduling.optimize(barred, method="enumerate", time_limit=None)
    assert plan.cost == pytest.approx(scheduling.optimize(barred, time_limit=None).cost)
    with refused(r"at most 3\*\*18 plans, and this problem has 3\*\*19"):
        scheduling.optimize(problem_of(1, 20), method="enumerate")


@row("`scheduling.Genetic` `population`, `crossovers`, `mutations`")
def test_a_population_is_bounded_by_its_plans_and_by_their_size():
    """The second limit takes a gigabyte, so that side is shown on a lowered limit."""
    sizes = dict.fromkeys(["population", "crossovers", "mutations"], 100_000)
    for name in sizes:
        with refused(f"{name} must be a whole number from . to 100,000"):
            Genetic(**{name: 100_001})
    crowd = {"method": "genetic", "genetic": Genetic(**sizes, generations=1), "time_limit": None}
    with refused("must be at most 299,940 for a problem of this size"):
        scheduling.optimize(problem_of(1, 1667), **crowd)
    _optimize.MAX_POPULATION_SIZE = 300_000 * 4
    small = problem_of(1, 4)
    best = scheduling.optimize(small, method="enumerate", time_limit=None).cost
    assert scheduling.optimize(small, **crowd, rng=1).cost == pytest.approx(best)


@row("`scheduling.Genetic` `generations`, `patience`")
def test_evolution_lasts_at_most_a_million_generations():
    for name in ("generations", "patience"):
        with refused(f"{name} must be a whole number from 1 to 1,000,000"):
            Genetic(**{name: 10**6 + 1})
    longest = Genetic(generations=10**6, patience=10**6)
    plan = best_so_far(problem_of(2, 9), method="genetic", genetic=longest)
    assert plan.cost <= plan.baseline_cost


@row("Labels held by the `scheduling` branch and bound", memory=400 * MB)
def test_a_search_that_runs_out_of_labels_says_so_and_keeps_a_valid_bound():
    """A weak, cheap PM at any of 999 stops gives more ages of about equal merit than fit."""
    part = scheduling.Component(
        life=mf.Weibull(shape=3, scale=2),
        pm_factor=0.99,
        failure_cost=50,
        pm_cost=1,
        replacement_cost=1000,
    )
    problem = problem_of(1, 1000, part, horizon=24)
    with warns("reached its memory limit"):
        plan = scheduling.optimize(problem, method="exact", time_limit=None, rng=1)
    assert (plan.optimal, plan.stopped_by) == (False, "memory")
    assert scheduling.evaluate(problem, plan.actions).cost == plan.cost
    rival = scheduling.optimize(
        problem, method="genetic", genetic=Genetic(generations=5), time_limit=None, rng=1
    )
    assert 0.9 * plan.cost < plan.lower_bound < min(plan.cost, rival.cost)
