"""The form in which lives and durations cross into compiled code. See ``cpp/common/life.hpp``."""

from __future__ import annotations

import enum
from typing import NamedTuple

import numpy as np

from maintfast._types import FloatArray, Numbers


class Family(enum.IntEnum):
    FIXED = 0
    WEIBULL = 1
    GAMMA = 2
    LOGNORMAL = 3
    TABULATED = 4


#: The columns of a row. ``TABLE`` is an offset into the pool of tables, or -1 for none.
FAMILY, SHAPE, SCALE, SHIFT, TABLE = range(5)


class PackedLives(NamedTuple):
    """One row per life, in C order, and the pool of hazard tables that the rows point into."""

    rows: FloatArray
    tables: FloatArray = np.empty(0)


def life_rows(
    family: Family,
    form: Numbers,
    scale: Numbers,
    shift: Numbers = 0.0,
    table: Numbers = -1.0,
    *,
    shape: tuple[int, ...],
) -> FloatArray:
    """Rows of shape ``(*shape, 5)``. ``form`` is the family's shape parameter."""
    columns = (float(family), form, scale, shift, table)
    if not shape:
        return np.array(columns)
    rows = np.empty((*shape, len(columns)))
    for i, column in enumerate(columns):
        rows[..., i] = column
    return rows
