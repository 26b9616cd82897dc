"""Measures an argument before NumPy builds an array of it.

A range, a broadcast view or a list that repeats one row is tiny, yet may stand for terabytes.
"""

from __future__ import annotations

import functools
import math
import sys
from collections.abc import Sequence, Sized
from typing import Any

from maintfast._base._errors import InputError, Name

#: The most numbers in one argument, where a call states no limit of its own.
MAX_ENTRIES = 20_000_000
#: NumPy broadcasts no more.
MAX_DIMENSIONS = 32


def length(value: Sized) -> int:
    """``len``, which a very long range would overflow."""
    try:
        return len(value)
    except OverflowError:
        return sys.maxsize


def check(name: str, value: Any, most: int = MAX_ENTRIES, advice: str = "") -> None:
    """Refuses a value whose array would have too many entries or dimensions."""
    if _entries(name, value, most, MAX_DIMENSIONS) > most:
        raise InputError(Name(name), f" may have at most {most:,} entries{advice}")


@functools.lru_cache(maxsize=64)
def _has_entries(kind: type) -> bool:
    if issubclass(kind, str | bytes):
        return False
    return issubclass(kind, Sequence) or (hasattr(kind, "__len__") and hasattr(kind, "shape"))


def _entries(name: str, value: Any, most: int, dimensions: int) -> int:
    """The number of entries, or any count above ``most`` if there are more."""
    if not _has_entries(value.__class__):
        return 1
    shape = getattr(value, "shape", None)
    if (1 if shape is None else len(shape)) > dimensions:
        raise InputError(Name(name), f" may have at most {MAX_DIMENSIONS} dimensions")
    if shape is not None:
        return int(math.prod(shape))
    rows = length(value)
    if rows > most or isinstance(value, range) or not any(map(_has_entries, set(map(type, value)))):
        return rows
    widest = 1
    for row in value:
        widest = max(widest, _entries(name, row, most // rows, dimensions - 1))
        if rows * widest > most:
            break
    return rows * widest
