"""Guesses of the reader that could be wrong, each with the option that settles it."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name
from maintfast._base._types import FloatArray, IntArray
from maintfast.records import _dates, _find_finish, _roles, _stops, _words
from maintfast.records._choice import Choice
from maintfast.records._clock import Axis
from maintfast.records._glance import FEW, Glance
from maintfast.records._log import counted
from maintfast.records._records import Event, Records, firsts, grouped
from maintfast.records._stops import Stops

_SHOWN = 4
#: A day's grace, since a date with no zone may be from the other side of the world.
_GRACE = 86_400
#: So many rows show a pattern.
_MANY = 20
_MOST_TRAITS = 12
#: The years 1990 to 2040 as a spreadsheet numbers their days.
_DAY_NUMBERS = (32_874, 51_501)
#: Names such as P-101.
_TAG = re.compile(r"[^\W\d]+[ ./_-]?\d+\S*")


def of_columns(choice: Choice, records: Records, units: int) -> Iterator[Message]:
    """Questions about the columns that were not used."""
    owner = records.owner
    glances = [choice.glance(column) for column in choice.free()]
    states = [glance for glance in glances if _is_status(glance, owner)]
    coded = [
        glance
        for glance in glances
        if glance not in states
        and glance.is_codes
        and not (glance.kind == "numbers" and _roles.names_amount(glance.name))
        and not _roles.names_people(glance.name)
        and not (_roles.names_remark(glance.name) and 3 * len(glance.keys) > glance.counts.sum())
    ]
    if choice.is_open("unit"):
        ids = [g for g in coded if g.repeats and not _roles.names_remark(g.name)]
        yield from _other_units(choice, ids, owner, units) if choice["unit"] else _no_unit(ids)
    if choice.is_open("event") and not choice["event"]:
        yield from _no_event(coded, owner, units)
        yield from _readings(choice, records, units)
    for glance in states:
        yield from _status(glance)


def _examples(glances: list[Glance]) -> str:
    shown = [
        f"{_validate.show(glance.name)} ({_words.listed(glance.commonest(3))}"
        f"{', ...' if len(glance.keys) > 3 else ''})"
        for glance in glances[:_SHOWN]
    ]
    rest = _words.listed(glance.name for glance in glances[_SHOWN:])
    noun = "column " if len(glances) == 1 else "columns "
    return noun + ", ".join([*shown, rest] if rest else shown)


def _no_unit(ids: list[Glance]) -> Iterator[Message]:
    if not ids:
        return
    likely = [glance for glance in ids if _roles.names_equipment(glance.name)]
    likely = likely or [glance for glance in ids if all(map(_TAG.fullmatch, glance.keys[:_MANY]))]
    ids = sorted(ids, key=lambda glance: glance not in likely)
    option = Message(Keyword("unit"), " with the column or the columns that name them")
    yield Message(
        f"All rows were read as one unit, but units may be named in {_examples(ids)}. Pass ",
        Keyword("unit", ids[0].name) if len(likely or ids) == 1 else option,
        *(", or ", Keyword("unit", False), " if there is only one"),
    )


def _other_units(
    choice: Choice, ids: list[Glance], owner: IntArray, units: int
) -> Iterator[Message]:
    """Where the column that was taken may be only a part of the name, or that of the order."""
    name = choice["unit"][0].name
    if units == owner.size or _roles.names_part(name):
        rivals = [g for g in ids if _roles.names_equipment(g.name)]
        if units == owner.size and _roles.names_part(name):
            rivals = rivals or [g for g in ids if len(g.keys) > 2 or _roles.names_id(g.name)]
        if rivals:
            yield Message(
                f"Column {_validate.show(name)} was taken to name the units, but they may be named "
                f"in {_examples(rivals)}. Pass ",
                *(Keyword("unit", rivals[0].name), " or ", Keyword("unit", name)),
            )
            return
    rivals = [
        glance
        for glance in ids
        if (_roles.names_place(glance.name) or _roles.names_equipment(glance.name))
        and not Glance(glance.column, whole=True).is_constant_in(owner)
    ]
    if rivals:
        both = [rivals[0].name, name][:: 1 if _roles.names_place(rivals[0].name) else -1]
        yield Message(
            f"Column {_validate.show(name)} was taken to name the units, but rows of one unit "
            f"differ in {_examples(rivals)}. Pass ",
            *(Keyword("unit", both), " if both name a unit, or "),
            *(Keyword("unit", name), " if one does"),
        )


def _no_event(coded: list[Glance], owner: IntArray, units: int) -> Iterator[Message]:
    # What never changes within units of several rows describes them, and not their events.
    told = owner.size >= 3 * units
    codes = [
        glance
        for glance in coded
        if glance.repeats
        and len(glance.keys) <= max(FEW, min(200, glance.counts.sum() // 20))
        and not (told and glance.is_constant_in(owner))
        and not _roles.names_equipment(glance.name)
    ]
    if not codes:
        return
    texts = [glance for glance in codes if glance.kind == "text"]
    likely = [glance for glance in texts or codes if _roles.names_event(glance.name)]
    codes.sort(key=lambda glance: (glance not in likely, glance not in texts, len(glance.keys)))
    option = Keyword("event", codes[0].name if len(likely or codes) == 1 else ...)
    ways = [
        Message(option, " with ", Keyword("labels"), " if so"),
        Message(Keyword("event", False), " if all rows are failures"),
    ]
    if all(_roles.names_component(glance.name) for glance in codes):
        ways.reverse()
    yield Message(
        f"Every row was read as a failure, but what happened may be coded in {_examples(codes)}",
        *(". Pass ", ways[0], ", or ", ways[1]),
    )


def _readings(choice: Choice, records: Records, units: int) -> Iterator[Message]:
    """Units do not all fail at the same ages. They are measured at them."""
    size = records.at.size
    measured = [c.name for c in choice.free() if choice.glance(c).kind == "numbers"]
    if (
        measured
        and units >= 3
        and size >= 3 * units
        and 4 * size >= 3 * units * np.unique(records.at).size
    ):
        yield Message(
            "Every row was read as a failure, but all units have their rows at the same times, so "
            f"column {_validate.show(measured[0])} may hold readings of wear, which are for "
            "inspection.fit. Pass ",
            *(Keyword("event", False), " if all rows are failures"),
        )


def _is_status(glance: Glance, owner: IntArray) -> bool:
    if glance.kind == "dates" or len(glance.keys) > FEW:
        return False
    # A remark may well say "done" or "open", and so a long one is no status.
    states = {_roles.state_of(key) for key in glance.keys if key.count(" ") < 2} - {None}
    if _words.key(glance.name) == "state" and not states:  # It may be one of a country.
        return not glance.is_constant_in(owner)
    return len(states) == 2 or _roles.names_status(glance.name)


def _status(sample: Glance) -> Iterator[Message]:
    glance = sample if sample.is_whole else Glance(sample.column, whole=True)
    values = glance.commonest(FEW)
    done = [value for value in values if _roles.state_of(value)]
    undone = [value for value in values if _roles.state_of(value) is False]
    if undone and not glance.filled.all():
        values.append("")
    if len(values) > 1 and len(done) < len(values):
        kept = done or [value for value in values if value not in undone][:1]
        yield Message(
            f"All rows count as work that was done, but column {_validate.show(glance.name)} has "
            f"{_words.listed(values)}. Pass ",
            Keyword("where", {glance.name: kept} if done or (undone and kept) else ...),
            " to keep only some, or ",
            *(Keyword("where", {glance.name: "*"}), " to keep all"),
        )


def of_ages(choice: Choice, records: Records, stops: Stops, notes: list[str]) -> Iterator[Message]:
    """Questions about numbers that were read as times since new."""
    name = choice["time"][0].name
    if choice.request.dates is None and _could_be_day_numbers(name, records.at):
        yield Message(
            f"Column {_validate.show(name)} was read as ages, but could hold a spreadsheet's ",
            *("numbers for dates. Pass ", Keyword("dates", True), " or ", Keyword("dates", False)),
        )
    if choice.request.gaps is not None:
        return
    remedy = Message(
        *(". Pass ", Keyword("gaps", True), " if each is the time since the row before it, or "),
        *(
            Keyword("gaps", False),
            " if they are times since new. For the lives of separate items, ",
        ),
        "use life.fit",
    )
    if _roles.names_lives(name):
        ends = records.at[records.kinds == Event.END]
        cause = f"{_validate.show(name)} seems to hold lives"
        if not choice["unit"] and np.any(ends < records.at.max()):
            raise InputError(f"column {cause}, some of them censored, and not one history", remedy)
        yield Message(f"Column {cause}, but was read as ages", remedy)
        return
    back = np.flatnonzero(stops.rows[1:] < stops.rows[:-1])
    if np.all(records.owner[stops.rows[back]] != records.owner[stops.rows[back + 1]]):
        return
    owner, at = records.owner[records.is_work], records.at[records.is_work]
    order = grouped(owner)
    steps = np.diff(at[order])[np.diff(owner[order]) == 0]
    falls, rises = np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)
    if not (falls and rises):
        return
    # Rows that are sorted by unit and yet go up and down within it were not just shuffled.
    blocks = np.count_nonzero(firsts(owner))
    by_unit = 1 < blocks == np.count_nonzero(firsts(owner[order]))
    if by_unit and 3 * min(falls, rises) >= steps.size >= _MANY and records.is_work.all():
        yield Message(
            f"Column {_validate.show(name)} goes up and down within each unit, and was sorted",
            remedy,
        )
    else:
        notes.append(
            Message(
                *("Rows were put in time order. Pass ", Keyword("gaps", True)),
                " if they are times between events.",
            )
        )


def _could_be_day_numbers(header: str, values: FloatArray) -> bool:
    ages = _words.TIME.tests[0](header) or _words.measure_of(header) or _roles.names_lives(header)
    if ages or _roles.names_running_time(header):
        return False
    return bool(_DAY_NUMBERS[0] <= values.min() and values.max() <= _DAY_NUMBERS[1])


def of_future(choice: Choice, axis: Axis, when: FloatArray, kinds: np.ndarray) -> Iterator[Message]:
    """The question about rows that are dated after today, unless the period has an end."""
    if axis.origin is None or choice.request.period[1] is not None:
        return
    now = time.time()
    today = float(axis.place(int((now + _GRACE) * _dates.MICROSECONDS)))
    if not (ahead := when > today).any():
        return
    column, count = choice["time"][0], int(ahead.sum())
    found = (
        f"Column {_validate.show(column.name)} is after today in {counted(count, 'row')}, first at "
        f"{column.row(int(np.argmax(ahead)))}"
    )
    # Nobody plans failures. Where they go on at the old rate, all the dates are shifted or made up.
    failures = when[kinds == Event.FAILURE] - today
    later, earlier = failures[failures > 0], failures[failures <= 0]
    if choice["event"] and min(later.size, earlier.size) >= _MANY:
        steady = 2 * later.size * -earlier.min() > earlier.size * later.max()
        if steady:
            choice.table.notes.append(f"{found}. Failures go on as before, so all rows were kept.")
            return
    yield Message(
        f"{found}, and that work counts as done. Pass ",
        Keyword(
            "period", (choice.request.period[0], time.strftime("%Y-%m-%d", time.localtime(now)))
        ),
        *(" to cut it off, or ", Name("where"), " to keep only work that was done"),
    )


def of_stops(choice: Choice, records: Records, stops: Stops) -> Iterator[Message]:
    """The question about rows that swallow many stops."""
    rows, counts = _stops.overlong(records, stops)
    if rows.size:
        column = (choice["finish"] or choice["downtime"])[0]
        more = f", and {counted(rows.size - 1, 'more row')} over {_stops.MOST_JOINED} each"
        yield Message(
            f"By column {_validate.show(column.name)}, {column.row(int(rows[np.argmax(counts)]))} "
            f"joins {counts.max():,} stops into one{more if rows.size > 1 else ''}, as an alarm or "
            "an order does that was never closed",
            _find_finish.remedy(choice),
        )


def traits(choice: Choice, owner: IntArray, units: int) -> dict[str, tuple[str, ...]]:
    """For each column that has one of a few values for each unit, those values."""
    found = {}
    parts = choice["unit"] if len(choice["unit"]) > 1 else []
    for column in [*choice.free(also=["where"]), *parts] if units > 2 else []:
        glance = choice.glance(column)
        for whole in (False, True):
            glance = Glance(column, whole=True) if whole and not glance.is_whole else glance
            few = 1 < len(glance.keys) <= min(_MOST_TRAITS, units - 1)
            if not few or glance.kind == "dates" or not glance.is_constant_in(owner):
                break
        else:
            value = np.full(units, -1)
            value[owner[glance.filled]] = glance.codes[glance.filled]
            found[column.name] = tuple(np.array([*glance.values, ""], dtype=object)[value])
    return found
