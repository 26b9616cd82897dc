"""Lifetime fits against reference fits, SciPy's densities and known parameters."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import maintfast as mf
from maintfast import life as lf
from maintfast.records import read_table
from tests import fit_support
from tests.fit_support import BAD_VALUES, greatest, positive
from tests.support import assert_ctrl_c_stops, public_data

LIVES = {
    "weibull": mf.Weibull(shape=2.2, scale=50),
    "exponential": mf.Exponential(scale=50),
    "gamma": mf.Gamma(shape=3, scale=15),
    "lognormal": mf.Lognormal(mu=3.7, sigma=0.6),
}


def read_public(name):
    table = read_table(public_data(name))
    if name == "power_transformer.csv":
        return {"times": table["time"], "failed": table["event"], "entry": table["entry"]}
    if name == "shock_absorbers.csv":
        return {"times": table["miles"], "failed": table["event"] == "Failure"}
    if name == "generator_fans.csv":
        failed = table["event"] == "Fail"
        return {"times": table["hours"], "failed": failed, "counts": table["count"]}
    return lives_of_first_component(table, read_table(public_data("pdm_failures.csv")))


def lives_of_first_component(replaced, broken):
    """A row of either table renews the part, and failures were logged only in 2015."""
    key, day = ["machineID", "datetime"], pd.Timedelta(days=1)
    start, end = pd.Timestamp("2015-01-01 06:00"), pd.Timestamp("2016-01-01 06:00")
    broken = broken.loc[broken["failure"] == "comp1", key].assign(failed=True)
    replaced = replaced.loc[replaced["comp"] == "comp1", key].assign(failed=False)
    rows = pd.concat([broken, replaced]).drop_duplicates(key).sort_values(key, ignore_index=True)
    following = rows.groupby("machineID")
    rows["until"] = following["datetime"].shift(-1).fillna(end)
    rows["failed"] = following["failed"].shift(-1, fill_value=False)
    rows = rows[rows["until"] > start]
    return {
        "times": (rows["until"] - rows["datetime"]) / day,
        "failed": rows["failed"],
        "entry": ((start - rows["datetime"]) / day).clip(lower=0),
    }


def synthetic_lifetimes(life, size, rng):
    """Half of the units enter late, and all are watched for a limited time."""
    rng = np.random.default_rng(rng)
    entry = rng.uniform(0, 30, size) * (rng.random(size) < 0.5)
    ages = life.ppf(rng.uniform(life.cdf(entry), 1))
    end = entry + rng.uniform(20, 80, size)
    return {"times": np.minimum(ages, end), "failed": ages < end, "entry": entry}


def scipy_log_likelihood(family, data, shape=None, scale=None, mu=0, sigma=None):
    kind, arguments = {
        "weibull": (stats.weibull_min, (shape, 0, scale)),
        "exponential": (stats.expon, (0, scale)),
        "gamma": (stats.gamma, (shape, 0, scale)),
        "lognormal": (stats.lognorm, (sigma, 0, math.exp(mu))),
    }[family]
    times, failed = data["times"], data["failed"]
    survivals = kind.logsf(np.r_[times[~failed], data["entry"]], *arguments)
    signs = np.r_[np.ones(np.sum(~failed)), -np.ones(times.size)]
    return kind.logpdf(times[failed], *arguments).sum() + signs @ survivals


@pytest.mark.parametrize(
    ("name", "family", "settings", "expected"), fit_support.reference_fits(list(LIVES))
)
def test_meets_the_independent_fits_of_public_lifetimes(name, family, settings, expected):
    fit = lf.fit(**read_public(name), family=family)
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=1e-5)
    assert dict(fit.to_frame().iloc[0][list(expected)]) == pytest.approx(expected, rel=1e-5)
    assert fit.converged


def test_heavy_censoring_at_the_last_failure():
    fit = lf.fit([2, 8, 9, 20, 20], [1, 1, 1, 1, 0], counts=[1, 9, 5, 10, 75])
    assert fit.life.shape == pytest.approx(1.8094, abs=5e-5)
    assert fit.life.scale == pytest.approx(40.072, abs=5e-4)
    assert fit.failures == 25


def test_one_failure_at_the_longest_time_fits_only_the_exponential():
    data = [100, 60, 90], [True, False, False]
    for family in "weibull", "gamma", "lognormal":
        with pytest.raises(
            ValueError, match="no finite best fit.*no unit failed before the longest"
        ):
            lf.fit(*data, family=family)
    assert lf.fit(*data, family="exponential").life == mf.Exponential(scale=250)
    best = lf.fit(*data, family="best")
    assert best.family == "exponential"
    assert list(best.candidates["error"] != "") == [False, True, True, True]


@pytest.mark.parametrize("family", LIVES)
def test_the_maximum_and_the_intervals_are_those_of_scipys_densities(family):
    data = synthetic_lifetimes(LIVES[family], 40, rng=1)
    fit = lf.fit(**data, family=family, confidence=0.9)
    best = vars(fit.life)

    def profile(**held):
        free = [name for name in best if name not in held]

        def height(*values):
            return scipy_log_likelihood(
                family, data, **held, **dict(zip(free, values, strict=True))
            )

        start = [vars(LIVES[family])[name] for name in free]
        return greatest(height, start, [(0.01, 1e3)] * len(free)) if free else height()

    assert fit.log_likelihood == pytest.approx(profile(), abs=1e-7)
    assert fit.log_likelihood == pytest.approx(profile(**best), abs=1e-9)
    for name, ends in fit.intervals.items():
        falls = [fit.log_likelihood - profile(**{name: end}) for end in ends]
        assert falls == pytest.approx([fit_support.drop(0.9)] * 2, abs=1e-3)


@pytest.mark.parametrize(
    ("family", "runs"),
    [("weibull", 300), ("exponential", 400), ("gamma", 100), ("lognormal", 100)],
)
def test_intervals_cover_known_parameters(family, runs):
    hits = []
    for seed in range(runs):
        data = synthetic_lifetimes(LIVES[family], 60, seed)
        ends = lf.fit(**data, family=family, confidence=0.8).intervals
        hits.append(
            [ends[name][0] <= x <= ends[name][1] for name, x in vars(LIVES[family]).items()]
        )
    fit_support.assert_covers(hits, 0.8)


@pytest.mark.parametrize("family", LIVES)
def test_best_finds_the_true_family(family):
    fit = lf.fit(**synthetic_lifetimes(LIVES[family], 2000, rng=2), family="best")
    assert fit.family == fit.candidates["aic"].idxmin() == family
    assert fit.aic == 2 * len(vars(fit.life)) - 2 * fit.log_likelihood


def test_complete_data_have_the_textbook_estimates():
    times = LIVES["gamma"].rvs(50, rng=3)
    life = lf.fit(times, family="lognormal").life
    assert (life.mu, life.sigma) == pytest.approx((np.log(times).mean(), np.log(times).std()))
    life = lf.fit(times, family="gamma").life
    assert (life.shape, 0, life.scale) == pytest.approx(stats.gamma.fit(times, floc=0))


@pytest.mark.parametrize("family", LIVES)
def test_counts_stand_for_repeated_rows_and_empty_rows_for_nothing(family):
    rows = np.array([[5, 9, 14, 20, 0, 30, 99], [1, 1, 0, 1, 0, 0, 1], [0, 2, 3, 0, 0, 30, 0]])
    counts = [2, 3, 4, 1, 1, 1, 0]
    counted = lf.fit(*rows, counts, family)
    repeated = lf.fit(*np.repeat(rows[:, :4], counts[:4], axis=1), family=family)
    assert vars(counted.life) == pytest.approx(vars(repeated.life))
    assert counted.log_likelihood == pytest.approx(repeated.log_likelihood)


@pytest.mark.parametrize("family", LIVES)
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_of_time_changes_only_the_scale(family, factor):
    times, failed, entry = synthetic_lifetimes(LIVES[family], 30, rng=4).values()
    life = lf.fit(times, failed, entry, family=family).life
    scaled = lf.fit(times * factor, failed, entry * factor, family=family).life
    assert scaled.ppf([0.1, 0.9]) == pytest.approx(factor * life.ppf([0.1, 0.9]), rel=1e-5)


def test_warns_of_two_parameters_from_one_failure():
    with pytest.warns(mf.MaintfastWarning, match="from 1 failure"):
        lf.fit([50, 60, 90], [1, 0, 0])


def test_the_result_prints_pickles_and_plots_over_the_kaplan_meier_curve():
    fit = lf.fit([2, 3, 5, 5, 8], [1, 0, 1, 0, 1], [0, 0, 2, 0, 4], [1, 2, 2, 1, 1])
    assert "95% interval" in repr(fit)
    assert pickle.loads(pickle.dumps(fit)) == fit
    ax = fit.plot()
    # One of four units fails at 2, two of four at 5, and the last at 8.
    assert list(ax.lines[0].get_ydata()) == pytest.approx([0, 1 / 4, 5 / 8, 1, 1])
    ages, failed = ax.lines[1].get_data()
    np.testing.assert_allclose(failed, fit.life.cdf(ages))
    fit_support.assert_is_labelled(ax)


def test_ctrl_c_stops_a_long_search_of_the_likelihood():
    data = synthetic_lifetimes(LIVES["weibull"], 200_000, rng=5)
    fit = lf.fit(**data, family="gamma")
    assert_ctrl_c_stops(lambda: fit.quantile(np.linspace(0.1, 0.9, 1000)))


@pytest.mark.parametrize("name", ["times", "failed", "entry", "counts", "family", "confidence"])
def test_a_bad_argument_is_named(name):
    for value in BAD_VALUES:
        for given_value in value, [value] * 3, [1, None, 1]:
            with pytest.raises((ValueError, TypeError), match=name):
                lf.fit(**{"times": [3, 5, 9], name: given_value})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"failed": [0, 0, 0]}, "no unit failed"),
        ({"counts": [0, 0, 0]}, "no unit failed"),
        ({"failed": [1, 0]}, "failed must be as long as times, 3, got 2"),
        ({"failed": [1, 0.5, 0]}, r"failed\[1\] must be True, False, 1 or 0"),
        ({"failed": ["Fail", "Censored", "Fail"]}, "failed must hold True and False"),
        ({"failed": pd.array([True, None, False], dtype="boolean")}, "failed must hold True"),
        ({"counts": [1, 1.5, 1]}, r"counts\[1\] must be a whole number"),
        ({"entry": [0, 6, 0]}, r"entry\[1\] must be at most that unit's time"),
        ({"entry": [0, 5, 0]}, r"times\[1\] must be above its entry"),
        ({"times": [0, 5, 9]}, r"times\[0\] must be above 0"),
        ({"times": [[3, 5, 9]]}, "times must be a list of numbers"),
        (
            {"times": [11, 11, 900], "failed": [1, 1, 0], "entry": 10},
            "still rises at a shape of 0.01",
        ),
    ],
)
def test_data_that_cannot_be_fitted_are_refused_in_plain_words(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        lf.fit(**{"times": [3, 5, 9]} | arguments)


@settings(max_examples=80)
@given(
    st.lists(
        st.tuples(
            positive,
            st.booleans(),
            st.sampled_from([0, 0, 1e-30, 0.5, 1 - 1e-12]),
            st.sampled_from([1, 1, 7, 1e9]),
        ),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from(list(LIVES)),
)
def test_any_lifetimes_give_a_sound_fit_or_a_plain_error(rows, family):
    times, failed, share, counts = np.array(rows).T
    fit_support.sound_or_refused(lambda: lf.fit(times, failed, times * share, counts, family))
