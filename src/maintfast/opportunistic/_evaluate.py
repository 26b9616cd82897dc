"""The cost of a given plan."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np

from maintfast._base import _sizes, _validate
from maintfast._base._record import saving
from maintfast._base._types import FloatArray
from maintfast.opportunistic._baseline import cost_rate_when_due
from maintfast.opportunistic._model import MAX_REPLACEMENTS, SAME_TIME, Problem
from maintfast.opportunistic._results import Evaluation
from maintfast.opportunistic._work import Work, check_lives, stops_of, total_cost, work_when_due

#: Well above what any plan from `optimize` holds, which is under three times `MAX_REPLACEMENTS`.
MAX_TIMES = 10 * MAX_REPLACEMENTS


def evaluate(problem: Problem, times: Iterable[Any], *, cycle: float | None = None) -> Evaluation:
    """Checks a plan against the life limits, and gives its cost.

    Parameters
    ----------
    problem
        The parts, the horizon and the set-up cost.
    times : sequence of array_like
        For each part, the times at which it is replaced, in any order. Times that differ only by
        rounding, such as ``0.1 + 0.2`` and ``0.3``, are one stop.
    cycle : float, optional
        For a problem with no horizon, the time after which the plan repeats. The default is the
        latest of the times. With a ``discount_rate`` there is no default: without a cycle, the
        times must go on for as long as costs matter, as those from `optimize` do.

    Raises
    ------
    ValueError
        If a part outstays its life. The message names the part and the time.

    Examples
    --------
    >>> from maintfast import opportunistic as op
    >>> parts = [op.Part(life=3, cost=1), op.Part(life=4, cost=2), op.Part(life=5, cost=3)]
    >>> problem = op.Problem(parts=parts, setup_cost=4, horizon=22)
    >>> op.evaluate(problem, [[3, 6, 9, 12, 15, 18, 21]] * 3).cost
    70.0
    """
    _validate.instance("problem", problem, Problem)
    rows = _rows(problem, times)
    if problem._discounted_for_ever:
        return _evaluate_for_ever(problem._cut_short(), rows, cycle)
    if problem.horizon is not None:
        if cycle is not None:
            raise ValueError("cycle is only for a problem with horizon=None")
        limit, span = problem.horizon, problem._end
    else:
        latest = max(row.max(initial=0) for row in rows)
        if cycle is None and latest == 0:
            raise ValueError("a repeating plan needs a replacement after time 0, or a cycle")
        limit = span = cycle = _validate.number(
            "cycle", latest if cycle is None else cycle, minimum=_validate.SMALLEST
        )
    ends = "cycle" if problem.horizon is None else "horizon"
    rows = [_placed(problem, j, row, limit, SAME_TIME * span, ends) for j, row in enumerate(rows)]
    return appraise(problem, Work.of(rows), cycle)


def _evaluate_for_ever(problem: Problem, rows: list[FloatArray], cycle: float | None) -> Evaluation:
    """The cost up to the horizon of ``problem``, past which costs no longer matter."""
    until = problem._end
    slack = SAME_TIME * until
    if cycle is not None:
        cycle = _validate.number("cycle", cycle, minimum=_validate.SMALLEST)
        repeats = math.floor(until / cycle) + 1
        if repeats * max(sum(map(len, rows)), 1) > MAX_TIMES:
            raise ValueError(
                f"times may hold at most {MAX_TIMES:,} replacements, and with cycle={cycle:g} "
                f"they repeat {repeats:.4g} times while costs still matter"
            )
        starts = cycle * np.arange(repeats)[:, None]
        rows = [_placed(problem, j, row, cycle, slack, "cycle") for j, row in enumerate(rows)]
        # The end of one cycle is the start of the next.
        rows = [stops_of((starts + row).ravel(), until) for row in rows]
    rows = [
        _placed(problem, j, row[row <= until + slack], until, slack, "last time that matters")
        for j, row in enumerate(rows)
    ]
    return appraise(problem, Work.of(rows), None, for_ever=True)


def _rows(problem: Problem, times: Any) -> list[FloatArray]:
    """The user's times as one array per part."""
    count = len(problem.parts)
    if isinstance(times, str | bytes | Mapping) or not np.iterable(times):
        raise TypeError(f"times must be one list of times per part, got {_validate.show(times)}")
    given = [row for _, row in zip(range(count + 1), times, strict=False)]
    if len(given) != count:
        found = "more" if len(given) > count else len(given)
        raise ValueError(f"times must have one list for each of the {count} parts, got {found}")
    rows: list[FloatArray] = []
    room = MAX_TIMES
    for j, row in enumerate(given):
        name = f"times of {problem._describe(j)}"
        if isinstance(row, str | bytes) or not (isinstance(row, Sized) and np.iterable(row)):
            raise TypeError(f"{name} must be a list of numbers, got {_validate.show(row)}")
        room -= _sizes.length(row)
        if room < 0:
            raise ValueError(f"times may hold at most {MAX_TIMES:,} replacements, got more")
        rows.append(_validate.numbers(name, row) if len(row) else np.empty(0))
        if rows[-1].ndim != 1:
            raise ValueError(f"{name} must be a flat list, got shape {rows[-1].shape}")
    return rows


def _placed(
    problem: Problem, part: int, row: FloatArray, limit: float, slack: float, ends: str
) -> FloatArray:
    """A part's times in order, once they are known to be times at which a stop is possible."""
    faults = {f"outside 0 to the {ends}, {limit:.15g}": (row < -slack) | (row > limit + slack)}
    if problem._has_cost_tables:
        faults["but costs are given for whole times only"] = abs(row - np.rint(row)) > slack
    for fault, wrong in faults.items():
        if wrong.any():
            raise ValueError(
                f"{problem._describe(part)} is replaced at time {row[wrong][0]:.15g}, {fault}"
            )
    if problem.horizon is None:
        row = np.where(row <= slack, limit, row)
    row = np.sort(row.clip(0, limit))
    twice = row[1:][np.diff(row) <= slack]
    if twice.size:
        raise ValueError(f"{problem._describe(part)} is replaced twice at time {twice[0]:.15g}")
    return row


def appraise(
    problem: Problem, work: Work, cycle: float | None, *, for_ever: bool = False
) -> Evaluation:
    """Checks the work against the life limits and prices it.

    ``for_ever`` says that the horizon is only where discounted costs cease to matter.
    """
    check_lives(problem, work, cycle, for_ever=for_ever)
    stops = stops_of(work.times, cycle or problem._end)
    return summarise(
        problem,
        work,
        cycle,
        setup_cost=float(problem._setup_prices(stops).sum()),
        replacement_cost=float(problem._prices(*work).sum()),
        counts=(len(stops), len(work.times)),
        until=problem.horizon if for_ever else None,
    )


def summarise(
    problem: Problem,
    work: Work | None,
    cycle: float | None,
    *,
    setup_cost: float,
    replacement_cost: float,
    counts: tuple[int, int],
    until: float | None = None,
) -> Evaluation:
    """The result for work with these costs and these numbers of stops and replacements."""
    cost = setup_cost + replacement_cost
    if cycle is None:
        cost_rate = start = baseline_rate = None
        baseline = total_cost(problem, work_when_due(problem))
        share = saving(cost, baseline)
    else:
        cost_rate = cost / cycle
        start = float(problem._first_dues.min()) if any(part.age for part in problem.parts) else 0.0
        baseline, baseline_rate = None, cost_rate_when_due(problem)
        share = saving(cost_rate, baseline_rate)
    return Evaluation(
        cost=cost,
        cost_rate=cost_rate,
        cycle=cycle,
        start=start,
        until=until,
        setup_cost=setup_cost,
        replacement_cost=replacement_cost,
        stop_count=counts[0],
        replacement_count=counts[1],
        baseline_cost=baseline,
        baseline_cost_rate=baseline_rate,
        saving=0.0 if abs(share) < 1e-14 else share,
        _problem=problem,
        _work=work,
    )
