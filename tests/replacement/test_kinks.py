"""Lives whose hazard jumps, and lives whose mean SciPy gets wrong."""

import numpy as np
import pytest
from scipy import integrate, stats

import maintfast as mf
from maintfast.replacement import System, optimize


@pytest.mark.parametrize("seed", range(12))
def test_the_best_age_can_be_where_a_failure_free_period_ends(seed):
    """No age costs less, by quadrature. A hazard that never rises leaves only that age or none."""
    rng = np.random.default_rng(seed)
    start = 10 ** rng.uniform(1, 6)
    shape = [1, rng.uniform(0.5, 1), rng.uniform(1, 3)][seed % 3]
    life = stats.weibull_min(shape, loc=start, scale=start * rng.uniform(0.3, 3))
    preventive = rng.uniform(1, 10)
    best = optimize(System(components=life, failure_cost=100, preventive_cost=preventive))

    def rate(age):
        length = start + integrate.quad(life.sf, start, age, epsrel=1e-11)[0]
        return (100 * life.cdf(age) + preventive * life.sf(age)) / length

    assert best.converged
    assert best.cost_rate == pytest.approx(rate(best.age), rel=1e-7)
    assert best.cost_rate <= min(map(rate, start * np.array([1, 1.001, 1.1, 2]))) * (1 + 1e-9)
    if shape <= 1:
        assert best.age == pytest.approx(start, rel=1e-6)


@pytest.mark.parametrize("shape", [0.4, 0.8])
def test_an_infinite_mean_is_refused_whatever_scipy_says(shape):
    life = stats.invweibull(shape)
    with pytest.raises(ValueError, match="finite mean"):
        System(components=life, failure_cost=9, preventive_cost=1)
    with pytest.raises(ValueError, match="finite mean"):
        mf.inspection.System(units=[_UNIT], inspection_cost=1, inspection_time=life)


def test_the_newer_kind_of_scipy_distribution_is_checked_too():
    life = stats.make_distribution(stats.invweibull)(c=0.8)
    with pytest.raises(ValueError, match="finite mean"):
        System(components=life, failure_cost=9, preventive_cost=1)


_UNIT = mf.inspection.Unit(
    wear=mf.inspection.GammaWear(shape=1, scale=1), rate_slope=1, pm_cost=1, replacement_cost=2
)
