"""Finds the public calls, and holds the small, valid ones that the modules in examples/ record."""

import dataclasses
import enum
import functools
import inspect
import warnings

import maintfast as mf
from maintfast._base._record import Result
from maintfast.records._table import Options


def _functions_of(kind):
    members = inspect.getmembers(kind, lambda x: inspect.isfunction(x) or inspect.ismethod(x))
    return {name: member for name, member in members if not name.startswith("_")}


def _is_built_by_users(kind):
    outputs = Result | tuple | enum.Enum | Warning
    return inspect.isclass(kind) and not (issubclass(kind, outputs) or inspect.isabstract(kind))


def arguments_of(function):
    """The parameters, with ``**options`` spelled out, and ``a`` for any other keyword."""
    names = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            names += Options.__annotations__ if name == "options" else ["a"]
        elif name != "self":
            names.append(name)
    return names


def public_calls():
    """The name of each function, constructor and method in an ``__all__`` that takes arguments."""
    modules = {"": mf} | {
        f"{name}.": member for name in mf.__all__ if inspect.ismodule(member := getattr(mf, name))
    }
    found = {}
    for prefix, module in modules.items():
        for name in module.__all__:
            member = getattr(module, name)
            if inspect.isfunction(member) or _is_built_by_users(member):
                found[prefix + name] = member
            if inspect.isclass(member) and not inspect.isabstract(member):
                found |= {f"{prefix}{name}.{k}": x for k, x in _functions_of(member).items()}
    return sorted(name for name, function in found.items() if arguments_of(function))


#: The keywords of a valid call, by the call's name. A call that is absent needs none.
GOOD = {}
#: An instance of each class, to call its methods on.
INSTANCES = {}
#: More for the table of that name in test_bad_input.py: the labels of the bad values that have a
#: meaning, by a pattern for the call and its argument.
MEANINGFUL = {}
#: Likewise, a pattern for the words by which a message may name an argument.
ALIASES = {}


def resolve(name):
    """The callable of this name. A method is bound."""
    owner, _, method = name.rpartition(".")
    if owner in INSTANCES:
        return getattr(INSTANCES[owner], method)
    return functools.reduce(getattr, name.split("."), mf)


def add(name, /, **keywords):
    """Records a valid call and makes it. The result serves as the instance of its class."""
    GOOD[name] = keywords
    with warnings.catch_warnings(action="ignore", category=mf.MaintfastWarning):
        result = resolve(name)(**keywords)
    if dataclasses.is_dataclass(result):
        package = type(result).__module__.split(".")[1].replace("distributions", "")
        INSTANCES.setdefault(f"{package}.{type(result).__name__}".lstrip("."), result)
    return result
