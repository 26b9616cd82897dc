"""Numbers as people write them: either decimal mark, grouped digits, a unit beside them."""

from __future__ import annotations

import functools
import math
import re
import string
from typing import NamedTuple

import numpy as np

from maintfast._base._types import FloatArray
from maintfast.records import _cells, _words
from maintfast.records._kernel import Texts

_WITH_SYMBOL = re.compile(r"([^0-9+.,-]*)([0-9+.,-].*[0-9.]|[0-9])([^0-9]*)")
_FIELDS = {".": "point", ",": "comma"}
_LONGEST = 400


class Readings(NamedTuple):
    """The values of texts with each decimal mark, or NaN where they are no number with it."""

    point: FloatArray
    comma: FloatArray
    #: Each unit or currency that stands beside a number, with the first text that has it.
    symbols: dict[str, int]


def read(texts: Texts) -> Readings:
    """The numbers that the texts spell."""
    rows = texts.numbers()
    symbols: dict[str, int] = {}
    if (odd := np.flatnonzero(np.isnan(rows["point"]) & np.isnan(rows["comma"]))).size:
        codes, distinct = texts.take(odd).distinct()
        parts = list(map(_split, distinct))
        rows[odd] = Texts.of([digits for digits, _ in parts]).numbers()[codes]
        for code, (_, symbol) in enumerate(parts):
            if symbol and symbol not in symbols:
                symbols[symbol] = int(odd[np.argmax(codes == code)])
    return Readings(rows["point"], rows["comma"], symbols)


def are_numbers(texts: Texts) -> bool:
    """Whether each text is a number with one mark or the other."""
    # Most columns of words show it at once.
    for some in (texts.take(slice(10)), texts):
        point, comma, _ = read(some)
        if np.any(np.isnan(point) & np.isnan(comma)):
            return False
    return True


def _split(text: str) -> tuple[str, str]:
    """The digits of a cell, and the unit or currency beside them if it has a known one."""
    text = _words.fold(text).replace("\u2212", "-").replace("’", "'")
    if len(text) <= _LONGEST and (parts := _WITH_SYMBOL.fullmatch(text)):
        before, after = parts[1].strip(), parts[3].strip(" .")
        if before in _words.SYMBOLS and not after:
            return parts[2], before
        if not before and (after in _words.SYMBOLS or after in _words.MEASURES):
            return parts[2], _words.MEASURES.get(after, after)
    return text, ""


def marks(text: str) -> frozenset[str]:
    """The decimal marks with which a cell is a number."""
    return _marks(text) if len(text) <= _LONGEST else frozenset()


@functools.lru_cache(maxsize=1024)
def _marks(text: str) -> frozenset[str]:
    digits = _split(text)[0]
    if not any(digit in digits for digit in string.digits):
        return frozenset()
    row = Texts.of([digits]).numbers()[0]
    return frozenset(mark for mark, name in _FIELDS.items() if not math.isnan(row[name]))


def proven_mark(texts: Texts) -> str | None:
    """The decimal mark of a column of numbers that can be read in one way only."""
    point, comma, _ = read(texts.take(~(_cells.missing(texts) | _cells.errors(texts))))
    possible = [mark for mark, values in ((".", point), (",", comma)) if not np.isnan(values).any()]
    return possible[0] if len(possible) == 1 else None
