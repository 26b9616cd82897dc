"""A folder that keeps a sweep's finished rows. Only the calling process touches it."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import os
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from maintfast._base import _platform, _validate
from maintfast._base._warnings import warn
from maintfast.sweep import _files, _format, _identity, _rows
from maintfast.sweep._format import MANIFEST, ChunkFile, Layout, Manifest
from maintfast.sweep._held import Held
from maintfast.sweep._rows import EXCEPTION, Array, Rows

SECONDS_BETWEEN_WRITES = 1.0


def folder_of(store: Any) -> Path:
    """The checked argument, as a path that stays right if a row changes the working folder."""
    if not isinstance(store, str | os.PathLike):
        raise TypeError(f"store must be the path of a folder, got {_validate.show(store)}")
    if not os.fspath(store) or "://" in os.fspath(store):
        raise ValueError(f"store must be the path of a folder, got {_validate.show(store)}")
    return Path(store).expanduser().absolute()


def _stored_manifest(folder: Path) -> Manifest | None:
    """The folder's manifest, or None where a new store may be made."""
    if not folder.exists():
        return None
    if not folder.is_dir():
        raise ValueError(f"store must be a folder, and {folder} is a file")
    names = {path.name for path in folder.iterdir()}
    if MANIFEST in names:
        return Manifest.read(folder)
    if any(name != _files.LOCK and not name.startswith(".") for name in names):
        raise ValueError(f"{folder} is neither empty nor a sweep's store: it has no {MANIFEST}")
    return None


def _matching_manifest(folder: Path, wanted: Manifest, any_seed: bool) -> Manifest | None:
    stored = _stored_manifest(folder)
    if stored is None:
        return None
    if stored.function != wanted.function:
        other = f"another function: {stored.function!r}, not {wanted.function!r}"
    elif stored.design_sha256 != wanted.design_sha256:
        other = f"another design, of {stored.rows:,} rows with the columns {stored.columns}"
    elif stored.seed != wanted.seed and not any_seed:
        other = "another seed (rng=None uses the stored one)"
    else:
        return stored
    raise ValueError(f"the store {folder} was made with {other}. Give this sweep its own folder")


class Store:
    """An open store. All its files have the same columns, and no row is in two of them."""

    def __init__(self, folder: Path, manifest: Manifest, design: Mapping[str, Array]) -> None:
        self.seed = int(manifest.seed, 16)
        self._folder = folder
        self._manifest = manifest
        self._design = design
        self._chunks: dict[int, Rows] = {}
        self._next_number = 0
        self._layout: Layout = {}
        self._unwritten: list[Rows] = []
        self._written_at = -math.inf

    def recover(self, held: Held | None) -> None:
        """Reads the finished rows, and clears out those that are to run again."""
        numbers = _format.chunk_numbers(self._folder)
        self._next_number = max(numbers, default=-1) + 1
        seen = np.zeros(self._manifest.rows, bool)
        intact: dict[int, Layout] = {}
        damaged = set()
        for number in numbers:
            if (file := _format.read_chunk(self._path(number), self._manifest)) is None:
                damaged.add(number)
                continue
            rows = file.rows
            unwanted = np.union1d(rows.failed(), rows.positions[seen[rows.positions]])
            if len(unwanted):
                rows = rows.without(unwanted)
            else:
                intact[number] = file.layout
            if len(rows.positions):
                seen[rows.positions] = True
                self._chunks[number] = rows
                self._layout = _widened(self._layout, rows)
        if held is not None:
            held.check(self._folder, self._manifest.function, has_rows=bool(self._chunks))
        # Nothing has changed so far, in case the store was to be refused.
        (self._folder / _files.UNFINISHED).unlink(missing_ok=True)
        for number in numbers:
            if number in damaged:
                _files.set_aside(self._path(number))
            elif number not in self._chunks:  # Its rows all failed, or are in other chunks.
                _platform.patiently(self._path(number).unlink)
            elif intact.get(number) != self._layout:
                self._write(number, self._chunks[number], self._layout)

    def parts(self) -> list[Rows]:
        """The rows that are on disk."""
        return list(self._chunks.values())

    def add(self, rows: Rows) -> None:
        """Takes rows for the next write."""
        if len(rows.positions):
            self._unwritten.append(rows)

    def write_if_due(self) -> None:
        """Writes the rows in hand, unless the last write was a moment ago."""
        if time.monotonic() - self._written_at >= SECONDS_BETWEEN_WRITES:
            self.write()

    def write(self) -> None:
        """Writes the rows in hand as one chunk."""
        if not self._unwritten:
            return
        rows = _rows.merge(self._unwritten)
        layout = _widened(self._layout, rows)
        if layout != self._layout:
            # Readers of a Parquet folder take the columns and their types from its first file.
            for number, earlier in self._chunks.items():
                self._write(number, earlier, layout)
            self._layout = layout
        number = self._next_number
        self._write(number, rows, layout)
        self._chunks[number], self._unwritten, self._next_number = rows, [], number + 1
        self._written_at = time.monotonic()

    def _path(self, number: int) -> Path:
        return _format.chunk_path(self._folder, number)

    def _write(self, number: int, rows: Rows, layout: Layout) -> None:
        content = _format.encode_chunk(self._manifest, self._design, rows, layout)
        _files.write_atomically(self._path(number), content)


def _widened(layout: Layout, rows: Rows) -> Layout:
    """A layout that also holds these rows."""
    layout = dict(layout)
    for name, column in rows.columns.items():
        if name != EXCEPTION:
            layout[name] = _rows.widest([column.values.dtype, layout.get(name, _rows.BOOL)])
    _rows.check_output_count(len(layout))
    return layout


@contextlib.contextmanager
def opened(
    folder: Path,
    *,
    function: str,
    held: Held | None,
    design: Mapping[str, Array],
    seed: int,
    any_seed: bool,
) -> Iterator[Store]:
    """Makes or resumes a store. However the block ends, the rows in hand are written.

    With ``any_seed``, the seed of an existing store replaces ``seed``.
    """
    _format.arrow()
    design = {name: _identity.storable(name, column) for name, column in design.items()}
    wanted = Manifest(
        function=function,
        seed=f"{seed:032x}",
        rows=len(next(iter(design.values()))),
        columns=list(design),
        design_sha256=_identity.fingerprint(design),
    )
    # Once before the lock's file is made, so that a refusal leaves nothing behind.
    _matching_manifest(folder, wanted, any_seed)
    folder.mkdir(parents=True, exist_ok=True)
    with _files.locked(folder), contextlib.ExitStack() as stack:
        manifest = _matching_manifest(folder, wanted, any_seed)
        if manifest is None:
            _files.write_atomically(folder / MANIFEST, wanted.encode(held.at_start if held else {}))
        store = Store(folder, manifest or wanted, design)
        store.recover(held)
        if held is not None:
            stack.enter_context(held.recorded(folder))
        try:
            yield store
            store.write()
        except BaseException as error:
            with contextlib.suppress(OSError, ValueError):  # The first error is the one to show.
                store.write()
            kept = sum(len(rows.positions) for rows in store.parts())
            error.add_note(
                f"The store {folder} holds {kept:,} of {wanted.rows:,} rows. "
                "The same call runs the rest."
            )
            raise


def read(folder: Path) -> tuple[dict[str, Array], Rows]:
    """The design's columns for the rows in a store, and those rows. It takes no lock."""
    manifest = _stored_manifest(folder)
    if manifest is None:
        raise FileNotFoundError(f"there is no sweep's store at {folder}")
    files: list[ChunkFile] = []
    damaged = []
    seen = np.zeros(manifest.rows, bool)
    # Newest first: a running sweep may just have replaced a failed row.
    for number in reversed(_format.chunk_numbers(folder)):
        path = _format.chunk_path(folder, number)
        try:
            file = _format.read_chunk(path, manifest)
        except FileNotFoundError:
            continue
        if file is None:
            damaged.append(path.name)
            continue
        if (again := seen[file.rows.positions]).any():
            file = dataclasses.replace(
                file,
                rows=file.rows.without(file.rows.positions[again]),
                design={name: column[~again] for name, column in file.design.items()},
            )
        seen[file.rows.positions] = True
        files.append(file)
    if damaged:
        warn(
            f"the rows of damaged files in {folder} are left out until the sweep is run again: "
            f"{_validate.show(sorted(damaged))}"
        )
    rows = _rows.merge([file.rows for file in files])
    if not files:
        return {name: np.empty(0) for name in manifest.columns}, rows
    order = np.argsort(np.concatenate([file.rows.positions for file in files]), kind="stable")
    design = {
        name: np.concatenate([file.design[name] for file in files])[order]
        for name in manifest.columns
    }
    return design, rows
