"""How the time and the memory of each kernel grow at ten times the size.

A case takes a size, and gives a call on one thread and a check of its answer.
"""

import math
from functools import partial

import numpy as np
import pytest

import maintfast as mf
from bench import test_availability, test_inspection, test_records, test_replacement, test_wear
from bench.baselines.scheduling import fitness
from bench.memory import peak_memory
from maintfast import availability as av
from maintfast import inspection, opportunistic, replacement, scheduling, wear
from tests.availability.units import unit
from tests.inspection.systems import POLICY
from tests.opportunistic.cases import problem_of
from tests.scheduling.cases import example, plant, random_plans

CASES = {}


def case(what, size, *, at_most=None):
    """Registers a case with its smaller size, and its goal for the ratio of the times."""

    def register(build):
        CASES[what] = pytest.param(build, what, size, at_most, id=build.__name__)
        return build

    return register


def assert_near(estimate, error, exact):
    assert abs(estimate - exact) < 5 * error


@case("availability.simulate, replications", 30_000, at_most=11)
def availability_simulate(size, _):
    call = test_availability.simulation(unit(), replications=size)
    return call, lambda run: test_availability.check(run, unit())


@case("availability.optimize, units", 1000, at_most=11)
def availability_optimize(size, _):
    units = test_availability.fleet(size)
    call = partial(av.optimize, units, threads=1)
    return call, lambda best: test_availability.check_optimal(best, units)


@case("read_log and availability.fit, rows", 100_000, at_most=13)
def reading_and_fitting(size, folder):
    path = test_records.saved(size, folder)

    def check(fit):
        truth = test_records.SHAPE, test_records.SCALE, test_records.Q
        assert (fit.model, fit.failures) == ("kijima2", size)
        assert (fit.life.shape, fit.life.scale, fit.q) == pytest.approx(truth, rel=0.1)

    return lambda: av.fit(mf.read_log(path), threads=1), check


@case("replacement.optimize, assets", 10_000, at_most=13)
def replacement_optimize(size, _):
    assets = test_replacement.assets(size)

    def check(ages):
        assert test_replacement.is_optimal(ages, *assets).all()

    return partial(test_replacement.solve_assets, *assets), check


@case("replacement.simulate, cycles", 100_000, at_most=13)
def replacement_simulate(size, _):
    system, (age, exact) = test_replacement.dependent(2), test_replacement.ANSWERS[2]
    call = partial(replacement.simulate, system, age, cycles=size, rng=1, threads=1)
    return call, lambda run: assert_near(run.cost_rate, run.cost_rate_se, exact)


@case("scheduling.evaluate of 2,000 plans, components", 10, at_most=15)
def scheduling_evaluate(size, _):
    problem = plant(size)
    plans = random_plans(problem, 2000)

    def check(found):
        np.testing.assert_allclose(found.cost[:20], fitness(problem, plans[:20]), rtol=1e-11)

    return partial(scheduling.evaluate, problem, plans, threads=1), check


@case("scheduling.optimize of 12 periods to a proof, components", 20)
def scheduling_optimize(size, _):
    problem = plant(size, 12)

    def check(plan):
        assert plan.optimal
        assert plan.cost == pytest.approx(fitness(problem, plan.actions[None])[0], rel=1e-11)

    options = {"method": "exact", "time_limit": None, "rng": 1, "threads": 1}
    return partial(scheduling.optimize, problem, **options), check


@case("scheduling.simulate, replications", 100_000, at_most=13)
def scheduling_simulate(size, _):
    problem = example()
    plan = scheduling.optimize(problem, time_limit=None, rng=1)
    call = partial(scheduling.simulate, problem, plan.actions, replications=size, rng=1, threads=1)
    return call, lambda run: assert_near(run.cost, run.cost_se, plan.cost)


@case("opportunistic.optimize of 3 parts, horizon", 1000)
def opportunistic_optimize(size, _):
    def solve(horizon):
        return opportunistic.optimize(
            problem_of([5, 6, 7], [3, 1, 2], 2.5, horizon), time_limit=None
        )

    def check(plan):
        """Replacing all parts at the end, for 8.5, would let the plan repeat."""
        assert plan.optimal
        assert plan.cost == pytest.approx(size * solve(None).cost_rate, abs=8.5)

    return partial(solve, size), check


@case("wear.optimize, pairs of levels", 250_000, at_most=20)
def wear_optimize(size, _):
    problem = test_wear.finer_gears(math.isqrt(size))
    call = partial(wear.optimize, problem, discount_factor=0.95)
    return call, partial(test_wear.assert_values_are_true, problem)


@case("wear.fit, copies of a log", 10, at_most=10)
def wear_fit(size, _):
    times = [np.tile(np.diff(each, prepend=0), size).cumsum() for each in test_wear.NOISY]

    def check(fit):
        assert fit.squared_error == wear.squared_error(fit.rates, times, limits=(90, 90))

    return partial(wear.fit, times, **test_wear.ONE_RESTART, steps=30_000, rng=1), check


def _inspection(verb, size, *arguments, **options):
    system = test_inspection.distinct_units(size)

    def check(result):
        other = inspection.simulate(system, result.policy, inspections=50_000, rng=2)
        error = math.hypot(other.cost_rate_se, getattr(result, "cost_rate_se", 0))
        assert_near(result.cost_rate, error, other.cost_rate)
        if cap := options.get("max_failure_rate"):
            assert result.failure_rate == pytest.approx(cap, rel=1e-5)

    return partial(verb, system, *arguments, **options, threads=1), check


@case("inspection.evaluate, units", 10, at_most=13)
def inspection_evaluate(size, _):
    return _inspection(inspection.evaluate, size, POLICY)


@case("inspection.simulate, units", 10, at_most=13)
def inspection_simulate(size, _):
    return _inspection(inspection.simulate, size, POLICY, inspections=200_000, rng=1)


@case("inspection.optimize, units", 10, at_most=13)
def inspection_optimize(size, _):
    return _inspection(inspection.optimize, size, max_failure_rate=0.1 * size)


@pytest.mark.parametrize(("build", "what", "size", "goal"), CASES.values())
def test_growth(ratios, tmp_path, build, what, size, goal):
    size = size if ratios.timing else size // 10
    calls, checks = zip(build(size, tmp_path), build(10 * size, tmp_path), strict=True)
    (small, large), results = ratios.race(*calls, rounds=3)
    for check, result in zip(checks, results, strict=True):
        check(result)
    ratios.report(f"{what}: ms at {size:,}", 1e3 * small)
    ratios.report(f"{what}: time at {10 * size:,} over that", large / small, at_most=goal)
    for count, call in zip((size, 10 * size), calls, strict=True) if ratios.timing else ():
        if (peak := peak_memory(call)) is not None:
            ratios.report(f"{what}: peak MB at {count:,}", peak / 1e6)


def test_peak_memory_sees_an_array_that_is_gone_by_the_end():
    for megabytes in (80, 20):
        peak = peak_memory(lambda count=125_000 * megabytes: np.ones(count).sum())
        if peak is None:
            pytest.skip("the peak of memory cannot be reset on this system")
        assert peak / 1e6 == pytest.approx(megabytes, abs=5)
