"""Format version 1 of the store: its manifest and its chunk files. docs/sweep.md defines it.

Every later release must read what this one writes. Readers ignore keys and files that they do not
know, so adding one needs no new version. Any other change does.
"""

from __future__ import annotations

import dataclasses
import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np

from maintfast._base import _platform
from maintfast._base._optional import require
from maintfast._base._validate import instance
from maintfast.sweep._rows import (
    BOOL,
    EXCEPTION,
    FLOAT,
    INTEGER,
    LAST_PLACE,
    POSITION,
    TEXT,
    Array,
    Column,
    Rows,
)

FORMAT = "maintfast.sweep"
VERSION = 1
MANIFEST = "_manifest.json"

#: The type of each output in a chunk file, in the file's order.
Layout: TypeAlias = dict[str, np.dtype[Any]]

_FIELDS: list[tuple[str, type[Any]]] = [
    ("function", str),
    ("seed", str),
    ("rows", int),
    ("columns", list),
    ("design_sha256", str),
]
_CHUNK_NAME = re.compile(r"chunk-([0-9]{9})\.parquet")
_ARROW_NAMES = {BOOL: "bool", INTEGER: "int64", FLOAT: "double", TEXT: "string"}
_KINDS = {name: kind for kind, name in _ARROW_NAMES.items()}


def arrow() -> tuple[Any, Any]:
    """The modules ``pyarrow`` and ``pyarrow.parquet``."""
    pa, pq = (
        require(module, extra="files", purpose="A sweep's store")
        for module in ("pyarrow", "pyarrow.parquet")
    )
    return pa, pq


@dataclasses.dataclass(frozen=True)
class Manifest:
    """Which sweep a store belongs to. It is written once and never changes."""

    function: str
    #: In hexadecimal, because many JSON readers would round a 128-bit number.
    seed: str
    rows: int
    columns: list[str]
    design_sha256: str

    @classmethod
    def read(cls, folder: Path) -> Self:
        """The manifest of a store."""
        path = folder / MANIFEST
        try:
            content = json.loads(path.read_bytes())
            version = content["format_version"]
            if content["format"] != FORMAT:
                raise ValueError(f"its format is {content['format']!r}")
            if version == VERSION:
                int(content["seed"], 16)
                return cls(**{key: instance(key, content[key], kind) for key, kind in _FIELDS})
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(f"{path} is damaged, or is not a sweep's ({error!r})") from None
        raise ValueError(
            f"the store {folder} has format version {version!r}, and this release of maintfast "
            f"reads version {VERSION}: upgrade maintfast"
        )

    def encode(self, holds: Mapping[str, str]) -> bytes:
        """The content of the manifest's file, with the hashes of what the function holds."""
        content = {"format": FORMAT, "format_version": VERSION, **dataclasses.asdict(self)}
        content |= {"holds": holds} if holds else {}
        return (json.dumps(content, indent=2) + "\n").encode()

    def sweep_id(self) -> str:
        """The mark that each of this sweep's chunks carries."""
        identity = json.dumps([self.function, self.seed, self.design_sha256])
        return hashlib.sha256(identity.encode()).hexdigest()


def chunk_path(folder: Path, number: int) -> Path:
    """The file of a chunk."""
    return folder / f"chunk-{number:09d}.parquet"


def chunk_numbers(folder: Path) -> list[int]:
    """The numbers of a store's chunks, in the order of writing."""
    matches = (_CHUNK_NAME.fullmatch(path.name) for path in folder.iterdir())
    return sorted(int(match[1]) for match in matches if match)


@dataclasses.dataclass
class ChunkFile:
    """The content of a chunk's file."""

    rows: Rows
    design: dict[str, Array]
    layout: Layout


def encode_chunk(
    manifest: Manifest, design: Mapping[str, Array], rows: Rows, layout: Layout
) -> memoryview:
    """The rows as a Parquet file with the layout's outputs. ``design`` is the whole design."""
    pa, pq = arrow()
    columns: dict[str, tuple[Array, Array | None]] = {
        **{name: (column[rows.positions], None) for name, column in design.items()},
        **{name: rows.spread(name, kind) for name, kind in {**layout, EXCEPTION: TEXT}.items()},
        POSITION: (rows.positions, None),
    }
    arrays = {
        name: pa.array(values, pa.type_for_alias(_ARROW_NAMES[values.dtype]), mask=missing)
        for name, (values, missing) in columns.items()
    }
    places = {name: column.place for name, column in rows.columns.items() if name != EXCEPTION}
    # This makes pandas use the rows' positions as the index.
    index = {"name": None, "field_name": POSITION, "pandas_type": "int64", "numpy_type": "int64"}
    metadata = {
        FORMAT: {"sweep": manifest.sweep_id(), "outputs": places},
        "pandas": {"index_columns": [POSITION], "columns": [{**index, "metadata": None}]},
    }
    table = pa.table(arrays, metadata={key: json.dumps(each) for key, each in metadata.items()})
    sink = pa.BufferOutputStream()
    text = [name for name, (values, _) in columns.items() if values.dtype == TEXT]
    pq.write_table(table, sink, compression="snappy", use_dictionary=text, write_page_checksum=True)
    return memoryview(sink.getvalue())


def read_chunk(path: Path, manifest: Manifest) -> ChunkFile | None:
    """A chunk, or None if its content is damaged. A fault of the disk or the reader raises."""
    pa, _ = arrow()
    content = _platform.patiently(path.read_bytes)
    try:
        file = _parse(content, manifest)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        if isinstance(error, NotImplementedError) or not _reader_works():
            raise OSError(
                f"pyarrow {pa.__version__} cannot read {path}, which may well be sound, so the "
                f"store is left as it is: {error!r}"
            ) from error
        return None
    if file is None:
        raise ValueError(f"{path} belongs to another sweep: move it out of the store")
    return file


def _parse(content: bytes | memoryview, manifest: Manifest) -> ChunkFile | None:
    """The chunk, or None if it is another sweep's."""
    pa, pq = arrow()
    file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
    table = file.read(use_threads=False)
    notes = json.loads(table.schema.metadata[FORMAT.encode()])
    ours = notes["sweep"] == manifest.sweep_id()
    return _decode(table, notes["outputs"], manifest) if ours else None


def _reader_works() -> bool:
    """Whether a sound chunk can be read. Arrow's errors do not say whose fault they are."""
    design = {name: np.array(["" if kind == TEXT else 0], kind) for name, kind in _KINDS.items()}
    manifest = Manifest(function="", seed="0", rows=1, columns=list(design), design_sha256="")
    try:
        _parse(encode_chunk(manifest, design, Rows(np.zeros(1, np.int64), {}), {}), manifest)
    except Exception:
        return False
    return True


def _decode(table: Any, places: Mapping[str, list[int]], manifest: Manifest) -> ChunkFile:
    kinds = {field.name: _KINDS[str(field.type)] for field in table.schema}

    def values(column: Any, name: str) -> Array:
        return np.asarray(column.to_numpy(), kinds[name])

    positions = values(table[POSITION], POSITION)
    if not (len(positions) and np.all(np.diff(positions, prepend=-1, append=manifest.rows) > 0)):
        raise ValueError("the positions must rise, within the design")
    columns = {}
    for name, (row, place) in {**places, EXCEPTION: LAST_PLACE}.items():
        column = table[name]
        rows = positions[column.is_valid().to_numpy()] if column.null_count else positions
        if name != EXCEPTION or len(rows):
            columns[name] = Column(rows, values(column.drop_null(), name), (row, place))
    design = {name: values(table[name], name) for name in manifest.columns}
    others = {*design, EXCEPTION, POSITION}
    layout = {name: kind for name, kind in kinds.items() if name not in others}
    return ChunkFile(Rows(positions, columns), design, layout)
