"""Who may import whom, and what loads when."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import maintfast as mf

MODELS = {"availability", "replacement", "scheduling", "opportunistic", "wear", "inspection"}
ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "maintfast"


def imported(path):
    """The dotted names that a file imports."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_only_a_kernel_file_imports_compiled_code():
    """import-linter holds the floors, but cannot see a compiled module."""
    doors = {
        path.name
        for path in SOURCE.rglob("*.py")
        if any(name.startswith(("maintfast._core", "maintfast._cython")) for name in imported(path))
    }
    assert doors == {"_kernel.py"}


def test_only_the_bindings_know_of_python():
    users = {
        p.parent.name for p in (ROOT / "cpp").rglob("*pp") if "pybind11" in p.read_text("utf-8")
    }
    assert users == {"bindings"}


@pytest.mark.parametrize(
    ("statement", "absent"),
    [
        ("pass", {"scipy", "pandas", "matplotlib", "joblib", "tqdm", "maintfast.availability"}),
        (f"[getattr(mf, name) for name in {sorted(MODELS)}]", {"pandas", "matplotlib", "dask"}),
        ("mf.sweep", {"matplotlib", "dask", "distributed"}),
    ],
)
def test_heavy_libraries_load_only_when_used(statement, absent):
    program = f"import sys, maintfast as mf; {statement}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "maintfast" in loaded
    assert not absent & set(loaded)


def test_a_missing_extra_is_named(monkeypatch):
    av = mf.availability
    result = av.evaluate(
        av.Unit(life=mf.Exponential(scale=1), repair=av.KijimaI(q=0), repair_time=1)
    )
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="'plot' extra: pip install matplotlib"):
        result.plot()
