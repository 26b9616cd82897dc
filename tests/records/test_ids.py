"""Two different ids never become one."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import maintfast as mf
from maintfast.records import read_table
from tests.records import saving

LARGE = 2**53


def as_parquet(columns):
    parquet.write_table(pa.table(columns), file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def as_file(save):
    def saved(columns):
        return save({"Log": [list(columns), *zip(*columns.values(), strict=True)]})

    return saved


def synthetic_ids(rng):
    """Different ids of one kind, which a careless reader takes for equal."""
    n, digit = int(rng.integers(1, 1000)), int(rng.integers(1, 10))
    yield [LARGE * 2**digit + n + i for i in range(3)]
    yield [f"{n}.{digit}", f"{n}.{digit}0", f"{n}.{digit}00"]
    yield [f"{n}", f"{n}.0", f"{n}.{digit}"]
    yield [f"{digit}E3", f"{digit}0E2", f"{digit}000"]
    yield [f"{n}", f"0{n}", f"+{n}"]
    yield [f"{n},000", f"{n}000", f"{n} h"]
    yield [f"P{n}2", f"P{n}²"]


@pytest.mark.parametrize("form", [dict, pa.table, as_parquet, as_file(saving.delimited)])
def test_different_ids_stay_different(form):
    rng = np.random.default_rng(2)
    for header in ("Unit", "Asset ID", "Serial", "Tag"):
        for ids in synthetic_ids(rng):
            columns = {header: [*ids, None], "Hours": [*range(1, len(ids) + 1), None]}
            assert read_table(form(columns))[header].nunique() == len(ids), ids
            assert len(mf.read_log(form(columns), gaps=False).units) == len(ids), ids


def test_a_long_whole_number_keeps_its_digits_beside_a_missing_one():
    table = read_table(as_parquet({"Unit": [LARGE, LARGE + 1, None], "Hours": [1, 2, 3]}))
    assert table["Unit"].dropna().tolist() == [LARGE, LARGE + 1]


def test_a_workbook_keeps_the_digits_that_it_has():
    file = saving.xlsx({"Log": [["Unit", "Hours"], [7, 1], [8, 2]]})
    changes = [(f"<v>{short}</v>", f"<v>{LARGE + short}</v>") for short in (7, 8)]
    with pytest.warns(mf.MaintfastWarning, match="column 'Unit'.*rounded"):
        log = mf.read_log(saving.edited(file, "xl/worksheets/sheet1.xml", *changes), gaps=False)
    assert log.units == (str(LARGE + 7), str(LARGE + 8))


@pytest.mark.parametrize(
    ("form", "ids"),
    [
        (pd.DataFrame, [float(LARGE), float(LARGE + 1)]),
        (pd.DataFrame, np.array([2**24, 2**24 + 1], dtype=np.float32)),
        (pd.DataFrame, ["P1", float(LARGE)]),
        (as_file(saving.delimited), ["1.23457E+17", "1.23457E+17"]),
        (as_file(saving.delimited), [float(LARGE), float(LARGE + 1)]),
        *((as_file(save), [1234567890123450, 1234567890123450]) for save in saving.WORKBOOKS),
    ],
)
def test_ids_that_were_rounded_before_they_were_read_draw_a_warning(form, ids):
    for read in (read_table, lambda table: mf.read_log(table, gaps=False)):
        with pytest.warns(mf.MaintfastWarning, match="column 'Unit'.*rounded"):
            read(form({"Unit": ids, "Hours": [1, 2]}))


def test_ids_of_bytes_stay_apart():
    frame = pd.DataFrame({"Unit": [b"\xfe", b"\xff"], "Hours": [1, 2]})
    assert len(mf.read_log(frame, gaps=False).units) == 2


def test_the_header_says_whether_digits_are_ids_or_numbers():
    def column(header, *cells):
        return read_table(io.StringIO("\n".join([header, *cells])))[header].tolist()

    assert column("Unit", "1.1", "1.10") == column("Location", "1.1", "1.10") == ["1.1", "1.10"]
    assert column("Unit", "1E3", "10E2") == ["1E3", "10E2"]
    assert column("Unit", "1", "2.0") == [1, 2]
    assert column("Hours", "1.1", "1.10") == column("Cost", "1.1", "1.10") == [1.1, 1.1]
    assert column("Position", "1.10", "1.20") == [1.1, 1.2]
    with pytest.warns(mf.MaintfastWarning, match="row 3, column 'Anlage'.*row 2.*ids"):
        assert column("Anlage", "1.1", "1.10") == [1.1, 1.1]
