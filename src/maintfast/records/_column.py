"""One column of a table, read as numbers, dates or names, with errors that name the row."""

from __future__ import annotations

import datetime
import decimal
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Name
from maintfast._base._types import FloatArray, IntArray
from maintfast.records import _dates, _numbers, _words
from maintfast.records._dates import Dates

if TYPE_CHECKING:
    import pandas as pd

#: Western text has few accented letters in a row and no symbols among them. Other scripts, read
#: in the Western code page, have little else.
_GARBLED = re.compile(r"[^\x00-\x7f\xa0]{3}|[\x80-\x9fƒ¨]|[¡-ª¬-º¼-¿][À-ÿ]|[À-ÿ][¡-¨¬¯-±¶-¸¼-¿]")
_CELLS_AS_EVIDENCE = 1000


@dataclass
class Spelling:
    """How a table writes its values, as far as that is known, and what was assumed."""

    decimal: str | None = None
    dayfirst: bool | None = None
    separator: str | None = None
    code_page_assumed: bool = False
    #: All columns, since one may show how the numbers of another are meant.
    columns: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Times:
    """A column of times. Dates are counted in `unit` from the earliest one."""

    values: FloatArray
    unit: str | None
    dates: Dates | None = None


def text_of(cell: Any) -> str:
    """Any cell as text, and a missing one as no text."""
    import pandas as pd

    if isinstance(cell, str):
        return cell
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else f"{cell:.0f}" if cell.is_integer() else str(cell)
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "replace")
    if isinstance(cell, int) and abs(cell) > _validate.LARGEST:
        return _validate.show(cell)
    return str(cell)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real | decimal.Decimal) and not isinstance(cell, bool | np.timedelta64)


def _as_float(cell: Any) -> float:
    try:
        return float(cell)
    except (OverflowError, ValueError):
        return math.inf


def _distinct(texts: np.ndarray) -> tuple[IntArray, list[str]]:
    """For each text the index of its first equal among the distinct texts, and those."""
    # pandas.factorize would cut each text off at a NUL.
    cells = texts.tolist()
    seen = {text: i for i, text in enumerate(dict.fromkeys(cells))}
    return np.fromiter(map(seen.__getitem__, cells), np.int64, len(cells)), list(seen)


def _natural_order(name: str) -> list[tuple[int, str]]:
    """Sorts "P9" before "P10"."""
    pieces = re.split(r"([0-9]+)", name)
    return [(len(piece.lstrip("0")) * (i % 2), piece) for i, piece in enumerate(pieces)]


@dataclass(frozen=True, eq=False)
class Column:
    """A header, its cells, and the row that each cell is in."""

    name: str
    cells: pd.Series[Any]
    rows: pd.Index[Any]
    spelling: Spelling

    def take(self, chosen: np.ndarray) -> Column:
        """The column cut down to some rows, by a mask or by positions."""
        return replace(self, cells=self.cells.iloc[chosen], rows=self.rows[chosen])

    def row(self, i: int) -> str:
        """Where a cell is: "row 7" as a spreadsheet counts, or by a DataFrame's index."""
        if self.rows.names == ["sheet", "row"]:
            return "sheet {}, row {}".format(*map(_validate.show, self.rows[i]))
        return f"row {_validate.show(self.rows[i])}"

    def row_number(self, i: int) -> int | None:
        """The number in `row`, or None where a DataFrame's index holds something else."""
        label = self.rows[i][1] if self.rows.names == ["sheet", "row"] else self.rows[i]
        return int(label) if isinstance(label, int | np.integer) else None

    def error(self, i: int, *problem: str | Name) -> InputError:
        """The error about one cell. ``problem`` goes on from its value: "is not a number"."""
        where = f"{self.row(i)}, column {_validate.show(self.name)}: "
        text = _words.tidy(text_of(self.cells.iloc[i]))
        parts = (f"{_validate.show(text)} ", *problem) if text else ("the cell is empty",)
        return InputError(where, *parts, row=self.row_number(i), column=self.name)

    def refuse(self, bad: np.ndarray, *problem: str | Name) -> None:
        """Raises the error about the first cell that the mask marks, if there is one."""
        if bad.any():
            raise self.error(int(np.argmax(bad)), *problem)

    def texts(self) -> np.ndarray:
        """The cells as an array of strings, just as they are written."""
        cells = self.cells.to_numpy(dtype=object)
        return cells if _all_text(cells) else np.array(list(map(text_of, cells)), dtype=object)

    def head(self, count: int) -> list[str]:
        """The first cells as text."""
        return list(map(text_of, self.cells.iloc[:count]))

    def distinct(self) -> tuple[IntArray, list[str]]:
        """For each cell the index of its text, and the distinct texts, just as they are written."""
        return _distinct(self.texts())

    def tidy_texts(self) -> list[str]:
        """The cells as text without stray spaces."""
        codes, texts = _distinct(self.texts())
        self._check_code_page(codes, texts)
        return list(np.array(list(map(_words.tidy, texts)), dtype=object)[codes])

    def missing(self) -> np.ndarray:
        """Marks the cells that are empty or say so, as "n/a" does."""
        if self.cells.dtype.kind in "biufmM":
            return self.cells.isna().to_numpy()
        codes, texts = _distinct(self.texts())
        return np.array([_words.fold(text) in _words.MISSING for text in texts], dtype=bool)[codes]

    def names(self) -> tuple[IntArray, tuple[str, ...]]:
        """The distinct names in natural order, and for each cell the index of its name.

        Letter case and spacing make no difference, and a name is shown as it is most often spelled.
        """
        if self.cells.dtype.kind in "biuf":
            codes, values = self.cells.factorize(use_na_sentinel=False)
            texts = list(map(text_of, values))
        else:
            codes, texts = _distinct(self.texts())
        texts = list(map(_words.plain_name, texts))
        self.refuse(np.array([not text for text in texts], dtype=bool)[codes], "is empty")
        self._check_code_page(codes, texts)
        keys = list(map(_words.fold, texts))
        by_use = sorted(zip((-np.bincount(codes)).tolist(), texts, keys, strict=True), reverse=True)
        shown = {key: text for _, text, key in by_use}
        order = {key: i for i, key in enumerate(sorted(shown, key=_natural_order))}
        indices = np.array([order[key] for key in keys], dtype=np.int64)
        return indices[codes], tuple(shown[key] for key in order)

    def _check_code_page(self, codes: np.ndarray, texts: list[str]) -> None:
        """Refuses text that the assumed code page has clearly garbled."""
        if self.spelling.code_page_assumed:
            garbled = np.array([bool(_GARBLED.search(text)) for text in texts], dtype=bool)
            self.refuse(
                garbled[codes],
                "is in a code page that the file does not name, such as cp1251 or gbk. "
                "Pass encoding=",
            )

    def numbers(self, *, minimum: float | None = None, optional: bool = False) -> FloatArray:
        """The cells as finite numbers. With ``optional``, a missing cell is NaN and no error."""
        if self.cells.dtype.kind in "iuf":
            values = self.cells.to_numpy(dtype=np.float64, na_value=np.nan)
        elif _all_text(cells := self.cells.to_numpy(dtype=object)):
            values = self._spelled_numbers()
        else:
            typed = np.array(list(map(_is_number, cells)), dtype=bool)
            values = np.empty(len(cells))
            values[typed] = list(map(_as_float, cells[typed]))
            values[~typed] = self.take(~typed)._spelled_numbers()
        if (unread := np.isnan(values)).any():
            self.refuse(unread & ~self.missing() if optional else unread, "is not a number")
        self.refuse(np.abs(values) > _validate.LARGEST, "is too large")
        if minimum is not None:
            self.refuse(values < minimum, f"is below {minimum:g}")
        return values

    def _spelled_numbers(self) -> FloatArray:
        """The numbers that the texts spell, all with one decimal mark, or NaN."""
        cells, given = self.texts(), self.spelling.decimal
        quick = None if given == "," else _numbers.plain(cells)
        if quick is not None and (given or self._points_are_decimal(cells)):
            return quick
        codes, texts = _distinct(cells)
        parts = list(map(_numbers.split, texts))
        symbols = [symbol for _, symbol in parts]
        if first := next(filter(None, symbols), None):
            if first in _words.SECONDS and (stated := _words.measure_of(self.name)):
                first = stated
            other = np.array([symbol not in ("", first) for symbol in symbols], dtype=bool)
            self.refuse(other[codes], f"is in another unit than the {first} above it")
        point, comma = (
            np.array([_numbers.value(digits, mark) for digits, _ in parts], dtype=float)[codes]
            for mark in ".,"
        )
        mark = given or self._decimal_mark(point, comma)
        chosen, other = (point, comma) if mark == "." else (comma, point)
        reason = "as was asked" if given else "as other numbers of the column have"
        self.refuse(
            np.isnan(chosen) & ~np.isnan(other), f"does not have {mark!r} for decimals, {reason}"
        )
        return chosen

    @staticmethod
    def _points_are_decimal(cells: np.ndarray) -> bool:
        """Whether the texts have no point, or one that cannot be there to group thousands."""
        return "." not in "".join(cells.tolist()) or any(
            "," not in _numbers.marks(text) for text in cells if "." in text
        )

    def _decimal_mark(self, point: FloatArray, comma: FloatArray) -> str:
        """The mark that this column or the others prove, given its values under each."""
        only_point = np.count_nonzero(np.isnan(comma) & ~np.isnan(point))
        only_comma = np.count_nonzero(np.isnan(point) & ~np.isnan(comma))
        differ = (point != comma) & ~np.isnan(point)
        if only_point or only_comma or not differ.any():
            return "." if only_point >= only_comma else ","
        proven = {column._proven_mark() for column in self.spelling.columns} - {None}
        i = int(np.argmax(differ))
        # Where commas mark decimals, spreadsheets put semicolons or tabs between the cells.
        if self.spelling.separator in (";", "\t"):
            if len(proven) == 1:
                return str(proven.pop())
        elif "," not in proven and (proven or "," not in "".join(self.texts())):
            return "."
        elif proven == {","} and "." not in "".join(self.texts()):
            return ","
        raise self.error(
            i, f"could be {point[i]:.15g} or {comma[i]:.15g}. Pass decimal='.' or decimal=','"
        )

    def _proven_mark(self) -> str | None:
        cells = self.cells.iloc[:_CELLS_AS_EVIDENCE]
        return _numbers.proven_mark(cell for cell in cells if isinstance(cell, str))

    def holds_dates(self) -> bool:
        """Whether most of the first cells are dates."""
        if self.cells.dtype.kind in "biufmM":
            return bool(self.cells.dtype.kind == "M")
        texts = [text for text in map(text_of, self.cells.iloc[:25]) if text.strip()]
        return 2 * sum(map(_dates.looks_like_date, texts)) >= max(len(texts), 1)

    def dates(self) -> Dates:
        """The cells as instants."""
        if self.cells.dtype.kind == "M":
            zoned = self.cells.dt.tz is not None
            cells = self.cells.dt.tz_convert(None) if zoned else self.cells
            instants = _dates.check(cells.to_numpy("datetime64[us]").view(np.int64), self.error)
            offset = self.cells.iloc[np.argmin(instants)].utcoffset() if zoned else None
            step = datetime.timedelta(microseconds=1)
            return Dates(instants, None if offset is None else offset // step, self.cells.dt.tz)
        self._check_not_half_converted()
        codes, texts = _distinct(self.texts())
        found = _dates.parse(texts, self.spelling.dayfirst, self._error_of_first(codes))
        return replace(found, instants=found.instants[codes])

    def _check_not_half_converted(self) -> None:
        """Refuses dates that were typed into a spreadsheet which expects the other order.

        It swaps day and month wherever it can, and leaves the other dates as text.
        """
        cells = self.cells.to_numpy(dtype=object)
        if self.spelling.dayfirst is not None or _all_text(cells):
            return
        days = [cell.day for cell in cells if isinstance(cell, datetime.date)]
        if days and max(days) <= 12:
            self.refuse(
                np.array([isinstance(x, str) and _dates.has_two_orders(x) for x in cells]),
                "is text among dates whose day and month the spreadsheet may have swapped, so "
                "check those. Pass dayfirst=True or dayfirst=False if they are right",
            )

    def _error_of_first(self, codes: IntArray) -> Callable[[int, str], ValueError]:
        return lambda code, problem: self.error(int(np.argmax(codes == code)), problem)

    def times(self, time_unit: str | None = None, *, dates: bool | None = None) -> Times:
        """The cells as times of at least 0, from numbers, durations or dates.

        ``time_unit`` is what dates and durations are counted in, by default days, and it only
        names the unit of numbers. ``dates`` says whether numbers stand for dates, which by default
        they do under a header such as "Date".
        """
        import pandas as pd

        if time_unit is not None:
            time_unit = _words.tidy(_validate.instance("time_unit", time_unit, str))
            time_unit = _words.MEASURES.get(time_unit.casefold(), time_unit)
        if pd.api.types.infer_dtype(self.cells) in ("timedelta", "timedelta64"):
            seconds = replace(self, cells=pd.to_timedelta(self.cells).dt.total_seconds())
            unit, length = _calendar_unit(time_unit)
            return Times(seconds.numbers(minimum=0) / length, unit)
        if dates is not False and self.holds_dates():
            found = self.dates()
        elif dates or (dates is None and _words.names_dates(self.name)):
            found = self._numbered_dates()
        else:
            return Times(self.numbers(minimum=0), self._measure(time_unit))
        unit, length = _calendar_unit(time_unit)
        elapsed = (found.instants - found.instants.min()) / (length * _dates.MICROSECONDS)
        return Times(elapsed, unit, found)

    def _numbered_dates(self) -> Dates:
        found = _dates.from_numbers(self.numbers())
        if found is None:
            raise self.error(
                0,
                "starts a column of numbers that are not all dates. Pass dates=False if they are "
                "times since new",
            )
        self.spelling.notes.append(
            f"The numbers in column {_validate.show(self.name)} were read as dates: {found[1]}."
        )
        return Dates(found[0])

    def _measure(self, time_unit: str | None) -> str | None:
        stated = _words.measure_of(self.name)
        if time_unit in _words.SECONDS and stated in _words.SECONDS and time_unit != stated:
            raise ValueError(
                f"column {_validate.show(self.name)} is in {stated}, not {time_unit}: only dates "
                "are converted to another unit of time"
            )
        return time_unit or stated


def _all_text(cells: np.ndarray) -> bool:
    import pandas as pd

    return pd.api.types.infer_dtype(cells, skipna=False) in ("string", "empty")


def _calendar_unit(time_unit: str | None) -> tuple[str, int]:
    unit = _validate.choice("with dates, time_unit", time_unit or "days", _words.SECONDS)
    return unit, _words.SECONDS[unit]
