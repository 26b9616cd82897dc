"""`mf.advise` and `mf.advice.rank`, as a program calls them."""

import dataclasses
import math
import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import maintfast as mf
from maintfast import availability as av
from tests.support import public_data

EXAMPLES = Path(__file__).parents[2] / "examples"
PUMPS, TIMES = EXAMPLES / "pumps.csv", {"repair_time": 3, "pm_time": 1}
READING = {
    "unit": ["Site", "Tag"],
    "event": "Order type",
    "labels": {"ZM01": "failure", "ZM02": "pm", "*": "ignore"},
    "where": {"Status": "Closed"},
    "period": ("2019-01-01", "2025-01-01"),
    "cost": "Total cost",
    "by": "Component",
}
CHECKS = [
    "questions",
    "ends",
    "pm_effect",
    "life",
    "repeats",
    "entry",
    "time_down",
    "residuals",
    "calendar",
    "units",
]


@pytest.fixture(scope="module")
def pumps():
    return mf.advise(PUMPS, **TIMES)


@pytest.fixture(scope="module")
def export():
    return mf.read_log(EXAMPLES / "export.csv", **READING)


def renewals(life, count=400):
    return mf.read_log({"hours": life.rvs(count, rng=1)}, gaps=True)


def test_the_export_is_what_its_script_makes():
    script = runpy.run_path(EXAMPLES / "make_export.py")
    assert script["export"]() == (EXAMPLES / "export.csv").read_text("utf-8")


def test_a_path_a_table_and_a_log_give_the_same_advice_on_any_threads(pumps):
    assert mf.advise(pd.read_csv(PUMPS), **TIMES, threads=1) == pumps
    assert mf.advise(mf.read_log(PUMPS), repair_time="72h", pm_time="1d", threads=2) == pumps


def test_the_figures_are_those_of_the_leading_unit(pumps):
    with_pm, without = (av.evaluate(pumps.unit, x) for x in (pumps.interval, None))
    assert pumps.saving == pytest.approx(
        1 - (1 - with_pm.availability) / (1 - without.availability)
    )
    assert (pumps.unit.life, pumps.unit.pm.q) == (pumps.fit.life, pumps.fit.pm_q)
    assert pumps.interval == pytest.approx(av.optimize(pumps.unit).interval, rel=0.1)
    assert pumps.at_risk == av.forecast(pumps.fit, pumps.interval)


def test_advice_pickles_tabulates_and_lists_its_checks(pumps):
    again = pickle.loads(pickle.dumps(pumps))
    assert (again, repr(again)) == (pumps, repr(pumps))
    assert pumps.checks["check"].tolist() == CHECKS
    assert pumps.to_frame().loc[0, "current_interval"] == pumps.current.interval


def test_lives_of_a_million_hours_meet_the_renewal_equation():
    """A PM after a repair comes on the same clock, so the truth is that of `evaluate`."""
    life = mf.Weibull(shape=3, scale=1e6)
    advice = mf.advise(renewals(life), repair_time=4, pm_time=0.5, model="renewal")
    truth = av.optimize(dataclasses.replace(advice.unit, life=life))
    assert advice.interval_range[0] < truth.interval < advice.interval_range[1]
    assert advice.saving_range[0] < truth.saving < advice.saving_range[1]


def test_with_no_pm_in_the_log_it_says_how_poor_a_pm_still_pays():
    advice = mf.advise(renewals(mf.Weibull(shape=3, scale=100)), repair_time=4, pm_time=1)
    assert advice.current is None
    limit = int(advice.checks.loc["pm_effect", "finding"].split("over ")[1].split("%")[0]) / 100
    poorer = dataclasses.replace(advice.unit.pm, q=np.array([limit - 0.05, limit + 0.05]))
    figures = av.evaluate(dataclasses.replace(advice.unit, pm=poorer), advice.interval)
    assert figures.availability[0] > advice.without_pm.availability > figures.availability[1]


def test_a_calendar_counts_the_time_down_too():
    log, times = renewals(mf.Weibull(shape=3, scale=100)), {"repair_time": 40, "pm_time": 10}
    usage, calendar = (mf.advise(log, **times, trigger=x) for x in ("usage", "calendar"))
    assert calendar.interval == pytest.approx(usage.interval / usage.with_pm.availability)
    assert "by the calendar" in calendar.headline


def test_an_open_question_leaves_the_verdict_doubtful():
    table = pd.read_csv(PUMPS)
    table["Status"] = np.where(np.arange(len(table)) % 9 == 4, "Cancelled", "Done")
    with pytest.warns(mf.MaintfastWarning, match="Status"):
        advice = mf.advise(table, **TIMES)
    assert (advice.verdict, advice.checks.loc["questions", "outcome"]) == ("doubtful", "failed")
    assert "where=" in advice.headline
    assert "(in doubt)" in advice._repr_html_()


def test_times_and_costs_come_from_the_log_unless_they_are_given(export):
    log = export.groups["Bearing"]
    own = mf.advise(log, resamples=40).unit
    assert (own.repair_time, own.pm.cost) == (log.repair_times.mean(), log.pm_costs.mean())
    timed = mf.advise(log, pm_time="6h", resamples=40)
    assert (timed.objective, timed.unit.pm.time) == ("availability", 0.25)
    assert (timed.unit.repair_time, timed.unit.repair_cost) == (own.repair_time, 0)


def test_groups_are_ranked_by_what_they_gain_on_today(export):
    table = mf.advice.rank(export)
    assert table["group"].tolist() == ["Seal", "Sensor", "Bearing"]
    assert table["verdict"].tolist()[:2] == ["pm_pays", "pm_does_not_pay"]
    # Stopping the sensors' PM saves 350 every two years on each of 16 pumps. The mean of
    # the 42 logged costs has a standard error of 3.6%.
    assert table.loc["Sensor", "gain"] == pytest.approx(16 * 350 / 730, rel=3 * 0.036)
    first = mf.advise(export)
    assert (first.group, first.interval) == ("Seal", table.loc["Seal", "interval"])
    pd.testing.assert_frame_equal(first.ranking, table)


def test_a_group_may_have_its_own_costs_or_no_failure():
    table = pd.DataFrame({"unit": ["a"] * 300 + ["b"] * 300 + ["c"], "event": "failure"})
    table["hours"] = mf.Weibull(shape=3, scale=100).rvs(601, rng=1)
    table["class"], table.loc[600, "event"] = table["unit"], "end"
    costs = {"repair_cost": 10, "pm_cost": {"a": 50, "b": 1, "c": 1}}
    ranking = mf.advice.rank(table, gaps=True, by="class", **costs)
    verdicts = {"b": "pm_pays", "a": "pm_does_not_pay", "c": "too_thin"}
    assert list(ranking["verdict"].items()) == list(verdicts.items())
    assert ranking.loc["a", "gain"] == 0
    assert math.isnan(ranking.loc["c", "gain"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda log: mf.advice.rank(log, **TIMES), "no groups to rank. Read it with by="),
        (lambda log: mf.advise(log, **TIMES, unit="Asset"), "unit is no argument for a log that"),
        (lambda log: mf.advise(log), "give repair_time and pm_time, in days"),
        (lambda log: mf.advise(log, **TIMES, report="advice.txt"), "report must end in .html"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(mf.read_log(PUMPS))


def test_the_mine_is_told_to_keep_its_interval():
    labels = {-1: "failure", 1: "pm"}
    advice = mf.advise(
        public_data("offroad_engines.csv"), labels=labels, repair_time=72, pm_time=24
    )
    assert advice.headline.startswith("Keep doing PM")
    assert advice.saving == pytest.approx(0.46, abs=0.03)
    assert advice.current.saving == pytest.approx(0.01, abs=0.015)
