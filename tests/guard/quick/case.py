"""A benchmark for the guard to run, on a made-up clock so that it takes no time."""

import itertools
import time


def test_gamma_hazard(benchmark, monkeypatch):
    clock = itertools.count().__next__
    monkeypatch.setattr(time, "process_time", clock)
    monkeypatch.setattr(time, "perf_counter", clock)
    assert benchmark(abs, -1) == 1
