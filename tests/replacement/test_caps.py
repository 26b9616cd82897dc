"""Caps on risk, the frontier, and the reason for running to failure."""

import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import maintfast as mf
from maintfast.distributions._tabulated import Bathtub
from maintfast.replacement import evaluate, frontier, optimize
from tests.replacement.systems import OPEN_ENDS, UNLIKE, open_end, powers_of_ten, system, systems

EARLY, LATE = mf.Weibull(shape=0.5, scale=5000), mf.Weibull(shape=4, scale=1000)
BATHTUBS = [[EARLY, LATE], Bathtub(early_shape=0.5, early_scale=5000, shape=4, scale=1000)]


def least_in(error):
    return float(re.search(r"can be reached.* is (\S+)$", str(error.value))[1])


@pytest.mark.parametrize("case", OPEN_ENDS)
def test_meets_the_reference(case):
    cap = case["max_failure_probability"]
    best = optimize(open_end(case), max_failure_probability=cap)
    assert best.age == pytest.approx(case["capped_age"], rel=1e-6)
    assert best.cost_rate == pytest.approx(case["capped_cost_rate"], rel=3e-9)
    assert best.at_bound is True
    assert cap * (1 - 1e-9) < best.failure_probability <= cap


@pytest.mark.parametrize("cap", [1e-30, 1e-6, 0.01])
def test_a_cap_on_one_life_gives_its_quantile(cap):
    best = optimize(system(), max_failure_probability=cap)
    assert best.age == pytest.approx(UNLIKE[0].ppf(cap), rel=1e-9, abs=0)
    assert best.cost_rate == pytest.approx(evaluate(system(), best.age).cost_rate, rel=1e-9)


def test_a_loose_cap_changes_nothing():
    free, best = optimize(system()), optimize(system(), max_failure_probability=1)
    assert (free.at_bound, best.at_bound) == (False, False)
    assert best.age == pytest.approx(free.age, rel=1e-9)
    assert "at_bound" in best.to_frame()
    assert "at_bound" in repr(best)


@settings(max_examples=60)
@given(
    tested=systems(),
    figure=st.sampled_from(["failure_probability", "failure_rate"]),
    share=powers_of_ten(-1.5, 0.3),
    period=st.none() | powers_of_ten(-1.5, 0),
)
def test_no_age_within_the_cap_is_cheaper(tested, figure, share, period):
    mean = tested.mean()
    cap = min(getattr(evaluate(tested, share * mean), figure) * 0.97, 1) + 1e-9
    period = period and period * mean
    ages = period * np.arange(1, 2000) if period else mean * np.geomspace(1e-3, 30, 2000)
    grid = evaluate(tested, np.append(ages, math.inf))
    risks = getattr(grid, figure)
    if (risks > cap).all() and period:
        with pytest.raises(ValueError, match="no multiple of period meets") as error:
            optimize(tested, period=period, **{f"max_{figure}": cap})
        assert least_in(error) == pytest.approx(risks.min(), rel=1e-5)
    elif (risks < cap).any():
        best = optimize(tested, period=period, **{f"max_{figure}": cap})
        assert getattr(best, figure) <= cap
        assert best.cost_rate <= grid.cost_rate[risks < cap].min() * (1 + 1e-9)
        assert evaluate(tested, best.age).cost_rate == pytest.approx(best.cost_rate, rel=1e-8)


@pytest.mark.parametrize("life", BATHTUBS)
def test_early_failures_put_a_floor_under_the_rate(life):
    grid = evaluate(system(life), np.linspace(300, 800, 5001))
    floor = grid.failure_rate.min()
    with pytest.raises(ValueError, match="no age meets max_failure_rate") as error:
        optimize(system(life), max_failure_rate=floor * (1 - 1e-5))
    assert least_in(error) == pytest.approx(floor, rel=1e-6)
    best = optimize(system(life), max_failure_rate=floor * (1 + 1e-5))
    assert best.age == pytest.approx(grid.age[np.argmin(grid.failure_rate)], rel=0.01)
    # The cap on the probability keeps the age below where the rate is least.
    with pytest.raises(ValueError, match="under the other cap") as error:
        optimize(system(life), max_failure_rate=floor * 1.01, max_failure_probability=0.23)
    within = grid.failure_rate[grid.failure_probability <= 0.23]
    assert least_in(error) == pytest.approx(within.min(), rel=1e-3)


@pytest.mark.parametrize(
    ("life", "least"), [(mf.Exponential(scale=50), 0.02), (mf.Weibull(shape=0.5, scale=50), 0.01)]
)
def test_replacing_cannot_lower_a_rate_that_does_not_rise(life, least):
    with pytest.raises(ValueError, match="least failure rate") as error:
        optimize(system(life), max_failure_rate=0.005)
    assert least_in(error) == pytest.approx(least)
    assert optimize(system(life), max_failure_rate=0.03).age == math.inf
    assert optimize(system(life), max_failure_probability=0.1).age == pytest.approx(life.ppf(0.1))


def test_a_cap_may_move_the_age_to_another_minimum():
    lives = [mf.Weibull(shape=12, scale=1), mf.Weibull(shape=1.8, scale=4)]
    pair = system(lives, structure="parallel", preventive_cost=20)
    first = optimize(pair).local_minima[0]
    best = optimize(pair, max_failure_probability=2 * evaluate(pair, first).failure_probability)
    assert (best.age, best.at_bound) == (pytest.approx(first, rel=1e-6), True)


def test_caps_broadcast_and_name_the_member_that_cannot_meet_them():
    fleet = system(mf.Weibull(shape=[2.5, 1], scale=900))
    best = optimize(fleet, max_failure_probability=[[0.01], [0.5]])
    assert best.at_bound.tolist() == [[True, True], [False, True]]
    assert best.age[0] == pytest.approx(fleet.components[0].ppf(0.01))
    with pytest.raises(ValueError, match=r"member \[1\] of the fleet.* is 0.001111111"):
        optimize(fleet, max_failure_rate=1e-4)


def test_the_frontier_is_the_optimum_under_each_cap():
    caps = [0.02, 0.5, 0.005]
    curve = frontier(system(), max_failure_probability=caps, period=10)
    alone = [optimize(system(), max_failure_probability=cap, period=10) for cap in caps]
    assert [best.periods for best in curve.optima] == [best.periods for best in alone]
    assert curve.cost_rate == pytest.approx([best.cost_rate for best in alone])
    table = curve.to_frame()
    assert table["max_failure_probability"].tolist() == caps
    assert table["at_bound"].tolist() == [True, False, True]
    assert pickle.loads(pickle.dumps(curve)) == curve
    assert curve.plot().lines[0].get_xdata().tolist() == sorted(caps)
    assert "Over the cap" in curve.optima[0].plot().get_legend_handles_labels()[1]
    for given_caps in ({}, {"max_failure_rate": [1], "max_failure_probability": [0.1]}):
        with pytest.raises(TypeError, match="exactly one"):
            frontier(system(), **given_caps)


@pytest.mark.parametrize(
    ("tested", "options", "reason"),
    [
        (system(mf.Exponential(scale=1)), {}, "hazard does not rise"),
        (system(stats.lomax(3)), {}, "hazard does not rise"),
        (system(mf.Weibull(shape=0.8, scale=1e6), failure_cost=5), {}, "hazard does not rise"),
        (system(failure_cost=12), {}, "costs too little more"),
        (system(mf.Gamma(shape=2, scale=1), failure_cost=20), {}, "costs too little more"),
        (system(mf.Lognormal(mu=0, sigma=1), preventive_cost=30), {}, "costs too little more"),
        (system(), {"period": 1e5}, "period is too long"),
        (system(failure_cost=[5, 50, 100]), {}, "1 of 3 run to failure"),
    ],
)
def test_an_infinite_age_is_explained(tested, options, reason):
    best = optimize(tested, **options)
    assert reason in best.reason
    assert reason in str(best)
    assert optimize(system()).reason is None
