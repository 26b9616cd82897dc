"""Saves rows of cells in each form of file, with libraries that the reader does not use.

A cell is text, a number, a date, a duration, None, a formula such as "=1+2" or an error such as
"#REF!". A merge is (top, left, bottom, right), counted from 0.
"""

import csv
import datetime
import html
import io
import zipfile

import openpyxl
import xlwt
from odf import opendocument, table, text

ERRORS = ("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!")
_DAY = datetime.timedelta(days=1)


def _is_formula(cell):
    return isinstance(cell, str) and cell.startswith("=")


def _since_midnight(time):
    return datetime.timedelta(hours=time.hour, minutes=time.minute, seconds=time.second)


def shown(cell):
    """A cell as a spreadsheet shows it."""
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if cell is None else str(cell)


def _saved(book):
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def xlsx(sheets, merges=(), first_year=1900):
    book = openpyxl.Workbook()
    book.remove(book.active)
    if first_year == 1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        for top, left, bottom, right in merges:
            page.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    return _saved(book)


def xls(sheets, merges=(), first_year=1900):
    book = xlwt.Workbook()
    book.dates_1904 = first_year == 1904
    formats = {datetime.timedelta: "[h]:mm:ss", datetime.time: "h:mm", datetime.datetime: "m/d/yy"}
    styles = {kind: xlwt.easyxf(num_format_str=form) for kind, form in formats.items()}
    for title, rows in sheets.items():
        page = book.add_sheet(title)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                style = styles.get(type(cell), xlwt.Style.default_style)
                if cell in ERRORS:
                    page.row(i).set_cell_error(j, 42 if cell == "#N/A" else cell)
                elif _is_formula(cell):
                    page.write(i, j, xlwt.Formula(cell[1:]))
                elif cell is not None:
                    page.write(i, j, cell / _DAY if type(cell) is type(_DAY) else cell, style)
        page.merged_ranges.extend((top, bottom, left, right) for top, left, bottom, right in merges)
    return _saved(book)


def _ods_cell(cell):
    if cell is None:
        return table.TableCell()
    if _is_formula(cell):
        return table.TableCell(formula=f"of:{cell}")
    if cell in ERRORS:
        made = table.TableCell(formula="of:=NA()", valuetype="float", value=0)
    elif isinstance(cell, datetime.time | datetime.timedelta):
        length = _since_midnight(cell) if isinstance(cell, datetime.time) else cell
        value = "PT{}H{}M{}S".format(*shown(length).split(":"))
        made = table.TableCell(valuetype="time", timevalue=value)
    elif isinstance(cell, datetime.date):
        made = table.TableCell(valuetype="date", datevalue=cell.isoformat())
    elif isinstance(cell, str):
        made = table.TableCell(valuetype="string")
    else:
        made = table.TableCell(valuetype="float", value=cell)
    for line in shown(cell).split("\n"):
        made.addElement(text.P(text=line))
    return made


def _covered(i, j, merges):
    return any(t <= i <= b and f <= j <= r and (i, j) != (t, f) for t, f, b, r in merges)


def _spans(i, j, merges):
    return next(((b - t + 1, r - f + 1) for t, f, b, r in merges if (t, f) == (i, j)), (1, 1))


def ods(sheets, merges=(), first_year=1900):
    book = opendocument.OpenDocumentSpreadsheet()
    if first_year == 1904:
        book.spreadsheet.addElement(settings := table.CalculationSettings())
        settings.addElement(zero := table.NullDate())
        zero.setAttrNS(table.TABLENS, "date-value", "1904-01-01")
    for title, rows in sheets.items():
        book.spreadsheet.addElement(page := table.Table(name=title))
        for i, row in enumerate(rows):
            page.addElement(line := table.TableRow())
            for j, cell in enumerate(row):
                made = table.CoveredTableCell() if _covered(i, j, merges) else _ods_cell(cell)
                if (spans := _spans(i, j, merges)) != (1, 1):
                    made.setAttribute("numberrowsspanned", spans[0])
                    made.setAttribute("numbercolumnsspanned", spans[1])
                line.addElement(made)
    return _saved(book)


def web_page(sheets, merges=()):
    pieces = ["<html><head><style>td {}</style></head><body>"]
    for rows in sheets.values():
        pieces.append("<table>")
        for i, row in enumerate(rows):
            pieces.append("<tr>")
            for j, cell in enumerate(row):
                if not _covered(i, j, merges):
                    spans = 'rowspan="{}" colspan={}'.format(*_spans(i, j, merges))
                    pieces.append(f"<td {spans}>{html.escape(shown(cell))}</td>")
            pieces.append("</tr>")
        pieces.append("</table>")
    return io.BytesIO("\n".join(pieces).encode())


def delimited(sheets):
    (rows,) = sheets.values()
    csv.writer(file := io.StringIO()).writerows([map(shown, row) for row in rows])
    return io.BytesIO(file.getvalue().encode())


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return io.BytesIO(file.getvalue())


def edited(file, part, *changes):
    """A workbook with pieces of one of its parts replaced."""
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        assert old.encode() in parts[part], parts[part]
        parts[part] = parts[part].replace(old.encode(), new.encode())
    return zipped(parts)


WORKBOOKS = [xlsx, xls, ods]
WITH_MERGES = [*WORKBOOKS, web_page]
FILES = [*WITH_MERGES, delimited]
