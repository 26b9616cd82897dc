"""Names and ids: which spellings are one name, and which must stay apart."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import numpy as np

from maintfast._base._types import IntArray
from maintfast.records import _words

#: How a workbook stores a line break, which other readers leave in the text.
_ESCAPED_BREAK = re.compile("_x000[9AD]_")
#: How exports keep a spreadsheet from turning 007 into 7.
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
#: Among ASCII texts with bars between them, the signs that one may not be shown as it is written.
_UNTIDY = ("| ", " |", "  ", ".0", ",0", "_x0", '="')
_DOTTED = re.compile(r"[0-9]+[.,][0-9]*[1-9]0*")
_DIGITS = re.compile(r"[0-9]+")
#: A long number as a spreadsheet or a float prints it.
_SHORTENED = re.compile(r"-?[0-9](?:[.,][0-9]+)?[eE]\+(?:1[1-9]|[2-9][0-9])")
_LONG_FLOAT = re.compile(r"-?([0-9]{16,40})\.0")
#: Forms that `_words.fold` would flatten, although "P²" is not "P2".
_MEANT = ("<super>", "<sub>", "<circle>", "<fraction>")
_ID = re.compile("id|no|nr|num|number|code|tag|serial|name|ref|key|sn|model|version|revision")
_PLACE = re.compile("location|site|position|station|line|slot|section|area|bay|class|order|group")


def is_id_header(header: str) -> bool:
    """Whether a header says that its column names things."""
    return _ends_in(_ID, header) or _words.UNIT.fits(header) or header.endswith("#")


def may_be_id_header(header: str) -> bool:
    """Whether a header is one that ids often have, but measurements may have too."""
    return _ends_in(_PLACE, header)


def _ends_in(word: re.Pattern[str], header: str) -> bool:
    return any(map(word.fullmatch, _words.words(header)[-1:]))


def tidy(text: str) -> str:
    """A cell's text as a spreadsheet shows it, without stray spaces."""
    if " " in text or not (text.isascii() and text.isprintable()):
        text = _words.tidy(text)
    if "_x0" in text:
        text = _words.tidy(_ESCAPED_BREAK.sub(" ", text))
    kept = text.startswith('="') and _KEPT_AS_TEXT.fullmatch(text)
    return kept[1].strip() if kept else text


def shown(texts: list[str]) -> list[str]:
    """The texts as names. 12.0 is 12, unless both stand among ids such as 12.1."""
    joined = "|".join(["", *texts, ""])
    if joined.isascii() and joined.isprintable() and not any(sign in joined for sign in _UNTIDY):
        return texts
    texts = list(map(tidy, texts))
    plain = [_words.plain_name(text) if "." in text or "," in text else text for text in texts]
    if plain != texts and len(set(plain)) < len(set(texts)) and any(map(_DOTTED.fullmatch, texts)):
        return texts
    return plain


def numbered(codes: IntArray, texts: list[str]) -> tuple[IntArray, tuple[str, ...]]:
    """For each cell the index of its name, and the names, from `shown` texts and their codes."""
    keys = list(map(_key, texts))
    names = dict(zip(keys, texts, strict=True))
    if len(names) < len(texts):
        by_use = sorted(zip((-np.bincount(codes)).tolist(), texts, keys, strict=True), reverse=True)
        names = {key: text for _, text, key in by_use}
    order = {key: i for i, key in enumerate(sorted(names, key=_natural_order))}
    indices = np.array([order[key] for key in keys], dtype=np.int64)
    return indices[codes], tuple(names[key] for key in order)


def _key(name: str) -> str:
    if name.isascii():
        return name.lower()
    meant = (letter for letter in name if unicodedata.decomposition(letter).startswith(_MEANT))
    return _words.fold(name) + "".join(meant)


def _natural_order(name: str) -> str:
    """Sorts "P9" before "P10"."""
    return _DIGITS.sub(_length_first, name)


def _length_first(digits: re.Match[str]) -> str:
    text = digits[0]
    return f"\0{chr(min(len(text.lstrip('0')), 0xFFFF))}{text}\0"


def printed_rounded(text: str) -> bool:
    """Whether a text is a long id that was a float, or was shortened, when it was written."""
    if long := _LONG_FLOAT.fullmatch(text.strip()):
        return int(long[1]) >= 2**53
    return bool(_SHORTENED.fullmatch(text.strip()))


def stored_rounded(cell: Any, *, in_workbook: bool) -> bool:
    """Whether a cell is a number that its type cannot tell from the next whole one."""
    if in_workbook and isinstance(cell, int | float):
        # A spreadsheet keeps 15 digits of what is typed, and makes the rest zeros.
        return abs(cell) >= 2**53 or (abs(cell) >= 10**15 and cell % 10 == 0)
    return isinstance(cell, float) and abs(cell) >= 2**53
