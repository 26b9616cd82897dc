"""Tests of trend and the mean cumulative failures, against references and their definitions."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintfast as mf
from tests.availability.logs import cases, log_of
from tests.fit_support import QuickWeibull, assert_is_labelled, watched_log


def staggered(seed, shape=1.0, units=12):
    entry, span = np.random.default_rng([seed, 1]).uniform(0, 300, (2, units))
    return watched_log(seed, QuickWeibull(shape, 60), units=units, span=span, entry=entry, q=1)


@cases("trend")
def test_trend_meets_the_reference(case):
    trend = log_of(case).trend()
    names = {"mil": "military", "mil_p": "military_p", "mil_df": "degrees_of_freedom"}
    for name, value in case["expected"].items():
        assert getattr(trend, names.get(name, name)) == pytest.approx(value, rel=1e-7, abs=0)


def test_both_p_values_are_uniform_at_a_steady_rate_with_late_entry():
    trends = [staggered(seed).trend() for seed in range(300)]
    for name in ("laplace_p", "military_p"):
        assert stats.kstest([getattr(x, name) for x in trends], "uniform").pvalue > 0.001


@pytest.mark.parametrize(("shape", "words"), [(2, "come more often"), (0.5, "come less often")])
def test_the_sentence_gives_the_direction(shape, words):
    log = watched_log(1, QuickWeibull(shape, 60), units=30, span=300, q=1)
    assert words in log.trend().sentence
    assert words in repr(log.trend())


def test_a_trend_needs_a_failure_before_the_end():
    with pytest.raises(ValueError, match="needs a failure before the end"):
        mf.read_log(pd.DataFrame({"time": [5]})).trend()


@cases("mcf")
def test_mean_failures_meet_the_reference(case):
    mean, error = log_of(case).mean_failures().at(case["ages"])
    assert mean == pytest.approx(case["expected"]["mcf"], rel=1e-8)
    assert error == pytest.approx(case["expected"]["standard_error"], rel=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_the_standard_error_follows_its_definition_as_units_come_and_go(seed):
    table = staggered(seed).to_frame()
    table["time"] = np.ceil(table["time"] / 10) - (table["event"] == "start")
    log = mf.read_log(table.drop_duplicates())
    found = log.mean_failures()
    watched = (log.entry[:, None] < found.times) & (found.times <= log.end[:, None])
    counts = np.array([np.isin(found.times, x) for x in np.split(log.times, log.offsets[1:-1])])
    rises = counts.sum(0) / watched.sum(0)
    residuals = np.cumsum(watched * (counts - rises) / watched.sum(0), axis=1)
    assert counts.sum(0).max() > 1
    np.testing.assert_allclose(found.mean, rises.cumsum())
    np.testing.assert_allclose(found.standard_error**2, np.sum(residuals**2, 0), atol=1e-12)


def test_the_mean_is_0_before_any_failure_and_unknown_past_the_end():
    found = mf.read_log(pd.DataFrame({"time": [5, 7]}), end=9).mean_failures()
    assert [found.at(t) for t in (0, 5, 9)] == [(0, 0), (1, 0), (2, 0)]
    assert math.isnan(found.at(9.5).mean)
    assert list(found.to_frame()["at_risk"]) == [1, 1]
    idle = mf.read_log(pd.DataFrame({"time": [5, 9], "event": ["pm", "end"]})).mean_failures()
    assert idle.at(9) == (0, 0)
    assert_is_labelled(idle.plot())


def test_the_results_pickle_and_plot():
    log = staggered(1)
    for result in (log.trend(), log.mean_failures()):
        assert pickle.loads(pickle.dumps(result)) == result
        assert_is_labelled(result.plot())
    assert list(log.trend().to_frame())[:2] == ["laplace", "laplace_p"]
