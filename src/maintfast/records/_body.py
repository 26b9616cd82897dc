"""The rows under a header, and which of them are records."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from maintfast._base._warnings import warn
from maintfast.records import _cells, _layout, _words
from maintfast.records._cells import text_of
from maintfast.records._column import Column, Spelling
from maintfast.records._kernel import Texts
from maintfast.records._layout import Header
from maintfast.records._log import counted


def under_header(
    head: Sequence[Sequence[str]],
    header: Header,
    cells: Sequence[Texts | np.ndarray],
    spelling: Spelling,
) -> list[Column]:
    """The columns of a file, with rows numbered as a spreadsheet shows them."""
    import pandas as pd

    if above := sum(bool(_layout.filled_width(row)) for row in head[: header.index]):
        spelling.note(f"The header is row {header.index + 1}, under {counted(above, 'title row')}.")
    rows = pd.RangeIndex(header.index + 2, header.index + 2 + len(cells[0]), name="row")
    stored = (each if isinstance(each, Texts) else pd.Series(each, dtype=object) for each in cells)
    return [
        Column(_words.tidy(name), each, rows, spelling)
        for name, each in zip(head[header.index], stored, strict=False)
    ]


def records_only(columns: list[Column], notes: list[str]) -> list[Column]:
    """The columns without empty rows, a row of units, repeats of the header or a row of totals.

    There are none if no row is left.
    """
    keep = np.ones(len(columns[0].rows) if columns else 0, dtype=bool)
    keep[_rows_of(columns, [""] * len(columns))] = False
    if not keep.any():
        return []
    if gaps := int(np.count_nonzero(~keep[slice(*_span(keep))])):
        notes.append(f"Left out {counted(gaps, 'empty row')}.")
    if (repeats := _rows_of(columns, [column.name for column in columns])).size:
        keep[repeats] = False
        notes.append(f"Left out {counted(repeats.size, 'repeat')} of the header.")
    if keep.any():
        first, after = _span(keep)
        if _layout.is_units_row([_words.tidy(text_of(column.cell(first))) for column in columns]):
            keep[first] = False
            notes.append(f"Left out {columns[0].row(first)}, which gives units.")
        if after - 1 > first and _is_totals_row(columns, after - 1):
            keep[after - 1] = False
            notes.append(f"Left out {columns[0].row(after - 1)}, which gives totals.")
            warn(notes[-1])
    if not keep.any():
        return []
    span = slice(*_span(keep))
    kept = columns if keep.all() else [c.take(span if keep[span].all() else keep) for c in columns]
    return [
        column if column.name else replace(column, name=f"column {number}")
        for number, column in enumerate(kept, start=1)
        if column.name or not column.missing().all()
    ] or kept


def _span(keep: np.ndarray) -> tuple[int, int]:
    """The first marked position, and the one after the last."""
    return int(np.argmax(keep)), keep.size - int(np.argmax(keep[::-1]))


def _rows_of(columns: list[Column], texts: list[str]) -> np.ndarray:
    """The positions of the rows that hold just these texts."""
    found: np.ndarray | None = None
    # A column of numbers or dates rules out most rows at no cost.
    for column, text in sorted(zip(columns, texts, strict=True), key=lambda c: c[0].kind == "O"):
        part = column if found is None else column.take(found)
        if not text:
            fits = part.blank()
        elif part.kind == "O":
            maybe = part.written.has(text.partition(" ")[0])
            fits = part.written.passing(_tidies_to(text), among=maybe)
        else:
            fits = np.zeros(len(part.rows), dtype=bool)
        found = np.flatnonzero(fits) if found is None else found[fits]
        if not found.size:
            break
    return np.arange(0) if found is None else found


def _tidies_to(text: str) -> Callable[[str], bool]:
    return lambda cell: _words.tidy(cell) == text


def _is_totals_row(columns: list[Column], i: int) -> bool:
    """Whether a row has a label such as "Total" that no other row has, and no text beside it."""
    words: dict[str, Column] = {}
    for column in columns:
        text = _words.tidy(text_of(cell := column.cell(i)))
        if not (_cells.says_missing(text) or _cells.fault_of(cell) or _layout.is_value(text)):
            words.setdefault(text, column)
    if len(words) != 1:
        return False
    ((label, column),) = words.items()
    return _layout.is_totals_label(label) and _rows_of([column], [label]).size <= 1
