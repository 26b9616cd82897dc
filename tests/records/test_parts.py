"""The parts-list reader under both ``from_table`` methods."""

import io

import pytest

import maintfast as mf
from maintfast.records._parts import read_parts


def build(shape=None, scale=None, **fields):
    return fields | ({"life": mf.Weibull(shape=shape, scale=scale)} if shape else {})


def read(text, required=("life", "cost"), **options):
    table = io.StringIO(text)
    return read_parts(table, build, required=required, optional=["age"], maximum=3, **options)


def test_headers_match_loosely_and_empty_cells_keep_their_defaults():
    text = "Part;Life (h);COST;age_hours\nDisc;17.500;1.200,50 €;3\n;900;40 €;\n"
    assert read(text) == [
        {"name": "Disc", "life": 17_500, "cost": 1200.5, "age": 3},
        {"life": 900, "cost": 40},
    ]


def test_shape_and_scale_make_a_life_and_a_bad_one_names_its_cell():
    fields = ["shape", "scale"]
    assert read("beta,eta\n2,5", fields) == [{"life": mf.Weibull(shape=2, scale=5)}]
    with pytest.raises(ValueError, match="row 3, column 'eta': scale must be"):
        read("beta,eta\n2,5\n2,-5", fields)


def test_a_column_that_looks_like_a_field_is_not_passed_over_in_silence():
    text = "life,cost,age now\n5,1,2"
    with pytest.warns(mf.MaintfastWarning, match="'age now' was not read"):
        read(text)
    assert read(text, columns={"age": "Age now"})[0]["age"] == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("life,weight\n5,1", "no column for cost"),
        ("life,cost,Cost\n5,1,2", "cost could be any of"),
        ("life,cost\n5,", "row 2, column 'cost': the cell is empty"),
        ("life,cost\n" + "5,1\n" * 4, "at most 3 rows"),
    ],
)
def test_a_bad_list_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
