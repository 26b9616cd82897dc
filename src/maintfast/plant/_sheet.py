"""One table of a plant: its columns by field, and its cells as text, numbers or distributions."""

from __future__ import annotations

import contextlib
import dataclasses
import difflib
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from maintfast._base._errors import InputError, InputTypeError, Name, message_of
from maintfast._base._validate import show
from maintfast._base._warnings import warn
from maintfast.distributions import Exponential, Gamma, Lognormal, Weibull
from maintfast.records import _words
from maintfast.records._column import Column
from maintfast.records._table import Table

#: What a column holds. A time is a number, and a duration may also be a distribution.
TEXT, NUMBER, TIME, DURATION, FLAG = "text", "number", "time", "duration", "flag"

_FAMILIES: dict[str, Any] = {
    "weibull": Weibull,
    "exponential": Exponential,
    "gamma": Gamma,
    "lognormal": Lognormal,
}
_CALL = re.compile(r"([a-z -]+)\((.*)\)")
_FLAGS = dict.fromkeys(["yes", "y", "true", "1", "x"], True)
_FLAGS |= dict.fromkeys(["no", "n", "false", "0"], False)
_FORMS = "weibull(shape, scale), exponential(mean), gamma(shape, scale) or lognormal(mu, sigma)"


@dataclasses.dataclass(frozen=True)
class Field:
    """A column: what it holds, a sentence for the template, and its other headers."""

    holds: str
    meaning: str
    synonyms: str = ""
    required: bool = False


@contextlib.contextmanager
def within(table: str) -> Iterator[None]:
    """Starts any error with the name of the table."""
    try:
        yield
    except (ValueError, TypeError) as error:
        kind = InputTypeError if isinstance(error, TypeError) else InputError
        place = {name: getattr(error, name, None) for name in ("row", "column")}
        raise kind(f"in {table}, ", message_of(error), argument=table, **place) from None


class Sheet:
    """A table whose `rows` are dicts by field, without the cells that are empty."""

    def __init__(self, title: str, table: Table, fields: Mapping[str, Field]) -> None:
        self.title = title
        self._first = table.columns[0]
        #: Each unit of time that the table states, with a column that states it.
        self.time_units: dict[str, str] = {}
        self.rows: list[dict[str, Any]] = [{} for _ in self._first.rows]
        with within(title):
            self.columns = _find(title, table, fields)
            for name, column in self.columns.items():
                cells = self._cells(column, fields[name].holds)
                for i, (row, cell) in enumerate(zip(self.rows, cells, strict=True)):
                    if cell is not None:
                        row[name] = cell
                    elif fields[name].required:
                        raise column.error(i, "is not allowed here")

    def place(self, i: int) -> str:
        return self._first.row(i)

    def error(self, i: int, field: str | None, *problem: str | Name) -> InputError:
        """The error about a row, and about the cell of a field if the table has that column."""
        column = self.columns.get(field or "")
        where = f"in {self.title}, {self.place(i)}" + (
            f", column {show(column.name)}" if column else ""
        )
        return InputError(
            f"{where}: ",
            *problem,
            argument=self.title,
            row=self._first.row_number(i),
            column=column.name if column else None,
        )

    @contextlib.contextmanager
    def at(self, i: int, prefix: str = "") -> Iterator[None]:
        """Places an error about an argument at its cell, whose field has this prefix."""
        try:
            yield
        except (ValueError, TypeError) as error:
            field = prefix + (getattr(error, "argument", None) or "")
            raise self.error(i, field, str(error)) from None

    def _cells(self, column: Column, holds: str) -> list[Any]:
        if holds == TEXT:
            return [_words.plain_name(text) or None for text in column.tidy_texts()]
        if holds == FLAG:
            words = [_words.fold(_words.plain_name(text)) for text in column.tidy_texts()]
            known = [word in _FLAGS or word in _words.MISSING for word in words]
            column.refuse(~np.array(known), "is neither yes nor no")
            return [_FLAGS.get(word) for word in words]
        texts = list(map(_words.fold, column.tidy_texts()))
        called = np.array([holds == DURATION and text.endswith(")") for text in texts])
        numbers = np.full(len(texts), math.nan)
        if not called.all():
            numbers[~called] = column.take(~called).numbers(optional=True)
        if holds != NUMBER:
            ends = {text.lstrip("0123456789.,+- ") for text in texts}
            units = {_words.measure_of(column.name), *map(_words.MEASURES.get, ends)}
            self.time_units |= {x: f"{show(column.name)} of {self.title}" for x in units if x}
        cells: list[Any] = [None if math.isnan(x) else x for x in numbers.tolist()]
        known_calls: dict[str, object] = {}
        for i in np.flatnonzero(called).tolist():
            if texts[i] not in known_calls:
                try:
                    known_calls[texts[i]] = _distribution(texts[i])
                except ValueError as error:
                    raise column.error(i, f"cannot be used: {error}") from None
            cells[i] = known_calls[texts[i]]
        return cells


def _distribution(text: str) -> object:
    """From "lognormal(3, 0.6)", "lognormal(sigma=0.6, mu=3)" or "lognormal(3; 0,6)"."""
    call = _CALL.fullmatch(text)
    family = _FAMILIES.get(_words.key(call[1])) if call else None
    if not call or not family:
        raise ValueError(f"write a number, or {_FORMS}")
    names = [field.name for field in dataclasses.fields(family)]
    pieces = call[2].replace(",", ".").split(";") if ";" in call[2] else call[2].split(",")
    given = {}
    for name, piece in zip(names, pieces, strict=False):
        key, _, value = (part.strip() for part in piece.rpartition("="))
        if family is Exponential and key == "mean":
            key = "scale"
        with contextlib.suppress(ValueError):
            given[key or name] = float(value)
    if len(pieces) != len(names) or set(given) != set(names):
        raise ValueError(f"write {call[1].strip()}({', '.join(names)}), with plain numbers")
    return family(**given)


def _keys(header: str) -> set[str]:
    """The header's words run together, with and without a unit at the end."""
    *stem, last = _words.words(header) or [""]
    measured = last in _words.MEASURES or last in _words.SYMBOLS
    return {_words.key(header), *["".join(stem)] * measured}


def _find(title: str, table: Table, fields: Mapping[str, Field]) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for by_synonym in (False, True):
        for name, field in fields.items():
            wanted = field.synonyms.split() if by_synonym else [_words.key(name)]
            free = [column for column in table.columns if column not in found.values()]
            matches = [column for column in free if not _keys(column.name).isdisjoint(wanted)]
            if len(matches) > 1 and name not in found:
                headers = _words.listed(column.name for column in matches)
                raise InputError(f"{name} could be any of the columns {headers}. Rename the others")
            if matches:
                found.setdefault(name, matches[0])
    if missing := [name for name, field in fields.items() if field.required and name not in found]:
        raise InputError(
            f"there is no column for {', '.join(missing)}; the columns are "
            f"{_words.listed(column.name for column in table.columns)}"
        )
    absent = {_words.key(name): name for name in fields if name not in found}
    for column in table.columns:
        if column in found.values():
            continue
        near = difflib.get_close_matches(_words.key(column.name)[:100], absent, n=1, cutoff=0.8)
        if near := near or [word for word in _words.words(column.name) if word in absent]:
            warn(
                f"in {title}, column {show(column.name)} was not read. Name it "
                f"{show(absent[near[0]])} if that is what it holds"
            )
    return found
