"""Joins the rows of each unit into stops."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from maintfast._base._types import BoolArray, FloatArray, IntArray
from maintfast.records._records import Event, Records, firsts, in_order, running_max, untied

#: A row that joins more stops than this was probably never closed.
MOST_JOINED = 10
#: Sums of decimals that should be equal differ by less than this share.
_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class Stops:
    """The stops by unit and then by time, and the rows that each is made of."""

    #: The failures and PMs among the rows, stop by stop, and where each stop begins among them.
    rows: IntArray
    heads: IntArray
    owner: IntArray
    #: The first start on the clock, and the last start or finish.
    at: FloatArray
    reach: FloatArray
    failed: BoolArray
    #: Where finishes are known: how long it was down, and whether one of its rows is still open.
    length: FloatArray | None
    open: BoolArray | None

    @property
    def sizes(self) -> IntArray:
        """The number of rows in each stop."""
        return np.diff(self.heads, append=self.rows.size)

    def of_rows(self) -> IntArray:
        """The stop of each of `rows`."""
        return np.repeat(np.arange(self.heads.size), self.sizes)


def form(records: Records, within: float | None) -> Stops:
    """The stops, where a row that starts at most ``within`` after one belongs to it.

    With neither that nor finishes, a failure and a PM at one instant stay apart.
    """
    rows = _in_order(records)
    owner, at, failed = records.owner[rows], records.at[rows], records.kinds[rows] == Event.FAILURE
    fresh, reach, down = firsts(owner), at, None
    if records.until is not None:
        until = running_max(records.until[rows], owner)
        reach = until if records.when is None else at
    apart = at[1:] > reach[:-1] + (within or 0)
    if within or records.leaves_clock:
        exact = (at[1:] == np.rint(at[1:])) & (reach[:-1] == np.rint(reach[:-1]))
        apart &= exact | (at[1:] - reach[:-1] - (within or 0) > _ROUNDING * np.abs(at[1:]))
    if records.until is not None and records.when is not None:
        # Equal readings may lie weeks apart, so only the time that the rows cover is down.
        when, before = records.when[rows], np.where(fresh, -np.inf, np.roll(until, 1))
        apart &= (when > before)[1:]
        down = until - np.maximum(when, before)
    fresh[1:] |= apart
    if (
        within is None
        and records.until is None
        and np.any(~fresh[1:] & (failed[1:] != failed[:-1]))
    ):
        keys = 2 * np.cumsum(fresh) + ~failed
        order = np.argsort(keys, kind="stable")
        rows, failed, fresh = rows[order], failed[order], firsts(keys[order])
    heads = np.flatnonzero(fresh)
    if heads.size < rows.size:
        owner, at, reach = owner[heads], at[heads], reach[np.append(heads[1:], rows.size) - 1]
    length = None
    if records.until is not None:
        length = reach - at if down is None else sums(down, heads)
    return Stops(
        rows=rows,
        heads=heads,
        owner=owner,
        at=at,
        reach=reach,
        failed=any_of(failed, heads),
        length=length,
        open=None if records.open is None else any_of(records.open[rows], heads),
    )


def _in_order(records: Records) -> IntArray:
    """The failures and PMs by unit, then by the clock, and then by any date beside the clock."""
    if (work := records.is_work).all():
        rows = in_order(records.owner, records.at)
    else:
        rows = np.flatnonzero(work)[in_order(records.owner[work], records.at[work])]
    return rows if records.when is None else untied(rows, records.owner, records.at, records.when)


def any_of(marks: BoolArray, heads: IntArray) -> BoolArray:
    """Whether each run of rows, from one head to the next, has a marked one."""
    if heads.size == marks.size:
        return marks
    counts = np.append(0, np.cumsum(marks))
    found: BoolArray = np.diff(counts[np.append(heads, marks.size)]) > 0
    return found


def sums(values: FloatArray, heads: IntArray) -> FloatArray:
    """The sum of the known values in each run of rows, or NaN if none is known."""
    if heads.size == values.size:
        return values
    known = ~np.isnan(values)
    return np.where(
        any_of(known, heads), np.add.reduceat(np.where(known, values, 0), heads), np.nan
    )


def overlong(records: Records, stops: Stops) -> tuple[IntArray, IntArray]:
    """The rows that each join too many stops, and how many.

    All long rows are set aside together, since two alarms that stay on would hide each other.
    """
    rows, ahead = stops.rows, MOST_JOINED + 1
    none = np.empty(0, dtype=np.int64)
    if records.until is None or stops.sizes.max(initial=0) <= ahead:
        return none, none
    owner, until = records.owner[rows], records.until[rows]
    at = (records.at if records.when is None else records.when)[rows]
    is_long = np.zeros(rows.size, dtype=bool)
    is_long[:-ahead] = (owner[ahead:] == owner[:-ahead]) & (at[ahead:] <= until[:-ahead])
    is_long &= until > at
    rest = Records(owner=owner, kinds=records.kinds[rows], at=at, until=until).take(~is_long)
    others = form(rest, None)
    # Complex numbers sort by their real part first.
    starts = others.owner + 1j * others.at
    counts = np.searchsorted(starts, (owner + 1j * until)[is_long], side="right") - np.searchsorted(
        starts, (owner + 1j * at)[is_long]
    )
    return rows[is_long][counts > MOST_JOINED], counts[counts > MOST_JOINED]
