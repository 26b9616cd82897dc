"""The speed of reading a log."""

import numpy as np
import pandas as pd

import maintfast as mf

SHAPE, SCALE, Q, FAILURES_PER_UNIT = 2.5, 1000.0, 0.5, 100


def synthetic_log(rows):
    """Failures under Kijima II repair, with the units interleaved as in an export."""
    rng = np.random.default_rng(1)
    units = rows // FAILURES_PER_UNIT
    age, gaps = np.zeros(units), []
    for draws in rng.standard_exponential((FAILURES_PER_UNIT, units)):
        failure = SCALE * ((age / SCALE) ** SHAPE + draws) ** (1 / SHAPE)
        gaps.append(np.maximum(failure - age, 0.01))
        age = Q * failure
    names = np.tile([f"P-{unit}" for unit in range(units)], FAILURES_PER_UNIT)
    hours = np.cumsum(gaps, axis=0).ravel().round(3)
    return pd.DataFrame({"unit": names, "hours": hours, "event": "failure"})


def saved(rows, folder):
    path = folder / f"{rows}.csv"
    synthetic_log(rows).to_csv(path, index=False)
    return path


def test_read_log(benchmark, tmp_path):
    assert benchmark(mf.read_log, saved(20_000, tmp_path)).failures == 20_000


def test_read_dated_log(benchmark, tmp_path):
    table, path = synthetic_log(20_000), tmp_path / "dated.csv"
    dates = pd.Timestamp("2000-01-01") + pd.to_timedelta(table.pop("hours"), "h").dt.round("s")
    table.assign(date=dates).to_csv(path, index=False)
    assert benchmark(mf.read_log, path, start="2000-01-01").failures == 20_000


def test_read_log_beside_a_bare_read_csv(ratios, tmp_path):
    rows = 1_000_000 if ratios.timing else 10_000
    path = saved(rows, tmp_path)
    (ours, bare), (log, table) = ratios.race(
        lambda: mf.read_log(path), lambda: pd.read_csv(path), rounds=3
    )
    assert log.failures == len(table) == rows
    ratios.report("records: read_log / bare pandas.read_csv, 1,000,000 rows", ours / bare)
