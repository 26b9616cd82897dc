"""``where``: the rows to keep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Name
from maintfast._base._types import BoolArray
from maintfast.records import _codes, _words
from maintfast.records._column import Column
from maintfast.records._log import counted


def kept(filters: Mapping[Column, Sequence[object]], size: int, notes: list[str]) -> BoolArray:
    """Marks the rows that have one of the listed values in each of the columns."""
    keep = np.ones(size, dtype=bool)
    for column, wanted in filters.items():
        patterns = _codes.Patterns({_codes.code(value): value for value in wanted})
        index, names = _codes.values(column)
        keys = [patterns.key(_codes.code(name)) for name in names]
        shown = _validate.show(column.name)
        if not (hits := set(keys) - {None}):
            raise InputError(
                Name("where"),
                f" keeps no row: column {shown} has {_words.listed(names)}, and not "
                f"{_words.listed(wanted)}",
                column=column.name,
            )
        if unmet := [value for key, value in patterns.meanings.items() if key not in hits]:
            notes.append(f"No row has {_words.listed(unmet)} in column {shown}.")
        matches = np.array([key is not None for key in keys], dtype=bool)[index]
        if lost := int(np.count_nonzero(keep & ~matches)):
            notes.append(
                f"Left out {counted(lost, 'row')} whose {shown} is not {_words.listed(wanted)}."
            )
        keep &= matches
    if not keep.any():
        columns = _words.listed(column.name for column in filters)
        raise InputError(Name("where"), f" keeps no row: none fits in all the columns {columns}")
    return keep
