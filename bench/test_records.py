"""The speed of reading a log."""

import os

import numpy as np
import pandas as pd
import pytest

import maintfast as mf

SHAPE, SCALE, Q, FAILURES_PER_UNIT = 2.5, 1000.0, 0.5, 100
NEW = "2000-01-01"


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


def saved(rows, folder, form="hours"):
    """The log as a file, with its times as hours, as ISO dates, or as Windows saves day first."""
    table, path = synthetic_log(rows), folder / f"{rows}.csv"
    if form != "hours":
        seconds = np.rint(3600 * table.pop("hours").to_numpy()).astype("timedelta64[s]")
        iso = np.datetime_as_string(np.datetime64(NEW) + seconds).tolist()
        table["date"] = [
            f"{d[:10]} {d[11:]}" if form == "ISO dates" else f"{d[8:10]}/{d[5:7]}/{d[:4]} {d[11:]}"
            for d in iso
        ]
    table.to_csv(path, index=False, lineterminator="\r\n" if form == "day-first dates" else "\n")
    return path


def test_read_log(benchmark, tmp_path):
    assert benchmark(mf.read_log, saved(20_000, tmp_path)).failures == 20_000


def test_read_dated_log(benchmark, tmp_path):
    path = saved(20_000, tmp_path, "ISO dates")
    assert benchmark(mf.read_log, path, start=NEW).failures == 20_000


def test_read_day_first_log(benchmark, tmp_path):
    path = saved(20_000, tmp_path, "day-first dates")
    assert benchmark(mf.read_log, path, start=NEW).failures == 20_000


def test_read_workbook(benchmark, tmp_path):
    synthetic_log(2000).to_excel(tmp_path / "log.xlsx", index=False)
    assert benchmark(mf.read_log, tmp_path / "log.xlsx").failures == 2000


@pytest.mark.parametrize("form", ["hours", "ISO dates", "day-first dates"])
def test_read_log_beside_a_bare_read_csv(ratios, tmp_path, form):
    """MAINTFAST_BENCH_ROWS=10000000 shows that the ratio holds at ten times the size."""
    rows = int(os.environ.get("MAINTFAST_BENCH_ROWS", 1_000_000)) if ratios.timing else 10_000
    path = saved(rows, tmp_path, form)
    options = {} if form == "hours" else {"start": NEW, "time_unit": "hours"}
    (ours, bare), (log, table) = ratios.race(
        lambda: mf.read_log(path, **options), lambda: pd.read_csv(path), rounds=3
    )
    assert log.failures == len(table) == rows
    hours = synthetic_log(rows)["hours"].to_numpy().reshape(FAILURES_PER_UNIT, -1)
    np.testing.assert_allclose(log.times, hours.T.ravel(), rtol=0, atol=0.51 / 3600)
    what = f"records: read_log / bare pandas.read_csv, {rows:,} rows, {form}"
    ratios.report(what, ours / bare, at_most=5)
