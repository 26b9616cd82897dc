"""The four distributions against SciPy, and hazard tables against their distributions."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import maintfast as mf
from maintfast._core import common
from maintfast.distributions import _lives
from tests.support import assert_ctrl_c_stops

PAIRS = [
    *[(mf.Weibull(shape=k, scale=3), stats.weibull_min(k, scale=3)) for k in (0.3, 1, 2.5, 40)],
    (mf.Exponential(scale=3), stats.expon(scale=3)),
    *[(mf.Gamma(shape=k, scale=3), stats.gamma(k, scale=3)) for k in (0.05, 0.7, 1, 4, 3000)],
    *[(mf.Lognormal(mu=1, sigma=s), stats.lognorm(s, scale=math.e)) for s in (0.01, 0.5, 3)],
]
SHARES = np.array([1e-12, 1e-5, 0.02, 0.3, 0.5, 0.9, 1 - 1e-6])
SMOOTH = [
    stats.fisk(3, scale=1e-6),
    stats.exponweib(2, 0.5),
    stats.weibull_min(0.5, loc=2, scale=1e6),
    stats.uniform(1, 2),
    stats.beta(2, 3),
    stats.pareto(2.5),
    stats.truncnorm(-5, math.inf, loc=10, scale=2),
    stats.invgauss(0.5),
    stats.gompertz(0.01),
    stats.fatiguelife(0.5),
    stats.rice(2),
]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
def test_methods_agree_with_scipy(ours, theirs):
    x = theirs.ppf(SHARES)
    assert ours.ppf(SHARES) == pytest.approx(x, rel=1e-10, abs=0)
    for name in ("sf", "cdf", "pdf"):
        assert getattr(ours, name)(x) == pytest.approx(getattr(theirs, name)(x), rel=1e-10, abs=0)
    assert ours.hazard(x) == pytest.approx(theirs.pdf(x) / theirs.sf(x), rel=1e-10, abs=0)
    assert ours.cumulative_hazard(x) == pytest.approx(-theirs.logsf(x), rel=1e-10)
    assert ours.mean() == pytest.approx(theirs.mean())
    assert stats.kstest(ours.rvs(2000, rng=1), theirs.cdf).pvalue > 1e-3
    assert _lives.parametric(theirs).ppf(0.4) == pytest.approx(ours.ppf(0.4))


@pytest.mark.parametrize("life", [ours for ours, _ in PAIRS])
def test_the_ends_of_the_support(life):
    assert life.sf([-1, 0, math.inf]).tolist() == [1, 1, 0]
    assert life.pdf([-1, math.inf]).tolist() == [0, 0]
    assert life.ppf([0, 1]).tolist() == [0, math.inf]
    assert pickle.loads(pickle.dumps(life)) == life


def test_tails_stay_accurate_where_survival_underflows():
    assert mf.Gamma(shape=2, scale=1).cumulative_hazard(1e4) == pytest.approx(
        1e4 - math.log(10_001)
    )
    assert mf.Gamma(shape=2, scale=1).hazard(1e4) == pytest.approx(1e4 / 10_001, rel=1e-12)
    level = mf.Lognormal(mu=0, sigma=0.01).cumulative_hazard(math.e)
    assert level == pytest.approx(-special.log_ndtr(-100), rel=1e-13)


@pytest.mark.parametrize("life", [mf.Weibull(shape=2, scale=10), stats.rayleigh(0, 50**0.5)])
def test_median_remaining_life_at_a_very_high_age(life, instruction_set):
    packed = _lives.pack([life], vector=True)
    level = common.vector_cumulative_hazard(packed, np.array([1000.0]))
    remaining = common.vector_age_at(packed, level + math.log(2))[0] - 1000
    assert remaining == pytest.approx(0.034657, abs=5e-7)


def test_parameters_broadcast():
    fleet = mf.Gamma(shape=[[1], [2]], scale=[1, 2, 3])
    assert fleet.sf(2) == pytest.approx(stats.gamma([[1], [2]], scale=[1, 2, 3]).sf(2))
    assert fleet.rvs(rng=1).shape == (2, 3)
    assert fleet.rvs((5, 2, 3), rng=1).shape == (5, 2, 3)
    with pytest.raises(ValueError, match="size must end in"):
        fleet.rvs(5)


@pytest.mark.parametrize("scale", [2, [[1], [2], [3]], np.linspace(1, 2, 7001)])
def test_many_values_are_those_of_one_call_to_numpy_or_scipy(scale):
    """They are computed in blocks, whose edges fall inside the rows."""
    life = mf.Gamma(shape=2.5, scale=scale)
    draws = life.rvs((2, 3, 7001), rng=1)
    assert np.array_equal(draws, np.random.default_rng(1).gamma(2.5, scale, (2, 3, 7001)))
    ages = draws[::-1, :, ::-1]
    assert_allclose(life.sf(ages), stats.gamma(2.5, scale=scale).sf(ages), rtol=1e-10)


def test_ctrl_c_stops_many_values():
    life, shares = mf.Gamma(shape=3, scale=1), np.linspace(0, 1, 4_000_000)
    assert_ctrl_c_stops(lambda: [life.ppf(shares) for _ in range(9)])
    assert_ctrl_c_stops(lambda: life.rvs(200_000_000))


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1e3, [], 1e300, "2", None, True])
def test_bad_parameters_are_refused_by_name(bad):
    for family, good in [
        (mf.Weibull, {"shape": 1, "scale": 1}),
        (mf.Gamma, {"shape": 1, "scale": 1}),
        (mf.Exponential, {"scale": 1}),
        (mf.Lognormal, {"mu": 0, "sigma": 1}),
    ]:
        for name in good:
            with pytest.raises((ValueError, TypeError), match=name):
                family(**good | {name: bad})


@pytest.mark.parametrize("bad", [math.nan, "2", None, [[1], []], 1j])
@pytest.mark.parametrize("method", ["sf", "cdf", "pdf", "ppf", "hazard", "cumulative_hazard"])
def test_bad_arguments_are_refused(method, bad):
    with pytest.raises((ValueError, TypeError), match="must"):
        getattr(mf.Weibull(shape=2, scale=1), method)(bad)


@pytest.mark.parametrize("shape", [0.05, 0.5, 1, 3, 8])
def test_vector_powers_match_the_standard_library(shape, instruction_set):
    x = np.exp(np.random.default_rng(1).uniform(-30, 30, 20_001))
    packed = _lives.pack([mf.Weibull(shape=shape, scale=1)])
    assert_allclose(common.vector_cumulative_hazard(packed, x), x**shape, rtol=1e-12)
    assert_allclose(common.vector_age_at(packed, x), x ** (1 / shape), rtol=1e-12)
    assert common.vector_cumulative_hazard(packed, np.array([0, 5e-324])).max() < 1e-300


@pytest.mark.parametrize("life", [*SMOOTH, *(ours for ours, _ in PAIRS[5:])])
def test_tables_match_their_distribution(life, instruction_set):
    shares = np.linspace(0.001, 0.999, 1001)
    ages, levels = life.ppf(shares), -np.log1p(-shares)
    packed = _lives.pack([_lives.life("life", life)], vector=True)
    assert packed.tables.size > 0
    for forward in (common.cumulative_hazard, common.vector_cumulative_hazard):
        assert_allclose(forward(packed, ages), levels, rtol=1e-8)
    for inverse in (common.age_at, common.vector_age_at):
        assert_allclose(inverse(packed, levels), ages, rtol=1e-8)
    assert_allclose(common.hazard(packed, ages), life.pdf(ages) / (1 - shares), rtol=1e-5)


@pytest.mark.parametrize(
    "life", [stats.triang(0.3), stats.rv_histogram(([1, 3, 0, 2], [0, 1, 2, 3, 4]))()]
)
def test_tables_follow_kinks_and_gaps(life):
    shares = np.linspace(0.001, 0.999, 1000)
    drawn = _lives.age_at(_lives.life("life", life), -np.log1p(-shares))
    assert life.cdf(drawn) == pytest.approx(shares, abs=2e-4)
    assert np.median(abs(life.cdf(drawn) - shares)) < 1e-9


def test_a_tail_that_scipy_gets_by_subtraction_is_integrated_instead():
    ages = np.geomspace(3, 1e7, 200)
    assert_allclose(_lives.cumulative_hazard(stats.fisk(5), ages), np.log1p(ages**5), rtol=1e-9)


def test_a_distribution_given_only_by_its_density_is_tabulated():
    class Erlang(stats.rv_continuous):
        def _pdf(self, x):
            return x * np.exp(-x)

    life = _lives.life("life", Erlang(a=0)())
    ages = np.array([0.01, 1, 5, 30, 300])
    assert _lives.cumulative_hazard(life, ages) == pytest.approx(ages - np.log1p(ages), rel=1e-6)


@pytest.mark.parametrize("count", [1, 3])
def test_no_cubic_of_a_table_straddles_two_cache_lines(count):
    lives = [stats.fisk(2 + k) for k in range(count)]
    packed = _lives.pack(lives)
    starts = packed.tables.ctypes.data + 8 * packed.rows["table"]
    assert (starts % 32).tolist() == [0] * count
