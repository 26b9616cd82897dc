"""From the sheets of a workbook to columns: one sheet, or all of them stacked."""

from __future__ import annotations

import collections
import re
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, message_of
from maintfast.records import _body, _html, _layout, _text, _words
from maintfast.records._column import SHEET_AND_ROW, Column, Spelling
from maintfast.records._kernel import Texts
from maintfast.records._layout import Header, Wanted
from maintfast.records._log import MAX_ROWS
from maintfast.records._sheet import Sheet
from maintfast.records._workbook import Workbook

Book: TypeAlias = Workbook | _html.Page
#: The value of ``sheet`` that stacks all sheets. No sheet can have this name.
ALL = "*"


class _Headed(NamedTuple):
    sheet: Sheet
    head: list[list[str]]
    header: Header

    def keys(self) -> set[str]:
        return set(map(_key, self.head[self.header.index])) - {""}


def _key(header: str) -> str:
    """What a column is matched by on other sheets. "Age (h)" is not "Age (days)"."""
    return re.sub(r"[\s_.()\[\]-]", "", _words.fold(header))


def _titles(book: Book, sheet: str | int | None) -> list[str]:
    titles = list(book.visible)
    if sheet is None or sheet == ALL:
        return [title for title in titles if book.visible[title]]
    if isinstance(sheet, str):
        alike = [title for title in titles if _words.fold(title) == _words.fold(sheet)]
        chosen = [sheet] if sheet in titles else alike
    else:
        chosen = titles[sheet : sheet + 1]
    if not chosen:
        raise InputError(
            f"the workbook has no sheet {_validate.show(sheet)}, only {_words.listed(titles)}",
            argument="sheet",
        )
    return chosen[:1]


def _headed(
    book: Book, sheet: str | int | None, header_row: int | None, wanted: Wanted
) -> dict[str, _Headed]:
    """The chosen sheets that have a header, of which there is at least one."""
    found = {}
    for title in _titles(book, sheet):
        page = book.sheet(title)
        head = page.head(_layout.HEAD_ROWS + (header_row or 0))
        if header := _layout.find_header(head, wanted, header_row):
            found[title] = _Headed(page, head, header)
    if not found:
        raise _layout.no_header(header_row)
    return found


def _columns(
    page: _Headed, header_row: int | None, wanted: Wanted, spelling: Spelling
) -> list[Column]:
    sheet, head, header = page
    if header_row is None:
        _layout.check_header(head, header, wanted)
    _layout.check_size("columns", header.width, _layout.MAX_COLUMNS)
    return _body.under_header(head, header, sheet.body(header.index + 1, header.width), spelling)


def one(
    book: Book, sheet: str | int | None, header_row: int | None, wanted: Wanted, spelling: Spelling
) -> list[Column]:
    """The columns of the chosen sheet, or of the only one that could hold the table."""
    pages = _headed(book, sheet, header_row, wanted)
    likely = [title for title, page in pages.items() if page.header.hits] or list(pages)
    if isinstance(book, _html.Page):
        # Pages also use tables to lay out their titles.
        tall = [t for t in likely if len(pages[t].head) > pages[t].header.index + 1]
        likely = tall or likely
    if len(likely) > 1:
        raise InputError(
            f"the table could be on any of the sheets {_words.listed(likely)}. Pass ",
            Keyword("sheet"),
            " to say which, or ",
            Keyword("sheet", ALL),
            " to stack them",
        )
    if len(pages) > 1:
        spelling.note(f"Only the sheet {_validate.show(likely[0])} was read.")
    return _columns(pages[likely[0]], header_row, wanted, spelling)


def stacked(
    book: Book, header_row: int | None, wanted: Wanted, spelling: Spelling
) -> tuple[list[Column], Column | None]:
    """The records of all sheets that share a header with the likeliest, and each one's sheet."""
    pages = _headed(book, ALL, header_row, wanted)
    usual = max(pages.values(), key=lambda page: (page.header.hits, len(page.sheet.cells))).keys()
    parts: dict[str, list[Column]] = {}
    notes = collections.defaultdict(list)
    for title, page in pages.items():
        if usual.isdisjoint(page.keys()):
            spelling.note(
                f"Left out the sheet {_validate.show(title)}, which has other columns.",
                warning=bool(page.header.hits) or any(map(_layout.is_value, page.head[-1])),
            )
            continue
        own = replace(spelling, notes=[])
        if columns := _records_of(title, page, header_row, wanted, own):
            parts[title] = columns
        for note in own.notes if columns else ["There are no rows of data."]:
            notes[note].append(title)
    for note, titles in notes.items():
        spelling.note(f"Sheet{'s' * (len(titles) > 1)} {_words.listed(titles)}: {note}")
    if hidden := [title for title, visible in book.visible.items() if not visible]:
        spelling.note(f"Left out what is hidden: {_words.listed(hidden)}.")
    return _joined(parts, spelling) if parts else ([], None)


def _records_of(
    title: str, page: _Headed, header_row: int | None, wanted: Wanted, spelling: Spelling
) -> list[Column]:
    import pandas as pd

    try:
        columns = _columns(page, header_row, wanted, spelling)
    except InputError as error:
        where = f"sheet {_validate.show(title)}: "
        raise InputError(where, message_of(error), row=error.row) from None
    rows = pd.MultiIndex.from_product([[title], columns[0].rows], names=SHEET_AND_ROW)
    return _body.records_only([replace(column, rows=rows) for column in columns], spelling.notes)


def _joined(parts: dict[str, list[Column]], spelling: Spelling) -> tuple[list[Column], Column]:
    import pandas as pd

    first, *others = (columns[0].rows for columns in parts.values())
    rows, sizes = first.append(others), [len(each) for each in (first, *others)]
    _layout.check_size("rows", len(rows), MAX_ROWS)
    joined: dict[tuple[str, int], tuple[str, np.ndarray]] = {}
    holders = collections.defaultdict(set)
    start = 0
    for (title, columns), size in zip(parts.items(), sizes, strict=True):
        seen: collections.Counter[str] = collections.Counter()
        for column in columns:
            seen[name := _key(column.name)] += 1
            if (key := (name, seen[name])) not in joined:
                _layout.check_size("columns", len(joined) + 1, _layout.MAX_COLUMNS)
                _layout.check_size("cells", (len(joined) + 1) * len(rows), _text.MAX_CELLS)
                joined[key] = column.name, np.full(len(rows), None, dtype=object)
            joined[key][1][start : start + size] = column.cells.to_numpy()
            holders[key].add(title)
        start += size
    for key, (name, _) in joined.items():
        if lacking := [title for title in parts if title not in holders[key]]:
            spelling.note(f"There is no column {_validate.show(name)} on {_words.listed(lacking)}.")
    titles = Texts.of(list(parts)).take(np.repeat(np.arange(len(parts)), sizes))
    return [
        Column(name, pd.Series(cells, dtype=object), rows, spelling)
        for name, cells in joined.values()
    ], Column("sheet", titles, rows, spelling)
