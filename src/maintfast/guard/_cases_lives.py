"""The built-in cases that are about lives and failures. `_cases` has the rules."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from maintfast.guard._cases import case, exponentials, holds, mf, near, recovers, uniform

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
def availability_fit_lognormal(benchmark: Any) -> None:
    import pandas as pd

    # Lives that start as new each time, so q is 0. Box and Muller's formula gives normal draws.
    radii, turns = exponentials(2, 20_000)
    gaps = np.exp(5 + 0.5 * np.sqrt(2 * radii) * np.cos(2 * np.pi * np.exp(-turns)))
    log = mf.read_log(pd.DataFrame({"unit": "P", "hours": gaps.cumsum(), "event": "failure"}))
    fit = benchmark(mf.availability.fit, log, "kijima2", family="lognormal", threads=1)
    near([fit.life.mu, fit.life.sigma, fit.q], [5, 0.5, 0], 0.15)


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


# Life data


@case
def life_fit_inspected(benchmark: Any) -> None:
    times, failed = censored(120_000)
    before = np.where(failed, np.maximum(times - uniform(0.1, 10, len(times)), 0), np.nan)
    found = np.where(failed, times + uniform(0.2, 10.1, len(times)), times)
    recovers(benchmark(mf.life.fit, found, failed, after=before), shape=2.5, scale=100)


@case
def life_fit_bathtub(benchmark: Any) -> None:
    early, late = exponentials(2, 6, 2000)
    samples, ages = np.minimum(1000 * early**2, 100 * late**0.25), np.array([10, 50, 100])
    for fit in benchmark(lambda: [mf.life.fit(times, family="bathtub") for times in samples]):
        near(fit.life.sf(ages), np.exp(-((ages / 1000) ** 0.5) - (ages / 100) ** 4), 0.05)


@case
def life_bounds(benchmark: Any) -> None:
    fit, shares = mf.life.fit(*censored(2000)), np.linspace(0.05, 0.6, 200)
    bounds = benchmark(fit.quantile, shares)
    near(bounds.value, 100 * (-np.log1p(-shares)) ** 0.4, 1.25 * (bounds.high - bounds.low))


@case
def life_forecast(benchmark: Any) -> None:
    fit, ages = mf.life.fit(*censored(2000)), uniform(0, 100, 200)
    total = benchmark(mf.life.forecast, fit, ages, horizon=30).total
    near(total / np.sum(1 - fit.life.sf(ages + 30) / fit.life.sf(ages)), 1, 0.01)
