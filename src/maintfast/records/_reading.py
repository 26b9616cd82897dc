"""The steps from a table to a log: rows, columns, the clock, stops, windows and groups."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message
from maintfast._base._types import BoolArray, FloatArray
from maintfast._base._warnings import warn
from maintfast.records import (
    _clock,
    _durations,
    _events,
    _filters,
    _find_finish,
    _meters,
    _questions,
    _roles,
    _stops,
    _units,
    _window,
    _words,
)
from maintfast.records._calendar import Calendar
from maintfast.records._choice import Choice
from maintfast.records._clock import Axis
from maintfast.records._find import find_all
from maintfast.records._groups import Grouping
from maintfast.records._histories import Histories
from maintfast.records._log import Log, counted
from maintfast.records._records import Event, Records, per_unit
from maintfast.records._stops import Stops
from maintfast.records._window import Edges, Window


def read(choice: Choice) -> Log:
    """The log. ``choice`` is left with the columns and the questions, even after an error."""
    request, notes = choice.request, choice.table.notes
    records, names, timeline, place = _rows(choice)
    clock, old = timeline, None
    if choice["meter"]:
        meter = _meters.read(choice, records.owner, names, records.at if choice["time"] else None)
        choice.keep(meter.kept)
        records, clock, old = records.take(meter.kept), Axis(meter.unit), meter.old
    choice.questions += _questions.of_future(choice, timeline, records.at, records.kinds)
    if not choice["time"]:
        timeline = clock
    if request.gaps or not choice["time"]:
        records = _find_finish.beside_clock(choice, timeline, records)
    elif finishes := _find_finish.find(choice, timeline, records):
        records = replace(records, until=finishes.until, open=finishes.open)
    if choice["meter"]:
        when = records.at if records.when is None else records.when
        records = replace(records, at=meter.values, when=when)
    if (column := choice.one("cost")) is not None:
        records = replace(records, costs=_costs(choice, records.is_work))
    notes.insert(place, choice.note())
    choice.questions += _questions.of_columns(choice, records, len(names))

    within = None
    if request.merge_within is not None:
        within = clock.length(_durations.in_unit("merge_within", request.merge_within, clock.unit))
    stops = _stops.form(records, within)
    if clock.origin is None and not choice["meter"]:
        choice.questions += _questions.of_ages(choice, records, stops, notes)
    choice.questions += _questions.of_stops(choice, records, stops)
    edges = replace(_edges(choice, records, names, clock, timeline), old=old)
    column = (choice["meter"] or choice["time"])[0]
    window = _window.find(records, stops, names, edges, column.error, notes)
    grouping = None
    if (by := choice.one("by")) is not None:
        grouping = Grouping(by, records, len(names), request.by_kind, notes, choice.questions)
    histories = Histories(
        records=records,
        stops=stops,
        window=window,
        names=names,
        time_unit=clock.unit,
        step=clock.step,
        length_step=_length_step(records, clock, timeline, notes),
        calendar=_calendar(choice, records, stops, window, timeline),
        questions=tuple(Message(question, ".") for question in choice.questions),
        traits=_questions.traits(choice, records.owner, len(names)),
    )
    if late := int(np.count_nonzero(histories.ages[1])):
        notes.append(f"Late entry for {counted(late, 'unit')}: the start is the virtual age then.")
    _note_joined_rows(choice, histories, plain=within is None and records.until is None)
    log = histories.whole(notes, grouping.logs(histories) if grouping else {})
    for question in log.questions:
        warn(question)
    return log


def _rows(choice: Choice) -> tuple[Records, tuple[str, ...], Axis, int]:
    """The rows that count, the units, the axis of the time, and where the columns' note belongs."""
    request, notes = choice.request, choice.table.notes
    place = len(notes)
    choice.take_named()
    filters = dict(zip(choice["where"], request.where.values(), strict=True))
    kept = _filters.kept(filters, len(choice.table.columns[0].rows), notes)
    whole = choice.table
    choice.keep(kept)
    find_all(choice)
    if not choice["unit"]:
        notes.append("With no unit column, all rows are of one unit.")
    kinds = _kinds(choice)
    if not request.gaps:  # An ignored row's gap is still time that has passed.
        choice.keep(kinds != Event.IGNORE)
        kinds = kinds[kinds != Event.IGNORE]
    owner, names = _units.owners(choice["unit"], request.units, kinds.size)
    if not choice["time"]:
        if choice["finish"]:
            raise InputError("finishes need the time of each row. Pass ", Keyword("time"))
        notes.append("With no time column, the rows are taken in the order of the table.")
        axis, at = Axis(None), np.zeros(kinds.size)
    else:
        _refuse_work_not_begun(choice)
        axis, at = _clock.read(
            choice["time"], None if choice["meter"] else request.time_unit, request.dates
        )
    if request.gaps:
        at = _from_gaps(choice, replace(choice, table=whole), kept, kinds, axis)
    return Records(owner=owner, kinds=kinds, at=at), names, axis, place


def _refuse_work_not_begun(choice: Choice) -> None:
    """Points to the status where a row has no time, as an order that was cancelled has none."""
    status = [column for column in choice.free() if _roles.names_status(column.name)]
    if status and (blank := (time := choice["time"][0]).blank()).any():
        row = int(np.argmax(blank))
        raise InputError(
            *(f"{time.error(row)}. Pass ", Keyword("where")),
            f" to keep only work that column {_validate.show(status[0].name)} says was done",
            row=time.row_number(row),
            column=time.name,
        )


def _kinds(choice: Choice) -> np.ndarray:
    request, notes = choice.request, choice.table.notes
    time = choice.one("time")
    if request.gaps is None and time is not None and _words.names_gaps(time.name):
        raise InputError(
            f"column {_validate.show(time.name)} seems to hold the times between events. Pass ",
            *(Keyword("gaps", True), " if it does, or ", Keyword("gaps", False)),
            " if they are times since new",
            column=time.name,
        )
    if not choice["event"]:
        notes.append("With no event column, every row is a failure.")
        return np.full(len(choice.table.columns[0].rows), Event.FAILURE, dtype=np.int8)
    guessed = choice.is_open("event") and bool(choice.free())
    kinds = _events.read(choice["event"], request.labels, notes, guessed=guessed)
    if (ignored := int(np.count_nonzero(kinds == Event.IGNORE))) == kinds.size:
        codes = _words.listed(_events.codes_of(choice["event"])[1])
        raise InputError(
            f"every row is labelled 'ignore'. The codes are {codes}", argument="labels"
        )
    if ignored:
        notes.append(f"Left out {counted(ignored, 'row')} labelled 'ignore'.")
    return kinds


def _from_gaps(
    choice: Choice, whole: Choice, kept: BoolArray, kinds: np.ndarray, axis: Axis
) -> FloatArray:
    """The times since new. The gaps of rows that ``where`` left out have passed too."""
    time = whole["time"][0]
    if axis.origin is not None:
        raise InputError(
            f"column {_validate.show(time.name)} holds dates, which cannot be gaps", argument="gaps"
        )
    every = np.full(kept.size, Event.IGNORE, dtype=np.int8)
    every[kept] = kinds
    owner = _units.owners(whole["unit"], choice.request.units if kept.all() else None, kept.size)[0]
    gaps = _clock.read([time], choice.request.time_unit, choice.request.dates)[1]
    return _clock.from_gaps(gaps, owner, every, axis.moment("start", choice.request.start))[kept]


def _costs(choice: Choice, work: BoolArray) -> FloatArray:
    column, costs = choice["cost"][0], np.full(work.size, np.nan)
    if work.any():
        costs[work] = (column if work.all() else column.take(work)).numbers(optional=True)
    for marks, remark in (
        (
            work & np.isnan(costs),
            "is empty in {}. A stop with no cost at all is left out of the costs",
        ),
        (costs == 0, "is 0 in {}, which count as free"),
        (costs < 0, "is below 0 in {}, which count as credits"),
    ):
        if marks.any():
            found = remark.format(counted(int(marks.sum()), "row"))
            choice.table.notes.append(f"Column {_validate.show(column.name)} {found}.")
    return costs


def _edges(
    choice: Choice, records: Records, names: tuple[str, ...], clock: Axis, timeline: Axis
) -> Edges:
    request = choice.request
    edges = Edges(
        dated=clock.origin is not None,
        start=clock.moment("start", request.start),
        end=clock.moment("end", request.end),
    )
    if (column := choice.one("installed")) is not None:
        edges = replace(edges, installed=_clock.installed(column, clock, records.owner, names))
    if records.when is None or not _cuts_by_date(choice, timeline):
        first, last = clock.period(request.period)
        return replace(edges, first=first, last=last)
    (low, early, _), (high, _, late) = (
        _meters.reading_at(date, records.at, records.when, records.owner, len(names))
        for date in timeline.period(request.period)
    )
    first, last = timeline.period(request.period)
    soonest = per_unit(np.fmin, records.when, records.owner, len(names))
    unseen = soonest > last
    choice.table.notes.append(
        "At the ends of the period, meters were read between their nearest rows."
    )
    low = np.where(unseen, high, np.where(early & ~np.isnan(first), low, np.nan))
    return replace(edges, first=low, last=np.where(late, high, np.nan))


def _cuts_by_date(choice: Choice, timeline: Axis) -> bool:
    return timeline.origin is not None and any(map(_clock.is_date, choice.request.period))


def _length_step(records: Records, clock: Axis, timeline: Axis, notes: list[str]) -> float | None:
    """What to divide the length of a stop by, to have it in the log's unit."""
    if records.until is None or clock.unit == timeline.unit:
        return timeline.step or 1.0
    if clock.unit in _words.SECONDS and timeline.unit in _words.SECONDS:
        ratio = _words.SECONDS[str(clock.unit)] / _words.SECONDS[str(timeline.unit)]
        return (timeline.step or 1.0) * ratio
    remedy = Message(" Pass ", Keyword("time_unit"), " if it counts time.")
    notes.append(
        Message(
            f"The times of work cannot be given in {clock.unit or 'the unit of the meter'}.",
            "" if clock.unit else remedy,
        )
    )
    return None


def _calendar(
    choice: Choice, records: Records, stops: Stops, window: Window, timeline: Axis
) -> Calendar | None:
    if records.when is None or timeline.origin is None:
        return timeline.calendar(stops.at, window.begin, window.last, is_clock=True)
    entry, end = (
        per_unit(extreme, records.when, records.owner, window.last.size)
        for extreme in (np.fmin, np.fmax)
    )
    entry, end = np.nan_to_num(entry), np.where(np.isnan(end), records.when.max(), end)
    if _cuts_by_date(choice, timeline):
        first, last = timeline.period(choice.request.period)
        entry, end = (np.fmin(np.fmax(edge, first), last) for edge in (entry, end))
    return timeline.calendar(records.when[stops.rows[stops.heads]], entry, end, is_clock=False)


def _note_joined_rows(choice: Choice, histories: Histories, *, plain: bool) -> None:
    """Counts the rows that joined another. Where only the instant joined failures, it warns."""
    stops, notes = histories.stops, choice.table.notes
    if stops.heads.size == stops.rows.size:
        return
    stop = stops.of_rows()
    joined = histories.is_event[stop] & (
        stops.rows != np.minimum.reduceat(stops.rows, stops.heads)[stop]
    )
    column = choice.table.columns[0]
    if not plain and joined.any():
        notes.append(
            f"Joined {counted(int(joined.sum()), 'row')} to another of the same stop, first at "
            f"{column.row(int(stops.rows[joined].min()))}."
        )
    for failed, noun in ((True, "failure"), (False, "PM")) if plain else ():
        if (merged := stops.rows[joined & (stops.failed[stop] == failed)]).size:
            notes.append(
                f"Merged {counted(merged.size, noun)} into another of the same unit at the same "
                f"instant, first at {column.row(int(merged.min()))}."
            )
            if failed:
                warn(notes[-1])
