"""`read_table`: any table as a clean DataFrame."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputTypeError, Message, Name
from maintfast.records import _cells, _dates, _layout, _names, _numbers, _words
from maintfast.records._column import Column
from maintfast.records._kernel import Texts
from maintfast.records._log import counted
from maintfast.records._table import Source, load

if TYPE_CHECKING:
    import pandas as pd

#: Digits that are a name, which a number would change: "007", or more than a float can hold.
_SERIAL = re.compile(r"0[0-9]+|[+-]?[0-9]{16,}")
_QUANTITY = re.compile(r"cost|price|life|shape|scale|count|total|amount|weight|duration|time")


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

    A column becomes numbers or dates if all its filled cells are, and tidy text otherwise. Ids
    that a number would change, such as 007 or 1.10, stay text. Title rows, empty rows, a row of
    units and a last row of totals are left out. A cell such as ``#REF!`` is left empty, with a
    warning. What the file leaves open is never guessed: the error names the option that settles it.

    Parameters
    ----------
    table : path, open file, DataFrame, dict of columns or Arrow table
        A file is CSV, TSV, a workbook (.xlsx, .xls, .ods), an HTML table or Parquet, perhaps in a
        .zip or .gz, told apart by content. A path is a local file.
    numbers : list of str
        Columns that must hold a number in every row. They are found in any letter case and get
        the names given here. A cell that is no number is an error that names its row.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 0. ``"*"`` stacks all sheets, and the index
        then gives each row's sheet too.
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

    Examples
    --------
    >>> import io
    >>> from maintfast.records import read_table
    >>> text = "Fans\\n\\nTag;Hours;Fitted\\n007;1.200,5;31.01.2024\\n012;950;01.02.2024\\n"
    >>> read_table(io.StringIO(text))  # doctest: +NORMALIZE_WHITESPACE
         Tag   Hours     Fitted
    row
    4    007  1200.5 2024-01-31
    5    012   950.0 2024-02-01
    """
    import pandas as pd

    if isinstance(numbers, str) or not isinstance(numbers, Iterable):
        raise InputTypeError(
            Name("numbers"), f" must be a list of column names, got {_validate.show(numbers)}"
        )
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
    asked = {loaded.named(Message("an entry of ", Name("numbers")), name): name for name in names}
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

    ids = _names.is_id_header(column.name)
    if ids:
        column.warn_if_rounded(*column.distinct())
    if column.kind != "O":
        return column.cells.array
    readable = _readable(column)
    filled = readable & ~column.missing()
    present = column.take(filled)
    typed: Any = [] if isinstance(column.stored, Texts) else present.cells
    if len(typed) and pd.api.types.infer_dtype(typed) in ("boolean", "timedelta"):
        return column.cells.where(filled, None).infer_objects().array
    if any(isinstance(cell, datetime.timedelta) for cell in typed) and present.holds_durations():
        return pd.to_timedelta(_spread(present.seconds(), filled, np.nan), unit="s")
    if _numbers.are_numbers(present.written) and (values := _numbers_of(present, ids)) is not None:
        return _whole_if_possible(_spread(values, filled, np.nan))
    if present.holds_dates() and _dates.read(present.written)["has_form"].all():
        found = present.dates()
        instants = _spread(found.instants, filled, _dates.NOT_A_DATE)
        dates = pd.DatetimeIndex(instants.view("datetime64[us]"))
        return dates if found.offset is None else dates.tz_localize("UTC")
    # Among words, "none" and "NA" are words too, and only an empty cell is missing.
    texts = np.array([text or None for text in column.take(readable).tidy_texts()], dtype=object)
    return _spread(texts, readable, None).tolist()


def _spread(values: np.ndarray, filled: np.ndarray, otherwise: Any) -> np.ndarray:
    spread = np.full(filled.size, otherwise, dtype=values.dtype)
    spread[filled] = values
    return spread


def _readable(column: Column) -> np.ndarray:
    """Marks the cells that are no error, with a warning if any is."""
    if (bad := column.unreadable()).any():
        count, first = counted(int(bad.sum()), "cell"), column.error(int(np.argmax(bad)))
        column.spelling.note(f"Left {count} empty, from {first}.", warning=True)
    return ~bad


def _numbers_of(column: Column, ids: bool) -> np.ndarray | None:
    """A column of numbers, or None if they are ids that would not stay as they are written."""
    written = column.written
    long, zeros = written.ends - written.starts > 15, written.has_any("0")
    maybe = (long | zeros) & ~written.has_any(".,")
    if written.passing(lambda text: _SERIAL.fullmatch(text.strip()), among=maybe).any():
        return None
    if ids and not _stay_the_same(column):
        return None
    values = column.numbers()
    if ids or _is_quantity(column.name) or (i := _first_merged(column, values)) is None:
        return values
    if _names.may_be_id_header(column.name):
        return None
    problem = (
        f"is the number of {column.row(int(np.argmax(values == values[i])))} in other digits. "
        "If these are ids, give the column a header that ends in 'ID'"
    )
    column.spelling.note(f"{column.error(i, problem)}.", warning=True)
    return values


def _stay_the_same(column: Column) -> bool:
    """Whether ids print as they are written once they are numbers."""
    names = _names.shown(column.distinct()[1])
    return list(map(_cells.text_of, _numbers.read(Texts.of(names)).point.tolist())) == names


def _is_quantity(header: str) -> bool:
    named = _words.TIME.fits(header) or _words.LEVEL.fits(header) or _words.measure_of(header)
    return bool(named or _QUANTITY.search(header.lower()) or header.endswith((")", "]")))


def _first_merged(column: Column, values: np.ndarray) -> int | None:
    """The first cell that is a number of an earlier one in other digits, as 1.10 is after 1.1."""
    import pandas as pd

    odd = np.flatnonzero((values != np.rint(values)) | column.written.has_any("eE"))
    codes, texts = column.take(odd).distinct()
    firsts = odd[np.unique(codes, return_index=True)[1]]
    spelled = pd.Series(values[firsts], index=[text.strip() for text in texts])
    repeats = spelled.duplicated().to_numpy() & ~spelled.index.duplicated()
    return int(firsts[np.argmax(repeats)]) if repeats.any() else None
