"""A program written against a release keeps working, and nothing is public by accident."""

import dataclasses
import inspect
import pkgutil
import re

import pytest

from maintfast import availability as av
from tests import public_api

OBJECTS = dict(public_api.public_objects())


def test_all_that_was_promised_is_still_there():
    assert public_api.missing(public_api.pinned(), public_api.current()) == []


def test_all_that_is_public_was_promised():
    """To promise a new name or argument for good, run ``python -m tests.public_api``."""
    assert public_api.missing(public_api.current(), public_api.pinned()) == []


@pytest.mark.parametrize(
    ("changed", "lost"),
    [
        (lambda interval=None, unit=None: None, "0:unit"),
        (lambda unit, *, interval=None: None, "1:interval=None"),
        (lambda unit, interval=1: None, "1:interval=None"),
        (lambda unit, interval=None: None, "rng=0"),
    ],
)
def test_a_moved_changed_or_dropped_argument_is_noticed(monkeypatch, changed, lost):
    monkeypatch.setattr(av, "evaluate", changed)
    faults = public_api.missing(public_api.pinned(), public_api.current())
    assert f"maintfast.availability.evaluate: {lost}" in faults


@pytest.mark.parametrize(
    "package", [x for x in public_api.MODULES if hasattr(x, "__path__")], ids=lambda x: x.__name__
)
def test_a_package_shows_only_the_names_that_it_lists(package):
    files = [module.name for module in pkgutil.iter_modules(package.__path__)]
    shown = {name for name in [*dir(package), *files] if not name.startswith("_")}
    assert shown - {"distributions"} == set(package.__all__)


def test_every_public_name_has_a_docstring_of_its_own():
    """A dataclass without one is given its signature."""
    bare = [
        name
        for name, value in OBJECTS.items()
        if (inspect.getdoc(value) or f"{value.__name__}(").startswith(f"{value.__name__}(")
    ]
    assert bare == []


def test_docstrings_name_every_argument_and_field():
    absent = []
    for name, value in OBJECTS.items():
        if dataclasses.is_dataclass(value):
            text = " ".join(inspect.getdoc(base) for base in value.__mro__)
            names = [field.name.removesuffix("_se") for field in dataclasses.fields(value)]
        elif inspect.isfunction(value) and "." not in value.__qualname__:
            text, names = inspect.getdoc(value), inspect.signature(value).parameters
        else:
            continue
        absent += [
            f"{name}: {each}"
            for each in names
            if not each.startswith("_") and not re.search(rf"\b{each}\b", text)
        ]
    assert absent == []
