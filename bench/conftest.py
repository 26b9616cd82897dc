"""What all benchmarks share: timing beside a rival, and the table of ratios."""

import math
import time

import pytest

_ROWS = pytest.StashKey[list]()


def pytest_configure(config):
    config.stash[_ROWS] = []


class Ratios:
    """Times calls against each other and reports ratios. A missed goal never fails a test."""

    def __init__(self, config):
        self._rows = config.stash[_ROWS]
        #: False under ``--benchmark-disable``, where slow rivals should get a smaller problem.
        self.timing = not config.getoption("benchmark_disable")

    def race(self, *calls, rounds=5):
        """Runs the calls in turn, ``rounds`` times. Returns their least times and their results."""
        seconds, results = [math.inf] * len(calls), [None] * len(calls)
        for _ in range(rounds if self.timing else 1):
            for i, call in enumerate(calls):
                start = time.perf_counter()
                results[i] = call()
                seconds[i] = min(seconds[i], time.perf_counter() - start)
        return seconds, results

    def report(self, what, value, *, at_least=None, at_most=None):
        """Adds a row to the table, with its goal if it has one."""
        goal = ""
        if at_least is not None:
            goal += f"at least {at_least:g} "
        if at_most is not None:
            goal += f"at most {at_most:g} "
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        if self.timing:
            self._rows.append((what, value, goal + ("" if met else "MISSED")))


@pytest.fixture
def ratios(request):
    return Ratios(request.config)


def pytest_terminal_summary(terminalreporter, config):
    if rows := config.stash[_ROWS]:
        terminalreporter.section("ratios")
        width = max(len(what) for what, _, _ in rows)
        for what, value, goal in rows:
            figure = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
            terminalreporter.line(f"{what:<{width}}  {figure:>10}  {goal}".rstrip())
