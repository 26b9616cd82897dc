"""The availability kernels, beside a tuned Numba loop and beside each other."""

import joblib
import numpy as np
import pytest
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from maintfast._core import common
from tests.availability.units import assert_within_errors, unit

GOALS = {"avx512": 8, "avx2": 4, "neon": 4}


def simulation(case, interval=None, *, replications=30_000, threads=1):
    return lambda: av.simulate(
        case, interval, horizon=200, replications=replications, rng=1, threads=threads
    )


def check(run, case, interval=None):
    exact = av.evaluate(case, interval)
    errors = (run.limiting_availability_se, exact.error)
    assert_within_errors(run.limiting_availability, exact.availability, *errors)


def fleet(size, repair=av.KijimaII):
    rng = np.random.default_rng(1)
    return av.Unit(
        life=mf.Weibull(shape=rng.uniform(1.5, 4, size), scale=rng.uniform(0.5, 2, size)),
        repair=repair(q=rng.uniform(0.3, 0.9, size)),
        repair_time=rng.uniform(0.05, 0.2, size),
        pm=av.PM(time=rng.uniform(0.005, 0.02, size), trigger="virtual_age"),
    )


def check_optimal(best, units):
    for factor in (0.99, 1.01):
        assert np.all(av.evaluate(units, factor * best.interval).availability < best.availability)


def test_simulate(benchmark):
    check(benchmark(simulation(unit(), replications=10_000)), unit())


def test_simulate_scipy_life_with_pm(benchmark):
    case = unit(life=stats.exponweib(1, 3), pm=av.PM(time=0.03, trigger="run_time", q=0.3))
    check(benchmark(simulation(case, 0.4, replications=8192)), case, 0.4)


@pytest.mark.parametrize(
    ("repair", "size"), [(av.KijimaII, 2000), (av.KijimaI, 20)], ids=["series", "collocation"]
)
def test_optimize(benchmark, repair, size):
    units = fleet(size, repair)
    check_optimal(benchmark(av.optimize, units, threads=1), units)


def on_usage(repair, repair_time=0.15):
    """With all but instant repairs, a calendar gives the same cycles, and is simulated."""
    trigger = "usage" if repair_time > 1e-6 else "calendar"
    pm = av.PM(time=0, cost=1, trigger=trigger)
    return unit(repair=repair(q=0.6), repair_time=repair_time, repair_cost=5, pm=pm)


@pytest.mark.parametrize("repair", [av.KijimaI, av.KijimaII])
def test_evaluate_on_usage(benchmark, repair):
    case = on_usage(repair)
    result = benchmark(av.evaluate, case, [0.4, 0.8, 1.6], threads=1)
    run = av.simulate(case, 1.6, horizon=200, replications=4000, rng=1)
    errors = (run.limiting_availability_se, result.error[2])
    assert_within_errors(run.limiting_availability, result.availability[2], *errors)


@pytest.mark.parametrize("repair", [av.KijimaI, av.KijimaII])
def test_optimize_on_usage(benchmark, repair):
    case = on_usage(repair)
    best = benchmark(av.optimize, case, objective="cost", threads=1)
    assert np.all(
        av.evaluate(case, best.interval * np.array([0.95, 1.05])).cost_rate > best.cost_rate
    )


def test_optimize_over_a_horizon(benchmark):
    case = unit(pm=av.PM(time=0.03, trigger="calendar"))
    best = benchmark(av.optimize, case, horizon=5, threads=1)
    assert best.interval == pytest.approx(5 / 10)


def test_simulate_128_replications(benchmark):
    check(benchmark(simulation(unit(), replications=128)), unit())


@pytest.mark.parametrize("repair", [av.KijimaI, av.KijimaII])
def test_usage_against_simulated_cycles(ratios, repair):
    solved, simulated = on_usage(repair, 1e-5), on_usage(repair, 1e-9)
    for verb, call in {
        "evaluate": lambda case: av.evaluate(case, 1.2, threads=1),
        "optimize": lambda case: av.optimize(case, objective="cost", threads=1),
    }.items():
        (ours, theirs), (exact, rough) = ratios.race(
            lambda call=call: call(solved), lambda call=call: call(simulated)
        )
        assert (exact.exact, rough.exact) == (True, False)
        assert_within_errors(exact.cost_rate, rough.cost_rate, rough.cost_rate_error, slack=1e-4)
        what = f"availability.{verb} on usage vs simulated cycles, {repair.__name__}"
        ratios.report(what, theirs / ours, at_least=10)


def test_a_search_over_a_horizon_against_one_evaluation(ratios):
    case = unit(pm=av.PM(time=0.03, trigger="calendar"))
    (search, once), (best, result) = ratios.race(
        lambda: av.optimize(case, horizon=5, threads=1),
        lambda: av.evaluate(case, 0.5, horizon=5, threads=1),
    )
    assert best.availability == pytest.approx(result.availability)
    ratios.report("availability.optimize over a horizon, in evaluations", search / once, at_most=3)


@pytest.mark.parametrize("name", common.available_instruction_sets())
def test_simulate_against_numba(ratios, name):
    pytest.importorskip("numba")
    from bench.baselines import kijima

    size = 153_664 // 9 if ratios.timing else 2000
    kijima.availability(np.random.default_rng(0), 1.0, 0.8, 0.15, 1.0, 1, 1)
    common.use_instruction_set(name)
    try:
        for shape in (0.7, 1.0, 2.0, 3.0, 8.0):
            case = unit(life=mf.Weibull(shape=shape, scale=1))
            (ours, theirs), (run, curve) = ratios.race(
                simulation(case, replications=9 * size),
                lambda shape=shape: kijima.availability(
                    np.random.default_rng(2), shape, 0.8, 0.15, 200.0, size, 50_000
                ),
                rounds=4 if name in GOALS else 1,
            )
            # The rival has a ninth of the replications, so three times the error.
            error = run.limiting_availability_se
            their_limit = curve[run.times > run.warmup].mean()
            assert_within_errors(run.limiting_availability, their_limit, error, 3 * error)
            what = f"availability.simulate vs Numba, {name}, shape {shape:g}"
            ratios.report(what, 9 * theirs / ours, at_least=GOALS.get(name))
    finally:
        common.use_instruction_set("")


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="needs two cores")
def test_simulate_on_two_threads(ratios):
    (one, two), runs = ratios.race(
        *(simulation(unit(), replications=153_664, threads=threads) for threads in (1, 2))
    )
    assert runs[0] == runs[1]
    ratios.report("availability.simulate, 2 threads vs 1", one / two, at_least=1.7)
    per_event = one / (runs[0].replications * runs[0].failures)
    ratios.report("availability.simulate, ns per event on 1 thread", 1e9 * per_event)


@pytest.mark.parametrize(
    ("what", "case", "interval", "goal"),
    [
        ("a SciPy life", unit(life=stats.exponweib(1, 3)), None, 2),
        ("a lognormal repair time", unit(repair_time=mf.Lognormal(mu=-2, sigma=0.5)), None, 2),
        *[
            (f"PM on {trigger}, q={q}", unit(pm=av.PM(time=0.03, trigger=trigger, q=q)), 0.584, 1.3)
            for trigger in ("virtual_age", "run_time", "usage", "calendar")
            for q in (0, 0.3)
        ],
    ],
)
def test_cost_per_event_of_each_option(ratios, what, case, interval, goal):
    (plain, other), (before, run) = ratios.race(simulation(unit()), simulation(case, interval))
    check(run, case, interval)
    ratio = (other / (run.failures + run.pms)) / (plain / before.failures)
    ratios.report(f"availability.simulate, time per event with {what}", ratio, at_most=goal)


@pytest.mark.parametrize(
    ("what", "case", "interval"),
    [
        ("series, no PM", unit(), None),
        ("series, PM", unit(pm=av.PM(time=0.03, trigger="virtual_age")), 0.584),
        ("collocation, run time", unit(pm=av.PM(time=0.03, trigger="run_time")), 0.584),
        ("collocation, SciPy life", unit(life=stats.exponweib(1, 3)), None),
    ],
)
def test_evaluate_against_the_full_simulation(ratios, what, case, interval):
    (simulated, exact), (run, _) = ratios.race(
        simulation(case, interval, replications=153_664),
        lambda: [av.evaluate(case, interval, threads=1) for _ in range(100)],
        rounds=3,
    )
    check(run, case, interval)
    ratios.report(
        f"availability.evaluate vs simulate, {what}", 100 * simulated / exact, at_least=1000
    )
    ratios.report(f"availability.evaluate, µs, {what}", 1e4 * exact)
