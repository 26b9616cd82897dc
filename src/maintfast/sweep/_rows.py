"""Finished rows, held by column. Merging them gives one table however they were split up."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maintfast._base._types import IntArray
from maintfast.sweep._limits import MAX_COLUMNS, MAX_ROWS

Array: TypeAlias = NDArray[Any]
#: Where an output was first seen: the row, and its place among that row's outputs.
Place: TypeAlias = tuple[int, int]

EXCEPTION = "exception"
#: The column of a store's files that holds each row's position in the design.
POSITION = "__row__"
LAST_PLACE = (MAX_ROWS, 0)

BOOL, INTEGER, FLOAT, TEXT = map(np.dtype, (np.bool_, np.int64, np.float64, np.object_))
#: A column has the last of these types that any of its values needs.
KINDS = (BOOL, INTEGER, FLOAT, TEXT)


class Column(NamedTuple):
    """One output, for the rows that gave it."""

    rows: IntArray
    values: Array
    place: Place


@dataclasses.dataclass
class Rows:
    """Positions in the design, in rising order, and the outputs of those rows."""

    positions: IntArray
    columns: dict[str, Column]

    def failed(self) -> IntArray:
        """The positions of the rows that raised."""
        return self.columns[EXCEPTION].rows if EXCEPTION in self.columns else self.positions[:0]

    def without(self, unwanted: IntArray) -> Rows:
        """All but the rows at these positions."""
        columns = {}
        for name, (rows, values, place) in self.columns.items():
            keep = ~np.isin(rows, unwanted)
            if name != EXCEPTION or keep.any():
                columns[name] = Column(rows[keep], values[keep], place)
        return Rows(self.positions[~np.isin(self.positions, unwanted)], columns)

    def spread(self, name: str, kind: np.dtype[Any]) -> tuple[Array, Array | None]:
        """A column with an entry for every row, and a mask of those that have no value, if any."""
        rows, values, _ = self.columns.get(name) or (self.positions[:0], np.empty(0, kind), None)
        values = widen(values, kind)
        if len(rows) == len(self.positions):
            return values, None
        full = np.full(len(self.positions), None if kind == TEXT else 0, kind)
        missing = np.ones(len(full), bool)
        at = np.searchsorted(self.positions, rows)
        full[at], missing[at] = values, False
        return full, missing


def widest(kinds: Iterable[np.dtype[Any]]) -> np.dtype[Any]:
    """The type of a column that holds values of all these types."""
    return max(kinds, key=KINDS.index)


def widen(values: Array, kind: np.dtype[Any]) -> Array:
    """The values as a type that is at least as wide as theirs."""
    if kind != TEXT or values.dtype == TEXT:
        return values.astype(kind, copy=False)
    return np.array([number_as_text(x) for x in values.tolist()], TEXT)


def number_as_text(number: float) -> str | None:
    """A number in a column of text. It goes by way of a float, as it may have done already."""
    return None if number != number else repr(float(number)).removesuffix(".0")


def merge(parts: Sequence[Rows]) -> Rows:
    """All the rows, with the columns in the order in which the design's rows first give them.

    No row may be in two parts.
    """
    parts = sorted((p for p in parts if len(p.positions)), key=lambda p: int(p.positions[0]))
    if not parts:
        return Rows(np.empty(0, np.int64), {})
    pieces: dict[str, list[Column]] = {}
    for part in parts:
        for name, column in part.columns.items():
            pieces.setdefault(name, []).append(column)
    check_output_count(len(pieces.keys() - {EXCEPTION}))

    positions, order = _sorted_rows([part.positions for part in parts])
    columns = {}
    for name, each in pieces.items():
        kind = widest({piece.values.dtype for piece in each})
        values = np.concatenate([widen(piece.values, kind) for piece in each])
        whole = len(values) == len(positions)
        rows, by_row = (positions, order) if whole else _sorted_rows([p.rows for p in each])
        columns[name] = Column(rows, values[by_row], min(piece.place for piece in each))
    return Rows(positions, dict(sorted(columns.items(), key=lambda item: item[1].place)))


def _sorted_rows(pieces: list[IntArray]) -> tuple[IntArray, Array | slice]:
    rows = np.concatenate(pieces)
    order = slice(None) if np.all(rows[:-1] < rows[1:]) else np.argsort(rows, kind="stable")
    return rows[order], order


def check_output_count(count: int) -> None:
    """Refuses a function with too many outputs."""
    if count > MAX_COLUMNS:
        raise ValueError(
            f"a sweep may have at most {MAX_COLUMNS:,} different outputs, got {count:,}"
        )
