"""One column of a table, read as numbers, dates or names, with errors that name the row."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name, message_of
from maintfast._base._types import BoolArray, FloatArray, IntArray
from maintfast._base._warnings import warn
from maintfast.records import _cells, _dates, _elapsed, _names, _numbers, _series, _words
from maintfast.records._cells import text_of as text_of
from maintfast.records._dates import Dates
from maintfast.records._kernel import Texts

if TYPE_CHECKING:
    import pandas as pd

#: The levels of the index of rows that come from several sheets.
SHEET_AND_ROW = ["sheet", "row"]
#: Western text has few accented letters in a row and no symbols among them. Other scripts, read
#: in the Western code page, have little else.
_GARBLED = re.compile(r"[^\x00-\x7f\xa0]{3}|[\x80-\x9fƒ¨]|[¡-ª¬-º¼-¿][À-ÿ]|[À-ÿ][¡-¨¬¯-±¶-¸¼-¿]")
_CELLS_AS_EVIDENCE = 1000
_CELLS_FOR_KIND = 25


@dataclass
class Spelling:
    """How a table writes its values, as far as that is known, and what was assumed."""

    decimal: str | None = None
    dayfirst: bool | None = None
    separator: str | None = None
    code_page_assumed: bool = False
    #: For a workbook, the year in which its calendar starts.
    first_year: int | None = None
    #: All columns, since one may show how the numbers of another are meant.
    columns: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def note(self, text: str, *, warning: bool = False) -> None:
        """Records an assumption once, however often a column is read."""
        if text not in self.notes:
            self.notes.append(text)
            if warning:
                warn(text)


@dataclass(frozen=True)
class Times:
    """A column of times. Dates are counted in `unit` from the earliest one."""

    values: FloatArray
    unit: str | None
    dates: Dates | None = None


@dataclass(frozen=True, eq=False)
class Column:
    """A header, its cells, and the row that each cell is in."""

    name: str
    #: The cells of a text file, or else of any type.
    stored: Texts | pd.Series[Any]
    rows: pd.Index[Any]
    spelling: Spelling

    @functools.cached_property
    def cells(self) -> pd.Series[Any]:
        """The cells as objects, which for a long text file takes time and memory."""
        import pandas as pd

        stored = self.stored
        return pd.Series(stored.strings(), dtype=object) if isinstance(stored, Texts) else stored

    @functools.cached_property
    def written(self) -> Texts:
        """The cells as text, just as they are written."""
        return self.stored if isinstance(self.stored, Texts) else _series.texts(self.stored)

    @property
    def kind(self) -> str:
        """NumPy's letter for the type of the cells, which is "O" for text or a mixture."""
        kind = "O" if isinstance(self.stored, Texts) else self.stored.dtype.kind
        return kind if kind in "biufmM" else "O"

    def take(self, chosen: np.ndarray | slice) -> Column:
        """The column cut down to some rows, by a mask or by positions. They keep their numbers."""
        stored = self.stored
        part = stored.take(chosen) if isinstance(stored, Texts) else stored.iloc[chosen]
        return replace(self, stored=part, rows=self.rows[chosen])

    def cell(self, i: int) -> Any:
        """One cell."""
        return self.stored[i] if isinstance(self.stored, Texts) else self.stored.iloc[i]

    def row(self, i: int) -> str:
        """Where a cell is: "row 7" as a spreadsheet counts, or by a DataFrame's index."""
        if self.rows.names == SHEET_AND_ROW:
            return "sheet {}, row {}".format(*map(_validate.show, self.rows[i]))
        return f"row {_validate.show(self.rows[i])}"

    def row_number(self, i: int) -> int | None:
        """The number in `row`, or None where a DataFrame's index holds something else."""
        label = self.rows[i][1] if self.rows.names == SHEET_AND_ROW else self.rows[i]
        return int(label) if isinstance(label, int | np.integer) else None

    def error(self, i: int, *problem: str | Name) -> InputError:
        """The error about one cell. ``problem`` goes on from its value: "is not a number"."""
        where, cell = f"{self.row(i)}, column {_validate.show(self.name)}: ", self.cell(i)
        if fault := _cells.fault_of(cell):
            problem = (fault,)
        text = _words.tidy(text_of(cell))
        parts = (f"{_validate.show(text)} ", *problem) if text else ("the cell is empty",)
        return InputError(where, *parts, row=self.row_number(i), column=self.name)

    def refuse(self, bad: np.ndarray, *problem: str | Name) -> None:
        """Raises the error about the first cell that the mask marks, if there is one."""
        if bad.any():
            raise self.error(int(np.argmax(bad)), *problem)

    def head(self, count: int) -> list[str]:
        """The first cells as text."""
        return self.take(slice(count)).written.strings()

    def distinct(self) -> tuple[IntArray, list[str]]:
        """For each cell the index of its text, and the distinct texts, just as they are written."""
        if self.kind == "O":
            return self.written.distinct()
        codes, values = self.cells.factorize(use_na_sentinel=False)
        return codes, list(map(text_of, values))

    def texts(self) -> np.ndarray:
        """The cells as an array of strings, just as they are written."""
        return np.array(self.written.strings(), dtype=object)

    def tidy_texts(self) -> list[str]:
        """The cells as text without stray spaces."""
        codes, texts = self._legible()
        return list(np.array(list(map(_names.tidy, texts)), dtype=object)[codes])

    def blank(self) -> BoolArray:
        """Marks the cells that show nothing."""
        return _cells.blank(self.written) if self.kind == "O" else self.cells.isna().to_numpy()

    def missing(self) -> BoolArray:
        """Marks the cells that are empty or say so, as "n/a" does."""
        return _cells.missing(self.written) if self.kind == "O" else self.blank()

    def unreadable(self) -> BoolArray:
        """Marks errors such as #REF!, and formulas with no saved value."""
        if self.kind != "O":
            return np.zeros(len(self.rows), dtype=bool)
        found = _cells.errors(self.written)
        if self.spelling.first_year and (maybe := self.written.has("=")).any():
            found[maybe] |= [isinstance(cell, _cells.Formula) for cell in self.take(maybe).cells]
        return found

    def names(self) -> tuple[IntArray, tuple[str, ...]]:
        """The distinct names in natural order, and for each cell the index of its name.

        Letter case and spacing make no difference, and a name is shown as it is most often spelled.
        """
        codes, texts = self._legible()
        names = _names.shown(texts)
        if "" in names:
            self.refuse(np.array([not name for name in names])[codes], "is empty")
        self.warn_if_rounded(codes, texts)
        return _names.numbered(codes, names)

    def _legible(self) -> tuple[IntArray, list[str]]:
        """`distinct`, unless a cell has no value or the assumed code page has garbled it."""
        codes, texts = self.distinct()
        if re.search("[#=]|Err:", "".join(texts)):
            self.refuse(self.unreadable())
        if self.spelling.code_page_assumed:
            self.refuse(
                np.array([bool(_GARBLED.search(text)) for text in texts], dtype=bool)[codes],
                "is in a code page that the file does not name, such as cp1251 or gbk. Pass ",
                Keyword("encoding"),
            )
        return codes, texts

    def warn_if_rounded(self, codes: IntArray, texts: list[str]) -> None:
        """Warns if ids, as `distinct` gives them, have lost digits that could tell them apart."""
        if self.kind == "f":
            lost = _series.beyond_whole_numbers(self.cells)
        else:
            lost = np.array(["+" in text or len(text) > 15 for text in texts], dtype=bool)
            lost[lost] = [_names.printed_rounded(texts[i]) for i in np.flatnonzero(lost)]
            lost = lost[codes]
            if not isinstance(self.stored, Texts) and max(map(len, texts), default=0) > 15:
                typed = self.spelling.first_year is not None
                lost |= [_names.stored_rounded(cell, in_workbook=typed) for cell in self.cells]
        if lost.any():
            problem = (
                "is too long for a number and may have been rounded, so different ids may have "
                "become one. Save the column as text"
            )
            self.spelling.note(f"{self.error(int(np.argmax(lost)), problem)}.", warning=True)

    def numbers(self, *, minimum: float | None = None, optional: bool = False) -> FloatArray:
        """The cells as finite numbers. With ``optional``, a missing cell is NaN and no error."""
        if self.kind in "iuf":
            values = self.cells.to_numpy(dtype=np.float64, na_value=np.nan)
        elif isinstance(self.stored, Texts) or _series.is_text(self.stored):
            values = self._spelled_numbers()
        else:
            values, typed = _series.numbers(self.stored)
            values[~typed] = self.take(~typed)._spelled_numbers()
        return self._checked(values, "is not a number", minimum, optional)

    def _checked(
        self, values: FloatArray, problem: str, minimum: float | None, optional: bool
    ) -> FloatArray:
        if (unread := np.isnan(values)).any():
            self.refuse(unread & ~self.missing() if optional else unread, problem)
        self.refuse(np.abs(values) > _validate.LARGEST, "is too large")
        if minimum is not None:
            self.refuse(values < minimum, f"is below {minimum:g}")
        return values

    def _spelled_numbers(self) -> FloatArray:
        """The numbers that the texts spell, all with one decimal mark, or NaN."""
        point, comma, symbols = _numbers.read(self.written)
        if first := next(iter(symbols), None):
            if first in _words.SECONDS and (stated := _words.measure_of(self.name)):
                first = stated
            if other := [i for symbol, i in symbols.items() if symbol != first]:
                raise self.error(other[0], f"is in another unit than the {first} above it")
        given = self.spelling.decimal
        mark = given or self._decimal_mark(point, comma)
        chosen, rival = (point, comma) if mark == "." else (comma, point)
        reason = "as was asked" if given else "as other numbers of the column have"
        self.refuse(
            np.isnan(chosen) & ~np.isnan(rival), f"does not have {mark!r} for decimals, {reason}"
        )
        return np.ascontiguousarray(chosen)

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
        elif "," not in proven and (proven or not self.written.has(",").any()):
            return "."
        elif proven == {","} and not self.written.has(".").any():
            return ","
        either = Message(Keyword("decimal", "."), " or ", Keyword("decimal", ","))
        raise self.error(i, f"could be {point[i]:.15g} or {comma[i]:.15g}. Pass ", either)

    def _proven_mark(self) -> str | None:
        # The point of an id such as 1.1 says nothing of numbers.
        if self.kind != "O" or _names.is_id_header(self.name):
            return None
        cells = self.take(slice(_CELLS_AS_EVIDENCE)).cells
        return _numbers.proven_mark(Texts.of([cell for cell in cells if isinstance(cell, str)]))

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        """Whether most of the first cells that have a value pass a test."""
        some = self.take(slice(_CELLS_AS_EVIDENCE))
        texts = some.take(~(some.missing() | some.unreadable())).head(_CELLS_FOR_KIND)
        return 2 * sum(map(test, texts)) >= max(len(texts), 1)

    def holds_dates(self) -> bool:
        """Whether most of the first cells are dates."""
        return self._mostly(_dates.looks_like_date) if self.kind == "O" else self.kind == "M"

    def holds_durations(self) -> bool:
        """Whether most of the first cells are lengths of time, such as 10:30."""
        return self._timedeltas or (self.kind == "O" and self._mostly(_elapsed.is_duration))

    @property
    def _timedeltas(self) -> bool:
        return not isinstance(self.stored, Texts) and _series.is_durations(self.stored)

    def seconds(self, *, optional: bool = False) -> FloatArray:
        """The durations in seconds. With ``optional``, a missing cell is NaN and no error."""
        if self._timedeltas:
            values = _series.seconds(self.cells)
        else:
            in_minutes = _words.measure_of(self.name) == "minutes"
            values = _elapsed.read(self.written, in_minutes=in_minutes)
        return self._checked(values, "is not a duration such as 10:30:00", 0, optional)

    def dates(self) -> Dates:
        """The cells as instants."""
        if self.kind == "M":
            return _series.dates(self.cells, self.error)
        typed = not isinstance(self.stored, Texts) and not _series.is_text(self.stored)
        if typed and self.spelling.dayfirst is None:
            self.refuse(
                _series.half_converted(self.cells, self.written),
                "is text among dates whose day and month the spreadsheet may have swapped, so "
                "check those. ",
                Message(_dates.EITHER_ORDER, " if they are right"),
            )
        found = _dates.parse(self.written, self.spelling.dayfirst, self.error, self._dayfirst)
        return replace(found, zone=_series.zone(self.cells)) if typed else found

    def _dayfirst(self) -> bool | None:
        """The order of day and month that the header gives, or that all the table's dates need."""
        if (first := _dates.order_in_header(self.name)) is None:
            dated = [c for c in self.spelling.columns if c.kind == "O" and c.holds_dates()]
            orders = set().union(*(_dates.proven_orders(column.written) for column in dated))
            if len(orders) != 1:
                return None
            first = orders.pop()
            order = "day" if first else "month"
            self.spelling.note(
                f"Column {_validate.show(self.name)} was read {order} first, like the table's "
                "other dates."
            )
        return first

    def times(self, time_unit: str | None = None, *, dates: bool | None = None) -> Times:
        """The cells as times of at least 0, from numbers, durations or dates.

        ``time_unit`` is what dates and durations are counted in, and it only names the unit of
        numbers. ``dates`` says whether numbers stand for dates, which by default they do under a
        header such as "Date".
        """
        if time_unit is not None:
            time_unit = _words.tidy(_validate.instance("time_unit", time_unit, str))
            time_unit = _words.MEASURES.get(time_unit.casefold(), time_unit)
        if self.holds_durations():
            return self._counted_durations(time_unit)
        if dates is not False and self.holds_dates():
            found = self.dates()
        elif dates or (dates is None and _words.names_dates(self.name)):
            found = self._numbered_dates()
        else:
            return Times(self.numbers(minimum=0), self._measure(time_unit))
        unit, length = _calendar_unit(time_unit or "days", "dates")
        elapsed = np.subtract(found.instants, found.instants.min(), out=np.empty(len(self.rows)))
        elapsed /= length * _dates.MICROSECONDS
        return Times(elapsed, unit, found)

    def _counted_durations(self, time_unit: str | None) -> Times:
        """Durations in the unit that was asked for, or else in that of the header."""
        seconds, stated, typed = self.seconds(), _words.measure_of(self.name), self._timedeltas
        if not typed and stated not in _words.SECONDS and seconds.max() < _words.SECONDS["days"]:
            if any(column.holds_dates() for column in self.spelling.columns):
                raise self.error(0, "is a time of day. Put it in one column with its date")
            if time_unit is None:
                advice = Message("Pass ", Keyword("time_unit", "hours"), " if it is a duration")
                raise self.error(0, "could be a time of day, with no date. ", advice)
        usual = "days" if typed and not self.spelling.first_year else "hours"
        wanted = time_unit or (stated if stated in _words.SECONDS else usual)
        unit, length = _calendar_unit(wanted, "durations")
        return Times(seconds / length, unit)

    def _numbered_dates(self) -> Dates:
        found = _dates.from_numbers(self.numbers(), self.spelling.first_year or 1900)
        if found is None:
            advice = Message("Pass ", Keyword("dates", False), " if they are times since new")
            raise self.error(0, "starts a column of numbers that are not all dates. ", advice)
        self.spelling.note(
            f"The numbers in column {_validate.show(self.name)} were read as dates: {found[1]}."
        )
        return Dates(found[0])

    def _measure(self, time_unit: str | None) -> str | None:
        stated = _words.measure_of(self.name)
        if time_unit in _words.SECONDS and stated in _words.SECONDS and time_unit != stated:
            raise InputError(
                f"column {_validate.show(self.name)} is in {stated}, not {time_unit}: only dates "
                "are converted to another unit of time",
                argument="time_unit",
                column=self.name,
            )
        return time_unit or stated


def _calendar_unit(time_unit: str, what: str) -> tuple[str, int]:
    try:
        unit = _validate.choice("time_unit", time_unit, _words.SECONDS)
    except InputError as error:
        raise InputError(f"with {what}, ", message_of(error)) from None
    return unit, _words.SECONDS[unit]
