"""Hashes of values and functions that are the same in every process, which pickles are not.

A store keeps such hashes of what its function holds, so those of data may never change.
"""

from __future__ import annotations

import array
import collections
import contextlib
import dataclasses
import datetime
import enum
import functools
import hashlib
import re
import sys
import types
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePath
from typing import Any

import numpy as np

from maintfast._base._record import is_frozen_scipy

PLAIN = frozenset({type(None), bool, int, float, complex, str, bytes})
_SHOWN = (
    *(datetime.date, datetime.time, datetime.timedelta),
    *(Decimal, Fraction, range, slice, re.Pattern),
)
_MAX_DEPTH = 30


def attributes(value: Any) -> dict[str, Any]:
    """What an instance holds. The standard library's, such as a lock or a file, hold nothing."""
    kind = type(value)
    if kind.__module__.partition(".")[0] in sys.stdlib_module_names and kind.__name__ not in (
        "SimpleNamespace",
        "Namespace",
    ):
        return {}
    if kind.__module__.startswith("maintfast.") and dataclasses.is_dataclass(kind):
        # Without caches and defaults, a later release's class gives the same.
        fields = ((f, getattr(value, f.name)) for f in dataclasses.fields(kind) if f.init)
        return {f.name: x for f, x in fields if not (type(x) in PLAIN and x == f.default)}
    held = {}
    for base in kind.__mro__:
        for name, slot in vars(base).items():
            if isinstance(slot, types.MemberDescriptorType) and "__slots__" in vars(base):
                with contextlib.suppress(AttributeError):
                    held[name] = slot.__get__(value)
    with contextlib.suppress(AttributeError):
        held.update(object.__getattribute__(value, "__dict__"))
    return held


def captured(function: types.FunctionType) -> dict[str, Any]:
    """A function's defaults, and the variables that it has from the functions around it."""
    code = function.__code__
    names = reversed(code.co_varnames[: code.co_argcount])
    held = dict(zip(names, reversed(function.__defaults__ or ()), strict=False))
    held |= function.__kwdefaults__ or {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet assigned
            held[name] = cell.cell_contents
    return held


class Digester:
    """Hashes values. A subclass says what counts of functions, classes and modules."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, str]] = {}

    def digest(self, value: Any) -> str:
        """A hash that does not depend on what was hashed before."""
        self._known.clear()
        return self._hash(value, 0)

    def of_function(self, function: types.FunctionType) -> list[Any]:
        """The values that stand for a function."""
        return [function.__name__, captured(function)]

    def of_class(self, kind: type) -> list[Any]:
        """The values that stand for a class."""
        return [kind.__name__]

    def of_module(self, module: types.ModuleType) -> list[Any]:
        """The values that stand for a module."""
        return [module.__name__]

    def _hash(self, value: Any, depth: int) -> str:
        if isinstance(value, PurePath):
            value = str(value)
        elif isinstance(value, np.number | np.bool_ | np.str_):
            value = value.item()
        if type(value) in PLAIN:
            return _sha(hex(value) if type(value) is int else ascii(value))
        if id(value) not in self._known and depth < _MAX_DEPTH:
            self._known[id(value)] = value, ""  # which ends a cycle, and keeps the id taken
            try:
                parts = " ".join(self._parts(value, depth + 1))
            except Exception:  # Looking into an object runs its code.
                parts = type(value).__name__
            self._known[id(value)] = value, _sha(parts)
        return self._known.get(id(value), (None, ""))[1]

    def _parts(self, value: Any, depth: int) -> Iterator[str]:
        if isinstance(value, set | frozenset):
            yield from sorted(self._hash(each, depth) for each in list(value))
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield f"{value.dtype.str}{value.shape}"
            yield hashlib.sha256(value.tobytes()).hexdigest()
        elif type(value) in (list, tuple) and set(map(type, value)) <= PLAIN:
            yield ascii(list(value))
        else:
            yield from (self._hash(each, depth) for each in self._contents(value))

    def _contents(self, value: Any) -> list[Any]:
        pandas: Any = sys.modules.get("pandas")
        if isinstance(value, types.FunctionType):
            return self.of_function(value)
        if isinstance(value, type):
            return self.of_class(value)
        if isinstance(value, types.ModuleType):
            return self.of_module(value)
        if isinstance(value, types.CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, types.MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, types.BuiltinFunctionType | np.ufunc):
            owner = getattr(value, "__self__", None)
            return [value.__name__, None if isinstance(owner, types.ModuleType) else owner]
        if isinstance(value, functools.partial | functools.partialmethod):
            return [value.func, value.args, value.keywords]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, functools.cached_property):
            return [value.func]
        if isinstance(value, enum.Enum):
            return [type(value), value.name, value.value]
        if isinstance(value, (*_SHOWN, np.generic)):
            return [str(value)]
        if isinstance(value, bytearray | array.array):
            return [bytes(value)]
        if isinstance(value, np.ndarray):
            return [value.shape, value.ravel().tolist()]
        if isinstance(value, np.random.Generator):  # Only a seed that somebody chose.
            seed: Any = value.bit_generator.seed_seq
            return [seed.entropy, seed.spawn_key] if np.max(seed.entropy) < 2**64 else []
        if pandas and isinstance(value, pandas.DataFrame):
            return [value.columns, value.index, *(x.to_numpy() for _, x in value.items())]
        if pandas and isinstance(value, pandas.Series | pandas.Index):
            return [value.to_numpy(), getattr(value, "index", None)]
        if isinstance(value, dict | types.MappingProxyType | collections.ChainMap):
            return [type(value), *(each for pair in list(value.items()) for each in pair)]
        if isinstance(value, list | tuple | collections.deque):
            return [type(value), *value]
        for base in (float, int, str):
            if isinstance(value, base):
                return [type(value), base.__repr__(value)]
        if isinstance(value, staticmethod | classmethod) or (
            callable(value) and "__wrapped__" in getattr(value, "__dict__", ())
        ):
            return [value.__wrapped__]
        if is_frozen_scipy(value):
            data = {k: x for k, x in vars(value.dist).items() if isinstance(x, np.ndarray)}
            return [type(value.dist), value.args, value.kwds, data]
        return [type(value), dict(sorted(attributes(value).items()))]


def _sha(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]
