"""What the words and codes of an event column mean."""

from __future__ import annotations

import enum
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast.records import _words
from maintfast.records._column import Column, text_of
from maintfast.records._table import Table

MAX_LABELS = 100_000
_MAX_CODES_SHOWN = 20
_CELLS_AS_EVIDENCE = 200


class Event(enum.IntEnum):
    """The kinds of row, in the order that they take at one instant."""

    START = 0
    FAILURE = 1
    PM = 2
    END = 3
    IGNORE = 4


# "Replacement", "service" and "CM" are not here: each is planned in one log and not in another.
_PLAIN = {
    word: event
    for event, words in {
        Event.START: "start started startofobservation install installed installation commissioned",
        Event.FAILURE: "failure failures fail failed fault breakdown corrective repair repaired "
        "correctivemaintenance correctiverepair unplanned unscheduled unplannedmaintenance "
        "unscheduledmaintenance",
        Event.PM: "pm preventive preventative preventivemaintenance preventativemaintenance "
        "planned scheduled plannedmaintenance scheduledmaintenance",
        Event.END: "end ended endofobservation censored censor censoring rightcensored suspended "
        "suspension",
    }.items()
    for word in words.split()
}
_FLAG_HEADER = _words.named(
    "failure failed fail isfailure censored censor censoring suspended pm ispm planned preventive"
)


def _code(value: object) -> str:
    return _words.fold(_words.plain_name(text_of(value))).replace("\u2212", "-")


def _plain(code: str) -> Event | None:
    return _PLAIN.get(re.sub(r"[ ._-]", "", code))


def checked_labels(labels: Any) -> dict[str, Event]:
    """The user's meaning of each code, under the form in which codes are compared."""
    if labels is None:
        return {}
    if not isinstance(labels, Mapping):
        raise TypeError(
            f"labels must be a dict such as {{'PM01': 'failure'}}, got {_validate.show(labels)}"
        )
    if len(labels) > MAX_LABELS:
        raise ValueError(f"labels may have at most {MAX_LABELS:,} entries, got {len(labels):,}")
    meanings: dict[str, Event] = {}
    for code, meaning in labels.items():
        name = _validate.choice(
            f"the label of {_validate.show(code)}",
            _words.fold(meaning) if isinstance(meaning, str) else meaning,
            ("failure", "pm", "end", "start", "ignore"),
        )
        if meanings.setdefault(_code(code), Event[name.upper()]) != Event[name.upper()]:
            raise ValueError(f"the code {_validate.show(code)} has two different labels")
    return meanings


def by_content(
    table: Table, labels: Mapping[str, Event], taken: list[Column | None]
) -> Column | None:
    """The column whose cells show it to hold the events, where no header says so."""
    matches = []
    for column in table.columns:
        if column not in taken:
            codes = list(map(_code, column.cells.iloc[:_CELLS_AS_EVIDENCE]))
            known = sum(code in labels or _plain(code) is not None for code in codes)
            flags = _FLAG_HEADER(column.name) and len(set(codes)) <= 2
            if 2 * known >= len(codes) or flags:
                matches.append(column)
    if len(matches) > 1 or (labels and not matches):
        found = _words.listed(column.name for column in matches or table.columns)
        raise ValueError(
            f"the event could be in any of the columns {found}. Pass event= to say which"
        )
    return matches[0] if matches else None


def read(column: Column, labels: Mapping[str, Event]) -> np.ndarray:
    """The `Event` of each row."""
    kinds = np.zeros(len(column.rows), dtype=np.int8)
    filled = np.ones(kinds.size, dtype=bool)
    if "" in labels:
        filled = np.array([bool(_words.tidy(text)) for text in column.texts()], dtype=bool)
        kinds[~filled] = labels[""]
        column = column.take(filled)
    indices, names = column.names()
    meanings = [labels.get(code, _plain(code)) for code in map(_code, names)]
    if unknown := [i for i, meaning in enumerate(meanings) if meaning is None]:
        counts = np.bincount(indices)
        found = ", ".join(
            f"{_validate.show(names[i])} ({counts[i]:,} row{'s' if counts[i] > 1 else ''})"
            for i in unknown[:_MAX_CODES_SHOWN]
        )
        if len(unknown) > _MAX_CODES_SHOWN:
            found += f" and {len(unknown) - _MAX_CODES_SHOWN:,} more"
        first = column.row(int(np.argmax(np.isin(indices, unknown))))
        raise ValueError(
            f"what do these codes in column {_validate.show(column.name)} mean? It has {found}, "
            f"from {first} on. Pass labels= to mark each as 'failure', 'pm', 'end', 'start' or "
            "'ignore'"
        )
    kinds[filled] = np.array(meanings, dtype=np.int8)[indices]
    return kinds
