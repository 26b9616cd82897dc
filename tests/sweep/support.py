"""Functions to sweep, which worker processes can import, and ways to look at a store."""

import os
import time
from pathlib import Path

import pyarrow.parquet as pq

from maintfast import sweep

ROOT = Path(__file__).parents[2]


def noisy(x, rng):
    """One output of each type."""
    draw = rng.random()
    return {"y": x + draw, "count": int(rng.integers(100)), "high": draw > 0.5, "label": f"#{x}"}


def logged(log, seconds=0.0):
    """`noisy`, which also notes each row that it starts in a file."""

    def row(x, rng):
        with open(log, "a") as file:
            file.write(f"{x}\n")
        time.sleep(seconds)
        return noisy(x, rng)

    return row


def take_log(log):
    """The rows started since the last look."""
    started = sorted(map(int, log.read_text().split())) if log.exists() else []
    log.unlink(missing_ok=True)
    return started


def expected(size):
    """The table of `noisy` from an undisturbed sweep with seed 1."""
    return sweep.run(noisy, sweep.grid(x=range(size)), rng=1, workers=1)


def chunks(store):
    return sorted(store.glob("chunk-*.parquet"))


def rows_in(*files):
    """The positions in some chunk files, read without maintfast."""
    return sorted(row for file in files for row in pq.read_table(file)["__row__"].to_pylist())


def snapshot(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def child_environment():
    """Lets a new Python process import these tests."""
    paths = [str(ROOT), *filter(None, [os.environ.get("PYTHONPATH")])]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
