"""Workbooks, web pages, archives and tables in memory read as the plain file does."""

import contextlib
import datetime
import gzip
import io
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

import maintfast as mf
from maintfast.records import read_table
from maintfast.records._table import load, sheet_names
from tests.records import saving
from tests.records.saving import WITH_MERGES, WORKBOOKS, zipped

COLUMNS = {
    "Unit": ["Pümp <1>", "Pümp <1>", "P2", "P2"],
    "Date": [datetime.datetime(2024, month, 3, 4, 30) for month in (1, 5, 2, 9)],
    "Event": ["start", "failure", "start", "pm"],
}
ROWS = [list(COLUMNS), *map(list, zip(*COLUMNS.values(), strict=True))]
TEXT = saving.delimited({"Log": ROWS}).getvalue()


def assert_plain(table, **options):
    log = mf.read_log(table, **options)
    assert log.units == ("P2", "Pümp <1>")
    assert log.times.tolist() == [213, 121]
    assert log.failed.tolist() == [False, True]


@pytest.mark.parametrize("save", saving.FILES)
@pytest.mark.parametrize(
    "pack",
    [
        io.BytesIO,
        lambda data: io.BytesIO(gzip.compress(data)),
        lambda data: zipped({"a/": "", "a/log": data, "__MACOSX/a/._log": "x"}),
        lambda data: zipped({"log.xls": data, "readme.txt": "x"}),
    ],
)
def test_a_file_reads_alike_in_any_form_and_any_archive(save, pack):
    assert_plain(pack(save({"Log": [["Pumps"], [], *ROWS]}).getvalue()))


def test_dicts_and_arrow_streams_read_alike():
    table = pa.table(COLUMNS)
    coded = table.set_column(0, "Unit", table["Unit"].dictionary_encode())
    arrays = {name: np.array(cells) for name, cells in COLUMNS.items()}
    mixed = {"Unit": table["Unit"], "Date": pd.Series(COLUMNS["Date"], index=[9, 8, 7, 6])}
    for source in (COLUMNS, arrays, COLUMNS | mixed, table, coded, table.to_reader(1)):
        assert_plain(source)
    assert mf.read_log({"Hours": range(1, 4), "Event": "pm"}).pms == 3


def test_polars_reads_alike():
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame(COLUMNS)
    assert_plain(frame)
    assert_plain(frame.cast({"Unit": pl.Categorical, "Event": pl.Enum(["start", "failure", "pm"])}))
    assert_plain(frame.cast({"Date": pl.Date}))
    assert_plain(frame.to_dict())


def test_duckdb_reads_alike():
    duckdb = pytest.importorskip("duckdb")
    with duckdb.connect() as database:
        assert_plain(database.from_arrow(pa.table(COLUMNS)))
        assert mf.read_log(database.sql("select 1.5::decimal(4, 1) as hours")).exposure == 1.5


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ({"Unit": ["A"], "Hours": [1, 2]}, ValueError, "'Hours' has 2 cells, but 'Unit' has 1"),
        ({"Hours": {1, 2}}, TypeError, "'Hours'.*list of cells"),
        ({"Hours": np.ones((2, 2))}, TypeError, "'Hours'.*list of cells"),
        ({"Hours": []}, ValueError, "no rows"),
        (pa.chunked_array([[1]]), ValueError, "cannot be read as a table"),
        (zipped({"a.csv": TEXT, "b.csv": TEXT}), ValueError, "one table.*'a.csv', 'b.csv'"),
        (zipped({"a.gz": gzip.compress(TEXT)}), ValueError, "archive within an archive"),
        (io.BytesIO(gzip.compress(TEXT)[:-9]), ValueError, "cannot be read as a compressed"),
        (io.BytesIO(b"<html><p>Please log in"), ValueError, "web page with no table"),
        (io.BytesIO(b"<table><tr><td>Hours<tr><td>12"), ValueError, "cut short"),
    ],
)
def test_what_is_no_single_table_is_refused(source, error, message):
    with pytest.raises(error, match=message):
        read_table(source)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_web_page_as_systems_export_it(encoding):
    page = f"""<html xmlns:x="urn:x"><meta content="text/html; charset={encoding}">
    <!--[if mso]><xml><table><tr><td>x</td></tr></table></xml><![endif]-->
    <script>document.write("<table><tr><td>1</td></tr></table>")</script>
    <table><tr><td>Report</td></tr><tr><td>
      <TABLE title="a > b"><THEAD><TR><TH>Unit<TH>Running<br>hours
      <TR><TD><b>Насос</b>&nbsp;&#49;<TD>1&nbsp;200,5<TR><TD>A &amp; B<TD>7</TABLE>
    </td></tr></table>"""
    table = read_table(io.BytesIO(page.encode(encoding)))
    assert table.to_dict("list") == {"Unit": ["Насос 1", "A & B"], "Running hours": [1200.5, 7]}


def test_an_ods_with_repeats_notes_and_errors_as_libreoffice_saves_it():
    rows = """<table:table-row table:number-rows-repeated="2"><table:table-cell
      table:number-columns-repeated="2" office:value-type="float" office:value="4">
      <office:annotation><text:p>#REF!</text:p></office:annotation><text:p>4</text:p>
      </table:table-cell><table:table-cell table:number-columns-repeated="16382"/></table:table-row>
    <table:table-row><table:table-cell table:formula="of:=&quot;&quot;"><text:p/></table:table-cell>
      <table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value=""
      calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell></table:table-row>
    <table:table-row table:number-rows-repeated="1048572">
      <table:table-cell table:number-columns-repeated="16384"/></table:table-row></table:table>"""
    file = saving.edited(saving.ods({"Log": [["a", "b"]]}), "content.xml", ("</table:table>", rows))
    with pytest.warns(mf.MaintfastWarning, match="row 4, column 'b': '#DIV/0!'"):
        table = read_table(file)
    assert table.fillna(0).to_numpy().tolist() == [[4, 4], [4, 4], [0, 0]]


def test_an_xls_with_long_texts_in_many_sectors():
    rows = [["Remark", "Hours"], *([f"{i} " + "aж"[i % 2] * 3 * i, i] for i in range(1, 400))]
    assert read_table(saving.xls({"Log": rows})).to_numpy().tolist() == rows[1:]


SHEETS = {
    "About": [["Read me"]],
    "Mixer": [["Mixer 1"], [], ["Hours", "Event"], [0, "start"], [5, "failure"], [9, "failure"]],
    "Spare": [["Hours", "Event"]],
    "Press": [["EVENT", "hours ", "By"], ["start", 0, "a"], ["failure", 7, "a"], ["pm", 8, "a"]],
}


@pytest.mark.parametrize("save", WORKBOOKS)
def test_all_sheets_are_stacked_by_header(save):
    table = read_table(save(SHEETS), sheet="*")
    assert table.index.tolist()[2:4] == [("Mixer", 6), ("Press", 2)]
    assert table["Hours"].tolist() == [0, 5, 9, 0, 7, 8]
    assert table["By"].isna().tolist() == [True] * 3 + [False] * 3
    assert all(name in " ".join(table.attrs["notes"]) for name in ("'About'", "'Spare'", "'By'"))
    assert load(save(SHEETS), sheet="*").sheets.head(4) == ["Mixer"] * 3 + ["Press"]
    assert sheet_names(file := save(SHEETS)) == list(SHEETS)
    assert read_table(file, sheet=3).shape == (3, 3)


@pytest.mark.parametrize("save", WITH_MERGES)
def test_an_error_among_stacked_sheets_names_its_sheet(save):
    sheets = {"A": [["Hours"], [1]], "B": [["Hours"], [2], ["x"]]}
    with pytest.raises(ValueError, match="sheet '(B|Table 2)', row 3, column 'Hours'") as caught:
        read_table(save(sheets), sheet="*", numbers=["Hours"])
    assert caught.value.row == 3


def test_a_sheet_that_is_left_out_is_named():
    sheets = {"A": [["Unit", "Hours"], ["P", 1]], "B": [["Asset", "Date"], ["P", 45000]]}
    with pytest.warns(mf.MaintfastWarning, match="sheet 'B', which has other columns"):
        read_table(saving.xlsx(sheets), sheet="*")
    book = openpyxl.load_workbook(saving.xlsx(sheets))
    book["B"].sheet_state = "hidden"
    book.save(file := io.BytesIO())
    assert "hidden: 'B'" in read_table(io.BytesIO(file.getvalue()), sheet="*").attrs["notes"][0]


@pytest.mark.filterwarnings("ignore::maintfast.MaintfastWarning")
@pytest.mark.parametrize("save", WITH_MERGES)
def test_a_damaged_file_is_read_or_refused(save):
    rng, data = np.random.default_rng(7), save({"Log": ROWS}).getvalue()
    for _ in range(60):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[rng.integers(damaged.size, size=3)] = rng.integers(256, size=3)
        with contextlib.suppress(ValueError):
            assert len(read_table(io.BytesIO(damaged.tobytes()))) > 0


def test_text_needs_no_extra():
    program = (
        "import io, sys; sys.modules.update(pyarrow=None, python_calamine=None); import maintfast;"
        "print(maintfast.read_log(io.StringIO('Unit,Date\\nP,13/01/2024\\nP,1/2/2024')).exposure)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.strip() == "19.0", done.stderr
