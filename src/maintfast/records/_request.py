"""The keywords of `read_log`, checked as far as they can be without the table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from maintfast._base import _sizes, _validate
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast.records import _events, _layout, _words
from maintfast.records._table import Options, Source, Table, load

#: The most values that ``where`` may list.
MAX_VALUES = 1_000_000
#: The arguments that name columns, with the most that each may name.
_COLUMNS = {
    **dict.fromkeys(("unit", "event"), _layout.MAX_COLUMNS),
    **dict.fromkeys(("time", "finish"), 2),
    **dict.fromkeys(("downtime", "cost", "meter", "installed", "by"), 1),
}
#: The arguments that cannot go together.
_EXCLUDES = (
    *(("finish", "downtime"), ("rollover", "drop_falling"), ("gaps", "meter")),
    *(("installed", "meter"), ("finish", "gaps")),
)


class Request:
    """What the user asked for. A keyword that is absent or None leaves it to the reader."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        given = {name: value for name, value in keywords.items() if value is not None}
        #: The columns that were named for each argument. No column says that there is none.
        self.columns = {
            name: _names(name, given[name], most)
            for name, most in _COLUMNS.items()
            if name in given
        }
        self.labels = _events.checked_labels(given.get("labels"))
        self.where = _filters(given.get("where", {}))
        self.gaps, self.dates, self.drop_falling = (
            _validate.flag(name, given[name]) if name in given else None
            for name in ("gaps", "dates", "drop_falling")
        )
        self.period = _period(given.get("period", (None, None)))
        self.time_unit, self.downtime_unit = (
            _measure(name, given[name]) if name in given else None
            for name in ("time_unit", "downtime_unit")
        )
        if self.downtime_unit is not None:
            _validate.choice("downtime_unit", self.downtime_unit, _words.SECONDS)
        self.by_kind: str | None = None
        if "by_kind" in given:
            self.by_kind = _validate.choice("by_kind", given["by_kind"], ("component", "class"))
        self.rollover: float | None = None
        if "rollover" in given:
            self.rollover = _validate.number("rollover", given["rollover"], minimum=0)
        self.start, self.end, self.units, self.merge_within = (
            given.get(name) for name in ("start", "end", "units", "merge_within")
        )
        self._options = {name: given[name] for name in Options.__annotations__ if name in given}
        self._texts = [*given.get("labels", ()), *(x for xs in self.where.values() for x in xs)]
        _check_pairs({name for name, value in given.items() if value is not False})

    def load(self, source: Source) -> Table:
        """The table, whose header and code page are found with the help of what was named."""
        names = [*(name for names in self.columns.values() for name in names), *self.where]
        texts = [text.removesuffix("*") for text in self._texts if isinstance(text, str)]
        return load(source, names=names, texts=list(filter(None, texts)), **self._options)


def _names(argument: str, value: Any, most: int) -> tuple[object, ...]:
    if value is False:
        return ()
    if not isinstance(value, list | tuple):
        return (value,)
    if not 1 <= len(value) <= most:
        allowed = "one column" if most == 1 else f"1 to {most:,} columns"
        raise InputError(Name(argument), f" must name {allowed}, got {_validate.show(value)}")
    return tuple(value)


def _filters(where: Any) -> dict[object, list[object]]:
    if not isinstance(where, Mapping):
        raise InputTypeError(
            Name("where"),
            f" must be a dict such as {{'Class': 'Pump'}}, got {_validate.show(where)}",
        )
    filters, room = {}, MAX_VALUES
    for column, value in where.items():
        several = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
        if isinstance(value, np.ndarray) and not value.ndim:
            value, several = value.item(), False
        _sizes.check("where", value, MAX_VALUES)
        values = [x for _, x in zip(range(room + 1), value, strict=False)] if several else [value]
        if (room := room - len(values)) < 0:
            raise InputError(Name("where"), f" may have at most {MAX_VALUES:,} entries")
        if not values or any(isinstance(x, Iterable) and not isinstance(x, str) for x in values):
            raise InputError(
                Name("where"),
                f" must give column {_validate.show(column)} a value or a list of values, got "
                f"{_validate.show(value)}",
            )
        filters[column] = values
    return filters


def _period(period: Any) -> tuple[Any, Any]:
    if not isinstance(period, list | tuple) or len(period) != 2:
        raise InputTypeError(
            Name("period"), f" must be a pair (first, last), got {_validate.show(period)}"
        )
    return period[0], period[1]


def _measure(argument: str, value: Any) -> str:
    name = _words.tidy(_validate.instance(argument, value, str))
    return _words.MEASURES.get(name.casefold(), name)


def _check_pairs(given: set[str]) -> None:
    if "by_kind" in given and "by" not in given:
        raise InputError(Name("by_kind"), " needs ", Name("by"), " to name a column")
    for name, other in _EXCLUDES:
        if {name, other} <= given:
            raise InputError(Name(name), " and ", Name(other), " do not go together, so give one")
