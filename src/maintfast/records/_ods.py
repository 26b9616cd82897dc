"""The survey of an .ods workbook (OpenDocument 1.3)."""

from __future__ import annotations

import datetime
import math
import zipfile
from typing import Any

from maintfast._base._errors import InputError
from maintfast.records import _cells, _elapsed, _files
from maintfast.records._survey import Merge, Survey, Tally, walk

_CELLS = ("table:table-cell", "table:covered-table-cell")
#: What may stand in a cell and is not its text.
_ASIDES = ("office:annotation", "draw:frame", "draw:custom-shape")
_VALUES = {f"office:{kind}value" for kind in ("", "string-", "date-", "time-", "boolean-")}


class Book:
    """All sheets of a workbook, since calamine reads them all when it opens the file."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        if "META-INF/manifest.xml" in archive.namelist():
            walk(_files.unpacked(archive, archive.getinfo("META-INF/manifest.xml")), _no_password)
        self.first_year = 1900
        self._surveys: dict[str, Survey] = {}
        self._sheet = Survey(Tally())
        self._row = self._column = self._asides = 0
        self._rows = 1
        self._cell: dict[str, str] | None = None
        self._texts: list[str] = []
        self._has_paragraph = False
        chunks = _files.unpacked(archive, archive.getinfo("content.xml"))
        walk(chunks, self._start, self._text, self._end)

    def survey(self, title: str) -> Survey:
        """What calamine does not tell of one sheet."""
        return self._surveys[title]

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if name in _ASIDES:
            self._asides += 1
        elif name == "text:s":
            self._sheet.tally.add_text(_count(attributes, "text:c") * self._copies())
            self._text(" ")
        elif self._asides:
            pass
        elif name in _CELLS:
            self._cell, self._texts, self._has_paragraph = attributes, [], False
        elif name == "text:p":
            self._text("\n")
            self._has_paragraph = True
        elif name == "table:table-row":
            self._rows, self._column = _count(attributes, "table:number-rows-repeated"), 0
        elif name == "table:table":
            self._sheet, self._row = Survey(self._sheet.tally), 0
            self._surveys[attributes.get("table:name", "")] = self._sheet
        elif name == "table:null-date" and attributes.get("table:date-value", "")[:4] == "1904":
            self.first_year = 1904

    def _text(self, text: str) -> None:
        if self._has_paragraph and not self._asides:
            self._texts.append(text)

    def _end(self, name: str) -> None:
        if name in _ASIDES:
            self._asides -= 1
        elif self._asides:
            pass
        elif name == "table:table-row":
            self._row += self._rows
        elif name in _CELLS and self._cell is not None:
            self._end_cell(self._cell, "".join(self._texts).strip())
            self._cell, self._has_paragraph = None, False

    def _copies(self) -> int:
        return self._rows * _count(self._cell or {}, "table:number-columns-repeated")

    def _end_cell(self, cell: dict[str, str], text: str) -> None:
        sheet, first = self._sheet, self._column
        self._column += _count(cell, "table:number-columns-repeated")
        valued = not _VALUES.isdisjoint(cell)
        if not (text or valued or "office:value-type" in cell or "table:formula" in cell):
            return
        sheet.reach(self._row + self._rows - 1, self._column - 1)
        length = len(text) + len(
            cell.get("office:string-value", "") + cell.get("table:formula", "")
        )
        sheet.tally.add_text(length * self._copies())
        down, across = (_count(cell, f"table:number-{way}-spanned") for way in ("rows", "columns"))
        if down > 1 or across > 1:
            sheet.merges.append(Merge(self._row, first, self._row + down - 1, first + across - 1))
        if (shown := self._shown(cell, text, valued)) is not None:
            for row in range(self._row, self._row + self._rows):
                sheet.cells |= {(row, column): shown for column in range(first, self._column)}

    def _shown(self, cell: dict[str, str], text: str, valued: bool) -> Any:
        """The cell's value, if calamine would give another."""
        if _cells.is_error(text):
            return text
        if cell.get("calcext:value-type") == "error":
            return "#VALUE!"
        if "table:formula" in cell and not (valued or self._has_paragraph):
            return _cells.Formula("=" + cell["table:formula"].partition("=")[2][:200])
        if "office:time-value" in cell:
            seconds = _elapsed.seconds_of(cell["office:time-value"])
            if 0 <= seconds < 86_400:
                return (datetime.datetime.min + datetime.timedelta(seconds=seconds)).time()
            return (
                cell["office:time-value"] if math.isnan(seconds) else datetime.timedelta(0, seconds)
            )
        return text if text and not valued and cell.get("office:value-type") != "string" else None


def _count(attributes: dict[str, str], name: str) -> int:
    if (count := int(attributes.get(name, 1))) < 0:
        raise ValueError(f"{name} is {count}")
    return max(count, 1)


def _no_password(name: str, _: dict[str, str]) -> None:
    if name == "manifest:encryption-data":
        raise InputError("the workbook has a password. Save it without one")
