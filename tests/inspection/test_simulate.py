"""`simulate` against the exact figures and the laws that it draws from."""

import math

import numpy as np
import pytest
from scipy import stats

from maintfast.inspection import GammaWear, PoissonWear, evaluate, simulate
from tests.inspection.systems import (
    PAIR,
    POLICY,
    TOTALS,
    policy,
    random_unit,
    system_of,
    unit,
)


def assert_agrees(system, given, *, inspections=300_000, rng):
    """Within 5 standard errors, plus a few events for actions too rare to have been seen."""
    exact = evaluate(system, given)
    estimate = simulate(system, given, inspections=inspections, rng=rng)
    for name in (*TOTALS, "pm_probability", "replacement_probability", "mean_wear"):
        value = getattr(exact, name)
        unseen = 5 / inspections if name.startswith(("pm", "replacement")) else 0
        allowed = 5 * getattr(estimate, f"{name}_se") + 1e-6 * value + unseen
        assert np.all(abs(getattr(estimate, name) - value) <= allowed), name


@pytest.mark.parametrize("seed", range(24))
def test_agrees_with_evaluate_on_random_systems(seed):
    rng = np.random.default_rng(seed)
    units = [random_unit(rng, poisson=(seed + i) % 3 == 0) for i in range(rng.integers(1, 4))]
    pm = rng.uniform(0, 5, len(units))
    band = [rng.choice([0, rng.uniform(0, 5), rng.uniform(0, 5), math.inf]) for _ in units]
    assert_agrees(system_of(*units), policy(1, pm, pm + band), rng=seed)


@pytest.mark.parametrize("levels", [(0.5, 3), (0.5, math.inf), (0, 2), (0, 0), (1e-9, math.inf)])
@pytest.mark.parametrize("wear", [GammaWear(shape=0.05, scale=2), PoissonWear(rate=0.05, step=1)])
def test_agrees_with_evaluate_when_wear_rarely_rises(wear, levels):
    assert_agrees(system_of(unit(wear=wear, pm_factor=0.6)), policy(1, *levels), rng=1)


def test_nearly_steady_units_do_not_stay_in_step():
    """Like units that start together would share set-ups for longer than these runs last."""
    steady = unit(wear=GammaWear(shape=2000, scale=1 / 2000), pm_factor=0)
    system = system_of(steady, steady, steady, pm_setup_cost=1000)
    assert_agrees(system, policy(1, 9.5, math.inf), inspections=20_000, rng=2)


@pytest.mark.parametrize("shape", [0.05, 0.7, 1, 1.01, 6, 1e5])
def test_rises_are_gamma(shape, instruction_set):
    system = system_of(unit(wear=GammaWear(shape=shape, scale=3)))
    path = simulate(system, policy(1, 0, 0), inspections=100, path_length=50_000, rng=3).path
    assert stats.kstest(path["wear"], stats.gamma(shape, scale=3).cdf).pvalue > 1e-4


@pytest.mark.parametrize("rate", [0.01, 2, 5000])
def test_rises_are_poisson(rate, instruction_set):
    system = system_of(unit(wear=PoissonWear(rate=rate, step=1)))
    path = simulate(system, policy(1, 0, 0), inspections=100, path_length=50_000, rng=4).path
    counts = np.bincount(path["wear"].astype(int))
    gap = abs(counts.cumsum() / len(path) - stats.poisson.cdf(np.arange(len(counts)), rate)).max()
    assert gap < stats.kstwo.isf(1e-4, len(path))


def test_standard_errors_match_the_scatter(instruction_set):
    exact = evaluate(PAIR, POLICY)
    runs = [simulate(PAIR, POLICY, inspections=1000, rng=seed) for seed in range(200)]
    for name in TOTALS:
        z = [(getattr(r, name) - getattr(exact, name)) / getattr(r, f"{name}_se") for r in runs]
        assert abs(np.mean(z)) < 4 / math.sqrt(len(z)), name
        assert abs(np.std(z) - 1) < 4 / math.sqrt(2 * len(z)), name


def test_counts_exactly_the_inspections_asked_for():
    result = simulate(PAIR, POLICY, inspections=1009, rng=5)
    assert result.pm_probability * 1009 == pytest.approx(np.round(result.pm_probability * 1009))


def test_one_seed_gives_one_result_on_any_threads():
    one, three = (simulate(PAIR, POLICY, rng=6, threads=threads) for threads in (1, 3))
    assert one == three
    assert one != simulate(PAIR, POLICY, rng=7)


def test_the_path_obeys_the_policy():
    path = simulate(PAIR, policy(0.5, 2, 3), inspections=100, path_length=2000, rng=8).path
    wear = path["wear"]
    expected = np.select([wear > 3, wear > 2], ["replace", "pm"], "nothing")
    assert list(path["action"]) == list(expected)
    assert set(expected) == {"nothing", "pm", "replace"}
    assert np.allclose(path["wear_after"], np.select([wear > 3, wear > 2], [0, 0.4 * wear], wear))
    assert (wear >= path.groupby("unit")["wear_after"].shift(fill_value=0)).all()
    assert path["time"].iloc[-1] == 1000


def test_harmless_wear_may_grow_without_bound():
    result = simulate(system_of(unit(rate_slope=0)), policy(1, math.inf, math.inf), rng=9)
    assert (result.cost_rate, result.cost_rate_se, result.mean_wear[0]) == (5, 0, math.inf)
