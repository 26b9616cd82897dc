"""The unit of each row."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from maintfast._base import _sizes, _validate
from maintfast._base._errors import InputError, InputTypeError, Keyword, Name
from maintfast._base._types import IntArray
from maintfast.records import _codes, _log, _names, _words
from maintfast.records._column import Column, text_of
from maintfast.records._layout import is_totals_label


def owners(columns: Sequence[Column], units: Any, size: int) -> tuple[IntArray, tuple[str, ...]]:
    """The index of each row's unit, and the names of the units. ``units`` may list them all."""
    given = None if units is None else _checked(units)
    if not columns:
        if given is not None:
            raise InputError(Name("units"), " were given, but there is no unit column")
        return np.zeros(size, dtype=np.int64), ("1",)
    parts = [column.names() for column in columns]
    owner, names = parts[0] if len(parts) == 1 else _joined(parts)
    if given is None:
        for column, (index, texts) in zip(columns, parts, strict=True):
            if sums := [
                i for i, x in enumerate(texts) if not x[-1].isdigit() and is_totals_label(x)
            ]:
                column.refuse(
                    np.isin(index, sums),
                    "seems to be a sum of other rows, so remove it. Pass ",
                    *(Keyword("units"), " if it is a unit"),
                )
        return owner, names
    place = {name: i for i, name in enumerate(given)}
    folded = {_words.fold(name): i for name, i in place.items()}
    if len(folded) < len(given):
        raise InputError(Name("units"), f" must all be different, got {_validate.show(given)}")
    found = [place[name] if name in place else folded.get(_words.fold(name), -1) for name in names]
    owner = np.array(found, dtype=np.int64)[owner]
    columns[-1].refuse(owner < 0, "is not among the units that were given")
    return owner, tuple(given)


def _joined(parts: list[tuple[IntArray, tuple[str, ...]]]) -> tuple[IntArray, tuple[str, ...]]:
    owner, cells = _codes.together(parts)
    names = tuple(map("/".join, cells))
    if len(set(names)) < len(names):  # as with "A/B", "C" and "A", "B/C"
        names = tuple("/".join(repr(x) if "/" in x else x for x in each) for each in cells)
    return owner, names


def _checked(units: Any) -> list[str]:
    if isinstance(units, str | bytes) or not isinstance(units, Iterable):
        raise InputTypeError(
            Name("units"), f" must be a list of names, got {_validate.show(units)}"
        )
    most = _log.MAX_ROWS
    _sizes.check("units", units, most)
    texts = [_name(name) for _, name in zip(range(most + 1), units, strict=False)]
    if not 0 < len(texts) <= most or not all(texts):
        raise InputError(Name("units"), f" must have 1 to {most:,} names, none of them empty")
    return texts


def _name(given: object) -> str:
    cells = given if isinstance(given, tuple) else (given,)
    return "/".join(_names.shown([text_of(cell)])[0] for cell in cells)
