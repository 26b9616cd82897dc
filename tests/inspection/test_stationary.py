"""The law of the wear that an inspection finds."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

from maintfast.inspection import GammaWear, PoissonWear, evaluate, simulate, stationary
from tests.inspection.systems import PAIR, log_uniform, policy, random_unit, system_of, unit


def alone(wear, pm_factor):
    return system_of(unit(wear=wear, pm_factor=pm_factor))


def assert_agrees_with_evaluate(system, chosen, law):
    exact = evaluate(system, chosen)
    pm, replacement = exact.pm_probability[law.unit], exact.replacement_probability[law.unit]
    beyond = 1 - law.cdf([law.pm_level, law.replacement_level])
    assert beyond == pytest.approx([pm + replacement, replacement], abs=2e-6)
    assert law.mean() == exact.mean_wear[law.unit]
    # The mean of the law itself, by the midpoint rule.
    edges = np.linspace(0, law.ppf(1 - 1e-9), 200_001)
    area = np.sum(1 - law.cdf(edges[1:] - edges[1] / 2)) * edges[1]
    assert area == pytest.approx(law.mean(), rel=2e-5, abs=edges[1] / 2)
    assert law.converged


def test_exponential_rises_have_a_closed_form():
    """Wear is found evenly up to the PM level, and passes it by an exponential amount."""
    law = stationary(alone(GammaWear(shape=1, scale=1), 0), policy(1, 2, 4))
    wear = np.linspace(0, 20, 1001)
    assert law.cdf(wear) == pytest.approx(
        np.where(wear < 2, wear / 3, 1 - np.exp(2 - wear) / 3), abs=1e-6
    )
    assert law.ppf([0, 0.5, 1]) == pytest.approx([0, 1.5, math.inf])
    assert (law.cdf(-1), law.cdf(math.inf)) == (0, 1)


@pytest.mark.parametrize("shape", [0.02, 0.3, 2.5, 400])
def test_renewals_add_up_gamma_laws(shape):
    """Below the level, the law is that of one rise, or two, and so on, each once in a cycle."""
    level = 3 + 4.3 * shape
    law = stationary(alone(GammaWear(shape=shape, scale=1), 0), policy(1, level, level))
    wear = np.append(np.geomspace(1e-12, level, 60), np.linspace(0, level, 200))
    sums = stats.gamma.cdf(wear[:, None], shape * np.arange(1, 40 / min(shape, 1))).sum(axis=1)
    assert law.cdf(wear) == pytest.approx(sums / (1 + sums[-1]), abs=2e-6)


@pytest.mark.parametrize(
    ("shape", "factor", "levels"),
    [
        (1e-4, 0.5, (2, 4)),
        (0.05, 0.9, (0.5, math.inf)),
        (0.4, 0.7, (0, 3)),
        (0.4, 0.7, (0, math.inf)),
        (1, 0.4, (0, 0)),
        (1, 1, (2, 4)),
        (1, 0.5, (2, 4)),
        (2, 0.3, (1e4, 1e4 + 1)),
        (50, 0.6, (400, 440)),
        (1e4, 0.4, (2.5e4, 4e4)),
    ],
)
def test_hard_gamma_cases_agree_with_evaluate(shape, factor, levels):
    system, chosen = alone(GammaWear(shape=shape, scale=1), factor), policy(1, *levels)
    assert_agrees_with_evaluate(system, chosen, stationary(system, chosen))


@pytest.mark.parametrize("poisson", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_evaluate_and_with_simulation(seed, poisson):
    rng = np.random.default_rng(seed)
    system, level = system_of(random_unit(rng, poisson=poisson)), log_uniform(rng, 0.5, 5)
    chosen = policy(log_uniform(rng, 0.3, 2), level, level * rng.choice([1.2, 2, math.inf]))
    law = stationary(system, chosen)
    assert_agrees_with_evaluate(system, chosen, law)
    path = simulate(system, chosen, inspections=100, path_length=400_000, rng=1).path["wear"]
    points = law.mean() * np.array([0.21, 0.52, 0.83, 1.14, 1.55, 2.06])
    batches = (path.to_numpy().reshape(50, -1, 1) <= points).mean(axis=1)
    errors = batches.std(axis=0, ddof=1) / math.sqrt(50) + 1e-5
    assert (np.abs(batches.mean(axis=0) - law.cdf(points)) < 4.5 * errors).all()


def test_poisson_atoms_lie_where_a_chain_on_a_fine_grid_puts_them():
    """Rounding up to this grid moves no atom across a 25th of a step within ten PMs."""
    parts = 25 * 2**10
    wear = np.arange(20 * parts)
    after = np.where(wear <= 3 * parts, wear, -(-2 * wear // 5) * (wear <= 5 * parts))
    rises = stats.poisson.pmf(np.subtract.outer(range(20), range(4)), 2)
    left = np.r_[1.0, np.zeros(4 * parts - 1)]
    for _ in range(30):
        found = (rises @ left.reshape(4, parts)).ravel()
        left = np.bincount(after, found, 4 * parts)
    law = stationary(alone(PoissonWear(rate=2, step=0.1), 0.4), policy(1, 0.3, 0.5))
    points = np.arange(250)
    assert law.cdf(points / 250) == pytest.approx(found.cumsum()[points * 2**10], abs=1e-5)
    assert law.ppf(law.cdf(0.2)) == pytest.approx(0.2, abs=1e-5)


@pytest.mark.parametrize("wear", [GammaWear(shape=2, scale=0.4), PoissonWear(rate=2, step=0.4)])
def test_prints_pickles_tabulates_and_plots(wear):
    system = system_of(PAIR.units[0], unit(wear=wear))
    law = stationary(system, policy(1, [2, 1], [4, 2]), unit=1)
    assert "array" not in str(law)
    assert "mean" in str(law)
    assert pickle.loads(pickle.dumps(law)) == law
    table = law.to_frame()
    assert table["cdf"].tolist() == law.cdf(table["wear"]).tolist()
    assert table["probability"].sum() == pytest.approx(1, abs=2e-6)
    curve, pm, replacement = law.plot().lines
    assert (pm.get_xdata()[0], replacement.get_xdata()[0]) == (1, 2)
    assert curve.get_ydata()[1:-1].tolist() == table["cdf"].tolist()


def test_wear_that_grows_for_ever_has_no_law():
    with pytest.raises(ValueError, match="no stationary law"):
        stationary(system_of(unit(rate_slope=0)), policy(1, math.inf, math.inf))
    with pytest.raises(ValueError, match="unit must be a whole number from 0 to 1"):
        stationary(PAIR, policy(1, 2, 4), unit=2)
