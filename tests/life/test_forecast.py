"""Forecasts against closed forms and simulated fleets."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintfast as mf
from maintfast import life
from tests.fit_support import assert_is_labelled


def simulated_counts(part, ages, horizon, runs, rng):
    """Each unit's failures in each run, if it is replaced at every one."""
    clocks = part.ppf(rng.uniform(part.cdf(ages), 1, (runs, ages.size))) - ages
    counts = np.zeros(clocks.shape)
    while (due := clocks <= horizon).any():
        counts += due
        clocks[due] += part.ppf(rng.random(due.sum()))
    return counts


@pytest.mark.parametrize("part", [mf.Weibull(shape=2, scale=90), stats.fisk(3, scale=80)])
def test_first_failures_follow_from_the_survival_function(part):
    ages = np.linspace(0, 150, 400)
    found = life.forecast(part, ages, 20, confidence=0.9)
    chances = 1 - part.sf(ages + 20) / part.sf(ages)
    assert found.probability == pytest.approx(chances)
    assert found.failures == pytest.approx(chances)
    assert part.sf(ages + found.remaining_life) == pytest.approx(part.sf(ages) / 2)
    masses = [1.0]
    for chance in chances:
        masses = np.convolve(masses, [1 - chance, chance])
    assert found.range == tuple(np.searchsorted(np.cumsum(masses), [0.05, 0.95]))


@pytest.mark.parametrize(
    ("units", "horizon"), [(1, 0.01), (3, 2), (1, 900), (40, 300), (10**6, 1), (10**9, 1e-8)]
)
def test_a_constant_hazard_gives_binomial_and_poisson_counts(units, horizon):
    part = mf.Exponential(scale=1)
    once, again = (life.forecast(part, 5, horizon, units, renew) for renew in (False, True))
    assert once.range == stats.binom(units, -math.expm1(-horizon)).interval(0.95)
    assert again.total == pytest.approx(units * horizon, rel=1e-6)
    assert again.range == pytest.approx(stats.poisson(units * horizon).interval(0.95), rel=2e-6)


@pytest.mark.parametrize(("shape", "horizon"), [(0.3, 2), (2, 5), (400, 4100)])
def test_new_gamma_parts_renew_as_their_sums_say(shape, horizon):
    tails = stats.gamma(shape * np.arange(1, 200)).cdf(horizon)
    found = life.forecast(mf.Gamma(shape=shape, scale=1), 0, horizon, renew=True)
    assert found.total == pytest.approx(tails.sum(), rel=1e-4)
    assert found.range == ((tails > 0.975).sum(), (tails > 0.025).sum())


@pytest.mark.parametrize("shape", [0.6, 3])
def test_renewals_of_a_mixed_fleet_match_a_simulation(shape):
    part, rng, runs = mf.Weibull(shape=shape, scale=100), np.random.default_rng(1), 1000
    ages = rng.uniform(0, 150, 300)
    totals = simulated_counts(part, ages, 200, runs, rng).sum(axis=1)
    found = life.forecast(part, ages, 200, renew=True, confidence=0.8)
    error = totals.std() / math.sqrt(runs)
    assert found.total == pytest.approx(totals.mean(), abs=4 * error)
    # The standard error of a normal 10% quantile is 1.71 times that of the mean.
    assert found.range == pytest.approx(np.quantile(totals, [0.1, 0.9]), abs=4 * 1.71 * error + 0.5)


def test_the_range_from_a_fit_covers_where_that_from_its_life_does_not():
    part, rng, runs = mf.Weibull(shape=2, scale=100), np.random.default_rng(2), 120
    ages, hits = np.array([10.0, 40, 70]), []
    for _ in range(runs):
        lives = part.rvs(40, rng=rng)
        fit = life.fit(np.minimum(lives, 60), lives < 60)
        count = rng.binomial(1000, 1 - part.sf(ages + 30) / part.sf(ages)).sum()
        ranges = [life.forecast(x, ages, 30, 1000, confidence=0.8).range for x in (fit, fit.life)]
        hits.append([low <= count <= high for low, high in ranges])
    doubted, known = np.mean(hits, axis=0)
    assert doubted == pytest.approx(0.8, abs=3 * math.sqrt(0.8 * 0.2 / runs))
    assert known < 0.3


@pytest.mark.parametrize("renew", [False, True])
def test_in_a_huge_fleet_the_range_is_that_of_the_rate(renew):
    """A total time on test is gamma distributed, which gives the rate's exact distribution."""
    fit = life.fit(np.full(60, 100), family="exponential")
    means = stats.gamma(60, scale=50 / 6000).ppf([0.025, 0.975])
    found = life.forecast(fit, np.linspace(0, 99, 1000), 50, counts=1000, renew=renew)
    assert found.range == pytest.approx(1e6 * (means if renew else -np.expm1(-means)), rel=0.015)


def test_the_table_and_the_plot_list_the_units_most_at_risk_first():
    ages = pd.Series([10, 80, 40], index=["P1", "$P2$", "P3"])
    found = life.forecast(mf.Weibull(shape=3, scale=100), ages, 20, counts=[1, 2, 5])
    table = found.to_frame()
    assert (list(table.index), list(table["unit"])) == ([1, 2, 0], ["$P2$", "P3", "P1"])
    assert table["total"].sum() == pytest.approx(found.total)
    assert repr(found).splitlines()[3].startswith("  $P2$ (2 units)")
    assert pickle.loads(pickle.dumps(found)) == found
    ax = found.plot()
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(100 * table["probability"])
    assert_is_labelled(ax)


def test_an_age_that_no_unit_reaches_is_refused():
    with pytest.raises(ValueError, match=r"ages\[1\] must be an age that this life can reach"):
        life.forecast(stats.uniform(0, 10), [5, 11], 1)
