"""The Kijima fit against reference fits, the likelihood's definition and known parameters."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from maintfast._base._runtime import Job
from maintfast.availability._fit import _kernel
from maintfast.records import _trend
from tests import fit_support
from tests.fit_support import greatest, kijima_log_likelihood, synthetic_log
from tests.support import assert_ctrl_c_stops, public_data

KIJIMA = ["kijima1", "kijima2"]
JOB = Job("", threads=1, progress=False)


def compiled_log_likelihood(log, kijima2, q, pm_q, shape, scale):
    model = _kernel.Model(_kernel.Family.WEIBULL, kijima2, q, pm_q)
    at = _kernel.Estimate(shape=shape, log_scale=math.log(scale), q=q, pm_q=pm_q)
    return _kernel.log_likelihood(_kernel.History(log), model, at, JOB)


def read_public(name, settings=""):
    path = public_data(name)
    if name == "excavator_work_orders.csv":
        labels = dict.fromkeys(["PM02", "PM04", "PM05", "PM06", "PM13"], "ignore")
        labels |= {"PM01": "failure", "PM02": "pm" if "PM02" in settings else "ignore"}
        options = {"unit": "Asset", "time": "BscStartDate", "event": "PMType", "labels": labels}
    else:
        options = {
            "amc_ambassador.csv": {"labels": {-1: "failure"}},
            "offroad_engines.csv": {"labels": {-1: "failure", 1: "pm"}},
            "valve_seats.csv": {"labels": {"replacement": "failure"}},
            "halfbeak.csv": {"labels": {"report": "failure"}},
            "proschan_aircon.csv": {"gaps": True},
            "mettas_zhao.csv": {
                "unit": "i",
                "time": "x",
                "event": "c",
                "labels": {0: "failure", 1: "end"},
            },
            "pdm_failures.csv": {
                "event": False,
                "units": range(1, 101),
                "start": "2015-01-01 06:00",
                "end": "2016-01-01 06:00",
            },
        }.get(name, {})
    if "ties merged" not in settings:
        return mf.read_log(path, **options)
    with pytest.warns(mf.MaintfastWarning, match="(?i)merged"):
        return mf.read_log(path, **options)


def log_of(*rows):
    return mf.read_log(pd.DataFrame(rows, columns=["unit", "time", "event"]))


def failures_at(*times, end=None):
    return mf.read_log(pd.DataFrame({"time": times}), end=end)


@pytest.fixture(scope="module")
def awkward():
    """Text ids, interleaved units, late entry, a PM at a failure, and units with no failure."""
    return log_of(
        ("pump B", 30, "start"),
        ("pump A", 21, "failure"),
        ("idle", 9, "start"),
        ("pump B", 41, "failure"),
        ("pump A", 33, "failure"),
        ("spare", 17, "end"),
        ("pump A", 33, "pm"),
        ("pump B", 47, "failure"),
        ("idle", 9, "end"),
        ("pump A", 58, "failure"),
        ("pump B", 50, "pm"),
        ("pump A", 66, "failure"),
        ("pump B", 69, "failure"),
        ("pump A", 80, "failure"),
        ("pump B", 75, "end"),
        ("served", 12, "pm"),
    )


@pytest.mark.parametrize(
    ("name", "model", "settings", "expected"),
    fit_support.reference_fits([*KIJIMA, "minimal_repair"]),
)
def test_meets_the_independent_fits_of_public_logs(name, model, settings, expected):
    fit = av.fit(read_public(name, settings), model, pm_q="fit" if "pm_q" in expected else 0)
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=1e-5)
    assert dict(fit.to_frame().iloc[0][list(expected)]) == pytest.approx(expected, rel=1e-4)
    assert fit.converged
    assert fit.at_bound == (expected.get("q") in (0, 1))
    fit_support.assert_is_sound(fit)


def test_takes_the_highest_of_three_maxima():
    fit = av.fit(read_public("reliasoft_56.csv"), "kijima2")
    heights = np.r_[-np.inf, fit.profile["log_likelihood"], -np.inf]
    assert np.sum((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])) == 3
    assert fit.q == pytest.approx(0.931569, abs=1e-6)


@pytest.mark.parametrize(("model", "expected"), [("kijima1", -5.35831), ("kijima2", -5.31831)])
def test_log_likelihood_of_two_failures(model, expected):
    log = failures_at(4, 10, end=12)
    found = compiled_log_likelihood(log, model == "kijima2", 0.5, 0, shape=2, scale=10)
    assert found == pytest.approx(expected, abs=5e-6)
    assert kijima_log_likelihood(log, model, 2, 10, 0.5) == pytest.approx(expected, abs=5e-6)


@pytest.mark.parametrize("model", KIJIMA)
def test_log_likelihood_follows_its_definition(awkward, model, instruction_set):
    long = synthetic_log(1, units=3, events=1500, model=model, q=0.9, pm_after=60, pm_q=0.99)
    for log in awkward, long:
        for shape, q, pm_q in [(0.02, 0, 0), (0.6, 1e-9, 1), (1, 1, 0.5), (3, 0.3, 0), (9, 1, 1)]:
            found = compiled_log_likelihood(log, model == "kijima2", q, pm_q, shape, scale=70)
            expected = kijima_log_likelihood(log, model, shape, 70, q, pm_q)
            assert found == pytest.approx(expected, rel=1e-10)


def test_short_spells_at_a_great_age_keep_their_digits(instruction_set):
    log = mf.read_log(pd.DataFrame({"time": 1e12 + np.arange(1, 5)}), start=1e12)
    found = compiled_log_likelihood(log, True, 1, 0, shape=2, scale=1e6)
    assert found == pytest.approx(4 * math.log(2) - 8, abs=1e-9)


def test_minimal_repair_has_the_closed_form_of_the_power_law_process(instruction_set):
    times = np.array([3.0, 11, 14, 22, 23.5])
    shape = 5 / np.log(25 / times).sum()
    fit = av.fit(failures_at(*times, end=25), "minimal_repair")
    assert (fit.life.shape, fit.life.scale) == pytest.approx((shape, 25 / 5 ** (1 / shape)), 1e-9)
    assert fit.repair == av.KijimaII(q=1)


def test_renewal_is_a_weibull_fit_to_the_gaps():
    log = synthetic_log(2, units=1, events=40, model="kijima2", q=0)
    shape, _, scale = stats.weibull_min.fit(np.diff(log.times, prepend=0), floc=0)
    life = av.fit(log, "renewal").life
    assert (life.shape, life.scale) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize("model", KIJIMA)
@pytest.mark.parametrize("pm_q", [0.25, "fit"])
def test_an_awkward_log_gets_the_best_of_many_starts(awkward, model, pm_q):
    def height(shape, scale, q, pm=0.25):
        return kijima_log_likelihood(awkward, model, shape, scale, q, pm)

    size = 4 if pm_q == "fit" else 3
    bounds = [(0.1, 50), (1, 500), (0, 1), (0, 1)][:size]
    best = max(greatest(height, [2, 30, q, 0.3][:size], bounds) for q in (0.05, 0.5, 0.9))
    fit = av.fit(awkward, model, pm_q=pm_q)
    assert fit.log_likelihood == pytest.approx(best, abs=1e-6)
    assert height(fit.life.shape, fit.life.scale, fit.q, fit.pm_q) == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("model", KIJIMA)
@pytest.mark.parametrize("seed", range(6))
def test_no_q_on_a_dense_grid_beats_the_fit(model, seed):
    """Lives that hardly age give flat profiles with several peaks, often very near 0 or 1."""
    log = synthetic_log(seed, units=2, events=40, model=model, q=0.1, shape=0.8 + 0.08 * seed)
    assert_beats_a_dense_grid(log, model)


@pytest.mark.parametrize("model", KIJIMA)
def test_finds_peaks_however_near_0_when_the_hazard_falls(model):
    logs = [
        synthetic_log(seed, units=5, events=20, model=model, q=0, shape=0.5) for seed in range(8)
    ]
    found = [assert_beats_a_dense_grid(log, model).q for log in logs]
    assert 0 < min(found) < 1e-8


def assert_beats_a_dense_grid(log, model):
    near = np.geomspace(1e-15, 0.01, 150)
    grid = np.r_[np.linspace(0, 1, 500), near, 1 - near]
    models = [_kernel.Model(_kernel.Family.WEIBULL, model == "kijima2", q, 0) for q in grid]
    slices = _kernel.fit(_kernel.History(log), models, JOB)
    fit = av.fit(log, model)
    assert fit.log_likelihood >= max(x.log_likelihood for x in slices) - 1e-8
    return fit


@pytest.mark.parametrize(
    ("model", "pm_q", "units"), [("kijima1", 0.3, 6), ("kijima2", "fit", 10), ("renewal", 0.3, 3)]
)
def test_intervals_end_where_the_profile_has_fallen_by_the_chi_square_level(model, pm_q, units):
    log = synthetic_log(3, units=units, events=12, model=model, q=0.5, pm_after=70, pm_q=0.3)
    fit = av.fit(log, model, pm_q=pm_q, confidence=0.9)
    assert_ends_are_on_the_profile(
        fit, lambda **values: kijima_log_likelihood(log, model, **values)
    )


def test_intervals_of_a_long_log_end_there_too():
    """Here the kernel takes series in place of sums."""
    log = synthetic_log(4, units=2000, events=10, model="kijima2", q=0.5)
    fit = av.fit(log, "kijima2")
    assert_ends_are_on_the_profile(
        fit, lambda **values: compiled_log_likelihood(log, True, **values)
    )


def assert_ends_are_on_the_profile(fit, log_likelihood):
    best = {"shape": fit.life.shape, "scale": fit.life.scale, "q": fit.q, "pm_q": fit.pm_q}
    drop = fit_support.drop(fit.confidence)
    for name, ends in fit.intervals.items():
        free = [other for other in fit.intervals if other != name]
        bounds = [(0, 1) if other.endswith("q") else (0.1, 1e4) for other in free]
        for end in ends:

            def height(*values, held={name: end}, free=free):  # noqa: B006
                return log_likelihood(**best | held | dict(zip(free, values, strict=True)))

            fall = fit.log_likelihood - greatest(height, [best[other] for other in free], bounds)
            if end in (0, 1):
                assert fall <= drop
            else:
                assert math.sqrt(fall / drop) == pytest.approx(1, abs=0.01), name


@pytest.mark.parametrize("model", KIJIMA)
def test_recovers_known_parameters_with_intervals_that_cover(model):
    truth = {"shape": 2.5, "scale": 100, "q": 0.4}
    hits = []
    for seed in range(600):
        log = synthetic_log(seed, units=20, events=8, model=model, q=0.4, pm_after=90)
        intervals = av.fit(log, model).intervals
        hits.append([intervals[name][0] <= x <= intervals[name][1] for name, x in truth.items()])
    fit_support.assert_covers(hits, 0.95)


def test_recovers_the_effect_of_pm_from_units_that_entered_late():
    truth = {"shape": 2.5, "scale": 100, "q": 0.7, "pm_q": 0.3}
    log = synthetic_log(5, units=800, events=10, model="kijima2", pm_after=50, entry=40.0, **truth)
    fit = av.fit(log, "kijima2", pm_q="fit", confidence=0.999)
    for name, value in truth.items():
        low, high = fit.intervals[name]
        assert 0.6 * value < low < value < high < 1.4 * value


@pytest.mark.parametrize(
    ("model", "q", "expected"),
    [
        ("kijima1", 0.3, "kijima1"),
        ("kijima2", 0.6, "kijima2"),
        ("kijima2", 0, "renewal"),
        ("kijima2", 1, "minimal_repair"),
    ],
)
def test_best_is_the_model_of_least_aic(model, q, expected):
    fit = av.fit(synthetic_log(6, units=50, events=10, model=model, q=q))
    table = fit.candidates
    assert fit.model == table.index[0]
    # A needless q lowers the AIC by a chi-square amount less 2.
    allowed = 0 if expected in KIJIMA else stats.chi2.ppf(0.999, 1) - 2
    assert table.loc[expected, "delta_aic"] <= allowed
    assert table["aic"].is_monotonic_increasing
    estimates = [3 if name in KIJIMA else 2 for name in table.index]
    np.testing.assert_allclose(table["aic"], 2 * (estimates - table["log_likelihood"]))
    np.testing.assert_allclose(table["delta_aic"], table["aic"] - fit.aic)


def test_one_candidate_that_fails_does_not_stop_the_others():
    """With q = 0.5, both failures come at a virtual age of 4."""
    log = failures_at(4, 6)
    table = av.fit(log).candidates
    assert list(table.index[table["error"] != ""]) == KIJIMA
    assert table["aic"].notna().sum() == 2
    with pytest.raises(ValueError, match="kijima1 model has no finite best fit"):
        av.fit(log, "kijima1")


def test_warns_where_the_log_cannot_show_what_a_repair_does():
    log = log_of(*[(i, time, "failure") for i, time in enumerate([5, 7, 8, 12])])
    with pytest.warns(mf.MaintfastWarning, match="says nothing of what a repair does"):
        fit = av.fit(log, "kijima1")
    assert fit.intervals["q"] == (0, 1)


def test_warns_of_more_estimates_than_failures():
    with pytest.warns(mf.MaintfastWarning, match="2 parameters were estimated from 1 failure,"):
        av.fit(failures_at(3, end=10), "minimal_repair")


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_of_time_changes_only_the_scale(awkward, factor):
    table = awkward.to_frame()
    table["time"] *= factor
    fit, scaled = av.fit(awkward, "kijima1"), av.fit(mf.read_log(table), "kijima1")
    assert (scaled.life.shape, scaled.q) == pytest.approx((fit.life.shape, fit.q), rel=1e-5)
    assert scaled.life.scale == pytest.approx(fit.life.scale * factor, rel=1e-5)
    assert scaled.intervals["shape"] == pytest.approx(fit.intervals["shape"], rel=1e-3)


@pytest.mark.parametrize(("pm_q", "units"), [(0, 300), ("fit", 10)])
def test_the_result_is_the_same_on_any_number_of_threads(pm_q, units):
    log = synthetic_log(7, units=units, events=10, model="kijima1", q=0.4, pm_after=70)
    assert av.fit(log, pm_q=pm_q, threads=1) == av.fit(log, pm_q=pm_q, threads=5)


def test_ctrl_c_stops_a_long_fit():
    log = synthetic_log(8, units=2000, events=100, model="kijima2", q=0.4, pm_after=70)
    assert_ctrl_c_stops(lambda: av.fit(log, pm_q="fit", threads=2))


def test_builds_a_unit_whose_pm_has_the_fitted_effect(awkward):
    fit = av.fit(awkward, "kijima1", pm_q=0.25)
    unit = fit.unit(
        repair_time=2, repair_cost=3, downtime_cost=4, pm=av.PM(time=1, trigger="usage")
    )
    assert unit == av.Unit(
        life=fit.life,
        repair=av.KijimaI(q=fit.q),
        repair_time=2,
        repair_cost=3,
        downtime_cost=4,
        pm=av.PM(time=1, trigger="usage", q=0.25),
    )
    assert fit.unit(repair_time=2, pm=av.PM(time=1, trigger="usage", q=0.5)).pm.q == 0.5
    assert fit.unit(repair_time=2).pm is None


def test_the_result_prints_pickles_and_makes_a_row(awkward):
    fit = av.fit(awkward, "kijima2", confidence=0.9)
    low, high = fit.intervals["shape"]
    assert f"{fit.life.shape:.7g}  (90% interval {low:.4g} to {high:.4g})" in repr(fit)
    assert pickle.loads(pickle.dumps(fit)) == fit
    (row,) = fit.to_frame().itertuples()
    assert (row.model, row.shape_low, row.q, row.failures) == ("kijima2", low, fit.q, 8)
    assert fit.profile["q"].is_monotonic_increasing
    assert list(fit.profile["q"].iloc[[0, -1]]) == [0, 1]
    assert fit.profile["log_likelihood"].max() == pytest.approx(fit.log_likelihood, abs=1e-9)


@pytest.mark.parametrize("model", KIJIMA)
def test_the_plot_ends_at_the_number_of_failures(model):
    """At the best scale a unit's fitted hazard adds up to its failures."""
    log = synthetic_log(9, units=1, events=30, model=model, q=0.5, pm_after=80, entry=20.0)
    ax = av.fit(log, model, pm_q=0.2).plot()
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx([log.failures] * 2)
    fit_support.assert_is_labelled(ax)


def test_the_plot_divides_by_the_units_under_observation(awkward):
    logged = _trend.mean_failures(awkward)
    times, means = logged.times, logged.mean
    assert list(times) == [21, 33, 41, 47, 58, 66, 69, 80]
    np.testing.assert_allclose(np.diff(means, prepend=0), 1 / np.array([1, 2, 2, 2, 2, 2, 2, 1]))
    fit = av.fit(awkward, "minimal_repair", pm_q=1)
    ages, fitted = fit.plot().lines[1].get_data()
    np.testing.assert_allclose(fitted, fit.life.cumulative_hazard(ages), atol=2e-3)


def test_plots_the_profile_of_an_estimated_q(awkward):
    fit = av.fit(awkward, "kijima2")
    ax = fit.plot_profile()
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), fit.profile)
    fit_support.assert_is_labelled(ax)
    with pytest.raises(ValueError, match="renewal model fixes q"):
        av.fit(awkward, "renewal").plot_profile()
