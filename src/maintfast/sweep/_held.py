"""What a function holds, which tells two closures or two objects' methods of one name apart."""

from __future__ import annotations

import contextlib
import json
import sys
import types
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from maintfast._base._errors import InputError, Keyword
from maintfast.sweep import _digest, _files
from maintfast.sweep._format import MANIFEST

#: It replaces the hashes in the manifest, which is never written again.
FILE = "_function.json"
_LEVELS, _MAX_PARTS = 3, 200


class _Digester(_digest.Digester):
    """A lambda has no name to go by, so its code counts."""

    saw_code = False

    def of_function(self, function: types.FunctionType) -> list[Any]:
        if function.__name__ != "<lambda>":
            return super().of_function(function)
        self.saw_code = True
        return [function.__code__, *super().of_function(function)]


def _parts(name: str, value: Any, levels: int) -> Iterator[tuple[str, str]]:
    """The value in pieces, so that a counter in an object does not hide its settings."""
    inner: dict[str, Any] = {}
    if levels and type(value) is dict and all(type(key) is str for key in value):
        inner, outline = {f"{name}[{key!r}]": x for key, x in value.items()}, sorted(value)
    elif levels and isinstance(value, types.FunctionType) and value.__name__ != "<lambda>":
        inner = {f"{name}.{key}": x for key, x in _digest.captured(value).items()}
        outline = [value.__name__]
    elif levels and _is_ordinary(value):
        inner = {f"{name}.{key}": x for key, x in _digest.attributes(value).items()}
        outline = [type(value).__name__]
    else:
        outline = []
    split = bool(outline) and len(inner) <= _MAX_PARTS
    digester = _Digester()
    digest = digester.digest(outline if split else value)
    # Code can be compared only within one version of Python.
    yield f"{name} ({sys.implementation.cache_tag})" if digester.saw_code else name, digest
    for key, each in inner.items() if split else ():
        yield from _parts(key, each, levels - 1)


def _is_ordinary(value: Any) -> bool:
    """Whether this is an instance of a user's class that is nothing but its attributes."""
    libraries = {*sys.stdlib_module_names, "maintfast", "numpy", "pandas", "scipy"}
    packages = {base.__module__.partition(".")[0] for base in type(value).__mro__[:-1]}
    return bool(packages) and not (packages - {"abc", "typing"}) & libraries


class Held:
    """The hashes of a function's object, closure and defaults, and their file in a store."""

    def __init__(self, function: Callable[..., Any], columns: Collection[str]) -> None:
        self._function, self._columns = function, columns
        self.at_start = self._hashes()
        self._stored: dict[str, str | None] = {}

    def _hashes(self) -> dict[str, str]:
        function: Any = self._function
        values = {}
        if isinstance(function, types.MethodType):
            values["self"], function = function.__self__, function.__func__
        if isinstance(function, types.FunctionType):
            values |= {
                k: x for k, x in _digest.captured(function).items() if k not in self._columns
            }
        else:
            values["function"] = function
        return dict(part for name, x in values.items() for part in _parts(name, x, _LEVELS))

    def check(self, folder: Path, name: str, *, has_rows: bool) -> None:
        """Refuses a store whose rows came from other values. One that recorded none passes."""
        path = folder / (FILE if (folder / FILE).exists() else MANIFEST)
        try:
            self._stored = dict(json.loads(path.read_bytes()).get("holds", {}))
        except (ValueError, AttributeError, TypeError):
            raise InputError(
                f"{path} is damaged. If the function is the same, pass ", Keyword("key", name)
            ) from None
        if not has_rows:
            self._write(folder, dict(self.at_start))
        if other := [k for k, x in self.at_start.items() if self._stored.get(k) not in (None, x)]:
            raise InputError(
                f"the store {folder} was made with another function: a {name!r} that held other "
                f"values of {', '.join(other[:5])}. Give this sweep its own folder or, if those "
                "do not change the results, pass ",
                Keyword("key", name),
            )

    @contextlib.contextmanager
    def recorded(self, folder: Path) -> Iterator[None]:
        """Keeps the hashes. What changes within the block is a cache or a counter, and is null."""
        self._write(folder, {**self.at_start, **self._stored})
        try:
            yield
        finally:
            now = self._hashes()
            changed = [name for name, x in self.at_start.items() if now.get(name) != x]
            changed += now.keys() - self.at_start.keys()
            with contextlib.suppress(OSError):  # The rows matter more.
                self._write(folder, self._stored | dict.fromkeys(changed))

    def _write(self, folder: Path, hashes: dict[str, str | None]) -> None:
        if hashes != self._stored:
            _files.write_atomically(folder / FILE, json.dumps({"holds": hashes}, indent=2).encode())
            self._stored = hashes
