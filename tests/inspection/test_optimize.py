"""`optimize` and `frontier` against best known costs and brute force."""

import itertools
import math

import numpy as np
import pytest

import maintfast as mf
from maintfast.inspection import GammaWear, PoissonWear, evaluate, frontier, optimize
from tests.inspection.systems import (
    CASES,
    PAIR,
    UNIT,
    policy,
    random_unit,
    reference_system,
    system_of,
    unit,
)


def grid(intervals, levels):
    pairs = itertools.combinations_with_replacement([*levels, math.inf], 2)
    return [policy(t, *pair) for pair in pairs if pair[0] < math.inf for t in intervals]


@pytest.mark.parametrize(("case", "row"), [(c, row) for c in CASES for row in c.get("optima", [])])
def test_reaches_the_best_known_costs(case, row):
    system, cap = reference_system(case), row["max_failure_probability"]
    best = optimize(system, max_failure_probability=cap)
    assert best.cost_rate == pytest.approx(row["best_known_cost_rate"], rel=1e-4)
    exact = evaluate(system, best.policy)
    assert exact.failure_probability == best.failure_probability <= cap
    assert exact.cost_rate == best.cost_rate
    assert best.converged
    assert not best.optimal


def test_edges_are_reported_as_edges():
    strong_pm = optimize(PAIR, max_failure_probability=0.1)
    assert strong_pm.at_bound
    assert strong_pm.policy.replacement_level == math.inf
    weak_pm = optimize(reference_system(CASES[2]), max_failure_probability=0.1)
    assert weak_pm.at_bound
    assert weak_pm.policy.pm_level == weak_pm.policy.replacement_level


def test_finds_an_optimum_inside_the_edges():
    """PM renews one unit and does nothing for the other, so both actions are needed."""
    system = system_of(unit(pm_factor=0), unit(pm_factor=1, pm_cost=0, pm_time=0), pm_setup_cost=0)
    best = optimize(system, max_failure_probability=0.15, interval=1)
    assert not best.at_bound
    assert 0 < best.policy.pm_level < best.policy.replacement_level < math.inf
    finite = [p for p in grid([1], np.linspace(0, 10, 21)) if p.replacement_level < math.inf]
    rival = optimize(system, max_failure_probability=0.15, candidates=finite)
    assert best.cost_rate <= rival.cost_rate


@pytest.mark.parametrize("seed", range(6))
def test_beats_a_grid_of_policies(seed):
    rng = np.random.default_rng(seed)
    system = system_of(random_unit(rng, poisson=False), random_unit(rng, poisson=False))
    name, cap = ("failure_probability", 0.1) if seed % 2 else ("failure_rate", 0.12)
    best = optimize(system, **{f"max_{name}": cap})
    assert getattr(evaluate(system, best.policy), name) <= cap
    candidates = grid(np.geomspace(0.3, 5, 7), np.geomspace(1, 30, 7))
    rival = optimize(system, **{f"max_{name}": cap}, candidates=candidates)
    assert best.cost_rate <= rival.cost_rate


@pytest.mark.parametrize("interval", [None, 1])
def test_matches_every_whole_number_of_shocks(interval):
    """Where PM renews the unit, only whole steps matter, so these candidates cover all levels."""
    system = system_of(unit(wear=PoissonWear(rate=2, step=0.1), pm_factor=0))
    best = optimize(system, max_failure_probability=0.02, interval=interval)
    intervals = [interval] if interval else np.geomspace(0.4, 1.6, 60)
    candidates = grid(intervals, np.arange(24) / 10)
    rival = optimize(system, max_failure_probability=0.02, candidates=candidates)
    assert best.failure_probability <= 0.02
    assert best.cost_rate <= rival.cost_rate * (1 + 1e-9)
    assert best.policy.pm_level == round(best.policy.pm_level, 2)


def test_holds_the_cap_under_mixed_wear_and_partial_pm():
    system = system_of(unit(wear=PoissonWear(rate=2, step=0.5)), UNIT)
    best = optimize(system, max_failure_probability=0.1)
    assert 0.0999 < evaluate(system, best.policy).failure_probability <= 0.1


def test_a_cap_on_the_rate_is_not_met_by_inspecting_more_often():
    by_chance = optimize(PAIR, max_failure_probability=0.1)
    by_rate = optimize(PAIR, max_failure_rate=0.15)
    assert by_chance.failure_rate > 0.25
    assert 0.14999 < by_rate.failure_rate <= 0.15


def test_a_fixed_interval_is_kept():
    best = optimize(PAIR, max_failure_probability=0.1, interval=0.7)
    assert best.policy.interval == 0.7
    assert 0.09999 < best.failure_probability <= 0.1


def test_own_levels_match_common_ones_on_a_common_scale():
    """The units differ only in how wear is measured, which own levels must undo."""
    rescaled = unit(wear=GammaWear(shape=1, scale=10), rate_slope=0.0025)
    like = optimize(system_of(UNIT, UNIT), max_failure_probability=0.1)
    unlike = optimize(system_of(UNIT, rescaled), max_failure_probability=0.1, per_unit=True)
    assert unlike.cost_rate == pytest.approx(like.cost_rate, rel=3e-4)
    assert unlike.policy.pm_level / like.policy.pm_level == pytest.approx([1, 10], rel=0.05)
    assert unlike.failure_probability <= 0.1


def test_own_levels_suit_each_unit():
    system = system_of(unit(pm_factor=0), unit(pm_factor=1), unit(rate_slope=0))
    best = optimize(system, max_failure_rate=0.2, interval=1, per_unit=True)
    assert (best.pm_probability > 0).tolist() == [True, False, False]
    assert (best.replacement_probability > 0).tolist() == [False, True, False]
    assert best.cost_rate < optimize(system, max_failure_rate=0.2, interval=1).cost_rate


def test_the_result_does_not_depend_on_threads():
    one, three = (
        optimize(PAIR, max_failure_rate=0.2, interval=1, per_unit=True, threads=n) for n in (1, 3)
    )
    assert one == three


def test_candidates_over_the_cap_are_dropped_and_the_cheapest_is_taken():
    rows = CASES[1]["policies"]
    policies = [policy(r["interval"], r["pm_level"], r["replacement_level"]) for r in rows]
    best = optimize(PAIR, max_failure_probability=0.114, candidates=policies)
    table = best.to_frame()
    assert best.policy == policies[1]
    assert best.optimal
    assert list(table["feasible"]) == [False, True, False, True]
    assert list(table["best"]) == [False, True, False, False]
    assert list(table["cost_rate"]) == pytest.approx([r["cost_rate"] for r in rows], rel=1e-5)
    with pytest.raises(ValueError, match=r"no candidate meets .* is 0\.06786"):
        optimize(PAIR, max_failure_probability=0.05, candidates=policies)


def test_an_unreachable_cap_gives_the_least_risk():
    least = evaluate(PAIR, policy(1, 0, 0)).failure_probability
    with pytest.raises(ValueError, match=f"least failure probability .* is {least:.7g}"):
        optimize(PAIR, max_failure_probability=0.05, interval=1)
    with pytest.raises(ValueError, match=r"least failure rate .* is 0\.007"):
        optimize(PAIR, max_failure_rate=0.007)
    assert optimize(PAIR, max_failure_probability=least, interval=1).failure_probability <= least


def test_harmless_wear_needs_no_maintenance():
    system = system_of(unit(rate_slope=0))
    best = optimize(system, max_failure_probability=0.1)
    assert best.policy.interval == pytest.approx(-math.log(0.9) / 0.005)
    assert best.policy.pm_level == math.inf
    with pytest.raises(ValueError, match="no interval is best"):
        optimize(system, max_failure_rate=0.1)


def test_a_search_that_runs_out_of_time_still_meets_the_cap():
    with pytest.warns(mf.MaintfastWarning, match="reached time_limit"):
        best = optimize(PAIR, max_failure_probability=0.1, per_unit=True, time_limit=1e-9)
    assert not best.converged
    assert evaluate(PAIR, best.policy).failure_probability <= 0.1


def test_the_frontier_gives_the_least_cost_for_each_cap_in_order():
    result = frontier(PAIR, max_failure_probability=[0.2, 0.05, 0.1])
    assert result.cost_rate[[0, 2]] == pytest.approx([18.3148, 26.528], rel=1e-4)
    assert result.cost_rate[1] > result.cost_rate[2]
    table = result.to_frame()
    assert list(table["max_failure_probability"]) == [0.2, 0.05, 0.1]
    assert (table["failure_probability"] <= table["max_failure_probability"]).all()
    assert list(table["interval"]) == [best.policy.interval for best in result.optima]
