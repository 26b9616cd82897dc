"""Finds the column of the time among the dates and numbers of an export."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name
from maintfast.records import _codes, _roles, _words
from maintfast.records._choice import Choice, first_matches
from maintfast.records._column import Column
from maintfast.records._glance import trial
from maintfast.records._records import in_order

_TESTS = (*_words.TIME.tests, _words.named("start begin started from"))
#: Ages rise from each date of a unit to its next, but for slips. Labour does half of the time.
_MOSTLY = 0.8
#: Fewer steps, or smaller numbers, may be labour that rises by chance.
_STEPS_AS_PROOF, _LEAST_AGE = 5, 100


def find(choice: Choice) -> None:
    """Takes the column of dates or ages. One of finishes or of plans is the last resort."""
    free = choice.free(also=["where"])
    ends = [c for c in free if _roles.names_finish(c.name) and not _roles.names_plan(c.name)]
    others = [c for c in free if _roles.names_installation(c.name) or _roles.names_plan(c.name)]
    main = [c for c in free if c not in ends + others]
    dated = [c for c in main if choice.glance(c).kind == "dates"] if len(free) > 1 else []
    matches = (
        first_matches(main, _TESTS)
        or [c for c in dated if _roles.names_start(c.name)]
        or first_matches(ends, _TESTS)
        or dated
        or [c for c in main if _roles.names_lives(c.name)]
        or first_matches(others, _TESTS)
    )
    if matches and len(free) > 1:
        dated = dated or [c for c in ends if choice.glance(c).kind == "dates"]
        matches = _date_or_number(choice, matches, dated)
    choice.take_one("time", matches)
    add_time_of_day(choice, "time")


def require(choice: Choice) -> None:
    """Takes the only column that is left, if nothing shows the time. A meter needs none."""
    if choice["time"] or choice["meter"]:
        return
    if len(free := choice.free()) != 1 or not choice.is_open("time"):
        names = _words.listed(column.name for column in choice.table.columns)
        raise InputError(
            f"none of the columns {names} is plainly the time. Pass ",
            *(Keyword("time"), " to say which"),
        )
    choice.use("time", *free)


def require_meter(choice: Choice) -> None:
    """Takes the time as the meter if one is spoken of, where no dates could order the rows."""
    request = choice.request
    if choice["meter"] or (request.rollover is None and not request.drop_falling):
        return
    if request.gaps or any(
        choice.glance(c).kind == "dates" for c in choice["time"] + choice.free()
    ):
        given = Name("drop_falling" if request.drop_falling else "rollover")
        raise InputError(given, " needs ", Name("meter"), " to name a column")
    choice.use("meter", *choice["time"][:1])
    choice.use("time")


def note_time_of_day(choice: Choice) -> None:
    """Says where a date was named without the column of its time of day."""
    for role in ("time", "finish"):
        if len(choice[role]) == 1 and not choice.is_open(role):
            date = choice[role][0]
            for column in [c for c in choice.free() if is_clock_of(choice, c, date)][:1]:
                choice.table.notes.append(
                    Message(
                        f"Column {_validate.show(date.name)} has no time of day. Pass ",
                        *(Keyword(role, [date.name, column.name]), " to add it."),
                    )
                )


def add_time_of_day(choice: Choice, role: str) -> None:
    """Adds "Start time" to a "Start date" that the reader found."""
    if (date := choice.one(role)) is not None:
        clocks = [column for column in choice.free() if is_clock_of(choice, column, date)]
        if len(clocks) == 1:
            choice.use(role, date, *clocks)


def is_clock_of(choice: Choice, column: Column, date: Column) -> bool:
    """Whether a column holds the times of day of bare dates."""
    return (
        _roles.is_clock_of(column.name, date.name)
        and (choice.glance(column).kind, choice.glance(date).kind) == ("durations", "dates")
        and not any(":" in key and "00:00" not in key for key in choice.glance(date).keys[:50])
    )


def _date_or_number(choice: Choice, matches: list[Column], dated: list[Column]) -> list[Column]:
    """Settles between a date and a number such as "Hours", which may be labour or age."""
    numbers = [c for c in matches if choice.glance(c).kind != "dates"]
    dates = [c for c in matches if c not in numbers]
    dated = dates or first_matches(dated, _TESTS) or dated
    if not numbers or not dated:
        return matches
    if choice.request.gaps or choice.request.dates is False:
        return numbers
    numbers = [c for c in numbers if not any(is_clock_of(choice, c, date) for date in dated)]
    if not numbers or choice["meter"]:
        return dated
    if any(_words.names_gaps(c.name) or _roles.names_lives(c.name) for c in numbers):
        return dates or numbers
    courses = {column: _course(choice, column, dated[0]) for column in numbers}
    ages = [c for c, course in courses.items() if course.rises >= _MOSTLY * course.steps]
    if not ages:
        return dated
    course = courses[ages[0]]
    # With one date for each unit and no start, the dates would give no history at all.
    started = choice.request.start is not None or choice.request.period[0] is not None
    if len(ages) > 1 or len(dates) > 1 or (dates and not course.steps and not started):
        return matches
    if dates or course.rises < max(course.steps, _STEPS_AS_PROOF) or course.most < _LEAST_AGE:
        date, age = dated[0].name, ages[0].name
        taken, other = (date, age) if dates else (age, date)
        choice.questions.append(
            Message(
                f"Column {_validate.show(taken)} was taken as the time, but it could be "
                f"{_validate.show(other)}. Pass ",
                *(Keyword("time", date), " to count by the calendar, or "),
                *(Keyword("meter", age), " if that is the unit's age"),
            )
        )
    return dates or ages


@dataclass(frozen=True)
class _Course:
    """How often a unit's number changes from one date to its next, how often up, and its peak."""

    steps: int = 0
    rises: int = 0
    most: float = 0.0


def _course(choice: Choice, number: Column, date: Column) -> _Course:
    """A column that is no number, or is the same throughout, has a step and no rise."""
    values = None
    with trial(number):
        values = number.times(dates=False).values
    if values is None:
        return _Course(steps=1)
    owner = np.zeros(values.size, dtype=np.int64)
    with trial(date):
        if choice["unit"]:
            owner = _codes.together(list(map(_codes.values, choice["unit"])))[0]
        filled = ~date.missing()
        when, owner = date.take(filled).times(dates=True).values, owner[filled]
        order = in_order(owner, when)
        later = (np.diff(owner[order]) == 0) & (np.diff(when[order]) > 0)
        steps = np.diff(values[filled][order])[later]
        changes = max(int(np.count_nonzero(steps)), int(later.any()))
        return _Course(changes, int(np.count_nonzero(steps > 0)), float(values.max()))
    return _Course()
