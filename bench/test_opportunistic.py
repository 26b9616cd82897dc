"""Opportunistic replacement: the dynamic programme against HiGHS."""

from functools import partial
from statistics import geometric_mean

import pytest

from bench.baselines.opportunistic import highs, strong_formulation
from maintfast import opportunistic as op
from tests.opportunistic.cases import LARGE, chalmers, large, problem_of, synthetic, thirty_parts
from tests.support import PUBLIC_DATA

#: HiGHS is stopped here, and its time so far is counted, which understates the ratio.
HIGHS_SECONDS = 12


def solve(problem):
    plan = op.optimize(problem, time_limit=None)
    assert plan.optimal
    return plan.cost_rate or plan.cost


def test_plan_for_many_parts(benchmark):
    cases = LARGE[4:7]
    problems = [large(case) for case in cases]
    assert benchmark(lambda: list(map(solve, problems))) == [case["cost"] for case in cases]


@pytest.mark.parametrize(("seed", "whole", "cost"), [(0, True, 54665), (1, False, 53639.771767)])
def test_plan_for_thirty_parts_with_long_lives(benchmark, seed, whole, cost):
    """These two are proven in seconds. Most seeds are not; see docs/performance.md."""
    assert benchmark(solve, thirty_parts(seed, whole)) == pytest.approx(cost, rel=1e-10)


def test_plan_with_many_stops(benchmark):
    problem = problem_of([3, 4, 5], [1, 2, 3], 2.5, 10_000)
    rate = solve(problem_of([3, 4, 5], [1, 2, 3], 2.5, None))
    assert benchmark(solve, problem) == pytest.approx(rate * 10_000, abs=8.5)


def test_repeating_plan(benchmark):
    """The best plan over one cycle, with or without replacing all at its end, brackets the cost."""
    problem = synthetic(1, 5, (8, 40), 30, None)
    lives, costs = zip(*((part.life, part.cost) for part in problem.parts), strict=True)
    finite = solve(problem_of(lives, costs, 30, 288))
    assert finite <= 288 * benchmark(solve, problem) <= finite + 30 + sum(costs)


def test_speed_against_highs(ratios):
    cases = {f"large problem {i + 1}": (large(case), case["cost"]) for i, case in enumerate(LARGE)}
    if not ratios.timing:
        cases = dict(list(cases.items())[:2])
    elif (PUBLIC_DATA / "chalmers_parts.csv").exists():
        cases["Chalmers"] = (chalmers(), 615)
    speedups = []
    for name, (problem, best) in cases.items():
        [ours], [cost] = ratios.race(partial(solve, problem))
        rival = partial(highs, strong_formulation(problem), HIGHS_SECONDS)
        [theirs], [(lower, upper)] = ratios.race(rival, rounds=1)
        assert lower - 1e-3 <= cost == best <= upper + 1e-3
        speedups.append(theirs / ours)
        stopped = " (stopped unproven)" if theirs >= HIGHS_SECONDS else ""
        ratios.report(f"opportunistic: HiGHS{stopped} / ours, {name}", speedups[-1], at_least=1)
    mean = geometric_mean(speedups)
    ratios.report(
        f"opportunistic: HiGHS / ours, geometric mean of {len(cases)}", mean, at_least=100
    )


def test_the_unit_of_time_does_not_matter(ratios):
    def solve_all(problems):
        return list(map(solve, problems))

    calls = [partial(solve_all, [large(case, unit) for case in LARGE]) for unit in (1, 0.1, 1000)]
    (plain, *scaled), costs = ratios.race(*calls, rounds=3)
    assert costs == [[case["cost"] for case in LARGE]] * 3
    for unit, seconds in zip(("0.1", "1,000"), scaled, strict=True):
        ratios.report(f"opportunistic: time with all times x {unit}", seconds / plain, at_most=1.5)


def test_two_long_lives_stay_quick(ratios):
    lives = ([7, 11], [618_033_989, 1_000_000_007])
    calls = [partial(solve, problem_of(each, [2, 10], 1, None)) for each in lives]
    (small, huge), rates = ratios.race(*calls)
    assert rates[0] == 109 / 77
    assert 0 < 3 / lives[1][0] + 11 / lives[1][1] - rates[1] < 1 / lives[1][1]
    ratios.report("opportunistic: time for a cycle, lives near 1e9 / near 10", huge / small)
