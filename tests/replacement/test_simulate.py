"""Sampling the copula must agree with integrating it."""

import math

import numpy as np
import pytest
from scipy import stats

import maintfast as mf
from maintfast import copulas
from maintfast.replacement import evaluate, simulate
from tests.copulas.exact import MEMBERS
from tests.replacement.systems import JOINS, UNLIKE, system

COSTS = {"late_cost": 0.05, "early_cost": 0.02}


def assert_agrees(tested, age, cycles=40_000):
    drawn, exact = simulate(tested, age, cycles=cycles, rng=1), evaluate(tested, age)
    assert abs(drawn.cost_rate - exact.cost_rate) < 4.5 * drawn.cost_rate_se
    miss = abs(drawn.failure_probability - exact.failure_probability)
    assert miss <= 4.5 * drawn.failure_probability_se
    assert drawn.cost_rate_se < 2 * exact.cost_rate / math.sqrt(cycles)


@pytest.mark.parametrize("copula", [None, *MEMBERS], ids=repr)
@pytest.mark.parametrize("joins", JOINS)
@pytest.mark.parametrize("structure", ["series", 2, "parallel"])
@pytest.mark.parametrize("discount_rate", [0, 1e-3])
def test_agrees_with_evaluate(copula, joins, structure, discount_rate):
    fields = {"structure": structure, "discount_rate": discount_rate, joins: copula}
    assert_agrees(system(UNLIKE, **fields, **COSTS), 1000)


@pytest.mark.parametrize("copula", MEMBERS[:3], ids=repr)
@pytest.mark.parametrize("lives", [UNLIKE[:1] * 15, UNLIKE * 5], ids=["like", "unlike"])
def test_agrees_for_many_components(copula, lives):
    assert_agrees(system(lives, structure=6, copula=copula, **COSTS), 1000, cycles=20_000)


@pytest.mark.parametrize("age", [2, math.inf])
def test_agrees_for_other_lives(age):
    lives = [stats.fisk(4, scale=2), mf.Gamma(shape=3, scale=1)]
    assert_agrees(system(lives, survival_copula=copulas.Frank(-4), early_cost=3), age)


def test_the_standard_error_is_the_spread_between_runs():
    tested = system(discount_rate=1e-3, **COSTS)
    runs = [simulate(tested, 600, cycles=1000, rng=seed, threads=1) for seed in range(400)]
    spread = np.std([run.cost_rate for run in runs], ddof=1)
    stated = np.mean([run.cost_rate_se for run in runs])
    assert stated / spread == pytest.approx(1, abs=4 / math.sqrt(2 * 400))


def test_the_rates_of_replacement_agree():
    tested = system(discount_rate=1e-3)
    drawn, exact = simulate(tested, 800, cycles=250_000, rng=1), evaluate(tested, 800)
    for name in ("failure_rate", "preventive_rate", "mean_cycle"):
        # No coefficient of variation exceeds 1.5 here.
        assert getattr(drawn, name) == pytest.approx(getattr(exact, name), rel=4 * 1.5 / 500)


def test_one_seed_gives_one_result_on_any_threads():
    tested = system(UNLIKE, copula=copulas.Clayton(2))
    runs = [simulate(tested, 500, cycles=9999, rng=rng, threads=n) for rng, n in [(1, 1), (1, 5)]]
    assert runs[0] == runs[1] != simulate(tested, 500, cycles=9999, rng=2)


def test_too_few_failures_warn():
    with pytest.warns(mf.MaintfastWarning, match="only 0 of 100 cycles"):
        assert simulate(system(), 1, cycles=100, rng=1).cost_rate == pytest.approx(12)


def test_simulates_a_system_too_large_to_evaluate():
    """At a theta of 1 the components are independent."""
    lives = UNLIKE[:1] * 200
    drawn = simulate(system(lives, structure=90, copula=copulas.Gumbel(1)), 830, cycles=2000, rng=1)
    exact = evaluate(system(lives, structure=90), 830)
    assert abs(drawn.cost_rate - exact.cost_rate) < 4 * drawn.cost_rate_se
