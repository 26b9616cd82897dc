"""`evaluate` against reference values, closed forms, its second method and `simulate`."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import maintfast as mf
from maintfast import availability as av
from tests.availability.units import assert_within_errors, unit, unit_of
from tests.support import assert_ctrl_c_stops, reference

LIMITS = reference("availability_limits.csv")


def tabulated_weibull(shape, scale=1):
    """A Weibull that maintfast does not recognise, so that no series applies."""
    return stats.exponweib(1, shape, scale=scale)


def test_series_meet_every_reference_limit():
    assert len(LIMITS) == 86
    for row in LIMITS:
        result = av.evaluate(unit_of(row), row["interval"])
        assert result.availability == pytest.approx(row["exact"], abs=1e-9)
        assert (result.exact, result.steady, result.converged) == (True, True, True)


def test_collocation_meets_every_reference_limit(instruction_set):
    for row in LIMITS:
        result = av.evaluate(unit_of(row, tabulated_weibull(row["shape"])), row["interval"])
        assert result.availability == pytest.approx(row["exact"], abs=1e-8)


@pytest.mark.filterwarnings("ignore::maintfast.availability._doubts.DistantLongRunWarning")
@pytest.mark.parametrize("shape", [0.5, 0.8, 1.3, 3, 8])
@pytest.mark.parametrize("q", [0, 1e-6, 0.02, 0.5, 0.95, 0.995])
def test_collocation_agrees_with_the_series_at_the_extremes(shape, q):
    pm = av.PM(time=0.05, trigger="virtual_age", q=np.array([[0], [0.7]]))
    intervals = [0.05, 0.9, 1.4, 4, math.inf]
    series, collocation = (
        av.evaluate(unit(life=life, repair=av.KijimaII(q=q), pm=pm), intervals)
        for life in (mf.Weibull(shape=shape, scale=1), tabulated_weibull(shape))
    )
    assert collocation.availability == pytest.approx(series.availability, abs=1e-7)
    assert collocation.pm_rate == pytest.approx(series.pm_rate, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("q", [0.9, 0.9999, 1 - 1e-9])
def test_series_stays_exact_as_q_nears_one(q):
    """With shape 1/2, the mean run is (1 - q) times the second moment of Σ kʲ Eⱼ."""
    k_gap = -math.expm1(0.5 * math.log(q))
    mean_run = (1 - q) * (1 / k_gap**2 + 1 / (1 - q))
    aged = unit(life=mf.Weibull(shape=0.5, scale=1), repair=av.KijimaII(q=q), repair_time=0)
    assert av.evaluate(aged).failure_rate == pytest.approx(1 / mean_run, rel=1e-9)


@pytest.mark.parametrize("trigger", ["virtual_age", "run_time"])
@pytest.mark.parametrize(
    "life",
    [
        mf.Weibull(shape=2, scale=1),
        mf.Gamma(shape=0.6, scale=2),
        mf.Lognormal(mu=0, sigma=1.5),
        stats.uniform(0.3, 1),
    ],
)
def test_perfect_repair_is_classical_age_replacement(life, trigger):
    renewed = av.Unit(
        life=life,
        repair=av.KijimaI(q=0),
        repair_time=mf.Exponential(scale=0.3),
        repair_cost=9,
        downtime_cost=4,
        pm=av.PM(time=0.1, trigger=trigger, cost=2),
    )
    up, fails = integrate.quad(life.sf, 0, 0.8, points=[0.3], epsabs=1e-12)[0], life.cdf(0.8)
    cycle = up + 0.3 * fails + 0.1 * (1 - fails)
    result = av.evaluate(renewed, 0.8)
    assert result.availability == pytest.approx(up / cycle, abs=1e-8)
    assert result.failure_rate == pytest.approx(fails / cycle, rel=1e-7)
    assert result.pm_rate == pytest.approx((1 - fails) / cycle, rel=1e-7)
    cost = 9 * fails + 2 * (1 - fails) + 4 * (cycle - up)
    assert result.cost_rate == pytest.approx(cost / cycle, rel=1e-7)


def test_minimal_repair_on_usage_has_a_closed_form():
    minimal = unit(repair=av.KijimaI(q=1), pm=av.PM(time=0.1, trigger="usage", q=0.2))
    result = av.evaluate(minimal, 0.8)  # The age runs from 0.2 to 1 in every cycle.
    assert result.availability == pytest.approx(0.8 / (0.8 + 0.1 + 0.15 * (1 - 0.2**3)))
    assert result.exact


def test_a_calendar_is_simulated_with_an_honest_standard_error():
    """With perfect, all but instant repair, a cycle's failures are an Erlang's renewal function."""
    renewed = unit(
        life=mf.Gamma(shape=2, scale=1),
        repair=av.KijimaII(q=0),
        repair_time=1e-9,
        repair_cost=1,
        pm=av.PM(time=0, trigger="calendar"),
    )
    expected = (3 / 2 - 1 / 4 + math.exp(-6) / 4) / 3
    results = [av.evaluate(renewed, 3, replications=2000, rng=seed) for seed in range(200)]
    assert (
        180 <= sum(abs(r.cost_rate - expected) <= 1.96 * r.cost_rate_error for r in results) <= 198
    )
    assert not results[0].exact
    assert av.evaluate(renewed, 3, threads=1) == av.evaluate(renewed, 3, threads=3)


def random_case(seed):
    rng = np.random.default_rng(seed)
    shape, scale = math.exp(rng.uniform(math.log(0.5), math.log(8))), 10 ** rng.uniform(-6, 6)
    life = [
        lambda: mf.Weibull(shape=shape, scale=scale),
        lambda: mf.Gamma(shape=shape, scale=scale / shape),
        lambda: mf.Lognormal(mu=math.log(scale), sigma=0.5 / shape),
        lambda: mf.Exponential(scale=scale),
        lambda: stats.gengamma(2, shape, scale=scale / 2 ** (1 / shape)),
    ][seed % 5]()
    q = [0, 1, stats.beta(2, 2), *rng.uniform(0, 0.9, 4)][rng.integers(7)]
    trigger = [None, "virtual_age", "run_time", "usage", "calendar"][seed // 5 % 5]
    pm_q = rng.choice([0, rng.uniform(0, 0.8)])
    case = av.Unit(
        life=life,
        repair=(av.KijimaI if rng.random() < 0.4 else av.KijimaII)(q=q),
        repair_time=mf.Exponential(scale=rng.uniform(0.05, 0.5) * scale),
        pm=trigger and av.PM(time=mf.Weibull(shape=2, scale=0.1 * scale), trigger=trigger, q=pm_q),
    )
    return case, trigger and rng.uniform(0.5, 1.5) * scale, scale


@pytest.mark.parametrize("seed", range(150))
def test_agrees_with_simulate_or_both_say_there_is_no_steady_state(seed):
    case, interval, scale = random_case(seed)
    run = av.simulate(case, interval, horizon=2000 * scale, replications=256, rng=seed)
    if run.steady:
        result = av.evaluate(case, interval, replications=40_000)
        errors = (run.limiting_availability_se, result.error)
        assert_within_errors(run.limiting_availability, result.availability, *errors)
    else:
        with pytest.warns(mf.MaintfastWarning, match="no steady state"):
            assert not av.evaluate(case, interval).steady


@pytest.mark.parametrize("repair", [av.KijimaI(q=0.3), av.KijimaII(q=1)])
@pytest.mark.parametrize(
    ("life", "final_hazard"),
    [
        (mf.Weibull(shape=1.01, scale=1), math.inf),
        (mf.Weibull(shape=0.99, scale=1), 0),
        (mf.Gamma(shape=3, scale=0.5), 2),
        (mf.Lognormal(mu=0, sigma=1), 0),
        (stats.chi2(5), 0.5),
        (stats.fisk(3), 0),
        (stats.rayleigh(), math.inf),
        (stats.uniform(), math.inf),
    ],
)
def test_an_ever_older_unit_tends_to_its_final_hazard(life, final_hazard, repair):
    with pytest.warns(mf.MaintfastWarning, match="horizon=") as caught:
        result = av.evaluate(unit(life=life, repair=repair))
    assert result.availability == pytest.approx(1 / (1 + 0.15 * final_hazard), abs=1e-7)
    assert result.failure_rate == pytest.approx((1 - result.availability) / 0.15)
    assert not result.steady
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("life", "trigger", "pm_q", "availability", "pm_rate"),
    [
        (mf.Weibull(shape=3, scale=1), "run_time", 0, 0, 0),
        (mf.Weibull(shape=3, scale=1), "usage", 1, 0, 0),
        (mf.Weibull(shape=3, scale=1), "calendar", 1, 0, 1),
        (mf.Weibull(shape=0.5, scale=1), "calendar", 1, 0.9, 1),
        (mf.Gamma(shape=2, scale=1), "usage", 1, 0.8, 0.8),
    ],
)
def test_limits_under_pm_that_cannot_hold_the_age(life, trigger, pm_q, availability, pm_rate):
    aging = unit(life=life, repair=av.KijimaI(q=0.5), pm=av.PM(time=0.1, trigger=trigger, q=pm_q))
    with pytest.warns(mf.MaintfastWarning, match="no steady state"):
        result = av.evaluate(aging, 1)
    assert result.availability == pytest.approx(availability)
    # Under a calendar, one late PM in a window of 32 cycles can be late by a repair time.
    assert result.pm_rate == pytest.approx(pm_rate, abs=0.15 / 32)


def test_a_horizon_gives_the_simulated_means():
    aging = unit(repair=av.KijimaI(q=0.5), repair_cost=3)
    result = av.evaluate(aging, horizon=10, replications=5000, rng=1)
    run = av.simulate(aging, horizon=10, replications=5000, rng=1)
    assert (
        result.availability,
        result.error,
        result.failure_rate,
        result.cost_rate,
    ) == pytest.approx(
        (run.mean_availability, run.mean_availability_se, run.failures / 10, run.cost_rate)
    )
    assert (result.exact, result.steady) == (False, False)


@pytest.mark.parametrize("trigger", ["virtual_age", "run_time", "calendar"])
@pytest.mark.parametrize("family", [lambda k: mf.Gamma(shape=k, scale=1), stats.chi2])
def test_a_fleet_equals_its_members(trigger, family):
    def evaluate(shape, repair_time, interval):
        member = unit(
            life=family(shape), repair_time=repair_time, pm=av.PM(time=0.1, trigger=trigger)
        )
        return av.evaluate(member, interval, replications=5000)

    shapes, times, intervals = np.array([[2.0], [3.0]]), [0.1, 0.2, 0.3], [1, 2, math.inf]
    fleet = evaluate(shapes, times, intervals)
    members = [evaluate(k, *pair) for k in (2, 3) for pair in zip(times, intervals, strict=True)]
    assert fleet.availability.shape == fleet.exact.shape == (2, 3)
    assert fleet.to_frame().to_dict("records") == [x.to_frame().iloc[0].to_dict() for x in members]
    assert pickle.loads(pickle.dumps(fleet)) == fleet
    assert np.array_equal(fleet.plot().lines[0].get_ydata(), fleet.availability.ravel())


def test_many_gamma_shapes_need_no_tables():
    shapes = np.linspace(0.7, 5, 70)
    fleet = av.evaluate(unit(life=mf.Gamma(shape=shapes, scale=1)))
    for i in (0, 69):
        alone = av.evaluate(unit(life=mf.Gamma(shape=shapes[i], scale=1)))
        assert fleet.availability[i] == pytest.approx(alone.availability, abs=1e-8)


def test_ctrl_c_stops_a_large_fleet():
    fleet = unit(repair=av.KijimaII(q=stats.beta(2, 2)), repair_time=np.ones(200_000))
    assert_ctrl_c_stops(lambda: av.evaluate(fleet), after=1)


@pytest.mark.parametrize(("trigger", "age"), [("virtual_age", 0.4), ("run_time", 0.8)])
def test_perfect_kijima_one_repair_returns_to_the_age_that_pm_left(trigger, age):
    case = unit(repair=av.KijimaI(q=0), pm=av.PM(time=0.1, trigger=trigger, q=0.5))
    up = integrate.quad(case.life.sf, age, 2 * age)[0] / case.life.sf(age)
    lasts = case.life.sf(2 * age) / case.life.sf(age)
    expected = up / (up + 0.1 * lasts + 0.15 * (1 - lasts))
    assert av.evaluate(case, 0.8).availability == pytest.approx(expected, abs=1e-8)


def test_failures_at_the_very_end_of_a_bounded_life_still_count():
    stuck = unit(life=stats.uniform(), repair=av.KijimaI(q=1), pm=av.PM(time=0, trigger="calendar"))
    result = av.evaluate(stuck, 50, replications=8192)
    # Each cycle has one unit of time up, and lasts 50 on average.
    assert_within_errors(result.availability, 1 / 50, result.error)


def test_a_power_tail_can_outgrow_kijima_two_repairs():
    """A Lomax life from age v has the mean (1 + v) / 4, which makes the mean age easy to find."""
    life = stats.lomax(5)
    mean_age = 0.5 / 4 / (1 - 0.5 * 5 / 4)
    bounded = av.evaluate(unit(life=life, repair=av.KijimaII(q=0.5)))
    assert bounded.availability == pytest.approx(1 / (1 + 0.15 * 4 / (1 + mean_age)), abs=1e-7)
    with pytest.warns(mf.MaintfastWarning, match="no steady state"):
        assert av.evaluate(unit(life=life, repair=av.KijimaII(q=0.81))).availability == 1
