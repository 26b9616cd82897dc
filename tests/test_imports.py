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


def imported_parts(path):
    """The modules directly under maintfast that a file imports."""
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("maintfast.")}


def test_only_the_command_line_imports_a_model_or_sweep():
    files = set(SOURCE.rglob("*.py")) - {SOURCE / "__init__.py", SOURCE / "__main__.py"}
    assert files
    for path in files:
        owner = path.relative_to(SOURCE).parts[0]
        if owner != "_cli":
            assert not imported_parts(path) & (MODELS | {"sweep", "_cli"}) - {owner}, path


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
