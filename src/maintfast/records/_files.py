"""Gets the bytes of a local file, unpacks an archive, and reads Parquet and Arrow."""

from __future__ import annotations

import contextlib
import copy
import gzip
import io
import os
import zipfile
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, Any

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast._base._optional import require
from maintfast.records import _layout, _words
from maintfast.records._log import MAX_ROWS
from maintfast.records._text import MAX_CELLS

if TYPE_CHECKING:
    import pandas as pd

#: The size of a file, and of an archive or a workbook once it is unpacked.
MAX_BYTES = 1_000_000_000
MAX_WORKBOOK_CELLS = 20_000_000

ZIP, COMPOUND, PARQUET, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"\x1f\x8b"
_UNREADABLE = {
    b"%PDF": "a PDF. Export the table as CSV or .xlsx",
    b"PK\x05\x06": "an empty archive",
    **dict.fromkeys(
        (b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ", b"BZh91AY", b"\x28\xb5\x2f\xfd"),
        "compressed, and not as .zip or .gz. Unpack it first",
    ),
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
_CHUNK = 1 << 20
#: Deflate packs no more bytes than this into one.
_BEST_PACKING = 1032


def content(source: Any, notes: list[str]) -> bytes | str:
    """All of a table's file, from its path or from an open one, and out of its archive."""
    data = _read(source)
    if isinstance(data, str):
        return data
    if _is_archive(data):
        data = _gunzipped(data) if data.startswith(_GZIP) else _unzipped(data, notes)
        if _is_archive(data):
            raise ValueError("the file is an archive within an archive. Unpack it first")
    if data[257:262] == b"ustar" and b"\x00" in data[:100]:
        raise ValueError("the file is a tar archive. Unpack it first")
    for start, what in _UNREADABLE.items():
        if data.startswith(start):
            raise ValueError(f"the file is {what}")
    return data


def _read(source: Any) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        path = os.path.expanduser(os.fsdecode(source))
        if "://" in path and not os.path.exists(path):
            raise ValueError(
                f"only local files are read, so download {_validate.show(path)} and give its path"
            )
        _layout.check_size("bytes", size := os.path.getsize(path), MAX_BYTES)
        with open(path, "rb") as file:
            return _joined(file, size + _CHUNK)
    if isinstance(source, type) or not callable(getattr(source, "read", None)):
        raise InputTypeError(
            Name("table"),
            " must be a path, an open file, a DataFrame, a dict of columns or an Arrow table, "
            f"got {_validate.show(source)}",
        )
    try:
        return _joined(source, _CHUNK)
    except UnicodeDecodeError as error:
        raise ValueError(
            f"the file was opened as {error.encoding} text, which it is not. Give its path, or "
            "open it with mode 'rb'"
        ) from None


def _chunks(file: IO[Any] | gzip.GzipFile, first: int = _CHUNK) -> Iterator[Any]:
    size = 0
    while chunk := file.read(_CHUNK if size else first):
        size += len(chunk)
        _layout.check_size("bytes", size, MAX_BYTES)
        yield chunk


def _joined(file: IO[Any], first: int) -> bytes | str:
    chunks = list(_chunks(file, first))
    return "".join(chunks) if chunks and isinstance(chunks[0], str) else b"".join(chunks)


@contextlib.contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Reports any of the many errors that a damaged file causes in a library as one ValueError."""
    try:
        yield
    except (InputError, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # A panic in Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = " ".join(str(error).split())[:200]
        raise ValueError(f"the file cannot be read as {kind}: {cause}") from error


def is_workbook(data: bytes) -> bool:
    """Whether a file is a workbook of any kind, and not a mere archive."""
    if not data.startswith(ZIP):
        return data.startswith(COMPOUND)
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return True  # Most are, and the workbook's reader says what is wrong.
    return not {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}.isdisjoint(names)


def _is_archive(data: bytes) -> bool:
    return data.startswith((_GZIP, ZIP)) and not is_workbook(data)


def _gunzipped(data: bytes) -> bytes:
    with decoding("a compressed table"):
        if len(data) * _BEST_PACKING > MAX_BYTES:
            if (size := int.from_bytes(data[-4:], "little")) > MAX_BYTES:
                raise InputError(
                    f"a table may have at most {MAX_BYTES:,} bytes, and the file unpacks to "
                    f"{size:,} or is cut short"
                )
            # That size need not be true, so count before keeping anything.
            for _ in _chunks(gzip.GzipFile(fileobj=io.BytesIO(data))):
                pass
        return b"".join(_chunks(gzip.GzipFile(fileobj=io.BytesIO(data))))


def open_zip(data: bytes) -> zipfile.ZipFile:
    """An archive that says that it unpacks to no more than the limit."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    _layout.check_size("bytes", sum(member.file_size for member in archive.infolist()), MAX_BYTES)
    return archive


def unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """The pieces of a member of an archive, which must have the size that it declares."""
    if member.flag_bits & 1:
        raise InputError("the archive has a password. Unpack it first")
    # zipfile would unpack the other methods all at once, whatever their size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("the archive is packed by an unusual method. Unpack it first")
    longer, size = copy.copy(member), 0
    longer.file_size += 1
    with archive.open(longer) as file:
        for chunk in _chunks(file):
            size += len(chunk)
            yield chunk
    if size != member.file_size:
        raise ValueError(f"{member.filename} does not have the size that the archive gives")


def _unzipped(data: bytes, notes: list[str]) -> bytes:
    with decoding("an archive"), open_zip(data) as archive:
        files = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not member.filename.rpartition("/")[2].startswith(".")
        ]
        tables = [
            file for file in files if file.filename.lower().endswith(_TABLE_SUFFIXES)
        ] or files
        if len(tables) != 1:
            names = _words.listed(file.filename for file in tables) or "none"
            raise InputError(f"an archive must hold one table, and this one has {names}")
        if len(files) > 1:
            notes.append(f"Only {_validate.show(tables[0].filename)} was read from the archive.")
        return b"".join(unpacked(archive, tables[0]))


def parquet(data: bytes) -> pd.DataFrame:
    """The table in a Parquet file."""
    library = require("pyarrow.parquet", extra="files", purpose="Reading Parquet")
    with decoding("Parquet"):
        file = library.ParquetFile(io.BytesIO(data))
        _check_extent(file.metadata.num_rows, file.metadata.num_columns)
        return _frame_of(file.read(use_threads=False))


def arrow(source: Any) -> pd.DataFrame:
    """The table behind the Arrow stream interface, as Polars and DuckDB offer it."""
    pa = require("pyarrow", extra="files", purpose="Reading an Arrow table")
    try:
        reader, batches, rows = pa.RecordBatchReader.from_stream(source), [], 0
        for batch in reader:
            _check_extent(rows := rows + batch.num_rows, batch.num_columns)
            batches.append(batch)
        return _frame_of(pa.Table.from_batches(batches, reader.schema))
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"the Arrow stream cannot be read as a table: {error}") from error


def _check_extent(rows: int, columns: int) -> None:
    _layout.check_size("rows", rows, MAX_ROWS)
    _layout.check_size("cells", rows * columns, MAX_CELLS)


def _frame_of(table: Any) -> pd.DataFrame:
    """An Arrow table as a DataFrame, with every digit of its whole numbers."""
    import pandas as pd
    import pyarrow as pa
    from pyarrow import compute

    exact = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    types: dict[Any, Any] = {}
    for i, column in enumerate(table.columns):
        if pa.types.is_dictionary(column.type):
            words = column.type.value_type
            words = pa.large_string() if pa.types.is_string_view(words) else words
            column = column.cast(pa.dictionary(pa.int32(), words)).cast(words)
        elif pa.types.is_date(column.type):
            column = column.cast(pa.timestamp("us"), safe=False)
        table = table.set_column(i, table.field(i).name, column)
        # With a missing cell among them, pandas would make them floats.
        if column.type in exact and 0 < column.null_count < len(column):
            ends = compute.min_max(column).as_py().values()
            types |= {column.type: exact[column.type]} if max(map(abs, ends)) >= 2**53 else {}
    frame: pd.DataFrame = table.to_pandas(use_threads=False, types_mapper=types.get)
    return frame
