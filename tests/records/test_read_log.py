"""What the rows of a log mean."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maintfast as mf
from maintfast.records import Log
from tests.records.support import histories, read


def test_text_ids_interleaved_units_late_entry_and_a_unit_with_no_failure():
    log = read("unit,time,event P10,9,pm P9,7,end P10,4,failure P2,3,start P2,8,failure P10,12,end")
    assert log.units == ("P2", "P9", "P10")
    assert histories(log) == {
        "P2": (3, [8], [True], 8),
        "P9": (0, [], [], 7),
        "P10": (0, [4, 9], [True, False], 12),
    }
    assert (log.failures, log.pms, log.exposure) == (2, 1, 24)
    assert "Late entry for 1 unit" in log.summary


def test_a_lone_column_is_the_failures_of_one_unit():
    log = read("x 4 10", end=12)
    assert histories(log) == {"1": (0, [4, 10], [True, True], 12)}
    assert "every row is a failure" in log.summary


def test_the_first_record_starts_a_dated_clock_and_the_last_ends_it():
    log = read("asset,date A,2024-03-01 B,2024-01-05 A,2024-02-01 B,2024-01-07")
    assert histories(log) == {"A": (0, [29], [True], 29), "B": (0, [2], [True], 2)}
    assert "new at its first record" in log.summary
    assert "2 records at the instant" in log.summary


@pytest.mark.parametrize("kind", [str, datetime.date.fromisoformat, pd.Timestamp, np.datetime64])
def test_start_and_end_serve_units_without_their_own_rows(kind):
    log = read(
        "unit,date,event A,2024-01-03,failure B,2024-01-02,start B,2024-01-04,end",
        start=kind("2024-01-01"),
        end=kind("2024-01-11"),
        units=["A", "B", "C"],
        time_unit="hours",
    )
    assert histories(log) == {
        "A": (0, [48], [True], 240),
        "B": (0, [], [], 48),
        "C": (0, [], [], 240),
    }


def test_time_zones_count():
    text = "time 2024-03-31T01:00+01:00 2024-03-31T04:00+02:00"
    assert read(text, time_unit="hours", start="2024-03-31").times.tolist() == [1, 3]


def test_gaps_add_up_within_each_unit_even_over_ignored_rows():
    text = "unit,time,event A,5,failure B,1,failure A,2,wash A,3,pm A,1,end"
    log = read(text, gaps=True, labels={"wash": "ignore"})
    assert histories(log) == {"A": (0, [5, 10], [True, False], 11), "B": (0, [1], [True], 1)}
    assert read("time 5 2", gaps=True, start=100).times.tolist() == [105, 107]


def test_failures_at_one_instant_merge_and_come_before_a_pm():
    with pytest.warns(mf.MaintfastWarning, match="Merged 1 failure.*row 4"):
        log = read("time,event 5,pm 5,failure 5,failure 5,pm")
    assert histories(log) == {"1": (0, [5, 5], [True, False], 5)}
    assert "Merged 1 PM" in log.summary


@pytest.mark.parametrize("codes", [("0", "1"), ("PM01", "PM02"), ("CM", "replacement")])
def test_codes_are_listed_and_never_guessed(codes):
    with pytest.raises(
        ValueError, match=r"'{}' \(2 rows\), '{}' \(1 row\).*labels=".format(*codes)
    ):
        read("time,type 1,{0} 2,{1} 3,{0}".format(*codes))


@pytest.mark.parametrize("labels", [{-1: "failure", 1: "pm"}, {"-1": "Failure", 1.0: "PM"}])
def test_a_numeric_code_matches_however_it_is_typed(labels):
    frame = pd.DataFrame({"time": [1, 2], "type": [-1.0, 1.0]})
    for log in (read("time,type 1,-1.0 2,1", labels=labels), mf.read_log(frame, labels=labels)):
        assert log.failed.tolist() == [True, False]


def test_labels_overrule_plain_words_and_can_name_empty_cells():
    log = read("time,event 1,repair 2,", labels={"repair": "pm", "": "failure"})
    assert log.failed.tolist() == [False, True]


def test_an_event_column_is_found_by_its_words_or_flags():
    assert read("time,what 1,Corrective 2,Preventive").failed.tolist() == [True, False]
    with pytest.raises(ValueError, match="codes in column 'censored'"):
        read("time,censored 1,0 2,1")
    assert read("time,type 1,seal 2,shaft", event=False).failures == 2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("unit,time A,1 A,soon", {}, "row 3, column 'time': 'soon' is not a number"),
        ("Title  unit,time A,1  A,-2", {}, "row 6, column 'time': '-2' is below 0"),
        ("unit,time A,1 ,2", {}, "row 3, column 'unit': the cell is empty"),
        ("unit,time A,1 A,n/a", {}, "row 3, column 'time': 'n/a' is not a number"),
        ("time 1 9", {"end": 5}, "row 3, column 'time': '9' is after the end"),
        ("time 1 9", {"start": 5}, "row 2, column 'time': '1' is before the start"),
        ("time,event 1,end 2,end", {}, "row 3.*second end"),
        ("date,hours 2024-01-01,5", {}, "'date', 'hours'. Pass time="),
        ("tbf 5 3", {}, "gaps=True"),
        ("date 3 4", {}, "dates=False"),
        ("date 2024-01-01", {"gaps": True}, "cannot be gaps"),
        ("hours 5", {"time_unit": "days"}, "is in hours, not days"),
        ("unit,time A,1", {"units": ["B"]}, "row 2.*not among the units"),
        ("unit,time A,1", {"units": ["A", "B"]}, "unit 'B' has no row.*end="),
        ("unit,time A,1", {"time": "age"}, "time is 'age', but the columns are 'unit', 'time'"),
        ("unit,time A,1 Subtotal,1 B,2", {}, "row 3.*sum of other rows"),
        ("time,Time 1,2", {"time": "TIME"}, "fits 2 columns"),
    ],
)
def test_an_error_names_its_cause(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


ROWS = st.lists(
    st.tuples(st.sampled_from("ABC"), st.integers(0, 9), st.sampled_from(["failure", "pm"])),
    min_size=1,
    unique=True,
)


@given(ROWS)
def test_any_rows_give_the_histories_that_sorting_them_gives(rows):
    log = mf.read_log(pd.DataFrame(rows, columns=["unit", "time", "event"]))
    for name, (_, times, failed, end) in histories(log).items():
        own = sorted((time, event) for unit, time, event in rows if unit == name)
        assert list(zip(times, failed, strict=True)) == [(t, e == "failure") for t, e in own if t]
        assert end == own[-1][0]
    assert set(log.units) == {row[0] for row in rows}
    assert mf.read_log(log.to_frame()) == log == pickle.loads(pickle.dumps(log))


def test_the_plot_shows_every_event_and_keeps_names_as_text():
    ax = read("unit,days,event $a$,4,failure b,6,pm b,7,failure").plot()
    assert [line.get_xdata().tolist() for line in ax.lines] == [[4, 7], [6]]
    assert ax.get_yticklabels()[0].get_text() == r"\$a\$"
    assert ax.get_xlabel() == "Time (days)"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": [2, 1]}, "do not rise"),
        ({"times": [1, 1]}, "do not rise"),
        ({"entry": [1]}, "before its entry"),
        ({"end": [1.5]}, "after its end"),
        ({"offsets": [0, 3]}, "offsets must rise"),
        ({"failed": [True]}, "failed must have length 2"),
    ],
)
def test_a_log_built_by_hand_must_be_fit_for_a_kernel(change, message):
    good = {"offsets": [0, 2], "times": [1, 2], "failed": [True, True], "entry": [0], "end": [3]}
    with pytest.raises(ValueError, match=message):
        Log(units=["A"], **good | change)
