"""Parts lists: one row per part, with columns named after the fields of its class."""

from __future__ import annotations

import difflib
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar, Unpack

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Keyword, Message, Name, message_of
from maintfast._base._warnings import warn
from maintfast.records import _names, _words
from maintfast.records._column import Column
from maintfast.records._table import Options, Source, Table, load

T = TypeVar("T")

_SYNONYMS = {
    "name": ["partname componentname part component item", "partno partnumber partid id"],
    "shape": ["weibullshape beta"],
    "scale": ["weibullscale eta"],
    "life": ["lifelimit"],
    "cost": ["price partcost"],
    "age": ["currentage initialage"],
}


def read_parts(
    table: Source,
    build: Callable[..., T],
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    maximum: int,
    columns: Mapping[str, str] | None = None,
    **options: Unpack[Options],
) -> list[T]:
    """One ``build(**fields)`` per row of a parts list, of which there may be ``maximum``.

    ``required`` and ``optional`` name the numeric fields. An optional field is left to its default
    where its column or its cell is missing. A column such as "name", "part" or "component" reaches
    ``build`` as ``name``.
    ``columns`` is the user's own header for any field. An error from ``build`` gets its row.
    """
    fields = [*required, *optional, "name"]
    headers = {} if columns is None else columns
    if not isinstance(headers, Mapping):
        raise InputTypeError(
            Name("columns"), f" must map fields to headers, got {_validate.show(columns)}"
        )
    for field in headers:
        if field not in fields:
            raise (InputError if isinstance(field, str) else InputTypeError)(
                "each key of ",
                Name("columns"),
                f" must be one of {', '.join(map(repr, fields))}, got {_validate.show(field)}",
            )
    loaded = load(table, names=[*fields, *headers.values()], **options)
    found = _find(loaded, fields, required, headers)
    first = loaded.columns[0]
    if len(first.rows) > maximum:
        raise ValueError(f"a parts list may have at most {maximum:,} rows, got {len(first.rows):,}")
    parts: list[dict[str, Any]] = [{} for _ in first.rows]
    if names := found.pop("name", None):
        for part, name in zip(parts, _names.shown(names.tidy_texts()), strict=True):
            part |= {"name": name} if name else {}
        names.warn_if_rounded(*names.distinct())
    for field, column in found.items():
        values = column.numbers(optional=field not in required).tolist()
        for part, value in zip(parts, values, strict=True):
            part |= {} if math.isnan(value) else {field: value}
    built = []
    for i, part in enumerate(parts):
        try:
            built.append(build(**part))
        except ValueError as error:
            blamed = found.get(getattr(error, "argument", ""))
            where = f", column {_validate.show(blamed.name)}" if blamed else ""
            column_name = blamed.name if blamed else None
            raise InputError(
                f"{first.row(i)}{where}: ",
                message_of(error),
                row=first.row_number(i),
                column=column_name,
            ) from None
    return built


def _find(
    table: Table, fields: Sequence[str], required: Sequence[str], headers: Mapping[str, str]
) -> dict[str, Column]:
    found = {
        field: table.named(Message(Name("columns"), f"[{field!r}]"), name)
        for field, name in headers.items()
    }
    for field in fields:
        if field in found:
            continue
        free = [column for column in table.columns if column not in found.values()]
        for names in (_words.key(field), *_SYNONYMS.get(field, ())):
            matches = [column for column in free if _is_named(column.name, names.split())]
            if len(matches) > 1 and field != "name":
                raise InputError(
                    f"{field} could be any of {_words.listed(c.name for c in matches)}. ",
                    _pass_column(field),
                    " to say which",
                )
            if matches:
                found[field] = matches[0]
                break
    if missing := [field for field in required if field not in found]:
        raise InputError(
            f"the parts list has no column for {', '.join(missing)}; its columns are "
            f"{_words.listed(column.name for column in table.columns)}. ",
            _pass_column(missing[0]),
            " if it has another name",
        )
    unused = [column.name for column in table.columns if column not in found.values()]
    for field in fields:
        near = [name for name in unused if _resembles(name, field)]
        if near and field not in found and field != "name":
            warn(
                Message(
                    f"column {_validate.show(near[0])} was not read, and {field} keeps its "
                    "default. ",
                    _pass_column(field, _validate.show(near[0])),
                    " if that is what it holds",
                )
            )
    return found


def _pass_column(field: str, header: str = "...") -> Message:
    return Message("Pass ", Keyword("columns"), f"{{{field!r}: {header}}}")


def _is_named(header: str, names: Sequence[str]) -> bool:
    """Whether a header is one of the names, perhaps followed by a unit, as "life_hours" is."""
    *stem, last = _words.words(header) or [""]
    measured = last in _words.MEASURES or last in _words.SYMBOLS
    return _words.key(header) in names or (measured and "".join(stem) in names)


def _resembles(header: str, field: str) -> bool:
    close = difflib.get_close_matches(_words.key(header), [_words.key(field)], cutoff=0.8)
    return bool(close) or field in _words.words(header)
