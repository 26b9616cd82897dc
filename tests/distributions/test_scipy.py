"""SciPy's distributions work as lives, whatever SciPy says of their means."""

import math
import pickle
import warnings

import numpy as np
import pytest
from scipy import special, stats

import maintfast as mf
from maintfast import availability as av
from maintfast.distributions import _lives


def renewed(life, repair_time=5):
    return av.Unit(life=life, repair=av.KijimaII(q=0), repair_time=repair_time)


def histogram(counts, edges):
    return stats.rv_histogram((np.array(counts), np.array(edges)), density=False)


#: Families whose survival falls as the age to the power -index, with their means above index 1.
POWER_TAILS = {
    stats.invweibull: lambda index: special.gamma(1 - 1 / index),
    stats.fisk: lambda index: 1 / np.sinc(1 / index),
    stats.lomax: lambda index: 1 / (index - 1),
    stats.pareto: lambda index: index / (index - 1),
    stats.invgamma: lambda index: 1 / (index - 1),
    stats.loglaplace: lambda index: index**2 / (index**2 - 1),
}


@pytest.mark.parametrize("family", POWER_TAILS, ids=lambda x: x.name)
def test_a_mean_is_infinite_exactly_where_the_tail_is_too_long(family):
    for index in [1.0, *np.random.default_rng(1).uniform([0.3, 0.7, 1.05, 2], [0.7, 1, 2, 6])]:
        expected = 1e5 * POWER_TAILS[family](index) if index > 1 else math.inf
        life = _lives.life("life", family(index, scale=1e5))
        assert _lives.mean(life) == pytest.approx(expected, rel=1e-6), index


def test_a_unit_with_an_infinite_mean_life_is_always_up():
    """SciPy gives the mean as -4.9."""
    with warnings.catch_warnings(action="ignore", category=mf.MaintfastWarning):
        assert av.evaluate(renewed(stats.invweibull(0.8), 1)).availability == 1


def test_a_repair_time_with_an_infinite_mean_is_refused():
    """SciPy gives the mean as 2.36."""
    with pytest.raises(ValueError, match="repair_time must have a finite mean"):
        renewed(mf.Weibull(shape=2, scale=100), stats.invweibull(0.4))


def test_a_histogram_may_end_in_an_empty_bin():
    life = histogram([1, 3, 2, 0], [0, 100, 200, 300, 400])
    assert av.evaluate(renewed(life)).availability == pytest.approx(0.970874, abs=5e-7)


@pytest.mark.parametrize("seed", range(12))
def test_any_histogram_has_the_mean_of_its_bins(seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 50, 8) * rng.permutation([0, 0, 0, 0, 1, 1, 1, 1])
    edges = np.cumsum(rng.uniform(0.2, 1, 9)) * 10 ** rng.uniform(3, 6)
    mean = np.average((edges[1:] + edges[:-1]) / 2, weights=counts)
    figures = av.evaluate(renewed(histogram(counts, edges)))
    assert 1 - figures.availability == pytest.approx(5 / (mean + 5), rel=1e-6)


def test_histograms_are_equal_only_if_their_bins_are():
    short, again, long = (renewed(histogram([1, 2, 1], [0, 100, 200, x])) for x in (300, 300, 900))
    assert short == again == pickle.loads(pickle.dumps(short))
    assert hash(short) == hash(again) != hash(long)
    assert short != long


@pytest.mark.parametrize(
    ("make", "availability"),
    [
        (lambda: stats.Uniform(a=50, b=150), 0.952381),
        (lambda: stats.truncate(stats.Normal(mu=100, sigma=20), lb=0), 0.952381),
        (lambda: stats.make_distribution(stats.weibull_min)(c=2) * 100, 0.946594),
        (lambda: stats.exp(stats.Normal(mu=4, sigma=0.5)), 1 - 5 / (5 + math.exp(4.125))),
        (lambda: stats.Mixture([stats.Uniform(a=0, b=40), stats.Uniform(a=90, b=270)]), 100 / 105),
    ],
)
def test_scipys_random_variables_work(make, availability):
    unit = renewed(make())
    assert av.evaluate(unit).availability == pytest.approx(availability, abs=5e-7)
    assert unit == renewed(make()) != renewed(stats.Uniform(a=50, b=150.001))


def test_a_unit_with_a_random_variable_pickles():
    unit = renewed(stats.Uniform(a=50, b=150))
    assert av.evaluate(pickle.loads(pickle.dumps(unit))) == av.evaluate(unit)


@pytest.mark.parametrize(
    ("life", "message"),
    [
        (stats.Normal(mu=100, sigma=20), "life must not take negative values"),
        (stats.Uniform(a=[1, 2], b=5), "life must have one value per parameter"),
    ],
)
def test_an_unfit_random_variable_is_refused(life, message):
    with pytest.raises((ValueError, TypeError), match=message):
        renewed(life)
