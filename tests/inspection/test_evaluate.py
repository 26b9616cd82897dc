"""`evaluate` against reference values, closed forms and a second method."""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

import maintfast as mf
from maintfast.inspection import GammaWear, PoissonWear, evaluate
from tests.inspection.systems import (
    CASES,
    PAIR,
    POLICY,
    TOTALS,
    UNIT,
    log_uniform,
    policy,
    reference_system,
    system_of,
    unit,
)

SHOCKS = PoissonWear(rate=2, step=0.1)


@pytest.mark.parametrize(("case", "row"), [(c, row) for c in CASES for row in c["policies"]])
def test_meets_the_reference_policies(case, row, instruction_set):
    given = policy(row["interval"], row["pm_level"], row["replacement_level"])
    result = evaluate(reference_system(case), given)
    assert result.cost_rate == pytest.approx(row["cost_rate"], rel=2e-6)
    assert result.failure_probability == pytest.approx(row["failure_probability"], rel=2e-6)
    assert result.error < 1e-6


def test_meets_the_poisson_reference():
    """0.3 / 0.1 is just under 3 in floating point, so this also needs the rule for ties."""
    result = evaluate(system_of(unit(wear=SHOCKS, pm_factor=0)), policy(1, 0.3, 0.6))
    assert result.cost_rate == pytest.approx(21.830885, rel=1e-7)
    assert result.failure_probability == pytest.approx(0.012733635, rel=1e-7)
    assert result.failure_rate == pytest.approx(0.012826155, rel=1e-7)


@pytest.mark.parametrize("shape", [0.002, 0.05, 0.5, 1, 3.7, 30, 800])
@pytest.mark.parametrize("rises", [0.01, 1.3, 40])
def test_replacement_alone_follows_the_renewal_series(shape, rises, instruction_set):
    level = rises * max(shape, 1)
    shapes = shape * np.arange(1, (2 * level + 60) / shape + 2)
    cycle = 1 + special.gammainc(shapes, level).sum()
    wear = shape + shapes @ special.gammainc(shapes + 1, level) / cycle
    system = system_of(unit(wear=GammaWear(shape=shape, scale=1)))
    result = evaluate(system, policy(1, level, level))
    assert result.replacement_rate == pytest.approx(1 / cycle, rel=1e-6)
    assert result.mean_wear[0] == pytest.approx(wear, rel=1e-6)
    assert result.pm_rate == 0


@pytest.mark.parametrize("factor", [0.1, 0.6, 0.95])
@pytest.mark.parametrize("pace", [0.05, 1, 9])
@pytest.mark.parametrize("poisson", [False, True])
def test_pm_at_every_inspection_follows_the_product_formula(poisson, pace, factor):
    """Wear is then the sum of all past rises, each shrunk by a power of the factor."""
    wear = PoissonWear(rate=pace, step=1) if poisson else GammaWear(shape=pace, scale=1)
    system = system_of(unit(wear=wear, pm_factor=factor, base_rate=0, rate_slope=0.01))
    result = evaluate(system, policy(1, 0, math.inf))
    decays = 0.01 * factor ** np.arange(2000)
    hazard = pace * np.sum(-np.expm1(-decays) if poisson else np.log1p(decays))
    assert result.failure_probability == pytest.approx(-math.expm1(-hazard), rel=1e-6)
    assert result.mean_wear[0] == pytest.approx(pace / (1 - factor), rel=1e-6)
    assert result.pm_rate == pytest.approx(1, rel=1e-6)


def test_pm_that_does_nothing_only_adds_cost():
    """With exponential rises, the wear found is a Poisson process of rate 1."""
    result = evaluate(system_of(unit(pm_factor=1)), policy(1, 2, 7))
    assert result.replacement_rate == pytest.approx(1 / 8, rel=1e-6)
    assert result.pm_rate == pytest.approx(5 / 8, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_gamma_wear_balances_what_it_gains_and_loses(seed):
    """With PM alone, the mean rise equals what PM removes.

    Exponential rises overshoot a level by an exponential amount, and the level is high enough that
    no PM leaves wear above it.
    """
    rng = np.random.default_rng(seed)
    factor = rng.uniform(0, 0.6)
    level = log_uniform(rng, 40, 1e5)
    result = evaluate(system_of(unit(pm_factor=factor)), policy(1, level, math.inf))
    assert result.pm_rate * (1 - factor) * (level + 1) == pytest.approx(1, rel=1e-6)


def exact_atoms(rate, factor, pm_level, replacement_level):
    """PM rate, replacement rate and mean wear over a cycle from new, in rational arithmetic."""
    chances = stats.poisson.pmf(np.arange(int(replacement_level) + 1), rate).tolist()
    atoms, inspections, pms, wear = {Fraction(0): 1.0}, 0, 0, 0
    while atoms:
        after = defaultdict(float)
        for left, mass in atoms.items():
            inspections += mass
            wear += mass * (left + rate)
            for count in range(int(replacement_level - left) + 1):
                found, reached = left + count, mass * chances[count]
                pms += reached * (found > pm_level)
                after[found * factor if found > pm_level else found] += reached
        atoms = {left: mass for left, mass in after.items() if mass > 2e-11}
    return pms / inspections, 1 / inspections, wear / inspections


@pytest.mark.parametrize(
    ("rate", "factor", "pm_level", "replacement_level"),
    [
        (4, "0.5", "2", "4"),
        (4.5, "0.6", "3.6", "5"),  # PM takes some atoms exactly onto a level
        (5, "0.7", "1.4", "4.4"),
        (4.5, "0.3", "0.9", "3"),
        (0.7, "1", "2", "5"),
        (2, "0.4", "3.2", "3.9"),
    ],
)
def test_poisson_wear_matches_its_atoms_followed_one_by_one(
    rate, factor, pm_level, replacement_level
):
    expected = exact_atoms(rate, *map(Fraction, (factor, pm_level, replacement_level)))
    system = system_of(unit(wear=PoissonWear(rate=rate, step=1), pm_factor=float(factor)))
    result = evaluate(system, policy(1, float(pm_level), float(replacement_level)))
    found = result.pm_rate, result.replacement_rate, result.mean_wear[0]
    assert found == pytest.approx(expected, rel=2e-6)
    assert result.error < 1e-6


@pytest.mark.parametrize(("offset", "acts_as"), [(-1e-10, 0.35), (-1e-8, 0.25)])
def test_wear_very_near_a_level_counts_as_equal_to_it(offset, acts_as):
    system = system_of(unit(wear=SHOCKS, pm_factor=0))
    near = evaluate(system, policy(1, 0.3 * (1 + offset), 0.65))
    assert near.cost_rate == evaluate(system, policy(1, acts_as, 0.65)).cost_rate


def test_units_keep_their_own_levels_and_share_set_ups():
    both = evaluate(system_of(UNIT, UNIT), policy(1, [2, 1], [4, math.inf]))
    first, second = (evaluate(system_of(UNIT), p) for p in (POLICY, policy(1, 1, math.inf)))
    assert both.pm_probability == pytest.approx([first.pm_rate, second.pm_rate])
    shared = 4 + 50 * 0.02 + 10 * first.pm_rate * second.pm_rate
    assert both.cost_rate == pytest.approx(first.cost_rate + second.cost_rate - shared)
    survival = (1 - first.failure_probability) * (1 - second.failure_probability)
    assert both.failure_probability == pytest.approx(1 - survival)


def test_availability_counts_every_downtime():
    result = evaluate(system_of(UNIT), policy(2, 2, 4))
    downtime = 0.02 + 0.1 * result.pm_probability[0] + 0.3 * result.replacement_probability[0]
    assert result.availability == pytest.approx(2 / (2 + downtime))


def test_random_downtimes_count_by_their_means():
    lognormal = mf.Lognormal(mu=math.log(0.1) - 0.125, sigma=0.5)
    random = unit(pm_time=lognormal, replacement_time=stats.uniform(0.2, 0.2))
    result = evaluate(system_of(random, inspection_time=mf.Exponential(scale=0.02)), POLICY)
    assert result._columns() == pytest.approx(evaluate(system_of(UNIT), POLICY)._columns())


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_units_of_time_and_wear_do_not_matter(scale):
    scaled = unit(
        wear=GammaWear(shape=1 / scale, scale=scale),
        base_rate=0.005 / scale,
        rate_slope=0.025 / scale**2,
        pm_time=0.1 * scale,
        replacement_time=0.3 * scale,
    )
    system = system_of(scaled, inspection_time=0.02 * scale, downtime_cost=50 / scale)
    result = evaluate(system, policy(scale, 2 * scale, 4 * scale))
    plain = evaluate(system_of(UNIT), POLICY)
    for name in TOTALS:
        per_time = scale if name.endswith("_rate") else 1
        assert getattr(result, name) * per_time == pytest.approx(getattr(plain, name), rel=1e-7)


def test_a_tiny_risk_keeps_its_digits():
    result = evaluate(system_of(unit(base_rate=0, rate_slope=1e-20)), POLICY)
    assert result.failure_probability / result.failure_rate == pytest.approx(1, rel=1e-9)


def test_a_level_that_is_never_reached_acts_as_infinity():
    huge, never = (evaluate(PAIR, policy(1, 2, level)) for level in (1e50, math.inf))
    assert huge.cost_rate == pytest.approx(never.cost_rate, rel=1e-7)
    assert never.replacement_rate == 0


def test_harmless_wear_may_grow_without_bound():
    result = evaluate(system_of(unit(rate_slope=0)), policy(1, math.inf, math.inf))
    assert (result.cost_rate, result.failure_rate, result.mean_wear[0]) == (5, 0.005, math.inf)
