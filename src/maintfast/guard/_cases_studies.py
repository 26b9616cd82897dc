"""The built-in cases that run many models: advice, forecasts and plants. `_cases` has the rules."""

from __future__ import annotations

from typing import Any

import numpy as np

from maintfast.guard._cases import case, holds, mf, near
from maintfast.guard._cases_lives import aging_unit, failures


@case
def advice_advise(benchmark: Any) -> None:
    log = mf.read_log(failures(50, 20))
    advice = benchmark(mf.advise, log, repair_time=10, pm_time=2, threads=1)
    pm = mf.availability.PM(time=2, trigger="usage")
    life, repair = mf.Weibull(shape=2.5, scale=1000), mf.availability.KijimaII(q=0.5)
    best = mf.availability.optimize(aging_unit(life=life, repair=repair, repair_time=10, pm=pm))
    holds(advice.verdict == "pm_pays", "that PM pays")
    near(advice.interval, best.interval, 0.1 * best.interval)


@case
def availability_forecast(benchmark: Any) -> None:
    # Under minimal repair, the failures to come are the rise of the cumulative hazard.
    unit, ages = aging_unit(repair=mf.availability.KijimaII(q=1)), np.linspace(0, 1, 1000)
    ahead = benchmark(mf.availability.forecast, unit, 1, ages=ages, threads=1)
    expected = ((ages + 1) ** 3 - ages**3).sum()
    near(ahead.total, expected, 0.01 * expected)


def two_of_three(group: int, **changes: Any) -> Any:
    """A group of the benchmark plant in docs/performance.md."""
    pl, av = mf.plant, mf.availability
    life = mf.Weibull(shape=1.5 + 0.25 * (group % 5), scale=1000 + 100 * (group % 10))
    fields = {"repair": av.KijimaII(q=0), "repair_time": mf.Lognormal(mu=3, sigma=0.6)}
    unit, interval = av.Unit(life=life, **fields | changes), 600 if "pm" in changes else None
    items = [pl.Item(name=f"{group}.{i}", unit=unit, interval=interval, crew="c") for i in range(3)]
    return pl.KofN(members=items, needed=2)


def runs_plant(benchmark: Any, replications: int, **changes: Any) -> Any:
    pl = mf.plant
    layout = pl.Series(members=[two_of_three(group, **changes) for group in range(10)])
    site = pl.Plant(layout=layout, crews=[pl.Crew(name="c", size=2)])
    return benchmark(pl.simulate, site, horizon=87_600, replications=replications, rng=1, threads=1)


@case
def plant_simulate(benchmark: Any) -> None:
    near(runs_plant(benchmark, 400).mean_availability, 0.98653, 0.0006)


@case
def plant_simulate_pm(benchmark: Any) -> None:
    pm = mf.availability.PM(time=4, trigger="usage")
    run = runs_plant(benchmark, 100, repair=mf.availability.KijimaII(q=0.5), pm=pm)
    near(run.losses.to_numpy().sum(), 1 - run.production, 1e-9)
    holds(0.9 * 146 * 30 < run.pms < 146 * 30, "a PM for nearly every 600 hours of each item")
