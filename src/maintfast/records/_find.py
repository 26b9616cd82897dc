"""Finds the columns of the unit and of the event, where the user did not name them."""

from __future__ import annotations

from maintfast._base._errors import InputError, Name
from maintfast.records import _events, _find_time, _roles, _words
from maintfast.records._choice import Choice, first_matches, which
from maintfast.records._column import Column
from maintfast.records._glance import FEW

_VALUES_JUDGED = 300


def find_all(choice: Choice) -> None:
    """Finds the unit, the event and the time. Headers come before what the cells show."""
    if choice.is_open("unit"):
        _unit(choice)
    if choice.is_open("event"):
        _event_by_header(choice)
    if not choice.request.columns.get("time"):
        _find_time.find(choice)
    if choice.is_open("event") and len(choice.table.columns) > 1:
        _event_by_cells(choice)
    if choice.request.labels and not choice["event"]:
        raise InputError(Name("labels"), " were given, but there is no event column")
    _find_time.require(choice)
    _find_time.require_meter(choice)
    _find_time.note_time_of_day(choice)


def _unit(choice: Choice) -> None:
    free = [c for c in choice.free(also=["where"]) if _words.UNIT.fits(c.name)]
    free = [c for c in free if not _holds_measures(choice, c, alone=len(free) == 1)]
    matches = first_matches(free, _words.UNIT.tests)
    matches = [c for c in matches if not _roles.names_part(c.name)] or matches
    if not matches and choice.table.sheets is not None:
        matches = [choice.table.sheets]
    choice.take_one("unit", matches)


def _holds_measures(choice: Choice, column: Column, *, alone: bool) -> bool:
    """Whether a column "Unit" holds units of measure. Units may well be called L and M."""
    if _words.key(column.name) != "unit":
        return False
    keys = choice.glance(column).keys
    known = [key for key in keys if key in _roles.MEASURES]
    if alone:
        return len(known) == len(keys) and any(len(key) > 1 and key.isalpha() for key in keys)
    return 2 * len(known) > len(keys) or not keys


def _event_by_header(choice: Choice) -> None:
    free = [c for c in choice.free(also=["where", "by"]) if _words.EVENT.fits(c.name)]
    matches = first_matches([c for c in free if _may_be_event(choice, c)], _words.EVENT.tests)
    choice.take_one("event", _showing_events(choice, matches) or matches)


def _may_be_event(choice: Choice, column: Column) -> bool:
    """False for a column that is there to filter or group by, or that holds states of work."""
    labels, keys = choice.request.labels, choice.glance(column).keys[:_VALUES_JUDGED]
    if _events.shows_events(column, labels) or _events.has_label(keys, labels):
        return True
    is_status = _roles.names_status(column.name) and any(map(_roles.state_of, keys))
    if is_status or column in choice["by"]:
        return False
    return column not in choice["where"] or len(keys) > 1


def _showing_events(choice: Choice, columns: list[Column]) -> list[Column]:
    """The columns whose cells are mostly known, or else those that have any of the labels."""
    labels = choice.request.labels
    found = [column for column in columns if _events.shows_events(column, labels)]
    if found or not labels:
        return found
    return [c for c in columns if _events.has_label(choice.glance(c).keys[:_VALUES_JUDGED], labels)]


def _event_by_cells(choice: Choice) -> None:
    """Takes the column that the labels are for, or that shows events where no header says so."""
    labels, taken = choice.request.labels, choice["event"]
    free = [c for c in choice.free(also=["where", "by"]) if c not in taken]
    if not taken:
        matches = _showing_events(choice, free)
        if labels and not matches:
            raise which("event", free or choice.table.columns)
        choice.take_one("event", matches)
    elif not _showing_events(choice, taken):
        if labels:
            choice.take_one("event", _showing_events(choice, free) or taken)
        elif len(choice.glance(taken[0]).keys) > FEW:
            # So many codes are the numbers of messages or of faults, if another column has a few.
            few = [c for c in free if 1 < len(choice.glance(c).keys) <= FEW]
            choice.take_one("event", [c for c in few if _roles.names_event(c.name)] + taken)
