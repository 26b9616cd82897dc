"""Plans, proofs and bounds, against reference values and brute force."""

import dataclasses
import math
import pickle
import re

import numpy as np
import pytest

import maintfast as mf
from maintfast import scheduling
from maintfast.scheduling import _demo
from tests.scheduling import cases
from tests.support import assert_ctrl_c_stops

METHODS = ["auto", "exact", "genetic", "enumerate"]
SIZES = [(1, 10), (2, 6), (3, 5), (4, 4), (2, 7), (1, 2), (2, 1), (1, 8)]
#: Leaves the plan poor, so that nothing hides a bound that is too high.
FEEBLE = scheduling.Genetic(population=2, generations=1, crossovers=1, mutations=0, polish=False)


def solve(problem, method="auto", **options):
    return scheduling.optimize(problem, method=method, **{"time_limit": None, "rng": 1} | options)


def with_components(problem, change):
    parts = [dataclasses.replace(each, **change(each)) for each in problem.components]
    return dataclasses.replace(problem, components=parts)


def long_search(method):
    """Arguments that keep the method busy for many seconds."""
    if method == "enumerate":
        return {"problem": cases.plant(1, 19, discount_rate=0.1), "method": method}
    return {"problem": cases.plant(300, 200, discount_rate=0.01), "method": method}


@pytest.mark.parametrize("row", cases.REFERENCE, ids=cases.size_of)
def test_proves_every_reference_cost(row):
    """That includes those which the reference gives only as the best known."""
    problem = cases.problem_of(row)
    plan = solve(problem)
    assert plan.cost == pytest.approx(row["cost"], rel=1e-9)
    assert (plan.optimal, plan.lower_bound, plan.gap) == (True, plan.cost, 0)
    assert cases.plain_cost(problem, plan.actions) == pytest.approx(plan.cost, rel=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_enumeration_finds_the_least_of_all_plans(seed):
    problem = cases.awkward(seed, *[(2, 5), (3, 4), (1, 8), (4, 3)][seed % 4])
    least = scheduling.evaluate(problem, cases.all_plans(problem)).cost.min()
    plan = solve(problem, "enumerate")
    assert plan.optimal
    assert plan.cost == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("seed", range(160))
def test_exact_equals_enumeration_and_no_bound_exceeds_it(seed):
    problem = cases.awkward(seed, *SIZES[seed % len(SIZES)])
    optimum = solve(problem, "enumerate").cost
    for method in ("exact", "auto"):
        plan = solve(problem, method)
        assert plan.optimal
        assert plan.cost == pytest.approx(optimum, rel=1e-10)
    assert solve(problem, "genetic", genetic=FEEBLE).lower_bound <= optimum * (1 + 1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_exact_equals_enumeration_over_few_stops_in_many_periods(seed):
    problem = cases.awkward(seed, 2, 40)
    setups = np.full(39, math.inf)
    setups[np.random.default_rng(seed).choice(39, 6, replace=False)] = 0.5 * (seed % 5)
    problem = dataclasses.replace(problem, setup_cost=setups)
    assert solve(problem, "exact").cost == pytest.approx(
        solve(problem, "enumerate").cost, rel=1e-10
    )


@pytest.mark.parametrize("seed", range(12))
def test_no_genetic_plan_beats_a_proof_on_problems_too_large_to_enumerate(seed):
    problem = cases.awkward(seed, 3, 16)
    proven, evolved = solve(problem, "exact"), solve(problem, "genetic")
    assert proven.optimal
    assert evolved.lower_bound * (1 - 1e-10) <= proven.cost <= evolved.cost * (1 + 1e-10)


def test_leaves_a_component_to_grow_old_where_its_hazard_falls_again():
    """Past the hump, older is better, so a rule that prefers the younger label goes wrong."""
    part = scheduling.Component(
        life=cases.HUMP, pm_factor=0.8, failure_cost=10, pm_cost=0, replacement_cost=40, age=4
    )
    plan = solve(scheduling.Problem(components=[part], horizon=12, periods=12))
    assert plan.optimal
    assert not plan.actions.any()


def test_free_replacement_without_set_up_renews_everything_every_period():
    problem = with_components(cases.plant(5, 30, setup_cost=0), lambda _: {"replacement_cost": 0})
    assert (solve(problem).actions == scheduling.Action.REPLACE).all()


def test_pm_as_dear_as_replacement_is_never_used():
    problem = with_components(cases.plant(5, 20), lambda each: {"pm_cost": each.replacement_cost})
    assert set(solve(problem).actions.flat) == {0, 2}


@pytest.mark.parametrize("method", METHODS)
def test_doing_nothing_is_proven_where_no_hazard_rises(method):
    problem = with_components(cases.example(6), lambda _: {"life": mf.Exponential(scale=2)})
    plan = solve(problem, method)
    assert (plan.optimal, plan.stop_count, plan.saving) == (True, 0, 0)
    assert plan.cost == pytest.approx(25 * 6)


@pytest.mark.parametrize("method", METHODS)
def test_replaces_a_bounded_life_in_time_or_says_that_no_plan_can(method):
    problem = with_components(cases.example(6, horizon=60), lambda _: {"life": cases.BOUNDED})
    plan = solve(problem, method)
    assert plan.cost == pytest.approx(solve(problem, "enumerate").cost)
    assert (plan.baseline_cost, plan.saving) == (math.inf, 1)
    with pytest.raises(ValueError, match="infinite cost: 'component 1' outruns"):
        solve(dataclasses.replace(problem, periods=3), method)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_of_time_changes_nothing(factor):
    problem = with_components(cases.plant(3, 20, discount_rate=0.05), lambda _: {"age": 2})
    scaled = with_components(
        cases.plant(3, 20, horizon=24 * factor, discount_rate=0.05 / factor),
        lambda each: {
            "life": mf.Weibull(shape=each.life.shape, scale=each.life.scale * factor),
            "age": 2 * factor,
        },
    )
    np.testing.assert_array_equal(solve(scaled).actions, solve(problem).actions)


@pytest.mark.parametrize(
    "changes",
    [{}, {"discount_rate": 0.05}, {"setup_cost": np.resize([120, 200, math.inf, 60], 51)}],
    ids=["plain", "discounted", "uneven"],
)
def test_the_bound_alone_is_tight(changes):
    plan = solve(cases.plant(30, **changes), "genetic", genetic=scheduling.Genetic(generations=1))
    assert 0 < plan.gap < 0.02


@pytest.mark.parametrize("method", ["auto", "genetic"])
def test_one_seed_gives_one_plan_on_any_number_of_threads(method):
    problem = cases.plant(40, 26)
    options = {"genetic": scheduling.Genetic(generations=30)} if method == "genetic" else {}
    one, three = (solve(problem, method, threads=count, **options) for count in (1, 3))
    assert one == three


@pytest.mark.parametrize("time_limit", [1e-9, 0.2])
@pytest.mark.parametrize("method", METHODS)
def test_a_search_that_runs_out_of_time_returns_its_best_plan(method, time_limit):
    arguments = long_search(method)
    with pytest.warns(mf.MaintfastWarning, match="reached time_limit"):
        plan = scheduling.optimize(**arguments, time_limit=time_limit, rng=1)
    assert (plan.optimal, plan.stopped_by) == (False, "time_limit")
    assert 0 < plan.lower_bound < plan.cost <= plan.baseline_cost
    assert plan.cost == scheduling.evaluate(arguments["problem"], plan.actions).cost


@pytest.mark.filterwarnings("ignore:the search reached time_limit")
@pytest.mark.parametrize("time_limit", [1e-9, 3e-4, 1e-3, 3e-3, 1e-2])
def test_the_bound_holds_wherever_the_search_is_cut(time_limit):
    plan = solve(cases.example(), time_limit=time_limit)
    assert plan.lower_bound <= cases.OPTIMUM + 1e-7 <= plan.cost + 2e-7


@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_stops_every_method(method):
    arguments = long_search(method)
    assert_ctrl_c_stops(lambda: scheduling.optimize(**arguments, time_limit=None))


def test_ctrl_c_stops_branch_and_bound():
    problem = cases.plant(8, 100, horizon=100, setup_cost=10)
    assert_ctrl_c_stops(lambda: solve(problem, "exact"), after=2)


def test_a_plan_pickles_and_prints_its_doubts():
    plan = solve(cases.example(8))
    assert pickle.loads(pickle.dumps(plan)) == plan
    assert re.search(r"lower_bound +142.4615", repr(plan))
    assert plan.saving == pytest.approx(1 - plan.cost / (10 * 6**1.5 + 15 * 4**2))


def test_the_demo_solves_the_published_system():
    assert _demo.published_problem(52) == cases.example()
    assert [line.result for line in _demo.lines()] == ["cost 142.61, proven optimal"]
