"""Speed of plan costs, proofs and the genetic algorithm."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from bench.baselines import scheduling as rival
from maintfast import scheduling
from tests.scheduling import cases

# A process of its own, so that the peak of memory is this call's.
THOUSAND_COMPONENTS = """
import json, re, resource, sys, time, warnings
from pathlib import Path
from maintfast import scheduling
from tests.scheduling.cases import plant

warnings.filterwarnings("ignore", "the search reached time_limit")
problem = plant(1000)
start = time.perf_counter()
plan = scheduling.optimize(problem, time_limit=float(sys.argv[1]), rng=1)
seconds = time.perf_counter() - start
if sys.platform == "linux":  # There, getrusage would include the parent's peak.
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([seconds, peak, plan.lower_bound, plan.cost, plan.baseline_cost]))
"""


def prove(problem):
    return scheduling.optimize(problem, time_limit=None, rng=1, threads=1)


def costs(problem, plans):
    return scheduling.evaluate(problem, plans, threads=1).cost


def test_fitness(benchmark):
    problem = cases.plant(10)
    plans = cases.random_plans(problem, 20_000)
    found = benchmark(costs, problem, plans)
    np.testing.assert_allclose(found[:100], rival.fitness(problem, plans[:100]), rtol=1e-11)


def test_proof(benchmark):
    plan = benchmark(prove, cases.example(104))
    assert plan.optimal
    assert plan.cost == pytest.approx(142.4615242)


def test_genetic(benchmark):
    plan = benchmark(scheduling.optimize, cases.example(), method="genetic", rng=1, threads=1)
    assert plan.cost == pytest.approx(cases.OPTIMUM)


def test_simulate(benchmark):
    problem = cases.example(discount_rate=0.05)
    plan = prove(problem)
    run = benchmark(
        scheduling.simulate, problem, plan.actions, replications=50_000, rng=1, threads=1
    )
    assert abs(run.cost - plan.cost) < 4 * run.cost_se


def test_proof_against_ten_generations_in_numpy(ratios):
    problem = cases.example()
    (ours, theirs), (plan, (actions, cost)) = ratios.race(
        lambda: prove(problem), lambda: rival.genetic(problem, 10, rng=1)
    )
    assert plan.optimal
    assert plan.cost == pytest.approx(cases.OPTIMUM)
    assert scheduling.evaluate(problem, actions).cost == pytest.approx(cost)
    ratios.report("scheduling: 10 NumPy generations / proof", theirs / ours, at_least=1)


def test_published_genetic_algorithm_against_numpy(ratios):
    problem = cases.example()
    settings = scheduling.Genetic.published(generations=200 if ratios.timing else 50)
    (ours, theirs), (plan, (_, cost)) = ratios.race(
        lambda: scheduling.optimize(problem, method="genetic", genetic=settings, rng=1, threads=1),
        lambda: rival.genetic(problem, settings.generations, rng=1),
        rounds=3,
    )
    assert plan.cost == pytest.approx(cost, rel=0.05)
    ratios.report("scheduling: published genetic algorithm, NumPy / ours", theirs / ours)


@pytest.mark.parametrize("problem", [cases.example(), cases.plant(10)], ids=["2x52", "10x52"])
def test_fitness_against_numpy(ratios, problem):
    """NumPy gets the plans in slices that fit the cache, and the best of three sizes counts."""
    plans = cases.random_plans(problem, 20_000 if ratios.timing else 2000)

    def in_slices(size):
        starts = range(0, len(plans), size)
        return lambda: np.concatenate([rival.fitness(problem, plans[i : i + size]) for i in starts])

    (ours, *theirs), (found, expected, *_) = ratios.race(
        lambda: costs(problem, plans), *map(in_slices, (1000, 5000, 20_000))
    )
    np.testing.assert_allclose(found, expected, rtol=1e-11)
    what = f"scheduling: fitness of {len(problem.components)} components, NumPy / ours"
    ratios.report(what, min(theirs) / ours, at_least=10)


def test_reference_problems_within_the_default_time_limit(ratios):
    rows = [row for row in cases.REFERENCE if not row["proven"]][: None if ratios.timing else 2]
    calls = [lambda row=row: prove(cases.problem_of(row)) for row in rows]
    seconds, plans = ratios.race(*calls, rounds=1)
    for row, plan in zip(rows, plans, strict=True):
        assert plan.optimal
        assert plan.cost == pytest.approx(row["cost"], rel=1e-9)
    ratios.report("scheduling: seconds to prove the hardest reference", max(seconds), at_most=10)


def test_a_thousand_components(ratios):
    for time_limit in (1, 10) if ratios.timing else (1,):
        output = subprocess.check_output(
            [sys.executable, "-c", THOUSAND_COMPONENTS, str(time_limit)],
            cwd=Path(__file__).parents[1],
        )
        seconds, peak, bound, cost, baseline = json.loads(output)
        assert 0 < bound <= cost <= baseline
        assert peak < 1e9
        what = f"scheduling: 1,000 x 52 with time_limit={time_limit}"
        ratios.report(f"{what}, seconds", seconds, at_most=time_limit)
        ratios.report(f"{what}, gap in %", 100 * (1 - bound / cost))
        ratios.report(f"{what}, peak MB", peak / 1e6, at_most=1000)
