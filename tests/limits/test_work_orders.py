"""The limits of filters, groups and files of options."""

import contextlib
import io
from pathlib import Path

import numpy as np
import pandas as pd

import maintfast as mf
from maintfast import _cli
from maintfast.records import _groups, _request
from tests.limits.support import refused, rows_of

row = rows_of("Work orders")


def orders(units, groups):
    rows = np.arange(max(units, groups))
    return pd.DataFrame(
        {"unit": rows % units, "time": rows + 1, "event": "pm", "of": rows % groups}
    )


@row("Values listed in `where`")
def test_where_lists_at_most_a_million_values():
    """The limit takes seconds, so that side is shown on a lowered limit."""
    with refused("where may have at most 1,000,000 entries"):
        mf.read_log(orders(3, 1), where={"unit": range(1_000_001)})
    _request.MAX_VALUES = 3
    assert mf.read_log(orders(3, 1), where={"unit": [0, 1], "of": 0}).pms == 2
    with refused("where may have at most 3 entries"):
        mf.read_log(orders(3, 1), where={"unit": [0, 1], "of": [0, 1]})


@row("Groups of `by`")
def test_there_are_at_most_10000_groups():
    """The limit takes seconds, so that side is shown on a lowered limit."""
    with refused("by may give at most 10,000 groups"):
        mf.read_log(orders(1, 10_001), by="of")
    _groups.MAX_GROUPS = 5
    assert len(mf.read_log(orders(1, 5), by="of").groups) == 5


@row("Units in all groups of components together")
def test_components_times_units_is_at_most_20_million():
    """The limit takes gigabytes, so that side is shown on a lowered limit."""
    with refused("at most 20,000,000 units in all groups"):
        mf.read_log(orders(5000, 4001), by="of", by_kind="component")
    _groups.MAX_MEMBERS = 12
    assert len(mf.read_log(orders(4, 3), by="of", by_kind="component").groups) == 3


@row("Size of a file of options")
def test_a_file_of_options_has_at_most_10_million_bytes():
    def status(size):
        Path("options").write_text("#" * size)
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            return _cli.main(["info", "@options"])

    assert [status(10**7), status(10**7 + 1)] == [0, 2]
