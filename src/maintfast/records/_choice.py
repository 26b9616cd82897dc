"""Which column is for what: those that the user names first, and then those that show it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name
from maintfast._base._types import IntArray
from maintfast.records import _codes, _events, _roles, _words
from maintfast.records._column import Column
from maintfast.records._glance import Glance, trial
from maintfast.records._records import in_order
from maintfast.records._request import Request
from maintfast.records._table import Table

#: The order in which roles are listed. The last two may share a column with any other.
ROLES = ("unit", "time", "event", "finish", "downtime", "cost", "meter", "installed", "by", "where")
_TIME_TESTS = (*_words.TIME.tests, _words.named("start begin started from"), _roles.names_lives)
#: Ages rise from each date of a unit to its next, but for slips. Labour does half of the time.
_MOSTLY = 0.8
_PAIRS_AS_PROOF = 5


@dataclass
class Choice:
    """The columns of a table by role. They are held by position, so that rows can be left out."""

    table: Table
    request: Request
    questions: list[Message] = field(default_factory=list)
    roles: dict[str, list[int]] = field(default_factory=dict)
    _glances: dict[int, Glance] = field(default_factory=dict)

    @property
    def columns(self) -> list[Column]:
        """All columns, with the names of the sheets last if they were stacked."""
        sheets = self.table.sheets
        return self.table.columns if sheets is None else [*self.table.columns, sheets]

    def __getitem__(self, role: str) -> list[Column]:
        return [self.columns[i] for i in self.roles.get(role, ())]

    def one(self, role: str) -> Column | None:
        """The column of a role, or its first."""
        return next(iter(self[role]), None)

    def use(self, role: str, *columns: Column) -> None:
        """Gives these columns the role."""
        self.roles[role] = [self.columns.index(column) for column in columns]

    def is_open(self, role: str) -> bool:
        """Whether the user left a role to the reader."""
        return role not in self.request.columns

    def free(self, *, also: Iterable[str] = ()) -> list[Column]:
        """The columns that have no role, or only one of those in ``also``."""
        taken = {i for role in self.roles.keys() - set(also) for i in self.roles[role]}
        return [column for i, column in enumerate(self.table.columns) if i not in taken]

    def glance(self, column: Column) -> Glance:
        """A sample of a column."""
        if (i := self.columns.index(column)) not in self._glances:
            self._glances[i] = Glance(column)
        return self._glances[i]

    def keep(self, rows: np.ndarray) -> None:
        """Leaves out the rows that the mask does not mark."""
        if not rows.all():
            self.table, self._glances = self.table.take(rows), {}

    def take_named(self) -> None:
        """Finds the columns that the user named."""
        for role, names in (*self.request.columns.items(), ("where", self.request.where)):
            found = [self._named(role, name) for name in names]
            used = [] if role in ROLES[-2:] else [c for each in ROLES[:-2] for c in self[each]]
            for i, column in enumerate(found):
                if column in used + found[:i]:
                    raise InputError(
                        f"column {_validate.show(column.name)} cannot be used twice, as ",
                        *(Name(role), " would have it"),
                    )
            self.use(role, *found)

    def _named(self, role: str, name: object) -> Column:
        sheets = self.table.sheets
        try:
            return self.table.named(role, name)
        except ValueError:
            if sheets is not None and isinstance(name, str) and _words.key(name) == "sheet":
                return sheets
            raise

    def find_unit(self) -> None:
        """Takes the column whose header names the unit, or else the sheets."""
        if not self.is_open("unit"):
            return
        free = [c for c in self.free(also=["where"]) if _words.UNIT.fits(c.name)]
        free = [c for c in free if not self._holds_measures(c, alone=len(free) == 1)]
        matches = _first_matches(free, _words.UNIT.tests)
        matches = [c for c in matches if not _roles.names_part(c.name)] or matches
        if not matches and self.table.sheets is not None:
            matches = [self.table.sheets]
        self.use("unit", *_at_most_one("unit", matches))

    def _holds_measures(self, column: Column, *, alone: bool) -> bool:
        """Whether a column "Unit" holds units of measure. Units may well be called L and M."""
        if _words.key(column.name) != "unit":
            return False
        keys = self.glance(column).keys
        known = [key for key in keys if key in _roles.MEASURES]
        if alone:
            return len(known) == len(keys) and any(len(key) > 1 and key.isalpha() for key in keys)
        return 2 * len(known) > len(keys) or not keys

    def find_event(self) -> None:
        """Takes the column whose header says that it holds the events."""
        if self.is_open("event"):
            free = [c for c in self.free(also=["where", "by"]) if _words.EVENT.fits(c.name)]
            matches = _first_matches([c for c in free if self._may_be_event(c)], _words.EVENT.tests)
            if len(matches) > 1:
                matches = [c for c in matches if self._shows_events(c)] or matches
            self.use("event", *_at_most_one("event", matches))

    def _shows_events(self, column: Column) -> bool:
        return _events.shows_events(column, self.request.labels)

    def _may_be_event(self, column: Column) -> bool:
        """False for a column that is there to filter or group by, or that holds states of work."""
        if self._shows_events(column):
            return True
        if column in self["by"]:
            return False
        keys = [_words.key(key) for key in self.glance(column).keys[:100]]
        if _roles.names_status(column.name) and not _roles.DONE.isdisjoint(keys):
            return False
        return bool(self.request.labels) or column not in self["where"] or len(keys) > 1

    def find_event_by_content(self) -> None:
        """Takes the column whose cells show it to hold the events, where no header says so."""
        labels = self.request.labels
        if self.is_open("event") and not self["event"] and len(self.table.columns) > 1:
            free = self.free(also=["where", "by"])
            matches = [column for column in free if self._shows_events(column)]
            if labels and not matches:
                raise _which("event", free or self.table.columns)
            self.use("event", *_at_most_one("event", matches))
        if labels and not self["event"]:
            raise InputError(Name("labels"), " were given, but there is no event column")

    def find_time(self, owners: Callable[[], IntArray]) -> None:
        """Takes the column of dates or ages. ``owners`` gives the unit of each row."""
        if self.request.columns.get("time"):
            return
        free = self.free(also=["where"])
        aside = [c for c in free if _is_other_time(c.name)]
        main = [c for c in free if c not in aside]
        matches = _first_matches(main, _TIME_TESTS)
        dated = [c for c in main if len(free) > 1 and self.glance(c).kind == "dates"]
        if not matches and dated:
            starts = [c for c in dated if _roles.names_start(c.name)]
            ends = [c for c in _first_matches(aside, _TIME_TESTS) if _roles.names_finish(c.name)]
            matches = starts or ends or dated
        matches = matches or _first_matches(aside, _TIME_TESTS)
        if not dated:
            late = [c for c in aside if _roles.names_finish(c.name)]
            dated = [c for c in late if self.glance(c).kind == "dates"]
        if matches and len(free) > 1:
            matches = self._date_or_number(matches, dated, owners)
        self.use("time", *_at_most_one("time", matches))
        self.add_time_of_day("time")

    def add_time_of_day(self, role: str) -> None:
        """Adds "Start time" to a "Start date" that the reader found."""
        if (date := self.one(role)) is None:
            return
        clocks = [c for c in self.free() if self._is_clock_of(c, date)]
        if len(clocks) == 1:
            self.use(role, date, *clocks)

    def _is_clock_of(self, column: Column, date: Column) -> bool:
        return (
            _roles.is_clock_of(column.name, date.name)
            and (self.glance(column).kind, self.glance(date).kind) == ("durations", "dates")
            and not any(":" in key and "00:00" not in key for key in self.glance(date).keys[:50])
        )

    def _date_or_number(
        self, matches: list[Column], dated: list[Column], owners: Callable[[], IntArray]
    ) -> list[Column]:
        """Settles between a date and a number such as "Hours", which may be labour or age."""
        numbers = [c for c in matches if self.glance(c).kind != "dates"]
        dates = [c for c in matches if c not in numbers]
        dated = dates or _first_matches(dated, _TIME_TESTS) or dated
        if not numbers or not dated:
            return matches
        if self.request.gaps or self.request.dates is False:
            return numbers
        numbers = [c for c in numbers if not any(self._is_clock_of(c, date) for date in dated)]
        if not numbers or self["meter"]:
            return dated
        if any(_words.names_gaps(c.name) or _roles.names_lives(c.name) for c in numbers):
            return dates or numbers
        evidence = [_rises(column, dated[0], owners()) for column in numbers]
        ages = [
            c for c, (pairs, up) in zip(numbers, evidence, strict=True) if up >= _MOSTLY * pairs
        ]
        if not ages:
            return dated
        pairs, rises = evidence[numbers.index(ages[0])]
        if len(ages) > 1 or len(dates) > 1 or (dates and not pairs):
            return matches
        if dates or rises < max(pairs, _PAIRS_AS_PROOF):
            date, age = dated[0].name, ages[0].name
            ways = [
                Message(Keyword("time", date), " to count by the calendar"),
                Message(Keyword("meter" if dates else "time", age), " if it is the unit's age"),
            ]
            self.questions.append(
                Message(
                    f"Column {_validate.show(date if dates else age)} was taken as the time, but "
                    "it "
                    f"could be {_validate.show(age if dates else date)}. Pass ",
                    *(ways[not dates], ", or ", ways[bool(dates)]),
                )
            )
        return dates or ages

    def require_time(self) -> None:
        """Takes the only column that is left, if no header names the time."""
        if self["time"] or self["meter"]:
            return
        if len(free := self.free()) != 1 or not self.is_open("time"):
            raise InputError(
                f"none of the columns {_words.listed(c.name for c in self.table.columns)} is "
                "plainly "
                "the time. Pass ",
                *(Keyword("time"), " to say which"),
            )
        self.use("time", *free)

    def note(self) -> str:
        """What each column was taken for."""
        used = ", ".join(
            f"{role} {' + '.join(_validate.show(column.name) for column in self[role])}"
            for role in ROLES
            if self[role]
        )
        unused = _words.listed(column.name for column in self.free())
        return f"Columns: {used}{f'; not used: {unused}' if unused else ''}."


def find_all(choice: Choice) -> None:
    """Finds the unit, the event and the time, where they were not named."""

    @functools.cache
    def owners() -> IntArray:
        if columns := choice["unit"]:
            return _codes.together(list(map(_codes.values, columns)))[0]
        return np.zeros(len(choice.table.columns[0].rows), dtype=np.int64)

    choice.find_unit()
    choice.find_event()
    choice.find_time(owners)
    choice.find_event_by_content()
    choice.require_time()


def _is_other_time(header: str) -> bool:
    tests = (_roles.names_finish, _roles.names_installation, _roles.names_plan)
    return any(test(header) for test in tests)


def _first_matches(
    columns: Sequence[Column], tests: Iterable[Callable[[str], bool]]
) -> list[Column]:
    """The columns whose headers pass the first test that any passes."""
    found = ([column for column in columns if test(column.name)] for test in tests)
    return next(filter(None, found), [])


def _at_most_one(role: str, matches: list[Column]) -> list[Column]:
    if len(matches) > 1:
        raise _which(role, matches)
    return matches


class WhichColumn(InputError):
    """Several columns could play the role that ``argument`` names."""

    candidates: tuple[str, ...] = ()


def _which(role: str, columns: Sequence[Column]) -> WhichColumn:
    names = tuple(column.name for column in columns)
    error = WhichColumn(
        f"the {role} could be in any of the columns {_words.listed(names)}. Pass ",
        *(Keyword(role), " to say which"),
    )
    error.candidates = names
    return error


def _rises(number: Column, date: Column, owner: IntArray) -> tuple[int, int]:
    """How often a unit's number changes from one date to its next, and how often it rises.

    A column that is no number, or is the same throughout, has a change and no rise.
    """
    values = None
    with trial(number):
        values = number.times(dates=False).values
    if values is None:
        return 1, 0
    with trial(date):
        filled = ~date.missing()
        when, values, owner = (
            date.take(filled).times(dates=True).values,
            values[filled],
            owner[filled],
        )
        order = in_order(owner, when)
        later = (np.diff(owner[order]) == 0) & (np.diff(when[order]) > 0)
        steps = np.diff(values[order])[later]
        return max(int(np.count_nonzero(steps)), int(later.any())), int(np.count_nonzero(steps > 0))
    return 0, 0
