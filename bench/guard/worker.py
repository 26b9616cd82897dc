"""A pytest process that runs benchmarks on command, one timed call at a time.

It replaces pytest-benchmark's fixture, whose own loop could not take turns with another process.
Usage: ``python -m bench.guard.worker CONNECTION BUILD [PYTEST_ARGUMENT ...]``.
"""

import contextlib
import gc
import os
import sys
import time
from importlib.machinery import PathFinder
from multiprocessing.connection import Connection

import pytest

from bench.guard import calibration

#: Quicker calls are repeated until they have taken this long.
LEAST_SECONDS = 0.005


class BuildFinder:
    """Imports maintfast from one folder. An editable install would win over ``sys.path``."""

    def __init__(self, build):
        self._build = build

    def find_spec(self, name, path=None, target=None):
        if name.partition(".")[0] != "maintfast":
            return None
        spec = PathFinder.find_spec(name, path or [self._build])
        if spec is None:
            raise ModuleNotFoundError(f"{self._build} has no module {name}", name=name)
        return spec


@contextlib.contextmanager
def on_core(turn):
    """Keeps this thread on one core, so that both sides of a round meet the same conditions."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [cores[turn % len(cores)]])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def timed(prepare):
    """The processor time of one call, and its result. ``prepare`` gives the call, untimed."""
    spent, calls = 0.0, 0
    gc.disable()
    try:
        while spent < LEAST_SECONDS:
            with prepare() as call:
                start = time.process_time()
                result = call()
                spent += time.process_time() - start
            calls += 1
    finally:
        gc.enable()
    return spent / calls, result


class Benchmark:
    """Stands in for the ``benchmark`` fixture."""

    def __init__(self, connection):
        self._connection = connection
        self.extra_info = {}

    def __call__(self, function, /, *args, **kwargs):
        return self.pedantic(function, args, kwargs)

    def pedantic(self, target, args=(), kwargs=None, setup=None, teardown=None, **_rounds):
        @contextlib.contextmanager
        def prepare():
            positional, named = (setup and setup()) or (args, kwargs or {})
            yield lambda: target(*positional, **named)
            if teardown:
                teardown(*positional, **named)

        with prepare() as warm_up:
            result = warm_up()
        self._connection.send(("ready", ""))
        while (order := self._connection.recv()) is not None:
            what, turn = order
            with on_core(turn):
                if what == "calibration":
                    seconds, _ = timed(lambda: contextlib.nullcontext(calibration.loop))
                else:
                    seconds, result = timed(prepare)
            self._connection.send(seconds)
        return result


class Plugin:
    """Reports the cases, then runs each one that it is sent."""

    def __init__(self, connection):
        self._connection = connection
        self._collection_errors = []
        self._outcome = None

    def pytest_addoption(self, parser):
        parser.addoption("--benchmark-disable", action="store_true")

    def pytest_configure(self, config):
        config.addinivalue_line("markers", "benchmark: options that the guard does not use")

    @pytest.fixture
    def benchmark(self):
        return Benchmark(self._connection)

    def pytest_collectreport(self, report):
        if report.failed:
            self._collection_errors.append(report.longreprtext)

    def pytest_runtest_logreport(self, report):
        if not report.passed and self._outcome[0] != "failed":
            self._outcome = report.outcome, report.longreprtext

    def pytest_runtestloop(self, session):
        cases = {item.nodeid: item for item in session.items if "benchmark" in item.fixturenames}
        self._connection.send((list(cases), self._collection_errors))
        while (name := self._connection.recv()) is not None:
            self._outcome = "passed", ""
            session.config.hook.pytest_runtest_protocol(item=cases[name], nextitem=None)
            self._connection.send(self._outcome)
        return True


if __name__ == "__main__":
    descriptor, build, *arguments = sys.argv[1:]
    os.set_inheritable(int(descriptor), False)
    if build:
        sys.meta_path.insert(0, BuildFinder(build))
    options = ["-p", "no:benchmark", "-p", "no:cacheprovider", "--benchmark-disable", "--tb=short"]
    pytest.main([*options, *arguments], plugins=[Plugin(Connection(int(descriptor)))])
