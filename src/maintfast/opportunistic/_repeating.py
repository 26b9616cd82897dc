"""The repeating plan with the least cost per unit of time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maintfast._base import _validate
from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray
from maintfast.opportunistic import _kernel
from maintfast.opportunistic._evaluate import appraise, summarise
from maintfast.opportunistic._kernel import Tick
from maintfast.opportunistic._model import MAX_REPLACEMENTS, Problem
from maintfast.opportunistic._results import Evaluation
from maintfast.opportunistic._work import Work

#: A longer cycle must be cheaper by this share to be preferred.
_PRECISION = Fraction(1, 10**13)


class _Pair(NamedTuple):
    """Two parts replaced whenever they are due, and together at the end of each cycle."""

    cost_rate: Fraction
    cycle: Fraction
    counts: tuple[int, int]


def best_cycle(problem: Problem, memory_limit: int, job: Job) -> tuple[Evaluation, float, str]:
    """The best plan, a lower bound on its cost rate, and what ended the search."""
    # Parts with one life are always replaced together.
    lives, kinds = np.unique(problem._lives, return_inverse=True)
    costs = np.bincount(kinds, problem._first_costs[:-1]).astype(np.float64)
    setup_cost = float(problem.setup_cost)
    if len(lives) == 2:
        pair = _best_pair(lives, costs.tolist(), setup_cost)
        return _appraise_pair(problem, pair, lives, kinds.tolist()), float(pair.cost_rate), "proof"

    if lives[-1] > MAX_REPLACEMENTS * lives[0]:
        raise ValueError(
            f"with horizon=None and over two different lives, the longest may be at most "
            f"{MAX_REPLACEMENTS:,} times the shortest, got {lives[-1]:g} and {lives[0]:g}"
        )
    tick = Tick.dividing(lives, lives, longest=lives[-1], bits=42)
    ticks = tick.ticks(lives)
    engine = _kernel.Engine(ticks, ticks, costs, setup_cost, math.inf, math.inf, discount_rate=0)
    found = _kernel.best_cycle(engine, memory_limit, job)
    rows = np.split(found.work.times, found.work.parts.searchsorted(range(1, len(lives))))
    rows = _ending_at_the_fullest_stop([rows[kind] for kind in kinds], found.cycle)
    work = Work.of([tick.time(row) for row in rows])
    bound = found.lower_bound / tick.span * tick.divisions
    if found.stopped_by != "proof":
        bound = max(bound, _pair_bound(lives, costs, setup_cost))
    return appraise(problem, work, float(work.times.max())), bound, found.stopped_by


def _ending_at_the_fullest_stop(rows: list[FloatArray], cycle: float) -> list[FloatArray]:
    stops, counts = np.unique(np.concatenate(rows), return_counts=True)
    fullest = stops[counts.argmax()]
    return [np.sort(cycle - (fullest - row) % cycle) for row in rows]


def _pair_bound(lives: FloatArray, costs: FloatArray, setup_cost: float) -> float:
    """A bound from the shortest life with one of the next few; the other parts ride free."""
    alone = costs / lives
    return max(
        float(_best_pair(lives[[0, j]], costs[[0, j]].tolist(), setup_cost).cost_rate)
        + float(np.delete(alone, [0, j]).sum())
        for j in range(1, min(len(lives), 20))
    )


def _best_pair(lives: FloatArray, costs: Sequence[float], setup_cost: float) -> _Pair:
    """The best cycle for two parts, in exact arithmetic.

    A joint replacement is worth making only when one part is due, and when the other loses less
    life than at any such time before. Those times are the one-sided best approximations to the
    ratio of the lives. Between two convergents of its continued fraction the cost rate is monotone
    in them, so the convergents are the only candidates.
    """
    first, second = map(Fraction, lives.tolist())
    if step := _kernel.common_step(lives, lives):
        tick = Fraction(step.span) / Fraction(step.divisions)
        first, second = round(first / tick) * tick, round(second / tick) * tick
    setup = Fraction(setup_cost)

    def joint_at(cycle: Fraction) -> _Pair:
        m, n = math.ceil(cycle / first), math.ceil(cycle / second)
        cost = m * Fraction(costs[0]) + n * Fraction(costs[1]) + (m + n - 1) * setup
        return _Pair(cost / cycle, cycle, (m, n))

    cycles = {first, second}
    for n, m in _convergents(first / second):
        cycles |= {m * first, n * second}
    pairs = [joint_at(cycle) for cycle in sorted(cycles) if 0 < cycle <= _validate.LARGEST]
    least = min(pair.cost_rate for pair in pairs)
    return next(pair for pair in pairs if pair.cost_rate <= least * (1 + _PRECISION))


def _convergents(ratio: Fraction) -> Iterator[tuple[int, int]]:
    """The numerators and denominators of the continued fraction's convergents."""
    before, last = (0, 1), (1, 0)
    top, bottom = ratio.as_integer_ratio()
    while bottom:
        whole, top, bottom = top // bottom, bottom, top % bottom
        before, last = last, (whole * last[0] + before[0], whole * last[1] + before[1])
        yield last


def _appraise_pair(
    problem: Problem, pair: _Pair, lives: FloatArray, kinds: list[int]
) -> Evaluation:
    cycle = float(pair.cycle)
    counts = [pair.counts[kind] for kind in kinds]
    if sum(counts) <= MAX_REPLACEMENTS:
        rows = [
            np.append(np.arange(1, count) * life, cycle)
            for count, life in zip(pair.counts, lives, strict=True)
        ]
        work = Work.of([rows[kind] for kind in kinds])
        evaluation = appraise(problem, work, cycle)
        # In a very long cycle, two stops can be too close to tell apart as floating-point times.
        if evaluation.stop_count == sum(pair.counts) - 1:
            return evaluation
    stops = sum(pair.counts) - 1
    return summarise(
        problem,
        None,
        cycle,
        setup_cost=stops * problem.setup_cost,
        replacement_cost=sum(n * part.cost for n, part in zip(counts, problem.parts, strict=True)),
        counts=(stops, sum(counts)),
    )
