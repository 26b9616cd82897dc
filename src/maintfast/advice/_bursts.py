"""Failures that come just after work: second visits to one fault, or faults that a PM caused."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np
from scipy import special

from maintfast._base._types import BoolArray, FloatArray
from maintfast.advice import _evidence
from maintfast.advice._readings import Reading
from maintfast.advice._standing import AIC_MARGIN

#: A window is compared with the time after it up to this share of the mean time between failures,
#: and takes at most half of that.
_REACH = 0.8
#: The rate in a window is at least this many times the rate after it.
_LEAST_RATIO = 2.0
#: What the search for a window costs, in the terms of AIC and as a number of independent tests.
_SEARCH_AIC, _WINDOWS_TRIED = 6.0, 30


def readings(
    reading: Reading, least_aic: Callable[[Reading], float], *, after_pm: bool
) -> list[Reading]:
    """The readings that stand: as it is, or with early failures merged into the work before them.

    A hazard that falls with age gives early failures too, so each reading must earn its place by
    its likelihood. That of a merged one has the failures in its windows as a process of their own.
    """
    log = reading.log
    work = log.failed ^ after_pm
    length = _window(reading, work)
    if not length:
        return [reading]
    windows, dropped = reading.windows(work, length)
    visits = dropped.sum() / (work & ~dropped).sum()
    told = (
        {"pm_window": length, "pm_visits": visits}
        if after_pm
        else {"repair_window": length, "repair_visits": visits}
    )
    # Left on the clock, a window is a time without failures, which looks like wear-out. Taken off,
    # it makes a unit that does wear out seem younger.
    merged = [dataclasses.replace(reading.without(dropped, x), **told) for x in (windows, None)]
    own = _aic_of_windows(windows, dropped, length)
    scores = [least_aic(reading), *(least_aic(each) + own for each in merged)]
    best = min(zip(scores[1:], merged, strict=True), key=lambda pair: pair[0])
    standing = [(scores[0], reading), best]
    return [each for score, each in standing if score <= min(scores) + AIC_MARGIN]


def _window(reading: Reading, work: BoolArray) -> float:
    """The time after work at which the rate of failures drops most clearly, or 0 for none."""
    onward, fails_next = reading.gaps()
    reach = _REACH * reading.log.exposure / reading.log.failures
    lengths = np.minimum(onward[work], reach)
    gaps = np.sort(onward[work & fails_next & (onward < reach)])
    edges = np.unique(gaps[gaps < reach / 2])
    if not edges.size:
        return 0.0
    ordered, sums = _evidence.exposure(lengths)
    share = np.interp(edges, ordered, sums) / sums[-1]
    inside, due = np.searchsorted(gaps, edges, side="right"), share * gaps.size
    outside, rest = gaps.size - inside, gaps.size - due
    scores = _evidence.deviances(inside, due) + _evidence.deviances(outside, rest)
    scores[inside * rest < _LEAST_RATIO * outside * due] = 0
    best = int(np.argmax(scores))
    if _WINDOWS_TRIED * _evidence.chance(scores[best], 1) >= _evidence.LEVEL:
        return 0.0
    following = gaps[inside[best]] if outside[best] else reach
    return float(min((edges[best] + following) / 2, 1.1 * edges[best]))


def _aic_of_windows(windows: FloatArray, dropped: BoolArray, length: float) -> float:
    """The AIC of a rate that is constant in each of a few parts of a window.

    Windows that follow a further visit have a rate of their own.
    """
    hit = np.roll(dropped, -1)

    def aic(chosen: BoolArray, edges: FloatArray) -> float:
        spent = np.array([np.minimum(windows[chosen], x).sum() for x in edges])
        seen = np.bincount(np.searchsorted(edges, windows[chosen & hit]), minlength=edges.size)
        rates = seen / np.maximum(np.diff(spent, prepend=0), 1e-300)
        return float(2 * edges.size - 2 * (special.xlogy(seen, rates) - seen).sum())

    whole, thirds = np.array([length]), length * np.array([0.15, 0.45, 1])
    first = ~dropped & (windows > 0)
    return min(aic(first, whole), aic(first, thirds)) + aic(dropped, whole) + _SEARCH_AIC
