"""A table of numbers and categories, as the columns of a proportional-hazards model."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, cast

import numpy as np

from maintfast._base import _sizes, _validate
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast._base._types import FloatArray
from maintfast.life._lifetimes import MAX_LIFETIMES, Lifetimes, is_blank

MAX_COEFFICIENTS = 50
MAX_CELLS = 50_000_000
#: What a fit's table and intervals already use.
_TAKEN = {"family", "shape", "scale", "log_likelihood", "aic", "delta_aic", "confidence"}
_TAKEN |= {"converged", "at_bound", "failures", "error", "formula", "goodness", "note"}


class Column(NamedTuple):
    name: str
    #: Numbers, or for categories each row's position in `levels`.
    values: Any
    levels: tuple[Any, ...] | None = None


class Design(NamedTuple):
    """How the columns became those of the fit, which are centred and scaled."""

    #: Each column's categories, the baseline first, or None for numbers.
    levels: dict[str, tuple[Any, ...] | None]
    names: tuple[str, ...]
    means: FloatArray
    deviations: FloatArray

    def baseline(self) -> FloatArray:
        return -self.means / self.deviations

    def encode(self, argument: str, columns: Sequence[Column]) -> FloatArray:
        """Other units' covariates, as rows like the fit's own."""
        given = {column.name: column for column in columns}
        if set(given) != set(self.levels):
            raise InputError(
                Name(argument),
                f" must give the covariates {_listed(self.levels)}, got {_listed(given)}",
            )
        rows = []
        for name, levels in self.levels.items():
            column = given[name]
            if levels is None and column.levels is not None:
                raise _fault(argument, name, f"must hold numbers, got {_listed(column.levels)}")
            if levels is None:
                rows.append(column.values)
            else:
                codes = _recoded(argument, column, levels)
                rows += [codes == code for code in range(1, len(levels))]
        encoded: FloatArray = (np.array(rows, float) - self.means[:, None]) / self.deviations[
            :, None
        ]
        return encoded

    def one(self, argument: str, values: Any) -> FloatArray:
        """The same for one unit, from a mapping of single values."""
        if not hasattr(values, "items") or not hasattr(values, "keys"):
            raise InputTypeError(Name(argument), f" must be a dict, got {_validate.show(values)}")
        columns = read(argument, {name: [value] for name, value in values.items()}, 1)
        return self.encode(argument, columns)[:, 0]


def _listed(names: Any) -> str:
    return _validate.show(list(names))


def _fault(argument: str, name: str, text: str, row: int | None = None) -> InputError:
    return InputError(Name(argument), f": {name!r} {text}", row=row, column=name)


def _recoded(argument: str, column: Column, levels: tuple[Any, ...]) -> Any:
    own, codes = column.levels, column.values
    if own is None:
        distinct, codes = np.unique(codes, return_inverse=True)
        own = tuple(distinct.tolist())
    for code in np.unique(codes).tolist():
        if own[code] not in levels:
            got = _validate.show(own[code])
            raise _fault(argument, column.name, f"must be one of {_listed(levels)}, got {got}")
    return np.array([levels.index(x) if x in levels else -1 for x in own])[codes]


def _named_columns(argument: str, table: Any) -> list[tuple[Any, Any]]:
    if isinstance(table, Mapping) or hasattr(table, "columns"):
        return list(table.items())
    if hasattr(table, "iloc"):
        return [("x0" if table.name is None else table.name, table)]
    array = _validate.as_array(argument, table, MAX_CELLS)
    if array.ndim not in (1, 2) or array.dtype.kind not in "iufb":
        raise InputTypeError(
            Name(argument),
            " must be a DataFrame, a dict of columns or an array of numbers, "
            f"got {_validate.show(table)}",
        )
    columns = [array] if array.ndim == 1 else array.T[: MAX_COEFFICIENTS + 1]
    return [(f"x{j}", values) for j, values in enumerate(columns)]


def read(argument: str, table: Any, size: int) -> list[Column]:
    """The checked columns of a table with this many rows."""
    named = _named_columns(argument, table)
    if not 1 <= len(named) <= MAX_COEFFICIENTS:
        raise InputError(Name(argument), f" must have 1 to {MAX_COEFFICIENTS} columns")
    _check_cells(argument, len(named), size)
    return [_column(argument, str(name), values, size) for name, values in named]


def _check_cells(argument: str, width: int, size: int) -> None:
    if width * size > MAX_CELLS:
        raise InputError(Name(argument), f" may have at most {MAX_CELLS:,} rows times coefficients")


def _column(argument: str, name: str, values: Any, size: int) -> Column:
    _sizes.check(argument, values, MAX_LIFETIMES)
    declared = getattr(getattr(values, "dtype", None), "categories", None)
    array = _validate.as_array(argument, values)
    if array.shape != (size,):
        raise _fault(argument, name, f"must have one value per unit, {size:,}, got {array.shape}")
    if declared is None and array.dtype.kind in "iufb":
        return _numbers(argument, name, array)
    if declared is None and array.dtype.kind not in "OUT":
        raise _fault(argument, name, f"must hold numbers or categories, got {array.dtype}")
    # NumPy would turn the numbers in a list with any text into text.
    cells = list(values) if isinstance(values, list | tuple) else array.tolist()
    try:
        distinct = dict.fromkeys(cells)
    except TypeError:
        raise _fault(argument, name, "must hold numbers or categories") from None
    if any(map(is_blank, distinct)):
        row = next(i for i, cell in enumerate(cells) if is_blank(cell))
        raise _fault(argument, name, f"has no value in row {row}", row)
    if declared is not None:
        levels = tuple(x for x in declared.tolist() if x in distinct)
    elif all(map(_is_number, distinct)):
        return _numbers(argument, name, array)
    elif all(isinstance(x, str) for x in distinct):
        levels = tuple(sorted(map(str, distinct)))
    else:
        kinds = [isinstance(cell, str) for cell in cells]
        row = kinds.index(any(kinds) and sum(kinds) <= size / 2)
        got = f"{_validate.show(cells[row])} in row {row}"
        raise _fault(argument, name, f"must hold only numbers or only text, got {got}", row)
    codes = {level: code for code, level in enumerate(levels)}
    return Column(name, np.fromiter(map(codes.__getitem__, cells), np.int64, size), levels)


def _is_number(cell: Any) -> bool:
    return (
        isinstance(cell, Real | np.bool_)
        and -_validate.LARGEST <= cast(Any, cell) <= _validate.LARGEST
    )


def _numbers(argument: str, name: str, array: Any) -> Column:
    clean = np.asarray(array, dtype=np.float64)
    if not -_validate.LARGEST <= clean.min() <= clean.max() <= _validate.LARGEST:
        row = int(np.argmin(np.abs(clean) <= _validate.LARGEST))
        raise _fault(
            argument, name, f"must hold finite numbers, got {clean[row]:g} in row {row}", row
        )
    return Column(name, clean)


def _dummies(column: Column, data: Lifetimes) -> tuple[tuple[Any, ...], list[Any]]:
    """The categories that occur, and a row of flags for each but the first."""
    assert column.levels is not None
    used = np.flatnonzero(np.bincount(column.values)).tolist()
    levels = tuple(column.levels[code] for code in used)
    if len(used) > MAX_COEFFICIENTS + 1:
        count = f"{len(used):,} categories, as in {_listed(levels)}"
        raise _fault(
            "covariates", column.name, f"has {count}: give numbers as numbers, or merge some"
        )
    if len(used) == 1:
        raise _fault("covariates", column.name, "is the same for all units, so leave it out")
    failures = np.bincount(column.values, data.failed)
    for code in used:
        if not failures[code]:
            raise _fault(
                "covariates",
                column.name,
                f"has no failure where it is {column.levels[code]!r}, so there is no finite best "
                "fit. Merge that category with another, or leave its units out",
            )
    return levels, [column.values == code for code in used[1:]]


def design(table: Any, data: Lifetimes, kept: Any, size: int) -> tuple[Design, FloatArray]:
    """The design of the rows that were kept, out of ``size``, and its matrix."""
    levels: dict[str, tuple[Any, ...] | None] = {}
    names, rows = [], []
    for whole in read("covariates", table, size):
        column = whole if kept is None else whole._replace(values=whole.values[kept])
        if column.name in levels:
            raise _fault("covariates", column.name, "is the name of two columns")
        if column.levels is None:
            levels[column.name] = None
            names.append(column.name)
            rows.append(column.values)
        else:
            used, flags = _dummies(column, data)
            levels[column.name] = used
            names += [f"{column.name}={level}" for level in used[1:]]
            rows += flags
        if len(names) > MAX_COEFFICIENTS:
            raise InputError(
                Name("covariates"), f" may give at most {MAX_COEFFICIENTS} coefficients"
            )
    _check_cells("covariates", len(names), size)
    ends = {f"{name}_{end}" for name in [*names, "shape", "scale"] for end in ("low", "high")}
    for name in names:
        if name in _TAKEN or name in ends or names.count(name) > 1:
            raise _fault("covariates", name, "is also the name of a figure of the fit: rename it")
    matrix = np.array(rows, dtype=np.float64)
    return Design(levels, tuple(names), *_standardize(matrix, names)), matrix


def _standardize(matrix: FloatArray, names: list[str]) -> tuple[FloatArray, FloatArray]:
    """Centres and scales the rows in place, and refuses one that adds nothing to the others."""
    means = matrix.mean(axis=1)
    matrix -= means[:, None]
    products = np.einsum("ik,jk->ij", matrix, matrix) / matrix.shape[1]
    deviations = np.sqrt(products.diagonal())
    for name, mean, deviation in zip(names, means, deviations, strict=True):
        if deviation <= max(1e-12 * abs(mean), _validate.SMALLEST):
            raise _fault("covariates", name, "is the same for all units, so leave it out")
    matrix *= 1 / deviations[:, None]
    rest = products / np.outer(deviations, deviations)
    for j, name in enumerate(names):
        if rest[j, j] < 1e-9:
            raise _fault("covariates", name, "follows from the columns before it, so leave it out")
        part = rest[j] / math.sqrt(rest[j, j])
        rest -= np.outer(part, part)
    return means, deviations
