"""The limits of the table reader."""

import gzip
import io
import struct
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

import maintfast as mf
from maintfast.records import Log, _events, _files, _layout, _log, _table, _text, read_table
from tests.limits.harness import MB
from tests.limits.support import refused, rows_of, view, warns
from tests.records import saving

row = rows_of("Files")
SMALL = pd.DataFrame({"time": [1, 2, 3], "event": "failure"})
SHEET, CONTENT = "xl/worksheets/sheet1.xml", "content.xml"


def text(content):
    return io.StringIO(content)


def write_empty_parquet(rows, columns):
    """A few kilobytes that stand for any number of empty cells."""
    block = pa.table({f"x{i}": pa.nulls(min(rows, 10**6)) for i in range(columns)})
    with parquet.ParquetWriter("log.parquet", block.schema) as writer:
        for done in range(0, rows, len(block)):
            writer.write_table(block.slice(0, rows - done))
    return "log.parquet"


@row("Size of a table's file, or of an archive or workbook once unpacked")
def test_a_file_has_at_most_a_billion_bytes():
    """A stream is measured as it is read, so it is shown on a lowered limit."""
    with Path("sparse.csv").open("wb") as file:
        file.truncate(10**9 + 1)
    SMALL.to_excel("log.xlsx", index=False)
    with zipfile.ZipFile("log.xlsx", "a") as book:
        book.writestr("padding", "")
        book.getinfo("padding").file_size = 10**9  # what the archive says that it unpacks to
    for path in ("sparse.csv", "log.xlsx"):
        with refused("at most 1,000,000,000 bytes"):
            read_table(path)
    _files.MAX_BYTES = 7
    assert len(read_table(text("time\n1\n"))) == 1
    with refused("at most 7 bytes"):
        read_table(text("time\n12\n"))


@row("Size of a table's file, or of an archive or workbook once unpacked")
def test_an_archive_is_refused_before_it_is_unpacked():
    """The size that an archive declares need not be true, so some of these lie."""
    packed = gzip.compress(b"1\n" * 5_000_000, 1) * 101
    for data, seconds in ((packed[:-4] + struct.pack("<I", 10**9 + 1), 1), (packed, 30)):
        with refused("at most 1,000,000,000 bytes", seconds=seconds):
            read_table(io.BytesIO(data))
    SMALL.to_excel("log.xlsx", index=False)
    for path, part in (("log.zip", "log.csv"), ("log.xlsx", "xl/styles2.xml")):
        with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(part, b" " * 50 * MB)
            archive.getinfo(part).file_size = 100
            archive.getinfo(part).CRC = zipfile.crc32(b" " * 101)
        with refused("does not have the size that the archive gives"):
            read_table(path)
    with zipfile.ZipFile("large.zip", "w") as archive:
        archive.writestr("log.csv", "")
        archive.getinfo("log.csv").file_size = 10**9 + 1
    with refused("at most 1,000,000,000 bytes"):
        read_table("large.zip")


@row("Size of a table's file, or of an archive or workbook once unpacked")
def test_text_counts_for_each_cell_that_shows_it():
    """A workbook stores a text once, however many cells hold it."""
    long, count = "x" * 30_000, 34_000
    cells = "<row><c t='s'><v>0</v></c></row>" * count
    xlsx = saving.edited(saving.xlsx({"Log": []}), SHEET, ("<sheetData>", f"<sheetData>{cells}"))
    with zipfile.ZipFile(xlsx, "a") as book:
        book.writestr("xl/sharedStrings.xml", f"<sst><si><t>{long}</t></si></sst>")
    xlsx.seek(0)
    repeated = f'<table:table-row table:number-rows-repeated="{count}">'
    ods = saving.edited(saving.ods({"Log": [[long]]}), CONTENT, ("<table:table-row>", repeated))
    for file in (xlsx, ods, saving.xls({"Log": [[long]] * count})):
        with refused("at most 1,000,000,000 bytes"):
            read_table(file)


@row("Rows of a table; events or units of a log")
def test_a_table_has_at_most_20_million_rows():
    """The limit takes gigabytes, so that side and the units are shown on a lowered limit."""
    count = 20_000_001
    Path("log.csv").write_text("time\n" + "1\n" * count)
    frame = pd.DataFrame({"time": view(1.0, count)}, copy=False)
    block = pa.record_batch({"time": pa.nulls(10**6)})
    endless = pa.RecordBatchReader.from_batches(block.schema, iter(lambda: block, None))
    tables = [frame, {"time": range(count)}, endless, write_empty_parquet(count, 1)]
    for table, room in [*((table, 32) for table in tables), ("log.csv", 200)]:
        with refused("at most 20,000,000 rows", memory=room * MB):
            mf.read_log(table)
    one_unit = {"units": ["A"], "entry": [0], "end": [1], "failed": [True]}
    with refused("times may have at most 20,000,000 entries"):
        Log(**one_unit, offsets=[0, 1], times=view(1.0, count + 1))
    with refused("units may have at most 20,000,000 entries"):
        mf.read_log(SMALL.assign(unit=1), units=range(count))
    _log.MAX_ROWS = _table.MAX_ROWS = _text.MAX_ROWS = 9
    assert mf.read_log(text("time\n" + "\n".join("123456789"))).failures == 9
    with refused("units may have at most 9 entries"):
        Log(**one_unit | {"units": list("ABCDEFGHIJ")}, offsets=[0, 1], times=[1])


@row("Columns of a table")
def test_a_table_has_at_most_2000_columns():
    """The limit takes seconds to read, so that side is shown on a lowered limit."""

    def wide(count):
        return pd.DataFrame(np.ones((1, count))).add_prefix("x")

    wide(2001).to_excel("log.xlsx", index=False)
    for table in (wide(2001), text(wide(2001).to_csv(index=False)), "log.xlsx"):
        with refused("at most 2,000 columns"):
            read_table(table)
    _layout.MAX_COLUMNS = 20
    assert read_table(text(wide(20).to_csv(index=False))).shape == (1, 20)


@row("Cells of a text, Parquet or Arrow table")
def test_a_table_has_at_most_200_million_cells():
    """The limit takes gigabytes, so that side is shown on a lowered limit."""
    ragged = text(",".join(f"x{i}" for i in range(1000)) + "\n1" * 200_001)
    for table in (ragged, write_empty_parquet(2_000_001, 100)):
        with refused("at most 200,000,000 cells"):
            read_table(table, separator=",")
    _files.MAX_CELLS = 6
    SMALL.to_parquet("small.parquet")
    assert read_table("small.parquet").size == 6


@row("Cells of a workbook")
def test_a_workbook_has_at_most_20_million_cells():
    """The limit takes minutes to read, so it is lowered. The header counts."""
    assert _files.MAX_WORKBOOK_CELLS == 20_000_000
    SMALL.to_excel("log.xlsx", index=False)
    _files.MAX_WORKBOOK_CELLS = 8
    assert read_table("log.xlsx").size == 6
    _files.MAX_WORKBOOK_CELLS = 7
    with refused("at most 7 cells in a workbook"):
        read_table("log.xlsx")


@row("Cells of a workbook")
def test_a_small_workbook_that_reaches_far_is_refused():
    rows = {"Log": [["time"], [1]]}
    far = [('<row r="2"><c r="A2"', '<row r="1048576"><c r="XFD1048576"')]
    repeats = [
        ("<table:table-row>", '<table:table-row table:number-rows-repeated="1000000">'),
        ("<table:table-cell ", '<table:table-cell table:number-columns-repeated="16384" '),
    ]
    xls = saving.xls(rows).getvalue()
    cell, extent = (
        struct.pack("<4H", 0x27E, 10, 1, 0),
        struct.pack("<HHIIHH", 0x200, 14, 0, 2, 0, 1),
    )
    for file in (
        saving.edited(saving.xlsx(rows), SHEET, *far),
        saving.edited(saving.ods(rows), CONTENT, *repeats),
        io.BytesIO(xls.replace(cell, cell[:4] + b"\xff" * 4)),
        io.BytesIO(xls.replace(extent, extent[:8] + b"\xff" * 4 + extent[12:])),
        text("<table><tr>" + "<td colspan=1000>x" * 100 + "<tr><td>1" * 201 + "</table>"),
    ):
        with refused("at most 20,000,000 cells in a workbook"):
            read_table(file)


@row("Cells of a workbook")
def test_what_an_xlsx_only_declares_takes_no_memory():
    file = saving.xlsx({"Log": [["time"], [1]]}, [(1, 0, 2, 0)])
    file = saving.edited(
        file, SHEET, *((f'{first}:A3"', f'{first}:XFD1048576"') for first in ("A1", "A2"))
    )
    with zipfile.ZipFile(file, "a") as book:
        book.writestr("xl/sharedStrings.xml", '<sst count="4000000000" uniqueCount="4000000000"/>')
    assert read_table(io.BytesIO(file.getvalue())).shape == (1, 1)


@row("Rows searched for the header")
def test_the_header_is_in_the_first_60_rows_unless_its_row_is_given():
    def header_in(number):
        return text("\n" * (number - 1) + "time,event\n4,failure\n")

    assert mf.read_log(header_in(60)).failures == 1
    assert mf.read_log(header_in(10_000), header_row=10_000).failures == 1
    with refused("no header in its first 60 rows"):
        mf.read_log(header_in(61))
    with refused("header_row must be a whole number from 1 to 10,000"):
        mf.read_log(header_in(10_001), header_row=10_001)


@row("Entries of `labels`")
def test_there_are_at_most_100000_labels():
    """The limit takes seconds, so that side is shown on a lowered limit."""
    labels = dict.fromkeys(range(100_001), "pm")
    with refused("labels may have at most 100,000 entries"):
        mf.read_log(SMALL, labels=labels)
    _events.MAX_LABELS = 2
    assert mf.read_log(SMALL.assign(event=7), labels={6: "end", 7: "pm"}).pms == 3


@row("Dates")
def test_dates_lie_in_the_years_1901_to_2199():
    with warns("after today"):
        assert mf.read_log(text("date\n1901-01-01\n2199-12-31")).exposure == 109_207
    for date in ("1900-12-31", "2200-01-01"):
        with refused(f"row 3, .*{date}.* not a date of the years 1901 to 2199"):
            mf.read_log(text(f"date\n2024-01-31\n{date}"))
