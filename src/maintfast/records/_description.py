"""What a table holds, how it would be read, and the keywords to start from."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintfast._base._errors import Keyword, Message, message_of
from maintfast._base._warnings import MaintfastWarning
from maintfast._base._wording import number
from maintfast.records import _events, _reading, _roles, _words
from maintfast.records._choice import ROLES, Choice, WhichColumnError
from maintfast.records._codes import ANY
from maintfast.records._column import Column
from maintfast.records._glance import FEW, Glance, trial
from maintfast.records._log import Log
from maintfast.records._records import Event
from maintfast.records._request import Request
from maintfast.records._table import Source, Table

_MOST_PASSES = 8
_MOST_LABELS = 20
#: For each argument that only the user can give: what stands for it, and what to go on with.
_BLANKS: dict[str, tuple[object, object]] = {
    "unit": ("COLUMN", False),
    "event": ("COLUMN", False),
    "time": ("COLUMN", None),
    "downtime_unit": ("UNIT", "hours"),
    "labels": (None, {"*": "failure"}),
}
#: The arguments whose first suggestion in a question is the likely answer.
_LIKELY = ("unit", "event", "finish", "downtime", "where", "period")


@dataclass(frozen=True)
class Facts:
    """What a column holds."""

    name: str
    kind: str
    roles: tuple[str, ...]
    #: The argument that could make use of a column that has no role.
    possible: str | None
    #: From least to greatest, for dates and quantities.
    span: str | None
    #: For all other columns, the commonest values with their counts, and how many there are.
    codes: list[tuple[str, int]]
    distinct: int
    empty: int


@dataclass(frozen=True)
class Description:
    """A table as the reader sees it with the keywords that were given."""

    rows: int
    columns: list[Facts]
    #: None if the reader would refuse the table.
    log: Log | None
    #: Its refusals and questions, and those that would follow the likely answers.
    questions: list[Message]
    #: The given keywords with the likely answers. A word in capitals is for the user to replace.
    keywords: dict[str, Any]
    #: The log under the likely answers, with stand-ins for the others.
    likely: Log | None


def describe(source: Source, keywords: Mapping[str, Any]) -> Description:
    """Reads the table again and again, so that the user sees all questions at once."""
    request = Request(keywords)
    with warnings.catch_warnings(action="ignore", category=MaintfastWarning):
        table = request.load(source)
        Choice(table, request).take_named()  # A column that is not there is the user's mistake.
        trying, shown = dict(keywords), dict(keywords)
        passes = [_Pass(table, trying)]
        while len(passes) < _MOST_PASSES and passes[-1].answer(trying, shown):
            passes.append(_Pass(table, trying))
        first, last = passes[0], passes[-1]
        for role in ("unit", "time", "event", "finish", "downtime"):
            names = [c.name for c in last.choice[role] if c is not table.sheets]
            if names and role not in shown:
                shown[role] = names
        traits = last.log._traits if last.log else {}
        columns = [
            _facts(column, first.roles_of(i), traits) for i, column in enumerate(table.columns)
        ]
    questions: dict[object, Message] = {}
    for each in passes:
        # A question comes again in other words once another has been answered.
        for question in each.questions:
            suggestion = None if question is each.refusal else _suggestion(question)
            questions.setdefault(suggestion.argument if suggestion else question, question)
    order = [*ROLES[:3], "labels", *ROLES[3:]]
    ordered = {name: shown[name] for name in dict.fromkeys([*order, *shown]) if name in shown}
    size = len(table.columns[0].rows)
    return Description(size, columns, first.log, list(questions.values()), ordered, last.log)


class _Pass:
    """One reading of the table."""

    def __init__(self, table: Table, keywords: Mapping[str, Any]) -> None:
        self.choice, before = Choice(table, Request(keywords)), len(table.notes)
        self.log: Log | None = None
        self.error: ValueError | None = None
        try:
            self.log = _reading.read(self.choice)
        except ValueError as error:
            self.error = error
        del table.notes[before:]
        self.questions = [Message(question, ".") for question in self.choice.questions]
        self.refusal: Message | None = None
        if self.error is not None:
            first, *rest = message_of(self.error).parts
            first = first[:1].upper() + first[1:] if isinstance(first, str) else first
            self.refusal = Message(first, *rest, ".")
            self.questions.append(self.refusal)

    def roles_of(self, position: int) -> tuple[str, ...]:
        return tuple(role for role in ROLES if position in self.choice.roles.get(role, ()))

    def answer(self, trying: dict[str, Any], shown: dict[str, Any]) -> bool:
        """Adds the likely answers and the blanks, and says whether there is more to try."""
        before = dict(trying)
        # To drop all finishes for the sake of a few wrong ones is for the user to decide.
        timed = "finish" in trying or bool(self.choice["finish"] or self.choice["downtime"])
        for suggestion in filter(None, map(_suggestion, self.questions)):
            name, value = suggestion.argument, suggestion.value
            if name == "labels":
                self._label(trying, shown)
            elif name == "where" and isinstance(value, dict):
                trying[name] = shown[name] = value | trying.get(name, {})
            elif name in trying or (name in ("finish", "downtime") and timed):
                continue
            elif name in _LIKELY and value is not ...:
                trying[name] = shown[name] = value
            elif name in _BLANKS:
                shown[name], trying[name] = _BLANKS[name]
                if isinstance(self.error, WhichColumnError) and name != "event":
                    trying[name] = self.error.candidates[0]
        return trying != before

    def _label(self, trying: dict[str, Any], shown: dict[str, Any]) -> None:
        """Leaves a blank for each unknown code. With none, a start or an end was misread."""
        labels = self.choice.request.labels
        index, codes = _events.codes_of(self.choice["event"])
        common = [codes[i] for i in np.argsort(-np.bincount(index), kind="stable").tolist()]
        doubted = (Event.START, Event.END) if ANY in labels.meanings else (None,)
        blanks = [code for code in common if _events.meaning(code, labels) in doubted]
        if len(blanks) > _MOST_LABELS:
            blanks = [*blanks[:_MOST_LABELS], ANY]
        shown["labels"] = shown.get("labels", {}) | dict.fromkeys(blanks, "EVENT")
        trying["labels"] = dict.fromkeys([*blanks, ANY], "failure") | trying.get("labels", {})


def _suggestion(question: Message) -> Keyword | None:
    return next((part for part in question.parts if isinstance(part, Keyword)), None)


def _facts(column: Column, roles: tuple[str, ...], traits: Mapping[str, object]) -> Facts:
    glance = Glance(column, whole=True)
    kind, span = glance.kind, None
    few = kind == "text" or (len(glance.keys) <= FEW and not _roles.names_amount(column.name))
    coded = few and (glance.repeats or len(glance.keys) == 1) and not {"time", "meter"} & set(roles)
    if {"unit", "event", "by"} & set(roles) or (glance.is_codes and coded):
        kind, glance = "codes", Glance(column, whole=True, missing={""})  # "None" may be a code.
    elif kind == "dates" and glance.dates is not None:
        ends = np.array(
            [glance.dates.instants.min(), glance.dates.instants.max()], "datetime64[us]"
        )
        span = " to ".join(np.datetime_as_string(ends, "D"))
    elif kind == "numbers":
        with trial(column):
            values = column.numbers(optional=True)
            span = f"{number(np.nanmin(values), 7)} to {number(np.nanmax(values), 7)}"
            if glance.is_codes and glance.repeats and not _roles.names_amount(column.name):
                span += f" ({len(glance.keys):,} different)"
    order = np.argsort(-glance.counts, kind="stable")[: 2 * FEW].tolist()
    return Facts(
        name=column.name,
        kind=kind,
        roles=roles,
        possible=None if roles else _possible(glance, kind, traits),
        span=span,
        codes=[]
        if span
        else [(_words.tidy(glance.values[i]), int(glance.counts[i])) for i in order],
        distinct=len(glance.keys),
        empty=int(np.count_nonzero(~glance.filled)),
    )


def _possible(glance: Glance, kind: str, traits: Mapping[str, object]) -> str | None:
    name = glance.name
    if kind == "numbers" and _roles.names_cost(name):
        return "cost"
    if kind == "numbers" and _roles.names_running_time(name):
        return "meter"
    if kind == "dates" and _roles.names_installation(name):
        return "installed"
    several = kind == "codes" and len(glance.keys) > 1 and not _roles.names_remark(name)
    if several and (name in traits or _roles.names_component(name)):
        return "by"
    return None
