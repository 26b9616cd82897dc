"""What the words and codes of an event column mean."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Keyword, Message, Name
from maintfast._base._types import IntArray
from maintfast.records import _codes, _words
from maintfast.records._column import Column
from maintfast.records._log import counted
from maintfast.records._records import Event

MAX_LABELS = 100_000
_MAX_CODES_SHOWN = 20
_CELLS_AS_EVIDENCE = 200

Labels: TypeAlias = _codes.Patterns[Event]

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


def _plain(code: str) -> Event | None:
    return _PLAIN.get(re.sub(r"[ ._-]", "", code))


def checked_labels(labels: Any) -> Labels:
    """The user's meaning of each code, under the form in which codes are compared."""
    if labels is None:
        return _codes.Patterns({})
    if not isinstance(labels, Mapping):
        raise InputTypeError(
            Name("labels"),
            f" must be a dict such as {{'PM01': 'failure'}}, got {_validate.show(labels)}",
        )
    if len(labels) > MAX_LABELS:
        raise InputError(
            Name("labels"), f" may have at most {MAX_LABELS:,} entries, got {len(labels):,}"
        )
    meanings: dict[str, Event] = {}
    for code, meaning in labels.items():
        name = _validate.choice(
            f"the label of {_validate.show(code)}",
            _words.fold(meaning) if isinstance(meaning, str) else meaning,
            ("failure", "pm", "end", "start", "ignore"),
        )
        if meanings.setdefault(_codes.code(code), Event[name.upper()]) != Event[name.upper()]:
            raise InputError(
                f"the code {_validate.show(code)} has two different labels", argument="labels"
            )
    return _codes.Patterns(meanings)


def meaning(text: str, labels: Labels) -> Event | None:
    """What a code means by a label of its own or as a plain word. ``"*"`` does not count."""
    code = _codes.code(text)
    key = labels.key(code)
    return _plain(code) if key in (None, _codes.ANY) else labels.meanings[str(key)]


def shows_events(column: Column, labels: Labels) -> bool:
    """Whether most of the first cells are plain words or labelled, or are flags of events."""
    cells = column.head(_CELLS_AS_EVIDENCE)
    known = {text: meaning(text, labels) is not None for text in set(cells)}
    flags = _FLAG_HEADER(column.name) and len(set(map(_codes.code, known))) <= 2
    return flags or 2 * sum(map(known.__getitem__, cells)) >= len(cells)


def has_label(values: Iterable[str], labels: Labels) -> bool:
    """Whether any of the values has a label of its own."""
    return any(labels.key(_codes.code(value)) not in (None, _codes.ANY) for value in values)


def codes_of(columns: Sequence[Column]) -> tuple[IntArray, Sequence[str]]:
    """The index of each row's code, and the codes. That of several cells is like "W1/FIX"."""
    if len(columns) == 1:
        return _codes.values(columns[0])
    index, cells = _codes.together(list(map(_codes.values, columns)))
    return index, ["/".join(each) if any(each) else "" for each in cells]


def read(
    columns: Sequence[Column], labels: Labels, notes: list[str], *, guessed: bool
) -> NDArray[np.int8]:
    """The `Event` of each row. ``guessed`` says that the user did not name the column."""
    index, codes = codes_of(columns)
    meanings = [meaning(code, labels) for code in codes]
    if others := [i for i, found in enumerate(meanings) if found is None]:
        counts = np.bincount(index)
        if (default := labels.meanings.get(_codes.ANY)) is None:
            raise _unknown(columns, index, codes, others, guessed)
        others.sort(key=lambda i: -counts[i])
        shown = _with_counts((codes[i], counts[i]) for i in others)
        notes.append(f"Read as {default.name.lower()!r} by the label '*': {shown}.")
        met = {labels.key(_codes.code(code)) for code in codes} | {_codes.ANY}
        if unmet := [key for key in labels.meanings if key not in met]:
            notes.append(f"No row has a code for the label {_words.listed(unmet)}.")
        meanings = [default if found is None else found for found in meanings]
    kinds: NDArray[np.int8] = np.array(meanings, dtype=np.int8)[index]
    return kinds


def _unknown(
    columns: Sequence[Column],
    index: IntArray,
    codes: Sequence[str],
    unknown: list[int],
    guessed: bool,
) -> ValueError:
    if [codes[i] for i in unknown] == [""]:
        row = int(np.argmax(index == unknown[0]))
        cause = columns[0].error(row)
        return InputError(
            *(f"{cause}. Pass ", Keyword("labels", {"": "ignore"}), " to leave out such rows"),
            row=columns[0].row_number(row),
            column=columns[0].name,
        )
    counts, row = np.bincount(index), int(np.argmax(np.isin(index, unknown)))
    if len(unknown) > _MAX_CODES_SHOWN:
        unknown = sorted(unknown, key=lambda i: -counts[i])
    return InputError(
        f"what do these codes in column {_words.listed(column.name for column in columns)} mean? "
        f"It has {_with_counts((codes[i], counts[i]) for i in unknown)}, "
        f"from {columns[0].row(row)} on. Pass ",
        Keyword("labels"),
        " to mark each as 'failure', 'pm', 'end', 'start' or 'ignore', with '*' for all the rest",
        Message(", or ", Keyword("event"), " if another column says what happened")
        if guessed
        else "",
        row=columns[0].row_number(row),
        column=columns[0].name,
    )


def _with_counts(codes: Iterable[tuple[str, int]]) -> str:
    found = list(codes)
    shown = ", ".join(
        f"{_validate.show(code) if code else 'empty cells'} ({counted(int(count), 'row')})"
        for code, count in found[:_MAX_CODES_SHOWN]
    )
    more = len(found) - _MAX_CODES_SHOWN
    return f"{shown} and {more:,} more" if more > 0 else shown
