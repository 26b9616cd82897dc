"""Keeps the user's modules in a worker as they are in the caller.

A worker imports them afresh, so it would miss what the caller has changed since importing them, and
see what has been edited on disk since. The caller therefore sends a hash of each name in them that
the function can reach. A worker asks for the values that differ, and puts them in place.
"""

from __future__ import annotations

import contextlib
import dataclasses
import dis
import functools
import importlib
import io
import os
import pickle
import sys
import sysconfig
import threading
import types
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

from maintfast._base import _platform
from maintfast._base._errors import InputError, Keyword
from maintfast.sweep import _digest

_MISSING = object()
_LIBRARIES = {"__main__", "__mp_main__", "maintfast", "numpy", "pandas", "scipy"}
#: Code that uses one of these may read any name of a module.
_LOOKUPS = {"getattr", "globals", "vars", "eval", "__dict__"}


class Place(NamedTuple):
    """A global of a module, or an attribute of a class there, by its dotted path."""

    module: str
    path: str

    def get(self) -> Any:
        """The value, without waking a descriptor."""
        value: Any = importlib.import_module(self.module)
        for name in self.path.split("."):
            value = getattr(value, "__dict__", {}).get(name, _MISSING)
        return value

    def put(self, value: Any) -> None:
        """Replaces the value, if its owner allows that."""
        path, _, name = self.path.rpartition(".")
        owner = Place(self.module, path).get() if path else sys.modules[self.module]
        with contextlib.suppress(AttributeError, TypeError):
            setattr(owner, name, value)


@functools.cache
def _standard_library() -> str:
    return os.path.join(sysconfig.get_path("stdlib"), "")


def _source(name: str, packages: Collection[str] = ()) -> str | None:
    """The file of a user's module: one that is not installed, or is in one of these packages."""
    package, file = name.partition(".")[0], None
    with contextlib.suppress(AttributeError):  # Plain access would wake a lazy module.
        file = object.__getattribute__(sys.modules.get(name), "__dict__").get("__file__")
    if package in _LIBRARIES or not isinstance(file, str) or not file.endswith(".py"):
        return None
    if "site-packages" in file or "dist-packages" in file:
        return file if package in packages else None
    return None if file.startswith(_standard_library()) else file


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


def _is_code(value: Any) -> bool:
    return callable(value) or isinstance(value, types.ModuleType | classmethod | property)


class _Hasher(_digest.Digester):
    def of_function(self, function: types.FunctionType) -> list[Any]:
        if "site-packages" in function.__code__.co_filename:
            return [function.__qualname__, function.__code__, vars(function).get("__wrapped__")]
        return [function.__code__, *super().of_function(function)]


class Reach(_Hasher):
    """Finds the places that some values can reach. Hashing a value is the walk through it."""

    def __init__(self, function: Any, others: Iterable[Any]) -> None:
        super().__init__()
        named = getattr(getattr(function, "func", function), "__module__", None)
        self.packages = {str(named).partition(".")[0]}
        self.values: dict[Place, Any] = {}
        self._waiting: list[Place] = []
        #: Pickling copies a lambda with its globals. Within a module's value nothing is copied.
        self._copied = True
        self.digest([function, *others])
        self._copied = False
        while self._waiting:
            self.digest(self.values[self._waiting.pop()])

    def _add(self, module: str, path: str) -> None:
        place = Place(module, path)
        if place not in self.values and (value := place.get()) is not _MISSING:
            self.values[place] = value
            if not isinstance(value, types.ModuleType):
                self._waiting.append(place)

    def _is_imported(self, value: Any) -> bool:
        """Whether a worker finds this by its name. If so, and it is a user's, it is added."""
        if value.__module__ == "__main__" or value.__module__ not in sys.modules:
            return False
        found = Place(value.__module__, value.__qualname__).get()
        if value is not found and value is not getattr(found, "__func__", None):
            return False
        if _source(value.__module__, self.packages):
            self._add(value.__module__, value.__qualname__)
        return True

    def _add_names(self, module: Any, names: Collection[str], seen: set[str]) -> None:
        if not isinstance(module, types.ModuleType) or module.__name__ in seen:
            return
        seen.add(module.__name__)
        is_users = _source(module.__name__, self.packages)
        if is_users or ("__path__" in vars(module) and not vars(module).get("__file__")):
            everything = not _LOOKUPS.isdisjoint(names)
            for name, value in list(vars(module).items()):
                if (everything or name in names) and not name.startswith("__"):
                    if is_users:
                        self._add(module.__name__, name)
                    self._add_names(value, names, seen)

    def of_function(self, function: types.FunctionType) -> list[Any]:
        space, held = function.__globals__, _digest.captured(function)
        home = str(space.get("__name__"))
        copied = not self._is_imported(function) and (self._copied or home == "__main__")
        is_users = _source(home, self.packages)
        if not (copied or is_users):
            return [held]
        codes = list(_codes(function.__code__))
        names = {name for code in codes for name in code.co_names}
        used = [space[name] for name in names if name in space]
        modules = [*used, *held.values(), *[sys.modules[home]] * (not copied)]
        for step in (step for code in codes for step in dis.get_instructions(code)):
            if step.opname == "IMPORT_NAME":
                relative = f"{space.get('__package__')}.{step.argval}".rstrip(".")
                names.update(step.argval.split("."))
                modules += map(sys.modules.get, (step.argval, step.argval.split(".")[0], relative))
        seen: set[str] = set()
        for module in modules:
            self._add_names(module, names, seen)
        values = [*held.values(), *used * copied]
        return [each for each in values if not isinstance(each, types.ModuleType)]

    def of_class(self, kind: type) -> list[Any]:
        own = {k: x for k, x in vars(kind).items() if not k.startswith("__") or _is_code(x)}
        if not self._is_imported(kind):
            return [kind.__bases__, own]
        if not _source(kind.__module__, self.packages):
            return []
        for name in own:
            self._add(kind.__module__, f"{kind.__qualname__}.{name}")
        return [kind.__bases__]

    def of_module(self, module: types.ModuleType) -> list[Any]:
        self._add_names(module, _LOOKUPS, set())
        return []


def _function(module: str, code: types.CodeType, cells: list[Any], state: dict[str, Any]) -> Any:
    space = vars(importlib.import_module(module))
    function = types.FunctionType(code, space, closure=tuple(map(types.CellType, cells)))
    for name, value in state.items():
        setattr(function, name, value)
    return function


def dumps(value: Any, reach: Reach, *, redefine: bool = False) -> bytes:
    """A pickle that also takes lambdas, and in which a module's own objects stay themselves.

    With ``redefine``, it holds those objects and the code of the user's functions instead.
    """
    cloudpickle = importlib.import_module("cloudpickle")

    places = {id(x): place for place, x in reach.values.items() if not (redefine or _is_code(x))}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc, name-defined]
        def reducer_override(self, each: Any) -> Any:
            if id(each) in places:
                return Place.get, (places[id(each)],)
            if redefine and isinstance(each, types.FunctionType):
                home = str(each.__globals__.get("__name__"))
                if _source(home, reach.packages):
                    names = "__defaults__ __kwdefaults__ __dict__ __name__ __qualname__ __module__"
                    state = {name: getattr(each, name) for name in names.split()}
                    cells = [cell.cell_contents for cell in each.__closure__ or ()]
                    return _function, (home, each.__code__, cells, state)
            return super().reducer_override(each)

    file = io.BytesIO()
    Pickler(file).dump(value)
    return file.getvalue()


@dataclasses.dataclass(frozen=True)
class Picture:
    """The user's modules as the caller has them during one sweep."""

    sweep: bytes
    #: Whether the workers are the sweep's own. An executor's may hold data of their own on purpose.
    own_workers: bool
    hashes: dict[Place, str]
    code: frozenset[Place]
    #: The pickles that workers have asked for. None where there can be none.
    values: dict[Place, bytes | None]

    @classmethod
    def take(cls, reach: Reach, *, own_workers: bool) -> Picture:
        """The picture of all that is in reach."""
        hashes = {place: _Hasher().digest(value) for place, value in reach.values.items()}
        code = frozenset(place for place, value in reach.values.items() if _is_code(value))
        return cls(os.urandom(16), own_workers, hashes, code, {})

    def with_values(self, places: Iterable[Place], reach: Reach) -> Picture:
        """The same, with the values at these places."""
        values = dict(self.values)
        for place in set(places) - set(values):
            try:
                values[place] = dumps(reach.values[place], reach, redefine=True)
            except Exception:
                values[place] = None
        return dataclasses.replace(self, values=values)


def _stamp(file: str) -> tuple[int, int] | None:
    try:
        status = os.stat(file)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class _Mirror:
    """A worker's side."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._sweep = b""
        self._hashes: dict[Place, str] = {}
        self._files: dict[str, tuple[str, tuple[int, int] | None]] = {}
        self._noted: set[str] = set()

    def note_imports(self) -> None:
        """Remembers the state of the files that have been imported since the last call."""
        with self._lock:
            new = set(sys.modules.copy()) - self._noted
            self._noted |= new
            self._files |= {name: (file, _stamp(file)) for name in new if (file := _source(name))}

    def _forget(self) -> None:
        """Unloads all the user's packages, since each may hold what it took from another."""
        packages = {name.partition(".")[0] for name in self._files}
        for name, module in sys.modules.copy().items():
            # A compiled module cannot be loaded twice.
            if name.partition(".")[0] in packages and (
                name in self._files or not getattr(module, "__file__", None)
            ):
                del sys.modules[name]
                self._noted.discard(name)
        self._files, self._hashes = {}, {}

    def adopt(self, picture: Picture) -> tuple[list[Place], list[str]]:
        """Makes the modules like the picture. Returns what that needs, and what stays unlike."""
        with self._lock:
            if picture.sweep == self._sweep:
                return [], []
            edited = [name for name, (file, was) in self._files.items() if _stamp(file) != was]
            changed = any(picture.hashes.get(place, x) != x for place, x in self._hashes.items())
            if picture.own_workers and (edited or changed):
                self._forget()
                edited = []
            importlib.invalidate_caches()
            self._hashes |= picture.hashes

            unlike = _unlike(picture, picture.hashes)
            wanted = [place for place in unlike if picture.own_workers or place in picture.code]
            if needed := [place for place in wanted if place not in picture.values]:
                return needed, []
            sent = [place for place in wanted if _put(place, picture.values[place])]
            if wrong := _unlike(picture, [place for place in sent if place in picture.code]):
                raise InputError(
                    f"the module {wrong[0].module!r} is not what workers import: {wrong[0].path} "
                    "differs. If its file was edited, reload it. Otherwise pass ",
                    Keyword("workers", 1),
                )
            self._sweep = picture.sweep
            left = [".".join(place) for place in unlike if place not in sent]
            return [], left + sorted(set(edited) - {place.module for place in picture.hashes})


def _put(place: Place, pickled: bytes | None) -> bool:
    with contextlib.suppress(Exception):  # Unpickling runs any code.
        if pickled is not None:
            place.put(pickle.loads(pickled))
            return True
    return False


def _unlike(picture: Picture, places: Iterable[Place]) -> list[Place]:
    unlike = []
    for place in places:
        with contextlib.suppress(Exception):  # A row that needs the module will say so.
            if _Hasher().digest(place.get()) != picture.hashes[place]:
                unlike.append(place)
    return unlike


mirror = _Mirror()
_platform.after_fork(mirror.reset)
