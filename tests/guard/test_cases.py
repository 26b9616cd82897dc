"""The built-in cases and the report."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import maintfast as mf
from maintfast import guard
from maintfast.guard import _cases, _cases_lives, _cases_plans, _cases_studies


@pytest.mark.filterwarnings("ignore::maintfast.MaintfastWarning")
@pytest.mark.parametrize("name", _cases.CASES)
def test_each_case_times_one_call_and_gets_its_answer(name):
    calls = []

    def benchmark(function, /, *arguments, **keywords):
        calls.append(function)
        return function(*arguments, **keywords)

    _cases.CASES[name](benchmark)
    assert len(calls) == 1


def test_a_wrong_answer_fails_its_case():
    for spoil in (1.001, float("nan")):
        with pytest.raises(AssertionError, match="wrong answer"):
            _cases_lives.copulas_gumbel_cdf(lambda cdf, u, spoil=spoil: spoil * cdf(u))


def test_the_cases_use_public_names_only():
    tree = ast.parse(
        "".join(map(inspect.getsource, [_cases, _cases_lives, _cases_plans, _cases_studies]))
    )
    used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    assert {name for name in used if name.startswith("_")} == {"__name__"}


def test_every_model_has_a_case():
    models = {"availability", "replacement", "scheduling", "opportunistic", "wear", "inspection"}
    models |= {"advice", "life", "plant", "records"}
    packages = {name.partition(".")[0] for name in _cases.CASES}
    assert models <= packages <= {*mf.__all__, "distributions"}


def test_a_report_gives_a_table_and_a_plot():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    cases = (
        guard.Case(name="$a\x1b", verdict="slower", seconds=1, change=0.25, passes=3, details=""),
        guard.Case(name="b", verdict="new", seconds=0.5, change=None, passes=1, details=""),
    )
    report = guard.Report(cases=cases, reference="HEAD", tolerance=10.0)
    assert str(report).splitlines()[1].split() == [
        r"$a\x1b",
        "1000.00",
        "ms",
        "+25.0%",
        "3",
        "SLOWER",
    ]
    assert report.to_frame().change.isna().tolist() == [False, True]
    assert [bar.get_width() for bar in report.plot().patches] == [25]
    pyplot.close("all")


def test_the_checkouts_command_is_the_same_one():
    command = [sys.executable, "-m", "bench.guard", "--against-python", "absent"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (done.returncode, "must be a Python program" in done.stderr) == (2, True)
