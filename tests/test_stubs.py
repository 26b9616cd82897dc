"""The stubs of maintfast._core name the parameters that its functions really have."""

import ast
import re
from pathlib import Path

import pytest

import maintfast
from maintfast import _core

STUBS = Path(maintfast.__file__).parent / "_core"


def functions(body, owner):
    for node in body:
        if isinstance(node, ast.ClassDef):
            yield from functions(node.body, getattr(owner, node.name))
        elif isinstance(node, ast.FunctionDef) and not node.decorator_list:
            yield node, getattr(owner, node.name)


@pytest.mark.parametrize("topic", [name for name in vars(_core) if not name.startswith("_")])
def test_parameters_have_the_same_names_and_order(topic):
    stub = ast.parse((STUBS / f"{topic}.pyi").read_text("utf-8"))
    pairs = list(functions(stub.body, getattr(_core, topic)))
    assert pairs
    for declared, compiled in pairs:
        names = re.findall(r"(\w+): ", compiled.__doc__.splitlines()[0])
        assert [parameter.arg for parameter in declared.args.args] == names, declared.name
