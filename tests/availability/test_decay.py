"""The law of decay and the best time to replace, for units that never settle."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import integrate, optimize

import maintfast as mf
from maintfast import availability as av
from tests.availability.units import unit


@pytest.fixture(scope="module")
def run():
    decaying = unit(repair=av.KijimaI(q=0.5), repair_time=0.02)
    return av.simulate(decaying, horizon=20, replications=20_000, points=4000, rng=1)


def with_law(run, b0, b1, scale=1):
    times = run.times * scale
    return dataclasses.replace(run, times=times, availability=np.exp(-b0 * times**b1))


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_fit_decay_recovers_a_known_law(run, scale):
    b0 = 0.03 / scale**1.2
    assert with_law(run, b0, 1.2, scale).fit_decay() == pytest.approx((b0, 1.2), rel=1e-7)


def test_fit_decay_is_the_least_squares_fit(run):
    expected, _ = optimize.curve_fit(
        lambda t, b0, b1: np.exp(-b0 * t**b1), run.times, run.availability, p0=(0.1, 1)
    )
    assert run.fit_decay() == pytest.approx(expected, rel=1e-4)


def test_best_replacement_minimises_the_stated_cost(run):
    def cost(tau):
        return 5 / tau + 10 * (
            1 - integrate.quad(lambda t: np.exp(-0.03 * t**1.2), 0, tau)[0] / tau
        )

    expected = optimize.minimize_scalar(cost, bounds=(1, 20))
    best = with_law(run, 0.03, 1.2).best_replacement(cost=5, downtime_cost=10)
    assert best.interval == pytest.approx(expected.x, abs=run.times[0])
    assert best.cost_rate == pytest.approx(expected.fun, rel=1e-6)
    assert not best.at_bound
    assert best.plot().lines[1].get_xdata() == [best.interval]


def test_an_optimum_past_the_horizon_is_flagged(run):
    with pytest.warns(mf.MaintfastWarning, match="longer horizon"):
        assert run.best_replacement(cost=1e4, downtime_cost=1).at_bound


def test_a_unit_that_settles_is_never_replaced_at_a_high_price():
    settled = av.simulate(unit(), horizon=50, replications=2000, rng=2)
    best = settled.best_replacement(cost=1e4, downtime_cost=2)
    assert best.interval == math.inf
    assert best.cost_rate == pytest.approx(2 * (1 - settled.limiting_availability))
    with pytest.raises(ValueError, match="settles"):
        settled.fit_decay()
