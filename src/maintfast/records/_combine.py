"""`combine`: one log from two that were kept apart, such as breakdowns and planned work."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name
from maintfast._base._types import BoolArray, FloatArray, IntArray
from maintfast.records import _durations, _stops, _words
from maintfast.records._calendar import Calendar
from maintfast.records._histories import Histories
from maintfast.records._log import Log, counted
from maintfast.records._records import Event, Gross, Records
from maintfast.records._stops import Stops
from maintfast.records._window import Window


def combine(failures: Log, pms: Log, merge_within: _durations.Duration = 0) -> Log:
    r"""Joins two logs of the same units, which were read with the same start.

    Each event keeps its kind, and events that touch are one stop, so a PM at the time of a failure
    is its repair. Time down in either log leaves the clock of both. A unit is observed up to the
    earlier of the ends that the logs state, or else to its last record in either.

    Parameters
    ----------
    failures, pms : Log
        From `maintfast.read_log`, in one unit of time. Either may hold both kinds of event. If both
        have groups and neither has finishes, the groups are joined by name.
    merge_within : float, str or timedelta, optional
        An event that starts at most this long after the end of a stop belongs to it.

    Returns
    -------
    Log

    Examples
    --------
    >>> import io
    >>> import maintfast as mf
    >>> failures = mf.read_log(io.StringIO("day\n30\n75"), end=100)
    >>> work = mf.read_log(io.StringIO("day,type\n30,pm\n60,pm"), end=100)
    >>> log = mf.records.combine(failures, work)
    >>> log.times.tolist(), log.failed.tolist()
    ([30.0, 60.0, 75.0], [True, False, True])
    """
    logs = (_validate.instance("failures", failures, Log), _validate.instance("pms", pms, Log))
    if len(time_units := {log.time_unit for log in logs} - {None}) > 1:
        raise InputError(
            *(Name("failures"), f" is in {failures.time_unit} and ", Name("pms")),
            *(f" in {pms.time_unit}. Pass the same ", Keyword("time_unit"), " to read both"),
        )
    time_unit = next(iter(time_units), None)
    within = _durations.in_unit("merge_within", merge_within, time_unit)
    names, sides = _sides(logs)
    window = _window(names, sides)
    records = _records(sides)
    stops = _stops.form(records, within)
    histories = Histories(
        records=records,
        stops=stops,
        window=window,
        names=names,
        time_unit=time_unit,
        length_step=1.0,
        calendar=_calendar(sides, stops, window),
        questions=tuple(dict.fromkeys(failures.questions + pms.questions)),
        traits=_traits(sides),
    )
    notes = _notes(sides, names, stops, window)
    groups = {}
    if failures.groups and pms.groups and not (failures._timed or pms._timed):
        groups = _groups(failures.groups, pms.groups, within)
    elif failures.groups or pms.groups:
        notes.append("Groups were left out: joining them takes groups in both and no finishes.")
    return histories.whole(notes, groups)


@dataclass(frozen=True, eq=False)
class _Side:
    """One of the logs, and the index of each of its units among all ``count`` units."""

    log: Log
    gross: Gross
    place: IntArray
    count: int

    def spread(self, values: np.ndarray) -> FloatArray:
        """A value for each of the log's units as one for each of all, with NaN for the others."""
        found = np.full(self.count, np.nan)
        found[self.place] = values
        return found

    def marks(self, flags: BoolArray | None, *, absent: bool) -> BoolArray:
        """Likewise for flags. A log that was built by hand has none."""
        found = np.full(self.count, absent)
        found[self.place] = absent if flags is None else flags
        return found


def _sides(logs: tuple[Log, Log]) -> tuple[tuple[str, ...], list[_Side]]:
    """The units of the first log and then the new ones of the second, and each log's place."""
    names = list(logs[0].units)
    exact = {name: i for i, name in enumerate(names)}
    taken = set(logs[1].units)
    folded = {_words.fold(name): i for name, i in exact.items() if name not in taken}
    place = []
    for name in logs[1].units:
        place.append(exact[name] if name in exact else folded.pop(_words.fold(name), len(names)))
        if place[-1] == len(names):
            names.append(name)
    if len(names) == len(logs[0].units) + len(logs[1].units):
        raise InputError(
            *(Name("failures"), " and ", Name("pms"), " have no unit in common: "),
            f"{_words.listed(logs[0].units[:3])} against {_words.listed(logs[1].units[:3])}",
        )
    places = (np.arange(len(logs[0].units)), np.array(place))
    return tuple(names), [
        _Side(log, _gross(argument, log), own, len(names))
        for argument, log, own in zip(("failures", "pms"), logs, places, strict=True)
    ]


def _gross(argument: str, log: Log) -> Gross:
    if log._gross is not None:
        return log._gross
    if log._timed:
        raise InputError(
            Name(argument), " is a group of a log with finishes. Only the whole log can be joined"
        )
    kinds = np.where(log.failed, Event.FAILURE, Event.PM).astype(np.int8)
    records = Records(owner=log._owners(), kinds=kinds, at=log.times, costs=log._costs)
    return Gross(records, log.entry, log.entry, log.end)


def _start_date(side: _Side) -> FloatArray:
    """The instant at which each unit's age was 0, where the clock is dates."""
    calendar = side.log._calendar
    if calendar is None or not calendar.is_clock:
        return np.full(side.count, np.nan)
    return side.spread(calendar.origin + (calendar.entry - side.gross.begin) * calendar.step)


def _window(names: tuple[str, ...], sides: list[_Side]) -> Window:
    one, other = (side.spread(side.gross.begin) for side in sides)
    differ = (one < other) | (one > other)
    differ |= np.abs(_start_date(sides[0]) - _start_date(sides[1])) > 1000
    if differ.any():
        raise InputError(
            *(
                f"unit {_validate.show(names[np.argmax(differ)])} starts at another time in ",
                Name("failures"),
            ),
            *(" than in ", Name("pms"), ". Pass the same ", Keyword("start"), " or "),
            *(Keyword("period"), " to read both"),
        )
    ends = np.array([side.spread(side.gross.last) for side in sides])
    is_open = np.array([side.marks(side.log._open_ended, absent=True) for side in sides])
    stated: FloatArray = np.fmin.reduce(np.where(is_open, np.nan, ends))
    unstarted = [side.marks(side.log._unstarted, absent=False) for side in sides]
    return Window(
        new=np.fmin(*(side.spread(side.gross.new) for side in sides)),
        begin=np.fmin(one, other),
        last=np.where(np.isnan(stated), np.fmax(ends[0], ends[1]), stated),
        unstarted=unstarted[0] | unstarted[1],
        open_ended=np.isnan(stated) & any(side.log._open_ended is not None for side in sides),
    )


def _records(sides: list[_Side]) -> Records:
    parts = [side.gross.stops for side in sides]
    records = Records(
        owner=np.concatenate([side.place[side.gross.stops.owner] for side in sides]),
        kinds=np.concatenate([part.kinds for part in parts]),
        at=np.concatenate([part.at for part in parts]),
    )
    if any(part.until is not None for part in parts):
        # An event of a log with no finishes is of unknown length, like one that is still open.
        until = [part.at if part.until is None else part.until for part in parts]
        unknown = [np.ones(x.at.size, dtype=bool) if x.open is None else x.open for x in parts]
        records = replace(records, until=np.concatenate(until), open=np.concatenate(unknown))
    if any(part.costs is not None for part in parts):
        costs = [np.full(x.at.size, np.nan) if x.costs is None else x.costs for x in parts]
        records = replace(records, costs=np.concatenate(costs))
    return records


def _calendar(sides: list[_Side], stops: Stops, window: Window) -> Calendar | None:
    one, other = (side.log._calendar for side in sides)
    if one is None or other is None or (one.is_clock, one.step) != (other.is_clock, other.step):
        return None
    origin = min(one.origin, other.origin)
    shifted = [
        (side, calendar, (calendar.origin - origin) / one.step)
        for side, calendar in zip(sides, (one, other), strict=True)
    ]
    entry = np.fmin(*(side.spread(each.entry + shift) for side, each, shift in shifted))
    if one.is_clock:
        events = entry[stops.owner] + (stops.at - window.begin[stops.owner])
        end = entry + (window.last - window.begin)
    else:
        dates = np.concatenate([_dates(side, each) + shift for side, each, shift in shifted])
        events = dates[stops.rows[stops.heads]]
        end = np.fmax(*(side.spread(each.end + shift) for side, each, shift in shifted))
    return replace(one, events=events, entry=entry, end=end, last=float(end.max()), origin=origin)


def _dates(side: _Side, calendar: Calendar) -> FloatArray:
    """The date of each stop on a meter, or NaN for one that is no event."""
    stops, gross = side.gross.stops, side.gross
    dates = np.full(stops.at.size, np.nan)
    dates[(stops.at > gross.begin[stops.owner]) & (stops.at <= gross.last[stops.owner])] = (
        calendar.events
    )
    return dates


def _traits(sides: list[_Side]) -> dict[str, tuple[str, ...]]:
    found: dict[str, np.ndarray] = {}
    for side in sides:
        for name, values in side.log._traits.items():
            found.setdefault(name, np.full(side.count, "", dtype=object))[side.place] = values
    return {name: tuple(values) for name, values in found.items()}


def _notes(sides: list[_Side], names: tuple[str, ...], stops: Stops, window: Window) -> list[str]:
    notes: list[str] = []
    for side, which in zip(sides, ("first", "second"), strict=True):
        notes += [Message(f"In the {which} log: ", note) for note in side.log.notes]
        if side.log._timed and side.gross.stops.until is None:
            notes.append(f"The {which} log's times of work are off its clock, so were left out.")
        if (absent := np.setdiff1d(np.arange(side.count), side.place)).size:
            notes.append(
                f"The {which} log lacks {counted(absent.size, 'unit')}, such as "
                f"{_validate.show(names[absent[0]])}, taken to have had no event there."
            )
    if joined := stops.rows.size - stops.heads.size:
        notes.append(f"Joined {counted(joined, 'event')} to another of the same stop.")
    if late := int(np.count_nonzero(stops.at > window.last[stops.owner])):
        notes.append(f"Cut off {counted(late, 'stop')} after the end that a log states.")
    return notes


def _groups(one: dict[str, Log], other: dict[str, Log], within: float) -> dict[str, Log]:
    groups, names = dict(one), {_words.fold(name): name for name in one}
    for name, log in other.items():
        known = names.get(_words.fold(name))
        groups[known or name] = log if known is None else combine(one[known], log, within)
    return groups
