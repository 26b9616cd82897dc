"""The door to compiled lives, and the form in which they cross. See ``cpp/common/life.hpp``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maintfast._base._types import FloatArray, Numbers, Rows
from maintfast._core import common

Family = common.Family
age_at, cumulative_hazard, hazard = common.age_at, common.cumulative_hazard, common.hazard
instruction_set = common.instruction_set
available_instruction_sets = common.available_instruction_sets
#: The same layout, with the fields in the order of `life_rows`.
_IN_ORDER = common.LIFE_ROW[["family", "shape", "scale", "shift", "table"]]
_IS_IN_ORDER = _IN_ORDER == common.LIFE_ROW


class PackedLives(NamedTuple):
    """One row per life, in C order, and the pool of hazard tables that the rows point into."""

    rows: Rows
    tables: FloatArray = np.empty(0)


def life_rows(
    family: Family,
    form: Numbers,
    scale: Numbers,
    shift: Numbers = 0.0,
    table: Numbers = -1,
    *,
    shape: tuple[int, ...],
) -> Rows:
    """An array of rows. ``form`` is the family's shape parameter."""
    if not shape:
        return common.life_row(family, form, scale, shift, table)
    rows = np.empty(shape, common.LIFE_ROW)
    rows["family"], rows["shape"], rows["scale"] = family, form, scale
    rows["shift"], rows["table"] = shift, table
    return rows


def single_rows(lives: list[tuple[Numbers, ...]]) -> Rows:
    """One row for each tuple of the five arguments of `life_rows`, none of which is an array."""
    rows = np.array(lives, _IN_ORDER)
    return rows if _IS_IN_ORDER else rows.view(common.LIFE_ROW)


def side_by_side(each: Sequence[Rows]) -> Rows:
    """``numpy.stack`` along a new last axis, which is slow for structured arrays."""
    if len(each) == 1:
        return each[0][..., None]
    if not each[0].ndim:
        return np.frombuffer(bytearray().join([x.tobytes() for x in each]), common.LIFE_ROW)
    whole = np.dtype((np.void, common.LIFE_ROW.itemsize))
    return np.stack([x.view(whole) for x in each], axis=-1).view(common.LIFE_ROW)
