"""Matches the cells of columns against what the user listed, where ``FN*`` is any ``FN...``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Generic, TypeVar

import numpy as np

from maintfast._base._types import IntArray
from maintfast.records import _names, _words
from maintfast.records._column import Column, text_of
from maintfast.records._records import firsts

T = TypeVar("T")
ANY = "*"


def code(value: object) -> str:
    """The form in which codes are compared."""
    return _words.fold(_names.shown([text_of(value)])[0]).replace("\u2212", "-")


class Patterns(Generic[T]):
    """A meaning for each code. The code itself comes first, and then its longest start."""

    def __init__(self, meanings: Mapping[str, T]) -> None:
        self.meanings = meanings
        self._lengths = sorted(
            {len(key) - 1 for key in meanings if key.endswith(ANY)}, reverse=True
        )

    def __bool__(self) -> bool:
        return bool(self.meanings)

    def key(self, text: str) -> str | None:
        """The entry that a code falls under."""
        if text in self.meanings:
            return text
        starts = (text[:length] + ANY for length in self._lengths if length <= len(text))
        return next((start for start in starts if start in self.meanings), None)


def values(column: Column) -> tuple[IntArray, tuple[str, ...]]:
    """Like `Column.names`, but an empty cell has the name ``""``, which then comes last."""
    filled = ~column.blank()
    if filled.all():
        return column.names()
    index, names = column.take(filled).names() if filled.any() else (np.empty(0, np.int64), ())
    found = np.full(filled.size, len(names))
    found[filled] = index
    return found, (*names, "")


def together(
    parts: Sequence[tuple[IntArray, tuple[str, ...]]],
) -> tuple[IntArray, list[tuple[str, ...]]]:
    """For each row the index of its values in several columns, and those, in the columns' order."""
    index = parts[0][0]
    for more, names in parts[1:]:
        keys = index * len(names) + more
        if (span := int(keys.max()) + 1) <= 4 * keys.size:
            seen = np.zeros(span, dtype=bool)
            seen[keys] = True
            index = (np.cumsum(seen) - 1)[keys]
        else:
            order = np.argsort(keys)
            index = np.empty_like(keys)
            index[order] = np.cumsum(firsts(keys[order])) - 1
    example = np.empty(index.max() + 1, dtype=np.int64)
    example[index] = np.arange(index.size)
    cells = ([names[i] for i in codes[example].tolist()] for codes, names in parts)
    return index, list(zip(*cells, strict=True))
