"""Reliable units with short outages, long runs that are far off, and objectives with jumps."""

import math
import warnings

import numpy as np
import pytest
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from maintfast.availability._doubts import DistantLongRunWarning
from tests.availability.units import assert_within_errors

TRIGGERS = ["virtual_age", "run_time", "usage", "calendar"]


def unit(life, q, repair_time, pm_time=None, trigger=None, pm_q=0.0):
    pm = trigger and av.PM(time=pm_time, trigger=trigger, q=pm_q)
    return av.Unit(life=life, repair=av.KijimaII(q=q), repair_time=repair_time, pm=pm)


@pytest.mark.parametrize("seed", range(60))
def test_the_simulated_limit_of_a_reliable_unit_is_its_long_run(seed):
    rng = np.random.default_rng(seed)
    scale, trigger = 10 ** rng.uniform(4, 7), [None, *TRIGGERS][seed % 5]
    life = mf.Weibull(shape=rng.uniform(1.2, 6), scale=scale)
    repair_time = mf.Lognormal(mu=3, sigma=0.5) if seed % 2 else 24
    case = unit(life, rng.uniform(0, 0.7), repair_time, 4, trigger, rng.choice([0, 0.3]))
    interval = float(f"{scale * 10 ** rng.uniform(-1.5, 0):.1g}")
    horizon = rng.choice([20, 100, 500]) * (interval if trigger else scale)
    run = av.simulate(case, trigger and interval, horizon=horizon, replications=8192, rng=seed)
    exact = av.evaluate(case, trigger and interval, replications=30_000)
    assert run.steady
    errors = (run.limiting_availability_se, exact.error)
    assert_within_errors(run.limiting_availability, exact.availability, *errors)
    assert run.limiting_availability_se < 0.03 * (1 - exact.availability)


@pytest.mark.parametrize(
    ("case", "interval", "horizon", "downtime"),
    [
        (unit(mf.Weibull(shape=2.2, scale=1e6), 0.5, 24, 4, "usage"), 3e5, 3e7, 1.891e-5),
        (unit(mf.Weibull(shape=3, scale=5e4), 0, 24, 4, "run_time"), 8760, 175_200, 4.693e-4),
    ],
)
def test_outages_between_the_points_count(case, interval, horizon, downtime):
    run = av.simulate(case, interval, horizon=horizon, rng=1)
    assert 1 - run.limiting_availability == pytest.approx(downtime, rel=1e-3)


def test_a_reliable_unit_that_still_ages_at_the_horizon_has_no_limit():
    case = unit(mf.Weibull(shape=3, scale=1e6), 0.9, 24, 4, "usage", 0.95)
    assert not av.simulate(case, 3e4, horizon=6e5, replications=8192, rng=1).steady


def test_a_long_run_that_is_ages_away_warns_and_keeps_its_figure():
    with pytest.warns(DistantLongRunWarning, match="horizon="):
        result = av.evaluate(unit(mf.Lognormal(mu=math.log(6e4), sigma=0.5), 0.95, 24))
    assert 1 - result.availability == pytest.approx(5.9e-5, abs=5e-7)
    assert result.steady


@pytest.mark.parametrize("seed", range(90))
def test_it_warns_if_and_only_if_a_hundred_lives_are_far_from_the_long_run(seed):
    rng = np.random.default_rng(seed)
    scale = 10 ** rng.uniform(4, 7)
    life = [
        mf.Weibull(shape=math.exp(rng.uniform(-1, 1.3)), scale=scale),
        mf.Lognormal(mu=math.log(scale), sigma=rng.choice([0.3, 0.5, 1, 1.5, 2])),
        mf.Gamma(shape=rng.choice([0.5, 3]), scale=scale),
    ][seed % 3]
    case = unit(life, 1 - 10 ** rng.uniform(-2.5, 0), 4)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        long_run = av.evaluate(case).failure_rate
    soon = av.evaluate(case, horizon=100 * life.ppf(0.5), replications=256).failure_rate
    warned = any(each.category is DistantLongRunWarning for each in caught)
    if long_run == 0 or not 1 / 1.8 < soon / long_run < 1.8:
        assert warned
    elif 1 / 1.3 < soon / long_run < 1.3:
        assert not warned


def aging(shape):
    return av.Unit(
        life=mf.Weibull(shape=shape, scale=3e4),
        repair=av.KijimaI(q=0.7),
        repair_time=48,
        repair_cost=2e6,
        downtime_cost=1e4,
        pm=av.PM(time=8, cost=3e5, trigger="usage"),
    )


@pytest.mark.parametrize(("shape", "interval", "cost"), [(12, 21_900, 17.74), (4, 14_600, 33.2)])
def test_the_best_tooth_of_the_saw_is_found(shape, interval, cost):
    best = av.optimize(aging(shape), objective="cost", horizon=175_200)
    assert best.interval == pytest.approx(interval, rel=2e-3)
    assert_within_errors(best.cost_rate, cost, best.cost_rate_error, slack=0.05)


@pytest.mark.parametrize("seed", range(16))
def test_no_interval_beats_the_optimum_over_a_horizon(seed):
    """The rivals are a grid, and the intervals at which one more PM just misses the horizon."""
    rng = np.random.default_rng(seed)
    scale, pm_time = 10 ** rng.uniform(4, 6), rng.uniform(2, 12)
    case = av.Unit(
        life=mf.Weibull(shape=rng.uniform(2, 12), scale=scale),
        repair=(av.KijimaI if seed % 3 else av.KijimaII)(q=rng.uniform(0, 0.8)),
        repair_time=rng.uniform(24, 100),
        repair_cost=2e6,
        downtime_cost=1e4,
        pm=av.PM(time=pm_time, cost=10 ** rng.uniform(5, 5.8), trigger=TRIGGERS[seed % 4]),
    )
    horizon = scale * rng.uniform(1, 7)
    best = av.optimize(case, objective="cost", horizon=horizon, replications=40_000)
    cycles = np.arange(2, 4 * horizon / scale)
    pause = 0 if case.pm.trigger == "calendar" else pm_time
    rivals = np.append((horizon - (cycles - 1) * pause) / cycles, np.geomspace(0.3, 1, 20) * scale)
    rivals = rivals[rivals <= scale]
    rough = av.evaluate(case, rivals, horizon=horizon, replications=4000, rng=1).cost_rate
    last = [best.interval, *rivals[np.argsort(rough)[:2]]]
    again = av.evaluate(case, last, horizon=horizon, replications=100_000, rng=2)
    assert again.cost_rate[0] <= again.cost_rate[1:].min() + 4 * again.cost_rate_error[0]


@pytest.mark.parametrize("trigger", TRIGGERS[:3])
@pytest.mark.parametrize(
    ("shape", "safe", "scale"), [(1, 400, 200), (0.8, 2e4, 6e4), (0.6, 3e6, 1e6)]
)
def test_pm_comes_where_a_failure_free_period_ends(shape, safe, scale, trigger):
    life = stats.weibull_min(shape, loc=safe, scale=scale)
    best = av.optimize(unit(life, 0, 20, 2, trigger))
    assert best.interval == pytest.approx(safe, rel=1e-6)
    assert best.availability == pytest.approx(safe / (safe + 2), abs=1e-9)
    assert not best.at_bound


@pytest.mark.parametrize("seed", range(9))
def test_no_interval_near_a_kink_beats_the_optimum(seed):
    rng = np.random.default_rng(seed)
    safe, pm_q = 10 ** rng.uniform(3, 6), rng.choice([0, 0.3])
    life = stats.weibull_min(rng.choice([0.8, 1, 2]), loc=safe, scale=safe * rng.uniform(0.3, 3))
    case = unit(life, rng.choice([0, 0.4]), 20, rng.uniform(1, 4), TRIGGERS[seed % 3], pm_q)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mf.MaintfastWarning)  # Kinks slow the collocation.
        best = av.optimize(case, replications=20_000)
        rivals = [safe, safe * (1 - pm_q), *safe * np.geomspace(0.5, 4, 15), math.inf]
        grid = av.evaluate(case, rivals, replications=20_000)
    assert np.all(
        best.availability >= grid.availability - 4 * np.hypot(best.error, grid.error) - 1e-12
    )
    assert not best.at_bound
