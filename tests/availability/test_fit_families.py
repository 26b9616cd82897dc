"""Fits on other lives, with a fixed shape and with covariates, against general optimisers."""

import dataclasses
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from maintfast._base._runtime import Job
from maintfast._fitting._result import NoBestFitError
from maintfast.availability import _fit
from maintfast.availability._fit import _kernel, _models
from maintfast.distributions._tabulated import Bathtub
from tests import fit_support
from tests.availability.logs import cases, log_of
from tests.fit_support import QuickWeibull, greatest, synthetic_log, watched_log
from tests.support import public_data

JOB = Job("", threads=1, progress=False)
SCIPY = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
}
TUB = Bathtub(early_shape=0.6, early_scale=900, shape=6, scale=350)
TUB_AS_SCIPY = type("Tub", (), {"sf": TUB.sf, "isf": staticmethod(lambda x: TUB.ppf(1 - x))})


def by_definition(log, life, model, q, pm_q=0.0, factors=None):
    """The log-likelihood from a SciPy life, with the ages worked out one event at a time."""
    rows = []
    for i, (clock, end) in enumerate(zip(log.entry, log.end, strict=True)):
        age, events = clock, slice(*log.offsets[i : i + 2])
        for time, failed in [*zip(log.times[events], log.failed[events], strict=True), (end, 0)]:
            run, clock = time - clock, time
            rows.append((age, age + run, failed, 1 if factors is None else factors[i]))
            repaired = age + q * run if model == "kijima1" else q * (age + run)
            age = repaired if failed else pm_q * (age + run)
    start, stop, failed, factor = np.array(rows).T
    at_failures = (life.logpdf(stop) - life.logsf(stop) + np.log(factor))[failed > 0]
    return at_failures.sum() + factor @ (life.logsf(stop) - life.logsf(start))


@cases("kijima_family")
def test_meets_the_reference_on_other_lives(case, instruction_set):
    fit = av.fit(log_of(case), case["model"], family=case["family"])
    expected = case["expected"]
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=2e-6)
    assert dict(fit.to_frame().iloc[0][list(expected)]) == pytest.approx(expected, rel=3e-5)
    assert fit.converged
    fit_support.assert_is_sound(fit)


@cases("log_covariates")
@pytest.mark.parametrize("as_text", [False, True])
def test_meets_the_reference_with_a_covariate(case, as_text):
    batches = pd.read_csv(public_data(case["data"])).groupby("unit")["batch"].first()
    table = pd.DataFrame({"batch": batches.map(str) if as_text else batches - 1})
    fit, expected = av.fit(log_of(case), case["model"], covariates=table), case["expected"]
    name = "batch=2" if as_text else "batch"
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=1e-6)
    assert [fit.life.shape, fit.life.scale, fit.q, fit.coefficients[name]] == pytest.approx(
        [expected["shape"], expected["scale"], expected["q"], *expected["coefficients"]], rel=3e-5
    )
    second = fit.life_at(batch="2" if as_text else 1)
    ratio = second.hazard(100) / fit.life.hazard(100)
    assert ratio == pytest.approx(math.exp(fit.coefficients[name]))
    fit_support.assert_is_sound(fit)


@pytest.mark.parametrize(("repair", "value"), [(av.KijimaI, -5.35831), (av.KijimaII, -5.31831)])
def test_the_likelihood_of_a_given_model(repair, value):
    log = mf.read_log(pd.DataFrame({"time": [4, 10]}), end=12)
    for life in (mf.Weibull(shape=2, scale=10), stats.rayleigh(scale=10 / math.sqrt(2))):
        assert av.log_likelihood(log, life, repair(q=0.5)) == pytest.approx(value, abs=5e-6)
    assert av.log_likelihood(log, stats.uniform(0, 5), repair(q=0.5)) == -math.inf


@pytest.mark.parametrize("family", SCIPY)
def test_the_compiled_likelihood_is_scipys_far_into_both_tails(family, instruction_set):
    log = synthetic_log(1, units=4, events=60, model="kijima2", q=0.7, pm_after=60, entry=3.0)
    for shape in (0.05, 0.7, 1, 3, 4.5, 12, *[60, 900] * (family == "gamma")):
        for q, pm_q in [(0, 0), (0.4, 0.9), (1, 0.9)]:
            scale = 300 / shape if shape > 20 else 90
            at = _kernel.Estimate(shape=shape, log_scale=math.log(scale), q=q, pm_q=pm_q)
            life = SCIPY[family](**_models.parameters(family, at))
            with np.errstate(all="ignore"):
                expected = by_definition(log, life, "kijima1", q, pm_q)
            if math.isfinite(expected) and not (family == "loglogistic" and shape > 3):
                model = _models.model_of(family, "kijima1", pm_q, None)
                found = _kernel.log_likelihood(_kernel.History(log), model, at, JOB)
                assert found == pytest.approx(expected, rel=1e-9), (shape, q)


def height(log, fit):
    """The likelihood of the fit's model with some estimates changed, by another route."""

    def at(**changed):
        values = fit._estimates() | changed
        repair, pm_q = type(fit.repair)(q=values.pop("q")), values.pop("pm_q")
        return av.log_likelihood(log, type(fit.life)(**values), repair, pm_q)

    return at


def best_over(at, start):
    bounds = [(0, 1) if x in ("q", "pm_q") else (0.011, 1e6) for x in start]
    return greatest(lambda *x: at(**dict(zip(start, x, strict=True))), [*start.values()], bounds)


@pytest.mark.parametrize("family", [*SCIPY, "bathtub"])
def test_the_estimates_and_the_ends_of_intervals_lie_on_the_profile(family):
    life = {"bathtub": TUB_AS_SCIPY, "lognormal": stats.lognorm(0.5, scale=250)}.get(family)
    log = watched_log(2, life or QuickWeibull(2.5, 300), units=40, span=1200, q=0.3)
    fit = av.fit(log, "renewal" if family == "bathtub" else "kijima2", family=family)
    at, best = height(log, fit), {name: fit._estimates()[name] for name in fit.intervals}
    assert at() == pytest.approx(fit.log_likelihood, abs=1e-7)
    assert best_over(at, best) == pytest.approx(fit.log_likelihood, abs=1e-6)
    for (name, ends), side in zip(fit.intervals.items(), [0, 1, 0, 1], strict=False):
        rest = {other: x for other, x in best.items() if other != name}
        top = best_over(lambda held={name: ends[side]}, **x: at(**x, **held), rest)
        fall = (fit.log_likelihood - top) / fit_support.drop(0.95)
        assert math.sqrt(fall) == pytest.approx(1, abs=0.01), name


@pytest.mark.parametrize("family", [*SCIPY])
@pytest.mark.parametrize("model", ["kijima1", "kijima2"])
def test_the_coarse_scan_of_a_long_log_finds_the_top_of_the_whole_profile(family, model):
    for seed, (shape, q) in enumerate(
        [(0.6, 0), (0.8, 0.3), (1, 0), (1.1, 0.9), (2, 0.02), (4, 1)]
    ):
        log = synthetic_log(seed, units=4, events=70, model=model, q=q, shape=shape)
        fit = _fit.fit_all(log, families=[family], models=[model])[family, model]
        near = np.geomspace(1e-12, 0.01, 25)
        grid = [
            _models.model_of(family, model, 0, None)._replace(q=x)
            for x in np.r_[0:1:41j, near, 1 - near]
        ]
        top = max(_kernel.fit(_kernel.History(log), grid, JOB), key=lambda x: x.log_likelihood)
        if top.edge is _kernel.Edge.NONE:
            assert fit.log_likelihood >= top.log_likelihood - 1e-6, (shape, q)


def test_a_list_of_families_takes_the_least_aic():
    log = watched_log(3, TUB_AS_SCIPY, units=80, span=1400)
    fit = av.fit(log, family=list(_fit.FAMILIES), confidence=0.999)
    assert fit == av.fit(log, family="best", confidence=0.999, threads=3)
    assert fit.family == "bathtub"
    for name, value in dataclasses.asdict(TUB).items():
        assert fit.intervals[name][0] < value < fit.intervals[name][1]
    assert TUB._formula in repr(fit)
    table = av.fit(log, "renewal", family=["gamma", "bathtub"]).candidates
    assert list(table.index) == [("bathtub", "renewal"), ("gamma", "renewal")]
    np.testing.assert_allclose(table["aic"], 2 * ([4, 2] - table["log_likelihood"]))
    unit = fit.unit(repair_time=1, pm=av.PM(time=0.05, trigger="usage"))
    assert 180 < av.optimize(unit).interval < 280


def test_a_fixed_shape_has_the_closed_form_and_one_estimate():
    log = mf.read_log(pd.DataFrame({"time": [100]}))
    fit = av.fit(log, "renewal", shape=2)
    assert (fit.life.shape, fit.life.scale) == (2, pytest.approx(100))
    assert fit.aic == pytest.approx(2 - 2 * fit.log_likelihood)
    assert list(fit.intervals) == ["scale"]
    for end in fit.intervals["scale"]:
        level = (100 / end) ** 2
        assert level - 1 - math.log(level) == pytest.approx(fit_support.drop(0.95), rel=2e-3)
    with pytest.raises(ValueError, match="known Weibull shape="):
        av.fit(log, "renewal")


@pytest.mark.parametrize("family", ["weibull", "gamma"])
def test_covariates_get_the_best_of_a_general_optimiser(family):
    load = np.random.default_rng(4).uniform(0, 2, 25)
    site = np.resize(["north", "south"], 25)
    factors = np.exp(0.6 * load - 0.5 * (site == "south"))
    log = watched_log(4, QuickWeibull(2.5, 100), units=25, span=300, q=0.4, factors=factors)
    table = pd.DataFrame({"load": load, "site": site}, index=log.units)[::-1]
    fit = av.fit(log, "kijima2", family=family, covariates=table)

    def at(shape, scale, q, by_load, by_site):
        factors = np.exp(by_load * load + by_site * (site == "south"))
        return by_definition(log, SCIPY[family](shape, scale), "kijima2", q, factors=factors)

    best = [fit.life.shape, fit.life.scale, fit.q, *fit.coefficients.values()]
    assert list(fit.coefficients) == ["load", "site=south"]
    assert at(*best) == pytest.approx(fit.log_likelihood, abs=1e-7)
    for step in np.r_[np.eye(5), -np.eye(5)] * 1e-3:
        assert at(*best * (1 + step)) < fit.log_likelihood
    life = fit.unit(repair_time=1, covariates={"load": 1, "site": "south"}).life
    assert life.sf(50) == pytest.approx(fit.life.sf(50) ** math.exp(sum(best[3:])))
    assert av.evaluate(av.Unit(life=life, repair=fit.repair, repair_time=1)).converged


def test_moving_a_covariate_changes_only_the_weibull_scale():
    years = np.arange(30.0) % 7
    log = watched_log(5, QuickWeibull(2, 100), units=30, span=400, factors=np.exp(years / 10))
    near, far = (
        av.fit(log, "kijima1", covariates=pd.DataFrame({"year": years + x}, index=log.units))
        for x in (0, 2015)
    )
    assert far.coefficients == pytest.approx(near.coefficients, rel=1e-5)
    assert far.intervals["year"] == pytest.approx(near.intervals["year"], rel=2e-3)
    assert far.life_at(year=2018).scale == pytest.approx(near.life_at(year=3).scale, rel=1e-5)


@pytest.mark.parametrize(
    ("columns", "index", "message"),
    [
        ({"x": [1, 2, 3]}, [0, 1, 2], "no row for unit 'A'.*set_index"),
        ({"x": [1, 2, 3, 4]}, "ABCA", "two rows for unit 'A'"),
        ({"x": [None, 2, 3]}, "CBA", "unit 'C'"),
        ({"x": [2, 2, 2]}, "ABC", "the same for all units"),
        ({"q": [1, 2, 1.5]}, "ABC", "rename it"),
        ({"x": ["a", "a", "b"]}, "ABC", "no failure where it is 'b'"),
        ({"x": [0, 0, 1]}, "ABC", "coefficient of 'x' runs off"),
    ],
)
def test_covariates_that_cannot_be_fitted_are_refused(columns, index, message):
    events = pd.DataFrame({"unit": list("AAABBB"), "time": [20, 45, 90, 30, 50, 85]})
    log = mf.read_log(events, units=list("ABC"), end=100)
    with pytest.raises(ValueError, match=message):
        av.fit(log, "renewal", covariates=pd.DataFrame(columns, index=list(index)))


def test_a_bathtub_is_refused_where_the_log_is_too_thin_for_two_modes():
    outcomes = _fit.fit_all(mf.read_log(pd.DataFrame({"time": [3, 7, 12]})), models=["renewal"])
    assert isinstance(outcomes["bathtub", "renewal"], NoBestFitError)
    assert "family='weibull'" in str(outcomes["bathtub", "renewal"])


def test_intervals_wait_until_they_are_read():
    log = synthetic_log(6, units=10, events=10, model="kijima2", q=0.4)
    read, unread = av.fit(log), av.fit(log)
    text = repr(read)
    assert "_region" not in vars(unread)
    copy = pickle.loads(pickle.dumps(unread))
    assert (read, hash(read)) == (copy, hash(copy))
    assert "_region" not in vars(copy)
    assert repr(copy) == text
    assert read != av.fit(log, confidence=0.9)


def test_an_interval_reaches_past_the_shapes_that_a_fit_can_return():
    log = mf.read_log(pd.DataFrame({"time": np.cumsum(1 + 5e-5 * np.array([1, 3, 4, 7, 9]))}))
    fit = av.fit(log, "renewal")
    high = fit.intervals["shape"][1]
    assert 10_000 < high < math.inf
    at = height(log, fit)
    top = greatest(lambda x: at(shape=high, scale=fit.life.scale * (1 + x / 1e4)), [0.1])
    assert fit.log_likelihood - top == pytest.approx(fit_support.drop(0.95), rel=0.01)


def test_a_bathtub_is_never_a_spike_on_the_oldest_failures():
    """With no wear-out, some q nearly always lines a few of them up."""
    refused = 0
    for seed in range(1, 40, 2):
        log = watched_log(seed, QuickWeibull(1, 100), units=20, span=np.linspace(490, 700, 20))
        for fit in _fit.fit_all(log, families=["bathtub"]).values():
            if isinstance(fit, NoBestFitError):
                refused += "closes in" in str(fit)
            else:
                assert fit.life.shape < 30
    assert refused
