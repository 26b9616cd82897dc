"""The cells of one sheet, and what its merged cells mean."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from maintfast.records import _files, _layout
from maintfast.records._cells import text_of
from maintfast.records._survey import Merge


@dataclass(frozen=True)
class Sheet:
    """A block of objects from the first row and column on, with None for an empty cell."""

    cells: np.ndarray
    merges: list[Merge]

    def head(self, count: int) -> list[list[str]]:
        """The first rows as text. A title that is merged across the table stays one cell."""
        cells = self.cells[:count, : _layout.MAX_COLUMNS + 1].copy()
        _spread(cells, [merge._replace(right=merge.left) for merge in self.merges], 0)
        return [list(map(text_of, row)) for row in cells]

    def body(self, first: int, width: int) -> list[np.ndarray]:
        """The columns from one row on, with a merged value in all its cells."""
        cells = self.cells[first:, :width].copy()
        _spread(cells, self.merges, first)
        return list(cells.T)


def _spread(cells: np.ndarray, merges: list[Merge], first: int) -> None:
    """Fills in the merged cells of a block that starts at row ``first``.

    A row with nothing of its own only makes the row above it taller, and stays empty.
    """
    rows, columns = cells.shape
    merges = [merge for merge in merges if 0 <= merge.top - first < rows and merge.left < columns]
    if not merges:
        return
    used, area = np.not_equal(cells, np.array(None)).any(axis=1), 0
    for top, left, bottom, right in merges:
        down = slice(top - first, bottom - first + 1)
        block = cells[down, left : right + 1]
        _layout.check_size("merged cells", area := area + block.size, _files.MAX_WORKBOOK_CELLS)
        if block.size:
            block[used[down]] = np.array([block[0, 0]], dtype=object)
