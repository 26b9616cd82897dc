"""Delimited text: its encoding, its separator and its cells."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import itertools
import re
from dataclasses import dataclass

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Name
from maintfast.records import _cells, _kernel, _layout, _quotes, _words
from maintfast.records._kernel import Texts, utf8
from maintfast.records._layout import Header, Wanted
from maintfast.records._log import MAX_ROWS

MAX_CELLS = 200_000_000
#: A control character that `clean` removes, so that splitting on it leaves one column.
ONE_COLUMN = "\x1f"

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950")
#: Bytes that were not UTF-8, as Windows' Western code page reads them.
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_WESTERN_PAGE = "".join(_WESTERN.get(0xDC00 + byte, chr(byte)) for byte in range(256))
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_HEAD_BYTES = 1_000_000


def decode(data: bytes, encoding: str | None, wanted: Wanted) -> tuple[bytes, bool]:
    """The text in UTF-8, and whether its code page had to be assumed."""
    encoding = encoding or _marked_encoding(data)
    if encoding:
        try:
            return utf8(data.decode(encoding)), False
        except LookupError:
            raise InputError(
                Name("encoding"),
                f" must be a name such as 'cp1251', got {_validate.show(encoding)}",
            ) from None
        except UnicodeError as error:
            raise InputError(
                f"the file is not {encoding} text: {error}", argument="encoding"
            ) from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > max(4, len(data[:4096]) // 50):
        raise ValueError("the file is not a table: it is not text, a workbook or Parquet")
    with contextlib.suppress(UnicodeDecodeError):
        if data.isascii() or data.decode("utf-8"):
            return data, False
    # Names that the caller expects can tell which code page it is.
    expected = [
        _words.fold(text) for text in (*wanted.columns, *wanted.texts) if not text.isascii()
    ]
    for page in _CODE_PAGES if expected else ():
        sample = _words.fold(data[:_HEAD_BYTES].decode(page, "replace"))
        if any(text in sample for text in expected):
            with contextlib.suppress(UnicodeDecodeError):
                return utf8(data.decode(page)), False
    if data.decode("utf-8", "ignore").isascii():
        return utf8(codecs.charmap_decode(data, "strict", _WESTERN_PAGE)[0]), True
    return utf8(data.decode("utf-8", "surrogateescape").translate(_WESTERN)), True


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of digits and separators.
    even, odd = data[:4096:2], data[1:4096:2]
    if odd.count(0) > len(odd) / 3 > 4 * even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 3 > 4 * odd.count(0):
        return "utf-16-be"
    return None


@dataclass(frozen=True)
class Split:
    """The first rows under one separator, the lines that they start on, and the header."""

    separator: str
    rows: list[list[str]]
    lines: list[int]
    header: Header

    def merit(self) -> tuple[bool, int, float, int]:
        """Greater for a separator that gives expected names, and rows as wide as the header."""
        width = self.header.width
        body = [row for row in self.rows[self.header.index + 1 :] if _layout.filled_width(row)]
        fitting = sum(_layout.filled_width(row) <= width <= len(row) for row in body)
        share = fitting / len(body) if body else 1.0
        return width > 1 and share > 0.5, self.header.hits, share, width


def clean(text: bytes) -> bytes:
    """UTF-8 with plain line ends, and without the characters that would derail a parser."""
    text = _kernel.plain_line_ends(text).removeprefix(codecs.BOM_UTF8)
    for unwanted in (b"\x00", b"\x1a", codecs.BOM_UTF8, ONE_COLUMN.encode()):
        if unwanted[:1] in text:  # one byte is found much sooner than three
            text = text.replace(unwanted, b"")
    ends_well = text.endswith(b"\n") and not text.endswith((b"\n\n", b"\n\r\n"))
    return text if ends_well else text.rstrip(b"\r\n") + b"\n"


def split(
    text: bytes, separator: str | None, header_row: int | None, wanted: Wanted
) -> Split | None:
    """The best way to split clean text into cells, or None if it has no header to offer."""
    head = codecs.utf_8_decode(text[:_HEAD_BYTES], "surrogatepass", False)[0].replace("\r", "")
    if separator is None and (declared := _DECLARED_SEPARATOR.match(head)):
        separator = declared[1] if is_separator(declared[1]) else None
    count = _layout.HEAD_ROWS + (header_row or 0)
    options, file = [], io.StringIO(head)
    for candidate in [separator] if separator else (",", ";", "\t", "|", ONE_COLUMN):
        if not separator and candidate not in head and candidate != ONE_COLUMN:
            continue
        file.seek(0)
        reader = csv.reader(file, delimiter=candidate, skipinitialspace=True)
        rows, lines = [], [0]
        try:
            for row in itertools.islice(reader, count):
                rows.append(row)
                lines.append(reader.line_num)
        except csv.Error:
            pass  # A cell too long to be a header, or an open quote, which the full parse reports.
        if header := _layout.find_header(rows, wanted, header_row):
            options.append(Split(candidate, rows, lines, header))
    return max(options, key=Split.merit, default=None)


def is_separator(text: str) -> bool:
    """Whether a text can stand between cells."""
    return len(text) == 1 and text.isascii() and not text.isalnum() and text not in '"\r\n\x00'


def cells(text: bytes, layout: Split, notes: list[str]) -> list[Texts]:
    """The columns of text under the header, as wide as the header, with blank rows kept."""
    header, start = layout.header, 0
    for _ in range(layout.lines[header.index]):
        start = text.index(b"\n", start) + 1
    lines = _kernel.count_lines(text, start)
    _layout.check_size("rows", lines - 1, MAX_ROWS)
    _layout.check_size("columns", header.width, _layout.MAX_COLUMNS)
    _layout.check_size("cells", header.width * lines, MAX_CELLS)
    found = _kernel.split(text, start, layout.separator, width=header.width, lines=lines)
    if found.open_quote:
        row = header.index + 1 + len(found.surplus)
        raise InputError(f"row {row} opens a quote that is never closed", row=row)
    *columns, surplus = (each.take(slice(1, None)) for each in (*found.columns, found.surplus))
    first_row = header.index + 2
    if len(found.surplus) < lines:
        spaced = utf8(f"{layout.separator} ") in text[start : text.index(b"\n", start)]
        names = layout.rows[header.index]
        notes += _quotes.check(columns, names, layout.separator, first_row, spaced=spaced)
    used = np.flatnonzero(surplus.ends != surplus.starts)
    if (extra := used[~_cells.blank(surplus.take(used))]).size:
        row = first_row + int(extra[0])
        raise InputError(
            f"row {row} has more cells than the header's {header.width}: "
            f"{_validate.show(surplus[extra[0]].strip())} is left over. A cell that holds "
            f"{layout.separator!r} needs quotes around it",
            row=row,
        )
    return columns
