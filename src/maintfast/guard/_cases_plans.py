"""The built-in cases that are about plans, wear and sweeps. `_cases` has the rules."""

from __future__ import annotations

from typing import Any

import numpy as np

from maintfast.guard._cases import case, exponentials, holds, mf, near, recovers, uniform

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
