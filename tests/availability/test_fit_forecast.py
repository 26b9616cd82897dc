"""Forecasts against references, closed forms and the futures of simulated fleets."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from maintfast.availability._fit import _forecast
from tests import fit_support
from tests.availability.logs import cases
from tests.fit_support import QuickWeibull, watched_log
from tests.support import assert_ctrl_c_stops

LIFE = mf.Weibull(shape=3, scale=100)


def unit_of(repair, life=LIFE, **pm):
    return av.Unit(life=life, repair=repair, repair_time=0, pm=av.PM(time=0, **pm) if pm else None)


@cases("forecast", lambda case: case["repair"] != "none")
def test_meets_the_reference(case, monkeypatch):
    repair = (av.KijimaI if case["repair"] == "kijima1" else av.KijimaII)(q=case.get("q", 0))
    run, start = case.get("since_repair", 0), _forecast._just_repaired
    # Only a fit has units that have run since their repair.
    monkeypatch.setattr(
        _forecast,
        "_just_repaired",
        lambda *a, **k: start(*a, **k)._replace(since_event=np.r_[run * 1.0]),
    )
    ahead = av.forecast(unit_of(repair), case["horizon"], ages=case["age"] - run)
    assert ahead.failures == pytest.approx(case["expected"]["failures"], rel=1e-3)
    assert ahead.probability == pytest.approx(1 - LIFE.sf(130) / LIFE.sf(80))
    assert LIFE.sf(80 + ahead.remaining_life) / LIFE.sf(80) == pytest.approx(0.5)


@pytest.mark.parametrize("life", [LIFE, mf.Weibull(shape=0.4, scale=9), stats.fisk(3, scale=50)])
@pytest.mark.parametrize("factor", [1, 1e-6])
def test_minimal_repair_has_poisson_failures(life, factor):
    ages, horizon = np.array([0, 30, 90, 400]), 60 * factor
    means = np.log(life.sf(ages) / life.sf(ages + horizon))
    ahead = av.forecast(unit_of(av.KijimaI(q=1), life), horizon, ages=ages)
    np.testing.assert_allclose(ahead.failures, means, rtol=6e-3, atol=1e-13)
    assert ahead.range == pytest.approx(stats.poisson(means.sum()).interval(0.95), abs=1)


@pytest.mark.parametrize("trigger", ["usage", "calendar", "virtual_age"])
def test_pm_that_renews_starts_the_hazard_again(trigger):
    ahead = av.forecast(unit_of(av.KijimaI(q=1), trigger=trigger), 130, 50, ages=0)
    mean = 2 * 0.5**3 + 0.3**3
    assert ahead.failures == pytest.approx(mean, rel=2e-3)
    assert ahead.probability == pytest.approx(1 - math.exp(-mean), rel=1e-5)


def test_partial_pm_and_a_random_repair_agree_with_the_simulator():
    unit = unit_of(av.KijimaII(q=stats.beta(2, 3)), trigger="run_time", q=0.4)
    simulated = av.simulate(unit, 60, horizon=400, replications=40_000, points=10, rng=1)
    found = av.forecast(unit, 400, 60, ages=0).failures
    assert found == pytest.approx(simulated.failures, abs=5 * simulated.failures_se)


def test_logged_units_go_on_from_their_virtual_ages_and_their_last_pm():
    rows = [
        ("A", 40, "failure"),
        ("A", 50, "pm"),
        ("A", 60, "end"),
        ("B", 70, "failure"),
        ("B", 90, "end"),
    ]
    log = mf.read_log(pd.DataFrame(rows, columns=["unit", "time", "event"]))
    fit = av.fit(log, "minimal_repair", shape=3, pm_q=0.5)
    level = fit.life.cumulative_hazard
    ahead = av.forecast(fit, 30)
    assert list(ahead.virtual_age) == list(fit.virtual_age) == [35, 90]
    assert list(ahead.to_frame()["unit"]) == ["B", "A"]
    np.testing.assert_allclose(ahead.failures, level([65, 120]) - level([35, 90]), rtol=3e-3)
    # A is due in 20, and B is overdue.
    means = [level(55) - level(35) + level(37.5) - level(27.5), level(75) - level(45)]
    np.testing.assert_allclose(av.forecast(fit, 30, 30).failures, means, rtol=3e-3)
    assert pickle.loads(pickle.dumps(ahead)) == av.forecast(fit, 30, threads=3)
    fit_support.assert_is_labelled(ahead.plot())


def test_covariates_scale_each_units_hazard():
    load = np.arange(20.0) / 10
    log = watched_log(1, QuickWeibull(2, 100), units=20, span=200, q=1, factors=np.exp(load))
    fit = av.fit(log, "minimal_repair", covariates=pd.DataFrame({"load": load}, index=log.units))
    means = [np.diff(fit.life_at(load=x).cumulative_hazard([200, 210]))[0] for x in load]
    ahead = av.forecast(fit, 10)
    np.testing.assert_allclose(ahead.failures, means, rtol=0.02)
    assert ahead.range[0] < sum(means) < ahead.range[1]


def test_the_range_covers_the_future_as_often_as_it_says(monkeypatch):
    """The past is short, so a range that took the parameters as known would cover far less."""
    monkeypatch.setattr(_forecast, "_EXPECTED_WORK", 0)
    monkeypatch.setattr(_forecast, "_RANGE_WORK", 0)
    monkeypatch.setattr(_forecast, "_MODELS", 60)
    monkeypatch.setattr(_forecast, "_LEAST_FUTURES", 180)
    hits = []
    for seed in range(150):
        table = watched_log(seed, QuickWeibull(2.5, 100), units=15, span=700, q=0.4).to_frame()
        past = table[table["time"] < 300]
        log = mf.records.Log(
            units=[f"unit {i}" for i in range(15)],
            offsets=np.r_[0, np.cumsum([(past["unit"] == f"unit {i}").sum() for i in range(15)])],
            times=past["time"].to_numpy(),
            failed=np.ones(len(past), bool),
            entry=np.zeros(15),
            end=np.full(15, 300),
        )
        low, high = av.forecast(av.fit(log, "kijima2"), 400, confidence=0.8, threads=1).range
        hits.append(low <= len(table) - 15 - len(past) <= high)
    fit_support.assert_covers(hits, 0.8)


@pytest.mark.parametrize(
    ("unit", "options", "message"),
    [
        (unit_of(av.KijimaI(q=1)), {}, "ages="),
        (unit_of(av.KijimaI(q=1)), {"ages": 0, "interval": 5}, "interval needs a unit with PM"),
        (unit_of(av.KijimaI(q=[0, 1])), {"ages": 0}, "not arrays"),
        (unit_of(av.KijimaI(q=0), stats.uniform(0, 9)), {"ages": 10}, "ages that a unit can reach"),
        (unit_of(av.KijimaI(q=1), stats.uniform(0, 9)), {"ages": 0}, "horizon is too long"),
    ],
)
def test_says_what_cannot_be_forecast(unit, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        av.forecast(unit, 50, **options)


def test_ctrl_c_stops_a_long_forecast():
    unit = unit_of(av.KijimaII(q=0))
    assert_ctrl_c_stops(lambda: av.forecast(unit, 1e6, ages=np.zeros(500), threads=2))


def test_a_thin_log_with_wild_draws_still_gives_a_range():
    log = mf.read_log(pd.DataFrame({"time": [60, 85, 97]}), end=100)
    ahead = av.forecast(av.fit(log, "minimal_repair"), 30)
    assert ahead.range[0] < ahead.total < 5 * ahead.total < ahead.range[1]
