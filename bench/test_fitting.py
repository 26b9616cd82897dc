"""The speed of the three fits: alone and beside SurPyval."""

import numpy as np
import pandas as pd
import pytest

import maintfast as mf
from maintfast import availability, inspection, replacement
from tests.fit_support import synthetic_log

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
    assert_recovers(benchmark(availability.fit, log, "kijima2", threads=1), TRUTH)


def test_kijima_profile_with_the_effect_of_pm(benchmark):
    log = synthetic_log(2, units=40, events=10, model="kijima1", pm_after=90, pm_q=0.2, **TRUTH)
    fit = benchmark(availability.fit, log, "kijima1", pm_q="fit", threads=1)
    assert_recovers(fit, {"scale": TRUTH["scale"]})


def test_censored_weibull_fit(benchmark):
    lives = mf.Weibull(shape=2.5, scale=100).rvs(50_000, rng=3)
    fit = benchmark(replacement.fit, np.minimum(lives, 110), lives < 110)
    assert_recovers(fit, {"shape": 2.5, "scale": 100})


def test_gamma_process_fit(benchmark):
    rng = np.random.default_rng(4)
    steps = rng.uniform(1, 9, 10_000)
    table = pd.DataFrame({"time": steps.cumsum(), "level": rng.gamma(2 * steps, 1.5).cumsum()})
    assert_recovers(benchmark(inspection.fit, table), {"shape": 2, "scale": 1.5})


@pytest.mark.parametrize(("model", "kijima"), [("kijima1", "i"), ("kijima2", "ii")])
@pytest.mark.parametrize(("units", "events"), [(1, 20), (1000, 100)])
def test_kijima_fit_beside_surpyval(ratios, model, kijima, units, events):
    """Ours includes the whole profile and the intervals. SurPyval's is the estimate alone."""
    recurrent = pytest.importorskip("surpyval.recurrent")
    if not ratios.timing:
        units = min(units, 3)
    log = synthetic_log(1, units=units, events=events, model=model, **TRUTH)
    owners = np.repeat(np.arange(units), events)
    (ours,), (fit,) = ratios.race(lambda: availability.fit(log, model, threads=1))
    (theirs,), (peer,) = ratios.race(
        lambda: recurrent.GeneralizedRenewal.fit(log.times, owners, kijima=kijima),
        rounds=5 if units == 1 else 1,
    )
    assert fit.log_likelihood == pytest.approx(peer.log_likelihood, abs=1e-5)
    assert fit.q == pytest.approx(peer.q, abs=1e-4)
    what = f"{model} fit of {log.failures:,} failures: times faster than SurPyval"
    ratios.report(what, theirs / ours, at_least=10)
