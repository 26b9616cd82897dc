"""The speed of reading an export of work orders, with all that the reader can do to it."""

import numpy as np
import pandas as pd

import maintfast as mf

ORDERS_PER_UNIT = 100
OPTIONS = {
    "labels": {"PM01": "failure", "PM02": "pm", "*": "ignore"},
    "where": {"Status": "Done"},
    "by": "Component",
    "cost": "Cost",
    "merge_within": "1h",
    "start": "2009-12-31",
}


def saved(rows, folder):
    """Shuffled synthetic orders that never touch, and the number of them that are failures."""
    rng, units = np.random.default_rng(1), rows // ORDERS_PER_UNIT
    order = rng.permutation(rows)
    minutes = order // units * 40_000 + rng.integers(0, 30_000, rows)
    starts = np.datetime64("2010-01-01T00:00") + minutes
    table = pd.DataFrame(
        {
            "Order": np.arange(rows),
            "Tag": np.array([f"P-{unit}" for unit in range(units)])[order % units],
            "Start": np.datetime_as_string(starts),
            "Finish": np.datetime_as_string(starts + rng.integers(10, 2000, rows)),
            "Order type": rng.choice(["PM01", "PM02", "PM03"], rows, p=[0.6, 0.3, 0.1]),
            "Status": rng.choice(["Done", "Cancelled"], rows, p=[0.95, 0.05]),
            "Component": rng.choice(["Seal", "Bearing", "Motor", "Coupling"], rows),
            "Cost": rng.integers(1, 9999, rows),
        }
    )
    table.to_csv(path := folder / "orders.csv", index=False)
    return path, int(((table["Order type"] == "PM01") & (table["Status"] == "Done")).sum())


def test_read_work_orders(benchmark, tmp_path):
    path, failures = saved(20_000, tmp_path)
    assert benchmark(mf.read_log, path, **OPTIONS).failures == failures


def test_work_orders_beside_a_bare_read_csv(ratios, tmp_path):
    rows = 1_000_000 if ratios.timing else 10_000
    path, failures = saved(rows, tmp_path)
    (ours, bare), (log, table) = ratios.race(
        lambda: mf.read_log(path, **OPTIONS), lambda: pd.read_csv(path), rounds=3
    )
    assert (log.repair_times.size, len(table)) == (failures, rows)
    assert sum(group.failures for group in log.groups.values()) == failures
    ratios.report("records: work orders / bare pandas.read_csv, 1,000,000 rows", ours / bare)
