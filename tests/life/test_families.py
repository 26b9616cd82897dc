"""Every family and kind of record, against likelihoods written from their definitions."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import maintfast as mf
from maintfast import availability as av
from maintfast import life, replacement, scheduling
from tests import fit_support
from tests.life.support import TRUTHS, drop, greatest, level, lifetimes, log_likelihood


def messy(family, size=200, rng=1):
    return lifetimes(family, size, rng, late=True, inspected=0.5)


def with_level(family, parameters, age, wanted):
    """The parameters, stretched in time until the cumulative hazard at the age is as wanted."""

    def stretched(log):
        if family == "lognormal":
            return parameters | {"mu": log}
        first = (
            {"early_scale": parameters["early_scale"] * np.exp(log)} if family == "bathtub" else {}
        )
        return parameters | first | {"scale": np.exp(log)}

    def excess(log):
        return min(level(family, age, **stretched(log)), 1e9) - wanted

    return stretched(optimize.brentq(excess, -20, 30, xtol=1e-12))


@pytest.mark.parametrize("family", TRUTHS)
def test_the_maximum_is_that_of_the_definition_on_every_instruction_set(family, instruction_set):
    data = messy(family) | {"counts": np.arange(200) % 3}
    fit = life.fit(**data, family=family)
    best = vars(fit.life)
    assert fit.converged
    assert fit.log_likelihood == pytest.approx(log_likelihood(family, data, **best), abs=1e-8)
    for name, value in best.items():
        above, below = (
            log_likelihood(family, data, **best | {name: value * x}) for x in (1 + 1e-5, 1 - 1e-5)
        )
        assert max(above, below) < fit.log_likelihood


@pytest.mark.parametrize("family", ["gamma", "loglogistic", "weibull3", "bathtub"])
def test_intervals_and_bounds_end_where_an_independent_profile_has_fallen(family):
    data = messy(family, 100, rng=3)
    fit = life.fit(**data, family=family, confidence=0.8)
    best, floor = vars(fit.life), fit.log_likelihood - drop(0.8)
    for name, ends in fit.intervals.items():
        free = {other: x for other, x in best.items() if other != name}
        for end in ends:
            held = {name: end}
            top = greatest(lambda held=held, **p: log_likelihood(family, data, **p, **held), free)
            assert top == pytest.approx(floor, abs=1e-4)
    b20, chance = fit.quantile(0.2), fit.survival(45)
    free = {name: x for name, x in best.items() if name != "scale"}
    if family == "bathtub":
        free["early_scale"] /= best["scale"]
    for age, share in (b20.low, 0.8), (b20.high, 0.8), (45, chance.low), (45, chance.high):

        def height(age=age, share=share, **p):
            return log_likelihood(family, data, **with_level(family, p, age, -math.log(share)))

        assert greatest(height, free) == pytest.approx(floor, abs=1e-4)


@pytest.mark.parametrize("family", TRUTHS)
def test_a_large_sample_is_searched_thinly_but_fitted_whole(family):
    data = messy(family, 400)
    repeated = {name: np.repeat(column, 30) for name, column in data.items()}
    whole, counted = life.fit(**repeated, family=family), life.fit(**data, counts=30, family=family)
    assert vars(whole.life) == pytest.approx(vars(counted.life), rel=1e-7)
    assert whole.log_likelihood == pytest.approx(counted.log_likelihood, rel=1e-11)


@pytest.mark.parametrize("family", TRUTHS)
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_of_time_only_scales_the_bounds(family, factor):
    data = messy(family)
    scaled = {name: x if name == "failed" else x * factor for name, x in data.items()}
    one, other = (life.fit(**x, family=family) for x in (data, scaled))
    assert other.quantile(0.1).low == pytest.approx(factor * one.quantile(0.1).low, rel=1e-5)
    assert other.goodness == pytest.approx(one.goodness, abs=1e-3)


def test_an_interval_that_shrinks_becomes_an_exact_time():
    times = np.array([3.0, 5, 9, 14])
    exact = life.fit(times)
    assert life.fit(times, after=[None, 5, math.nan, 14]) == exact
    for share in 1e-6, 1e-9:
        fit = life.fit(times, after=times * (1 - share))
        assert vars(fit.life) == pytest.approx(vars(exact.life), rel=1e-5)
        assert fit.log_likelihood == pytest.approx(
            exact.log_likelihood + np.log(share * times).sum()
        )


def test_a_list_takes_the_least_aic_and_best_keeps_its_four():
    data = lifetimes("bathtub", 300, 1)
    assert set(life.fit(**data, family="best").candidates.index) == set(list(TRUTHS)[:4])
    fit = life.fit(**data, family=list(TRUTHS))
    assert fit.family == fit.candidates["aic"].idxmin() == "bathtub"
    assert fit.life.early_shape < 1 < fit.life.shape
    assert set(fit.candidates.index) == set(TRUTHS)


def test_a_location_of_zero_is_a_true_edge():
    times = mf.Weibull(shape=4, scale=10).ppf(np.arange(0.5, 30) / 30) ** 0.5 - 1.5
    fit = life.fit(times, family="weibull3")
    assert (fit.life.location, fit.at_bound, fit.intervals["location"][0]) == (0, True, 0)
    assert fit.log_likelihood == pytest.approx(life.fit(times).log_likelihood)


def test_bounds_that_an_unbounded_likelihood_cuts_short_say_so():
    fit = life.fit(
        10 + mf.Weibull(shape=1.8, scale=10).ppf(np.arange(0.5, 12) / 12), family="weibull3"
    )
    assert fit.intervals["shape"][0] == 0
    assert "allow a shape of 1" in repr(fit)
    with pytest.warns(mf.MaintfastWarning, match="allow a shape of 1"):
        fit.quantile([0.1, 0.5, 0.9])


def test_a_bathtub_that_one_weibull_nearly_matches_has_open_intervals():
    data = lifetimes("bathtub", 15, 4)
    fit = life.fit(**data, family="bathtub")
    assert fit.log_likelihood - life.fit(**data).log_likelihood < drop(0.95)
    assert fit.intervals["shape"][1] == fit.intervals["early_scale"][1] == math.inf
    with pytest.warns(mf.MaintfastWarning, match="hardly fix two hazards"):
        fit.quantile(0.1)


@pytest.mark.parametrize(
    ("arguments", "message", "helps"),
    [
        ({"failed": False}, "no unit failed.*least_scale", "failed"),
        ({"times": [0, 5, 9]}, r"times\[0\] must be above 0.*after=0", "times"),
        ({"after": [0, 6, 0]}, r"after\[1\] must be at most", "after"),
        ({"after": 0}, "every unit had failed by its first inspection", None),
        ({"after": 0, "family": "exponential"}, "every unit had failed", None),
        ({"after": [1, 2, 3]}, "may have lasted until the same age, 3.*shape=", "shape"),
        ({"failed": [0, 0, 1]}, "no unit failed before the longest.*shape=", "shape"),
        ({"failed": [1, 0, 0], "after": 0}, "still rises at a shape of 0.01", "shape"),
        ({"times": [1, 2, 9, 80], "family": "weibull3"}, "no finite maximum.*'weibull'", "family"),
        ({"times": [4, 6, 7, 8, 9], "family": "bathtub"}, "no second hazard.*'weibull'", "family"),
        ({"shape": 2, "family": "gamma"}, "holds a Weibull shape", "shape"),
        ({"family": ["weibull", "best"]}, "family must be one of", "family"),
    ],
)
def test_data_that_cannot_fix_a_model_get_a_sentence_and_the_option_that_helps(
    arguments, message, helps
):
    with pytest.raises(ValueError, match=message) as caught:
        life.fit(**{"times": [3, 5, 9]} | arguments)
    assert caught.value.argument == helps


def test_one_inspection_fixes_the_scale_of_a_known_shape():
    fit = life.fit([10, 10], [True, False], counts=[3, 7], after=0, shape=2)
    assert fit.life.cdf(10) == pytest.approx(0.3)
    with pytest.warns(mf.MaintfastWarning, match="cannot be tested"):
        assert math.isnan(fit.goodness)


@pytest.mark.parametrize("shape", [0.5, 3, 400])
def test_the_least_scale_leaves_the_stated_chance_of_no_failure(shape):
    times, entry, counts = np.array([[9e5, 2e6, 0], [0, 1e6, 0], [4, 2, 1]])
    bound = life.least_scale(times, shape=shape, counts=counts, confidence=0.8, entry=entry)
    least = mf.Weibull(shape=shape, scale=bound)
    assert np.prod((least.sf(times) / least.sf(entry)) ** counts) == pytest.approx(0.2)


@pytest.mark.parametrize("family", [*TRUTHS, "modes"])
def test_every_fitted_life_runs_in_the_models(family):
    if family == "modes":
        data = lifetimes("weibull", 200, 1)
        fit = life.fit_modes(data["times"], data["times"] < 30, failed=data["failed"])
    else:
        fit = life.fit(**messy(family), family=family)
    assert fit.life._formula in repr(fit)
    ages = np.geomspace(1e-6, 1e6, 20_001)
    mean = np.trapezoid(fit.life.sf(ages), ages)
    unit = av.Unit(life=fit.life, repair=av.KijimaII(q=0), repair_time=4)
    assert av.evaluate(unit).availability == pytest.approx(mean / (mean + 4), rel=1e-5)
    system = replacement.System(components=fit.life, failure_cost=9, preventive_cost=1)
    ages = np.linspace(0, 30, 3001)
    rate = (1 + 8 * fit.life.cdf(30)) / np.trapezoid(fit.life.sf(ages), ages)
    assert replacement.evaluate(system, 30).cost_rate == pytest.approx(rate, rel=1e-5)
    assert replacement.optimize(system).cost_rate <= rate
    part = scheduling.Component(
        life=fit.life, pm_factor=0.5, failure_cost=1, pm_cost=99, replacement_cost=99
    )
    plan = scheduling.optimize(scheduling.Problem(components=[part], horizon=30, periods=3))
    assert plan.cost == pytest.approx(fit.life.cumulative_hazard(30), rel=1e-6)
    assert life.forecast(fit, 0, 30).total == pytest.approx(fit.life.cdf(30))


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(
            fit_support.positive,
            st.booleans(),
            st.sampled_from([0, 0, 0.3]),
            st.sampled_from([math.nan, math.nan, 0, 0.5, 1 - 1e-9]),
            st.sampled_from([1, 1, 7, 1e9]),
        ),
        min_size=1,
        max_size=8,
    ),
    st.sampled_from(list(TRUTHS)),
)
def test_any_records_give_a_sound_fit_or_a_plain_error(rows, family):
    times, failed, entered, seen, counts = np.array(rows).T

    def fit_and_ask():
        fit = life.fit(times, failed, times * entered, counts, family, times * seen)
        for found in fit.quantile(0.1), fit.survival(times[0]):
            assert found.low <= found.value <= found.high
        assert not fit.goodness > 1
        return fit

    fit_support.sound_or_refused(fit_and_ask)
