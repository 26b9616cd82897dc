"""A guess that could be wrong is a question, and its own option settles it."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

import maintfast as mf
from maintfast._base._errors import Keyword
from tests.records.support import read

SOON = datetime.date.today() + datetime.timedelta(days=40)
STUCK = "start,finish 5,500 " + " ".join(f"{10 * i},{10 * i + 1}" for i in range(1, 12))
GAPS = "unit,time " + " ".join(f"{u},{x}" for u in "ABC" for x in (9, 2, 30, 4, 7, 1, 22, 5))
READINGS = "unit,day,mm " + " ".join(f"{u},{x},{x / 7:.2f}" for u in "ABC" for x in (1, 2, 3))

#: The rows, what the question says, and an answer.
ASKED = {
    "codes": ("unit,day,job A,1,X A,2,Y A,3,X", "'job' .*event='job'", {"event": False}),
    "numeric codes": ("unit,day,c A,1,0 A,2,1 A,3,0", "'c' .*event=", {"event": False}),
    "ids": ("day,event,lift 1,pm,E1 2,pm,E2 3,pm,E1", "'lift' .*unit='lift'", {"unit": "lift"}),
    "ids of orders": (
        "id,day,event,node 7,1,pm,a 8,2,pm,b 9,3,pm,a",
        "'id' was taken.*unit='node'",
        {"unit": "node"},
    ),
    "half a name": (
        "site,tag,day,event N,P1,1,pm S,P1,2,pm S,P1,3,pm",
        r"unit=\['site', 'tag'\]",
        {"unit": ["site", "tag"]},
    ),
    "hours that may be a meter": (
        "date,hours 2024-01-01,200 2024-02-01,900",
        "'date' was taken.*meter='hours'",
        {"meter": "hours"},
    ),
    "hours that may be labour": (
        "work_date,hours 2024-01-01,2 2024-02-01,3",
        "'hours' was taken.*time='work date'",
        {"time": "work date"},
    ),
    "lives": ("Time_to_failure 80 30 55", r"gaps=True.*life\.fit", {"gaps": True}),
    "one life each": ("Unit,Life A,80 B,30", r"gaps=True.*life\.fit", {"gaps": False}),
    "gaps": (GAPS, "up and down.*gaps=True", {"gaps": True}),
    "readings": (READINGS, r"'mm'.*inspection\.fit", {"event": False}),
    "a finish that is not plain": (
        "Date,Closed 2024-01-01,2024-01-03 2024-02-01,2024-02-02",
        "finish='Closed'.*finish=False",
        {"finish": "Closed"},
    ),
    "a finish with any header": (
        "Date,Seen_again 2024-01-01,2024-01-03 2024-02-01,2024-02-02",
        "finish='Seen again'",
        {"finish": False},
    ),
    "two finishes": (
        "Start,Finish,Downtime_(h) 2024-01-01,2024-01-03,4",
        "finish='Finish'.*downtime='Downtime",
        {"downtime": "Downtime"},
    ),
    "downtime in no unit": (
        "Date,Downtime 2024-01-01,4",
        "downtime_unit=",
        {"downtime_unit": "h"},
    ),
    "downtime beside running hours": (
        "Running_hours,Downtime 40,4",
        "downtime='Downtime'",
        {"finish": False},
    ),
    "runs and not stops": (
        "start,end 0,9 10,19 20,29 30,39 40,49 50,59",
        "'end'",
        {"finish": False},
    ),
    "an end of observation": (
        "Unit,Date,End A,2020-01-01,2021-01-01 A,2020-03-01,2021-01-01 B,2020-02-01,2021-01-01",
        "finish='End'",
        {"finish": False},
    ),
    "day numbers": ("Start 45000 45100", "dates=True", {"dates": True}),
    "a finish before its start": ("start,finish 5,4 8,9", "row 2.*finish=False", {"finish": False}),
    "an alarm that stayed on": (STUCK, "row 2 joins 11 stops.*finish=False", {"finish": False}),
    "two alarms that stayed on": (f"{STUCK} 6,400", "and 1 more row", {"finish": False}),
    "status": (
        "day,event,status 1,pm,Done 2,pm,Cancelled",
        "'status' has .*where={'status': \\['Done'\\]}",
        {"where": {"status": "*"}},
    ),
    "status and no event": ("day,status 1,Done 2,Open", "where=", {"where": {"status": "Done"}}),
    "status by its words": (
        "day,event,x 1,pm,Closed 2,pm,Void",
        "'x' has",
        {"where": {"x": "Closed"}},
    ),
    "status that is mostly blank": (
        "day,event,status 1,pm, 2,pm,Cancelled",
        "'status' has",
        {"where": {"status": ""}},
    ),
    "the future": (
        f"date 2020-01-01 {SOON}",
        "after today in 1 row, first at row 3.*period=.*where",
        {"period": (None, "2021-01-01")},
    ),
}


@pytest.mark.parametrize("case", ASKED)
def test_a_guess_is_a_warning_and_a_question_until_it_is_settled(case):
    text, message, answer = ASKED[case]
    with pytest.warns(mf.MaintfastWarning, match=message) as caught:
        log = read(text)
    (question,) = log.questions
    assert [str(warning.message) for warning in caught] == [question]
    assert f"Question: {question}" in log.summary
    assert any(isinstance(part, Keyword) for part in question.parts)
    assert read(text, **answer).questions == ()


@pytest.mark.parametrize(
    "text",
    [
        "Asset,Date,Type A,2024-01-01,pm A,2024-02-01,failure",
        "Asset,Start,Finish,Type A,2024-01-01,2024-01-02,pm A,2024-02-01,2024-02-03,failure",
        "unit,time A,9 B,1 A,2 B,7",
        "time,cost,note 1,50,leak 2,50,leak 3,70,noise",
        "day,event,status 1,pm,Closed 2,pm,Completed",
        "Date,Due_date,Installed 2024-01-01,2024-03-01,2020-01-01 2024-02-01,2024-04-01,2020-01-01",
        "unit,day,make A,1,K A,2,K A,3,K B,4,L B,5,L B,6,L",
        STUCK.removesuffix(" 110,111"),
    ],
)
def test_a_file_that_leaves_nothing_to_guess_raises_no_question(text):
    assert read(text).questions == ()


@pytest.mark.parametrize("header", ["Date", "Work_date", "Reported"])
def test_hours_of_labour_do_not_displace_the_date(header):
    log = read(f"Hours,{header} 3,2024-01-01 1.5,2024-01-11 4,2024-01-21 2,2024-01-31")
    assert (log.times.tolist(), log.time_unit) == ([10, 20, 30], "days")


def test_hours_that_rise_with_every_date_stay_the_clock():
    rows = " ".join(f"2024-0{month}-01,{700 * month}" for month in range(1, 8))
    assert read(f"Failure_date,Hours {rows}").exposure == 4900


def test_a_unit_of_measure_names_no_unit():
    assert read("Unit,Equipment,Day H,P1,1 EA,P2,2 KM,P1,3").units == ("P1", "P2")
    assert read("Unit,Pump,Day H,P1,1 H,P2,2").units == ("P1", "P2")
    assert read("Unit,Day L,1 M,2").units == ("L", "M")


def test_a_slight_fall_is_no_turn_of_the_meter():
    with pytest.warns(mf.MaintfastWarning, match="falls only a little.*row 3.*drop_falling=True"):
        read("km 500 490 800", meter="km", rollover=10_000)


def test_groups_that_one_row_per_unit_cannot_tell_are_a_question():
    with pytest.warns(mf.MaintfastWarning, match="by_kind='component' or by_kind='class'"):
        log = read("unit,day,of A,1,x B,2,y", by="of")
    assert log.groups["x"].questions == log.questions
    assert read("unit,day,class A,1,x B,2,y", by="class").groups["x"].units == ("A",)
    assert read("unit,day,mode A,1,x B,2,y", by="mode").groups["x"].units == ("A", "B")


def test_failures_that_go_on_past_today_are_shifted_dates_and_not_plans():
    days = pd.Timestamp.now().normalize() + pd.to_timedelta(np.arange(-300, 300, 10), "D")
    table = pd.DataFrame({"date": days, "event": "failure"})
    assert "Failures go on as before" in mf.read_log(table).summary
    with pytest.warns(mf.MaintfastWarning, match="after today"):
        mf.read_log(table.assign(event=np.where(days > pd.Timestamp.now(), "pm", "failure")))


def test_a_rare_status_and_many_ids_are_seen_in_a_long_file():
    rows = [f"{i + 1},pm,L{i * 7919 % 9000},Done" for i in range(30_000)]
    rows[20_001] = rows[20_001].replace("Done", "Cancelled")
    with pytest.warns(mf.MaintfastWarning) as caught:
        mf.read_log(io.StringIO("\n".join(["day,event,lift,status", *rows])))
    assert ["unit='lift'" in str(x.message) for x in caught] == [True, False]
    assert "'Cancelled'" in str(caught[1].message)
