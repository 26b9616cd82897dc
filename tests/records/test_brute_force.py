"""Stops, the clock and groups against a reading that counts hour by hour."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import maintfast as mf
from tests.records.support import histories, quietly

ZERO = pd.Timestamp("2020-03-01")


def random_orders(rng):
    """Rows in whole hours, crowded enough to overlap, touch and tie."""
    rows = []
    for unit in "ABC":
        if rng.random() < 0.4:
            rows.append((unit, int(rng.integers(0, 6)), None, "start", "", None))
        if rng.random() < 0.4:
            rows.append((unit, int(rng.integers(45, 52)), None, "end", "", None))
        for _ in range(rng.integers(1, 9)):
            at = int(rng.integers(5, 46))
            until = None if rng.random() < 0.1 else at + int(rng.integers(0, 8))
            kind, part = rng.choice(["failure", "failure", "pm", "wash"]), rng.choice(list("xyz"))
            rows.append((unit, at, until, str(kind), str(part), int(rng.integers(1, 99))))
    return [rows[i] for i in rng.permutation(len(rows))]


def stops_of(rows, timed, within):
    """Joins any two sets of rows that lie close enough, until no more do."""

    def span(stop):
        return min(r[1] for r in stop), max(r[2] if timed and r[2] else r[1] for r in stop)

    def close(one, other):
        (a, b), (c, d) = span(one), span(other)
        if not timed and within is None:
            return a == c and one[0][3] == other[0][3]
        return max(a, c) - min(b, d) <= (within or 0)

    stops = [[row] for row in rows if row[3] in ("failure", "pm")]
    while pair := next((x for x in itertools.combinations(stops, 2) if close(*x)), None):
        stops.remove(pair[1])
        pair[0].extend(pair[1])
    return sorted(((*span(stop), stop) for stop in stops), key=lambda x: (x[0], x[2][0][3]))


def by_hand(rows, *, dated, timed, within, period, part=None):
    """Each unit's history, and the times and costs of its repairs and PMs."""
    found, work = (
        {},
        {name: [] for name in ("repair_times", "pm_times", "repair_costs", "pm_costs")},
    )
    rows = [row for row in rows if row[3] != "wash"]
    for unit in sorted({row[0] for row in rows}):
        own = [row for row in rows if row[0] == unit]
        stops, marks = stops_of(own, timed, within), {row[3]: row[1] for row in own}
        first = min(row[1] for row in own) if dated else 0
        latest = max([row[1] for row in own] + [until for _, until, _ in stops])
        new = marks.get("start", period[0] if period else first)
        last = min(marks.get("end", period[1] if period else latest), period[1] if period else 99)
        begin = max(new, period[0] if period else 0)
        down = {hour for at, until, _ in stops for hour in range(at, until)} if timed else set()
        ages = {
            hour: (0 if dated else new) + len(set(range(new, hour)) - down) for hour in range(60)
        }
        times, failed = [], []
        for at, until, members in stops:
            mine = [row for row in members if part in (None, row[4])]
            if mine and begin < at <= last:
                times.append(ages[at])
                failed.append(any(row[3] == "failure" for row in mine))
                kind = "repair" if failed[-1] else "pm"
                work[f"{kind}_costs"].append(sum(row[5] for row in mine))
                if timed and until <= last and all(row[2] for row in members):
                    work[f"{kind}_times"].append(until - at)
        found[unit] = (ages[begin], times, failed, ages[last])
    return found, work


def table_of(rows, dated):
    table = pd.DataFrame(rows, columns=["unit", "at", "until", "event", "part", "cost"])
    for name in ("at", "until"):
        hours = table[name].astype(float)
        table[name] = ZERO + pd.to_timedelta(hours, "h") if dated else hours
    return table


def seen(log):
    names = ("repair_times", "pm_times", "repair_costs", "pm_costs")
    return histories(log), {name: getattr(log, name).tolist() for name in names}


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("within", [None, 0, 3])
def test_any_orders_give_what_counting_the_hours_gives(dated, timed, within):
    rng = np.random.default_rng([dated, timed, within or 7])
    for _ in range(25):
        rows = random_orders(rng)
        period = (
            (int(rng.integers(0, 20)), int(rng.integers(30, 55))) if rng.random() < 0.5 else None
        )
        log = quietly(
            mf.read_log,
            table_of(rows, dated),
            time="at",
            finish=timed and "until",
            cost="cost",
            by="part",
            by_kind="component",
            labels={"*": "ignore"},
            merge_within=within,
            time_unit="hours",
            period=period and tuple(ZERO + pd.Timedelta(hours=x) if dated else x for x in period),
        )
        settings = {"dated": dated, "timed": timed, "within": within, "period": period}
        assert seen(log) == by_hand(rows, **settings)
        assert set(log.groups) == {row[4] for row in rows if row[3] in ("failure", "pm")}
        for part, group in pickle.loads(pickle.dumps(log)).groups.items():
            assert seen(group) == by_hand(rows, **settings, part=part)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("timed", [False, True])
def test_two_logs_combined_are_the_log_of_all_their_rows(dated, timed):
    rng = np.random.default_rng([dated, timed])
    period = (ZERO, ZERO + pd.Timedelta(hours=48)) if dated else (0, 48)
    for _ in range(20):
        rows = [row for row in random_orders(rng) if row[3] in ("failure", "pm")]
        table, within = table_of(rows, dated).drop(columns="part"), int(rng.integers(0, 3))
        options = {"time": "at", "finish": timed and "until", "cost": "cost", "period": period}
        options |= {"units": list("ABC"), "time_unit": "hours"}
        halves = [quietly(mf.read_log, table[i::2], **options) for i in (0, 1)]
        whole = mf.read_log(table, merge_within=within, **options)
        joined = mf.records.combine(*halves, merge_within=within)
        assert seen(joined) == seen(whole)
        if dated:
            assert joined._calendar.events.tolist() == whole._calendar.events.tolist()


def test_the_fewest_and_latest_readings_are_dropped():
    rng = np.random.default_rng(1)
    for _ in range(60):
        readings = rng.integers(1, 9, size=(2, 7)).tolist()
        expected = []
        for own in readings:
            subsets = (x for size in range(7, 0, -1) for x in itertools.combinations(own, size))
            expected.append(sorted(set(next(x for x in subsets if list(x) == sorted(x)))))
        table = pd.DataFrame({"unit": np.repeat(["A", "B"], 7), "km": np.ravel(readings)})
        log = quietly(mf.read_log, table, meter="km", drop_falling=True, start=0)
        assert [times for _, times, _, _ in histories(log).values()] == expected


def test_decimal_hours_that_touch_are_one_stop_at_any_scale():
    for scale in (1e-6, 0.1, 0.7, 1e6 / 3):
        table = pd.DataFrame({"time": np.array([1, 3, 8, 20]) * scale})
        table["downtime"] = np.array([2, 5, 1, 1]) * scale
        log = mf.read_log(table, downtime="downtime")
        assert log.times / scale == pytest.approx([1, 12])
        assert log.end[0] == log.times[-1]
