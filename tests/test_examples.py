"""Every public function has an example in its docstring, and every example runs as shown."""

import doctest
import importlib
import inspect
from pathlib import Path

import pytest

import maintfast as mf
from tests.public_api import MODULES

SOURCE = Path(mf.__file__).parent
FUNCTIONS = {
    f"{module.__name__}.{name}": member
    for module in MODULES
    for name in module.__all__
    if inspect.isfunction(member := getattr(module, name))
}


def find_examples():
    """From the source files, so that an example on a method or in a private module runs too."""
    for path in sorted(SOURCE.rglob("*.py")):
        if ">>>" in path.read_text("utf-8"):
            parts = path.relative_to(SOURCE.parent).with_suffix("").parts
            module = importlib.import_module(".".join(parts).removesuffix(".__init__"))
            # With no globals, an example must import what it uses, as a reader would.
            yield from (x for x in doctest.DocTestFinder().find(module, globs={}) if x.examples)


EXAMPLES = list(find_examples())


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_an_example_that_calls_it(name):
    function = FUNCTIONS[name]
    own = [x for x in EXAMPLES if x.name == f"{function.__module__}.{function.__qualname__}"]
    assert f"{function.__name__}(" in "".join(line.source for x in own for line in x.examples)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda x: x.name.removeprefix("maintfast."))
def test_an_example_prints_what_it_shows(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example, out=report.append).failed == 0, "".join(report)
