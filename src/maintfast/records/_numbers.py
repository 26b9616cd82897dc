"""Numbers as people write them: either decimal mark, grouped digits, a unit beside them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import numpy as np

from maintfast._base._types import FloatArray
from maintfast.records import _words

_EXPONENT = r"(?:e[+-]?[0-9]{1,4})?"
_SPACED = r"[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+"
_LAKHS = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_WHOLE_PART = {
    ".": rf"[0-9]+|{_SPACED}|[1-9][0-9]{{0,2}}(?:,[0-9]{{3}})+|{_LAKHS}",
    ",": rf"[0-9]+|{_SPACED}|[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+",
}
_NUMBER = {
    mark: re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}")
    for mark, whole in _WHOLE_PART.items()
}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_WITH_SYMBOL = re.compile(r"([^0-9+.,-]*)([0-9+.,-].*[0-9.]|[0-9])([^0-9]*)")
_WITHOUT_PLAIN = str.maketrans("", "", "0123456789.eE+- ")
_LONGEST = 400


def plain(texts: np.ndarray) -> FloatArray | None:
    """The values, if every text is a number as a program would write it. It is the quick way."""
    if "".join(texts.tolist()).translate(_WITHOUT_PLAIN):
        return None
    try:
        return texts.astype(np.float64)
    except ValueError:
        return None


def split(text: str) -> tuple[str, str]:
    """The digits of a cell, and the unit or currency beside them if it has a known one."""
    text = _words.fold(text).replace("\u2212", "-")
    if len(text) <= _LONGEST and (parts := _WITH_SYMBOL.fullmatch(text)):
        before, after = parts[1].strip(), parts[3].strip(" .")
        if before in _words.SYMBOLS and not after:
            return parts[2], before
        if not before and (after in _words.SYMBOLS or after in _words.MEASURES):
            return parts[2], _words.MEASURES.get(after, after)
    return text, ""


def value(digits: str, mark: str) -> float:
    """The number that these digits spell with this decimal mark, or NaN."""
    if len(digits) > _LONGEST or not _NUMBER[mark].fullmatch(digits):
        return math.nan
    return float(digits.translate(_TO_PYTHON[mark]))


def marks(text: str) -> set[str]:
    """The decimal marks with which a cell is a number."""
    digits = split(text)[0]
    return {mark for mark in _NUMBER if not math.isnan(value(digits, mark))}


def proven_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of a column of numbers that can be read in one way only."""
    possible = set(_NUMBER)
    for text in texts:
        if _words.fold(text) not in _words.MISSING:
            possible &= marks(text)
            if not possible:
                break
    return possible.pop() if len(possible) == 1 else None
