"""A file as people save it reads as the clean one, or gives an error that says what is open."""

import datetime
import io
import sys

import openpyxl
import pandas as pd
import pytest

import maintfast as mf
from maintfast.records import Log, read_table

CLEAN = "unit,hours,event\nPümp 1,1200.5,failure\nPümp 1,13400,pm\nP2,950,failure\nP2,15000,end\n"
HEADER, *BODY = CLEAN.splitlines()
EXPECTED = Log(
    units=["P2", "Pümp 1"],
    offsets=[0, 1, 3],
    times=[950, 1200.5, 13400],
    failed=[True, True, False],
    entry=[0, 0],
    end=[15000, 13400],
    time_unit="hours",
)
SEMICOLONS = CLEAN.replace(",", ";")
FORMS = {
    "carriage returns": CLEAN.replace("\n", "\r"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "grouping points": SEMICOLONS.replace("1200.5", "1.200,5").replace("13400", "13.400"),
    "grouping spaces": SEMICOLONS.replace("1200.5", "1\u00a0200,5"),
    "grouping commas": CLEAN.replace("1200.5", '"1,200.5"').replace("13400", '"13,400"'),
    "units in cells": CLEAN.replace("950", "950 h").replace("13400", "13400hrs"),
    "exponents and wide digits": CLEAN.replace("13400", "1.34E+04").replace("950", "９５０"),
    "title": "Pumps, north site\n\n" + CLEAN,
    "padded details": "Unit:,all,\nExported,2024-01-31,\n,,\n" + CLEAN,
    "group names": "Which,When,What\n" + CLEAN,
    "row of units": "\n".join([HEADER, ",[h],", *BODY]),
    "row of dashes": "\n".join([HEADER, ",-,", *BODY]),
    "empty rows": "\n\n" + CLEAN.replace("pm\n", "pm\n\n  \n,,\n") + ",,\n\n",
    "repeated header": "\n".join([HEADER, *BODY[:2], HEADER, *BODY[2:]]),
    "stray spaces": CLEAN.replace(",", " , ").replace("Pümp 1", "Pümp\u00a0 1", 1),
    "letter case": CLEAN.replace(HEADER, HEADER.upper()).replace("P2,950,f", "p2,950,F"),
    "accent apart": CLEAN.replace("ü", "u\u0308", 1),
    "unsorted": "\n".join([HEADER, *BODY[::-1]]),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in the body": HEADER + "\n" + ",,\n".join(BODY),
    "quoted": '"' + CLEAN.rstrip().replace(",", '","').replace("\n", '"\n"') + '"',
    "remark on two lines": CLEAN.replace("event", "event,note").replace(",pm", ',pm,"a, b\nc"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_text_reads_as_the_clean_file(form):
    assert mf.read_log(io.BytesIO(FORMS[form].encode())) == EXPECTED


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"]
)
def test_an_encoding_is_found(encoding, tmp_path):
    (tmp_path / "log.CSV").write_bytes(CLEAN.encode(encoding))
    assert mf.read_log(tmp_path / "log.CSV") == EXPECTED


@pytest.mark.parametrize(
    ("name", "page"), [("Насос", "cp1251"), ("一号水泵", "gbk"), ("ポンプ", "cp932")]
)
def test_another_code_page_is_asked_for_unless_a_given_name_shows_it(name, page):
    data = f"unit,time\n{name},5\n".encode(page)
    with pytest.raises(ValueError, match="row 2, column 'unit'.*encoding="):
        mf.read_log(io.BytesIO(data))
    assert mf.read_log(io.BytesIO(data), encoding=page).units == (name,)
    data = f"{name},time\n{name},5\n".encode(page)
    assert mf.read_log(io.BytesIO(data), unit=name).units == (name,)


def test_a_row_of_totals_is_left_out_with_a_warning():
    with pytest.warns(mf.MaintfastWarning, match="row 6, which gives totals"):
        assert mf.read_log(io.StringIO(CLEAN + "Total,30550.5,\n")) == EXPECTED


def test_one_column_of_decimal_commas_is_not_split():
    assert mf.read_log(io.StringIO("x\n0,7\n3,75\n")).times.tolist() == [0.7, 3.75]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(file)
    return io.BytesIO(file.getvalue())


def test_frames_workbooks_and_parquet_read_as_the_clean_file():
    frame = pd.read_csv(io.StringIO(CLEAN))
    rows = [["Pumps"], [], list(frame), *frame.to_numpy().tolist()]
    rows[3][1] = "1200,5"
    for table in (
        frame,
        frame.set_index("unit"),
        frame.astype("category"),
        frame.convert_dtypes(),
        frame.assign(hours=pd.to_timedelta(frame["hours"], "h")),
        io.BytesIO(frame.to_parquet()),
        workbook(About=[["Read me"]], Log=rows),
    ):
        assert mf.read_log(table, time_unit="hours") == EXPECTED


def test_two_likely_sheets_need_a_choice():
    sheets = {"North": [["time"], [1]], "South": [["time"], [2]]}
    with pytest.raises(ValueError, match="'North', 'South'. Pass sheet="):
        mf.read_log(workbook(**sheets))
    assert mf.read_log(workbook(**sheets), sheet="south").times.tolist() == [2]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    with pytest.raises(ValueError, match="row 3.*may have swapped"):
        mf.read_log(workbook(Log=[["date"], [datetime.date(2024, 1, 2)], ["25/02/2024"]]))


@pytest.mark.parametrize(
    ("module", "start"), [("python_calamine", b"PK\3\4"), ("pyarrow.parquet", b"PAR1")]
)
def test_a_missing_extra_is_named(module, start, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match="'files' extra"):
        read_table(io.BytesIO(start))


DAYS = [
    datetime.datetime(2023, 2, 1),
    datetime.datetime(2023, 12, 25),
    datetime.datetime(2024, 3, 4),
]


@pytest.mark.parametrize(
    "spell",
    [
        *(
            f"{{:{pattern}}}".format
            for pattern in (
                *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y"),
                *("%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y", "%Y%m%d", "%m/%d/%Y %I:%M %p"),
                *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.%f"),
            )
        ),
        lambda day: (day - datetime.datetime(1899, 12, 30)).days,
        lambda day: f"{day:%Y}年{day:%m}月{day:%d}日",  # strftime on Windows cannot write these.
        lambda day: day.replace(tzinfo=datetime.UTC).timestamp(),
    ],
)
def test_a_spelling_of_dates_gives_the_same_days(spell):
    text = "date\n" + "".join(f'"{spell(day)}"\n' for day in DAYS)
    assert mf.read_log(io.StringIO(text), start="2023-01-01").times.tolist() == [31, 358, 428]


@pytest.mark.parametrize(
    ("cells", "option", "readings"),
    [
        ("01/02/2024 01/03/2024", "dayfirst", {True: [29], False: [1]}),
        ("01-02-24 01-03-24", "dayfirst", {True: [29], False: [1]}),
        ("1,200 13,400", "decimal", {".": [1200, 13400], ",": [1.2, 13.4]}),
        ("1.200 13.400", "decimal", {",": [1200, 13400], ".": [1.2, 13.4]}),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(cells, option, readings):
    text = "unit;time\n" + "".join(f"A;{cell}\n" for cell in cells.split())
    with pytest.raises(ValueError, match=f"row 2, column 'time'.*{option}="):
        mf.read_log(io.StringIO(text))
    for value, times in readings.items():
        assert mf.read_log(io.StringIO(text), **{option: value}).times.tolist() == times


def test_other_columns_and_the_separator_settle_the_decimal_mark():
    assert read_table(io.StringIO("time;cost\n1.200;3,5\n"))["time"].tolist() == [1200]
    assert read_table(io.StringIO("time,cost\n1.200,3\n"))["time"].tolist() == [1.2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date\n25/01/2024\n26/01/2024\n01/27/2024", "row 4.*cannot be read day first"),
        ("date\n2024-01-01\n2024-02-30", "row 3.*not a date"),
        ("date\n2024-01-01\ntoday", "row 3.*not a date"),
        ("date\n2024-01-01\n9999-12-31", "row 3.*1901 to 2199"),
        ("date\n2024-01-01T00:00Z\n2024-01-02", "row 3.*no time zone"),
        ("unit;time\nA;1.5\nA;2.5\nA;3,5", "row 4.*'.' for decimals"),
        ("time\n5 h\n2 days", "row 3.*another unit"),
        ("hours\n2 days", "row 2.*another unit"),
        ("time\n5\n1_000", "row 3.*not a number"),
        ("time\n5\n2k", "row 3.*not a number"),
        ("unit,time\nA,1\nA,2\nA,1,200", "row 4 has more cells"),
        ("unit,time\n" + "A,1\n" * 99 + "A,1,200", "row 101 has more cells"),
        ('time,note\n1,a\n2,"b\n3,c', "row 3 opens a quote"),
        ('time,note\n1,"\n2,b\n3,"\n4,d', "row 2 opens a quote that takes in"),
        ("4\n10\n15", "no header"),
        ("A,4,failure\nA,10,pm", "no header"),
        ("time\n", "no rows"),
        ("", "empty"),
    ],
    ids=lambda text: text[:30],
)
def test_what_would_be_misread_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        mf.read_log(io.StringIO(text))


def test_read_table_gives_numbers_dates_and_text_by_row_of_the_file():
    text = "Fans\n\nID;Hours ;Fitted;Note\n007;1.200,5;31.01.2024; NA\n\n012;;;a  b\n"
    table = read_table(io.StringIO(text))
    assert table.index.tolist() == [4, 6]
    assert table.loc[4].tolist() == ["007", 1200.5, pd.Timestamp("2024-01-31"), "NA"]
    assert table.loc[6].isna().tolist() == [False, True, True, False]
    assert table.loc[6, "Note"] == "a b"
    with pytest.raises(ValueError, match="row 6, column 'Hours': the cell is empty"):
        read_table(io.StringIO(text), numbers=["hours"])
    assert read_table(io.StringIO(text), numbers=["id"])["id"].tolist() == [7, 12]
