"""The one way in for every table: from a path, an open file or memory to named columns.

A caller does ``table = load(source, names=[...], **options)``, gets a column with
``table.require(TIME, name)`` or ``table.find(UNIT, name)``, and reads it with ``.numbers()``,
``.times()`` or ``.names()``. ``column.error(i, problem)`` makes an error that names a cell.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, TypedDict, Unpack

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Keyword, Message, Name
from maintfast.records import _body, _files, _frames, _html, _layout, _sheets, _text, _words
from maintfast.records._cells import text_of
from maintfast.records._column import Column, Spelling
from maintfast.records._kernel import utf8
from maintfast.records._layout import Wanted
from maintfast.records._log import MAX_ROWS
from maintfast.records._words import Role
from maintfast.records._workbook import Workbook

if TYPE_CHECKING:
    import pandas as pd


class ArrowStream(Protocol):
    """A table of Polars, Arrow, DuckDB or another library that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


#: A table as users give it.
Source: TypeAlias = (
    "str | os.PathLike[str] | IO[str] | IO[bytes] | pd.DataFrame | Mapping[str, Any] | ArrowStream"
)
#: A column as users name it. None leaves it to be found, and False says that there is none.
ColumnName: TypeAlias = str | Literal[False] | None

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
        """The column with this header, whatever its letter case and spacing.

        ``argument`` is the one that gave the name, or a `Message` about it.
        """
        given = argument if isinstance(argument, Message) else Name(argument)
        if isinstance(name, bool) or not isinstance(name, str | int):
            raise InputTypeError(
                given, f" must be the name of a column, got {_validate.show(name)}"
            )
        text = text_of(name)
        for matches in (
            [column for column in self.columns if column.name == _words.tidy(text)],
            [column for column in self.columns if _words.fold(column.name) == _words.fold(text)],
            [column for column in self.columns if _layout.same_header(text, column.name)],
        ):
            if len(matches) > 1:
                raise InputError(
                    given,
                    f" is {_validate.show(name)}, which fits {len(matches)} columns: "
                    f"{_headers(matches)}. Give them different names",
                )
            if matches:
                return matches[0]
        raise InputError(
            given, f" is {_validate.show(name)}, but the columns are {_headers(self.columns)}"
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
                raise InputError(
                    f"column {_validate.show(column.name)} cannot be used twice",
                    argument=role.argument,
                    column=column.name,
                )
            return column
        free = [column for column in self.columns if column not in used]
        for test in role.tests:
            matches = [column for column in free if test(column.name)]
            if len(matches) > 1:
                raise InputError(
                    f"the {role.argument} could be in any of the columns {_headers(matches)}. ",
                    _say_which(role),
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
            raise InputError(
                f"none of the columns {_headers(self.columns)} is plainly the {role.argument}. ",
                _say_which(role),
            )
        return column


def _say_which(role: Role) -> Message:
    return Message("Pass ", Keyword(role.argument), " to say which")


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
    options = _checked(options)
    headers, cells = ([x for x in given if isinstance(x, str)] for given in (names, texts))
    wanted, sheets = Wanted(headers, cells), None
    spelling = Spelling(decimal=options.get("decimal"), dayfirst=options.get("dayfirst"))
    sheet, header_row = options.get("sheet"), options.get("header_row")
    opened = _opened(source, options.get("encoding"), wanted, spelling)
    if isinstance(opened, _sheets.Book) and sheet == _sheets.ALL:
        columns, sheets = _sheets.stacked(opened, header_row, wanted, spelling)
    else:
        if isinstance(opened, _sheets.Book):
            columns = _sheets.one(opened, sheet, header_row, wanted, spelling)
        elif isinstance(opened, bytes):
            columns = _from_text(opened, options, wanted, spelling)
        else:
            columns = _frames.columns(opened, spelling)
        columns = _body.records_only(columns, spelling.notes)
    if not columns:
        raise ValueError("the table has no rows of data")
    spelling.columns = columns
    return Table(columns, spelling.notes, sheets)


def sheet_names(source: Source) -> list[str]:
    """The names of a workbook's visible sheets, in order. Any other table has none.

    An open file is left where it was, if it can seek.
    """
    if isinstance(source, str | os.PathLike):
        data = _files.content(source, [])
    elif hasattr(source, "read") and hasattr(source, "seekable"):
        file: Any = source
        place = file.tell() if file.seekable() else None
        data = _files.content(file, [])
        if place is not None:
            file.seek(place)
    else:
        return []
    if isinstance(data, str) or not _files.is_workbook(data):
        return []
    return [title for title, visible in Workbook(data).visible.items() if visible]


def _opened(
    source: Source, encoding: str | None, wanted: Wanted, spelling: Spelling
) -> pd.DataFrame | _sheets.Book | bytes:
    """The table as columns, as sheets, or as clean delimited text in UTF-8."""
    if (frame := _frames.frame_of(source, MAX_ROWS)) is not None:
        return frame
    data = _files.content(source, spelling.notes)
    if isinstance(data, str):
        data = utf8(data)
    elif data.startswith(_files.PARQUET):
        return _files.parquet(data)
    elif _files.is_workbook(data):
        book = Workbook(data)
        spelling.first_year = book.first_year
        return book
    else:
        encoding = encoding or _html.declared_encoding(data)
        data, spelling.code_page_assumed = _text.decode(data, encoding, wanted)
    if spelling.code_page_assumed:
        spelling.note("The file is not UTF-8, and was read as Western European (cp1252).")
    if not _html.is_markup(data):
        return _text.clean(data)
    # As between tabs, the numbers are written in the way of whoever saved them.
    spelling.separator = "\t"
    return _html.Page(data.decode("utf-8", "surrogatepass"))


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
        raise InputError(
            Name("separator"), f" must be one mark such as ';', got {_validate.show(separator)}"
        )
    return clean


def _from_text(text: bytes, options: Options, wanted: Wanted, spelling: Spelling) -> list[Column]:
    header_row = options.get("header_row")
    layout = _text.split(text, options.get("separator"), header_row, wanted)
    if layout is None:
        raise _layout.no_header(header_row)
    if header_row is None:
        _layout.check_header(layout.rows, layout.header, wanted)
    spelling.separator = layout.separator
    cells = _text.cells(text, layout, spelling.notes)
    return _body.under_header(layout.rows, layout.header, cells, spelling)
