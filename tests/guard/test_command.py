"""The whole command, in a toy project whose kernels advance a made-up clock."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bench.guard import GuardError, baseline, command, judge
from bench.guard.measure import Reading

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
import time
import maintfast
from bench.guard import calibration
time.process_time = lambda: maintfast.clock
calibration.loop = lambda: maintfast.spend(0.004)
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
    shutil.copytree(Path(command.__file__).parent, tmp_path / "bench/guard")
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    write_package(tmp_path / "src")
    write_package(tmp_path / "before")
    return tmp_path


def guard(project, *arguments, **environment):
    """The exit status, the table's rows by name, and all that was printed."""
    settings = {"PYTHONPATH": "src", "PYTHONDONTWRITEBYTECODE": "1", "PIP_NO_INDEX": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "bench.guard", *arguments],
        cwd=project,
        env=os.environ | settings | environment,
        capture_output=True,
        text=True,
    )
    rows = (line.split() for line in done.stdout.splitlines() if line.startswith("toy."))
    return done.returncode, {row[0]: " ".join(row[1:]) for row in rows}, done.stdout + done.stderr


def test_an_unchanged_build_passes_in_one_pass(project):
    status, rows, output = guard(project, "--no-build", "--against", "before")
    assert status == 0, output
    assert {name: row.replace("-0.0", "+0.0") for name, row in rows.items()} == {
        "toy.add": "20.00 ms +0.0% 1 ok",
        "toy.negate": "1.00 ms +0.0% 1 ok",
        "toy.extra": "0 skipped",
    }


def test_an_edit_that_slows_a_kernel_is_caught_against_the_last_commit(project):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in ["init"], ["add", "."], [*identity, "commit", "-m", "Start"]:
        subprocess.run(["git", *step], cwd=project, check=True, capture_output=True)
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
