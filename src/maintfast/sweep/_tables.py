"""Reads factors and responses out of a user's table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from maintfast._base import _sizes, _validate
from maintfast._base._types import FloatArray
from maintfast._base._warnings import warn
from maintfast.sweep._limits import MAX_CELLS, MAX_ROWS


def names(argument: str, given: Any, *, maximum: int) -> tuple[str, ...]:
    """One name or a list of different names, as a tuple."""
    listed = [given] if isinstance(given, str) else given
    clean = _validate.items(argument, listed, str, maximum=maximum)
    if len(set(clean)) < len(clean):
        raise ValueError(f"{argument} must name each factor once, got {_validate.show(given)}")
    return clean


def _column(table: Any, name: str, most: int) -> Any:
    import pandas as pd

    if not isinstance(table, pd.DataFrame | pd.Series | Mapping):
        raise TypeError(f"table must be a DataFrame or a dict, got {_validate.show(table)}")
    if name not in table:
        raise ValueError(
            f"table has no column {name!r}: it has {_validate.show(list(table.keys()))}"
        )
    column = table[name]
    _sizes.check(name, column, most)
    if isinstance(column, pd.Series) and column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if _validate.as_array(name, column, most).ndim > 1:
        raise ValueError(f"table must have one column of numbers named {name!r}")
    return column


def points(table: Any, factors: Sequence[str]) -> FloatArray:
    """The factors' settings, with shape (rows, factors). A dict may mix numbers and arrays."""
    most = min(MAX_ROWS, MAX_CELLS // len(factors))
    columns = {
        name: np.atleast_1d(_validate.numbers(name, _column(table, name, most), entries=most))
        for name in factors
    }
    lengths = {name: len(column) for name, column in columns.items()}
    if len(set(lengths.values()) - {1}) > 1:
        raise ValueError(f"the columns must have the same length, got {lengths}")
    rows = max(lengths.values())
    return np.array([np.broadcast_to(column, rows) for column in columns.values()]).T


def runs(table: Any, factors: Sequence[str], response: str) -> tuple[FloatArray, FloatArray]:
    """The settings and responses of the rows that have a response."""
    import pandas as pd

    settings = points(table, factors)
    given = np.atleast_1d(_column(table, response, MAX_ROWS))
    known = ~pd.isna(given)
    if len(given) != len(settings):
        raise ValueError(f"{response} must have {len(settings):,} values, got {len(given):,}")
    if not known.any():
        raise ValueError(f"{response} is NaN in every row")
    filled = given.copy()
    filled[~known] = 0
    observed = _validate.numbers(response, filled, entries=MAX_ROWS)
    if not known.all():
        warn(f"{np.sum(~known):,} of {len(known):,} rows have no {response} and are left out")
    return settings[known], observed[known]
