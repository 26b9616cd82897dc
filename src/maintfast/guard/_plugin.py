"""Runs a user's pytest-benchmark tests inside a worker, which loads this file by its path."""

from __future__ import annotations

from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

import pytest

#: pytest-benchmark's options, which a project's ``addopts`` may hold. The guard uses none.
_FLAGS = "autosave disable disable-gc enable only quiet save-data skip verbose"
_SETTINGS = (
    "calibration-precision columns compare compare-fail cprofile cprofile-dump cprofile-loops "
    "cprofile-top group-by histogram json max-time min-rounds min-time name netrc save sort "
    "storage time-unit timer warmup warmup-iterations"
)


class _Plugin:
    """Reports the cases, then runs each one that it is sent."""

    def __init__(self, connection: Any, make: Callable[[str], Any], cases: list[str]) -> None:
        self._connection = connection
        self._make = make
        self._files = {Path(case.partition("::")[0]).name for case in cases}
        self._collection_errors: list[str] = []
        self._outcome = "passed", ""

    def pytest_addoption(self, parser: pytest.Parser) -> None:
        for name in _FLAGS.split():
            parser.addoption(f"--benchmark-{name}", action="store_true")
        for name in _SETTINGS.split():
            parser.addoption(f"--benchmark-{name}", nargs="?")

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_load_initial_conftests(self, early_config: Any) -> Generator[None, Any, Any]:
        early_config.known_args_namespace.cov_source = []  # Coverage would be timed too.
        return (yield)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> Generator[None, Any, Any]:
        config.option.cov_source, config.option.numprocesses, config.option.dist = [], 0, "no"
        return (yield)

    def pytest_configure(self, config: pytest.Config) -> None:
        config.addinivalue_line("markers", "benchmark: options that the guard does not use")

    @pytest.hookimpl(tryfirst=True)
    def pytest_plugin_registered(self, plugin: object, manager: Any) -> None:
        if plugin is self:  # A conftest may implement pytest-benchmark's hooks.
            manager.check_pending = lambda: None

    def pytest_ignore_collect(self, collection_path: Path) -> bool | None:
        """A later pass imports only the files of its cases."""
        is_other = collection_path.name not in {*self._files, "__init__.py"}
        return (bool(self._files) and is_other and collection_path.is_file()) or None

    @pytest.fixture
    def benchmark(self, request: pytest.FixtureRequest) -> Any:
        return self._make(request.node.nodeid)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            self._collection_errors.append(report.longreprtext)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if not report.passed and self._outcome[0] != "failed":
            self._outcome = report.outcome, report.longreprtext

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: Any) -> None:
        items = (x for x in session.items if "benchmark" in getattr(x, "fixturenames", ()))
        cases = {item.nodeid: item for item in items}
        self._connection.send((list(cases), self._collection_errors))
        while True:
            name, self._outcome = self._connection.receive(), ("passed", "")
            session.config.hook.pytest_runtest_protocol(item=cases[name], nextitem=None)
            self._connection.send(self._outcome)


def run(connection: Any, make: Callable[[str], Any], settings: dict[str, Any]) -> int:
    """Runs pytest on the paths. ``make`` gives the fixture for a case."""
    options = ["-p", "no:benchmark", "--benchmark-disable", "--tb=short", "--color=no"]
    options += ["-p", "no:cacheprovider", "-k", settings["select"]]
    if settings["project"]:  # Both sides then give a case the same name.
        options += ["--rootdir", settings["project"]]
    plugin = _Plugin(connection, make, settings["cases"] or [])
    return pytest.main([*options, *settings["paths"]], plugins=[plugin])
