"""Finds the header among title rows, and the rows around the data that are not records."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Name
from maintfast.records import _dates, _elapsed, _numbers, _words

#: The header is looked for in this many rows.
HEAD_ROWS = 60
MAX_COLUMNS = 2000
#: No longer cell counts as a header.
_LONGEST_HEADER = 200
_USUAL = (_words.UNIT, _words.TIME, _words.EVENT, _words.LEVEL)
_OTHER_USUAL = _words.named("life cost shape scale count entry")


@dataclass(frozen=True)
class Wanted:
    """What the caller expects in the file: its own column names, and other text such as codes."""

    columns: Sequence[str] = ()
    texts: Sequence[str] = ()
    _known: dict[str, tuple[int, int]] = field(default_factory=dict)

    def weigh(self, cell: str) -> tuple[int, int]:
        """How far a cell is an expected header (0 to 2), and 1 for text, or -1 for a value."""
        if cell not in self._known:
            self._known[cell] = self._weigh(cell)
        return self._known[cell]

    def _weigh(self, cell: str) -> tuple[int, int]:
        if len(cell) > _LONGEST_HEADER or _words.fold(cell) in _words.MISSING:
            return 0, 0
        if any(same_header(name, cell) for name in self.columns):
            return 2, 1
        if is_value(cell):
            return 0, -1
        # "Pump" heads a column, "Date:" starts a line of details, and "Time, h; Type" is not split.
        whole = not cell.rstrip().endswith(":") and not any(mark in cell for mark in ",;\t|")
        usual = whole and not any(map(str.isdigit, cell))
        return int(usual and (_OTHER_USUAL(cell) or any(role.fits(cell) for role in _USUAL))), 1


def same_header(name: str, header: str) -> bool:
    """Whether a user's name for a column matches a header, whatever its case and spacing."""
    key = _words.key(name)
    return _words.fold(name) == _words.fold(header) or (bool(key) and key == _words.key(header))


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a duration."""
    return any(map(str.isdigit, cell)) and bool(
        _numbers.marks(cell) or _dates.looks_like_date(cell) or _elapsed.is_duration(cell)
    )


@dataclass(frozen=True)
class Header:
    """The index of the header row, how many expected names it has, and its filled width."""

    index: int
    hits: int
    width: int


def filled_width(row: Sequence[str]) -> int:
    """The number of cells up to the last one that is not blank."""
    return next((i for i in range(len(row), 0, -1) if _words.tidy(row[i - 1])), 0)


def find_header(rows: Sequence[Sequence[str]], wanted: Wanted, given: int | None) -> Header | None:
    """The first of the rows that is most like a header, or the given one. None if all are blank."""
    best, best_score = None, 0
    indices = (
        range(min(len(rows), HEAD_ROWS)) if given is None else range(len(rows))[given - 1 :][:1]
    )
    for i in indices:
        weights = [wanted.weigh(cell) for cell in dict.fromkeys(rows[i][:MAX_COLUMNS])]
        hits = sum(hit for hit, _ in weights)
        score = 2 * hits + sum(kind for _, kind in weights)
        if not (width := filled_width(rows[i])):
            continue
        if best is not None:
            # Once a header has records under it, only a row with more expected names displaces it.
            under = [row for row in rows[best.index + 1 : i] if filled_width(row)]
            record = any(kind < 0 for _, kind in weights) and best.width >= width
            if record or (best.width >= width and under and hits <= best.hits):
                continue
        titled = best is not None and not filled_width(rows[best.index + 1])
        if best is None or score > best_score or (score == best_score and titled):
            best, best_score = Header(i, hits, width), score
    return best


def no_header(given: int | None) -> InputError:
    """The error for a table in which `find_header` found nothing."""
    if given:
        return InputError(Name("header_row"), f" is {given}, but that row is empty")
    return InputError(f"the table is empty, or has no header in its first {HEAD_ROWS} rows")


def check_header(rows: Sequence[Sequence[str]], header: Header, wanted: Wanted) -> None:
    """Refuses a header that is only the first record of a table without one."""
    first, *following = (
        [wanted.weigh(cell)[1] < 0 for cell in row[: header.width]]
        for row in rows[header.index : header.index + 2]
    )
    if all(first) or (any(first) and following == [first]):
        cells = _words.listed(rows[header.index][: header.width])
        raise InputError(
            f"the table has no header: row {header.index + 1} holds {cells}. Add a row of column "
            "names above it. Pass ",
            Keyword("header_row"),
            " if there is one",
            row=header.index + 1,
        )


def is_units_row(cells: Sequence[str]) -> bool:
    """Whether the row under the header only gives units, such as "h" and "[EUR]"."""

    def is_unit(text: str) -> bool:
        bare = text.strip("()[] ")
        return (
            bare in _words.MEASURES
            or bare in _words.SYMBOLS
            or bare in ("%", "text", "yyyy-mm-dd", "dd/mm/yyyy", "mm/dd/yyyy", "dd.mm.yyyy")
            or (text[0] + text[-1] in ("()", "[]") and not is_value(bare))
        )

    filled = [text for text in map(_words.fold, cells) if text not in _words.MISSING]
    return all(map(is_unit, filled)) and (bool(filled) or "-" in cells)


def is_totals_label(cell: str) -> bool:
    """Whether a cell says that its row is a sum of others."""
    return cell.casefold().replace(" ", "").rstrip(":") in _words.TOTALS


def check_size(what: str, count: int, limit: int) -> None:
    """Refuses a table that is past a limit."""
    if count > limit:
        raise InputError(f"a table may have at most {limit:,} {what}, got {_validate.show(count)}")
