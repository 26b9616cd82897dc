"""Tells a remark of several lines from rows that were swallowed between two stray quotes.

Both are valid CSV. The sign of swallowed rows is that the lines, split as if the quotes were not
there, look like the table's other rows.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError
from maintfast._base._types import IntArray
from maintfast.records import _cells, _dates, _layout, _words
from maintfast.records._kernel import Texts

_ROWS_AS_EVIDENCE = 200
_ROWS_AT_ONCE = 1000
#: A column of ids or codes has no more shapes than this, and one of free text has.
_FEW_SHAPES = 2
_LETTERS, _DIGITS = re.compile(r"[^\W\d]+(?: [^\W\d]+)*"), re.compile(r"\d+")


def _shape(text: str) -> str:
    """What "P-12" and "Fan-7" have in common."""
    return _DIGITS.sub("9", _LETTERS.sub("a", text))


class _Usual:
    """What the cells of one column are like."""

    def __init__(self, cells: list[str]) -> None:
        self.known = {_words.fold(cell) for cell in cells if not _cells.says_missing(cell)}
        self.shapes = set(map(_shape, self.known))
        tests = (_dates.looks_like_date, _layout.is_value)
        self.is_value: Callable[[str], bool] | None = next(
            (test for test in tests if 2 * sum(map(test, self.known)) > len(self.known)), None
        )


def check(
    columns: Sequence[Texts], names: Sequence[str], separator: str, first_row: int, *, spaced: bool
) -> list[str]:
    """Refuses a cell that has swallowed rows, and returns a note on one that may have.

    ``spaced`` says whether the file puts a space after its separators.
    """
    width = len(columns)
    broken = [column.has_any("\n") for column in columns]
    suspects = np.zeros(len(columns[0]), dtype=bool)
    for column, mask in zip(columns, broken, strict=True):
        if mask.any():
            suspects |= mask & (column.has(separator) | (width == 1))
    if not suspects.any():
        return []
    usual = [
        _Usual(column.take(~mask).take(slice(_ROWS_AS_EVIDENCE)).strings())
        for column, mask in zip(columns, broken, strict=True)
    ]
    notes: list[str] = []
    for i, cells in _rows(columns, np.flatnonzero(suspects)):
        lines = separator.join(cells).split("\n")
        j = next(j for j, cell in enumerate(cells) if "\n" in cell)
        cell, row = cells[j], first_row + i
        # The line with most of the row's own cells is the costly one, and seldom needs a look.
        own = lines.pop(0 if 2 * j >= width else -1)
        verdicts = [_is_row(line.split(separator), usual, j, spaced) for line in lines]
        if verdicts.count(False) == len(verdicts):
            continue
        verdicts.append(_is_row(own.split(separator), usual, j, spaced))
        # One of the lines is the row itself.
        if verdicts.count(True) > 1:
            raise InputError(
                f"row {row} opens a quote that takes in the rows below it: "
                f"{_validate.show(cell)}. Remove the stray quote",
                row=row,
                column=_words.tidy(names[j]),
            )
        if not notes and len(verdicts) - verdicts.count(False) > 1:
            notes.append(
                f"Row {row} has a quoted cell of several lines, which were not read as rows: "
                f"{_validate.show(cell)}."
            )
    return notes


def _rows(columns: Sequence[Texts], chosen: IntArray) -> Iterator[tuple[int, tuple[str, ...]]]:
    for start in range(0, chosen.size, _ROWS_AT_ONCE):
        some = chosen[start : start + _ROWS_AT_ONCE]
        cells = zip(*(column.take(some).strings() for column in columns), strict=True)
        yield from zip(some.tolist(), cells, strict=True)


def _is_row(cells: list[str], usual: list[_Usual], quoted: int, spaced: bool) -> bool | None:
    """Whether a line's cells are like a row, or None if they are in some ways only."""
    if len(cells) < max(len(usual) - 1, min(len(usual), 2)):
        return False
    prose = not spaced and any(cell.startswith(" ") for cell in cells[1 : len(usual)])
    if prose and not any(
        cell.strip().casefold() in column.known for cell, column in zip(cells, usual, strict=False)
    ):
        return False
    values, known, alike = 0, [], True
    for j, (cell, column) in enumerate(zip(map(_words.fold, cells), usual, strict=False)):
        if cell in _words.MISSING:
            continue
        if column.is_value:
            if not column.is_value(cell):
                return False
            values += 1
        elif not column.known:
            values += _layout.is_value(cell)
        elif j != quoted:
            known.append(cell in column.known)
            alike &= _shape(cell) in column.shapes or len(column.shapes) > _FEW_SHAPES
    if known and (any(known) if values else all(known)):
        return True
    return (alike or None) if values and not prose else False
