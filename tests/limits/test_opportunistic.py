"""The limits of `opportunistic`."""

import inspect
import math
import threading

import numpy as np
import pytest
import scipy.optimize

from maintfast import opportunistic as op
from maintfast._base import _side_thread
from maintfast.opportunistic import _baseline, _evaluate, _optimize
from tests.limits.harness import MB, caps
from tests.limits.support import above, assert_range, refused, rows_of, view, warns
from tests.opportunistic.cases import out_of_reach, problem_of

row = rows_of("Opportunistic replacement")


def assert_is_sound_but_unproven(problem, plan):
    assert not plan.optimal
    assert 0 < plan.lower_bound < plan.cost == op.evaluate(problem, plan.times).cost


def repeating(lives):
    return problem_of(lives, [1] * len(lives), 1, None)


@row("Parts")
def test_a_problem_has_at_most_1000_parts():
    assert op.optimize(problem_of([2, 3] * 500, [1] * 1000, 5, 3)).cost == 1005
    with refused("parts must have 1 to 1,000 entries"):
        problem_of([1] * 1001, [1] * 1001, 1, 1)


@row("Replacements that fall due by the horizon")
def test_at_most_a_million_replacements_fall_due():
    assert op.optimize(problem_of([1], [1], 1, 10**6), time_limit=None).cost == 2e6
    for life, horizon in [(1, 10**6 + 1), (1e-100, 1e100)]:
        with refused("at most 1,000,000 replacements"):
            problem_of([life], [1], 1, horizon)


@row("A life")
def test_a_life_lies_within_100_powers_of_ten():
    assert_range(lambda x: op.Part(life=x, cost=1), "life", 1e-100, 1e100)
    for life in (1e-100, 1e100):
        assert op.optimize(repeating([life])).cost_rate * life == pytest.approx(2)


@row("Resolution of time")
def test_times_within_the_resolution_share_a_stop():
    for horizon, options in [(1, {}), (None, {"cycle": 1})]:
        problem = problem_of([1, 1], [1, 1], 1, horizon)
        for gap, stops in [(0.9e-13, 1), (1.1e-13, 2)]:
            assert op.evaluate(problem, [[0.5], [0.5 + gap]], **options).stop_count == stops


@row("`opportunistic.optimize`: memory of the dynamic programme")
def test_the_search_keeps_within_its_memory():
    """A gigabyte takes minutes to fill, so the limit is lowered, and the cap with it."""
    assert _optimize.MEMORY_LIMIT == 2**30
    _optimize.MEMORY_LIMIT = 12 * MB
    problem = problem_of(15 + np.arange(30) * 7 % 75, 5 + np.arange(30) * 11 % 95, 150, 200)
    with warns("memory limit"), caps(12 * MB, 60):
        plan = op.optimize(problem, time_limit=None)
    assert_is_sound_but_unproven(problem, plan)


@row("`opportunistic.optimize`: time")
def test_the_search_ends_at_its_time_limit():
    assert inspect.signature(op.optimize).parameters["time_limit"].default == 60
    for method in ("dp", "milp"):
        with warns("reached time_limit"):
            plan = op.optimize(out_of_reach(), method=method, time_limit=0.1)
        assert_is_sound_but_unproven(out_of_reach(), plan)


@row("`opportunistic.optimize`: time")
def test_a_solver_that_overruns_is_left_behind():
    """The solver here never returns, and its time of grace is lowered."""
    assert _side_thread._GRACE_SECONDS == 2
    _side_thread._GRACE_SECONDS = 0.05
    scipy.optimize.milp = lambda *_, **__: threading.Event().wait()
    problem = problem_of([3, 4, 5], [5, 6, 7], 9, 22)
    with warns("reached time_limit"):
        assert_is_sound_but_unproven(problem, op.optimize(problem, method="milp", time_limit=0.1))


@row("`opportunistic.relaxation`: time")
def test_the_relaxation_ends_at_its_time_limit():
    assert inspect.signature(op.relaxation).parameters["time_limit"].default == 60
    with pytest.raises(TimeoutError, match="time_limit=0.01"):
        op.relaxation(out_of_reach(), time_limit=0.01)


@row("Size of the MILP")
def test_the_programme_is_bounded_by_its_variables_and_coefficients():
    """One part has two variables per time, and a coefficient for each time within each life."""

    def priced(life, times):
        return problem_of([life], [1], np.arange(times), times - 1)

    assert op.optimize(priced(9, 100_000), time_limit=None).optimal
    with refused("at most 200,000 variables"):
        op.optimize(priced(9, 100_001))
    with refused("at most 200,000 variables"):
        op.relaxation(problem_of([2, 3], [1, 1], 1, 1e5))
    assert op.optimize(priced(1000, 5990), time_limit=None).optimal
    with refused("at most 5,000,000 coefficients"):
        op.optimize(priced(1000, 6000))


@row("No horizon, over two different lives: longest life over shortest")
def test_three_repeating_lives_lie_within_a_factor_of_a_million():
    with warns("reached time_limit"):
        plan = op.optimize(repeating([1, 2.5, 1e6]), time_limit=1e-9)
    assert 2.4 < plan.lower_bound < plan.cost_rate < 3
    with refused("at most 1,000,000 times the shortest"):
        op.optimize(repeating([1, 2.5, above(1e6)]))


@row("No horizon, discounted: replacements that fall due while costs matter")
def test_a_discounted_plan_for_ever_has_at_most_a_million_replacements():
    problem_of([1], [1], 1, None, discount_rate=4e-5)
    for rate in (3e-5, 1e-100):
        with refused("at most 1,000,000 replacements may fall due while costs still matter"):
            problem_of([1], [1], 1, None, discount_rate=rate)
    with refused("at most 10,000,000 replacements"):
        op.evaluate(problem_of([1], [1], 1, None, discount_rate=1), [[1e-9]], cycle=1e-9)


@row("No horizon, two lives: replacements listed for one cycle")
def test_a_long_cycle_is_costed_but_not_listed():
    assert [len(x) for x in op.optimize(repeating([1, 999_999])).times] == [999_999, 1]
    plan = op.optimize(repeating([1, 10**6]))
    assert (plan.cycle, plan.cost_rate) == (1e6, pytest.approx(2 + 1e-6, rel=1e-12))
    for call in (lambda: plan.times, lambda: plan.stops, plan.to_frame, plan.plot):
        with refused("over 1,000,000 replacements cannot be listed"):
            call()


@row("No horizon: common multiples of the lives in the baseline of `saving`")
def test_the_baseline_is_counted_where_there_are_too_many_multiples():
    """n primes have 2 ** n - 1 common multiples, and leave a known share of times free."""
    primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41]
    evens = range(100, 300, 2)  # more lives, but no more stops
    for lives, exact in [
        (primes[:12], True),
        (primes, False),
        ([*primes[:8], *evens], True),
        ([*primes[:9], *evens], False),
    ]:
        assert (_baseline._exact_stop_rate(lives) is not None) == exact
        stop_rate = 1 - math.prod(1 - 1 / life for life in lives if life in primes)
        plan = op.evaluate(problem_of(lives, [0] * len(lives), 1, None), [[2]] * len(lives))
        assert plan.saving == pytest.approx(1 - 0.5 / stop_rate, rel=1e-12 if exact else 1e-3)


@row("`opportunistic.evaluate`: replacements in `times`")
def test_a_plan_lists_at_most_ten_million_replacements():
    """The limit takes about a gigabyte, so that side is shown on a lowered limit."""
    problem = problem_of([1, 1], [1, 1], 1, 1)
    for times in ([[1], view(1.0, 10**7)], [[1], range(10**12)]):
        with refused("at most 10,000,000 replacements"):
            op.evaluate(problem, times)
    _evaluate.MAX_TIMES = 1000
    assert op.evaluate(problem, [np.linspace(0, 1, 500)] * 2).cost == 1500
