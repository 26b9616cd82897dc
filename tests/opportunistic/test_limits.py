"""A search that is cut short still gives a sound plan and a valid bound."""

import dataclasses

import numpy as np
import pytest

import maintfast as mf
from maintfast import opportunistic as op
from maintfast.opportunistic import _milp, _optimize
from maintfast.opportunistic._work import Found, Work
from tests.opportunistic.cases import LARGE, large, out_of_reach, problem_of, synthetic
from tests.support import assert_ctrl_c_stops

HARD = LARGE[-1]


def assert_sound(problem, plan, best):
    """The plan keeps its limits, and the bound and the cost lie on either side of the best."""
    assert op.evaluate(problem, plan.times).cost == plan.cost
    cost = plan.cost_rate or plan.cost
    assert 0.8 * best < plan.lower_bound <= best * (1 + 1e-12) <= cost * (1 + 2e-12)
    assert not plan.optimal
    assert plan.gap == pytest.approx(1 - plan.lower_bound / cost)


@pytest.mark.parametrize(
    ("method", "seconds"), [("dp", 1e-9), ("dp", 0.002), ("milp", 1e-9), ("milp", 0.3)]
)
def test_the_time_limit_leaves_a_sound_plan_and_a_valid_bound(method, seconds):
    with pytest.warns(mf.MaintfastWarning, match="reached time_limit"):
        plan = op.optimize(large(HARD), method=method, time_limit=seconds)
    assert_sound(large(HARD), plan, HARD["cost"])


@pytest.mark.parametrize("limit", [1, 600_000, 1_000_000])
def test_the_memory_limit_leaves_a_sound_plan_and_a_valid_bound(monkeypatch, limit):
    monkeypatch.setattr(_optimize, "MEMORY_LIMIT", limit)
    with pytest.warns(mf.MaintfastWarning, match="memory limit"):
        plan = op.optimize(large(HARD), time_limit=None)
    assert_sound(large(HARD), plan, HARD["cost"])


@pytest.mark.parametrize(("limit", "seconds"), [(1, None), (300_000, None), (2**30, 1e-9)])
def test_a_search_for_a_cycle_that_is_cut_short_is_sound(monkeypatch, limit, seconds):
    problem = synthetic(1, 6, (8, 40), 30, None)
    best = op.optimize(problem, time_limit=None).cost_rate
    monkeypatch.setattr(_optimize, "MEMORY_LIMIT", limit)
    with pytest.warns(mf.MaintfastWarning, match="the search reached"):
        assert_sound(problem, op.optimize(problem, time_limit=seconds), best)


def test_changing_costs_get_a_sound_plan_with_no_time_for_highs():
    setup_cost = 1 + np.arange(23) % 3 / 2
    problem = problem_of([3, 4, 5], [5, 6, 7], setup_cost, 22)
    with pytest.warns(mf.MaintfastWarning, match="time_limit"):
        plan = op.optimize(problem, time_limit=1e-9)
    assert_sound(problem, plan, op.optimize(problem, time_limit=None).cost)
    with pytest.raises(TimeoutError, match="time_limit"):
        op.relaxation(problem, time_limit=1e-9)


def test_a_plan_that_breaks_a_limit_is_never_returned(monkeypatch):
    late = Found(Work.of([np.array([4.0])]), 0, None)
    monkeypatch.setattr(_milp, "best_plan", lambda *_: late)
    with pytest.raises(ValueError, match="life limit"):
        op.optimize(problem_of([3], [1], 1, 5), method="milp")


@pytest.mark.parametrize("horizon", [400, None])
def test_ctrl_c_stops_the_dynamic_programme(horizon):
    problem = dataclasses.replace(out_of_reach(), horizon=horizon)
    assert_ctrl_c_stops(lambda: op.optimize(problem))


def test_ctrl_c_stops_the_wait_for_highs():
    op.relaxation(large(LARGE[0]))  # so that the imports are done
    assert_ctrl_c_stops(lambda: op.optimize(large(HARD), method="milp", time_limit=1.5))
