"""A filled workbook for users to edit."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import Any

from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast._base._optional import require
from maintfast._base._validate import show

_PUMP = {
    "block": "pumps",
    "shape": 2.2,
    "scale": 6000,
    "kijima": 2,
    "q": 0.4,
    "repair_time": "lognormal(3, 0.6)",
    "repair_cost": 9000,
    "trigger": "usage",
    "interval": 3000,
    "pm_time": 8,
    "pm_cost": 1500,
    "crew": "fitters",
    "spare": "seal",
}
_FAN = {
    "block": "fans",
    "shape": 1.6,
    "scale": 4000,
    "repair_time": 30,
    "repair_cost": 2000,
    "capacity": 0.5,
    "crew": "fitters",
}
_DRIVE = {"block": "site", "life": "exponential(40000)", "repair_time": 12, "repair_cost": 3000}
#: A synthetic plant, in hours.
_EXAMPLE: dict[str, list[dict[str, Any]]] = {
    "items": [
        *({"name": name, **_PUMP} for name in ("P1", "P2")),
        *({"name": name, **_FAN} for name in ("F1", "F2", "F3")),
        {"name": "drive", **_DRIVE, "crew": "fitters", "priority": 1},
    ],
    "blocks": [
        {"name": "site", "kind": "series"},
        {"name": "pumps", "kind": "standby", "parent": "site", "needed": 1}
        | {"switch_time": 0.5, "start_failure": 0.02},
        {"name": "fans", "kind": "parallel", "parent": "site"},
    ],
    "crews": [{"name": "fitters", "size": 2, "delay": 4, "cost": 6}],
    "spares": [{"name": "seal", "stock": 0, "lead_time": 1000, "holding_cost": 0.2}],
    "plant": [{"production_value": 4000}],
}
_ABOUT = [
    "The example is synthetic. Put your own rows in its place.",
    "Use one unit of time throughout. The example is in hours.",
    "An empty cell takes its default. The sheets crews, spares and plant may be left empty.",
    "A block's members are in the order of the items' rows. In standby, the first are on duty.",
]


def write_template(path: str | os.PathLike[str]) -> None:
    """Writes a workbook with a synthetic plant to edit, and a sheet that explains each column.

    Parameters
    ----------
    path
        It must end in ``.xlsx``. A file that is there already is never overwritten.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from maintfast import plant as pl
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "site.xlsx")
    ...     pl.write_template(path)
    ...     [spare.name for spare in pl.Plant.from_table(path).spares]
    ['seal']
    """
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(Name("path"), f" must be the name of a file, got {show(path)}")
    file = Path(path).expanduser()
    if file.suffix.lower() != ".xlsx":
        raise InputError("the template's ", Name("path"), f" must end in .xlsx, got {show(path)}")
    if file.exists() and file.stat().st_size:
        raise FileExistsError(f"{str(file)!r} exists already, and was left as it is")
    file.write_bytes(_workbook())


def _workbook() -> bytes:
    from maintfast.plant._fields import SHEETS
    from maintfast.plant._sheet import TEXT

    openpyxl = require("openpyxl", extra="files", purpose="Writing a workbook")
    book, bold = openpyxl.Workbook(), openpyxl.styles.Font(bold=True)
    book.remove(book.active)
    for title, fields in SHEETS.items():
        sheet = book.create_sheet(title)
        sheet.append(list(fields))
        for row in _EXAMPLE[title]:
            sheet.append([row.get(name) for name in fields])
        sheet.freeze_panes = "B2"
        for cells, field in zip(sheet.columns, fields.values(), strict=True):
            cells[0].font = bold
            column = sheet.column_dimensions[cells[0].column_letter]
            column.width = 3 + max(len(str(cell.value or "")) for cell in cells)
            if field.holds == TEXT:
                # Otherwise a spreadsheet would turn a name such as 1-2 into a date.
                for each in (column, *cells):
                    each.number_format = "@"
    guide = book.create_sheet("help")
    guide.append(["sheet", "column", "meaning"])
    for title, fields in SHEETS.items():
        for name, field in fields.items():
            guide.append([title, name, field.meaning + " (required)" * field.required])
    for line in ("", *_ABOUT):
        guide.append([line])
    for cell, width in zip(guide[1], (9, 18, 80), strict=True):
        cell.font, guide.column_dimensions[cell.column_letter].width = bold, width
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
