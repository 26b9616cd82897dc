"""``maintfast advise``, tried as a user would."""

import io
import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import maintfast as mf
from maintfast import availability as av
from maintfast._cli import main
from tests.support import public_data

EXAMPLES = Path(__file__).parents[2] / "examples"
PUMPS = EXAMPLES / "pumps.csv"
TIMES, COSTS = "--repair-time 3 --pm-time 1", "--repair-cost 4 --pm-cost 1"


@pytest.fixture
def advise(capsys, tmp_path):
    """Runs the command on a path or on a list of lines. Gives its output, or its one error line."""

    def run(log, options="", *more, status=0):
        if isinstance(log, list):
            (tmp_path / "log.csv").write_text("\n".join(map(str, log)), encoding="utf-8")
            log = tmp_path / "log.csv"
        assert main(["advise", str(log), "--resamples=40", *options.split(), *more]) == status
        out, err = capsys.readouterr()
        assert (out == "" and err.count("\n") == 1) if status else err == ""
        if "--json" in options and not status:
            return json.loads(out, parse_constant=pytest.fail)
        return " ".join((out + err).split())

    return run


def power_law(shape, count):
    """One unit's failure times under minimal repair, with a scale of 1."""
    levels = np.cumsum(np.random.default_rng(1).standard_exponential(count))
    return ["time", *levels ** (1 / shape)]


def test_the_examples_are_what_their_script_makes():
    script = runpy.run_path(EXAMPLES / "make_pumps.py")
    assert script["log"]() == PUMPS.read_text(encoding="utf-8")
    assert script["orders"]() == (EXAMPLES / "orders.csv").read_text(encoding="utf-8")


def test_the_ranges_for_the_example_hold_the_truth(advise):
    truth = av.Unit(
        life=mf.Weibull(shape=2.4, scale=220),
        repair=av.KijimaII(q=0.6),
        repair_time=3,
        pm=av.PM(time=1, trigger="usage"),
    )
    best, fit = av.optimize(truth), av.fit(mf.read_log(PUMPS), pm_q="fit")
    found = advise(PUMPS, f"{TIMES} --json")
    assert (found["verdict"], found["horizon"]) == ("pm_pays", None)
    assert found["interval_range"][0] < best.interval < found["interval_range"][1]
    assert found["saving_range"][0] < best.saving < found["saving_range"][1]
    assert [found[key] for key in ("model", "shape", "scale", "q", "log_likelihood")] == [
        *(fit.model, fit.life.shape, fit.life.scale, fit.q, fit.log_likelihood)
    ]
    assert advise(PUMPS, f"{TIMES} --json") == found


def test_minimal_repair_meets_its_closed_form(advise):
    """The cost rate is (4 H(T) + 1) / T, and the comparison is over the longest history."""
    found = advise(power_law(2.5, 60), f"{COSTS} --model minimal_repair --json")
    shape, scale, horizon = found["shape"], found["scale"], found["horizon"]
    assert horizon == power_law(2.5, 60)[-1]
    interval = found["interval"]
    assert interval == pytest.approx(scale * (4 * (shape - 1)) ** (-1 / shape), rel=0.02)
    pms, rest = divmod(horizon, interval)
    failures = pms * (interval / scale) ** shape + (rest / scale) ** shape
    assert found["saving"] == pytest.approx(1 - (4 * failures + pms) / (4 * 60), abs=0.002)


def test_the_text_says_when_a_horizon_is_used_and_the_plot_is_saved(advise, tmp_path):
    plot = tmp_path / "advice.png"
    text = advise(PUMPS, f"{TIMES} --model kijima1 --plot", str(plot))
    assert "Do PM every" in text
    assert "never settles, so the two are compared over the first 1,752 days" in text
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_given_horizon_is_planned_for(advise):
    """With costs alone there is no downtime, so the best interval divides the horizon evenly."""
    found = advise(PUMPS, f"{COSTS} --horizon 320 --json")
    assert found["interval"] == pytest.approx(320 / 3, rel=0.03)


def test_pm_does_not_pay_where_failures_grow_rarer_or_pm_is_too_dear(advise):
    assert "PM does not pay: failures do not" in advise(power_law(0.6, 100), TIMES)
    found = advise(PUMPS, "--repair-cost 1 --pm-cost 500 --json")
    assert (found["verdict"], found["interval"], found["saving"]) == ("pm_does_not_pay", None, 0)
    assert found["interval_range"] == [None, None]


def test_thin_data_are_called_thin(advise):
    assert "too thin to tell whether PM pays: 3 failures" in advise(["time", 4, 10, 15], TIMES)
    assert advise(power_law(1, 15), f"{TIMES} --json")["verdict"] == "too_thin"
    assert "too thin to tell" in advise(["time", 4], TIMES, status=2)


def test_a_unit_that_would_collapse_without_pm_gets_the_long_run(advise):
    """Sixty cycles of steep wear: without PM there would be about 60**5 failures."""
    rng, rows = np.random.default_rng(1), ["time,event"]
    for cycle in range(60):
        rows += [f"{cycle + age},failure" for age in rng.random(rng.poisson(2)) ** (1 / 5)]
        rows.append(f"{cycle + 1},pm")
    found = advise(rows, f"{COSTS} --model minimal_repair --json")
    assert (found["saving"], found["horizon"], found["cost_rate_without_pm"]) == (1, None, None)
    assert found["interval_range"][0] < (2 * 4 * 4) ** (-1 / 5) < found["interval_range"][1]
    assert "shorter --horizon" in advise(
        rows, f"{COSTS} --model minimal_repair --horizon 60", status=2
    )


def test_a_log_can_come_from_standard_input_and_its_warnings_become_notes(advise, monkeypatch):
    data = "\n".join(map(str, [*power_law(0.6, 100), 7, 7])).encode()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert "Merged 1 failure" in advise("-", TIMES)


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (Path("absent.csv"), TIMES, "cannot read 'absent.csv'"),
        (["date", "01/02/2024"], TIMES, "Pass --dayfirst or --monthfirst"),
        (["unit;time", "A;1,200"], TIMES, "Pass --decimal '.' or --decimal ','"),
        (["time,type", "1,-1", "2,1"], "--label -1=failure", "'1' (1 row), from row 3 on"),
        (["date,hours", "2024-01-31,2"], "", "Pass --time to say which"),
        (PUMPS, "", "give --repair-time and --pm-time, in days"),
        (PUMPS, "--repair-time 3", "give both"),
        (PUMPS, f"{TIMES} --label x", "like PM01=failure"),
        (PUMPS, f"{TIMES} --label x=broken", "one of 'failure'"),
        (PUMPS, f"{TIMES} --downtime-cost 1", "both costs"),
        (PUMPS, f"{TIMES} --plot advice.doc", "must end in"),
        (PUMPS, f"{TIMES} --plot absent/advice.png", "does not exist"),
        (PUMPS, f"{TIMES} --end 5", "must be a date"),
        (["time", 4, 10, 15], f"{TIMES} --pm-q fit", "error: --pm-q fit needs"),
    ],
)
def test_a_mistake_gives_one_line_in_terms_of_options(advise, log, options, message):
    assert message in advise(log, options, status=2)


@pytest.mark.parametrize(
    "option",
    [
        "repair-time",
        "pm-time",
        "repair-cost",
        "pm-cost",
        "downtime-cost",
        "horizon",
        "pm-q",
        "seed",
    ],
)
def test_a_bad_number_names_its_option(advise, option):
    for value in ("nan", "inf", "-1", "1e200", "x", ""):
        assert f"--{option}" in advise(["time", 4], f"{TIMES} {COSTS} --{option}={value}", status=2)


def test_the_engines_wear_out_and_pm_pays(advise):
    options = "--label -1=failure --label 1=pm --repair-time 72 --pm-time 24 --pm-q 0 --json"
    found = advise(public_data("offroad_engines.csv"), options)
    assert (found["verdict"], found["model"]) == ("pm_pays", "kijima1")
    assert found["log_likelihood"] == pytest.approx(-2114.515667, abs=1e-5)
    assert found["interval_range"][0] < found["interval"] < found["interval_range"][1]


def test_the_excavators_need_their_codes_explained_and_differ_from_each_other(advise):
    path = public_data("excavator_work_orders.csv")
    assert "what do these codes in column 'PMType' mean? It has 'PM01'" in advise(path, status=2)
    labels = [f"--label=PM{code:02}=ignore" for code in (4, 5, 6, 13)]
    text = advise(path, f"{TIMES} --label PM01=failure --label PM02=pm", *labels)
    assert "Do not act on this yet: the units differ" in text
    assert "the best guess is no PM" in text


def test_the_seed_decides_the_resamples(advise):
    first, again, other = (advise(PUMPS, f"{TIMES} --json --seed {seed}") for seed in (5, 5, 6))
    assert first == again
    assert first["interval_range"] != other["interval_range"]


def test_the_trigger_reaches_the_search(advise):
    answer = advise(PUMPS, f"{TIMES} --pm-q 0 --json --trigger virtual_age")
    unit = av.fit(mf.read_log(PUMPS)).unit(repair_time=3, pm=av.PM(time=1, trigger="virtual_age"))
    assert answer["trigger"] == "virtual_age"
    assert answer["interval"] == pytest.approx(av.optimize(unit).interval, rel=1e-5)
