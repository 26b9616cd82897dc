"""A cell is read as its owner sees it, or refused by name, in every form of file."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

import maintfast as mf
from maintfast.records import read_table
from tests.records import saving
from tests.records.saving import ERRORS, FILES, WITH_MERGES, WORKBOOKS, xlsx

SHEET = "xl/worksheets/sheet1.xml"


def hours(length):
    return datetime.timedelta(hours=length)


def parts(file):
    return mf.opportunistic.Problem.from_table(file, setup_cost=1, horizon=100).parts


def synthetic_rows(rng):
    """Failures of a few units, at times in quarters of an hour."""
    return [
        [f"P{unit}", float(time)]
        for unit in range(rng.integers(1, 5))
        for time in np.cumsum(rng.integers(1, 200, rng.integers(2, 6))) / 4
    ]


@pytest.mark.parametrize("save", WITH_MERGES)
def test_merged_units_and_durations_read_as_they_look(save):
    rng = np.random.default_rng(16)
    for _ in range(8):
        rows = synthetic_rows(rng)
        expected = mf.read_log(pd.DataFrame(rows, columns=["Unit", "Hours"]))
        cells, merges = [["Failures", None], ["Unit", "Hours"]], [(0, 0, 0, 1)]
        for unit in expected.units:
            times, merged = [time for name, time in rows if name == unit], rng.random() < 0.7
            merges += [(len(cells), 0, len(cells) + len(times) - 1, 0)] * merged
            for i, time in enumerate(times):
                clock = time < 24 and rng.random() < 0.5
                cell = (datetime.datetime.min + hours(time)).time() if clock else hours(time)
                cells.append([None if merged and i else unit, cell])
        log = mf.read_log(save({"Log": cells}, merges))
        assert (log.units, log.time_unit) == (expected.units, "hours")
        assert log.times == pytest.approx(expected.times, rel=1e-12)


@pytest.mark.parametrize("save", FILES)
def test_a_cell_with_no_value_is_named_wherever_it_is(save):
    rng = np.random.default_rng(17)
    spoilers = [*ERRORS, "=1+2", "=1+2", "=1+2"] if save in WORKBOOKS else ERRORS
    for spoiler in spoilers:
        rows = [["Unit", "Hours"], *synthetic_rows(rng)]
        i, j = rng.integers(1, len(rows)), rng.integers(2)
        rows[i][j] = spoiler
        cause = f"row {i + 1}, column '{rows[0][j]}'.*{'formula' if '=' in spoiler else 'error'}"
        with pytest.raises(ValueError, match=cause) as caught:
            mf.read_log(save({"Log": rows}))
        assert (caught.value.row, caught.value.column) == (i + 1, rows[0][j])
        with pytest.warns(mf.MaintfastWarning, match=cause):
            table = read_table(save({"Log": rows}))
        assert np.argwhere(table.isna()).tolist() == [[i - 1, j]]


@pytest.mark.parametrize("save", WORKBOOKS)
def test_a_formula_with_no_value_is_neither_an_empty_row_nor_a_default(save):
    with pytest.raises(ValueError, match="row 3.*formula"):
        mf.read_log(save({"Log": [["Hours"], [100], ["=A2+150"], [400]]}))
    with pytest.raises(ValueError, match="row 2, column 'Age'.*formula"):
        parts(save({"Parts": [["Part", "Life", "Cost", "Age"], ["disc", 40, 9, "=10+20"]]}))


@pytest.mark.parametrize("save", FILES)
@pytest.mark.parametrize("column", [0, 3])
def test_an_error_is_no_name_or_age_of_a_part(save, column):
    rows = [["Part", "Life", "Cost", "Age"], ["disc", 40, 9, 3]]
    rows[1][column] = "#N/A"
    with pytest.raises(ValueError, match=f"row 2, column '{rows[0][column]}': '#N/A'"):
        parts(save({"Parts": rows}))


@pytest.mark.parametrize("error", ["#REF!", "#NV", "#WERT!", "#¡VALOR!", "Err:502", "#####"])
def test_errors_are_known_in_other_languages_and_in_frames(error):
    with pytest.raises(ValueError, match="row 1, column 'Unit'.*error"):
        mf.read_log(pd.DataFrame({"Unit": ["P1", error], "Hours": [1, 2]}))


def test_names_that_only_look_like_errors_or_formulas_stay():
    rows = 'Unit,Hours\n#1,1\n#A,1\n=A1+P2,1\n="007",1\n'
    assert set(mf.read_log(io.StringIO(rows)).units) == {"#1", "#A", "=A1+P2", "007"}


def test_a_saved_value_of_a_formula_is_read_unless_it_is_a_placeholder():
    def with_values(first, second):
        rows = [["Part", "Life", "Cost", "Age"], ["disc", 40, 9, "=1"], ["seal", 40, 9, "=2"]]
        changes = [("><f>1</f><v />", first.format("<f>1</f>")), ("><f>2</f><v />", second)]
        return saving.edited(xlsx({"Parts": rows}), SHEET, *changes)

    zero = "><f>2</f><v>0</v>"
    assert [part.age for part in parts(with_values(">{}<v>30</v>", zero))] == [30, 0]
    no_text = with_values(">{}<v>30</v>", ' t="str"><f>""</f><v></v>')
    assert [part.age for part in parts(no_text)] == [30, 0]
    with pytest.raises(ValueError, match="row 2.*formula"):
        parts(with_values(">{}<v>0</v>", zero))


@pytest.mark.parametrize("save", WORKBOOKS)
def test_cells_with_no_value_do_no_harm_where_they_are_not_used(save):
    rows = [["Unit", "Hours", "Remark"], ["P1", 5, "#N/A"], ["P1", 9, "=1+2"], ["Total", "=1+1"]]
    with pytest.warns(mf.MaintfastWarning, match="row 4, which gives totals"):
        assert mf.read_log(save({"Log": rows})).times.tolist() == [5, 9]


@pytest.mark.parametrize("save", WITH_MERGES)
def test_a_merged_age_holds_for_each_part(save):
    rows = [["Part", "Life", "Cost", "Age"], ["disc", 40, 9, 30], ["seal", 50, 2, None]]
    assert [part.age for part in parts(save({"Parts": rows}, [(1, 3, 2, 3)]))] == [30, 30]


@pytest.mark.parametrize("save", WITH_MERGES)
def test_rows_that_are_merged_in_all_columns_are_one_record(save):
    rows = [["Unit", "Hours"], [None, None], ["P1", 5], [None, None], ["P1", 9], [None, None]]
    merges = [(i, j, i + 1, j) for i in (0, 2, 4) for j in (0, 1)]
    assert read_table(save({"Log": rows}, merges)).index.tolist() == [3, 5]


@pytest.mark.parametrize("save", FILES)
@pytest.mark.parametrize("first", [hours(10.5), datetime.time(10, 30)])
def test_durations_are_counted_in_the_unit_of_the_header_or_in_hours(save, first):
    for header, unit in (("Hours", None), ("Hours", "hours"), ("Age", None), ("Age", "days")):
        log = mf.read_log(save({"Log": [[header], [first], [hours(250)]]}), time_unit=unit)
        assert log.time_unit == (unit or "hours")
        assert log.times * (24 if unit == "days" else 1) == pytest.approx([10.5, 250])


def test_a_time_of_day_or_a_bare_number_is_no_duration():
    with pytest.raises(ValueError, match="row 2, column 'Time'.*time of day"):
        mf.read_log(io.StringIO("Date,Time\n2024-01-01,10:30\n2024-02-01,9:00"), time="Time")
    with pytest.raises(ValueError, match="time of day.*time_unit="):
        mf.read_log(io.StringIO("Time\n9:00\n10:30"))
    with pytest.raises(ValueError, match="row 4.*'300' is not a duration"):
        mf.read_log(io.StringIO("Hours\n10:30\n250:00\n300"))


@pytest.mark.parametrize("save", WORKBOOKS)
@pytest.mark.parametrize(("year", "day"), [(1900, 45292), (1904, 43830)])
def test_day_numbers_count_from_the_start_of_the_workbooks_calendar(save, year, day):
    for start in (day, datetime.datetime(2024, 1, 1)):
        later = start + (30 if start == day else hours(30 * 24))
        file = save({"Log": [["Date", "Event"], [start, "start"], [later, "failure"]]}, (), year)
        log = mf.read_log(file, end="2024-03-01")
        assert (log.times.tolist(), log.exposure) == ([30], 60)


@pytest.mark.parametrize("save", FILES)
def test_a_line_break_after_a_name_makes_no_other_unit(save):
    rows = [["Unit", "Hours"], ["P1", 1], ["P1_x000D_\n", 2]]
    assert mf.read_log(save({"Log": rows})).units == ("P1",)
