"""What results print and plot can be checked by its reader, under any name and on any console."""

import contextlib
import io
import itertools
import os
import re
import subprocess
import sys
import threading
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import maintfast as mf
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job
from maintfast._base._side_thread import run_aside

op, sch, wear = mf.opportunistic, mf.scheduling, mf.wear
ODD = [*map(chr, range(0xA0)), *"±é泵\u2028\ufffe\uffff\ud800$\\"]


def odd_name(rng):
    return "P" + "".join(ODD[i] for i in rng.integers(len(ODD), size=12)) + "1"


def replacement_optimum(rng):
    scale = 10 ** rng.uniform(0, 6)
    system = mf.replacement.System(
        components=mf.Weibull(shape=rng.uniform(1.5, 4), scale=scale),
        failure_cost=100,
        preventive_cost=rng.uniform(5, 30),
        late_cost=rng.choice([0, 5]) / scale,
        early_cost=rng.choice([0, 20]) / scale,
        discount_rate=rng.choice([0, 0.1]) / scale,
    )
    return mf.replacement.optimize(system)


def wear_problem(rng):
    rates = np.sort(rng.integers(1, 5, (2, 2, 2)))
    return wear.Problem(rates=rates, limits=rng.integers(5, 30, 2), costs=(10, 10), joint_cost=11)


def wear_optimum(rng):
    return wear.optimize(wear_problem(rng), discount_factor=rng.choice([0.8, 0.95, None]))


def wear_evaluation(rng):
    problem = wear_problem(rng)
    return wear.evaluate(problem, wear.optimize(problem), discount_factor=0.9)


def wear_fit(rng, name="a"):
    times = [np.arange(1, 6) * life for life in rng.integers(4, 9, 2)]
    return wear.fit(times, limits=(20, 20), bands=2, parts=(name, "b"), steps=200, rng=1)


def ensemble_optimum(rng):
    return wear_fit(rng).optimize(costs=(10, 10), joint_cost=11, discount_factor=0.9)


def opportunistic_plan(rng, name=None):
    parts = [op.Part(life=life, cost=2, name=name) for life in rng.integers(3, 9, 3)]
    return op.optimize(op.Problem(parts=parts, setup_cost=9, horizon=rng.choice([30, None])))


def scheduling_plan(rng, name=None):
    life = mf.Weibull(shape=rng.uniform(2, 4), scale=3)
    costs = {"failure_cost": 20, "pm_cost": 1, "replacement_cost": 4}
    component = sch.Component(life=life, pm_factor=0.5, name=name, **costs)
    return sch.optimize(sch.Problem(components=[component], horizon=8, periods=8), rng=1)


def log_of_one_unit(rng, name):
    times = (100 * rng.weibull(2, 40)).cumsum()
    return mf.records.Log(
        units=[name], offsets=[0, 40], times=times, failed=[True] * 40, entry=[0], end=times[-1:]
    )


@pytest.mark.parametrize(
    "solve",
    [
        replacement_optimum,
        wear_optimum,
        wear_evaluation,
        ensemble_optimum,
        opportunistic_plan,
        scheduling_plan,
    ],
)
def test_a_printed_saving_follows_from_two_printed_costs(solve):
    rng = np.random.default_rng(0)
    for _ in range(12):
        fields = str(solve(rng)).partition("\n\n")[0]  # A plan's listing follows an empty line.
        lines = dict(line.split(maxsplit=1) for line in fields.splitlines()[1:])
        named = (name for name in lines if "cost" in name or "value" in name)
        costs = [float(lines[name]) for name in named if lines[name][0].isdigit()]
        savings = [1 - a / b for a, b in itertools.permutations(costs, 2) if b]
        assert min(abs(each - float(lines["saving"])) for each in savings) < 2e-6, lines


@pytest.mark.parametrize("objective", ["cost", "availability"])
@pytest.mark.parametrize("scale", [1e3, 1e5, 1e7])
def test_the_saving_of_pm_follows_from_the_printed_baseline(objective, scale):
    av = mf.availability
    unit = av.Unit(
        life=mf.Weibull(shape=3, scale=scale),
        repair=av.KijimaII(q=0),
        repair_time=24,
        repair_cost=100,
        pm=av.PM(time=4, cost=10, trigger="run_time"),
    )
    best = av.optimize(unit, objective=objective)
    name = "cost_rate" if objective == "cost" else "availability"
    figures = np.array(re.findall(rf"\b{name} +([\d.e-]+)", str(best)), dtype=float)
    with_pm, without = figures if objective == "cost" else 1 - figures
    assert 1 - with_pm / without == pytest.approx(best.saving, abs=1e-3)


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("solve", [opportunistic_plan, scheduling_plan, wear_fit, log_of_one_unit])
def test_any_name_gives_a_valid_svg(solve):
    rng = np.random.default_rng(1)
    names = [odd_name(rng) for _ in range(2)]
    for name in names:
        figure, svg = Figure(), io.BytesIO()
        solve(rng, name).plot(figure.subplots())
        figure.savefig(svg, format="svg")
        assert ElementTree.fromstring(svg.getvalue()).tag.endswith("svg")


@record
class Named(Result):
    name: str
    cost: float = 2.0
    cost_se: float = 0.5


def printed(value, encoding):
    console = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    with contextlib.redirect_stdout(console):
        print(value, flush=True)
    return console.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["ascii", "cp437", "cp1252", "utf-8"])
def test_any_name_prints_on_any_console(encoding):
    rng = np.random.default_rng(2)
    for _ in range(50):
        name = odd_name(rng)
        for value in (Named(name=name), [Named(name=name)], op.Part(life=1, cost=1, name=name)):
            assert printed(value, encoding).replace("\n", "").replace("\r", "").isprintable()


def test_only_what_a_console_lacks_is_spelled_out():
    assert "2 +/- 0.5" in printed(Named(name="é"), "ascii")
    assert "\\xe9" in printed(Named(name="é"), "ascii")
    assert {"é", "±"} <= set(printed(Named(name="é"), "cp1252"))


MILPS = """
import numpy as np, maintfast as mf
op, rng = mf.opportunistic, np.random.default_rng(3)
cases = [((4, 3), (25, 20), 16)]
cases += [(rng.integers(2, 7, 2), rng.integers(1, 30, 2), rng.integers(8, 20)) for _ in range(40)]
print("before", flush=True)
for lives, costs, horizon in cases:
    parts = [op.Part(life=life, cost=cost) for life, cost in zip(lives, costs)]
    problem = op.Problem(parts=parts, setup_cost=1, horizon=horizon)
    op.optimize(problem, method="milp", formulation="aggregated")
print("after")
"""


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_highs_prints_nothing(unbuffered):
    """Unless it is unbuffered, C holds its output back until the process ends."""
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    output = subprocess.check_output([sys.executable, "-c", MILPS], env=environment, text=True)
    assert output.split() == ["before", "after"]


def test_other_output_survives_overlapping_solves(capfd):
    both = threading.Barrier(2)

    def solve():
        both.wait(10)
        os.write(1, b"HighsMipSolverData::chat")
        os.write(1, b"ter();\n")

    def talk():
        both.wait(10)
        both.wait(10)
        os.write(1, b"x" * 200_000 + b"\nHigh")

    def overlap():
        run_aside(solve, Job("", threads=1, progress=False))
        both.wait(10)

    other = threading.Thread(target=overlap)
    other.start()
    run_aside(talk, Job("", threads=1, progress=False))
    other.join()
    os.write(1, b" noon")
    assert capfd.readouterr().out == "x" * 200_000 + "\nHigh noon"
