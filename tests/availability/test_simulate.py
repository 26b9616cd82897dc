"""`simulate` against exact limits, closed forms and a plain loop."""

import math
import multiprocessing
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from maintfast._core import common
from tests.availability.units import assert_within_errors, trigger_unit, unit, unit_of
from tests.support import FORK, assert_ctrl_c_stops, reference

LIMITS = reference("availability_limits.csv")
TRIGGERS = ["virtual_age", "run_time", "usage", "calendar"]
LIVES = [
    mf.Weibull(shape=0.7, scale=2),
    mf.Exponential(scale=2),
    mf.Gamma(shape=3, scale=0.5),
    mf.Lognormal(mu=0.2, sigma=0.6),
    stats.fisk(4, scale=2),
    stats.uniform(1, 2),
    stats.weibull_min(0.8, loc=0.5),
]


@pytest.mark.parametrize("row", LIMITS[:8])
def test_published_study_at_full_size(row):
    run = av.simulate(unit_of(row), horizon=200, rng=1)
    assert (run.replications, len(run.times), run.steady) == (153_664, 50_000, True)
    assert_within_errors(run.limiting_availability, row["exact"], run.limiting_availability_se)
    assert np.max(run.upper - run.lower) / 2 <= 0.0025


def test_every_reference_limit(instruction_set):
    for seed, row in enumerate(LIMITS):
        run = av.simulate(
            unit_of(row), row["interval"], horizon=200, replications=2000, points=20_000, rng=seed
        )
        assert_within_errors(run.limiting_availability, row["exact"], run.limiting_availability_se)


def test_all_triggers_meet_the_reference(instruction_set):
    for seed, row in enumerate(reference("availability_triggers.csv")):
        run = av.simulate(
            trigger_unit(row), row["interval"], horizon=1e4, replications=10_000, points=9, rng=seed
        )
        for name, error, half_digit in [
            ("mean_availability", "availability_se", 5e-7),
            ("failures", "failures_se", 5e-4),
            ("pms", "pms_se", 5e-4),
        ]:
            ours = getattr(run, f"{name}_se")
            assert_within_errors(getattr(run, name), row[name], ours, row[error], slack=half_digit)


@pytest.mark.parametrize("life", LIVES)
@pytest.mark.parametrize("repair", [av.KijimaI, av.KijimaII])
def test_perfect_repair_gives_mean_life_over_mean_cycle(life, repair, instruction_set):
    repair_time = stats.triang(0.2, scale=0.8)
    renewed = unit(life=life, repair=repair(q=0), repair_time=repair_time)
    run = av.simulate(renewed, horizon=300, replications=4000, points=6000, rng=2)
    expected = life.mean() / (life.mean() + repair_time.mean())
    assert_within_errors(run.limiting_availability, expected, run.limiting_availability_se)


@pytest.mark.parametrize("life", LIVES)
@pytest.mark.parametrize("repair", [av.KijimaI, av.KijimaII])
def test_instant_minimal_repair_fails_as_a_poisson_process(life, repair, instruction_set):
    minimal = unit(life=life, repair=repair(q=1), repair_time=0)
    run = av.simulate(minimal, horizon=2.9, replications=40_000, points=10, rng=3)
    expected = -math.log(life.sf(2.9))
    assert_within_errors(run.failures, expected, run.failures_se)
    assert run.failures_se == pytest.approx(math.sqrt(expected / 40_000), rel=0.03)
    assert run.mean_availability == 1


@pytest.mark.parametrize("repair", [av.KijimaI(q=0.7), av.KijimaII(q=1), av.KijimaII(q=0.3)])
def test_exponential_unit_follows_the_two_state_formula_whatever_q(repair, instruction_set):
    memoryless = unit(life=mf.Exponential(scale=2), repair=repair, repair_time=stats.expon(0, 0.5))
    run = av.simulate(memoryless, horizon=20, replications=20_000, points=100, rng=4)
    expected = 0.8 + 0.2 * np.exp(-2.5 * run.times)
    # 4.5 rather than 4, for the largest of 100 deviations.
    assert np.all(abs(run.availability - expected) < 4.5 * np.sqrt(expected * (1 - expected) / 2e4))
    assert_within_errors(run.limiting_availability, 0.8, run.limiting_availability_se)


@pytest.mark.parametrize(
    ("life", "horizon", "level"),
    [
        (mf.Weibull(shape=2, scale=10), 1000, 10_000),
        (stats.rayleigh(scale=10 / math.sqrt(2)), 1000, 10_000),
        (mf.Gamma(shape=2, scale=1), 5000, 5000 - math.log(5001)),
        (stats.chi2(4, scale=0.5), 5000, 5000 - math.log(5001)),
    ],
)
def test_lives_stay_right_where_survival_underflows(life, horizon, level, instruction_set):
    minimal = unit(life=life, repair=av.KijimaI(q=1), repair_time=0)
    run = av.simulate(minimal, horizon=horizon, replications=256, points=1, rng=5)
    assert_within_errors(run.failures, level, run.failures_se)


def plain_loop(rng, kijima_one, trigger, interval, horizon):
    """One replication, written straight from the model. Returns downtime, failures and PMs."""
    age = now = used = down = failures = pms = 0
    due = interval
    while True:
        run = (age**2.5 + rng.exponential()) ** 0.4 - age
        until_pm = {
            "virtual_age": interval - age,
            "run_time": interval,
            "usage": interval - used,
            "calendar": max(due - now, 0),
        }[trigger]
        now += min(run, until_pm)
        if now >= horizon:
            return down, failures, pms
        if run < until_pm:
            q, duration = rng.beta(2, 3), rng.gamma(2, 0.2)
            age = age + q * run if kijima_one else q * (age + run)
            used, failures = used + run, failures + 1
        else:
            duration = rng.uniform(0, 1)
            age, used, pms = 0.4 * (age + until_pm), 0, pms + 1
            due = ((now + duration) // interval + 1) * interval
        down += min(duration, horizon - now)
        now += duration


@pytest.mark.parametrize("trigger", TRIGGERS)
@pytest.mark.parametrize("repair", [av.KijimaI, av.KijimaII])
def test_agrees_with_a_plain_loop_when_everything_is_random(trigger, repair):
    """PMs here can outlast the interval, and often fall due during a repair."""
    random = av.Unit(
        life=mf.Weibull(shape=2.5, scale=1),
        repair=repair(q=stats.beta(2, 3)),
        repair_time=mf.Gamma(shape=2, scale=0.2),
        repair_cost=7,
        downtime_cost=3,
        pm=av.PM(time=stats.uniform(), trigger=trigger, cost=2, q=0.4),
    )
    run = av.simulate(random, 0.7, horizon=8, replications=50_000, points=10, rng=6)
    rng = np.random.default_rng(7)
    down, failures, pms = np.transpose(
        [plain_loop(rng, repair is av.KijimaI, trigger, 0.7, 8) for _ in range(4000)]
    )
    samples = {
        "mean_availability": 1 - down / 8,
        "failures": failures,
        "pms": pms,
        "cost_rate": (3 * down + 7 * failures + 2 * pms) / 8,
    }
    for name, values in samples.items():
        error = getattr(run, f"{name}_se")
        assert_within_errors(getattr(run, name), values.mean(), error, stats.sem(values))
        assert error * math.sqrt(50_000) == pytest.approx(values.std(), rel=0.08)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_calendar_pm_due_at_the_horizon_does_not_count(scale, instruction_set):
    sturdy = unit(life=mf.Exponential(scale=1e30), pm=av.PM(time=0.025 * scale, trigger="calendar"))
    run = av.simulate(sturdy, 0.1 * scale, horizon=3 * scale, replications=2, points=120)
    assert (run.pms, run.failures) == (29, 0)
    assert run.mean_availability == pytest.approx(1 - 29 * 0.025 / 3)
    assert np.flatnonzero(run.availability == 0).tolist() == list(range(4, 120, 4))


@pytest.mark.parametrize("trigger", ["usage", "calendar"])
@pytest.mark.parametrize("points", [1000, 50_000])
def test_a_repeating_curve_has_the_right_limit(trigger, points):
    """Its ripple must neither hide the transient nor pass for drift."""
    row = {"kijima": 1, "trigger": trigger, "pm_q": 0.3}
    run = av.simulate(trigger_unit(row), 300, horizon=1e4, replications=9000, points=points, rng=8)
    long_run = av.evaluate(trigger_unit(row), 300)
    assert_within_errors(
        run.limiting_availability,
        long_run.availability,
        run.limiting_availability_se,
        long_run.error,
    )


def test_intervals_cover_the_exact_limit_95_percent_of_the_time():
    row = LIMITS[7]
    runs = [
        av.simulate(unit_of(row), horizon=200, replications=1000, points=5000, rng=seed)
        for seed in range(200)
    ]
    misses = [(r.limiting_availability - row["exact"]) / r.limiting_availability_se for r in runs]
    assert 180 <= np.count_nonzero(np.abs(misses) <= 1.96) <= 198


def test_warmup_minimises_the_marginal_standard_error():
    run = av.simulate(unit(), horizon=40, replications=5000, points=400, rng=9)
    dropped = np.argmin([run.availability[d:].var() / (400 - d) for d in range(201)])
    assert run.warmup == pytest.approx(run.times[dropped - 1])
    assert run.limiting_availability == pytest.approx(run.availability[dropped:].mean())


@pytest.mark.parametrize(
    ("drifting", "interval", "horizon"),
    [
        (unit(repair=av.KijimaI(q=0.5)), None, 50),
        (unit(repair=av.KijimaII(q=1)), None, 50),
        (unit(repair=av.KijimaII(q=0.99)), None, 20),
        (unit(repair=av.KijimaI(q=0.5), pm=av.PM(time=0.1, trigger="calendar", q=0.98)), 1, 30),
        (unit(), None, 0.01),
    ],
)
def test_a_curve_that_has_not_settled_has_no_limit(drifting, interval, horizon):
    run = av.simulate(drifting, interval, horizon=horizon, replications=20_000, rng=10)
    assert not run.steady
    assert math.isnan(run.limiting_availability)
    assert 0 < run.mean_availability <= 1


def small_run(rng=11, threads=None):
    varied = unit(repair_time=mf.Lognormal(mu=-2, sigma=1), pm=av.PM(time=0.1, trigger="usage"))
    return av.simulate(
        varied, 2, horizon=30, replications=9001, points=777, rng=rng, threads=threads
    )


def test_one_seed_gives_one_result_on_any_number_of_threads(instruction_set):
    assert small_run(threads=1) == small_run(threads=2) == small_run(threads=7)
    assert small_run() == small_run(np.random.default_rng(11)) != small_run(12)


def test_instruction_sets_follow_the_same_paths(instruction_set):
    here = small_run()
    common.use_instruction_set(common.available_instruction_sets()[0])
    assert here.mean_availability == pytest.approx(small_run().mean_availability, rel=1e-9)


@pytest.mark.parametrize("shape", [0.39, 0.4, 1.5, 7.5, 8, 8.1])
@pytest.mark.parametrize("scale", [1e-90, 0.7, 1e90])
@pytest.mark.parametrize("pm_q", [0, 0.3])
def test_the_quickest_powers_follow_the_same_paths(shape, scale, pm_q):
    """Shapes from 0.4 to 8 have tables, and AVX-512 has its own method for them."""
    life = mf.Weibull(shape=shape, scale=scale)
    pm = av.PM(time=0, trigger="usage", q=pm_q)
    case = unit(life=life, repair=av.KijimaI(q=0.5), repair_time=0.1 * scale, pm=pm)
    results = []
    for name in (common.available_instruction_sets()[0], ""):
        common.use_instruction_set(name)
        results.append(av.evaluate(case, scale, horizon=5 * scale, replications=500).failure_rate)
    assert results[0] == pytest.approx(results[1], rel=1e-10, abs=0)


@pytest.mark.parametrize("shape", [0.4, 1.5, 8])
@pytest.mark.parametrize("scale", [1e-90, 0.7, 1e90])
def test_the_tables_of_powers_follow_the_paths_of_the_formula(shape, scale, instruction_set):
    """A shape just outside the tables' range takes logarithms and exponentials."""

    def downtime(life):
        case = unit(life=life, repair=av.KijimaI(q=0.5), repair_time=0.1 * scale)
        return 1 - av.evaluate(case, horizon=3 * scale, replications=200).availability

    outside = {0.4: math.nextafter(0.4, 0), 8: math.nextafter(8, 9)}
    other = (
        mf.Weibull(shape=outside[shape], scale=scale)
        if shape in outside
        else stats.exponweib(1, shape, scale=scale)
    )
    assert downtime(mf.Weibull(shape=shape, scale=scale)) == pytest.approx(
        downtime(other), rel=1e-9
    )


@pytest.mark.parametrize("interval", [None, 0.7])
@pytest.mark.parametrize("repair_time", [0.001, 0.1, 0.1234, 25])
def test_both_ways_of_marking_the_curve_agree(interval, repair_time, instruction_set):
    """Fixed durations are marked by their starts alone, unless there are very many points."""
    case = unit(repair_time=repair_time, pm=av.PM(time=0.035, trigger="calendar"))
    coarse, fine = (
        av.simulate(case, interval, horizon=10, replications=300, points=points, rng=1)
        for points in (1000, 300_000)
    )
    assert np.array_equal(coarse.availability, fine.availability[299::300])


def test_is_safe_from_python_threads_and_after_fork():
    expected = small_run()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(small_run, [11] * 3)) == [expected] * 3
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Other libraries' threads cause one.
        with multiprocessing.get_context(FORK).Pool(1) as pool:
            assert pool.apply_async(small_run).get(timeout=120) == expected


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_unit_of_time_changes_nothing(scale):
    def run(factor):
        scaled = unit(life=mf.Gamma(shape=3, scale=factor), repair_time=0.15 * factor)
        return av.simulate(scaled, horizon=90 * factor, replications=999, points=500, rng=13)

    assert run(scale).availability == pytest.approx(run(1).availability)
    assert run(scale).warmup == pytest.approx(scale * run(1).warmup)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_does_not_grow_with_replications():
    program = """
import re, maintfast as mf
from maintfast import availability as av
unit = av.Unit(life=mf.Exponential(scale=1), repair=av.KijimaII(q=0), repair_time=0.1)
for replications in (1_500_000, 1_500_000, 15_000_000):
    av.simulate(unit, horizon=1, replications=replications)
    print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    _, smaller, larger = map(int, printed.split())
    assert larger - smaller < 10_000  # kB. One byte per replication would add 13,500.


@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c_stops_a_long_run(threads):
    assert_ctrl_c_stops(lambda: av.simulate(unit(), horizon=200, replications=1e8, threads=threads))


def test_progress_is_shown_only_when_asked_for_or_watched(capsys):
    av.simulate(unit(), horizon=5, replications=100)
    assert capsys.readouterr().err == ""
    av.simulate(unit(), horizon=5, replications=100, progress=True)
    assert "Simulating: 100%" in capsys.readouterr().err


def test_result_prints_pickles_tabulates_and_plots():
    run = av.simulate(unit(), horizon=50, replications=2000, points=200, rng=14)
    assert f"{run.limiting_availability:.7g} ±" in repr(run)
    assert pickle.loads(pickle.dumps(run)) == run
    frame = run.to_frame()
    assert list(frame) == ["time", "availability", "lower", "upper"]
    assert frame["time"].tolist() == pytest.approx(np.arange(1, 201) / 4)
    wilson = stats.binomtest(round(run.availability[9] * 2000), 2000).proportion_ci(method="wilson")
    assert (run.lower[9], run.upper[9]) == pytest.approx(tuple(wilson))
    curve, warmup, limit = run.plot().lines
    assert np.array_equal(curve.get_ydata(), run.availability)
    assert (warmup.get_xdata()[0], limit.get_ydata()[0]) == (run.warmup, run.limiting_availability)
