"""A plant from tables and from a workbook."""

import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import maintfast as mf
from maintfast import availability as av
from maintfast import plant as pl
from tests.plant.plants import site

ITEMS = """\
Name,Block,Beta,Eta (h),q,Repair time (h),Repair cost,Downtime cost,Trigger,PM interval,PM time,\
PM cost,Capacity,Crew,Spare,Remarks
P1,pumps,2.2,6000,0.4,"LogNormal(3, 0.6)",9000,,Usage,3000,8,1500,,Fitters,seal,old
F1,fans,1.5,4000,,30,2000,5,,,,,0.5,fitters,-,
P2, Pumps ,2.2,6000,0.4,"lognormal(sigma=0.6, mu=3)",9000,,usage,3000,8,1500,,fitters,SEAL,
F2,fans,1.5,4000,,30,2000,5,none,,,,0.5,fitters,,

F3,fans,1.5,4000,,30,2000,5,,,,,0.5,fitters,,
"""
BLOCKS = """\
name,kind,parent,needed,stops,switch time
fans,Parallel,site,,no,
site,series,,,,
pumps,standby,site,1,,0.5
"""
CREWS = "crew,size,delay,cost\nfitters,2,4,60\n"
SPARES = "name;stock;lead time;holding cost\nseal;1;1000;0,2\n"


def read(table="", old="", new=""):
    texts = {"items": ITEMS, "blocks": BLOCKS, "crews": CREWS, "spares": SPARES}
    if table:
        assert old in texts[table]
        texts[table] = texts[table].replace(old, new, 1)
    files = {name: io.StringIO(text) for name, text in texts.items()}
    return pl.Plant.from_table(**files, production_value=4000)


def test_untidy_tables_give_the_plant_that_was_meant():
    pumps, fans = site().layout.members
    named = [
        pl.Standby(members=pumps.members, name="pumps", switch_time=0.5),
        pl.Parallel(members=fans.members, name="fans"),
    ]
    assert read() == site(layout=pl.Series(members=named, name="site"))


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        (
            "blocks",
            "site,series,",
            "site,series,pumps",
            "row 3.* cycle: 'site' in 'pumps' in 'site'",
        ),
        ("blocks", "Parallel,site", "Parallel,fans", "row 2.* cycle"),
        ("blocks", "Parallel,site", "Parallel,sight", "row 2.*'sight' is not in the table"),
        ("blocks", "site,1", "site,3", "row 4, column 'needed'.* above the number of members, 2"),
        ("blocks", "Parallel,site,", "k of n,site,", "row 2.* how many members"),
        ("blocks", "Parallel,site,", "parallel,site,2", "row 2.* needs 1; k_of_n"),
        ("blocks", "Parallel", "bridge", "row 2.*'bridge' is not series"),
        ("blocks", "no,", "maybe,", "row 2.* neither yes nor no"),
        ("blocks", "no,", "no,2", "row 2.* only a standby block"),
        ("blocks", "0.5\n", "0.5\nidle,series,site,,,\n", "row 5.* no item or block is in 'idle'"),
        ("items", "F3,", "f1,", "row 7.* repeated from row 3"),
        ("items", "F3,", "site,", "row 7.* repeated in blocks"),
        ("items", "F3,", ",", "row 7, column 'Name': the cell is empty"),
        ("items", "Fitters", "fiters", "row 2, column 'Crew'.* Did you mean 'fitters'"),
        ("items", "SEAL", "belt", "row 4.*'belt' is not in the table of spares"),
        ("items", "F1,fans", "F1,fan", "row 3.*'fan' is not in the table of blocks"),
        ("items", "Usage", "", "row 2.* needs a trigger"),
        ("items", "Usage", "weekly", "row 2, column 'Trigger'.* must be one of"),
        ("items", "8,1500", "8,-1", "row 2, column 'PM cost'"),
        ("items", "6000,0.4", "6000,4", "row 2, column 'q'"),
        ("items", "2.2,6000", "2.2,", "row 2.* but it has shape"),
        ("items", "3, 0.6", "3", r"row 2.* write lognormal\(mu, sigma\)"),
        ("items", "LogNormal", "normal", "row 2.* write a number, or weibull"),
        ("items", "30,2000", "#REF!,2000", "row 3"),
        ("items", "Repair time (h)", "Hours", "no column for repair_time"),
        ("crews", "2,4", "0,4", "row 2, column 'size'"),
    ],
)
def test_a_mistake_names_its_table_and_row(table, old, new, message):
    with pytest.raises(ValueError, match=f"^in {table}, .*{message}"):
        read(table, old, new)


@pytest.mark.parametrize(("old", "new"), [("lead time", "lead time (weeks)"), ("1000", "6 weeks")])
def test_times_in_two_units_are_refused(old, new):
    with pytest.raises(ValueError, match="one unit, but there are hours .* and weeks"):
        read("spares", old, new)


def test_a_column_that_is_nearly_known_warns():
    with pytest.warns(mf.MaintfastWarning, match="'Capasity' was not read. Name it 'capacity'"):
        read("items", "Capacity", "Capasity")


def test_blocks_without_a_parent_are_put_in_series_with_a_warning():
    with pytest.warns(mf.MaintfastWarning, match="'site', 'fans' are in no block"):
        plant = read("blocks", "Parallel,site", "Parallel,")
    assert [block.name for block in plant.layout.members] == ["site", "fans"]


def test_items_alone_are_in_series():
    table = pd.DataFrame(
        {
            "tag": [101, 102],
            "mtbf": [90, None],
            "life": [None, "gamma(2; 1,5)"],
            "mttr": 10,
            "kijima": ["I", 2],
            "q": 0.5,
        }
    )
    first, second = pl.Plant.from_table(table).layout.members
    assert (first.name, first.unit.life) == ("101", mf.Exponential(scale=90))
    assert (first.unit.repair, second.unit.repair) == (av.KijimaI(q=0.5), av.KijimaII(q=0.5))
    assert second.unit.life == mf.Gamma(shape=2, scale=1.5)


def test_the_template_is_a_plant_and_is_never_overwritten(tmp_path):
    pl.write_template(path := tmp_path / "site.xlsx")
    plant = pl.Plant.from_table(path)
    assert (len(plant.layout.members), plant.production_value) == (3, 4000)
    assert pl.Plant.from_table(Path(__file__).parents[2] / "examples" / "site.xlsx") == plant
    with path.open("rb") as file:
        assert pl.Plant.from_table(file) == plant
    one_fitter = pd.DataFrame({"name": ["fitters"], "size": 1})
    assert pl.Plant.from_table(path, crews=one_fitter).crews[0].size == 1
    with pytest.raises(FileExistsError):
        pl.write_template(path)


def test_an_edited_template_may_leave_sheets_empty(tmp_path):
    pl.write_template(path := tmp_path / "site.xlsx")
    book = openpyxl.load_workbook(path)
    book["items"].delete_rows(2, 2)
    book["blocks"].delete_rows(3)
    book["spares"].delete_rows(2)
    del book["plant"]
    book["items"]["A2"] = "1-2"
    book.save(path)
    plant = pl.Plant.from_table(path)
    assert (plant.spares, plant.production_value) == ((), 0)
    assert plant.layout.members[0].members[0].name == "1-2"
    book["crews"]["A2"] = "riggers"
    book.save(path)
    with pytest.raises(ValueError, match="in items, row 2, column 'crew'") as caught:
        pl.Plant.from_table(path)
    assert (caught.value.row, caught.value.column) == (2, "crew")
