"""The cost rate, against quadrature of its definition and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import maintfast as mf
from maintfast import copulas, replacement
from tests.replacement.systems import UNLIKE, system, systems


def integral(function, start, end):
    """Gauss-Legendre on many small panels in the logarithm of the age."""
    edges = np.linspace(math.log(start), math.log(end), 401)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = (edges[1] - edges[0]) / 2
    ages = np.exp(edges[:-1, None] + half * (1 + nodes))
    return half * np.sum(function(ages) * ages * weights)


def defined_rate(tested, age):
    """The mean discounted cost of a cycle over its mean discounted length."""

    def discount(t):
        return np.exp(-tested.discount_rate * t)

    def failure(t):
        cost = tested.failure_cost + tested.late_cost * (age - t)
        return cost * discount(t) * tested.hazard(t) * tested.sf(t)

    def split(function):
        return integral(function, 1e-30, age / 100) + integral(function, age / 100, age)

    left = integral(tested.sf, age, age * 30) + integral(tested.sf, age * 30, 1e7)
    planned = discount(age) * (tested.preventive_cost * tested.sf(age) + tested.early_cost * left)
    return (split(failure) + planned) / split(lambda t: discount(t) * tested.sf(t))


@given(systems(), st.floats(0.2, 1))
def test_meets_the_definition(tested, share):
    age = share * tested.mean()
    result = replacement.evaluate(tested, age)
    assert result.cost_rate == pytest.approx(defined_rate(tested, age), rel=1e-9)
    assert result.converged


@pytest.mark.parametrize("rate", [0, 0.3, 1e4])
def test_a_constant_hazard_meets_its_closed_form_at_any_age(rate):
    ages = np.array([1e-150, 1e-9, 0.1, 2, 50, 1e4, 1e100])
    tested = system(mf.Exponential(scale=2), late_cost=7, early_cost=3, discount_rate=rate)
    decay = 0.5 + rate
    length = -np.expm1(-decay * ages) / decay
    cost = 50 * length + 3.5 * (ages - length) / decay + (12 + 3 * 2) * np.exp(-decay * ages)
    np.testing.assert_allclose(replacement.evaluate(tested, ages).cost_rate, cost / length, 1e-9)


def test_counts_of_replacements_are_not_discounted():
    result = replacement.evaluate(system(mf.Exponential(scale=2), discount_rate=0.5), age=1)
    failed = -math.expm1(-0.5)
    assert result.failure_probability == pytest.approx(failed, rel=1e-12)
    assert result.mean_cycle == pytest.approx(2 * failed, rel=1e-10)
    assert result.failure_rate == pytest.approx(0.5, rel=1e-10)
    assert result.preventive_rate == pytest.approx((1 - failed) / (2 * failed), rel=1e-10)


def test_a_life_with_kinks_meets_its_closed_form():
    ages = np.array([1, 2, 2.001, 3.3, 5, 9])
    failed = np.clip((ages - 2) / 3, 0, 1)
    length = np.minimum(ages, 5) - 1.5 * failed**2
    expected = (12 + 88 * failed + 4 * (ages - length) + 2 * (3.5 - length)) / length
    result = replacement.evaluate(system(stats.uniform(2, 3), late_cost=4, early_cost=2), ages)
    np.testing.assert_allclose(result.cost_rate, expected, rtol=1e-9)


def test_an_infinite_age_runs_to_failure():
    result = replacement.evaluate(system(late_cost=[0, 1], early_cost=1), math.inf)
    np.testing.assert_allclose(result.cost_rate, [100 / UNLIKE[0].mean(), math.inf], rtol=1e-10)
    assert result.failure_probability.tolist() == [1, 1]


@pytest.mark.parametrize(("count", "thetas"), [(3, [1.5, 4]), (12, [3, 1.5])])
def test_every_number_broadcasts(count, thetas):
    def build(shape, theta, cost):
        lives = [mf.Weibull(shape=shape, scale=900)] + [UNLIKE[1]] * (count - 1)
        return system(lives, structure=2, copula=copulas.Gumbel(theta), late_cost=cost)

    shapes, costs, ages = [2, 3], [0, 0.1], np.array([400, 900, 2000])
    fleet = build(np.reshape(shapes, (2, 1, 1)), thetas, costs)
    result = replacement.evaluate(fleet, ages[:, None])
    assert result.cost_rate.shape == result.age.shape == (2, 3, 2)
    assert len(result.to_frame()) == 12
    for i, j in np.ndindex(2, 2):
        alone = replacement.evaluate(build(shapes[i], thetas[j], costs[j]), ages)
        np.testing.assert_array_equal(result.cost_rate[i, :, j], alone.cost_rate)


def test_rounding_that_swamps_the_chance_of_failure_is_reported():
    tested = system([UNLIKE[0]] * 10, structure=1, survival_copula=copulas.Clayton(1))
    dear = system(**tested._fields() | {"failure_cost": 1e14})
    assert replacement.evaluate(tested, 200).converged
    with pytest.warns(mf.MaintfastWarning, match="may be off"):
        assert not replacement.evaluate(dear, 200).converged
