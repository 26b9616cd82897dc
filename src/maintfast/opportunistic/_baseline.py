"""The long-run cost of replacing each part only when it is due, from new."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from maintfast._base._types import FloatArray
from maintfast.opportunistic import _kernel
from maintfast.opportunistic._model import MAX_REPLACEMENTS, Problem
from maintfast.opportunistic._work import ramps, stops_of

_MOST_TERMS = 4096
#: A time in ticks, beyond all common multiples that matter. Near 0, stops coincide untypically.
_FAR_OFF = 7**300


def cost_rate_when_due(problem: Problem) -> float:
    *costs, setup_cost = problem._first_costs
    lives = np.unique(problem._lives)
    if step := _kernel.common_step(lives, lives):
        tick = step.span / step.divisions
        whole = [round(life / tick) for life in lives.tolist()]
        phases = np.array([_FAR_OFF % life for life in whole], dtype=float)
        per_tick = _exact_stop_rate(whole) or _counted_stop_rate(np.array(whole, float), phases)
        stop_rate = per_tick / tick
    else:
        stop_rate = _counted_stop_rate(lives, np.zeros(len(lives)))
    return float(setup_cost * stop_rate + (costs / problem._lives).sum())


def _exact_stop_rate(lives: list[int]) -> float | None:
    """By inclusion and exclusion over common multiples, unless there are too many of them."""
    terms: Counter[int] = Counter()
    for life in lives:
        for period, weight in list(terms.items()):
            terms[math.lcm(period, life)] -= weight
        terms[life] += 1
        terms = Counter({period: weight for period, weight in terms.items() if weight})
        if len(terms) > _MOST_TERMS or (len(lives) > 100 and len(terms) > _MOST_TERMS / 16):
            return None
    return math.fsum(weight / period for period, weight in terms.items())


def _counted_stop_rate(lives: FloatArray, ages: FloatArray) -> float:
    """The rate of replacements, less that of those which share a stop in a long run of them."""
    rate = float((1 / lives).sum())
    span = MAX_REPLACEMENTS / 4 / rate
    counts = ((span + ages) / lives).astype(np.int64)
    times = np.repeat(lives, counts) * (ramps(counts) + 1.0) - np.repeat(ages, counts)
    return rate - (len(times) - len(stops_of(times, span))) / span
