"""What happens at the limits of time, memory and size."""

import dataclasses
import subprocess
import sys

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


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_the_process_grows_by_less_than_the_memory_limit():
    script = """
import re, warnings
from maintfast import opportunistic as op
warnings.simplefilter("ignore")
peak = lambda: 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
op._optimize.MEMORY_LIMIT = 12 * 2**20
parts = [op.Part(life=15 + j * 7 % 75, cost=5 + j * 11 % 95) for j in range(30)]
before = peak()
plan = op.optimize(op.Problem(parts=parts, setup_cost=150, horizon=200), time_limit=None)
print(plan.optimal, peak() - before < op._optimize.MEMORY_LIMIT)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["False", "True"]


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


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: problem_of([1] * 1001, [1] * 1001, 1, 1), "1 to 1,000 entries"),
        (lambda: problem_of([1], [1], 1, 1_000_001), "at most 1,000,000 replacements"),
        (lambda: problem_of([1e-100], [1], 1, 1e100), "at most 1,000,000 replacements"),
        (lambda: op.optimize(problem_of([1, 2, 2e6], [1] * 3, 1, None)), "1,000,000 times"),
        (lambda: op.relaxation(problem_of([2, 3], [1, 1], 1, 1e5)), "200,000 variables"),
        (lambda: op.optimize(problem_of([9], [1], np.arange(2e5), 2e5 - 1)), "200,000 variables"),
        (lambda: op.optimize(problem_of([999], [1], np.arange(9e3), 8999)), "coefficients"),
        (lambda: op.evaluate(problem_of([1], [1], 1, 1), [range(10**12)]), "10,000,000"),
    ],
)
def test_sizes_past_their_limits_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
