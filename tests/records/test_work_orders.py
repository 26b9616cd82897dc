"""Work orders as they are exported. All the cases are synthetic, and worked by hand."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import maintfast as mf
from maintfast.records import _durations, combine
from tests.records.support import histories, quietly, read

OVERLAP = "start,finish,event 0,,start 10,20,failure 15,22,failure 40,48,failure 60,,end"


def counts(log):
    return len(log.units), log.failures, log.pms, log.exposure


def test_overlapping_orders_are_one_stop_whose_time_leaves_the_clock():
    log = read(OVERLAP)
    assert histories(log) == {"1": (0, [10, 28], [True, True], 40)}
    assert log.repair_times.tolist() == [12, 8]
    assert "Joined 1 row to another of the same stop, first at row 4" in log.summary
    assert log._timed
    assert counts(read(OVERLAP, finish=False)) == (1, 3, 0, 60)


def test_long_repairs_do_not_pass_for_wear_out():
    finishes = np.cumsum(np.array([41, 2, 110, 9, 20, 70, 1, 30, 5, 14]) + 10)
    rows = [(0, None, "start"), *((finish - 10, finish, "failure") for finish in finishes)]
    table = pd.DataFrame(rows, columns=["Start", "Finish", "Event"], dtype=object)
    shapes = [
        mf.availability.fit(mf.read_log(table, finish=finish), "renewal").life.shape
        for finish in (None, False)
    ]
    assert shapes == pytest.approx([0.83, 1.31], abs=0.005)


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Downtime (h)", "12 6", {}),
        ("Down", "720 360", {"downtime": "Down", "downtime_unit": "min"}),
        ("Hours down", "12 6", {}),
        ("Downtime", "12:00 06:00:00", {}),
        ("Downtime", "12h 5_h_60_min", {}),
        ("Finish", "2024-01-02_12:00 2024-01-05_06:00", {}),
    ],
)
def test_time_down_may_be_a_finish_or_a_length_in_any_unit(header, cells, options):
    one, other = cells.split()
    text = f"Date,{header.replace(' ', '_')},Type 2024-01-02,{one},failure 2024-01-05,{other},pm"
    log = read(text, period=("2024-01-01", "2024-01-11"), **options)
    assert histories(log) == {"1": (0, [1, 3.5], [True, False], 9.25)}
    assert (log.repair_times.tolist(), log.pm_times.tolist()) == ([0.5], [0.25])


def test_dates_and_their_times_of_day_may_be_in_two_columns():
    text = (
        "Start_date,Start_time,End_date,End_time 2024-01-02,06:00,2024-01-02,08:30 "
        "2024-01-02,22:00,2024-01-03,01:00"
    )
    named = {"time": ["Start date", "Start time"], "finish": ["End date", "End time"]}
    for options in ({}, named):
        log = read(text, start="2024-01-02", time_unit="hours", **options)
        assert (log.times.tolist(), log.repair_times.tolist()) == ([6, 19.5], [2.5, 3])


@pytest.mark.parametrize(
    "times", [("06:00,08:30", "22:00,01:00"), ("6:00_AM,8:30_AM", "10:00_pm,1:00_a.m.")]
)
def test_a_shift_log_has_one_date_and_may_finish_past_midnight(times):
    text = "Date,Start,End 2024-01-02,{} 2024-01-02,{}".format(*times)
    log = read(text, start="2024-01-02", time_unit="hours")
    assert (log.times.tolist(), log.repair_times.tolist()) == ([6, 19.5], [2.5, 3])
    with pytest.raises(ValueError, match="the starts have none. Pass time="):
        read(text, time="Date", finish="End")


@pytest.mark.parametrize("none", ["", "9999-12-31", "00.00.0000"])
def test_an_open_order_is_an_event_of_no_length(none):
    log = read(f"Start,Finish 2024-01-02,2024-01-03 2024-01-05,{none}", start="2024-01-01")
    assert (log.times.tolist(), log.repair_times.tolist()) == ([1, 3], [1])
    assert "Still open, with no finish: 1 row, first at row 3" in log.summary


def test_a_zone_of_zeros_is_no_sign_of_an_open_order():
    text = "Start,Finish 2024-01-02@,2024-01-03@ 2024-01-05@,9999-12-31".replace("@", "T00:00+0000")
    assert read(text, start="2024-01-01").repair_times.tolist() == [1]


def test_stops_over_the_edges_leave_the_clock_but_give_no_times():
    log = read("start,finish 5,12 20,23 38,50", start=10, end=40)
    assert histories(log) == {"1": (10, [18, 33], [True, True], 33)}
    assert log.repair_times.tolist() == [3]


def test_the_costs_of_a_stop_add_up():
    text = "day,type,cost 1,failure,$10 1,pm,$5 4,pm,$7 6,failure, 9,failure,$3 9,failure,-$1"
    log = read(text.replace("-$1", "-1"), cost="cost", merge_within=0)
    assert (log.repair_costs.tolist(), log.pm_costs.tolist()) == ([15, 2], [7])
    assert "Mean cost: 8.5 for a repair and 7 for a PM" in log.summary


@pytest.mark.parametrize("within", [2, "2d", "48 h", datetime.timedelta(days=2)])
def test_repeat_orders_are_one_failure(within):
    assert read("days 10 11 13 50 90", merge_within=within).times.tolist() == [10, 50, 90]


def dated(*rows):
    """Rows of a reading and an event, a day apart, with the newest first."""
    lines = [f"2024-01-{day:02},{row}" for day, row in enumerate(rows, start=1)]
    return " ".join(["Date,Hours,Event", *reversed(lines)])


def test_a_meter_that_is_set_to_0_at_each_pm():
    rows = (
        "300,failure",
        "500,pm",
        "200,failure",
        "450,failure",
        "500,pm",
        "350,failure",
        "500,end",
    )
    log = read(dated(*rows), meter="Hours", rollover=0)
    assert (*counts(log), log.time_unit) == (1, 4, 2, 1500, "hours")
    assert (log._calendar.is_clock, log._calendar.events.tolist()) == (False, [0, 1, 2, 3, 4, 5])


def test_a_meter_that_wraps():
    assert read("km 4000 9800 1200", rollover=10_000).exposure == 11_200
    text = dated("0,start", "4000,failure", "9800,failure", "1200,failure", "3100,end")
    assert histories(read(text, meter="Hours", rollover=10_000))["1"][1:4:2] == (
        [4000, 9800, 11_200],
        13_100,
    )
    with pytest.raises(ValueError, match="row 3.*unit '1', '9800' in row 4.*rollover=.*drop_fall"):
        read(text, meter="Hours")
    same_day = "Date,Hours 2024-01-01,9000 2024-01-02,5 2024-01-02,9990 2024-01-03,200"
    log = read(same_day, meter="Hours", rollover=10_000, start=0)
    assert log.times.tolist() == [9000, 9990, 10_005, 10_200]


def test_an_old_meter_enters_late_and_equal_readings_are_one_instant():
    text = dated("50000,failure", "50100,failure", "50100,pm", "50300,failure")
    log = read(text, meter="Hours")
    assert histories(log) == {"1": (50_000, [50_100, 50_100, 50_300], [True, False, True], 50_300)}
    assert read(text, meter="Hours", start=0).failures == 3


def test_a_period_of_dates_cuts_a_meter_between_its_readings():
    text = dated("100,failure", "200,failure", "300,pm", "400,failure")
    log = read(text, meter="Hours", period=("2024-01-01 12:00", "2024-01-03 12:00"))
    assert histories(log) == {"1": (150, [200, 300], [True, False], 350)}


def test_a_meter_stands_still_while_the_unit_is_down():
    text = (
        "Start,Finish,Hours 2024-01-01,2024-01-03,90 2024-01-02,2024-01-04,91 "
        "2024-02-01,2024-02-02,200"
    )
    log = read(text, meter="Hours")
    assert (log.times.tolist(), log.repair_times.tolist()) == ([90, 200], [72, 24])
    assert read(text.replace("Hours", "km"), meter="km").repair_times.size == 0


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("TBF_(h),Downtime_(min) 100,30 50,90", {"gaps": True}),
        ("Running_hours,Downtime_(min) 100,30 150,90", {"meter": "Running hours"}),
    ],
)
def test_no_time_down_comes_off_a_clock_of_running_time(text, options):
    log = read(text, **options)
    assert (log.times.tolist(), log.repair_times.tolist()) == ([100, 150], [0.5, 1.5])
    assert combine(log, read("hours,event 120,pm")).times.tolist() == [100, 120, 150]


def test_meters_are_combined_with_their_dates():
    failures = read("Date,km,Finish 2024-01-01,90,2024-01-02 2024-01-21,300,", meter="km", start=90)
    log = combine(failures, read("Date,km,Event 2024-01-11,200,pm", meter="km", start=90))
    assert [log._calendar.date(x) for x in log._calendar.events] == ["2024-01-11", "2024-01-21"]


def test_a_unit_that_is_older_than_the_log_enters_late():
    text = (
        "Unit,Date,Installed A,2024-01-11,2024-01-01 A,2024-01-21, B,2024-01-20,2024-01-15 "
        "C,2024-01-12, C,2024-01-14,"
    )
    assert histories(read(text, installed="Installed")) == {
        "A": (10, [20], [True], 20),
        "B": (0, [5], [True], 5),
        "C": (0, [2], [True], 2),
    }
    log = read(text, installed="Installed", period=("2024-01-06", "2024-01-31"))
    assert (log.entry.tolist(), log.end.tolist(), log.failures) == ([5, 0, 0], [30, 16, 25], 5)


def test_several_columns_name_a_unit_or_give_a_code():
    text = "Site,Tag,Day North,P1,4 South,P1,5"
    assert read(text, unit=["Site", "Tag"]).units == ("North/P1", "South/P1")
    assert len(read("a,b,day x/y,z,1 x,y/z,2", unit=["a", "b"]).units) == 2
    codes = "Day,Type,Job 0,,start 1,W1,FIX 2,W2,LUB 3,W2,PAINT 4,W1,WELD"
    labels = {"W1/*": "failure", "W2/LUB": "pm", "/start": "start", "*": "ignore"}
    log = read(codes, event=["Type", "Job"], labels=labels)
    assert (log.failures, log.pms) == (2, 1)
    assert "Read as 'ignore' by the label '*': 'W2/PAINT' (1 row)" in log.summary


def test_the_longest_label_wins_and_plain_words_beat_only_the_bare_star():
    labels = {"P*": "failure", "PM0*": "pm", "PM01": "failure", "*": "ignore"}
    log = read("day,type 1,pm 2,PM02 3,pm01 4,repair 5,wash 6,", labels=labels)
    assert log.failed.tolist() == [True, False, True, True]
    assert "'wash' (1 row), empty cells (1 row)" in log.summary


def test_labels_find_their_column_past_another_header():
    text = "day,type,job 1,pump,X1 2,pump,X2 3,fan,X3"
    assert read(text, unit=False, labels={"X1": "pm", "*": "failure"}).pms == 1


def test_rows_that_are_left_out_give_no_unit_and_are_not_read():
    text = "Tag,Day FN-01,3 fn-02,4 PU-01,soon"
    assert read(text, where={"Tag": "FN*"}).units == ("FN-01", "fn-02")
    assert read("Day,Line 1,7 2,8 3,9", where={"line": [7, 9.0]}).times.tolist() == [1, 3]
    text = "Part,Gap seal,5 shaft,2 seal,1"
    assert read(text, unit=False, gaps=True, where={"Part": "seal"}).times.tolist() == [5, 8]


def test_work_that_was_not_done_does_not_count():
    text = "Day,Status 5,Done 20,Cancelled 30,Done 90,Done"
    log = read(text, where={"Status": "Done"}, period=(0, 60))
    assert counts(log) == (1, 2, 0, 60)
    assert "Cut off by the period: 1 failure and 0 PMs" in log.summary


def test_a_period_keeps_every_unit_and_lets_older_ones_enter_late():
    text = (
        "Unit,Date,Event A,2024-01-01,start A,2024-01-15,failure B,2024-03-01,failure "
        "C,2024-01-02,end D,2024-02-10,start E,2024-01-20,end"
    )
    log = read(text, period=("2024-01-11", "2024-01-31"))
    assert (log.end - log.entry).tolist() == [20, 20, 0, 0, 9]
    assert histories(log)["A"] == (10, [14], [True], 30)


def test_each_sheet_may_be_a_unit():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title in ("Mixer", "Press"):
        page = book.create_sheet(title)
        for row in (
            [f"{title} log"],
            [],
            ["Day", "Event"],
            [0, "start"],
            [4, "failed"],
            [9, "failed"],
        ):
            page.append(row)
    book.save(file)
    log = mf.read_log(io.BytesIO(file.getvalue()), sheet="*")
    assert (log.units, log.failures) == (("Mixer", "Press"), 4)


PARTS = "Unit,Day,Of A,1,x A,4,y B,2,x B,6,x"
CLASSES = "Unit,Day,Event,Of A,1,failure,x A,4,pm, B,2,failure,y B,6,failure,y C,9,end,y"


def test_the_rows_decide_between_components_and_classes():
    parts, classes = read(PARTS, by="Of"), read(CLASSES, by="Of")
    assert {k: counts(x) for k, x in parts.groups.items()} == {
        "x": (2, 3, 0, 10),
        "y": (2, 1, 0, 10),
    }
    assert {k: counts(x) for k, x in classes.groups.items()} == {
        "x": (1, 1, 1, 4),
        "y": (2, 2, 0, 15),
    }
    assert ("as components" in parts.summary, "as classes" in classes.summary) == (True, True)
    assert read(PARTS, by="Of", by_kind="class").groups["y"].units == ("A",)
    assert read(CLASSES, by="Of", by_kind="component").groups["x"].units == ("A", "B", "C")


def test_one_unit_that_changed_its_class_does_not_make_components():
    rows = [f"U{unit},{day},{'xy'[unit % 2]}" for unit in range(20) for day in (1, 2, 3)]
    log = read(" ".join(["Unit,Day,Of", *rows, "U0,4,y"]), by="Of")
    assert [len(group.units) for group in log.groups.values()] == [10, 11]


def test_the_reader_leaves_what_advice_needs_on_each_group():
    text = (
        "Unit,Date,Event,Make,Part A,2024-01-01,start,K, A,2024-03-05,failure,K,x "
        "B,2024-01-11,failure,L,x B,2024-01-21,failure,L,y B,2024-04-01,end,L, C,2024-02-01,pm,K,y"
    )
    log = read(text, by="Part")
    for each in (log, log.groups["x"]):
        assert each._open_ended.tolist() == [True, False, True]
        assert each._unstarted.tolist() == [False, True, True]
        assert each._traits == {"Make": ("K", "L", "K")}
        assert each._calendar.entry.tolist() == [0, 10, 31]
        assert each._calendar.date(each._calendar.last) == "2024-04-01"
    assert [log._calendar.date(x) for x in log._calendar.events] == ["2024-03-05", "2024-01-21"]
    assert log.groups["y"]._calendar.events.tolist() == [20]


def berlin(*days):
    dates = pd.to_datetime(list(days)).tz_localize("Europe/Berlin")
    return pd.DataFrame({"Date": dates, "Event": ["start", "failure"]})


def test_start_and_end_are_in_the_zone_of_the_column():
    log = mf.read_log(berlin("2024-01-01", "2024-02-01"), end="2024-07-01", time_unit="hours")
    assert log.exposure == 4367
    assert log._calendar.date(log._calendar.last) == "2024-07-01"
    assert mf.read_log(berlin("2024-07-01", "2024-12-01"), end="2024-12-01").failures == 1


def test_a_pm_at_the_time_of_a_failure_is_its_repair():
    failures = read("unit,day A,5 A,20 B,7")
    pms = read("unit,day,event a,5,pm a,21,pm a,30,pm c,3,pm")
    assert histories(combine(failures, pms, merge_within="24h")) == {
        "A": (0, [5, 20, 30], [True, True, False], 30),
        "B": (0, [7], [True], 7),
        "c": (0, [3], [False], 3),
    }
    assert combine(read("day 5", end=25), read("day,event 9,pm 30,pm")).end.tolist() == [25]


def test_groups_are_combined_by_name():
    failures = read("unit,day,part A,5,x A,8,y", by="part")
    pms = read("unit,day,part,event A,5,x,pm A,6,y,pm A,8,x,pm", by="part")
    groups = combine(failures, pms).groups
    assert [x.failed.tolist() for x in groups.values()] == [[True, False], [False, True]]


@pytest.mark.parametrize(
    ("one", "other", "message"),
    [
        ("date 2024-01-01 2024-01-05", "date 2024-01-02 2024-01-05", "another time.*start="),
        ("hours 4", "days 4", "is in hours and pms in days"),
        ("unit,day A,4", "unit,day B,4", "no unit in common"),
    ],
)
def test_logs_that_do_not_match_are_not_combined(one, other, message):
    with pytest.raises(ValueError, match=message):
        combine(read(one), read(other))


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        ("8h", "days", 1 / 3),
        ("90 min", "hours", 1.5),
        ("1h 30min", "minutes", 90),
        ("2.5", None, 2.5),
        ("500 km", "km", 500),
        (np.timedelta64(36, "h"), "days", 1.5),
        (pd.Timedelta(weeks=2), "days", 14),
    ],
)
def test_a_length_of_time_is_given_in_the_unit_of_the_log(value, unit, expected):
    assert _durations.in_unit("x", value, unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "time 4",
            {"merge_within": "8h"},
            "merge_within is '8h', but the log does not say.*time_unit=",
        ),
        ("km 4", {"merge_within": "8h"}, "the log is in km"),
        ("days 4", {"merge_within": "5m"}, "such as '8h'"),
        ("days 4", {"period": (5, 5)}, "period must end after it begins"),
        ("days 4", {"period": ("2024-01-01", None)}, "period must be a number"),
        ("days,class 4,a", {"where": {"class": "b"}}, "where keeps no row.*has 'a', and not 'b'"),
        ("days,class 4,a", {"where": {"class": []}}, "a value or a list"),
        ("date,down 2024-01-01,3", {"downtime": "down"}, "Pass downtime_unit="),
        ("km,down_(h) 4,3", {"downtime": "down"}, "is in hours, and the log in km"),
        ("days,a,b 4,5,6", {"finish": "a", "downtime": "b"}, "do not go together"),
        ("days,a 4,soon", {"finish": "a"}, "row 2, column 'a': 'soon' is not a number"),
        ("days,a 4,5", {"time": "a", "cost": "a"}, "cannot be used twice"),
        ("date 2024-01-31", {"rollover": 9}, "rollover needs meter"),
        ("km 40", {"meter": "km", "rollover": 9}, "'40' is above rollover, 9"),
        ("days,a 4,2024-01-01", {"installed": "a"}, "installed needs dates"),
        ("date,a 2024-01-01,2024-02-01", {"installed": "a"}, "row 2.*before the start"),
        ("date,a 2024-03-01,2024-02-01 2024-04-01,2024-01-01", {"installed": "a"}, "second date"),
        ("date,a 2024-01-01,2024-01-02T00:00Z", {"finish": "a"}, "has a time zone"),
        ("date,a 2024-01-01,2015", {"installed": "a"}, "'2015' is not a date"),
        ("day,status 4,Done ,Open", {}, "row 3.*empty. Pass where=.*'status'"),
        ("life,event 40,failed 20,censored", {}, "lives, some of them censored.*life.fit"),
        ("days,a 4,", {"by": "a"}, "no failure or PM has a value"),
        ("days,type 4,pm 5,", {}, "row 3, column 'type': the cell is empty.*labels="),
        ("hours,event 4,censored 5,censored", {}, "second end.*life.fit"),
    ],
)
def test_an_error_names_its_cause(text, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        quietly(read, text, **options)


ORDERS = [
    ("P1", "2023-01-20 08:00", "2023-01-21 10:30", "PM01", "Done", 1200.5),
    ("P1", "2023-01-21 09:00", "2023-01-22 09:00", "PM02", "Done", 80.0),
    ("P2", "2023-02-03 13:15", "2023-02-03 17:00", "PM02", "Done", 45.25),
    ("P2", "2023-03-04 07:00", "2023-03-14 07:00", "PM01", "Cancelled", 0.0),
    ("P1", "2023-04-05 23:00", None, "PM01", "Done", 310.0),
]


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("separator", "decimal", "dates"),
    [(";", ",", "%d.%m.%Y %H:%M"), ("\t", ".", "%m/%d/%Y %I:%M %p"), ("|", ".", "%d-%b-%y %H:%M")],
)
def test_an_export_reads_the_same_however_it_is_saved(case, separator, decimal, dates):
    table = pd.DataFrame(ORDERS, columns=["Tag", "Start", "Finish", "Order type", "Status", "Cost"])
    table[["Start", "Finish"]] = table[["Start", "Finish"]].apply(pd.to_datetime)
    text = case(table[::-1].to_csv(index=False, sep=separator, decimal=decimal, date_format=dates))
    labels, where = {"PM01": "failure", "PM02": "pm"}, {"Status": "Done"}
    clean, saved = (
        mf.read_log(x, labels=labels, where=where, cost="Cost", start="2023-01-01")
        for x in (table, io.BytesIO(text.encode("utf-16")))
    )
    assert list(histories(saved).values()) == list(histories(clean).values())
    assert (saved.repair_costs.tolist(), saved.pm_costs.tolist()) == ([1280.5, 310], [45.25])
    assert (saved.repair_times * 24).tolist() == pytest.approx([49])
