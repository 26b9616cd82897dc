"""Finds the column that says how long units were down, and asks where that is in doubt."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name, message_of
from maintfast.records import _find_time, _finishes, _roles, _words
from maintfast.records._choice import Choice
from maintfast.records._clock import Axis
from maintfast.records._column import Column
from maintfast.records._finishes import WITH_UNIT, Finishes
from maintfast.records._glance import Glance, trial
from maintfast.records._log import counted
from maintfast.records._records import Records, in_order

_ZERO = re.compile(r"[0.,:]+")
_MOSTLY, _PAIRS_AS_PROOF, _ROWS_AS_EVIDENCE = 0.75, 4, 100_000


def find(choice: Choice, axis: Axis, records: Records) -> Finishes | None:
    """The finishes in the named column or in the only plain one. Any other is a question."""
    request = choice.request
    found: Finishes | None = None
    if choice["finish"] or choice["downtime"]:
        found = _finishes.read(choice, axis, records)
    elif choice.is_open("finish") and choice.is_open("downtime"):
        found = _guess(choice, axis, records)
    if request.downtime_unit is not None and not choice["downtime"]:
        raise InputError(Name("downtime_unit"), " needs ", Name("downtime"), " to name a column")
    if found is None:
        return None
    role = "finish" if choice["finish"] else "downtime"
    column = choice[role][0]
    if (count := int(np.count_nonzero(found.open & ~found.backward))) > 0:
        choice.table.notes.append(
            f"Still open, with no {role}: {counted(count, 'row')}, first at "
            f"{column.row(int(np.argmax(found.open & ~found.backward)))}. Each counts as an event "
            "of no length, and its stop is left out of the times of work."
        )
    if _stands_still(choice):
        time = choice["time"][0].name
        choice.table.notes.append(
            Message(
                f"Time down came off column {_validate.show(time)}. Pass ",
                *(Keyword("meter", time), " in place of the time if that is running time already."),
            )
        )
    timed = records.is_work & ~found.open
    if 2 * (count := int(np.count_nonzero(timed & (found.until == records.at)))) > timed.sum():
        choice.table.notes.append(
            f"By column {_validate.show(column.name)}, {count:,} of "
            f"{counted(int(timed.sum()), 'row')} took no time at all."
        )
    if found.backward.any():
        choice.questions.append(
            Message(
                f"By column {_validate.show(column.name)} the finish is before the start in "
                f"{counted(int(found.backward.sum()), 'row')}, first at "
                f"{column.row(int(np.argmax(found.backward)))}, and was read as none",
                remedy(choice),
            )
        )
    return found


def remedy(choice: Choice) -> Message:
    """The end of a question about some of the finishes."""
    named = bool(choice.request.columns.get("downtime"))
    return Message(
        *(". Correct that, or pass ", Keyword("finish", False)),
        *((" in place of ", Name("downtime")) if named else (" to read no finishes",)),
    )


def beside_clock(choice: Choice, axis: Axis, records: Records) -> Records:
    """The rows with their times down, where only a clock of running time says when they were.

    They are laid one after the other on an axis of their own, so that none overlaps.
    """
    found = find(choice, axis, replace(records, at=np.zeros(records.at.size)))
    if found is None:
        return records
    choice.table.notes.append("The clock is running time already, so no time down came off it.")
    when = np.cumsum(found.until + (found.until.max() or 1)) - found.until
    return replace(records, when=when, until=when + found.until, open=found.open)


def _guess(choice: Choice, axis: Axis, records: Records) -> Finishes | None:
    if axis.origin is None and axis.unit is not None and axis.unit not in _words.SECONDS:
        return None  # No kilometres pass while a unit is down.
    glances = [choice.glance(column) for column in choice.free()]
    placed = bool(choice["time"]) and not choice.request.gaps
    finishes = [g.column for g in glances if placed and _could_finish(g, choice, axis, records)]
    downtimes = [
        g.column
        for g in glances
        if _roles.names_downtime(g.name)
        and g.kind != "empty"
        and g.column not in finishes
        and (g.kind in ("numbers", "durations") or WITH_UNIT.fullmatch(g.keys[0]))
    ]
    if not finishes and not downtimes:
        return None
    role, column = ("finish", finishes[0]) if finishes else ("downtime", downtimes[0])
    reason: str = ""
    # A column of little but zeros was not kept up.
    likely = not _ZERO.fullmatch("".join(choice.glance(column).commonest(1)))
    if len(finishes + downtimes) == 1 and _is_plain(role, column, choice, axis):
        choice.use(role, column)
        if role == "finish":
            _find_time.add_time_of_day(choice, role)
        try:
            found = _finishes.read(choice, axis, records)
            if likely := _is_credible(found, records):
                return found
        except ValueError as error:
            reason = Message(" (", message_of(error), ")")
        choice.use(role)
    choice.questions.append(_question(choice, finishes, downtimes, reason, likely=likely))
    return None


def _question(
    choice: Choice, finishes: list[Column], downtimes: list[Column], reason: str, *, likely: bool
) -> Message:
    """Asks of the columns. The likely answer comes first."""
    clock = (choice["time"] or choice["meter"])[0].name
    start = set(_words.words(clock)) - {"date", "time"}

    def likeness(column: Column) -> tuple[bool, int, bool]:
        shared = len(start.intersection(_words.words(column.name)))
        return _roles.names_finish(column.name), shared, _roles.is_plain_finish(column.name)

    options: list[str] = []
    if finishes:
        date = max(finishes, key=likeness)
        times = [c.name for c in choice.free() if _find_time.is_clock_of(choice, c, date)]
        options.append(Message(Keyword("finish", [date.name, times[0]] if times else date.name)))
    options += [Message(Keyword("downtime", column.name)) for column in downtimes[:1]]
    if _stands_still(choice):
        options = [Message(Keyword("meter", clock), " with ", x) for x in options[bool(finishes) :]]
    ways = [Message(option, " to use it") for option in options]
    ways.insert(len(ways) if likely else 0, Message(Keyword("finish", False), " to use none"))
    shown = " or ".join(_validate.show(column.name) for column in (finishes + downtimes)[:4])
    return Message(
        *(f"Column {shown} may say how long units were down, but was not used", reason),
        *(". Pass ", ways[0], *(Message(", or ", way) for way in ways[1:])),
    )


def _stands_still(choice: Choice) -> bool:
    """Whether the time's header says that it is running time, which would come off twice."""
    time = choice.one("time")
    if time is None or choice.request.gaps or choice.glance(time).kind == "dates":
        return False
    return _roles.names_running_time(time.name)


def _could_finish(glance: Glance, choice: Choice, axis: Axis, records: Records) -> bool:
    """Whether a column holds times that are mostly at or after those of their rows."""
    name = glance.name
    if _roles.names_plan(name) or _roles.names_installation(name):
        return False
    if axis.origin is None:
        if glance.kind not in ("numbers", "durations") or not _roles.names_finish(name):
            return False
    elif glance.kind == "durations":
        return _roles.names_finish(name) and not _is_time_of_other_date(glance.column, choice)
    elif glance.kind != "dates" and not (glance.kind == "numbers" and _roles.is_plain_finish(name)):
        return False
    if _roles.is_plain_finish(name):
        return True
    with trial(glance.column):
        rows = glance.rows[glance.filled]
        later = axis.other([glance.part.take(glance.filled)]) - records.at[rows]
        several = rows.size > np.unique(records.owner[rows]).size
        constant = several and glance.is_constant_in(records.owner)
        mostly = _roles.names_finish(name) or 2 * np.count_nonzero(later > 0) > later.size
        return bool(mostly and not constant)
    return _roles.names_finish(name)


def _is_time_of_other_date(column: Column, choice: Choice) -> bool:
    return any(_find_time.is_clock_of(choice, column, date) for date in choice.free())


def _is_plain(role: str, column: Column, choice: Choice, axis: Axis) -> bool:
    if _stands_still(choice):
        return False
    if role == "downtime":
        return _roles.is_plain_downtime(column.name)
    time = choice["time"][0].name
    # Beside an age, "End" may as well be the end of observation.
    sure = (
        axis.origin is not None or _roles.names_start(time) or "finish" in _words.key(column.name)
    )
    return sure and _roles.is_plain_finish(column.name)


def _is_credible(found: Finishes, records: Records) -> bool:
    """False where rows are runs, each up to the next, or all end with their unit's observation."""
    rows = np.flatnonzero(records.is_work & ~found.open)[:_ROWS_AS_EVIDENCE]
    rows = rows[in_order(records.owner[rows], records.at[rows])]
    at, until = records.at[rows], found.until[rows]
    pairs = (np.diff(records.owner[rows]) == 0) & (np.diff(at) > 0)
    share = (until - at)[:-1][pairs] / np.diff(at)[pairs]
    same = np.diff(until)[pairs] == 0
    odd = ((share > _MOSTLY) & (share <= 1)) | same
    if same.size and same.all() and rows.size > 2:
        return False
    return bool(odd.size < _PAIRS_AS_PROOF or odd.mean() <= _MOSTLY)
