"""Valid text, numbers and dates are read, and read as Python's own parsers read them."""

import csv
import datetime
import io
import zoneinfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maintfast as mf
from maintfast.records import _kernel, read_table
from tests.records import saving

WORDS = ["seal", "new", "2", "12.5", "M8", "2024-01-31", '3"', "Parts used:", "ok"]


def column(cells, header="x", **options):
    file = saving.delimited({"Log": [[header, "Remark"], *([cell, "a"] for cell in cells)]})
    return read_table(file, **options)[header]


def test_remarks_of_several_lines_are_read_and_swallowed_rows_are_refused():
    rng = np.random.default_rng(3)

    def remark():
        lines = (
            ", ".join(rng.choice(WORDS, rng.integers(1, 5))) for _ in range(rng.integers(1, 4))
        )
        return "\n".join(lines)

    for _ in range(40):
        header = rng.permutation(["Unit", "Hours", "Note"]).tolist()
        rows = [
            {"Unit": f"P{rng.integers(20)}", "Hours": 100 * i, "Note": remark()}
            for i in range(1, rng.integers(4, 9))
        ]
        cells = [header, *([row[name] for name in header] for row in rows)]
        assert mf.read_log(saving.delimited({"Log": cells}), gaps=False).failures == len(rows)
        first, last = sorted(rng.choice(len(rows), 2, replace=False))
        for i, row in enumerate(rows):
            row["Note"] = {first: '"big leak', last: 'pipe of 3"'}.get(i, "ok")
        lines = [header, *([str(row[name]) for name in header] for row in rows)]
        with pytest.raises(ValueError, match=f"row {first + 2} opens a quote"):
            mf.read_log(io.StringIO("\n".join(map(",".join, lines))))


def test_a_remark_that_lists_parts_is_no_row():
    text = 'Unit,Hours,Note\nP1,100,"Parts used:\nseal, 2, new"\nP1,250,ok\n'
    assert mf.read_log(io.StringIO(text)).times.tolist() == [100, 250]
    log = mf.read_log(io.StringIO(text.replace(", ", ",")))
    assert log.times.tolist() == [100, 250]
    assert "Row 2 has a quoted cell of several lines" in log.summary


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*'a1 ,,"\né', "\r\n"]), max_size=30).map("".join))
def test_text_is_split_as_the_csv_module_splits_it(text):
    data = f"{text}\n".encode()
    found = _kernel.split(data, 0, ",", width=2, lines=data.count(b"\n"))
    # A last row shows whether the module ended within a quote.
    *rows, last = csv.reader(io.StringIO(f"{text}\nend"), skipinitialspace=True)
    assert found.open_quote == (last != ["end"])
    for i, cells in enumerate(found.columns):
        assert cells.strings() == [[*row, "", ""][i] for row in rows]
    assert found.surplus.strings() == [" ".join(row[2:]) for row in rows]


@pytest.mark.parametrize("spec", ["", ".0f", ".3f", ",.2f", ".6e", ".17g", ".25f"])
def test_numbers_are_rounded_as_python_rounds_them(spec):
    rng = np.random.default_rng(4)
    values = rng.standard_normal(2000) * 10.0 ** rng.integers(-8, 14, 2000)
    texts = [format(value, spec) for value in values.tolist()]
    expected = [float(text.replace(",", "")) for text in texts]
    for marks in (".,", ",.", ". ", ",'", ",\u202f"):
        spelled = [text.translate(str.maketrans(".,", marks)) for text in texts]
        assert column(spelled, numbers=["x"]).tolist() == expected


@pytest.mark.parametrize("text", ["1,23,4", "12 34", "1.2.3", "e5", "1e", "--1", ".", "01,234.5"])
def test_what_only_looks_like_a_number_is_refused(text):
    with pytest.raises(ValueError, match="row 3.*not a number"):
        column(["5", text], numbers=["x"])


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%d %H:%M:%S.%f", "%d/%m/%Y %H:%M", "%m/%d/%Y  %I:%M:%S %p", "%d. %m. %Y %H.%M"),
        *("%A, %B %d, %Y", "%d-%b-%Y %I.%M.%S %p", "%d%b%Y:%H:%M:%S", "%Y%m%dT%H%M%S"),
        *("%Y-%m-%d %H:%M:%S", "%m.%d.%Y", "%Y-%m-%dT%H:%M:%S%z", "%d %b %Y %H:%M %z"),
    ],
)
def test_dates_are_read_as_strptime_reads_them(pattern):
    rng = np.random.default_rng(5)
    texts = []
    for micro, quarters in rng.integers([0, -48], [9e15, 57], (500, 2)).tolist():
        zone = datetime.timezone(datetime.timedelta(minutes=15 * quarters))
        date = datetime.datetime(1902, 1, 1, tzinfo=zone) + datetime.timedelta(microseconds=micro)
        texts.append(date.strftime(pattern))
    assert column(texts).tolist() == [datetime.datetime.strptime(text, pattern) for text in texts]


@pytest.mark.parametrize(
    "text", ["1. Mär. 2024", "1 mars 2024", "01-MRT-24", "29.02.2024 24:00:00", "March 1st, 2024"]
)
def test_other_spellings_of_a_day(text):
    assert column([text]).tolist() == [pd.Timestamp("2024-03-01")]


def test_the_header_or_other_dates_settle_the_order():
    assert column(["01/02/03"], "On (mm/dd/yy)").tolist() == [pd.Timestamp("2003-01-02")]
    table = read_table(io.StringIO("Start,Finish\n01/02/2024,13/02/2024\n"))
    assert table["Start"].tolist() == [pd.Timestamp("2024-02-01")]
    with pytest.raises(ValueError, match="column 'A'.*dayfirst="):
        read_table(io.StringIO("A,B,C\n01/02/2024,13/02/2024,02/13/2024\n"))


@pytest.mark.parametrize(
    "kind",
    [pa.date32(), pa.date64(), pa.timestamp("s"), pa.timestamp("ns", "Asia/Tokyo"), pa.string()],
)
def test_dates_of_any_arrow_type_are_read(kind):
    days = pa.array([datetime.date(2024, 1, 1), datetime.date(2024, 3, 1)]).cast(kind)
    for table in (
        pd.DataFrame({"Date": pd.array(days, dtype=pd.ArrowDtype(kind))}),
        pa.table({"Date": days}),
    ):
        assert mf.read_log(table).times.tolist() == [60]


@pytest.mark.parametrize("form", [pd.Series, lambda dates: pd.Series(dates, dtype=object)])
@pytest.mark.parametrize("name", ["Europe/Berlin", "America/New_York", "Australia/Sydney"])
def test_an_end_is_on_the_clock_of_the_dates(form, name):
    rng, zone = np.random.default_rng(6), zoneinfo.ZoneInfo(name)
    for _ in range(5):
        days = np.cumsum(rng.integers(1, 200, 3)).tolist()
        new = datetime.datetime(2020, 1, 1, 12, tzinfo=zone)
        start, failure, end = (new + datetime.timedelta(day) for day in days)
        frame = pd.DataFrame({"Date": form([start, failure]), "Event": ["start", "failure"]})
        log = mf.read_log(frame, end=f"{end:%Y-%m-%d %H:%M}", time_unit="hours")
        assert log.exposure == (end.timestamp() - start.timestamp()) / 3600


def test_with_only_offsets_an_end_takes_that_of_the_nearest_date():
    text = "Date,Event\n2024-07-01T00:00+02:00,start\n2024-12-01T00:00+01:00,failure\n"
    log = mf.read_log(io.StringIO(text), end="2024-12-01", time_unit="hours")
    assert log.exposure == 153 * 24 + 1
