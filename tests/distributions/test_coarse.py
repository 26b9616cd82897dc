"""Coarse tables against the formulas that they stand for."""

import numpy as np
import pytest

import maintfast as mf
from maintfast.distributions import _lives
from maintfast.distributions._coarse import Coarse
from maintfast.distributions._tabulated import Bathtub, LogLogistic

SHAPES, SCALES = np.array([1.5, 2.5, 6]), np.array([3, 1e3, 1e6])
FLEETS = [
    mf.Gamma(shape=SHAPES - 1, scale=SCALES),
    mf.Lognormal(mu=np.log(SCALES), sigma=1 / SHAPES),
    LogLogistic(shape=SHAPES, scale=SCALES),
    Bathtub(early_shape=0.6, early_scale=3 * SCALES, shape=SHAPES, scale=SCALES),
]


@pytest.mark.parametrize("life", FLEETS, ids=lambda x: type(x).__name__)
def test_both_ways_and_the_mean_match(life):
    coarse, levels = Coarse(life=life), np.geomspace(1e-3, 10, 40)[:, None]
    ages = life.ppf(-np.expm1(-levels))
    assert _lives.cumulative_hazard(coarse, ages) == pytest.approx(levels + 0 * ages, rel=1e-3)
    assert _lives.age_at(coarse, levels) == pytest.approx(ages, rel=1e-3)
    assert coarse.mean() == pytest.approx(life.mean(), rel=1e-3)


def test_a_held_hazard_does_not_fall():
    life = LogLogistic(shape=np.array([2.0, 4.0]), scale=100)
    held = _lives.hazard(Coarse(life=life, held=200), np.array([[150], [900]]))
    assert held == pytest.approx(life.hazard([[150], [200]]), rel=1e-3)
