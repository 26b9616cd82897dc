"""The speed of fits to lifetimes: alone, and beside SurPyval, lifelines and reliability."""

import contextlib
import math
import signal
import warnings

import numpy as np
import pandas as pd
import pytest

import maintfast as mf
from maintfast import life
from tests.life.support import TRUTHS, lifetimes

#: The seconds that the first rival may take. A later one is stopped once it cannot be the fastest.
PATIENCE = 100


def assert_recovers(fit, truth):
    """Each estimate is within two and a half half-widths of its interval: five standard errors."""
    row = fit.to_frame().iloc[0]
    for name, value in truth.items():
        low, high = fit.intervals[name]
        assert row[name] == pytest.approx(value, abs=1.25 * (high - low))
        assert high - low < 0.5 * value


def test_censored_weibull_fit(benchmark):
    lives = mf.Weibull(shape=2.5, scale=100).rvs(50_000, rng=3)
    fit = benchmark(life.fit, np.minimum(lives, 110), lives < 110)
    assert_recovers(fit, {"shape": 2.5, "scale": 100})


@pytest.mark.parametrize("family", ["gamma", "lognormal", "weibull3", "bathtub"])
def test_fit_with_late_entry_and_inspections(benchmark, family):
    data = lifetimes(family, 50_000, 1, late=True, inspected=0.3)
    assert_recovers(benchmark(life.fit, **data, family=family), TRUTHS[family])


def test_b10_life_with_bounds(benchmark):
    b10 = benchmark(life.fit(**lifetimes("weibull", 10_000, 2)).quantile, 0.1)
    truth = mf.Weibull(**TRUTHS["weibull"]).ppf(0.1)
    assert b10.value == pytest.approx(truth, abs=1.25 * (b10.high - b10.low))


def test_test_of_fit(benchmark):
    data = lifetimes("lognormal", 10_000, 3)
    assert benchmark(lambda: life.fit(**data).goodness) < 1e-6


@pytest.mark.parametrize("renew", [False, True])
def test_forecast_from_a_fit(benchmark, renew):
    fit, ages = life.fit(**lifetimes("weibull", 200, 4)), np.linspace(0, 60, 10_000)
    found = benchmark(life.forecast, fit, ages, 20, renew=renew)
    assert found.probability == pytest.approx(1 - fit.life.sf(ages + 20) / fit.life.sf(ages))
    assert found.range[0] < found.total < found.range[1]


class Late(BaseException):
    """A rival's time is up."""


@contextlib.contextmanager
def stopped_after(seconds):
    """Where the system has timers. The alarm repeats, since a rival may swallow it."""

    def stop(*_):
        raise Late

    if not hasattr(signal, "setitimer"):
        yield
        return
    previous = signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, seconds, 0.05)
    try:
        with contextlib.suppress(Late):
            yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def contest(kind, size):
    """Our call and each rival's that can make this kind of fit. All return the maximum."""
    surpyval, lifelines = pytest.importorskip("surpyval"), pytest.importorskip("lifelines")
    fitters = pytest.importorskip("reliability.Fitters")
    family = kind if kind in TRUTHS else "weibull"
    data = lifetimes(family, size, 1, late=kind == "late entry", inspected=kind == "inspections")
    times, failed = data["times"], data["failed"]
    censored, options = (~failed).astype(int), {"family": family}

    def with_surpyval(name, **more):
        return lambda: -getattr(surpyval, name).fit(times, c=censored, **more).neg_ll()

    def with_lifelines(name, **more):
        return lambda: (
            getattr(lifelines, f"{name}Fitter")().fit(times, failed, **more).log_likelihood_
        )

    def with_reliability(name, **more):
        more |= {"show_probability_plot": False, "print_results": False}
        return lambda: getattr(fitters, f"Fit_{name}")(times[failed], times[~failed], **more).loglik

    if kind == "weibull3":
        rivals = [with_surpyval("Weibull", offset=True), with_reliability("Weibull_3P")]
    elif kind == "bathtub":
        rivals = [with_reliability("Weibull_CR")]
    elif kind == "held shape":
        options["shape"] = 2
        rivals = [
            with_surpyval("Weibull", fixed={"beta": 2}),
            with_reliability("Weibull_2P", force_beta=2),
        ]
    elif kind == "late entry":
        rivals = [
            with_surpyval("Weibull", tl=data["entry"]),
            with_lifelines("Weibull", entry=data["entry"]),
        ]
    elif kind == "inspections":
        lower, upper = np.where(failed, data["after"], times), np.where(failed, times, math.inf)
        fitter = lifelines.WeibullFitter
        rivals = [
            lambda: -surpyval.Weibull.fit(xl=lower, xr=upper).neg_ll(),
            lambda: fitter().fit_interval_censoring(lower, upper).log_likelihood_,
        ]
    elif kind == "covariates":
        columns = np.random.default_rng(2).normal(size=(size, 3))
        times *= np.exp(columns @ [0.3, -0.2, 0.1])
        options["covariates"] = pd.DataFrame(columns, columns=list("abc"))
        table = options["covariates"].assign(time=times, failed=failed)
        rivals = [
            with_surpyval("WeibullPH", Z=columns),
            lambda: lifelines.WeibullAFTFitter().fit(table, "time", "failed").log_likelihood_,
        ]
    else:
        name = {"lognormal": "LogNormal", "loglogistic": "LogLogistic"}.get(kind, kind.title())
        rivals = [with_surpyval(name), with_reliability(f"{kind.title()}_{len(TRUTHS[kind])}P")]
        rivals += [with_lifelines(name)] * (kind != "gamma")
    return lambda: life.fit(**data, **options).log_likelihood, rivals


@pytest.mark.parametrize("size", [50, 100_000])
@pytest.mark.parametrize("kind", [*TRUTHS, "held shape", "late entry", "inspections", "covariates"])
def test_fit_beside_the_fastest_rival(ratios, kind, size):
    """Each side goes from the raw columns to the estimate."""
    if size > 50 and not ratios.timing:
        size = 300
    ours, rivals = contest(kind, size)
    (seconds,), (maximum,) = ratios.race(ours, rounds=30)
    fastest, theirs = PATIENCE, None
    for rival in rivals:
        rounds = 3 if size == 50 else 1
        with warnings.catch_warnings(action="ignore"), stopped_after(rounds * fastest + 0.1):
            (taken,), (found,) = ratios.race(rival, rounds=rounds)
            assert maximum >= found - 1e-6
            if taken < fastest:
                fastest, theirs = taken, found
    # These two have several peaks, and a rival may stop at a lower one or short of any.
    if theirs is not None and kind not in ("weibull3", "bathtub"):
        assert maximum == pytest.approx(theirs, rel=1e-7, abs=1e-4)
    elif theirs is not None:
        ratios.report(
            f"{kind}, {size:,} records: log-likelihood above the rival's", maximum - theirs
        )
    what = f"{kind}, {size:,} records, {1e3 * seconds:.2f} ms: times faster than the fastest rival"
    ratios.report(what, fastest / seconds, at_least=20)
