"""Each family against its formula, and its sampler against its distribution function."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

from maintfast.copulas import FGM, Clayton, Frank, Gumbel, GumbelBarnett, _touchard
from tests.copulas import exact

EXTREMES = [Gumbel(1), Gumbel(3000), Clayton(1e-9), Clayton(1e4), Frank(1e-9), Frank(80)]
PAIRS_ONLY = [Frank(-3), Frank(-80), GumbelBarnett(1), FGM(1)]
CASES = [(copula, n) for copula in exact.MEMBERS + EXTREMES for n in (2, 4)]
CASES += [(copula, 2) for copula in PAIRS_ONLY]


@pytest.mark.parametrize(
    ("copula", "value"),
    [(Frank(80), 0.49133566), (Clayton(1e4), 0.49996534), (Gumbel(3000), 0.49991992)],
    ids=repr,
)
def test_very_strong_dependence_does_not_overflow(copula, value):
    assert copula.cdf([0.5, 0.5]) == pytest.approx(value, abs=5e-9)


@pytest.mark.parametrize(("copula", "dimension"), CASES, ids=repr)
def test_cdf_has_full_relative_precision_in_both_tails(copula, dimension):
    values = [1e-12, 1e-5, 0.01, 0.3, 0.5, 0.51, 0.9, 1 - 1e-6, 1 - 1e-13]
    points = np.random.default_rng(1).choice(values, (40, dimension))
    with exact.digits(130):
        expected = [float(exact.cdf(copula, u)) for u in points]
    np.testing.assert_allclose(copula.cdf(points), expected, rtol=1e-12)


@pytest.mark.parametrize("copula", exact.MEMBERS + EXTREMES, ids=repr)
def test_margins_are_uniform(copula):
    points = [[0.3, 1, 1], [1, 1, 0.8], [1, 1, 1], [0.4, 0, 1]]
    np.testing.assert_allclose(copula.cdf(points), [0.3, 0.8, 1, 0], rtol=1e-13)


@pytest.mark.parametrize(("copula", "dimension"), [*CASES, (GumbelBarnett(0.153607), 5)], ids=repr)
def test_samples_follow_the_cdf(copula, dimension):
    size = 40_000
    sample = copula.rvs(size, dimension, rng=2)
    assert sample.shape == (size, dimension)
    assert 0 < sample.min() < sample.max() < 1
    points = np.random.default_rng(3).choice([0.2, 0.5, 0.8, 0.95, 1], (25, dimension))
    expected = copula.cdf(points)
    seen = np.array([(sample <= u).all(axis=1).mean() for u in points])
    assert np.all(
        abs(seen - expected) <= 4.5 * np.sqrt(expected * (1 - expected) / size) + 2 / size
    )


def test_gumbel_barnett_samples_many_components_at_its_limit():
    copula = GumbelBarnett(1 / _touchard.largest_root(40))
    sample = copula.rvs(5000, 40, rng=1)
    assert stats.kstest(sample[:, -1], "uniform").pvalue > 1e-4
    share = copula.cdf([0.98] * 40)
    assert (sample <= 0.98).all(axis=1).mean() == pytest.approx(share, abs=4 * 0.5 / 5000**0.5)


@pytest.mark.parametrize("copula", [*exact.MEMBERS, *PAIRS_ONLY[::2], Frank(0.9)], ids=repr)
def test_tau_meets_its_definition(copula):
    """Tau is 1 - 4 ∫∫ (∂C/∂u)(∂C/∂v), here by differences on a grid."""
    edges = np.linspace(0, 1, 301)
    grid = copula.cdf(np.stack(np.meshgrid(edges, edges), axis=-1))
    across = np.diff(grid[1:] + grid[:-1], axis=1) / 2
    down = np.diff(grid[:, 1:] + grid[:, :-1], axis=0) / 2
    assert copula.tau == pytest.approx(1 - 4 * np.sum(across * down), abs=5e-5)


@pytest.mark.parametrize("copula", exact.MEMBERS + EXTREMES + PAIRS_ONLY, ids=repr)
def test_from_tau_inverts_tau(copula):
    assert type(copula).from_tau(copula.tau).theta == pytest.approx(copula.theta, rel=1e-10)


def test_franks_tau_is_continuous_where_its_two_formulas_meet():
    below, above = Frank([1, 1 + 1e-14]).tau
    assert below == pytest.approx(above, rel=1e-12)


def test_theta_broadcasts():
    fleet = Frank.from_tau([[0.2], [-0.6]])
    points = [[0.3, 0.4], [0.6, 0.7], [0.2, 0.9]]
    np.testing.assert_allclose(fleet.tau, [[0.2], [-0.6]])
    np.testing.assert_array_equal(fleet.cdf(points), [Frank(x).cdf(points) for [x] in fleet.theta])


@pytest.mark.parametrize(
    ("dimension", "limit"), [(2, 1), (3, 0.381966), (4, 0.222674), (5, 0.153607)]
)
def test_gumbel_barnett_is_refused_past_its_limit(dimension, limit):
    assert GumbelBarnett(limit).cdf([0.5] * dimension) > 0
    with pytest.raises(ValueError, match=f"above 0 and at most {limit}"):
        GumbelBarnett(limit + 2e-6).cdf([0.5] * dimension)


@pytest.mark.parametrize("degree", [2, 3, 10, 60])
def test_two_methods_agree_on_the_largest_touchard_root(degree):
    root = _touchard.largest_root(degree)
    assert root == pytest.approx(_touchard.all_roots(degree + 1).max(), rel=1e-12)
    assert root < math.e * degree


def test_a_copula_is_a_value():
    copula = Gumbel(theta=2)
    assert pickle.loads(pickle.dumps(copula)) == Gumbel(2.0) != Clayton(2)
    assert repr(copula) == "Gumbel(theta=2.0)"
    with pytest.raises(AttributeError):
        copula.theta = 0


def test_one_seed_gives_one_sample():
    first, again, other = (Clayton(2).rvs(5000, 3, rng=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert len(np.unique(first)) == first.size
    assert Clayton(2).rvs(0, 3).shape == (0, 3)
