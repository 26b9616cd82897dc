"""Turns what a function returns into columns."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import Result
from maintfast._base._types import IntArray
from maintfast.sweep import _rows
from maintfast.sweep._rows import BOOL, EXCEPTION, FLOAT, INTEGER, TEXT, Array, Column, Rows

_KIND_OF = {bool: BOOL, int: INTEGER, float: FLOAT, str: TEXT}
_MAX_MESSAGE = 2_000


def _encodable(text: str) -> str:
    """Text without lone surrogates, which no table can hold."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _scalar(name: str, value: Any) -> bool | int | float | str:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, str):
        return _encodable(str.__str__(value))
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype.kind in "biufU":
        return math.nan if np.ma.is_masked(value) else _scalar(name, value.item())
    if value is None:
        return math.nan
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        fits = isinstance(value, Integral) and -(2**63) <= int(value) < 2**63
        return int(value) if fits else float(value)  # type: ignore[arg-type]
    raise TypeError(
        f"the output {name!r} must be a number, text, True, False or None, got "
        f"{_validate.show(value)}. Return several outputs as a dict"
    )


def _array(scalars: Sequence[Any]) -> Array:
    kinds = {_KIND_OF[kind] for kind in set(map(type, scalars))}
    if TEXT in kinds and len(kinds) > 1:
        scalars = [x if isinstance(x, str) else _rows.number_as_text(x) for x in scalars]
    return np.array(scalars, _rows.widest(kinds))


def _vector(name: str, value: Any, size: int) -> Array:
    array = np.asarray(value, object if isinstance(value, list | tuple) else None)
    if array.ndim == 0:
        return np.repeat(_array([_scalar(name, value)]), size)
    if array.shape != (size,):
        raise ValueError(
            f"the output {name!r} must have one value per row, got shape {array.shape} "
            f"for {size:,} rows"
        )
    if np.ma.is_masked(value):
        return _array([_scalar(name, x) for x in value.tolist()])
    for kind, codes in ((BOOL, "b"), (INTEGER, "iu"), (FLOAT, "f")):
        if array.dtype.kind in codes and np.can_cast(array.dtype, kind):
            return array.astype(kind)
    return _array([_scalar(name, x) for x in array])


class Outputs:
    """Gathers a chunk's rows, which must come in order."""

    def __init__(self, design_columns: Collection[str]) -> None:
        self._taken = {*design_columns, EXCEPTION, _rows.POSITION}
        self._names: dict[tuple[Any, ...], tuple[str, ...]] = {}
        # Rows by the names of their outputs, each as its position followed by its values.
        self._groups: dict[tuple[str, ...], list[tuple[Any, ...]]] = {}
        self._blocks: list[Rows] = []

    def _named(self, returned: Any) -> tuple[tuple[str, ...], Collection[Any]]:
        """The names of the outputs' columns, and their values."""
        if type(returned) is not dict:
            if isinstance(returned, Result):
                returned = returned._columns()
            elif not isinstance(returned, Mapping):
                returned = {"value": returned}
        keys = tuple(returned)
        if keys not in self._names:
            _rows.check_output_count(len(keys))
            names: list[str] = []
            for key in keys:
                name = _encodable(str.__str__(_validate.instance("an output's name", key, str)))
                while name in self._taken or name in names or (name != key and name in keys):
                    name += "_result"
                names.append(name)
            self._names[keys] = tuple(names)
        return self._names[keys], returned.values()

    def add_row(self, position: int, returned: Any) -> None:
        """Takes what the function returned for one row."""
        names, values = self._named(returned)
        row = (position, *map(_scalar, names, values))
        self._groups.setdefault(names, []).append(row)

    def add_block(self, positions: IntArray, returned: Any) -> None:
        """Takes what a vectorised function returned for several rows."""
        columns = {
            name: Column(positions, _vector(name, value, len(positions)), (int(positions[0]), i))
            for i, (name, value) in enumerate(zip(*self._named(returned), strict=True))
        }
        self._blocks.append(Rows(positions, columns))

    def add_failure(self, position: int, error: BaseException) -> None:
        """Takes the exception that a row raised."""
        message = f"{type(error).__name__}: {error}".removesuffix(": ")[:_MAX_MESSAGE]
        self._groups.setdefault((EXCEPTION,), []).append((position, _encodable(message)))

    def rows(self) -> Rows:
        """Everything taken so far."""
        parts = list(self._blocks)
        for names, group in self._groups.items():
            listed, *outputs = zip(*group, strict=True)
            positions = np.array(listed, np.int64)
            columns = {
                name: Column(
                    positions,
                    _array(values),
                    _rows.LAST_PLACE if name == EXCEPTION else (listed[0], i),
                )
                for i, (name, values) in enumerate(zip(names, outputs, strict=True))
            }
            parts.append(Rows(positions, columns))
        return parts[0] if len(parts) == 1 else _rows.merge(parts)
