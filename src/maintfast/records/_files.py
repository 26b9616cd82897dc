"""Gets the bytes of a local file, and the cells of a workbook or a Parquet file."""

from __future__ import annotations

import contextlib
import io
import os
import warnings
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from maintfast._base import _validate
from maintfast._base._optional import require
from maintfast.records import _layout, _words
from maintfast.records._log import MAX_ROWS
from maintfast.records._text import MAX_CELLS

if TYPE_CHECKING:
    import pandas as pd

#: The size of a file, and of a workbook once it is unpacked.
MAX_BYTES = 1_000_000_000
MAX_WORKBOOK_CELLS = 20_000_000

WORKBOOK, PARQUET = b"PK\x03\x04", b"PAR1"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook or one with a password. Save it as plain .xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Export the table as CSV or .xlsx",
    b"<?xml": "XML. Save the table as CSV or .xlsx",
    b"<html": "a web page. Save the table as CSV or .xlsx",
    b"<!DOCTYPE": "a web page. Save the table as CSV or .xlsx",
}


def content(source: Any) -> bytes | str:
    """All of a file, from its path or from an open one."""
    if isinstance(source, str | os.PathLike):
        path = os.path.expanduser(os.fsdecode(source))
        if "://" in path and not os.path.exists(path):
            raise ValueError(
                f"only local files are read, so download {_validate.show(path)} and give its path"
            )
        _layout.check_size("bytes", os.path.getsize(path), MAX_BYTES)
        with open(path, "rb") as file:
            return content(file)
    if isinstance(source, type) or not callable(getattr(source, "read", None)):
        raise TypeError(
            f"table must be a path, an open file or a DataFrame, got {_validate.show(source)}"
        )
    chunks, size = [], 0
    try:
        while chunk := source.read(1 << 24):
            chunks.append(chunk)
            size += len(chunk)
            _layout.check_size("bytes", size, MAX_BYTES)
    except UnicodeDecodeError as error:
        raise ValueError(
            f"the file was opened as {error.encoding} text, which it is not. Give its path, or "
            "open it with mode 'rb'"
        ) from None
    if chunks and isinstance(chunks[0], str):
        return "".join(chunks)
    data = b"".join(chunks)
    for start, what in _UNREADABLE.items():
        if data.startswith(start):
            raise ValueError(f"the file is {what}")
    return data


@contextlib.contextmanager
def _decoding(kind: str) -> Iterator[None]:
    """Reports any of the many errors that a damaged file causes in a library as one ValueError."""
    try:
        yield
    except Exception as error:
        cause = " ".join(str(error).split())[:200]
        raise ValueError(f"the file cannot be read as {kind}: {cause}") from error


def parquet(data: bytes) -> pd.DataFrame:
    """The table in a Parquet file."""
    library = require("pyarrow.parquet", extra="files", purpose="Reading Parquet")
    with _decoding("Parquet"):
        file = library.ParquetFile(io.BytesIO(data))
        rows, columns = file.metadata.num_rows, file.metadata.num_columns
        _layout.check_size("rows", rows, MAX_ROWS)
        _layout.check_size("cells", rows * columns, MAX_CELLS)
        frame: pd.DataFrame = file.read(use_threads=False).to_pandas(use_threads=False)
    return frame


def sheets(data: bytes, sheet: str | int | None) -> dict[str, list[tuple[Any, ...]]]:
    """The rows of the chosen sheet of a workbook, or of each visible one."""
    library = require("openpyxl", extra="files", purpose="Reading Excel")
    with warnings.catch_warnings():
        # openpyxl warns of each style and extension that it skips, and none of them holds data.
        warnings.filterwarnings("ignore", module="openpyxl")
        with _decoding("an Excel workbook"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                size = sum(member.file_size for member in archive.infolist())
            _layout.check_size("bytes", size, MAX_BYTES)
            book = library.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with contextlib.closing(book):
            chosen = _choose(book.worksheets, sheet)
            with _decoding("an Excel workbook"):
                return _rows(chosen)


def _choose(pages: list[Any], sheet: str | int | None) -> list[Any]:
    if sheet is None:
        return [page for page in pages if page.sheet_state == "visible"]
    if isinstance(sheet, str):
        chosen = [page for page in pages if _words.fold(page.title) == _words.fold(sheet)]
    else:
        chosen = pages[sheet : sheet + 1]
    if not chosen:
        titles = _words.listed(page.title for page in pages)
        raise ValueError(f"the workbook has no sheet {_validate.show(sheet)}, only {titles}")
    return chosen[:1]


def _rows(pages: list[Any]) -> dict[str, list[tuple[Any, ...]]]:
    found: dict[str, list[tuple[Any, ...]]] = {}
    count = 0
    for page in pages:
        page.reset_dimensions()  # Some programs state a size that would cut rows off.
        found[page.title] = []
        for row in page.iter_rows(values_only=True):
            count += max(len(row), 1)
            _layout.check_size("cells in a workbook", count, MAX_WORKBOOK_CELLS)
            found[page.title].append(tuple(row))
    return found
