"""The speed of the fits to logs and to wear: alone, beside each other and beside SurPyval."""

import functools
import warnings

import numpy as np
import pandas as pd
import pytest

from maintfast import availability, inspection
from tests.fit_support import QuickWeibull, synthetic_log, watched_log

TRUTH = {"shape": 2.5, "scale": 100.0, "q": 0.4}


def assert_recovers(fit, truth):
    """Each estimate is within two and a half half-widths of its interval: five standard errors."""
    row = fit.to_frame().iloc[0]
    for name, value in truth.items():
        low, high = fit.intervals[name]
        assert row[name] == pytest.approx(value, abs=1.25 * (high - low))
        assert high - low < 0.5 * value


def test_kijima_profile(benchmark):
    log = synthetic_log(1, units=1000, events=20, model="kijima2", **TRUTH)

    def with_intervals():
        fit = availability.fit(log, "kijima2", threads=1)
        return fit, fit.intervals

    assert_recovers(benchmark(with_intervals)[0], TRUTH)


def test_kijima_profile_with_the_effect_of_pm(benchmark):
    log = synthetic_log(2, units=40, events=10, model="kijima1", pm_after=90, pm_q=0.2, **TRUTH)
    fit = benchmark(availability.fit, log, "kijima1", pm_q="fit", threads=1)
    assert_recovers(fit, {"scale": TRUTH["scale"]})


def test_kijima_estimate(benchmark):
    log = synthetic_log(1, units=100, events=20, model="kijima2", **TRUTH)
    assert_recovers(benchmark(availability.fit, log, "kijima2", threads=1), TRUTH)


def test_kijima_fit_of_every_family(benchmark):
    log = watched_log(1, QuickWeibull(2.5, 100), units=50, span=1200, q=0.4)
    fit = benchmark(availability.fit, log, family="best", threads=1)
    assert fit.model == "kijima2"
    assert fit.q == pytest.approx(0.4, abs=0.15)


def test_forecast_from_a_fit(benchmark):
    log = watched_log(1, QuickWeibull(2.5, 100), units=300, span=250, q=1)
    fit = availability.fit(log, "minimal_repair", threads=1)
    ahead = benchmark(availability.forecast, fit, 10, threads=1)
    assert ahead.total == pytest.approx(
        300 * np.diff(fit.life.cumulative_hazard([250, 260]))[0], rel=0.01
    )


def test_gamma_process_fit(benchmark):
    rng = np.random.default_rng(4)
    steps = rng.uniform(1, 9, 10_000)
    table = pd.DataFrame({"time": steps.cumsum(), "level": rng.gamma(2 * steps, 1.5).cumsum()})
    assert_recovers(benchmark(inspection.fit, table), {"shape": 2, "scale": 1.5})


@pytest.mark.parametrize("model", ["kijima1", "kijima2"])
@pytest.mark.parametrize(("units", "events"), [(5, 10), (100, 20), (1000, 100)])
def test_other_families_beside_the_weibull(ratios, model, units, events):
    """On Weibull lives, which leave a bathtub's second mode least fixed and so slowest to find."""
    log = synthetic_log(1, units=units if ratios.timing else 5, events=events, model=model, **TRUTH)
    families = ["weibull", "lognormal", "gamma", "loglogistic", "bathtub"]

    def fit(family):
        try:
            return availability.fit(log, model, family=family, threads=1)
        except ValueError:
            assert family == "bathtub"
            return None

    seconds, fits = ratios.race(*(functools.partial(fit, family) for family in families))
    for family, time, found in zip(families, seconds, fits, strict=True):
        if found is not None:
            again = availability.log_likelihood(log, found.life, found.repair)
            assert found.log_likelihood == pytest.approx(again, rel=1e-9)
        if family != "weibull":
            what = f"{model} {family} fit of {log.failures:,} failures: times the Weibull's time"
            ratios.report(what, time / seconds[0], at_most=5)


@pytest.mark.parametrize(("model", "kijima"), [("kijima1", "i"), ("kijima2", "ii")])
@pytest.mark.parametrize(("units", "events"), [(5, 10), (1000, 100)])
@pytest.mark.parametrize("name", ["Weibull", "LogNormal", "Gamma", "LogLogistic"])
def test_kijima_fit_beside_surpyval(ratios, model, kijima, units, events, name):
    """Each gives the estimate alone."""
    recurrent = pytest.importorskip("surpyval.recurrent")
    life = getattr(pytest.importorskip("surpyval"), name)
    if not ratios.timing and (units > 5 and name != "Weibull"):
        pytest.skip("the short log checks this family's answer")
    units = units if ratios.timing else min(units, 5)
    log = synthetic_log(1, units=units, events=events, model=model, **TRUTH)
    owners = np.repeat(np.arange(units), events)
    (ours,), (fit,) = ratios.race(
        lambda: availability.fit(log, model, family=name.lower(), threads=1)
    )
    with warnings.catch_warnings(action="ignore"):
        (theirs,), (peer,) = ratios.race(
            lambda: recurrent.GeneralizedRenewal.fit(log.times, owners, dist=life, kijima=kijima),
            rounds=3 if units == 5 else 1,
        )
    assert fit.log_likelihood == pytest.approx(peer.log_likelihood, abs=1e-5)
    assert fit.q == pytest.approx(peer.q, abs=1e-4)
    what = f"{model} {name.lower()} fit of {log.failures:,} failures: times faster than SurPyval"
    ratios.report(what, theirs / ours, at_least=20)
