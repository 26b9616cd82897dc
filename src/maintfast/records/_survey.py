"""What a pass over a workbook finds before calamine reads its values.

calamine gives an error cell, or a formula with no saved value, as an empty cell. It does not tell
which calendar a workbook uses, and it holds a sheet as one block, however little of that is filled.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.parsers import expat

from maintfast._base._errors import InputError
from maintfast.records import _files, _layout


class Merge(NamedTuple):
    """The first and last row and column of merged cells, counted from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Tally:
    """What all the sheets that are read will take."""

    cells: int = 0
    characters: int = 0

    def add_text(self, length: int) -> None:
        """Counts text once for each cell that shows it, however seldom it is stored."""
        self.characters += length
        if self.characters > _files.MAX_BYTES:
            _layout.check_size("bytes", self.characters, _files.MAX_BYTES)


@dataclass
class Survey:
    """One sheet."""

    tally: Tally
    rows: int = 0
    columns: int = 0
    #: Cells that calamine would not give as they are, by row and column.
    cells: dict[tuple[int, int], Any] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)

    def reach(self, row: int, column: int) -> None:
        """Takes in a filled cell, unless the block that holds it is past the limit."""
        if row < self.rows and column < self.columns:
            return
        rows, columns = max(self.rows, row + 1), max(self.columns, column + 1)
        self.tally.cells += rows * columns - self.rows * self.columns
        self.rows, self.columns = rows, columns
        if self.tally.cells > _files.MAX_WORKBOOK_CELLS:
            raise InputError(
                f"a table may have at most {_files.MAX_WORKBOOK_CELLS:,} cells in a workbook, "
                f"empty ones included, and a sheet reaches to row {rows:,} and column {columns:,}. "
                "Clear any stray cells, or save the table as CSV"
            )


def local(name: str) -> str:
    """The name of an element or attribute without its prefix."""
    return name.rpartition(":")[2]


def walk(
    chunks: Iterable[bytes],
    start: Callable[[str, dict[str, str]], None],
    text: Callable[[str], None] | None = None,
    end: Callable[[str], None] | None = None,
) -> None:
    """Calls the handlers for the pieces of an XML document, and keeps none of it."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares a document type, as no spreadsheet does")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    for chunk in chunks:
        parser.Parse(chunk, False)
    parser.Parse(b"", True)
