"""Recorded replacement times: their checks, and what looks wrong with them."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from maintfast._base import _validate
from maintfast._base._record import Record, record
from maintfast._base._types import FloatArray
from maintfast._base._validate import read_only
from maintfast._base._warnings import warn
from maintfast.records import Log
from maintfast.wear._model import pair

MAX_RECORDS = 10_000
_MOST_GAPS_NAMED = 10
#: A gap this many times its neighbours is nearer to two lives than to one, with room for scatter.
_LONG = 1.75


class LongGap(NamedTuple):
    """A stretch of one part's records that seems to lack a replacement. Times are as recorded."""

    #: 1 or 2.
    part: int
    #: The record before the gap, or 0.
    start: float
    #: The record after it.
    end: float
    #: The median of the two gaps before and the two after.
    usual: float


@record
class History(Record):
    """Checked records. `times` are as given, and one period lasts `period` of them."""

    times: tuple[FloatArray, FloatArray]
    period: float
    parts: tuple[str, str] | None

    @property
    def gaps(self) -> tuple[FloatArray, FloatArray]:
        """The periods between replacements, the first from new."""
        first, second = (np.diff(times, prepend=0) / self.period for times in self.times)
        return first, second

    def name(self, part: int) -> str:
        """The name of part 1 or 2."""
        return f"part {part}" + (f" ({self.parts[part - 1]})" if self.parts else "")

    def cost_rate(self, costs: tuple[float, float, float]) -> float:
        """The cost per period up to the last record, with the joint cost where times coincide."""
        first, second = self.times
        both = np.intersect1d(first, second).size
        total = costs[0] * (first.size - both) + costs[1] * (second.size - both) + costs[2] * both
        return float(total / (max(first[-1], second[-1]) / self.period))


def checked_history(times: Any, period: Any, parts: Any) -> History:
    period = _validate.number("period", period, above=0)
    if parts is not None:
        parts = pair("parts", parts, "names")
        for part, name in enumerate(parts):
            _validate.instance(f"parts[{part}]", name, str)
    if isinstance(times, Log):
        parts = _units(times, parts)
        if times._unstarted is not None and times._unstarted[np.isin(times.units, parts)].any():
            warn(
                "the log has no start, so each part's time runs from its own first record, but the "
                "fit takes both to be new at one moment; pass that moment to read_log as start="
            )
        times = [_replacements(times, name) for name in parts]
    first, second = (
        _checked_times(f"times[{part}]", each, period)
        for part, each in enumerate(pair("times", times, "lists of replacement times"))
    )
    return History(times=(first, second), period=period, parts=parts)


def _units(log: Log, parts: tuple[str, str] | None) -> tuple[str, ...]:
    listed = _validate.show(log.units)
    if parts is None:
        if len(log.units) != 2:
            raise ValueError(
                f"the log must have two units, one for each part, got {listed}"
                + ("; choose two with parts=" if len(log.units) > 2 else "")
            )
        return log.units
    if parts[0] == parts[1] or not set(parts) <= set(log.units):
        raise ValueError(f"parts must be two of the log's units {listed}, got {parts}")
    return parts


def _replacements(log: Log, name: str) -> FloatArray:
    unit = log.units.index(name)
    events = slice(log.offsets[unit], log.offsets[unit + 1])
    times, failed = log.times[events], log.failed[events]
    if log.entry[unit] > 0:
        raise ValueError(
            f"unit {name!r} enters the log at {log.entry[unit]:g}, but both parts must be watched "
            "from new, at time 0"
        )
    if not failed.all():
        raise ValueError(
            f"unit {name!r} has a PM at {times[~failed][0]:g}, but every record must be a "
            "replacement at the wear limit; label such records 'failure', and 'ignore' any that "
            "leave the wear as it was"
        )
    if not times.size:
        raise ValueError(f"unit {name!r} has no replacement, and each part needs at least one")
    return times


def _checked_times(name: str, value: Any, period: float) -> FloatArray:
    times: FloatArray = _validate.numbers(name, value, above=0)
    if np.ndim(times) != 1:
        raise ValueError(f"{name} must be a list of times, got {_validate.show(value)}")
    if times.size > MAX_RECORDS:
        raise ValueError(f"{name} may have at most {MAX_RECORDS:,} records, got {times.size:,}")
    if (out_of_order := np.flatnonzero(np.diff(times) <= 0)).size:
        k = out_of_order[0] + 1
        raise ValueError(
            f"{name} must be sorted in strictly increasing order, but {name}[{k}] is "
            f"{times[k]:g}, after {times[k - 1]:g}"
        )
    if not _validate.SMALLEST <= float(times[-1]) / period <= _validate.LARGEST:
        raise ValueError(f"{name} ends at {times[-1]:g}, out of scale with a period of {period:g}")
    return read_only(times)


def long_gaps(history: History) -> tuple[LongGap, ...]:
    """The gaps that are near twice their neighbours, or longer."""
    gaps = [np.diff(times, prepend=0) for times in history.times]
    usual = [_median_of_neighbours(each) for each in gaps]
    ratios = [each / beside for each, beside in zip(gaps, usual, strict=True)]
    # Two new parts are gentle on each other, so a first life is rightly long if both are.
    first = [ratio[0] for ratio in ratios]
    found: list[LongGap] = []
    for part, times in enumerate(history.times):
        ratios[part][0] /= np.fmax(first[1 - part], 1)
        # Rounding to whole periods alone can make a short gap twice the next.
        long = (ratios[part] >= _LONG) & (gaps[part] - usual[part] > 2 * history.period)
        found += (
            LongGap(
                part + 1, float(times[k - 1]) if k else 0.0, float(times[k]), float(usual[part][k])
            )
            for k in np.flatnonzero(long)
        )
    return tuple(found)


def _median_of_neighbours(gaps: FloatArray) -> FloatArray:
    """Of up to two gaps on either side. It is NaN where there are too few to judge by."""
    if gaps.size < 3:
        return np.full(gaps.size, np.nan)
    windows = sliding_window_view(np.pad(gaps, 2, constant_values=np.nan), 5)
    medians: FloatArray = np.nanmedian(windows[:, [0, 1, 3, 4]], axis=1)
    return medians


def warn_of_long_gaps(history: History, gaps: tuple[LongGap, ...]) -> None:
    if not gaps:
        return
    named = [
        f"{history.name(gap.part)} between {gap.start:.10g} and {gap.end:.10g} "
        f"(a gap of {gap.end - gap.start:.6g} beside gaps of {gap.usual:.6g})"
        for gap in gaps[:_MOST_GAPS_NAMED]
    ]
    if len(gaps) > len(named):
        named.append(f"and {len(gaps) - len(named):,} more in long_gaps")
    warn(
        f"records seem to be missing: {'; '.join(named)}. The fit takes the times as given, so "
        "a missing record distorts the rates: add it if you can"
    )


def warn_if_out_of_reach(history: History, limits: tuple[int, int], max_rate: int) -> bool:
    """Whether some recorded life is one that no table of rates can give."""
    for part, (gaps, limit) in enumerate(zip(history.gaps, limits, strict=True), 1):
        shortest, longest = math.ceil((limit - 1) / max_rate), limit - 1
        beyond = gaps[(gaps < shortest - 0.5) | (gaps > longest + 0.5)]
        if beyond.size:
            warn(
                f"{history.name(part)} has a recorded life of {beyond[0]:g} periods, but rates "
                f"from 1 to {max_rate:,} and a limit of {limit:,} give lives of {shortest:,} to "
                f"{longest:,}; check period, limits and max_rate"
            )
            return True
    return False
