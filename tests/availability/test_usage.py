"""PM on usage against reference values, closed forms and a plain simulation."""

import math

import numpy as np
import pytest
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from maintfast.availability import _rough
from maintfast.distributions import _lives
from maintfast.distributions._tabulated import Bathtub, LogLogistic
from tests.availability.units import assert_within_errors, unit
from tests.support import reference

ROWS = reference("availability_usage.csv")
LIVES = [
    mf.Weibull(shape=0.7, scale=1),
    mf.Weibull(shape=1.6, scale=1),
    mf.Weibull(shape=6, scale=1),
    mf.Gamma(shape=3, scale=0.4),
    mf.Lognormal(mu=0, sigma=0.4),
    LogLogistic(shape=3, scale=1),
    Bathtub(early_shape=0.6, early_scale=10, shape=4, scale=1),
]
REPAIRS = [av.KijimaI(q=0), av.KijimaI(q=0.4), av.KijimaII(q=0.3), av.KijimaII(q=0.85)]


def serviced(life, repair, pm_q=0.0):
    return unit(life=life, repair=repair, pm=av.PM(time=0.02, trigger="usage", q=pm_q))


def unit_of(row, life, scale=1):
    return av.Unit(
        life=life,
        repair=(av.KijimaI if np.all(row["kind"] == 1) else av.KijimaII)(q=row["q"]),
        repair_time=row["repair_time"] * scale,
        pm=av.PM(time=row["pm_time"] * scale, trigger="usage"),
    )


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_meets_the_reference(scale, instruction_set):
    for row in ROWS:
        case = unit_of(row, mf.Weibull(shape=row["shape"], scale=scale), scale)
        result, best = av.evaluate(case, row["interval"] * scale), av.optimize(case)
        assert result.availability == pytest.approx(row["availability"], abs=1e-8)
        failures = result.failure_rate / result.pm_rate
        assert failures == pytest.approx(row["failures_per_cycle"], rel=1e-7, abs=5e-9)
        assert best.interval == pytest.approx(row["best_interval"] * scale, rel=1e-4)
        assert best.availability == pytest.approx(row["best_availability"], abs=1e-8)
        assert (result.exact, result.converged, best.exact, best.converged) == (True,) * 4


@pytest.mark.parametrize("kind", [1, 2])
def test_a_fleet_of_tabulated_lives_meets_the_reference(kind):
    rows = [row for row in ROWS if row["kind"] == kind][:3]
    columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    fleet = unit_of(columns, stats.exponweib(1, columns["shape"]))
    result = av.evaluate(fleet, columns["interval"])
    assert result.availability == pytest.approx(columns["availability"], abs=1e-8)
    assert av.optimize(fleet).availability == pytest.approx(columns["best_availability"], abs=1e-8)


@pytest.mark.parametrize("repair", [av.KijimaI(q=0), av.KijimaII(q=0), av.KijimaII(q=1e-12)])
def test_perfect_repair_gives_the_renewal_function_of_an_erlang_life(repair):
    intervals = np.geomspace(0.05, 1e5, 25)
    result = av.evaluate(serviced(mf.Gamma(shape=2, scale=1), repair), intervals)
    expected = intervals / 2 + np.expm1(-2 * intervals) / 4
    assert result.failure_rate / result.pm_rate == pytest.approx(expected, rel=2e-7)


@pytest.mark.parametrize("repair", [av.KijimaI, av.KijimaII])
@pytest.mark.parametrize("pm_q", [0, 0.6])
def test_repair_that_is_all_but_minimal_gives_the_cumulative_hazard(repair, pm_q):
    life, intervals = mf.Weibull(shape=2.5, scale=1), np.array([0.01, 0.3, 1.5])
    result = av.evaluate(serviced(life, repair(q=1 - 1e-10), pm_q), intervals)
    expected = (intervals / (1 - pm_q)) ** 2.5 * (1 - pm_q**2.5)
    down = 0.02 + 0.15 * expected
    assert result.availability == pytest.approx(intervals / (intervals + down), abs=1e-7)
    assert result.exact.all()


def plain_failures(life, repair, pm_q, interval, rng, size=3000):
    """The cumulative hazard that each of many units runs through in its 13th cycle."""
    age = np.zeros(size)
    for _ in range(13 if pm_q else 1):
        left, used, running = np.full(size, interval), np.zeros(size), np.arange(size)
        age *= pm_q
        while running.size:
            start = age[running]
            level = _lives.cumulative_hazard(life, start)
            run = _lives.age_at(life, level + rng.exponential(size=running.size)) - start
            fails = run < left[running]
            run = np.minimum(run, left[running])
            used[running] += _lives.cumulative_hazard(life, start + run) - level
            q = repair.q if isinstance(repair.q, float) else repair.q.rvs(run.size, rng)
            repaired = start + q * run if isinstance(repair, av.KijimaI) else q * (start + run)
            age[running] = np.where(fails, repaired, start + run)
            left[running] -= run
            running = running[fails]
    return used


@pytest.mark.parametrize("pm_q", [0, 0.4])
@pytest.mark.parametrize("life", LIVES, ids=repr)
def test_any_life_is_exact_and_agrees_with_a_plain_simulation(life, pm_q):
    rng = np.random.default_rng(1)
    for repair in REPAIRS:
        interval = rng.uniform(0.6, 2.5)
        result = av.evaluate(serviced(life, repair, pm_q), interval)
        used = plain_failures(life, repair, pm_q, interval, rng)
        assert_within_errors(result.failure_rate / result.pm_rate, used.mean(), stats.sem(used))
        assert result.exact


@pytest.mark.parametrize("repair", [av.KijimaI, av.KijimaII])
def test_a_random_q_is_exact_under_kijima_two_and_simulated_under_kijima_one(repair):
    class Beta:
        def rvs(self, size, rng):
            return rng.beta(2, 3, size)

    random = repair(q=stats.beta(2, 3))
    result = av.evaluate(serviced(LIVES[1], random), 2.0)
    random._set(q=Beta())
    used = plain_failures(LIVES[1], random, 0, 2.0, np.random.default_rng(2), 40_000)
    assert_within_errors(
        result.availability, 2 / (2.02 + 0.15 * used.mean()), result.error, 0.075 * stats.sem(used)
    )
    assert result.exact == (repair is av.KijimaII)


@pytest.mark.parametrize("repair", REPAIRS[1:3])
def test_an_array_of_intervals_gives_what_each_gives_alone(repair):
    case, intervals = serviced(LIVES[2], repair), [3.0, 0.2, 40.0, 0.7]
    alone = [av.evaluate(case, interval).availability for interval in intervals]
    for threads in (1, 3):
        assert av.evaluate(case, intervals, threads=threads).availability.tolist() == alone


def test_pm_that_does_nothing_leaves_the_rate_without_pm():
    result = av.evaluate(serviced(LIVES[1], REPAIRS[2], 1.0), [0.5, math.inf])
    per_running_time = result.failure_rate / result.availability
    assert per_running_time[0] == pytest.approx(per_running_time[1], rel=1e-12)
    assert result.exact.all()


def test_a_calendar_with_instant_repairs_is_exact():
    def on_dates(repair_time):
        case = unit(repair_time=repair_time, pm=av.PM(time=0.1, trigger="calendar", q=0.3))
        return av.evaluate(case, 0.9)

    exact, simulated = on_dates(0), on_dates(1e-12)
    assert (exact.exact, simulated.exact, exact.interval) == (True, False, 0.9)
    assert exact.availability == pytest.approx(8 / 9)
    assert exact.failure_rate == pytest.approx(simulated.failure_rate, rel=3e-3)


@pytest.mark.filterwarnings("ignore::maintfast.MaintfastWarning")
@pytest.mark.parametrize("pm_q", [0, 0.4])
@pytest.mark.parametrize("life", LIVES, ids=repr)
def test_rough_rates_are_near_the_exact_ones(life, pm_q):
    intervals = np.append(np.geomspace(0.1, 10, 7), math.inf)
    for repair in [*REPAIRS, av.KijimaII(q=1)]:
        rough = _rough.failure_rates(life, repair, pm_q, intervals, threads=1)
        case = unit(
            life=life, repair=repair, repair_time=0, pm=av.PM(time=0, trigger="usage", q=pm_q)
        )
        exact = av.evaluate(case, intervals).failure_rate
        assert rough[0] == pytest.approx(exact, rel=1e-2 if pm_q else 2e-3)


def test_rough_counts_broadcast_and_reach_hundreds_of_lives():
    times = np.array([0, 0.5, 3, 900])
    counts = _rough.expected_failures(
        mf.Gamma(shape=2, scale=1), av.KijimaII(q=np.array([0, 1])), times, threads=2
    )
    assert counts[0] == pytest.approx(times / 2 + np.expm1(-2 * times) / 4, rel=1e-3)
    assert counts[1] == pytest.approx(times - np.log1p(times))
