"""The built-in cases: synthetic work for every kernel, on one thread, with a check of its answer.

A worker loads this file by its path, beside any release of maintfast. So it uses public names only,
and only inside the cases: one that a release cannot run is then ``new``, and spoils no other.

A case is named after its function. It takes 10 to 100 ms. Saved baselines know it by that name, so
give it a new one when its work changes.
"""

from __future__ import annotations

import importlib
import math
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

#: Whichever maintfast this Python has, so no type checker can know its names.
mf: Any = importlib.import_module("maintfast")
CASES: dict[str, Callable[[Any], None]] = {}


def case(function: Callable[[Any], None]) -> Callable[[Any], None]:
    """Adds ``package_what(benchmark)`` as the case ``package.what``."""
    CASES[function.__name__.replace("_", ".", 1)] = function
    return function


def near(found: Any, expected: Any, within: Any) -> None:
    """Fails the case unless the values agree. ``assert`` would vanish under ``python -O``."""
    if not np.all(np.abs(np.subtract(found, expected)) <= within):
        raise AssertionError(f"wrong answer: {found} is not within {within} of {expected}")


def holds(claim: Any, what: str) -> None:
    """Fails the case unless the claim is true throughout."""
    if not np.all(claim):
        raise AssertionError(f"wrong answer: expected {what}")


def recovers(fit: Any, **truth: float) -> None:
    """Each estimate is within five standard errors, which are small."""
    for name, value in truth.items():
        low, high = fit.intervals[name]
        near((low + high) / 2, value, min(1.25 * (high - low), 0.5 * value))


def uniform(low: float, high: float, size: int) -> Any:
    """Evenly spread numbers in a fixed order. NumPy's random ones may change with its version."""
    step = (math.sqrt(5) - 1) / 2 + math.sqrt(low + 2 * high)
    return low + (high - low) * ((0.5 + step * np.arange(size)) % 1)


def exponentials(*shape: int) -> Any:
    """Independent draws, from the one generator whose stream NumPy has frozen."""
    return np.random.RandomState(1).standard_exponential(shape)


# Availability


def aging_unit(**changes: Any) -> Any:
    av = mf.availability
    fields = {"life": mf.Weibull(shape=3, scale=1), "repair": av.KijimaII(q=0.8)}
    return av.Unit(**fields | {"repair_time": 0.15} | changes)


def simulates(benchmark: Any, unit: Any, interval: float | None, count: int) -> None:
    av, options = mf.availability, {"replications": count, "rng": 1, "threads": 1}
    run = benchmark(av.simulate, unit, interval, horizon=200, **options)
    near(run.limiting_availability, av.evaluate(unit, interval).availability, 0.003)


@case
def availability_simulate(benchmark: Any) -> None:
    simulates(benchmark, aging_unit(), None, 10_000)


@case
def availability_simulate_scipy_life(benchmark: Any) -> None:
    from scipy import stats

    pm = mf.availability.PM(time=0.03, trigger="run_time", q=0.3)
    simulates(benchmark, aging_unit(life=stats.exponweib(1, 3), pm=pm), 0.4, 4096)


def optimizes(benchmark: Any, repair: Any, size: int, trigger: str = "virtual_age") -> None:
    av = mf.availability
    units = av.Unit(
        life=mf.Weibull(shape=uniform(1.5, 4, size), scale=uniform(0.5, 2, size)),
        repair=repair(q=uniform(0.3, 0.9, size)),
        repair_time=uniform(0.05, 0.2, size),
        pm=av.PM(time=uniform(0.005, 0.02, size), trigger=trigger),
    )
    best = benchmark(av.optimize, units, threads=1)
    for factor in (0.98, 1.02):
        other = av.evaluate(units, factor * best.interval, threads=1)
        holds(other.availability < best.availability, "no better interval nearby")


@case
def availability_optimize_kijima1(benchmark: Any) -> None:
    optimizes(benchmark, mf.availability.KijimaI, 30)


@case
def availability_optimize_kijima2(benchmark: Any) -> None:
    optimizes(benchmark, mf.availability.KijimaII, 1500)


@case
def availability_optimize_usage(benchmark: Any) -> None:
    av = mf.availability
    unit = aging_unit(pm=av.PM(time=0.03, trigger="usage"))
    # A release that simulates this would take minutes.
    holds(av.evaluate(unit, 0.4, replications=100).exact, "an exact solution")
    optimizes(benchmark, av.KijimaII, 25, "usage")


def failures(units: int, each: int) -> Any:
    """A table of failures of Weibull(2.5, 1000) lives under Kijima II repair with q = 0.5."""
    import pandas as pd

    age, gaps = np.zeros(units), []
    for draws in exponentials(each, units):
        failure = 1000 * ((age / 1000) ** 2.5 + draws) ** 0.4
        gaps.append(np.maximum(failure - age, 0.01))
        age = 0.5 * failure
    names = np.tile([f"P-{unit}" for unit in range(units)], each)
    hours = np.cumsum(gaps, axis=0).ravel().round(3)
    return pd.DataFrame({"unit": names, "hours": hours, "event": "failure"})


@case
def availability_fit(benchmark: Any) -> None:
    log = mf.read_log(failures(800, 20))
    recovers(benchmark(mf.availability.fit, log, "kijima2", threads=1), shape=2.5, q=0.5)


@case
def records_read_log(benchmark: Any) -> None:
    with tempfile.TemporaryDirectory() as folder:
        failures(100, 100).to_csv(path := Path(folder, "log.csv"), index=False)
        near(benchmark(mf.read_log, path).failures, 10_000, 0)


# Distributions and copulas


@case
def distributions_gamma_hazard(benchmark: Any) -> None:
    ages = uniform(0.1, 20, 300_000)
    found = benchmark(mf.Gamma(shape=2, scale=1).cumulative_hazard, ages)
    near(found, ages - np.log1p(ages), 1e-9)


@case
def copulas_gumbel_cdf(benchmark: Any) -> None:
    u = np.column_stack([uniform(0.01, 0.99, 200_000), uniform(0.02, 0.9, 200_000)])
    found = benchmark(mf.copulas.Gumbel(2).cdf, u)
    near(found, np.exp(-np.hypot(*np.log(u).T)), 1e-9)


@case
def copulas_clayton_draws(benchmark: Any) -> None:
    drawn = benchmark(mf.copulas.Clayton(2).rvs, 100_000, rng=1)
    near(np.all(drawn < 0.5, axis=1).mean(), 7**-0.5, 0.008)


# Replacement


@case
def replacement_optimize_fleet(benchmark: Any) -> None:
    shape, cost = uniform(2, 4, 50_000), uniform(5, 20, 50_000)
    life = mf.Weibull(shape=shape, scale=100)
    fleet = mf.replacement.System(components=life, failure_cost=cost, preventive_cost=1)
    best = benchmark(mf.replacement.optimize, fleet, threads=1)
    # At the best age, the cost rate is the hazard times what a failure costs more.
    near((cost - 1) * shape / 100 * (best.age / 100) ** (shape - 1) / best.cost_rate, 1, 1e-5)


def two_of_three(theta: Any) -> Any:
    lives = [mf.Weibull(shape=k, scale=s) for k, s in [(2.5, 900), (1.6, 1500), (3.4, 1200)]]
    costs = {"failure_cost": 100, "preventive_cost": 12, "late_cost": 0.02, "early_cost": 0.005}
    copula = mf.copulas.Gumbel(theta)
    return mf.replacement.System(components=lives, structure=2, survival_copula=copula, **costs)


@case
def replacement_optimize_dependent(benchmark: Any) -> None:
    best = benchmark(mf.replacement.optimize, two_of_three(np.full(800, 1.8)), threads=1)
    near(best.age, 546.745, 0.001)  # from SciPy's quadrature and minimiser


@case
def replacement_evaluate_dependent(benchmark: Any) -> None:
    fleet = two_of_three(np.full(1000, 1.8))
    near(benchmark(mf.replacement.evaluate, fleet, 546.745, threads=1).cost_rate, 0.05104926, 1e-8)


@case
def replacement_survival(benchmark: Any) -> None:
    system = two_of_three(1.0)  # Gumbel's copula at 1 is independence.
    a, b, c = (life.sf(ages := uniform(1, 2000, 100_000)) for life in system.components)
    near(benchmark(system.sf, ages), a * b + a * c + b * c - 2 * a * b * c, 1e-9)


@case
def replacement_simulate(benchmark: Any) -> None:
    options = {"cycles": 100_000, "rng": 1, "threads": 1}
    run = benchmark(mf.replacement.simulate, two_of_three(1.8), 546.745, **options)
    near(run.cost_rate, 0.05104926, 5 * run.cost_rate_se)


def censored(count: int) -> tuple[Any, Any]:
    lives = 100 * exponentials(count) ** 0.4
    return np.minimum(lives, 110), lives < 110


@case
def replacement_fit(benchmark: Any) -> None:
    recovers(benchmark(mf.replacement.fit, *censored(30_000)), shape=2.5, scale=100)


# Scheduling


def schedule(components: int, periods: int) -> Any:
    numbers = zip(uniform(1.5, 3, components), uniform(4, 14, components), strict=True)
    costs = {"pm_factor": 0.5, "failure_cost": 40, "pm_cost": 3, "replacement_cost": 10}
    parts = [
        mf.scheduling.Component(life=mf.Weibull(shape=shape, scale=scale), **costs)
        for shape, scale in numbers
    ]
    return mf.scheduling.Problem(components=parts, horizon=24, periods=periods, setup_cost=8)


@case
def scheduling_evaluate(benchmark: Any) -> None:
    problem, plans = schedule(10, 52), (exponentials(10_000, 10, 51) % 3).astype(np.int8)
    costs = benchmark(mf.scheduling.evaluate, problem, plans, threads=1).cost
    run = mf.scheduling.simulate(problem, plans[-1], replications=5000, rng=1, threads=1)
    near(costs[-1], run.cost, 5 * run.cost_se)


@case
def scheduling_prove(benchmark: Any) -> None:
    problem = schedule(6, 72)
    plan = benchmark(mf.scheduling.optimize, problem, time_limit=None, rng=1, threads=1)
    holds(plan.optimal, "a proof")
    near(plan.lower_bound, mf.scheduling.evaluate(problem, plan.actions).cost, 1e-6 * plan.cost)


@case
def scheduling_genetic(benchmark: Any) -> None:
    problem, options = schedule(2, 52), {"time_limit": None, "rng": 1, "threads": 1}
    plan = benchmark(mf.scheduling.optimize, problem, method="genetic", **options)
    near(plan.cost / mf.scheduling.optimize(problem, **options).cost, 1, 0.01)


@case
def scheduling_simulate(benchmark: Any) -> None:
    problem, plan = schedule(2, 52), np.tile([0, 0, 1, 0, 0, 2], (2, 9))[:, :51]
    run = benchmark(mf.scheduling.simulate, problem, plan, replications=800_000, rng=1, threads=1)
    near(run.cost, mf.scheduling.evaluate(problem, plan).cost, 5 * run.cost_se)


# Opportunistic replacement


def engine(lives: Any, setup_cost: float, horizon: int | None) -> Any:
    op, costs = mf.opportunistic, uniform(5, 100, len(lives)).round()
    parts = [op.Part(life=life, cost=cost) for life, cost in zip(lives, costs, strict=True)]
    return op.Problem(parts=parts, setup_cost=setup_cost, horizon=horizon)


@case
def opportunistic_plan(benchmark: Any) -> None:
    problem = engine(uniform(10, 45, 12).round(), 60, 110)
    plan = benchmark(mf.opportunistic.optimize, problem, time_limit=None)
    holds(plan.optimal, "a proof")
    near(mf.opportunistic.evaluate(problem, plan.times).cost, plan.lower_bound, 1e-6)


@case
def opportunistic_repeating_plan(benchmark: Any) -> None:
    problem = engine([11, 17, 23, 29, 37, 41], 30, None)
    plan = benchmark(mf.opportunistic.optimize, problem, time_limit=None)
    holds(plan.optimal, "a proof")
    again = mf.opportunistic.evaluate(problem, plan.times, cycle=plan.cycle)
    near(again.cost_rate, plan.lower_bound, 1e-6)


@case
def opportunistic_milp(benchmark: Any) -> None:
    problem = engine([5, 7, 11], 40, 20)
    plan = benchmark(mf.opportunistic.optimize, problem, method="milp", time_limit=None)
    near(plan.cost, mf.opportunistic.optimize(problem).cost, 1e-6)


# Wear


def gears(levels: int) -> Any:
    rates = 1 + np.add.outer(np.arange(10), np.arange(10)) * levels // 200
    return mf.wear.Problem(rates=[rates, rates + 1], limits=(levels,) * 2, costs=(150, 200))


def solves(benchmark: Any, problem: Any, method: str) -> None:
    best = benchmark(mf.wear.optimize, problem, discount_factor=0.95, method=method)
    true = mf.wear.evaluate(problem, best, discount_factor=0.95)
    holds(best.converged, "convergence")
    near(true.values, best.values, 1e-6 * true.values.max())


@case
def wear_value_iteration(benchmark: Any) -> None:
    solves(benchmark, gears(1200), "value_iteration")


@case
def wear_policy_iteration(benchmark: Any) -> None:
    solves(benchmark, gears(300), "policy_iteration")


@case
def wear_linear_programme(benchmark: Any) -> None:
    solves(benchmark, gears(90), "lp")


@case
def wear_simulate(benchmark: Any) -> None:
    problem = gears(90)
    run = benchmark(mf.wear.simulate, problem, periods=2_500_000)
    near(run.cost_rate / mf.wear.evaluate(problem).cost_rate, 1, 1e-3)


@case
def wear_fit(benchmark: Any) -> None:
    times = [np.cumsum(uniform(12, 20 + part, 30).round()).tolist() for part in (0, 5)]
    search = {"bands": 10, "max_rate": 14, "restarts": 1, "ensemble_size": 1, "steps": 35_000}
    fit = benchmark(mf.wear.fit, times, limits=(90, 90), rng=1, threads=1, **search)
    near(fit.squared_error, mf.wear.squared_error(fit.rates, times, limits=(90, 90)), 0)
    flat = mf.wear.squared_error(np.full((2, 10, 10), 5), times, limits=(90, 90))
    holds(fit.squared_error < flat, "a better fit than constant rates give")


# Inspection


def inspected(*wears: Any) -> Any:
    rates = {"base_rate": 0.005, "rate_slope": 0.025, "pm_factor": 0.4}
    units = [mf.inspection.Unit(wear=x, pm_cost=20, replacement_cost=60, **rates) for x in wears]
    return mf.inspection.System(units=units, inspection_cost=len(units))


def agrees(system: Any, policy: Any, cost_rate: float) -> None:
    run = mf.inspection.simulate(system, policy, inspections=20_000, rng=1, threads=1)
    near(cost_rate, run.cost_rate, 5 * run.cost_rate_se)


@case
def inspection_evaluate_gamma(benchmark: Any) -> None:
    system = inspected(*(mf.inspection.GammaWear(shape=k, scale=1 / k) for k in uniform(1, 2, 250)))
    policy = mf.inspection.Policy(interval=0.5, pm_level=2, replacement_level=4)
    agrees(system, policy, benchmark(mf.inspection.evaluate, system, policy, threads=1).cost_rate)


@case
def inspection_evaluate_poisson(benchmark: Any) -> None:
    system = inspected(*(mf.inspection.PoissonWear(rate=k, step=0.1) for k in uniform(2, 3, 10)))
    policy = mf.inspection.Policy(interval=1, pm_level=0.3, replacement_level=0.8)
    agrees(system, policy, benchmark(mf.inspection.evaluate, system, policy, threads=1).cost_rate)


@case
def inspection_simulate(benchmark: Any) -> None:
    system = inspected(mf.inspection.GammaWear(shape=1, scale=1))
    policy = mf.inspection.Policy(interval=1, pm_level=2, replacement_level=4)
    run = benchmark(mf.inspection.simulate, system, policy, inspections=5e6, rng=1, threads=1)
    near(run.cost_rate, mf.inspection.evaluate(system, policy).cost_rate, 5 * run.cost_rate_se)


@case
def inspection_optimize(benchmark: Any) -> None:
    system = inspected(mf.inspection.GammaWear(shape=1, scale=1))
    best = benchmark(mf.inspection.optimize, system, max_failure_probability=0.05, threads=1)
    near(best.failure_probability, 0.05, 1e-4)
    agrees(system, best.policy, best.cost_rate)


@case
def inspection_fit(benchmark: Any) -> None:
    import pandas as pd

    # Each rise is the sum of two exponential draws: a gamma one of shape 2.
    levels = 1.5 * exponentials(120_000, 2).sum(axis=1).cumsum()
    table = pd.DataFrame({"time": np.arange(120_000.0), "level": levels})
    recovers(benchmark(mf.inspection.fit, table), shape=2, scale=1.5)


# Sweeps


@case
def sweep_run(benchmark: Any) -> None:
    design = mf.sweep.grid(a=range(50), b=range(100))
    table = benchmark(mf.sweep.run, lambda a, b: a + b, design, workers=1)
    near(table.value, design.a + design.b, 0)


@case
def sweep_fit_surface(benchmark: Any) -> None:
    table = mf.sweep.latin_hypercube(10_000, rng=1, **dict.fromkeys("abcde", (1, 2)))
    table["y"] = 3 * table.a * table.b - table.e**2
    surface = benchmark(mf.sweep.fit_surface, table, response="y", factors=list("abcde"))
    near(surface.coefficients[["a*b", "e^2", "c"]], [3, -1, 0], 1e-9)
