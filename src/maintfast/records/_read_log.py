"""`read_log`: from the rows of a table to each unit's history."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from maintfast.records import _reading
from maintfast.records._choice import Choice
from maintfast.records._durations import Duration
from maintfast.records._log import Log
from maintfast.records._request import Request
from maintfast.records._table import ColumnName, Source

Moment: TypeAlias = float | str | datetime.date | np.datetime64 | None
ColumnNames: TypeAlias = ColumnName | Sequence[str]


def read_log(
    table: Source,
    *,
    unit: ColumnNames = None,
    time: str | Sequence[str] | None = None,
    event: ColumnNames = None,
    labels: Mapping[Any, str] | None = None,
    where: Mapping[str, Any] | None = None,
    by: str | None = None,
    by_kind: Literal["component", "class"] | None = None,
    finish: ColumnNames = None,
    downtime: ColumnName = None,
    downtime_unit: str | None = None,
    cost: str | None = None,
    merge_within: Duration | None = None,
    meter: str | None = None,
    rollover: float | None = None,
    drop_falling: bool | None = None,
    installed: str | None = None,
    period: tuple[Moment, Moment] | None = None,
    time_unit: str | None = None,
    gaps: bool | None = None,
    start: Moment = None,
    end: Moment = None,
    units: Iterable[str | int] | None = None,
    dates: bool | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> Log:
    r"""Reads a log of failures and PMs, or work orders as a maintenance system exports them.

    Rows may be in any order. Those that ``where`` and ``labels`` keep are joined into stops, and
    then ``period`` cuts. Rows of one unit that overlap or touch are one stop, which is a failure
    if any of them is. With no finishes and no ``merge_within``, failures at one instant are merged,
    with a warning, and come before a PM at that instant. A stop that starts a unit's clock is no
    event. The log's ``summary`` says what was assumed, and a guess that could be wrong is a warning
    and one of its ``questions``.

    Parameters
    ----------
    table : path, open file or table
        In any form that `maintfast.records.read_table` takes. A path is a local file.
    unit, time, event : str or list of str, optional
        The columns, which plain headers give away. With no unit column there is one unit, and
        with no event column every row is a failure; False says that there is none. Several columns
        give a name or a code together, such as ``"W1/FIX"``. The time is the time since new, a
        date, or a date and its time of day in two columns.
    labels : dict, optional
        What each code in the event column means: ``"failure"``, ``"pm"``, ``"end"``, ``"start"``
        or ``"ignore"``. Plain words such as "corrective" need no label. Codes always do. ``"FN*"``
        is any code that starts with FN, where the longest match wins, and ``"*"`` is any other code
        or an empty cell.
    where : dict, optional
        For each column, the value or the list of values of the rows to keep. ``"FN*"`` works too.
    by : str, optional
        A column with one log for each of its values, in the log's ``groups``.
    by_kind : {"component", "class"}, optional
        Whether every unit is observed in each group, or only in those where it has rows. By
        default the rows decide.
    finish : str, list of str or False, optional
        The column of when the work ended. Time down leaves the clock, and gives ``repair_times``
        and ``pm_times``. A row with no finish is an event of no length. False says that there is no
        such column, and no downtime column either.
    downtime, downtime_unit : str, optional
        A column of how long the unit was down, in place of a finish, and what it is counted in if
        neither its header nor its cells say.
    cost : str, optional
        The column that gives ``repair_costs`` and ``pm_costs``. Rows of one stop add up.
    merge_within : float, str or timedelta, optional
        A row that starts at most this long after the end of a stop belongs to it. A number is in
        the log's unit, and a text is like ``"8h"``.
    meter : str, optional
        A column of readings to use as the clock. The time then only orders the rows. With no
        start, a first reading of over ten times the median rise is late entry.
    rollover : float, optional
        Where a reading falls, the meter wrapped at this number. With 0, it was set to 0 at the
        unit's row before.
    drop_falling : bool, optional
        Leaves out the fewest rows that make each meter rise.
    installed : str, optional
        The column of the date on which the unit was new. An older unit than the log enters late.
    period : pair of floats or dates, optional
        Cuts the log to this window, and serves as ``start`` and ``end`` where a unit has no other.
        Either may be None.
    time_unit : str, optional
        What dates are counted in: ``"seconds"``, ``"minutes"``, ``"hours"``, ``"days"`` (the
        default), ``"weeks"``, ``"months"`` or ``"years"``. For numbers it only names their unit.
    gaps : bool, optional
        Whether each time is the time since the unit's row before it. Row order then counts.
    start : float or date, optional
        Where observation began, for units with no start row. A date is when the units were new,
        by default at each one's first record. A number above 0 is late entry at that virtual age.
    end : float or date, optional
        Where observation ended, for units with no end row. By default, at each one's last record.
    units : list, optional
        All the units, so that those with no row count as having had no failure up to ``end``.
    dates : bool, optional
        Whether numbers in the time column are dates, such as a spreadsheet's 45322. By default
        they are under a header such as "Date".
    sheet, encoding, separator, header_row, decimal, dayfirst : optional
        Settle what a file leaves open, as in `maintfast.records.read_table`. With ``sheet="*"``
        and no unit column, each sheet is a unit.

    Returns
    -------
    Log
        The units in natural order, so that "P9" comes before "P10".

    Examples
    --------
    >>> import io
    >>> import maintfast as mf
    >>> orders = "Tag,Start,Finish,Type\nP1,10,20,PM01\nP1,15,22,PM01\nP1,40,48,PM02\n"
    >>> labels = {"PM01": "failure", "PM02": "pm"}
    >>> log = mf.read_log(io.StringIO(orders), labels=labels, period=(0, 60))
    >>> log.failures, log.pms, log.exposure, log.repair_times.tolist()
    (1, 1, 40.0, [12.0])
    """
    request = Request(locals())
    return _reading.read(Choice(request.load(table), request))
