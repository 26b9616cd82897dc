"""The limits of `inspection`."""

import math

import numpy as np
import pytest

from maintfast.inspection import (
    GammaWear,
    PoissonWear,
    _optimize,
    _simulate,
    evaluate,
    frontier,
    optimize,
    simulate,
    stationary,
)
from tests.inspection.systems import PAIR, POLICY, UNIT, policy, system_of, unit
from tests.limits.harness import MB
from tests.limits.support import above, assert_range, below, refused, rows_of, view, warns

row = rows_of("Inspection")
GAMMA, POISSON = GammaWear(shape=1, scale=1), PoissonWear(rate=1, step=1)


def alone(wear, pm_factor=0):
    return system_of(unit(wear=wear, pm_factor=pm_factor))


@row("Units in a system")
def test_a_system_has_at_most_1000_units():
    most = evaluate(system_of(*[UNIT] * 1000), policy(1, view(2.0, 1000), 4))
    assert most.pm_rate == pytest.approx(1000 * evaluate(system_of(UNIT), POLICY).pm_rate)
    with refused("units must have 1 to 1,000 entries"):
        system_of(*[UNIT] * 1001)
    with refused("at most 1,000 units"):
        policy(1, view(2.0, 1001), 4)


@row("Shapes, rates, scales, steps, intervals, and levels other than 0 and infinity")
def test_sizes_lie_within_100_powers_of_ten():
    for name, build in {
        "shape": lambda x: GammaWear(shape=x, scale=1),
        "scale": lambda x: GammaWear(shape=1, scale=x),
        "rate": lambda x: PoissonWear(rate=x, step=1),
        "step": lambda x: PoissonWear(rate=1, step=x),
        "interval": lambda x: policy(x, 2, 4),
        "pm_level": lambda x: policy(1, x, math.inf),
        "replacement_level": lambda x: policy(1, 0, x),
    }.items():
        assert_range(build, name, 1e-100, 1e100)
    for size in (1e-100, 1e100):
        result = evaluate(alone(GammaWear(shape=1 / size, scale=size)), policy(size, size, size))
        # Exponential rises pass their own mean at the second inspection, on average.
        assert result.replacement_probability == pytest.approx([0.5])


@row("`shape * interval` or `rate * interval`")
def test_the_mean_rise_lies_within_6_powers_of_ten():
    for interval in (1e-6, 1e6):
        result = evaluate(alone(GAMMA), policy(interval, 0, 0))
        assert result.replacement_probability == pytest.approx([1])
    run = simulate(alone(POISSON), policy(1e6, 1, 1), inspections=100, rng=1)
    assert run.replacement_probability == pytest.approx([1])
    for call in (evaluate, simulate):
        for wear, name in [(GAMMA, "shape"), (POISSON, "rate")]:
            for interval in (below(1e-6), above(1e6)):
                with refused(rf"{name} \* interval must be from 1e-6 to 1e6"):
                    call(alone(wear), policy(interval, 2, 4))


@row("`inspection.evaluate`: `rate * interval` of Poisson wear")
def test_many_shocks_per_interval_are_left_to_simulate():
    result = evaluate(alone(POISSON), policy(1e4, 1.5e4, 1.5e4))
    assert result.replacement_probability == pytest.approx([0.5])
    with refused("at most 10,000; use simulate"):
        evaluate(alone(POISSON), policy(above(1e4), 1.5e4, 1.5e4))
    with refused("too many shocks per interval.*use simulate"):
        evaluate(alone(POISSON, 0.9), policy(4000, 1e5, 2e5))


@row("`inspection.evaluate`: the wear that a unit reaches")
def test_wear_reaches_at_most_a_million_steps():
    for wear in (GAMMA, POISSON):
        result = evaluate(alone(wear), policy(1, 0.999e6, 0.999e6))
        assert result.replacement_rate == pytest.approx(1 / 0.999e6, rel=1e-5)
        with refused("its wear may reach at most 1e6"):
            evaluate(alone(wear), policy(1, 1.001e6, 1.001e6))


@row("`inspection.evaluate`: mesh for gamma wear")
def test_a_mesh_that_is_too_coarse_is_refused_or_reported():
    with refused("too nearly steady.*use simulate"):
        evaluate(alone(GAMMA, 0.9), policy(1000, 1e6, 1e6))
    # Wear that almost never rises takes 200 PMs to fall to this level, and each adds a kink.
    with warns("could not be fully resolved"):
        result = evaluate(alone(GammaWear(shape=1e-4, scale=1), 0.5), policy(1, 1e-60, 2))
    assert result.error > 1e-5
    assert not result.converged


@row("`inspection.evaluate`: work for Poisson wear under partial PM")
def test_a_law_that_settles_slowly_is_reported_or_refused():
    never_replaced = policy(1, 3.5, math.inf)
    with warns("could not be fully resolved"):
        assert evaluate(alone(POISSON, 0.999), never_replaced).error > 1e-5
    with refused("settles too slowly.*use simulate", seconds=60):
        evaluate(alone(POISSON, 0.9999), never_replaced)


@row("`inspection.simulate`: inspections")
def test_a_simulation_has_100_to_1e12_inspections():
    """The upper limit takes hours, so that side is shown on a lowered limit."""
    for count in (99, 5 * 10**11 + 1):
        with refused("inspections must be a whole number from 100 to 500,000,000,000"):
            simulate(PAIR, POLICY, inspections=count)
    _simulate.MAX_INSPECTIONS = 2000
    for count in (100, 1000):
        assert simulate(PAIR, POLICY, inspections=count, rng=1).inspections == count


@row("`inspection.simulate`: `path_length`", memory=400 * MB)
def test_a_path_has_at_most_ten_million_readings():
    with refused("path_length must be a whole number from 1 to 5,000,000"):
        simulate(PAIR, POLICY, path_length=5_000_001)
    run = simulate(PAIR, POLICY, inspections=100, path_length=5_000_000, rng=1)
    assert run._wear.shape == (5_000_000, 2)


@row("`inspection.simulate`: inspections that a unit takes to forget that it was new")
def test_a_simulation_that_would_not_settle_is_refused():
    with refused(r"units\[0\] takes over 1e6 inspections to settle"):
        simulate(alone(GAMMA), policy(1, 1e6, 1e6))
    with refused("too many inspections in all to settle"):
        simulate(system_of(*[UNIT] * 1000), policy(1, 1e5, 1e5))


@row("`inspection.optimize`: candidates")
def test_candidates_are_bounded_by_their_number_and_by_the_units():
    """Either limit takes many seconds, so that side is shown on lowered limits."""
    for system, most in [(PAIR, 100_000), (system_of(*[UNIT] * 1000), 1000)]:
        with refused(f"candidates must have 1 to {most:,} entries"):
            optimize(system, max_failure_rate=1, candidates=[POLICY] * (most + 1))
    _optimize.MAX_CANDIDATES, _optimize.MAX_CANDIDATE_UNITS = 50, 100
    assert optimize(PAIR, max_failure_rate=1, candidates=[POLICY] * 50).optimal


@row("`inspection.optimize`: intervals and levels searched")
def test_free_inspections_run_into_the_end_of_the_range():
    system = system_of(unit(pm_factor=0), inspection_cost=0, inspection_time=0)
    with warns("end of the range"):
        best = optimize(system, max_failure_probability=0.1)
    assert best.at_bound
    assert evaluate(system, best.policy).failure_probability <= 0.1


@row("`inspection.frontier`: caps")
def test_a_frontier_has_at_most_1000_caps():
    """Equal caps are solved once."""
    found = frontier(alone(GAMMA), max_failure_rate=view(0.1, 1000), interval=1)
    assert np.count_nonzero(found.failure_rate <= 0.1) == 1000
    with refused("at most 1,000 caps"):
        frontier(PAIR, max_failure_rate=view(0.1, 1001))


@row("`inspection.stationary`: mesh for gamma wear")
def test_a_law_that_its_mesh_cannot_resolve_says_so():
    with warns("could not be fully resolved"):
        law = stationary(alone(GammaWear(shape=1e4, scale=1)), policy(1, 4.4e5, 4.4e5))
    assert not law.converged


@row("`inspection.stationary`: atoms of Poisson wear")
def test_a_law_has_at_most_twenty_million_atoms():
    system = alone(PoissonWear(rate=0.5, step=1), 0.37)
    with refused("at most 2e7 atoms"):
        stationary(system, policy(1, 9e5 + 0.3, math.inf))


@row("`GammaWear.life`: the level over the scale")
def test_a_level_for_a_life_is_at_most_1e5_scales():
    assert_range(GAMMA.life, "level", 1e-30, 1e5)
    assert GAMMA.life(1e5).mean() == pytest.approx(1e5 + 0.5, rel=1e-9)
