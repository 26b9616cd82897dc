"""Lists what a program can rely on. Run this module to add new names to reference/api.txt.

Each line of that file is a public name and its facts, such as an argument with its position and
default, or a field. The module only ever adds facts, so a break cannot be recorded by accident.
"""

import argparse
import dataclasses
import enum
import inspect
import typing

import maintfast as mf
from maintfast import _cli, distributions
from maintfast._base._record import Result
from maintfast.records._table import Options
from tests.support import REFERENCE

PINNED = REFERENCE / "api.txt"
_SEPARATOR = " | "
_PACKAGES = [getattr(mf, name) for name in mf.__all__ if inspect.ismodule(getattr(mf, name))]
MODULES = [mf, distributions, *_PACKAGES]


def public_objects():
    """Each public function and class by its dotted name, and each class's own public methods."""
    for module in MODULES:
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.ismodule(value):
                continue
            yield f"{module.__name__}.{name}", value
            for member in _members(value) if inspect.isclass(value) else ():
                if callable(method := getattr(value, member, None)):
                    yield f"{module.__name__}.{name}.{member}", method


def _members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("maintfast")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    if issubclass(cls, enum.Enum):
        names = set(cls.__members__)
    return sorted(name for name in names if not name.startswith("_"))


def _arguments(function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        fact = str(parameter.replace(annotation=parameter.empty))
        yield f"{position}:{fact}" if parameter.kind < parameter.VAR_POSITIONAL else fact
        if parameter.kind is parameter.VAR_KEYWORD and "Unpack" in str(parameter.annotation):
            yield from (f"**{name}" for name in typing.get_type_hints(Options))


def _class_facts(cls):
    public = [getattr(module, name) for module in MODULES for name in module.__all__]
    bases = [base for base in cls.__mro__[1:-1] if base in public or base.__module__ == "builtins"]
    yield from (f"is {base.__name__}" for base in bases)
    if issubclass(cls, enum.Enum):
        yield from (f".{member.name}={member.value}" for member in cls)
        return
    if not issubclass(cls, Result | Warning):  # Only the verbs make results.
        yield from _arguments(cls)
    yield from (f".{name}" for name in _members(cls))


def _option_facts(command):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    for action in parser._actions:
        for name in action.option_strings or [action.metavar]:
            yield (
                name if action.default in (None, argparse.SUPPRESS) else f"{name}={action.default}"
            )
            yield from (f"{name} {choice}" for choice in action.choices or ())


def current():
    """The facts of each public name, as they are now."""
    facts = {
        name: list(_class_facts(value) if inspect.isclass(value) else _arguments(value))
        for name, value in public_objects()
    }
    return facts | {
        f"maintfast {name}": list(_option_facts(command))
        for name, (command, _) in _cli._COMMANDS.items()
    }


def pinned():
    """The facts of each public name, as they were promised."""
    rows = (line.split(_SEPARATOR) for line in PINNED.read_text("utf-8").splitlines())
    return {name: facts for name, *facts in rows}


def missing(facts, others):
    """The names and facts that are in the first listing but not in the second."""
    lost = [name for name in facts if name not in others]
    return lost + [
        f"{name}: {fact}"
        for name in facts
        for fact in facts[name]
        if name in others and fact not in others[name]
    ]


if __name__ == "__main__":
    merged = pinned()
    for name, facts in current().items():
        merged[name] = list(dict.fromkeys([*merged.get(name, ()), *facts]))
    lines = (_SEPARATOR.join([name, *merged[name]]) + "\n" for name in sorted(merged))
    PINNED.write_text("".join(lines), "utf-8")
