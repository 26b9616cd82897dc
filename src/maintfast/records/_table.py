"""The one way in for every table: from a path, an open file or a DataFrame to named columns.

A caller does ``table = load(source, names=[...], **options)``, gets a column with
``table.require(TIME, name)`` or ``table.find(UNIT, name)``, and reads it with ``.numbers()``,
``.times()`` or ``.names()``. ``column.error(i, problem)`` makes an error that names a cell.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import IO, TYPE_CHECKING, Literal, TypeAlias, TypedDict, Unpack

import numpy as np

from maintfast._base import _validate
from maintfast._base._warnings import warn
from maintfast.records import _files, _layout, _text, _words
from maintfast.records._column import Column, Spelling, text_of
from maintfast.records._layout import Header, Wanted
from maintfast.records._log import MAX_ROWS, counted
from maintfast.records._words import Role

if TYPE_CHECKING:
    import pandas as pd

#: A table as users give it.
Source: TypeAlias = "str | os.PathLike[str] | IO[str] | IO[bytes] | pd.DataFrame"
#: A column as users name it. None leaves it to be found, and False says that there is none.
ColumnName: TypeAlias = str | Literal[False] | None

#: The value of ``sheet`` that stacks all sheets. No sheet can have this name.
ALL_SHEETS = "*"
_MAX_HEADER_ROW = 10_000


class Options(TypedDict, total=False):
    """The keywords that settle what a file leaves open. `read_table` describes them."""

    sheet: str | int | None
    encoding: str | None
    separator: str | None
    header_row: int | None
    decimal: str | None
    dayfirst: bool | None


@dataclass(frozen=True)
class Table:
    """Columns of equal length with at least one row, and what was assumed to get them."""

    columns: list[Column]
    notes: list[str]
    #: The name of each row's sheet, where all sheets were stacked.
    sheets: Column | None = None

    def take(self, chosen: np.ndarray) -> Table:
        """The table cut down to some rows, by a mask or by positions. They keep their numbers."""
        columns = [column.take(chosen) for column in self.columns]
        return Table(columns, self.notes, self.sheets and self.sheets.take(chosen))

    def named(self, argument: str, name: object) -> Column:
        """The column with this header, whatever its letter case and spacing."""
        if isinstance(name, bool) or not isinstance(name, str | int):
            raise TypeError(f"{argument} must be the name of a column, got {_validate.show(name)}")
        text = text_of(name)
        for matches in (
            [column for column in self.columns if column.name == _words.tidy(text)],
            [column for column in self.columns if _words.fold(column.name) == _words.fold(text)],
            [column for column in self.columns if _layout.same_header(text, column.name)],
        ):
            if len(matches) > 1:
                raise ValueError(
                    f"{argument} is {_validate.show(name)}, which fits {len(matches)} columns: "
                    f"{_headers(matches)}. Give them different names"
                )
            if matches:
                return matches[0]
        raise ValueError(
            f"{argument} is {_validate.show(name)}, but the columns are {_headers(self.columns)}"
        )

    def find(
        self, role: Role, name: ColumnName, *, taken: Iterable[Column | None] = ()
    ) -> Column | None:
        """The named column, or else the one whose header plainly plays the role, if any does."""
        if name is False:
            return None
        used = list(taken)
        if name is not None:
            column = self.named(role.argument, name)
            if column in used:
                raise ValueError(f"column {_validate.show(column.name)} cannot be used twice")
            return column
        free = [column for column in self.columns if column not in used]
        for test in role.tests:
            matches = [column for column in free if test(column.name)]
            if len(matches) > 1:
                raise ValueError(
                    f"the {role.argument} could be in any of the columns {_headers(matches)}. "
                    f"Pass {role.argument}= to say which"
                )
            if matches:
                return matches[0]
        return None

    def require(
        self, role: Role, name: ColumnName, *, taken: Iterable[Column | None] = ()
    ) -> Column:
        """Like `find`, for a column that must be there."""
        column = self.find(role, name, taken=taken)
        if column is None:
            raise ValueError(
                f"none of the columns {_headers(self.columns)} is plainly the {role.argument}. "
                f"Pass {role.argument}= to say which"
            )
        return column


def _headers(columns: Iterable[Column]) -> str:
    return _words.listed(column.name for column in columns)


def load(
    source: Source,
    *,
    names: Iterable[object] = (),
    texts: Iterable[object] = (),
    **options: Unpack[Options],
) -> Table:
    """Reads a table.

    ``names`` are headers that the caller expects and ``texts`` are cells that it expects. They
    help to find the header row and the code page. Whatever is not a string is passed over.
    """
    import pandas as pd

    options = _checked(options)
    headers, cells = ([x for x in given if isinstance(x, str)] for given in (names, texts))
    wanted = Wanted(headers, cells)
    spelling = Spelling(decimal=options.get("decimal"), dayfirst=options.get("dayfirst"))
    if isinstance(source, pd.DataFrame | pd.Series):
        columns = _from_frame(pd.DataFrame(source), spelling)
    else:
        data = _files.content(source)
        if isinstance(data, bytes) and data.startswith(_files.PARQUET):
            columns = _from_frame(_files.parquet(data), spelling)
        elif isinstance(data, bytes) and data.startswith(_files.WORKBOOK):
            if options.get("sheet") == ALL_SHEETS:
                return _stacked(data, options, wanted, spelling)
            columns = _from_workbook(data, options, wanted, spelling)
        else:
            columns = _from_text(data, options, wanted, spelling)
    spelling.columns = _records_only(columns, spelling.notes)
    return Table(spelling.columns, spelling.notes)


def sheet_names(source: Source) -> list[str]:
    """The names of a workbook's visible sheets, in order. Any other table has none.

    An open file is left where it was, if it can seek.
    """
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        return []
    place = source.tell() if hasattr(source, "seekable") and source.seekable() else None
    data = _files.content(source)
    if place is not None:
        source.seek(place)
    is_workbook = isinstance(data, bytes) and data.startswith(_files.WORKBOOK)
    return list(_files.sheets(data, None)) if is_workbook else []


def _stacked(data: bytes, options: Options, wanted: Wanted, spelling: Spelling) -> Table:
    import pandas as pd

    parts = {}
    for title in _files.sheets(data, None):
        columns = _from_workbook(data, options | {"sheet": title}, wanted, spelling, empty=True)
        if columns and len(columns[0].rows):
            parts[title] = _records_only(columns, spelling.notes)
    if not parts:
        raise _no_header(options)
    rows = pd.MultiIndex.from_tuples(
        [(title, row) for title, part in parts.items() for row in part[0].rows],
        names=["sheet", "row"],
    )
    headers = {_words.fold(c.name): c.name for part in parts.values() for c in part}
    for key, name in headers.items():
        cells = [
            next((list(c.cells) for c in part if _words.fold(c.name) == key), None)
            or [None] * len(part[0].rows)
            for part in parts.values()
        ]
        joined = pd.Series([cell for some in cells for cell in some], dtype=object)
        spelling.columns.append(Column(name, joined, rows, spelling))
    titles = pd.Series(rows.get_level_values(0), dtype=object)
    return Table(spelling.columns, spelling.notes, Column("sheet", titles, rows, spelling))


def _checked(options: Options) -> Options:
    if unknown := set(options) - set(Options.__annotations__):
        raise TypeError(
            f"unexpected keyword {_words.listed(sorted(unknown))}; the reader's options are "
            f"{', '.join(Options.__annotations__)}"
        )
    clean = options.copy()
    if (sheet := options.get("sheet")) is not None and not isinstance(sheet, str):
        clean["sheet"] = _validate.integer("sheet", sheet, minimum=0, maximum=10_000)
    if (row := options.get("header_row")) is not None:
        clean["header_row"] = _validate.integer(
            "header_row", row, minimum=1, maximum=_MAX_HEADER_ROW
        )
    if (encoding := options.get("encoding")) is not None:
        _validate.instance("encoding", encoding, str)
    if (decimal := options.get("decimal")) is not None:
        _validate.choice("decimal", decimal, (".", ","))
    if (dayfirst := options.get("dayfirst")) is not None:
        clean["dayfirst"] = _validate.flag("dayfirst", dayfirst)
    separator = options.get("separator")
    if separator is not None and not _text.is_separator(
        _validate.instance("separator", separator, str)
    ):
        raise ValueError(f"separator must be one mark such as ';', got {_validate.show(separator)}")
    return clean


def _from_frame(frame: pd.DataFrame, spelling: Spelling) -> list[Column]:
    import pandas as pd

    _layout.check_size("rows", len(frame), MAX_ROWS)
    _layout.check_size("columns", frame.shape[1], _layout.MAX_COLUMNS)
    index = frame.index
    found = [
        (name, pd.Series(index.get_level_values(level)))
        for level, name in enumerate(index.names)
        if name not in (None, "row") and name not in list(frame.columns)
    ]
    found += [(name, frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    columns = []
    for name, cells in found:
        if isinstance(cells.dtype, pd.CategoricalDtype):
            cells = cells.astype(object)
        header = text_of(name[-1] if isinstance(name, tuple) else name)
        columns.append(Column(_words.tidy(header), cells, index, spelling))
    return columns


def _from_text(
    data: bytes | str, options: Options, wanted: Wanted, spelling: Spelling
) -> list[Column]:
    if isinstance(data, bytes):
        data, spelling.code_page_assumed = _text.decode(data, options.get("encoding"), wanted)
    if spelling.code_page_assumed:
        spelling.notes.append("The file is not UTF-8, and was read as Western European (cp1252).")
    text = _text.clean(data)
    layout = _text.split(text, options.get("separator"), options.get("header_row"), wanted)
    if layout is None:
        raise _no_header(options)
    if options.get("header_row") is None:
        _layout.check_header(layout.rows, layout.header, wanted)
    spelling.separator = layout.separator
    return _under_header(layout.rows, layout.header, _text.cells(text, layout), spelling)


def _from_workbook(
    data: bytes, options: Options, wanted: Wanted, spelling: Spelling, empty: bool = False
) -> list[Column]:
    given = options.get("header_row")
    pages = _files.sheets(data, options.get("sheet"))
    heads = {
        title: [list(map(text_of, row)) for row in rows[: _layout.HEAD_ROWS + (given or 0)]]
        for title, rows in pages.items()
    }
    headers = {
        title: header
        for title, head in heads.items()
        if (header := _layout.find_header(head, wanted, given))
    }
    if not headers:
        if empty:
            return []
        raise _no_header(options)
    likely = [title for title, header in headers.items() if header.hits] or list(headers)
    if len(likely) > 1:
        raise ValueError(
            f"the table could be on any of the sheets {_words.listed(likely)}. "
            "Pass sheet= to say which"
        )
    title, header = likely[0], headers[likely[0]]
    if len(headers) > 1:
        spelling.notes.append(f"Only the sheet {_validate.show(title)} was read.")
    if given is None:
        _layout.check_header(heads[title], header, wanted)
    body = pages[title][header.index + 1 :]
    _layout.check_size("columns", header.width, _layout.MAX_COLUMNS)
    _layout.check_size("cells", header.width * len(body), _text.MAX_CELLS)
    cells = np.full((header.width, len(body)), None, dtype=object)
    for i, row in enumerate(body):
        cells[: len(row), i] = row[: header.width]
    return _under_header(heads[title], header, list(cells), spelling)


def _no_header(options: Options) -> ValueError:
    row = options.get("header_row")
    return ValueError(
        f"header_row is {row}, but that row is empty"
        if row
        else f"the table is empty, or has no header in its first {_layout.HEAD_ROWS} rows"
    )


def _under_header(
    head: Sequence[Sequence[str]], header: Header, cells: list[np.ndarray], spelling: Spelling
) -> list[Column]:
    """The columns of a file, with rows numbered as a spreadsheet shows them."""
    import pandas as pd

    if above := sum(bool(_layout.filled_width(row)) for row in head[: header.index]):
        spelling.notes.append(
            f"The header is row {header.index + 1}, under {counted(above, 'title row')}."
        )
    rows = pd.RangeIndex(header.index + 2, header.index + 2 + len(cells[0]), name="row")
    return [
        Column(_words.tidy(name), pd.Series(column, dtype=object), rows, spelling)
        for name, column in zip(head[header.index], cells, strict=False)
    ]


def _records_only(columns: list[Column], notes: list[str]) -> list[Column]:
    """The columns without empty rows, a row of units, repeats of the header or a row of totals."""
    keep = np.ones(len(columns[0].rows) if columns else 0, dtype=bool)
    keep[_rows_of(columns, [""] * len(columns))] = False
    if gaps := int(np.count_nonzero(~np.trim_zeros(keep))):
        notes.append(f"Left out {counted(gaps, 'empty row')}.")
    if (repeats := _rows_of(columns, [column.name for column in columns])).size and keep.any():
        keep[repeats] = False
        notes.append(f"Left out {counted(repeats.size, 'repeat')} of the header.")
    if keep.any():
        first, last = np.flatnonzero(keep)[[0, -1]].tolist()
        if _layout.is_units_row(_cells_of(columns, first)):
            keep[first] = False
            notes.append(f"Left out {columns[0].row(first)}, which gives units.")
        if last > first and _is_totals_row(columns, last):
            keep[last] = False
            notes.append(f"Left out {columns[0].row(last)}, which gives totals.")
            warn(notes[-1])
    if not keep.any():
        raise ValueError("the table has no rows of data")
    kept = columns if keep.all() else [column.take(keep) for column in columns]
    return [
        column if column.name else replace(column, name=f"column {number}")
        for number, column in enumerate(kept, start=1)
        if column.name or not column.missing().all()
    ] or kept


def _cells_of(columns: list[Column], i: int) -> list[str]:
    return [_words.tidy(text_of(column.cells.iloc[i])) for column in columns]


def _rows_of(columns: list[Column], texts: list[str]) -> np.ndarray:
    """The positions of the rows that hold just these texts."""
    found = np.arange(len(columns[0].rows) if columns else 0)
    for column, text in zip(columns, texts, strict=True):
        part = column if found.size == len(column.rows) else column.take(found)
        if part.cells.dtype.kind in "biufmM":
            found = found[part.cells.isna().to_numpy() & (not text)]
        else:
            matches = map(text.__eq__, map(str.strip, part.texts().tolist()))
            found = found[np.fromiter(matches, bool, found.size)]
    return found


def _is_totals_row(columns: list[Column], i: int) -> bool:
    """Whether a row has a label such as "Total" that no other row has, and no text beside it."""
    words = [
        (column, cell)
        for column, cell in zip(columns, _cells_of(columns, i), strict=True)
        if _words.fold(cell) not in _words.MISSING and not _layout.is_value(cell)
    ]
    if len(words) != 1 or not _layout.is_totals_label(words[0][1]):
        return False
    return _rows_of([words[0][0]], [words[0][1]]).size <= 1
