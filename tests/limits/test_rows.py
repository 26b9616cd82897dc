"""The rows of docs/limits.md and the tests in this folder match."""

import importlib
from pathlib import Path

from tests.limits.harness import ROOT


def documented():
    """Each row's section and first cell."""
    rows = []
    for line in (ROOT / "docs" / "limits.md").read_text("utf-8").splitlines():
        if line.startswith("## "):
            section = line.removeprefix("## ")
        elif line.startswith("| ") and not line.startswith("| What |"):
            rows.append((section, line.split("|")[1].strip()))
    return rows


def covered():
    files = Path(__file__).parent.glob("test_*.py")
    modules = [importlib.import_module(f"tests.limits.{file.stem}") for file in files]
    tests = [x for module in modules for name, x in vars(module).items() if name[:5] == "test_"]
    return {test.row for test in tests if hasattr(test, "row")}


def test_every_row_has_a_test():
    assert set(documented()) - covered() == set()


def test_every_test_has_a_row():
    assert covered() - set(documented()) == set()


def test_no_two_rows_share_a_name():
    assert len(set(documented())) == len(documented())
