"""The time that gamma wear takes to pass a level."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, special

from maintfast import availability, replacement
from maintfast.distributions import _lives
from maintfast.inspection import GammaWear

LIFE = GammaWear(shape=1, scale=1).life(10)


def test_meets_the_reference():
    assert LIFE.cdf(10) == pytest.approx(0.45793, abs=5e-6)
    assert LIFE.mean() == pytest.approx(10.5, rel=1e-7)
    assert pickle.loads(pickle.dumps(LIFE)) == LIFE
    assert LIFE.sf([-1, 0, math.inf]).tolist() == [1, 1, 0]
    assert LIFE.ppf([0, 1]).tolist() == [0, math.inf]
    assert LIFE.hazard(0) == pytest.approx(special.exp1(10))


def test_agrees_with_simulated_paths_of_wear():
    life, step = GammaWear(shape=0.02, scale=3).life(7), 20
    paths = np.random.default_rng(1).gamma(0.02 * step, 3, (20_000, 12)).cumsum(axis=1)
    ages = step * np.arange(1, 13)
    error = 4 * math.sqrt(0.25 / 20_000)
    assert life.cdf(ages) == pytest.approx((paths > 7).mean(axis=0), abs=error)
    assert life.cdf(ages) == pytest.approx(
        (life.rvs((20_000, 1), rng=1) <= ages).mean(0), abs=error
    )


@pytest.mark.parametrize("scales", [1e-20, 0.01, 1, 40, 3000, 1e5])
def test_its_curves_and_its_table_agree(scales):
    life = GammaWear(shape=1e-3, scale=2).life(2 * scales)
    shares = np.array([1e-6, 0.01, 0.5, 0.99, 1 - 1e-6])
    ages = life.ppf(shares)
    assert special.gammaincc(1e-3 * ages, scales) == pytest.approx(shares, rel=1e-9)
    ages = np.append(ages, ages[-1] * np.array([1.2, 3, 100]))
    assert _lives.cumulative_hazard(life, ages) == pytest.approx(
        life.cumulative_hazard(ages), rel=1e-7
    )
    assert _lives.hazard(life, ages) == pytest.approx(life.hazard(ages), rel=1e-5)
    area = integrate.quad(life.sf, 0, 3 * ages[4], points=[*ages[:5], ages[0] * 0.99])[0]
    assert life.mean() == pytest.approx(area, rel=1e-8)


def test_the_models_take_it():
    system = replacement.System(components=LIFE, failure_cost=10, preventive_cost=1)
    best = replacement.optimize(system)
    length = integrate.quad(LIFE.sf, 0, best.age)[0]
    assert best.cost_rate == pytest.approx((1 + 9 * LIFE.cdf(best.age)) / length, rel=1e-8)
    unit = availability.Unit(life=LIFE, repair=availability.KijimaII(q=0), repair_time=0.5)
    assert availability.evaluate(unit).availability == pytest.approx(10.5 / 11, rel=1e-6)


def test_levels_may_be_a_fleet():
    assert GammaWear(shape=2, scale=1).life([10, 20]).mean() == pytest.approx([5.25, 10.25])
