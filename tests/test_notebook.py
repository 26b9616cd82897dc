"""Problems, logs and results show as short tables, with doubts marked and users' text as text."""

import dataclasses
import inspect
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import maintfast as mf
import tests.api.examples  # noqa: F401
from maintfast import availability as av
from maintfast._base._record import Record
from tests.api.calls import INSTANCES
from tests.public_api import public_objects

#: Markup, and what a notebook would set as mathematics.
HOSTILE = "<b>&$x$"
LIFE = mf.Weibull(shape=2, scale=3)
COSTS = {"pm_factor": 0.5, "failure_cost": 9, "pm_cost": 1, "replacement_cost": 2}
RNG = np.random.default_rng(1)
TIMES = RNG.weibull(2, 300)


def table(value):
    """The parsed HTML. Parsing it as XML fails on any stray markup."""
    return ElementTree.fromstring(value._repr_html_())


def cells(value):
    return ["".join(x.itertext()) for x in table(value).iter() if x.tag in ("th", "td", "caption")]


def doubts(value):
    rows = (["".join(cell.itertext()) for cell in row] for row in table(value).iter("tr"))
    return {row[0] for row in rows if row[-1].endswith("(in doubt)")}


def assert_short(value):
    for text in (repr(value), "\n".join(cells(value))):
        assert not re.search(r"array\(|dtype|np\.\w+\(|<\w[\w.]* object", text)
        assert not re.search(r"(-?\d[\d.e+-]*,? +){12}", text), "a run of raw numbers"
        assert len(text) < 4000
    assert 1 <= len(list(table(value).iter("tr"))) <= 45
    assert not re.search(r"\d\.\d{13}", " ".join(cells(value))), "a number with all its digits"


def log_of(name="P", units=3, **options):
    names = np.repeat([f"{name}{i}" for i in range(units)], 10)
    hours = np.random.default_rng(1).weibull(2, (units, 10)).cumsum(axis=1).ravel()
    rows = pd.DataFrame({"unit": names, "hours": hours, "event": "failure", "part": names})
    return mf.read_log(rows, **options)


def schedule(name="C", count=2):
    parts = [mf.scheduling.Component(name=f"{name}{i}", life=LIFE, **COSTS) for i in range(count)]
    return mf.scheduling.Problem(components=parts, horizon=12, periods=6)


def engine(name="P", count=2):
    parts = [mf.opportunistic.Part(name=f"{name}{i}", life=3, cost=1) for i in range(count)]
    return mf.opportunistic.Problem(parts=parts, setup_cost=1, horizon=100)


def plant(name="I", count=2):
    unit = av.Unit(life=LIFE, repair=av.KijimaII(q=0), repair_time=0.1)
    items = [mf.plant.Item(name=f"{name}{i}", unit=unit) for i in range(count)]
    return mf.plant.Plant(layout=mf.plant.Series(members=items))


def guard_report(name="case", count=1, verdict="ok"):
    case = mf.guard.Case(name=name, verdict=verdict, seconds=1.0, change=0.5, passes=1, details="")
    return mf.guard.Report(cases=(case,) * count, reference=name, tolerance=10.0)


def surface(name):
    runs = pd.DataFrame({name: [0, 1, 2, 3], "y": [0, 1, 3, 4]})
    return mf.sweep.fit_surface(runs, response="y", factors=[name], degree=1)


def fleet():
    life = mf.Weibull(shape=2, scale=1 + TIMES)
    return mf.replacement.System(components=life, failure_cost=9, preventive_cost=1)


#: The public classes of which the API's examples keep no instance.
OTHERS = {
    "availability.Forecast": lambda: av.forecast(INSTANCES["availability.Fit"], horizon=3),
    "guard.Case": lambda: guard_report().cases[0],
}
CLASSES = {
    name.removeprefix("maintfast.").removeprefix("distributions."): kind
    for name, kind in public_objects()
    if inspect.isclass(kind) and issubclass(kind, Record) and not inspect.isabstract(kind)
}
LARGE = {
    "log": lambda: log_of(units=300),
    "groups": lambda: log_of(units=60, by="part"),
    "mean failures": lambda: log_of(units=300).mean_failures(),
    "fleet": fleet,
    "fleet's optimum": lambda: mf.replacement.optimize(fleet()),
    "schedule": lambda: schedule(count=100),
    "schedule's cost": lambda: mf.scheduling.evaluate(schedule(count=100), np.ones((100, 5), int)),
    "engine": lambda: engine(count=50),
    "engine's plan": lambda: mf.opportunistic.optimize(engine(count=50)),
    "Kaplan-Meier": lambda: mf.life.kaplan_meier(TIMES),
    "forecast": lambda: mf.life.forecast(LIFE, ages=TIMES, horizon=1),
    "plant": lambda: plant(count=200),
    "block": lambda: plant(count=200).layout,
    "guard": lambda: guard_report(count=60),
}
NAMED = {
    "groups": lambda name: log_of(name, by="part"),
    "forecast": lambda name: av.forecast(av.fit(log_of(name), model="renewal"), horizon=1),
    "covariates": lambda name: mf.life.fit(TIMES, covariates=pd.DataFrame({name: TIMES[::-1]})),
    "modes": lambda name: mf.life.fit_modes(TIMES[:20], [name, "other"] * 10),
    "schedule": schedule,
    "engine": engine,
    "plant": plant,
    "surface": surface,
    "guard": guard_report,
}


@pytest.mark.parametrize("name", CLASSES)
def test_every_public_record_shows_a_short_table(name):
    value = OTHERS[name]() if name in OTHERS else INSTANCES[name]
    assert isinstance(value, CLASSES[name])
    assert_short(value)


@pytest.mark.parametrize("name", LARGE)
def test_the_table_stays_short_at_real_sizes(name):
    assert_short(LARGE[name]())


@pytest.mark.parametrize("name", NAMED)
def test_a_users_text_is_shown_as_typed(name):
    value = NAMED[name](HOSTILE)
    assert any(HOSTILE in cell for cell in cells(value))
    assert not any(text.count("$") > 1 for text in table(value).itertext())


@pytest.mark.parametrize(
    ("name", "flag", "doubtful"),
    [
        ("availability.Evaluation", "converged", False),
        ("availability.Evaluation", "steady", False),
        ("availability.Optimum", "at_bound", True),
        ("inspection.Fit", "converged", False),
        ("opportunistic.Plan", "optimal", False),
        ("plant.Optimum", "feasible", False),
        ("scheduling.Plan", "optimal", False),
    ],
)
def test_a_flag_is_marked_only_when_it_is_in_doubt(name, flag, doubtful):
    assert doubts(INSTANCES[name]) == set()
    assert doubts(dataclasses.replace(INSTANCES[name], **{flag: doubtful})) == {flag}


def test_a_readers_question_is_marked():
    log = log_of()
    assert doubts(log) == set()
    log._set(questions=("Hours or days?",))
    assert doubts(log) == {"question 1"}


def test_a_family_that_the_data_contradict_is_marked():
    assert doubts(mf.life.fit(TIMES)) == set()
    assert doubts(mf.life.fit(TIMES, family="exponential")) == {"goodness"}


def test_a_slowdown_is_marked_and_listed_first():
    good, bad = guard_report(count=30), guard_report("slow", verdict="slower")
    both = dataclasses.replace(good, cases=good.cases + bad.cases)
    assert (doubts(good), doubts(both)) == (set(), {"outcome"})
    assert cells(both).index("slow") < cells(both).index("case")


def test_a_fit_shows_each_estimate_beside_its_interval():
    shown = cells(mf.life.fit(TIMES))
    assert "95% interval" in shown[shown.index("shape") + 1]


def test_a_problem_lists_its_first_members_and_counts_the_rest():
    problem = engine(count=50)
    assert {"P0", "P9"} <= set(cells(problem))
    assert "and 40 more; see parts" in problem._repr_html_()


@pytest.mark.parametrize(
    ("package", "problem"), [(mf.scheduling, schedule), (mf.opportunistic, engine)]
)
def test_a_plan_prints_its_plan(package, problem):
    plan = package.optimize(problem("rotor"))
    assert "rotor1" in repr(plan)
    assert any("rotor1" in cell for cell in cells(plan))
