"""Delimited text: its encoding, its separator and its cells."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _validate
from maintfast.records import _layout, _words
from maintfast.records._layout import Header, Wanted
from maintfast.records._log import MAX_ROWS

if TYPE_CHECKING:
    import pandas as pd

MAX_CELLS = 200_000_000
#: A control character that `decode` removes, so that splitting on it leaves one column.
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
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_TOO_WIDE = re.compile(r"Expected \d+ fields in line \d+, saw (\d+)")
_OPEN_QUOTE = re.compile(r"EOF inside string starting at row (\d+)")
_HEAD_CHARACTERS = 1_000_000


def decode(data: bytes, encoding: str | None, wanted: Wanted) -> tuple[str, bool]:
    """The text, and whether its code page had to be assumed."""
    encoding = encoding or _marked_encoding(data)
    if encoding:
        try:
            return data.decode(encoding), False
        except LookupError:
            raise ValueError(
                f"encoding must be a name such as 'cp1251', got {_validate.show(encoding)}"
            ) from None
        except UnicodeError as error:
            raise ValueError(f"the file is not {encoding} text: {error}") from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > max(4, len(data[:4096]) // 50):
        raise ValueError("the file is not a table: it is not text, an Excel workbook or Parquet")
    try:
        return data.decode("utf-8"), False
    except UnicodeDecodeError:
        pass
    # Names that the caller expects can tell which code page it is.
    expected = [
        _words.fold(text) for text in (*wanted.columns, *wanted.texts) if not text.isascii()
    ]
    for page in _CODE_PAGES if expected else ():
        sample = _words.fold(data[:_HEAD_CHARACTERS].decode(page, "replace"))
        if any(text in sample for text in expected):
            try:
                return data.decode(page), False
            except UnicodeDecodeError:
                continue
    return data.decode("utf-8", "surrogateescape").translate(_WESTERN), True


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


def clean(text: str) -> str:
    """The text with one kind of line end, and without the characters that would derail a parser."""
    for old, new in (("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n")):
        text = text.replace(old, new)
    for unwanted in ("\x00", "\x1a", "\ufeff", ONE_COLUMN):
        text = text.replace(unwanted, "")
    return text.rstrip("\n") + "\n"


def split(text: str, separator: str | None, header_row: int | None, wanted: Wanted) -> Split | None:
    """The best way to split clean text into cells, or None if it has no header to offer."""
    if separator is None and (declared := _DECLARED_SEPARATOR.match(text)):
        separator = declared[1] if is_separator(declared[1]) else None
    count = _layout.HEAD_ROWS + (header_row or 0)
    options = []
    for candidate in [separator] if separator else (",", ";", "\t", "|", ONE_COLUMN):
        head = text[:_HEAD_CHARACTERS]
        if not separator and candidate not in head and candidate != ONE_COLUMN:
            continue
        reader = csv.reader(io.StringIO(head), delimiter=candidate, skipinitialspace=True)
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


def cells(text: str, layout: Split) -> list[np.ndarray]:
    """The columns of text under the header, as wide as the header, with blank rows kept."""
    header = layout.header
    first_row = header.index + 1
    body = text.split("\n", layout.lines[header.index])[-1]
    lines = body.count("\n")
    _layout.check_size("rows", lines - 1, MAX_ROWS)
    frame = _parse(body, layout.separator, len(layout.rows[header.index]), lines, first_row)
    columns = [frame[name].to_numpy()[1:] for name in frame]
    if len(frame) < lines:
        _check_quotes(columns[: header.width], layout.separator, first_row + 1)
    for surplus in columns[header.width :]:
        for i in np.flatnonzero(surplus != ""):
            if _words.tidy(surplus[i]):
                raise ValueError(
                    f"row {first_row + 1 + i} has more cells than the header's {header.width}: "
                    f"{_validate.show(surplus[i])} is left over. A cell that holds "
                    f"{layout.separator!r} needs quotes around it"
                )
    return columns[: header.width]


def _parse(body: str, separator: str, width: int, lines: int, first_row: int) -> pd.DataFrame:
    import pandas as pd

    data = body.encode("utf-8", "replace")
    while True:
        _layout.check_size("columns", width, _layout.MAX_COLUMNS)
        _layout.check_size("cells", width * lines, MAX_CELLS)
        # pandas takes the width from the first line, so it is given one of its own.
        ruler = separator.join("x" * width).encode() + b"\n"
        try:
            return pd.read_csv(
                io.BytesIO(ruler + data),
                sep=separator,
                header=None,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            ).iloc[1:]
        except pd.errors.ParserError as error:
            if wider := _TOO_WIDE.search(str(error)):
                width = max(int(wider[1]), min(2 * width, _layout.MAX_COLUMNS))
            elif quote := _OPEN_QUOTE.search(str(error)):
                row = first_row + int(quote[1]) - 1
                raise ValueError(f"row {row} opens a quote that is never closed") from None
            else:
                raise ValueError(f"the file is not a table: {str(error).strip()}") from None


def _check_quotes(columns: Sequence[np.ndarray], separator: str, first_row: int) -> None:
    """Refuses a cell that has swallowed whole rows between two stray quotes."""
    for column in columns:
        for i, cell in enumerate(column):
            breaks = cell.count("\n")
            if breaks and cell.count(separator) >= breaks * (len(columns) - 1):
                pieces = cell.replace("\n", separator).split(separator)
                if any(map(_layout.is_value, pieces)):
                    raise ValueError(
                        f"row {first_row + i} opens a quote that takes in the rows below it: "
                        f"{_validate.show(cell)}. Remove the stray quote"
                    )
