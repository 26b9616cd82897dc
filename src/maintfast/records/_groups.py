"""One log for each component or class."""

from __future__ import annotations

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name
from maintfast._base._types import IntArray
from maintfast.records import _codes, _roles
from maintfast.records._column import Column
from maintfast.records._histories import Histories
from maintfast.records._log import Log, counted
from maintfast.records._records import Event, Records, firsts, grouped
from maintfast.records._stops import any_of, sums

MAX_GROUPS = 10_000
#: The most units in all groups together.
MAX_MEMBERS = 20_000_000
#: Units move between classes, or are entered wrongly, but far less often than by chance.
_STRAYS = 0.2


class Grouping:
    """The group of each row, and the units that each group is observed in."""

    def __init__(
        self,
        column: Column,
        records: Records,
        units: int,
        kind: str | None,
        notes: list[str],
        questions: list[Message],
    ) -> None:
        self.column, self.units = column, units
        self.index, self.names = _values(column)
        owner, work, known = records.owner, records.is_work, self.index >= 0
        pairs = _pairs(owner[work & known], self.index[work & known])
        if kind is None:
            kind = self._decide(owner[work & known], self.index[work & known], pairs, questions)
        self.members = pairs if kind == "class" else None
        if self.members is not None:
            # A unit with no failure or PM has its class on its start or end row.
            idle = known & (np.bincount(pairs[0], minlength=units) == 0)[owner]
            self.members = _pairs(
                np.append(pairs[0], owner[idle]), np.append(pairs[1], self.index[idle])
            )
            self.index = np.where(known, self.index, self._only_class(self.members)[owner])
        self.present = np.unique((self.members or pairs)[1])
        self._check_size(notes, kind)
        if lost := int(np.count_nonzero(work & (self.index < 0))):
            notes.append(f"In no group, as that cell is empty: {counted(lost, 'row')}.")
        if self.members is not None and (lost := units - np.unique(self.members[0]).size):
            notes.append(f"In no group, as no row gives a class: {counted(lost, 'unit')}.")

    def _decide(
        self,
        owner: IntArray,
        index: IntArray,
        pairs: tuple[IntArray, IntArray],
        questions: list[Message],
    ) -> str:
        """Compares the units that have rows in several groups with how many would by chance."""
        sizes = np.bincount(owner)
        sizes, often = np.unique(sizes[sizes > 1], return_counts=True)
        if mixed := int(np.count_nonzero(np.bincount(pairs[0]) > 1)):
            shares = np.bincount(index) / index.size
            alike = np.array([np.sum(shares**size) for size in sizes])
            return "class" if mixed < _STRAYS * np.dot(often, 1 - alike) else "component"
        if sizes.size or _roles.names_class(self.column.name):
            return "class"
        if not _roles.names_component(self.column.name):
            questions.append(
                Message(
                    f"No unit has two rows, so column {_validate.show(self.column.name)} could "
                    "hold classes of units, but was read as components that every unit has. Pass ",
                    *(Keyword("by_kind", "component"), " or ", Keyword("by_kind", "class")),
                )
            )
        return "component"

    def _only_class(self, members: tuple[IntArray, IntArray]) -> IntArray:
        found = np.full(self.units, -1)
        found[members[0]] = members[1]
        return np.where(np.bincount(members[0], minlength=self.units) == 1, found, -1)

    def _check_size(self, notes: list[str], kind: str) -> None:
        count, shown = self.present.size, _validate.show(self.column.name)
        if not count:
            raise InputError(Name("by"), f" is {shown}, but no failure or PM has a value there")
        if count > MAX_GROUPS:
            raise InputError(
                Name("by"), f" may give at most {MAX_GROUPS:,} groups, and {shown} gives {count:,}"
            )
        if self.members is None and count * self.units > MAX_MEMBERS:
            raise InputError(
                Name("by"),
                f" may give at most {MAX_MEMBERS:,} units in all groups together, and {shown} "
                f"gives {count:,} groups of {self.units:,}",
            )
        reading, other = {
            "class": ("classes, so a unit is only in those where it has rows", "component"),
            "component": ("components, so every unit is watched in each", "class"),
        }[kind]
        notes.append(
            Message(
                f"{counted(count, 'group')} by {shown}, read as {reading}. Pass ",
                *(Keyword("by_kind", other), " for the other reading."),
            )
        )

    def logs(self, histories: Histories) -> dict[str, Log]:
        """The log of each group, in natural order."""
        records, stops = histories.records, histories.stops
        order = grouped(self.index[stops.rows] + 1)
        rows, stop = stops.rows[order], stops.of_rows()[order]
        heads = np.flatnonzero(firsts(self.index[rows]) | firsts(stop))
        failed = any_of(records.kinds[rows] == Event.FAILURE, heads)
        costs = None if records.costs is None else sums(records.costs[rows], heads)
        group, stop = self.index[rows[heads]], stop[heads]
        logs, shown = {}, _validate.show(self.column.name)
        for index in self.present.tolist():
            own, name = _run(group, index), self.names[index]
            note = f"The rows with {_validate.show(name)} in column {shown}."
            logs[name] = histories.part(
                stop[own],
                failed[own],
                None if costs is None else costs[own],
                None if self.members is None else self.members[0][_run(self.members[1], index)],
                [note],
            )
        return logs


def _values(column: Column) -> tuple[IntArray, tuple[str, ...]]:
    """The index of each row's value, or -1 where it has none, and the values."""
    index, names = _codes.values(column)
    has_value = np.array([name not in ("", "-") for name in names], dtype=bool)
    return np.where(has_value[index], index, -1), names


def _pairs(owner: IntArray, index: IntArray) -> tuple[IntArray, IntArray]:
    """The units and groups that come together, once each, by group and then by unit."""
    keys = np.sort(index << 32 | owner)
    keys = keys[firsts(keys)]
    return keys & 0xFFFFFFFF, keys >> 32


def _run(keys: IntArray, key: int) -> slice:
    return slice(*np.searchsorted(keys, [key, key + 1]).tolist())
