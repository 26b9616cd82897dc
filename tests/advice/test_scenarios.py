"""A small seeded sample of the plants whose best PM is known. bench/test_advice.py has them all."""

import dataclasses
import functools

import pytest

import maintfast as mf
from maintfast import availability as av
from maintfast.advice import _practice
from tests.advice.scenarios import KINDS, Bathtub, Weibull
from tests.advice.trials import advice_on, covers, judgement
from tests.advice.troubles import TROUBLES

PLANTS = KINDS | TROUBLES
#: The check that each trouble is for, and what comes of it.
CAUGHT = {
    "no_end_rows": ("ends", "adjusted", "pm_does_not_pay"),
    "useless_pm": ("pm_effect", "adjusted", "pm_does_not_pay"),
    "lognormal": ("life", "adjusted", "pm_does_not_pay"),
    "repeat_orders": ("repeats", "adjusted", "pm_pays"),
    "late_entry": ("entry", "adjusted", "pm_pays"),
    "bathtub": ("life", "adjusted", "pm_pays"),
    "long_repairs": ("time_down", "passed", "pm_does_not_pay"),
    "two_classes": ("units", "failed", "doubtful"),
    "new_reporting": ("calendar", "failed", "doubtful"),
    "harmful_pm": ("repeats", "adjusted", "pm_does_not_pay"),
    "false_starts": ("entry", "adjusted", "pm_pays"),
    "hidden_wear_out": ("life", "failed", "doubtful"),
}


@functools.cache
def advice(name):
    return advice_on(PLANTS[name], seed=1)


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind.clean])
def test_a_clean_log_gets_a_firm_right_verdict_and_a_range_that_holds_the_truth(name):
    assert judgement(KINDS[name], advice(name)) == "right"
    assert covers(KINDS[name], advice(name))
    assert "failed" not in set(advice(name).checks["outcome"])


@pytest.mark.parametrize("name", CAUGHT)
def test_each_trouble_is_caught_by_its_own_check(name):
    check, outcome, verdict = CAUGHT[name]
    assert (advice(name).checks.loc[check, "outcome"], advice(name).verdict) == (outcome, verdict)
    assert judgement(PLANTS[name], advice(name)) != "wrong"


def test_second_visits_count_in_the_repair_time():
    """Three in ten of about 500 repairs need one: a standard error of 0.02."""
    assert advice("repeat_orders").unit.repair_time == pytest.approx(1.3, abs=0.07)


def test_the_gain_on_todays_pm_is_the_true_one():
    kind, found = KINDS["effective_pm"], advice("effective_pm")
    assert found.current.interval == pytest.approx(kind.pm_every, rel=0.1)
    left = [1 - kind.truth.saving(x) for x in (found.interval, found.current.interval)]
    assert found.current.saving_range[0] < 1 - left[0] / left[1] < found.current.saving_range[1]
    assert found.headline.startswith("Do PM every")
    assert found.headline.index("today's downtime") < found.headline.index("against no PM")


def test_a_plant_that_does_the_right_thing_is_told_to_keep_doing_it():
    kind = dataclasses.replace(KINDS["wear_out"], pm_time=0.75, pm_every=190, units=200)
    assert advice_on(kind, seed=1).headline.startswith("Keep doing PM about every")


def test_useless_pm_is_to_be_stopped_unless_it_is_said_to_renew():
    assert "Stopping today's PM" in advice("useless_pm").headline
    assert advice_on(KINDS["useless_pm"], seed=1, pm_q=0).fit.pm_q == 0


def test_early_failures_that_no_unit_showed_do_not_speak_against_pm():
    """With imperfect repairs and no starts, the log has no young unit. PM would save 61%."""
    life = Bathtub(Weibull(0.65, 1006), Weibull(8.21, 290))
    changes = {"lives": (life,), "q": 0.3, "pm_time": 0.046, "units": 52, "start_and_end": False}
    found = advice_on(dataclasses.replace(KINDS["bathtub"], **changes), seed=65)
    assert found.verdict == "pm_pays"
    # The likeliest bathtub has nearly every new unit fail at once.
    freak = av.fit(found.fit._log, "kijima2", family="bathtub", entry="unknown")
    assert [_practice.rests_on_unseen_youth(fit) for fit in (freak, found.fit)] == [True, False]


def test_long_repairs_with_no_finishes_do_not_pass_for_wear_out():
    found = advice_on(KINDS["long_repairs"], seed=1, reading={"time": "Start", "finish": False})
    assert found.checks.loc["time_down", "outcome"] == "adjusted"
    assert "finish=" in found.checks.loc["time_down", "remedy"]
    assert judgement(KINDS["long_repairs"], found) != "wrong"


@pytest.mark.parametrize("factor", [1e-3, 1e4])
def test_the_unit_of_time_changes_nothing(factor):
    kind = KINDS["late_entry"]
    base, log = advice("late_entry"), advice("late_entry").log
    scaled = {name: factor * getattr(log, name) for name in ("times", "entry", "end")}
    found = mf.advise(
        dataclasses.replace(log, **scaled),
        repair_time=factor * kind.repair_time,
        pm_time=factor * kind.pm_time,
        seed=1,
    )
    assert found.interval == pytest.approx(factor * base.interval, rel=0.01)
    assert found.saving == pytest.approx(base.saving, abs=1e-3)
