"""Single Weibulls with discounting or deviation costs, which are solved without a table."""

import math

import numpy as np
import pytest
from scipy import integrate

import maintfast as mf
from maintfast._cython import _kernels
from maintfast.replacement import System, optimize

#: A table's error is at least 1e-10, so a smaller one shows that none was built.
WITHOUT_TABLE = 2e-11
RATES = ["cost_rate", "run_to_failure_cost_rate"]
OTHERS = ["failure_probability", "failure_rate", "preventive_rate", "mean_cycle"]


@pytest.fixture
def _each_instruction_set(instruction_set):
    _kernels.use_instruction_set(instruction_set)
    yield
    _kernels.use_instruction_set("")


def extreme_assets(count, seed):
    """Shapes and terms at a scale of 1, on both sides of every limit of the quadrature rule."""
    rng = np.random.default_rng(seed)

    def either(usual, extreme, absent=0.0):
        powers = np.where(
            rng.random(count) < 0.6, rng.uniform(*usual, count), rng.uniform(*extreme, count)
        )
        return 10**powers * (rng.random(count) >= absent)

    return 1 + either((-1, 1), (-3, 2.3)), {
        "failure_cost": 0.999 + either((-1, 2), (-4, 12)),
        "late_cost": either((-2, 2), (-12, 9), absent=0.5),
        "early_cost": either((-2, 2), (-12, 9), absent=0.5),
        "discount_rate": either((-2, 1.5), (-25, 2.7), absent=0.15),
    }


def solve(shape, terms, scale=1.0, copies=1):
    """Copies in series have the same Weibull life as the one, but are solved by a table."""
    scaled = {name: x if name == "failure_cost" else x / scale for name, x in terms.items()}
    life = mf.Weibull(shape=shape, scale=scale * copies ** (1 / shape))
    return optimize(System(components=[life] * copies, preventive_cost=1, **scaled))


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_agrees_with_the_table_over_extreme_parameters(scale):
    assets = extreme_assets(10_000, seed=1)
    best, expected = solve(*assets, scale), solve(*assets, scale, copies=2)
    direct = best.error < WITHOUT_TABLE
    assert 0.5 < direct.mean() < 0.9
    assert np.isinf(expected.age).mean() > 0.05
    np.testing.assert_array_equal(np.isinf(best.age), np.isinf(expected.age))
    for names, tolerance in [(RATES, 3e-10), (["age"], 1e-7), (OTHERS, 1e-6)]:
        for name in names:
            ours, theirs = getattr(best, name)[direct], getattr(expected, name)[direct]
            np.testing.assert_allclose(ours, theirs, rtol=tolerance, err_msg=name)
    np.testing.assert_allclose(best.cost_rate, expected.cost_rate, rtol=1e-9)
    np.testing.assert_allclose(best.saving, expected.saving, rtol=1e-7, atol=1e-7)


def by_quadrature(shape, age, *, failure_cost, late_cost, early_cost, discount_rate):
    """The cost rate from its definition, integrated over the log of the cumulative hazard."""

    def mean(function, start, end):
        def integrand(v):
            return function(math.exp(v / shape)) * math.exp(v - math.exp(v))

        edges = np.linspace(start, end, 13)[1:-1]
        return integrate.quad(integrand, start, end, points=edges, epsabs=0, epsrel=1e-13)[0]

    def span(t):
        return -math.expm1(-discount_rate * t) / discount_rate if discount_rate else t

    def failure(t):
        return math.exp(-discount_rate * t) * (failure_cost + late_cost * (age - t))

    end = shape * math.log(age)
    alive, start = math.exp(-math.exp(end)), min(end, 0) - 80
    left = mean(lambda t: t - age, end, 5) if early_cost else 0
    cost = mean(failure, start, end) + math.exp(-discount_rate * age) * (alive + early_cost * left)
    return cost / (mean(span, start, end) + alive * span(age))


@pytest.mark.usefixtures("_each_instruction_set")
def test_cost_rates_are_within_the_stated_error_of_quadrature():
    shapes, terms = extreme_assets(400, seed=2)
    best = solve(shapes, terms)
    for i in np.flatnonzero(best.error < WITHOUT_TABLE):
        shape, own = shapes[i], {name: x[i] for name, x in terms.items()}
        rate = by_quadrature(shape, best.age[i], **own)
        assert best.cost_rate[i] == pytest.approx(rate, rel=best.error[i], abs=0)
        never = by_quadrature(shape, 100 ** (1 / shape), **own | {"late_cost": 0, "early_cost": 0})
        assert best.run_to_failure_cost_rate[i] == pytest.approx(never, rel=best.error[i], abs=0)


@pytest.mark.parametrize("shape", [1.02, 1.5, 2, 3.3, 6, 10, 16, 30, 100])
@pytest.mark.parametrize("discount_rate", [1e-9, 0.1, 1, 5, 12, 20])
def test_running_to_failure_is_accurate_up_to_the_limits_of_the_rule(shape, discount_rate):
    terms = {"failure_cost": 1e12 if shape < 30 else 1e19, "late_cost": 0, "early_cost": 0}
    terms["discount_rate"] = discount_rate
    best = solve(shape, terms)
    never = by_quadrature(shape, 100 ** (1 / shape), **terms)
    assert best.run_to_failure_cost_rate == pytest.approx(never, rel=best.error, abs=0)


def test_the_one_minimum_is_listed():
    best = solve(3.46597396, {"failure_cost": 11 / 3, "discount_rate": 0.04 * 81.44317}, 81.44317)
    assert best.error < WITHOUT_TABLE
    assert best.local_minima == (best.age,)
    assert best.age == pytest.approx(59.1975, abs=1e-4)
