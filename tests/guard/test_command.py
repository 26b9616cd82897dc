"""The whole command, in a toy project whose kernels advance a made-up clock."""

import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import pytest

from maintfast import _cli
from maintfast._cli import _guard
from maintfast.guard import _baseline as baseline
from maintfast.guard import _judge as judge
from maintfast.guard._errors import GuardError
from maintfast.guard._measure import Reading

PACKAGE = """
import os
clock = 0.0
def spend(seconds):
    global clock
    clock += seconds * float(os.environ.get("MACHINE_SLOWNESS", 1))
def add(a, b):
    spend({add})
    return a + b + {error}
def negate(a):
    spend(0.001)
    return -a
{more}
"""
FILES = {
    "pyproject.toml": """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
[tool.pytest.ini_options]
addopts = ["--import-mode=importlib", "--strict-markers"]
filterwarnings = ["error"]
""",
    "backend.py": """
import zipfile
def build_wheel(folder, config_settings=None, metadata_directory=None):
    name, info = "maintfast-1-py3-none-any.whl", "maintfast-1.dist-info/"
    with zipfile.ZipFile(f"{folder}/{name}", "w") as wheel:
        wheel.write("src/maintfast/__init__.py", "maintfast/__init__.py")
        wheel.writestr(info + "METADATA", "Metadata-Version: 2.1\\nName: maintfast\\nVersion: 1\\n")
        wheel.writestr(info + "WHEEL", "Wheel-Version: 1.0\\nTag: py3-none-any\\n")
    return name
""",
    "bench/__init__.py": "",
    "bench/conftest.py": """
import sys, time
import maintfast
time.process_time = time.perf_counter = lambda: maintfast.clock
sys.modules["__main__"].load("_calibration.py").loop = lambda: maintfast.spend(0.004)
""",
    "bench/test_toy.py": """
import pytest
import maintfast
def test_add(benchmark):
    assert benchmark(maintfast.add, 1, b=2) == 3
@pytest.mark.benchmark(group="small")
def test_negate(benchmark):
    def setup():
        maintfast.spend(1)
        return (5,), {}
    assert benchmark.pedantic(maintfast.negate, setup=setup, rounds=3) == -5
def test_extra(benchmark):
    if not hasattr(maintfast, "extra"):
        pytest.skip()
    benchmark(maintfast.extra)
def test_beside_a_rival():
    raise AssertionError("the guard must not run this")
""",
}


def write_package(folder, add=0.02, error=0, more=""):
    (folder / "maintfast").mkdir(parents=True, exist_ok=True)
    (folder / "maintfast/__init__.py").write_text(PACKAGE.format(add=add, error=error, more=more))


@pytest.fixture
def project(tmp_path):
    (tmp_path / "bench").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    write_package(tmp_path / "src")
    write_package(tmp_path / "before")
    return tmp_path


def captured(main, folder, **environment):
    """The exit status and what was printed on each stream. Only workers see the environment."""
    settings = {"PYTHONDONTWRITEBYTECODE": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    with (
        mock.patch.dict(os.environ, settings | environment),
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        try:
            status = main()
        except SystemExit as error:
            status = error.code
    return status, out.getvalue(), err.getvalue()


def guard(project, *arguments, **environment):
    """The exit status, the table's rows by name, and all that was printed."""
    settings = {"PYTHONPATH": "src", "PIP_NO_INDEX": "1"} | environment
    status, out, err = captured(
        lambda: _guard.main_for_checkout(project, arguments), project, **settings
    )
    rows = (line.split() for line in out.splitlines() if line.startswith("toy."))
    return status, {row[0]: " ".join(row[1:]) for row in rows}, out + err


def command(folder, *arguments, **environment):
    return captured(lambda: _cli.main(["guard", *map(str, arguments)]), folder, **environment)


def commit(folder):
    if not shutil.which("git"):
        pytest.skip("needs git")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in ["init"], ["add", "."], [*identity, "commit", "-m", "Start"]:
        subprocess.run(["git", *step], cwd=folder, check=True, capture_output=True)


def test_an_unchanged_build_passes_in_one_pass(project):
    status, rows, output = guard(project, "--no-build", "--against", "before")
    assert status == 0, output
    assert {name: row.replace("-0.0", "+0.0") for name, row in rows.items()} == {
        "toy.add": "20.00 ms +0.0% 1 ok",
        "toy.negate": "1.00 ms +0.0% 1 ok",
        "toy.extra": "0 skipped",
    }


def test_an_edit_that_slows_a_kernel_is_caught_against_the_last_commit(project):
    commit(project)
    write_package(project / "src", add=0.025, more="def extra(): spend(0.01)")
    # Neither side may use the package that Python would import.
    write_package(project / "installed", error=1)
    status, rows, output = guard(project, PYTHONPATH="installed")
    assert status == 1, output
    assert rows["toy.add"] == "25.00 ms +25.0% 3 SLOWER"
    assert rows["toy.negate"].endswith("1 ok")
    assert rows["toy.extra"] == "10.00 ms 1 new"
    assert "Compared 2 of 3 with HEAD: 1 slower by over 10%, 0 failed" in output


def test_a_saved_baseline_tells_a_slower_machine_from_a_slower_kernel(project):
    assert guard(project, "--no-build", "--save")[0] == 0
    assert guard(project, "--no-build", "--baseline", MACHINE_SLOWNESS="2")[0] == 0
    write_package(project / "src", add=0.025)
    status, rows, _ = guard(project, "--no-build", "--baseline", MACHINE_SLOWNESS="0.5")
    assert (status, rows["toy.add"]) == (1, "12.50 ms +25.0% 3 SLOWER")
    assert guard(project, "--no-build", "--baseline", "--tolerance", "60")[0] == 0


def test_a_quick_wrong_answer_fails(project):
    write_package(project / "src", add=0.01, error=1)
    status, rows, output = guard(project, "--no-build", "--against", "before", "-k", "add")
    assert (status, rows) == (1, {"toy.add": "0 FAILED"})
    assert "assert 4 == 3" in output


@pytest.mark.parametrize(
    ("more", "arguments", "message"),
    [
        ("", ["-k", "nothing"], "no test that uses the benchmark fixture"),
        ("def extra(): spend(0.01)", ["-k", "extra"], "nothing was checked"),
        ("def extra(): os._exit(7)", [], "status 7 while running bench/test_toy.py::test_extra"),
        ("import absent", [], "No module named 'absent'"),
        ("", ["--against", "nowhere"], "neither a commit nor a folder"),
        ("", ["--tolerance", "nan"], "must be above 0"),
    ],
)
def test_a_comparison_that_cannot_be_made_is_no_pass(project, more, arguments, message):
    write_package(project / "src", more=more)
    status, _, output = guard(project, "--no-build", "--against", "before", *arguments)
    assert status == 2
    assert message in output


def test_a_benchmark_file_that_does_not_import_is_no_pass(project):
    (project / "bench/test_broken.py").write_text("import absent")
    status, _, output = guard(project, "--no-build", "--against", "before")
    assert (status, "could not be collected" in output) == (2, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"processor": "an abacus"}, "was saved on an abacus"),
        ({"version": 0}, "save it again"),
        ({"cases": {"case": {"calibrations": float("nan")}}}, "not a positive number"),
        ({"cases": []}, "cannot read"),
    ],
)
def test_a_baseline_that_does_not_apply_is_refused(tmp_path, change, message):
    path = tmp_path / "baseline.json"
    baseline.save(path, judge.survey(lambda names, effort: {"case": Reading(0.02, 5.0)}))
    assert baseline.load(path) == {"case": 5.0}
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(GuardError, match=message):
        baseline.load(path)


def test_a_baseline_of_the_first_release_opens(tmp_path, monkeypatch):
    """That release wrote the file. Never write it again."""
    old = Path(__file__).with_name("baseline_v1.json")
    content = json.loads(old.read_text())
    monkeypatch.setattr(baseline, "processor", lambda: content["processor"])
    saved = baseline.load(old)
    assert saved == {name: case["calibrations"] for name, case in content["cases"].items()}
    root, name = Path(__file__).parents[2], "bench/test_sweep.py::test_run_rows"
    _, out, _err = command(root, name, "--baseline", old, "--tolerance", 1000, "--json")
    assert [(x["name"], x["change"] is None) for x in json.loads(out)["cases"]] == [(name, False)]


USERS_MODEL = """
import time
clock = 0.0
time.process_time = time.perf_counter = lambda: clock
def solve():
    global clock
    clock += {}
    return 7
"""
USERS_TESTS = """
import itertools, pytest, model
@pytest.mark.parametrize("name", ["<a & 'b'>"])
def test_solve(benchmark, name):
    print("chatter")
    benchmark.group = benchmark.extra_info["name"] = name
    assert benchmark(model.solve) == 7
def test_breaks_on_a_later_call(benchmark):
    calls = itertools.count()
    def call():
        assert next(calls) < 2, "]]> \\x1b[0m \\udc80 K\\xfchler"
        model.solve()
    benchmark(call)
"""


def test_a_users_own_code_is_compared_with_its_last_commit(tmp_path):
    for folder in ("src", "speed"):
        (tmp_path / folder).mkdir()
    (tmp_path / "src/model.py").write_text(USERS_MODEL.format(0.02))
    options = "--benchmark-min-rounds 3 --benchmark-autosave"
    (tmp_path / "pytest.ini").write_text(f"[pytest]\naddopts = {options}")
    commit(tmp_path)
    (tmp_path / "src/model.py").write_text(USERS_MODEL.format(0.025))
    (tmp_path / "speed/test_mine.py").write_text(USERS_TESTS)
    (tmp_path / "speed/conftest.py").write_text("def pytest_benchmark_update_json(config): pass")
    status, out, err = command(tmp_path / "speed", ".", "--json", "--junit", "out/guard.xml")
    assert status == 1, err
    report = json.loads(out)
    slowed, broken = report["cases"]
    assert (report["passed"], slowed["verdict"], broken["verdict"]) == (False, "slower", "failed")
    assert slowed["change"] == pytest.approx(0.25)
    suite = ElementTree.parse(tmp_path / "speed/out/guard.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "2")
    assert suite[0].get("name") == "speed/test_mine.py::test_solve[<a & 'b'>]"
    assert "AssertionError: ]]> \\x1b[0m \\udc80 Kühler" in suite[1].find("failure").text


OLD_RELEASE = """
import numpy as np
class Gamma:
    def __init__(self, shape, scale): pass
    def cumulative_hazard(self, x): return x - np.log1p(x)
"""


def test_another_python_needs_neither_the_guard_nor_pytest_nor_every_feature(tmp_path):
    venv.create(tmp_path / "old", symlinks=os.name != "nt")
    (packages,) = (tmp_path / "old").rglob("site-packages")
    (packages / "maintfast.py").write_text(OLD_RELEASE)
    (packages / "pytest.py").write_text("raise ImportError")
    (packages / "numpy.pth").write_text(str(Path(sys.modules["numpy"].__file__).parents[1]))
    (packages / "sitecustomize.py").write_text("print('hello', end='')")
    python = tmp_path / "old" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    select = ["-k", "gamma_hazard or (copulas and not clayton)", "--tolerance", 1000]
    status, out, err = command(tmp_path, "--against-python", python, *select, "--json")
    assert status in (0, 1), err
    timed, new = json.loads(out)["cases"]
    assert (timed["name"], timed["change"] > -1) == ("distributions.gamma_hazard", True)
    assert (new["name"], new["verdict"]) == ("copulas.gumbel_cdf", "new")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nothing to compare with. Save a baseline first, or pass --against-python"),
        (["--against-python", "absent"], "--against-python must be a Python program"),
        (["absent.py", "--save"], "absent.py does not"),
        (["--save", "-k", "a and"], "-k is not an expression"),
        (["--save", "-k", "absent"], "no built-in case was selected by -k 'absent'"),
        (["--baseline"], "cannot read the baseline"),
    ],
)
def test_a_users_mistake_is_named(tmp_path, arguments, message):
    status, out, err = command(tmp_path, *arguments)
    assert (status, out) == (2, "")
    assert message in err
