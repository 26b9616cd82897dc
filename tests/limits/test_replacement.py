"""The limits of `replacement` and the copulas."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import maintfast as mf
from maintfast.copulas import FGM, Clayton, Frank, Gumbel, GumbelBarnett, _families
from maintfast.replacement import _simulate, evaluate, frontier, optimize, simulate
from tests.limits.support import above, assert_range, below, refused, rows_of, view, warns
from tests.replacement.systems import UNLIKE, system

row = rows_of("Replacement and copulas")
LIFE = UNLIKE[0]


def half_needed(count, copula):
    return system([LIFE] * count, structure=count // 2, copula=copula)


def assert_simulation_agrees(tested):
    run = simulate(tested, 800, cycles=2000, rng=1)
    assert evaluate(tested, 800).cost_rate == pytest.approx(run.cost_rate, abs=4 * run.cost_rate_se)


def assert_only_simulated(tested, most):
    for call in (lambda: evaluate(tested, 800), lambda: optimize(tested), tested.mean):
        with refused(f"at most {most} components.*simulate"):
            call()
    assert simulate(tested, 800, cycles=200, rng=1).cost_rate > 0


@row("Components of a `replacement.System`, or of a copula")
def test_a_system_has_at_most_1000_components():
    assert system([mf.Exponential(scale=1)] * 1000).mean() == pytest.approx(1e-3)
    assert Gumbel(1).cdf([0.999] * 1000) == pytest.approx(0.999**1000)
    assert Gumbel(2).rvs(1, 1000, rng=1).shape == (1, 1000)
    with refused("components must have 1 to 1,000 entries"):
        system([LIFE] * 1001)
    with refused("2 to 1,000 components"):
        Gumbel(2).cdf([0.5] * 1001)
    with refused("dimension must be a whole number from 2 to 1,000"):
        Gumbel(2).rvs(1, 1001)


@row(
    "Dependent components outside the two closed forms, "
    "under `Gumbel`, `Clayton` or `Frank` with theta at most 100"
)
def test_a_frailty_serves_100_components():
    for family in (Gumbel, Clayton, Frank):
        assert_simulation_agrees(half_needed(100, family(100)))
        assert_only_simulated(half_needed(101, family(100)), 100)


@row("The same with theta above 100, or under `GumbelBarnett`")
def test_inclusion_and_exclusion_serve_10_components():
    for copula in (Clayton(above(100)), GumbelBarnett(0.01)):
        assert_simulation_agrees(half_needed(10, copula))
        assert_only_simulated(half_needed(11, copula), 10)


@row("Distinct values of theta in a fleet of such systems with over 10 components")
def test_a_fleet_has_at_most_100_frailties():
    assert evaluate(half_needed(11, Clayton(np.linspace(1, 2, 100))), 800).converged.all()
    with refused("at most 100 distinct values of theta, got 101"):
        evaluate(half_needed(11, Clayton(np.linspace(1, 2, 101))), 800)


@row("Members of a replacement fleet times their distinct components")
def test_a_fleet_has_at_most_ten_million_lives():
    def fleet(members):
        return system(UNLIKE[:2], failure_cost=view(9.0, members, 1), late_cost=view(1.0, 1000))

    assert fleet(5000)._shape == (5000, 1000)
    with refused("times their distinct components may come to at most 10,000,000"):
        fleet(5001)


@row("Members times ages or periods in one `replacement` call")
def test_one_call_solves_at_most_ten_million_cases():
    fleet, ages = system(late_cost=view(1.0, 10_000, 1)), view(1.0, 1001)
    for call in (
        lambda: evaluate(fleet, ages),
        lambda: optimize(fleet, period=ages),
        lambda: fleet.sf(ages),
        lambda: fleet.hazard(ages),
    ):
        with refused("at most 10,000,000 members"):
            call()


@row("A replacement age or period")
def test_an_age_is_at_least_1e_minus_200():
    assert_range(lambda x: evaluate(system(), x), "age", 1e-200, 1e100)
    assert_range(lambda x: optimize(system(), period=x), "period", 1e-200, 1e100)
    never = 100 / LIFE.mean()
    rates = evaluate(system(), [1e-200, 1e100, math.inf]).cost_rate
    assert rates == pytest.approx([12e200, never, never])


@row("Cycles times components in `replacement.simulate`")
def test_a_simulation_draws_at_most_1e10_lives():
    """The limit takes minutes to run, so that side is shown on a lowered limit."""
    with refused("cycles must be a whole number from 2 to 3,333,333,333"):
        simulate(system(UNLIKE), 800, cycles=3_333_333_334)
    _simulate.MAX_DRAWS = 3000
    assert simulate(system(UNLIKE), 800, cycles=1000, rng=1).cycles == 1000


@row("The size of a copula's theta")
def test_theta_is_neither_huge_nor_tiny():
    for family, least, most in [(Gumbel, 1, 1e8), (Clayton, 1e-20, 1e8), (Frank, 1e-20, 1e8)]:
        assert_range(family, "theta", least, most)
        assert family([least, most]).cdf([0.5, 0.6]) == pytest.approx([0.3, 0.5])
    assert_range(Frank, "theta", -1e8, -1e-20)
    assert GumbelBarnett(1e-20).cdf([0.5, 0.6]) == pytest.approx(0.3)
    with refused("at least 1e-20"):
        GumbelBarnett(below(1e-20))


@row("Numbers in one call of a copula's `cdf` or `rvs`")
def test_a_copula_handles_at_most_200_million_numbers():
    """The limit takes 1.6 GB, so that side is shown on a lowered limit."""
    with refused("at most 200,000,000"):
        FGM(view(1.0, 200_001)).cdf(view(0.5, 1000))
    with refused("at most 200,000,000"):
        FGM(1).rvs(200_001, 1000)
    with refused("at most 200,000,000"):
        FGM(1).cdf(view(0.5, 200_001, 1000))
    _families.MAX_VALUES = 1000
    assert FGM(1).cdf(FGM(1).rvs(100, 10, rng=1)).shape == (100,)


@row("Components sampled from `GumbelBarnett`")
def test_gumbel_barnett_is_sampled_for_100_components():
    copula = GumbelBarnett(1e-4)
    assert copula.rvs(100, 100, rng=1).mean() == pytest.approx(0.5, abs=0.015)
    for call in (lambda: copula.rvs(1, 101), lambda: simulate(half_needed(101, copula), 800)):
        with refused("sampled for at most 100 components"):
            call()


@row("The tail of a tabulated SciPy life in `replacement`")
def test_a_tail_beyond_the_table_is_reported_if_it_matters():
    assert evaluate(system(stats.pareto(3)), math.inf).converged
    with warns("may be off"):
        assert not evaluate(system(stats.pareto(1.05)), math.inf).converged


@row("Components of a `replacement.System` that is given by paths")
def test_paths_join_at_most_100_components():
    def line(count):
        return system([LIFE] * count, structure=[range(count - 1), [*range(count - 2), count - 1]])

    assert line(100).sf(100) == pytest.approx(LIFE.sf(100) ** 98 * (1 - LIFE.cdf(100) ** 2))
    with refused("paths for at most 100 components"):
        line(101)


@row("Paths of a `replacement.System`")
def test_a_structure_has_at_most_10000_paths():
    stages = list(itertools.product(*np.arange(40).reshape(4, 10).tolist()))
    assert system([LIFE] * 40, structure=stages).sf(1500) == pytest.approx(
        (1 - LIFE.cdf(1500) ** 10) ** 4
    )
    with refused("structure must have 1 to 10,000 entries"):
        system([LIFE] * 40, structure=[*stages, stages[0]])


@row("Steps to build the decision diagram of the paths")
def test_a_tangled_structure_is_refused():
    rng = np.random.default_rng(1)
    paths = [rng.permutation(100)[:4].tolist() for _ in range(300)]
    with refused("at most 50,000 steps"):
        system([LIFE] * 100, structure=paths).mean()


@row("Terms of the paths' polynomial, under `GumbelBarnett` or past the limits on theta above")
def test_a_polynomial_has_at_most_16384_terms():
    def branches(count, copula):
        paths = [[0, 1], *([i] for i in range(2, count + 1))]
        return system([LIFE] * (count + 1), structure=paths, survival_copula=copula)

    assert 0 < branches(14, GumbelBarnett(0.01)).sf(1500) < 1
    with refused("at most 16,384 terms"):
        branches(15, GumbelBarnett(0.01)).mean()
    assert_simulation_agrees(branches(15, Clayton(2)))


@row("`replacement.frontier`: caps")
def test_a_frontier_has_at_most_1000_caps():
    assert len(frontier(system(), max_failure_rate=np.geomspace(1e-6, 1, 1000)).optima) == 1000
    with refused("at most 1,000 caps"):
        frontier(system(), max_failure_rate=view(0.5, 1001))
