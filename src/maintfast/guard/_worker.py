"""A process that runs benchmarks on command, one timed call at a time.

It runs as a script, perhaps beside an older maintfast. So it loads the files that it needs by their
paths, and only the benchmarks import maintfast.
"""

from __future__ import annotations

import contextlib
import functools
import gc
import importlib.util
import json
import os
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

#: It begins each message, because a Python may print as it starts.
MARK = b"maintfast-guard:"
#: Quicker calls are repeated until they have taken this long.
LEAST_SECONDS = 0.005
#: But no longer than this by the wall clock, should they mostly wait.
_MOST_SECONDS = 0.25
#: The start of the name under which a file is loaded.
PREFIX = "_maintfast_guard"


@functools.cache
def load(file: str) -> Any:
    """A module, by its path from this one's folder."""
    path = Path(__file__).parent / file
    spec: Any = importlib.util.spec_from_file_location(PREFIX + path.stem, path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


class BuildFinder:
    """Imports maintfast from one folder. An editable install would win over ``sys.path``."""

    def __init__(self, build: str) -> None:
        self._build = build

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        if name.partition(".")[0] != "maintfast":
            return None
        spec = PathFinder.find_spec(name, path or [self._build])
        if spec is None:
            raise ModuleNotFoundError(f"{self._build} has no module {name}", name=name)
        return spec


class Connection:
    """Lines of JSON on the standard streams, which the benchmarks then no longer reach."""

    def __init__(self) -> None:
        self._orders, self._answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

    def send(self, message: Any) -> None:
        self._answers.write(MARK + json.dumps(message).encode() + b"\n")
        self._answers.flush()

    def receive(self) -> Any:
        if not (line := self._orders.readline()):  # The guard is gone.
            os._exit(1)
        return json.loads(line)


def timed(prepare: Callable[[], Any]) -> tuple[float, Any]:
    """The time of one call, and its result. ``prepare`` gives the call, untimed."""
    clock = load("../_base/_platform.py").work_clock
    spent, calls, deadline = 0.0, 0, time.monotonic() + _MOST_SECONDS
    gc.disable()
    try:
        while not calls or (spent < LEAST_SECONDS and time.monotonic() < deadline):
            with prepare() as call:
                start = clock()
                result = call()
                spent += clock() - start
            calls += 1
    finally:
        gc.enable()
    return max(spent / calls, 1e-9), result


class Benchmark:
    """Stands in for pytest-benchmark's fixture, whose loop cannot take turns with another."""

    #: As under ``--benchmark-disable``, where there are no statistics either.
    disabled, enabled, stats, group = True, False, None, None

    def __init__(self, connection: Connection, name: str) -> None:
        self._connection = connection
        self._used = False
        self.fullname, self.name = name, name.rpartition("::")[2]
        self.extra_info: dict[str, Any] = {}

    def __call__(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        return self.pedantic(function, args, kwargs)

    def pedantic(
        self,
        target: Callable[..., Any],
        args: Sequence[Any] = (),
        kwargs: dict[str, Any] | None = None,
        setup: Callable[[], Any] | None = None,
        teardown: Callable[..., Any] | None = None,
        *_rounds: int,
        **_named_rounds: int,
    ) -> Any:
        @contextlib.contextmanager
        def prepare() -> Iterator[Callable[[], Any]]:
            positional, named = (setup and setup()) or (args, kwargs or {})
            yield lambda: target(*positional, **named)
            if teardown:
                teardown(*positional, **named)

        if self._used:
            raise RuntimeError("a test can use the benchmark fixture only once")
        self._used = True
        with prepare() as warm_up:
            result = warm_up()
        self._connection.send(("ready", ""))
        failure = None
        while (order := self._connection.receive()) is not None:
            (what, turn), seconds = order, 1.0
            try:
                with load("../_base/_platform.py").on_core(turn):
                    if what == "calibration":
                        loop = load("_calibration.py").loop
                        seconds, _ = timed(functools.partial(contextlib.nullcontext, loop))
                    elif failure is None:
                        seconds, result = timed(prepare)
            except BaseException as error:  # It waits for the end, as the guard expects a time.
                failure = error
            self._connection.send(seconds)
        if failure is not None:
            raise failure
        return result


def run_built_in(connection: Connection, select: str) -> None:
    """Reports the built-in cases, then runs each one that it is sent."""
    # The files of cases import this one, and must not get the other release's.
    sys.modules["maintfast.guard._cases"] = load("_cases.py")
    for file in sorted(Path(__file__).parent.glob("_cases_*.py")):
        sys.modules[f"maintfast.guard.{file.stem}"] = load(file.name)
    cases = load("_cases.py").CASES
    connection.send(([name for name in cases if load("_select.py").matches(select, name)], []))
    warnings.simplefilter("ignore")
    while True:
        name, outcome = connection.receive(), ("passed", "")
        try:
            cases[name](Benchmark(connection, name))
        except Exception:
            outcome = "failed", traceback.format_exc()
        connection.send(outcome)


def main() -> None:
    """Serves the guard until that ends this process."""
    # glibc keeps freed memory up to twice the largest block that it has freed. Without this block,
    # a case would pay for page faults or not, depending on which cases ran before it.
    bytearray(31 << 20)
    connection = Connection()
    settings = connection.receive()
    if settings["build"]:
        sys.meta_path.insert(0, BuildFinder(settings["build"]))
    if not settings["paths"]:
        run_built_in(connection, settings["select"])
    sys.path.insert(0, os.getcwd())  # as `python -m pytest` does
    if project := settings["project"]:
        sys.path[1:1] = [project, os.path.join(project, "src")]
    if importlib.util.find_spec("pytest") is None:
        sys.exit("Running your own benchmarks needs pytest there: pip install pytest")
    sys.exit(load("_plugin.py").run(connection, functools.partial(Benchmark, connection), settings))


if __name__ == "__main__":
    main()
