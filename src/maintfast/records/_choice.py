"""Which column is for what."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name
from maintfast.records import _words
from maintfast.records._column import Column
from maintfast.records._glance import Glance
from maintfast.records._request import Request
from maintfast.records._table import Table

#: The order in which roles are listed. The last two may share a column with any other.
ROLES = ("unit", "time", "event", "finish", "downtime", "cost", "meter", "installed", "by", "where")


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
            self.table, self._glances = self.table.take(np.flatnonzero(rows)), {}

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

    def take_one(self, role: str, matches: Sequence[Column]) -> None:
        """Gives the role to the column that matches, if there is one. Several are an error."""
        if len(matches) > 1:
            raise which(role, matches)
        self.use(role, *matches)

    def note(self) -> str:
        """What each column was taken for."""
        used = ", ".join(
            f"{role} {' + '.join(_validate.show(column.name) for column in self[role])}"
            for role in ROLES
            if self[role]
        )
        unused = _words.listed(column.name for column in self.free())
        return f"Columns: {used}{f'; not used: {unused}' if unused else ''}."


class WhichColumnError(InputError):
    """Any of several columns could play the role that ``argument`` names."""

    candidates: tuple[str, ...] = ()


def which(role: str, columns: Sequence[Column]) -> WhichColumnError:
    """The error that asks which of the columns plays the role."""
    names = tuple(column.name for column in columns)
    error = WhichColumnError(
        f"the {role} could be in any of the columns {_words.listed(names)}. Pass ",
        *(Keyword(role), " to say which"),
    )
    error.candidates = names
    return error


def first_matches(
    columns: Sequence[Column], tests: Iterable[Callable[[str], bool]]
) -> list[Column]:
    """The columns whose headers pass the first test that any passes."""
    found = ([column for column in columns if test(column.name)] for test in tests)
    return next(filter(None, found), [])
