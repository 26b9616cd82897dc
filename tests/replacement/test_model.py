"""A system's reliability, against inclusion-exclusion in exact arithmetic and closed forms."""

import itertools
import math
import pickle
from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

import maintfast as mf
from maintfast.copulas import FGM, Clayton, Frank, Gumbel, GumbelBarnett
from tests.copulas import exact
from tests.replacement.systems import JOINS, UNLIKE, system


def exact_sf(groups, needed, joins, copula, age):
    """``groups`` pairs each Weibull life with its count."""
    lives, counts = zip(*groups, strict=True)
    u = [(-((age / Decimal(x.scale)) ** Decimal(x.shape))).exp() for x in lives]
    if joins == "copula":
        u, needed = [1 - x for x in u], sum(counts) - needed + 1
    total = 0
    for subset in itertools.product(*(range(count + 1) for count in counts)):
        if (size := sum(subset)) >= needed:
            weight = math.comb(size - 1, needed - 1) * math.prod(map(math.comb, counts, subset))
            point = [x for x, count in zip(u, subset, strict=True) for _ in range(count)]
            # Components outside the subset are free, which FGM's formula needs to be told.
            point += [1] * (size < sum(counts))
            total += (-1) ** (size - needed) * weight * exact.cdf(copula, point)
    return 1 - total if joins == "copula" else total


def assert_exact(groups, needed, joins, copula, ages, digits=50):
    components = [life for life, count in groups for _ in range(count)]
    tested = system(components, structure=needed, **{joins: copula})
    for age in ages:
        with exact.digits(digits):
            step = Decimal("1e-14")
            here, later = (
                exact_sf(groups, needed, joins, copula, Decimal(age) + x) for x in (0, step)
            )
            density = float((here - later) / step)
        assert tested.sf(age) == pytest.approx(float(here), abs=1e-12)
        assert tested.hazard(age) * tested.sf(age) * age == pytest.approx(density * age, abs=1e-10)


@pytest.mark.parametrize("copula", [None, *exact.MEMBERS, Clayton(300), Gumbel(900)], ids=repr)
@pytest.mark.parametrize("joins", JOINS)
@pytest.mark.parametrize("needed", [1, 2, 3, 4])
def test_small_systems_are_exact(copula, joins, needed):
    groups = list(zip(UNLIKE, [1, 2, 1], strict=True))
    assert_exact(groups, needed, joins, copula, [100, 900, 1400])


@pytest.mark.parametrize("joins", JOINS)
@pytest.mark.parametrize("needed", [1, 2])
def test_negative_frank_is_exact(joins, needed):
    assert_exact([(UNLIKE[0], 1), (UNLIKE[1], 1)], needed, joins, Frank(-12), [100, 900, 1400])


@pytest.mark.parametrize(
    "copula",
    [*map(Gumbel, [1, 1.01, 2, 30]), *map(Clayton, [1e-6, 2, 40]), *map(Frank, [0.1, 6, 40])],
    ids=repr,
)
@pytest.mark.parametrize(
    ("counts", "needed", "joins"),
    [((7, 5), 8, "survival_copula"), ((11,), 11, "copula"), ((40,), 12, "copula")],
)
def test_conditioning_on_the_frailty_is_exact(copula, counts, needed, joins):
    groups = list(zip(UNLIKE, counts, strict=False))
    assert_exact(groups, needed, joins, copula, [500, 950], digits=70)


@pytest.mark.parametrize("copula", [Gumbel(1.5), Clayton(1), Frank(4)], ids=repr)
def test_a_hundred_dependent_components_are_exact(copula):
    assert_exact([(UNLIKE[0], 100)], 70, "survival_copula", copula, [600], digits=75)


@pytest.mark.parametrize("copula", [None, FGM(1)], ids=repr)
@pytest.mark.parametrize("needed", [1, 2, 400, 999, 1000])
def test_a_thousand_independent_components_are_binomial(copula, needed):
    life = UNLIKE[0]
    ages = life.ppf(1 - (needed - np.array([0.9, 0.5, 0.1])) / 1000)
    expected = stats.binom.sf(needed - 1, 1000, life.sf(ages))
    tested = system([life] * 1000, structure=needed, copula=copula)
    np.testing.assert_allclose(tested.sf(ages), expected, rtol=1e-10)


def test_a_gumbel_series_of_like_weibulls_is_a_weibull():
    tested = system([UNLIKE[0]] * 1000, survival_copula=Gumbel(2))
    same = mf.Weibull(shape=2.5, scale=900 / 1000 ** (1 / 5))
    ages = [0, 1e-3, 200, 1e6]
    np.testing.assert_allclose(tested.sf(ages), same.sf(ages), rtol=1e-12)
    np.testing.assert_allclose(tested.hazard(ages), same.hazard(ages), rtol=1e-12)
    assert tested.mean() == pytest.approx(same.mean(), rel=1e-10)
    assert tested.sf(math.inf) == 0


@pytest.mark.parametrize(
    "life",
    [
        *(mf.Weibull(shape=k, scale=3) for k in (0.01, 0.1, 1, 50, 1e6)),
        *(mf.Gamma(shape=k, scale=1e-50) for k in (0.01, 3, 1e5)),
        *(mf.Lognormal(mu=100, sigma=s) for s in (1e-6, 1, 10)),
        stats.uniform(2, 3),
        stats.triang(0.3),
        stats.weibull_min(0.7, loc=5),
        stats.fisk(2.5, scale=10),
    ],
    ids=lambda life: life.dist.name if hasattr(life, "dist") else repr(life),
)
def test_the_mean_of_one_component_is_its_own(life):
    assert system(life).mean() == pytest.approx(life.mean(), rel=1e-9)


def test_a_tail_too_long_to_integrate_warns():
    with pytest.warns(mf.MaintfastWarning, match="mean may be off"):
        system(stats.pareto(1.05)).mean()


def test_the_hazard_at_age_zero_is_its_limit():
    constant, falling = mf.Exponential(scale=2), mf.Weibull(shape=0.3, scale=1)
    assert system([constant] * 4, survival_copula=Gumbel(2)).hazard(0) == pytest.approx(1)
    assert system([constant] * 2, structure="parallel").hazard(0) == 0
    assert system([falling] * 2, structure="parallel").hazard(0) == math.inf


def test_a_hazard_lost_to_rounding_is_nan_with_a_warning():
    tested = system([UNLIKE[0]] * 3, copula=Clayton(1))
    with pytest.warns(mf.MaintfastWarning, match="too near 0"):
        assert np.isnan(tested.hazard([900, 3000])).tolist() == [False, True]


def test_equal_components_need_not_be_one_object():
    copies = [mf.Weibull(shape=2.5, scale=900) for _ in range(4)]
    one, other = (system(x, structure=2, copula=Frank(3)) for x in (copies, copies[:1] * 4))
    assert one == other
    assert one.sf(800) == other.sf(800)


def test_a_system_pickles_after_use():
    tested = system([stats.fisk(3), UNLIKE[0]], copula=GumbelBarnett(0.5))
    before = tested.mean()
    copy = pickle.loads(pickle.dumps(tested))
    assert (copy, copy.mean()) == (tested, before)
