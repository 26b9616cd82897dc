"""Age replacement: fleets beside relife, dependent systems beside SciPy, and growth with size."""

import dataclasses
import warnings

import numpy as np
import pytest
from scipy import special

import maintfast as mf
from bench.baselines import replacement as by_scipy
from maintfast import copulas, replacement
from tests.replacement.systems import BRIDGE, OPEN_ENDS, open_end

WEIBULLS = [(2.5, 900), (1.6, 1500), (3.4, 1200)]
COSTS = {"failure_cost": 100, "preventive_cost": 12, "late_cost": 0.02, "early_cost": 0.005}
#: Ages and cost rates from tests/reference/replacement_cases.json, by the components needed.
ANSWERS = {3: (370.0923, 0.07766304313), 2: (546.745, 0.05104925856)}


def dependent(needed, copies=None):
    return replacement.System(
        components=[mf.Weibull(shape=shape, scale=scale) for shape, scale in WEIBULLS],
        structure=needed,
        survival_copula=copulas.Gumbel(np.full(copies, 1.8) if copies else 1.8),
        **COSTS,
    )


def assert_answer(needed, age, cost_rate):
    np.testing.assert_allclose(age, ANSWERS[needed][0], rtol=1e-6)
    np.testing.assert_allclose(cost_rate, ANSWERS[needed][1], rtol=1e-9)


def assets(count):
    """Synthetic shapes, scales and failure costs, where a planned replacement costs 1."""
    rng = np.random.default_rng(1)
    return rng.uniform(2, 4, count), rng.uniform(50, 100, count), rng.uniform(5, 20, count)


def solve_assets(shape, scale, cost, discount_rate=0):
    fleet = replacement.System(
        components=mf.Weibull(shape=shape, scale=scale),
        failure_cost=cost,
        preventive_cost=1,
        discount_rate=discount_rate,
    )
    return replacement.optimize(fleet, threads=1, progress=False).age


def is_optimal(age, shape, scale, cost, discount_rate=0):
    """Whether each age meets the first-order condition, by a fixed Gauss rule."""
    nodes, weights = special.roots_sh_legendre(40)
    t = age * nodes[:, None] ** 2
    kept = 2 * age * nodes[:, None] * np.exp(-((t / scale) ** shape) - discount_rate * t)
    gain = (age / scale) ** (shape - 1) - (t / scale) ** (shape - 1)
    return abs((cost - 1) * shape / scale * (weights @ (gain * kept)) - 1) < 1e-6


def test_fleet_of_weibulls(benchmark):
    fleet = assets(30_000)
    assert is_optimal(benchmark(solve_assets, *fleet), *fleet).all()


def test_fleet_of_discounted_weibulls(benchmark):
    fleet = (*assets(10_000), 0.005)
    assert is_optimal(benchmark(solve_assets, *fleet), *fleet).all()


@pytest.mark.parametrize(
    ("needed", "copies"), [(3, 2000), (2, 500)], ids=["series", "two_of_three"]
)
def test_dependent_systems(benchmark, needed, copies):
    best = benchmark(replacement.optimize, dependent(needed, copies), threads=1)
    assert_answer(needed, best.age, best.cost_rate)


def test_building_and_solving_one_system(benchmark):
    best = benchmark(lambda: [replacement.optimize(dependent(3), threads=1) for _ in range(200)])
    assert_answer(3, best[0].age, best[0].cost_rate)


def test_bridges_under_a_cap(benchmark):
    case = OPEN_ENDS[2]
    fleet = dataclasses.replace(open_end(case), preventive_cost=np.ones(300))
    cap = case["max_failure_probability"]
    best = benchmark(replacement.optimize, fleet, max_failure_probability=cap, threads=1)
    np.testing.assert_allclose(best.age, case["capped_age"], rtol=1e-6)


def test_simulate_cycles(benchmark):
    age, cost_rate = ANSWERS[2]
    drawn = benchmark(replacement.simulate, dependent(2), age, cycles=100_000, rng=1, threads=1)
    assert abs(drawn.cost_rate - cost_rate) < 4 * drawn.cost_rate_se


@pytest.mark.parametrize("discount_rate", [0, 0.005])
def test_fleet_beside_relife(ratios, discount_rate):
    models = pytest.importorskip("relife.lifetime_models")
    policies = pytest.importorskip("relife.policies")
    count = 10_000 if ratios.timing else 500
    shape, scale, cost = fleet = assets(count)

    def rival():
        policy = policies.AgeReplacementPolicy(models.Weibull(shape, 1 / scale))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It warns of the assets that it fails to solve.
            return policy.compute_optimal_ar(discount_rate, cf=cost, cp=np.ones(count))

    (ours, theirs), (ages, rival_ages) = ratios.race(
        lambda: solve_assets(*fleet, discount_rate), rival, rounds=3
    )
    assert is_optimal(ages, *fleet, discount_rate).all()
    agree = np.isclose(rival_ages, ages, rtol=1e-4)
    assert agree.mean() > 0.5
    what = f"replacement: 10,000 assets{', discounted' * bool(discount_rate)}"
    ratios.report(f"{what}, times as fast as relife", theirs / ours, at_least=10)
    ratios.report(f"{what}, ages that relife misses by over 1e-4", np.count_nonzero(~agree))


@pytest.mark.parametrize(
    ("needed", "reliability", "goal"),
    [(3, by_scipy.gumbel_series, 200), (2, by_scipy.gumbel_two_of_three, None)],
    ids=["series", "two_of_three"],
)
def test_dependent_system_beside_scipy(ratios, needed, reliability, goal):
    system, curve, repeats = dependent(needed), reliability(WEIBULLS, 1.8), 100
    (ours, anew, theirs), (bests, _, answer) = ratios.race(
        lambda: [replacement.optimize(system, threads=1) for _ in range(repeats)],
        lambda: [replacement.optimize(dependent(needed), threads=1) for _ in range(repeats)],
        lambda: by_scipy.optimize(curve, **COSTS),
        rounds=30,
    )
    assert_answer(needed, bests[0].age, bests[0].cost_rate)
    assert_answer(needed, *answer)
    what = f"replacement: {needed} of 3 under Gumbel, times as fast as SciPy"
    ratios.report(what, theirs * repeats / ours, at_least=goal)
    ratios.report(f"{what}, with building the System", theirs * repeats / anew)


@pytest.mark.parametrize(
    ("copula", "reliability"),
    [(copulas.Gumbel(1.8), by_scipy.gumbel_bridge), (copulas.Frank(4), by_scipy.frank_bridge)],
    ids=["gumbel", "frank"],
)
def test_bridge_beside_scipy(ratios, copula, reliability):
    weibulls, repeats = [*WEIBULLS, (2.1, 1100), (2.9, 1000)], 30

    def build():
        lives = [mf.Weibull(shape=shape, scale=scale) for shape, scale in weibulls]
        return replacement.System(
            components=lives, structure=BRIDGE, survival_copula=copula, **COSTS
        )

    system, curve = build(), reliability(weibulls, copula.theta)
    (ours, anew, theirs), (bests, _, (age, cost_rate)) = ratios.race(
        lambda: [replacement.optimize(system, threads=1) for _ in range(repeats)],
        lambda: [replacement.optimize(build(), threads=1) for _ in range(repeats)],
        lambda: by_scipy.optimize(curve, **COSTS),
        rounds=30,
    )
    assert bests[0].age == pytest.approx(age, rel=1e-5)
    assert bests[0].cost_rate == pytest.approx(cost_rate, rel=1e-9)
    what = f"replacement: a bridge of 5 under {type(copula).__name__}, times as fast as SciPy"
    ratios.report(what, theirs * repeats / ours, at_least=50)
    ratios.report(f"{what}, with building the System", theirs * repeats / anew)


@pytest.mark.parametrize(
    ("what", "structure", "dependence"),
    [
        ("independent series", "series", {}),
        ("independent parallel", "parallel", {}),
        ("independent, 3 needed", 3, {}),
        ("series under Clayton", "series", {"survival_copula": copulas.Clayton(2)}),
        ("parallel under Gumbel", "parallel", {"copula": copulas.Gumbel(2)}),
    ],
)
def test_growth_with_the_components(ratios, what, structure, dependence):
    def build(count):
        lives = [mf.Weibull(shape=2.5, scale=x) for x in np.linspace(900, 1100, count)]
        return replacement.System(components=lives, structure=structure, **dependence, **COSTS)

    small, large = build(100), build(1000)
    (before, after), (_, best) = ratios.race(
        lambda: replacement.optimize(small, threads=1),
        lambda: replacement.optimize(large, threads=1),
        rounds=10,
    )
    drawn = replacement.simulate(large, best.age, cycles=3000, rng=1)
    assert abs(drawn.cost_rate - best.cost_rate) < 4 * drawn.cost_rate_se
    ratios.report(
        f"replacement: time for 1,000 components over 100, {what}", after / before, at_most=13
    )
