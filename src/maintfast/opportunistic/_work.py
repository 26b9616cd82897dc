"""A list of replacements: whether it keeps every part within its life, and what it costs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from maintfast._base._types import FloatArray, IntArray
from maintfast.opportunistic._model import SAME_TIME, Problem


class Work(NamedTuple):
    """Replacements, sorted by part and then by time."""

    parts: IntArray
    times: FloatArray

    @classmethod
    def of(cls, times: list[FloatArray]) -> Work:
        """From each part's sorted times."""
        counts = [len(own) for own in times]
        return cls(np.repeat(np.arange(len(times)), counts), np.concatenate(times))


class Found(NamedTuple):
    """What a solver hands back."""

    work: Work
    lower_bound: float
    stopped_by: str


def stops_of(times: FloatArray, span: float) -> FloatArray:
    """The distinct times, in order. Those that differ only by rounding are one stop."""
    ordered = np.sort(times)
    distinct = np.ones(len(ordered), dtype=bool)
    distinct[1:] = ordered[1:] - ordered[:-1] > SAME_TIME * span
    return ordered[distinct]


def total_cost(problem: Problem, work: Work) -> float:
    stops = stops_of(work.times, problem._end)
    return float(problem._setup_prices(stops).sum() + problem._prices(*work).sum())


def ramps(counts: IntArray) -> IntArray:
    """``arange(count)`` for each count, end to end."""
    starts: IntArray = np.repeat(counts.cumsum() - counts, counts)
    return np.arange(len(starts)) - starts


def work_when_due(problem: Problem) -> Work:
    """Each part replaced only when it is due, or at the horizon if the reserve calls for it."""
    counts = problem._due_counts.astype(np.int64)
    parts = np.repeat(np.arange(len(counts)), counts)
    times = problem._first_dues[parts] + ramps(counts) * problem._lives[parts]
    return Work(parts, np.minimum(times, problem.horizon or 0.0))


def expiries(problem: Problem, work: Work, cycle: float | None) -> tuple[FloatArray, FloatArray]:
    """When the life ends of each part that is taken out, and of each part's last copy."""
    parts, times = work
    fitted_until = times + problem._lives[parts]
    first = np.ones(len(parts) + 1, dtype=bool)
    first[1:-1] = parts[1:] != parts[:-1]
    last_copies = problem._first_dues.copy()
    last_copies[parts[first[1:]]] = fitted_until[first[1:]]
    at_start = problem._first_dues if cycle is None else last_copies - cycle
    taken_out = at_start[parts]
    np.copyto(taken_out[1:], fitted_until[:-1], where=~first[1:-1])
    return taken_out, last_copies


def check_lives(problem: Problem, work: Work, cycle: float | None, *, for_ever: bool) -> None:
    """Raises a ValueError that names the part and time at which a life limit is first broken."""
    slack = SAME_TIME * (cycle or problem._end)
    taken_out, last_copies = expiries(problem, work, cycle)
    late = work.times > taken_out + slack
    if cycle is None:
        short = last_copies <= problem._end + slack
    else:
        short = np.bincount(work.parts, minlength=len(last_copies)) == 0
    if not (late.any() or short.any()):
        return

    overrun = np.min(taken_out[late], initial=np.inf)
    if overrun <= np.min(last_copies[short], initial=np.inf):
        index = np.flatnonzero(late & (taken_out == overrun))[0]
        part, ends = int(work.parts[index]), overrun
        fault = f"but is not replaced until {work.times[index]:.15g}"
    else:
        part = int(np.where(short, last_copies, np.inf).argmin())
        ends = last_copies[part]
        goal = "the horizon plus the reserve" if problem.reserve else "the horizon"
        if cycle:
            fault = "and is never replaced"
        elif for_ever:
            fault = f"but costs matter until {problem._end:.6g}; list more times, or give a cycle"
        else:
            fault = f"but must last past {goal}, {problem._end:.15g}"
    raise ValueError(
        f"{problem._describe(part)} reaches its life limit of {problem.parts[part].life:.15g} "
        f"at time {ends:.15g}, {fault}"
    )
