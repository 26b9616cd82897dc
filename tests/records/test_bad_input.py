"""Any input gives a sound log or a ValueError or TypeError, and every size has a limit."""

import contextlib
import datetime
import io
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maintfast as mf
from maintfast.records import Log, _events, _files, _table, _text, read_table
from tests.support import assert_ctrl_c_stops

pytestmark = pytest.mark.filterwarnings("ignore::maintfast.MaintfastWarning")

BAD = [
    *(math.nan, math.inf, -math.inf, -1, 0, 1e308, 10**400, 1j, True, None, "", "x", b"x"),
    *([], [math.nan], [[1], [1, 2]], {}, {1: 2}, object(), np.array([1, 2]), pd.NA, pd.NaT),
    *(datetime.date.max, np.timedelta64(1, "D"), range(10**18)),
]
SHARED = ["sheet", "encoding", "separator", "header_row", "decimal", "dayfirst"]
OWN = ["unit", "time", "event", "labels", "time_unit", "gaps", "start", "end", "units", "dates"]
PIECES = [
    *("unit", "time", "event", "date", "failure", "pm", "end", "start", "total", "h", "1", "0"),
    *("2.5", "1,200", "-3", "1e999", "nan", "2024-01-31", "01/02/03", " ", '"', "\x00", "é"),
    *(",", ",", ";", "\t", "\n", "\n", "\r"),
]


def check(table, **options):
    with contextlib.suppress(ValueError, TypeError):
        log = mf.read_log(table, **options)
        assert np.isfinite([*log.times, log.exposure]).all()
        assert log.end.min() >= 0


@pytest.mark.parametrize("name", SHARED + OWN)
@pytest.mark.parametrize("time", ["4", "2024-01-31"])
def test_a_bad_option_of_read_log_is_refused_or_harmless(name, time):
    for value in BAD:
        check(io.BytesIO(f"unit,time,event\nA,{time},failure".encode()), **{name: value})


@pytest.mark.parametrize("name", [*SHARED, "numbers"])
def test_a_bad_option_of_read_table_is_refused_or_harmless(name):
    for value in BAD:
        with contextlib.suppress(ValueError, TypeError):
            assert read_table(io.BytesIO(b"time\n4"), **{name: value})["time"].tolist() == [4]


def test_what_is_no_table_is_refused():
    for value in BAD:
        with pytest.raises((TypeError, FileNotFoundError)):
            mf.read_log(value)


@pytest.mark.parametrize("column", ["unit", "time", "event"])
def test_a_bad_cell_of_a_frame_is_refused_or_harmless(column):
    for value in BAD:
        frame = pd.DataFrame({"unit": "A", "time": [1, 2], "event": "pm"}, dtype=object)
        frame[column] = pd.Series([frame[column][0], value], dtype=object)
        check(frame)


@pytest.mark.parametrize("name", ["units", "offsets", "times", "failed", "entry", "end", "notes"])
def test_a_bad_field_of_a_log_is_refused(name):
    good = {"units": ["A"], "offsets": [0, 1], "times": [1], "failed": [True], "entry": [0]}
    for value in BAD[:-1]:
        if not (name == "notes" and isinstance(value, list | dict) and not value):
            with pytest.raises((ValueError, TypeError)):
                Log(**good | {"end": [2], name: value})


@settings(max_examples=200)
@given(st.sampled_from(["", "time\n", "unit,time,event\n"]), st.lists(st.sampled_from(PIECES)))
def test_any_text_is_read_or_refused(header, pieces):
    data = (header + "".join(pieces)).encode("cp1252")
    check(io.BytesIO(data))
    with contextlib.suppress(ValueError):
        assert len(read_table(io.BytesIO(data))) > 0


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\3\4 cut short", "cannot be read as an Excel workbook"),
        (b"PAR1 cut short", "cannot be read as Parquet"),
        (b"\xd0\xcf\x11\xe0", r"\.xls workbook"),
        (b"\x1f\x8b", "compressed"),
        (bytes(range(256)), "not text"),
    ],
    ids=range(5),
)
def test_a_file_of_another_kind_is_named(data, message):
    with pytest.raises(ValueError, match=message):
        read_table(io.BytesIO(data))


def test_an_address_is_not_a_path(tmp_path):
    (tmp_path / "log.csv").write_text("time\n4\n")
    with pytest.raises(ValueError, match="only local files"):
        mf.read_log((tmp_path / "log.csv").as_uri())


@pytest.mark.parametrize(
    ("module", "limit", "form"),
    [
        (_files, "MAX_BYTES", "to_csv"),
        (_text, "MAX_ROWS", "to_csv"),
        (_text, "MAX_CELLS", "to_csv"),
        (_files, "MAX_ROWS", "to_parquet"),
        (_files, "MAX_CELLS", "to_parquet"),
        (_files, "MAX_WORKBOOK_CELLS", "to_excel"),
        (_table, "MAX_ROWS", None),
        (_events, "MAX_LABELS", None),
    ],
)
def test_a_table_past_a_limit_is_refused(module, limit, form, monkeypatch):
    table = pd.DataFrame({"time": [1, 2, 3], "event": "pm"})
    if form:
        getattr(table, form)(table := io.BytesIO())
        table.seek(0)
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(ValueError, match="at most 2 "):
        mf.read_log(table, labels=dict.fromkeys("abc", "pm"))


def test_too_many_columns_are_refused():
    with pytest.raises(ValueError, match="at most 2,000 columns"):
        read_table(io.StringIO("time" + ",x" * 2000 + "\n1\n"))


def test_ctrl_c_stops_a_long_read():
    days = pd.DataFrame(
        {"date": [f"{day % 28 + 1} Jan 2024 1:00:00.{day}" for day in range(400_000)]}
    )
    assert_ctrl_c_stops(lambda: [mf.read_log(days) for _ in range(20)])
