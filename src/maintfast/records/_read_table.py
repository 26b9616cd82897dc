"""`read_table`: any table as a clean DataFrame."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _validate
from maintfast.records import _layout, _numbers, _words
from maintfast.records._column import Column
from maintfast.records._dates import NOT_A_DATE, looks_like_date
from maintfast.records._table import Source, load

if TYPE_CHECKING:
    import pandas as pd

#: Digits that are a name, which a number would change: "007", or more than a float can hold.
_SERIAL = re.compile(r"0[0-9]+|[0-9]{16,}")


def read_table(
    table: Source,
    *,
    numbers: Iterable[str] = (),
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Reads a table, however it was saved, as a clean DataFrame.

    A column becomes numbers or dates if all its filled cells are, and tidy text otherwise. Title
    rows, empty rows, a row of units and a last row of totals are left out. What the file leaves
    open is never guessed: the error names the option that settles it.

    Parameters
    ----------
    table : path, open file or DataFrame
        CSV, TSV, Excel (.xlsx) or Parquet, told apart by content. A path is a local file.
    numbers : list of str
        Columns that must hold a number in every row. They are found in any letter case and get
        the names given here. A cell that is no number is an error that names its row.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 0.
    encoding : str, optional
        A text file's encoding, such as ``"cp1251"``.
    separator : str, optional
        The mark between cells. Commas, semicolons, tabs and bars are found without it.
    header_row : int, optional
        The row with the column names, counted from 1.
    decimal : {".", ","}, optional
        The decimal mark, which settles numbers such as 1,234.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.

    Returns
    -------
    pandas.DataFrame
        Its index is each row's number in the file, and ``attrs["notes"]`` lists what was assumed
        or left out. Dates with a time zone are in UTC.
    """
    import pandas as pd

    if isinstance(numbers, str) or not isinstance(numbers, Iterable):
        raise TypeError(f"numbers must be a list of column names, got {_validate.show(numbers)}")
    names = [name for _, name in zip(range(_layout.MAX_COLUMNS), numbers, strict=False)]
    loaded = load(
        table,
        names=names,
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        header_row=header_row,
        decimal=decimal,
        dayfirst=dayfirst,
    )
    asked = {loaded.named("an entry of numbers", name): name for name in names}
    cleaned = [
        pd.Series(_whole_if_possible(column.numbers()) if column in asked else _cleaned(column))
        for column in loaded.columns
    ]
    frame = pd.concat(cleaned, axis=1)
    frame.columns = pd.Index([asked.get(column, column.name) for column in loaded.columns])
    frame.index = loaded.columns[0].rows
    frame.attrs["notes"] = tuple(loaded.notes)
    return frame


def _whole_if_possible(values: np.ndarray) -> np.ndarray:
    whole = np.all((values == np.rint(values)) & (np.abs(values) < 2**53))
    return values.astype(np.int64) if whole else values


def _cleaned(column: Column) -> Any:
    import pandas as pd

    if column.cells.dtype.kind in "biufmM":
        return column.cells.array
    filled = ~column.missing()
    present = column.take(filled)
    if pd.api.types.infer_dtype(present.cells) in ("boolean", "timedelta"):
        return column.cells.infer_objects().array
    distinct = np.array(list(set(present.texts())), dtype=object)
    texts = list(map(_words.tidy, distinct))
    numeric = _numbers.plain(distinct) is not None or all(map(_numbers.marks, texts))
    if numeric and not any(map(_SERIAL.fullmatch, texts)):
        return _whole_if_possible(column.numbers(optional=True))
    if all(map(looks_like_date, texts)):
        found = present.dates()
        instants = np.full(filled.size, NOT_A_DATE)
        instants[filled] = found.instants
        dates = pd.DatetimeIndex(instants.view("datetime64[us]"))
        return dates if found.offset is None else dates.tz_localize("UTC")
    # Among words, "none" and "NA" are words too, and only an empty cell is missing.
    return [text or None for text in column.tidy_texts()]
