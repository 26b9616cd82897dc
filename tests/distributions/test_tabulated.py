"""The lives that only fits return, against SciPy and quadrature."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import maintfast as mf
from maintfast import availability as av
from maintfast.distributions import _lives
from maintfast.distributions._tabulated import Bathtub, FirstOf, LogLogistic, Weibull3

EARLY, LATE = stats.weibull_min(0.6, scale=9e6), stats.weibull_min(4, scale=1e6)
LONG = stats.lognorm(0.5, scale=np.exp(14))
#: Each life, and the SciPy distributions whose survival functions multiply to give its own.
CASES = [
    (LogLogistic(shape=3, scale=1e6), [stats.fisk(3, scale=1e6)]),
    (Weibull3(shape=0.8, scale=1e6, location=2e5), [stats.weibull_min(0.8, 2e5, 1e6)]),
    (Bathtub(early_shape=0.6, early_scale=9e6, shape=4, scale=1e6), [EARLY, LATE]),
    (FirstOf(modes=(mf.Weibull(shape=4, scale=1e6), mf.Lognormal(mu=14, sigma=0.5))), [LATE, LONG]),
]
AGES = np.array([3e5, 7e5, 1e6, 2e6])


@pytest.mark.parametrize(("life", "parts"), CASES, ids=lambda x: type(x).__name__)
class TestEachLife:
    def test_formulas_and_tables_match_scipy(self, life, parts):
        levels = -sum(part.logsf(AGES) for part in parts)
        hazards = sum(part.pdf(AGES) / part.sf(AGES) for part in parts)
        assert life.cumulative_hazard(AGES) == pytest.approx(levels, rel=1e-12)
        assert life.hazard(AGES) == pytest.approx(hazards, rel=1e-12)
        assert life.ppf(life.cdf(AGES[:3])) == pytest.approx(AGES[:3], rel=1e-12)
        assert _lives.cumulative_hazard(life, AGES) == pytest.approx(levels, rel=1e-8)

    def test_a_renewed_unit_is_up_for_its_mean_life(self, life, parts):
        def survival(x):
            return np.prod([part.sf(1e6 * x) for part in parts])

        pieces = [(0, 0.2), (0.2, 5), (5, np.inf)]
        mean = 1e6 * sum(integrate.quad(survival, *piece)[0] for piece in pieces)
        unit = av.Unit(life=life, repair=av.KijimaII(q=0), repair_time=4)
        assert life.mean() == pytest.approx(mean, rel=1e-7)
        assert 1 - av.evaluate(unit).availability == pytest.approx(4 / (mean + 4), rel=1e-6)

    def test_draws_follow_the_distribution(self, life, parts):
        assert stats.kstest(life.rvs(2000, rng=1), life.cdf).pvalue > 0.001

    def test_the_ends_give_numbers(self, life, parts):
        assert life.sf([-1, 0, np.inf]).tolist() == [1, 1, 0]
        assert life.ppf([0, 1]).tolist() == [getattr(life, "location", 0), np.inf]
        assert (life.pdf([-1, 0, 1e300, np.inf]) >= 0).all()

    def test_it_pickles_and_prints_its_formula(self, life, parts):
        assert pickle.loads(pickle.dumps(life)) == life
        assert str(life).startswith(f"{life!r}, where sf(t)")


def test_a_fleet_matches_its_members():
    def downtime(shape):
        life = Bathtub(early_shape=0.7, early_scale=500, shape=shape, scale=100)
        return av.evaluate(av.Unit(life=life, repair=av.KijimaII(q=0.5), repair_time=1))

    each = [downtime(shape).availability for shape in (2, 3)]
    assert downtime([2, 3]).availability == pytest.approx(each, rel=1e-12)
