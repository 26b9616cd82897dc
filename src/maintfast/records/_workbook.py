"""Workbooks of any kind. calamine reads the values, and a survey finds what it does not tell."""

from __future__ import annotations

import collections
import io
from collections.abc import Callable
from typing import Any

import numpy as np

from maintfast._base._optional import require
from maintfast.records import _files, _ods, _xls, _xlsx
from maintfast.records._sheet import Sheet
from maintfast.records._survey import Survey


class Workbook:
    """An .xlsx, .xls or .ods file."""

    def __init__(self, data: bytes) -> None:
        library = require("python_calamine", extra="files", purpose="Reading a workbook")
        self._kind = "an .xls workbook" if data.startswith(_files.COMPOUND) else "an Excel workbook"
        with _files.decoding(self._kind):
            surveyed = _surveyed(data)
            self._book = library.CalamineWorkbook.from_filelike(io.BytesIO(data))
        #: Where its calendar starts.
        self.first_year: int | None = surveyed.first_year
        #: The name of each sheet, and whether it is visible.
        self.visible: dict[str, bool] = {
            sheet.name: sheet.visible == library.SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == library.SheetTypeEnum.WorkSheet
        }
        self._survey: Callable[[str], Survey] = (
            dict(zip(self._book.sheet_names, surveyed.surveys, strict=False)).__getitem__
            if isinstance(surveyed, _xls.Book)
            else surveyed.survey
        )

    def sheet(self, title: str) -> Sheet:
        """One sheet as its owner sees it."""
        with _files.decoding(self._kind):
            survey = self._survey(title)
            rows = self._book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            return Sheet(_block(rows, survey), survey.merges)


def _surveyed(data: bytes) -> _xls.Book | _ods.Book | _xlsx.Book:
    if data.startswith(_files.COMPOUND):
        return _xls.Book(data)
    archive = _files.open_zip(data)
    # calamine does not stop at the size that a part declares.
    for member in archive.infolist():
        if not member.filename.lower().startswith(("xl/media/", "pictures/")):
            collections.deque(_files.unpacked(archive, member), maxlen=0)
    return _ods.Book(archive) if "content.xml" in archive.namelist() else _xlsx.Book(archive)


def _block(rows: list[list[Any]], survey: Survey) -> np.ndarray:
    width = len(rows[0]) if rows else 0
    cells = np.full((max(len(rows), survey.rows), max(width, survey.columns)), None, dtype=object)
    if width:
        cells[: len(rows), :width] = rows
    cells[cells == ""] = None
    for place, cell in survey.cells.items():
        cells[place] = cell
    return cells
