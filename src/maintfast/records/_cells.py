"""Single cells: their text, and those that hold no value although they are not empty."""

from __future__ import annotations

import math
import re
import string
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from maintfast._base import _validate
from maintfast._base._types import BoolArray
from maintfast.records import _words
from maintfast.records._kernel import Texts

#: Makes the error about one cell, from its index and what is wrong with it, which may be a
#: `Message`.
Fault: TypeAlias = Callable[[int, str], ValueError]

#: #REF!, #NAME? and #N/A in the languages of spreadsheets, LibreOffice's Err:502, and the ####
#: of a column that was too narrow. "#12" and "#A" are names.
_ERROR = re.compile(
    r"#(?:[¡¿]?[^\W\d][\w/.]{1,20}[!?]|N/[ABDTV]|NV|Н/Д|YOK|SAKNAS|GETTING_DATA|##+)"
    r"|#(?:Error|Deleted|ERROR)|Err:[0-9]{3}"
)
_VISIBLE = string.digits + string.ascii_letters + string.punctuation


class Formula(str):
    """A formula that was saved without its value, as it is written."""

    __slots__ = ()


def text_of(cell: Any) -> str:
    """Any cell as text, and a missing one as no text."""
    if isinstance(cell, str):
        return cell
    if cell is None:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else f"{cell:.0f}" if cell.is_integer() else str(cell)
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "backslashreplace")
    if isinstance(cell, int):
        return _validate.show(cell) if abs(cell) > _validate.LARGEST else str(cell)
    import pandas as pd

    return "" if cell is pd.NA or cell is pd.NaT else str(cell)


def is_error(text: str) -> bool:
    """Whether a text is what a spreadsheet shows for a value that it could not find."""
    text = text.strip()
    return bool(_ERROR.fullmatch(text)) or text.lower() == "#n/a"


def fault_of(cell: Any) -> str | None:
    """Why a cell that is not empty has no value, if that is so."""
    if isinstance(cell, Formula):
        return "is a formula with no saved value. Open the workbook in a spreadsheet and save it"
    if isinstance(cell, str) and is_error(cell):
        return "is a spreadsheet's error, not a value. Correct the cell, or empty it"
    return None


def errors(texts: Texts) -> BoolArray:
    """Marks the texts that are errors."""
    return texts.passing(is_error, among=texts.has_any("#") | texts.has("Err:"))


def blank(texts: Texts) -> BoolArray:
    """Marks the texts that show nothing."""
    return texts.passing(lambda text: not _words.tidy(text), among=~texts.has_any(_VISIBLE))


def says_missing(text: str) -> bool:
    """Whether a text is empty or says so, as "n/a" does."""
    return _words.fold(text) in _words.MISSING and not is_error(text)


def missing(texts: Texts) -> BoolArray:
    """Marks the texts that are empty or say so."""
    return texts.passing(says_missing, among=~texts.has_any(string.digits))
