"""The tables of a web page, which many systems export under the name .xls.

Python's own parser takes quadratic time over some broken pages, and tables need little of HTML.
"""

from __future__ import annotations

import codecs
import html
import re

import numpy as np

from maintfast.records._sheet import Sheet
from maintfast.records._survey import Merge, Survey, Tally

_START = re.compile(
    rb"\s*<(?:[!?]|(?:html|head|body|table|meta|style|div|title|form|h\d|p)\b)", re.I
)
_CHARSET = re.compile(rb"<meta[^<>]{0,200}charset=[\"']?([\w-]{1,30})", re.I)
_MARKUP = re.compile(
    r"<!--.*?(?:-->|\Z)|<(?P<code>script|style|xml)\b.*?(?:</(?P=code)\s*>|\Z)|<[!?][^<>]*+>"
    r"|<(?P<end>/?)(?P<tag>[a-z][\w:-]*+)(?P<rest>(?:\"[^\"<]*+\"|[^<>])*+)>",
    re.I | re.S,
)
_SPAN = re.compile(r"\b(row|col)span\s*+=\s*+[\"']?(\d{1,9})", re.I)
_BREAKS = {"br", "p", "div", "li"}
#: HTML's own limits.
_MOST_ROWS_SPANNED, _MOST_COLUMNS_SPANNED = 65_534, 1000


def is_markup(text: bytes) -> bool:
    """Whether UTF-8 text starts as HTML or XML does."""
    return bool(_START.match(text[:4096].removeprefix(codecs.BOM_UTF8)))


def declared_encoding(data: bytes) -> str | None:
    """The code page that a page names, unless its bytes show a better one."""
    if not (is_markup(data) and (declared := _CHARSET.search(data[:4096]))):
        return None
    try:
        name = codecs.lookup(declared[1].decode()).name
        data.decode(name)
    except (LookupError, UnicodeError):
        return None
    # Pages that are UTF-8 or Windows' Western code page often claim these.
    return None if name.startswith(("utf", "ascii")) or name in ("iso8859-1", "cp1252") else name


class _Table:
    def __init__(self, tally: Tally) -> None:
        self.survey = Survey(tally)
        self._row, self._column = -1, 0
        self._in_row = False
        #: For a column, the first row that no cell from above reaches into.
        self._free_from: dict[int, int] = {}
        self._place = 0, 0
        #: The text of the cell that is open, if one is.
        self.pieces: list[str] | None = None

    def start_row(self) -> None:
        self.end_cell()
        self._row, self._column, self._in_row = self._row + 1, 0, True

    def end_row(self) -> None:
        self.end_cell()
        self._in_row = False

    def start_cell(self, attributes: str) -> None:
        self.end_cell()
        if not self._in_row:
            self.start_row()
        while self._free_from.get(self._column, 0) > self._row:
            self._column += 1
        spans = {way.lower(): int(count) for way, count in _SPAN.findall(attributes)}
        down = min(spans.get("row", 1) or _MOST_ROWS_SPANNED, _MOST_ROWS_SPANNED)
        across = min(spans.get("col") or 1, _MOST_COLUMNS_SPANNED)
        row, column = self._place = self._row, self._column
        self.survey.reach(row, column + across - 1)
        if down > 1 or across > 1:
            self.survey.merges.append(Merge(row, column, row + down - 1, column + across - 1))
            self._free_from |= dict.fromkeys(range(column, column + across), row + down)
        self._column, self.pieces = column + across, []

    def end_cell(self) -> None:
        if self.pieces and (text := " ".join(html.unescape("".join(self.pieces)).split())):
            self.survey.cells[self._place] = text
        self.pieces = None

    def sheet(self) -> Sheet:
        self.end_cell()
        cells = np.full((self.survey.rows, self.survey.columns), None, dtype=object)
        for place, text in self.survey.cells.items():
            cells[place] = text
        return Sheet(cells, self.survey.merges)


class Page:
    """A page with its tables as sheets, named "Table 1" and so on."""

    first_year: int | None = None

    def __init__(self, text: str) -> None:
        tables = [table for table in _tables(text) if table.survey.rows]
        if not tables:
            raise ValueError(
                "the file is XML, or a web page with no table. Save the table as CSV or .xlsx"
            )
        self._tables = {f"Table {number}": table for number, table in enumerate(tables, start=1)}
        self.visible = dict.fromkeys(self._tables, True)

    def sheet(self, title: str) -> Sheet:
        """One table."""
        return self._tables[title].sheet()


def _tables(text: str) -> list[_Table]:
    tables: list[_Table] = []
    nested: list[_Table] = []
    tally, done = Tally(), 0
    for markup in _MARKUP.finditer(text):
        tag, closes = (markup["tag"] or "").lower(), markup["end"]
        if nested and (pieces := nested[-1].pieces) is not None:
            pieces.append(text[done : markup.start()] + " " * (tag in _BREAKS))
        done = markup.end()
        if tag == "table" and not closes:
            tables.append(_Table(tally))
            nested.append(tables[-1])
        elif not nested:
            continue
        elif tag == "table":
            nested.pop()
        elif tag == "tr" and closes:
            nested[-1].end_row()
        elif tag == "tr":
            nested[-1].start_row()
        elif tag in ("td", "th") and closes:
            nested[-1].end_cell()
        elif tag in ("td", "th"):
            nested[-1].start_cell(markup["rest"])
    if nested and nested[-1].pieces is not None:
        raise ValueError("the web page ends within a cell of its table, so it was cut short")
    return tables
