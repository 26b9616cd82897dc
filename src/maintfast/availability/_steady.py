"""Finds where a simulated curve has settled, and what it has settled to."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from maintfast._base._types import FloatArray, IntArray

#: A trend of this many standard errors is drift. Noise gives it about once in 200,000 runs.
_DRIFT_THRESHOLD = 5.0


class Batches(NamedTuple):
    """Independent batches of replications, each with its curve averaged over segments of points."""

    sizes: FloatArray
    edges: IntArray
    segments: FloatArray

    def _error(self, rows: FloatArray, weights: FloatArray) -> float:
        """The standard error of a weighted sum along the batches' rows."""
        values = (rows * weights).sum(axis=1)
        deviations = values - np.average(values, weights=self.sizes)
        return math.sqrt(np.average(deviations**2, weights=self.sizes) / (len(values) - 1))

    def error_of_mean_after(self, start: int) -> float:
        """The standard error of the curve's mean from the segment that holds point ``start``."""
        lengths = np.diff(self.edges[np.searchsorted(self.edges, start, side="right") - 1 :])
        return self._error(self.segments[:, -len(lengths) :], lengths / lengths.sum())

    def drift(self, period: float) -> bool:
        """Whether the second half of the curve has a trend beyond its noise and its own ripple.

        ``period`` is the number of points after which the curve repeats, or 0.
        """
        count = self.segments.shape[1] - self.segments.shape[1] // 2
        window = period * self.segments.shape[1] / self.edges[-1]
        late = _moving_average(self.segments[:, -count:], window if window < count - 2 else 0)
        if late.shape[1] < 2:
            return False
        curve = np.average(late, axis=0, weights=self.sizes)
        ramp = np.arange(len(curve), dtype=np.float64) - (len(curve) - 1) / 2
        ramp /= math.sqrt((ramp**2).sum())
        trend = float((ramp * curve).sum())
        # A curve that repeats shows a trend in any window that cuts a period.
        ripple = float(np.std(curve - trend * ramp))
        return abs(trend) > _DRIFT_THRESHOLD * max(self._error(late, ramp), ripple, 1e-12)


def warmup(curve: FloatArray, period: float) -> int:
    """How many points to drop. ``period`` is the points after which the curve repeats, or 0."""
    start = _mser(curve)
    if not 1 <= period <= len(curve) / 2:
        return start
    # The ripple of a repeating curve hides its transient, so look at means over whole periods too.
    edges = len(curve) - period * np.arange(int(len(curve) / period * (1 + 1e-12)), -1, -1)
    areas = np.interp(edges, np.arange(len(curve) + 1), np.append(0, np.cumsum(curve)))
    start = max(start, round(edges[_mser(np.diff(areas))]))
    return round(float(edges[min(np.searchsorted(edges, start - 0.5), len(edges) - 2)]))


def _mser(values: FloatArray) -> int:
    """How many values to drop, up to half, for the least marginal standard error of the rest."""
    half = len(values) // 2
    # All in place, because fresh arrays of this size cost more than the arithmetic.
    squares = values[half:] - values[-1]
    sums = np.empty(half + 1)
    sums[0], always = squares.sum(), np.square(squares, out=squares).sum()
    np.subtract(values[:half][::-1], values[-1], out=sums[1:])
    squares = np.square(sums)
    squares[0] = always
    kept = np.arange(len(values) - half, len(values) + 1.0)
    np.square(np.cumsum(sums, out=sums), out=sums)
    sums /= kept
    np.subtract(np.cumsum(squares, out=squares), sums, out=squares)
    squares /= np.square(kept, out=kept)
    return int(np.argmin(squares[::-1]))


def _moving_average(rows: FloatArray, window: float) -> FloatArray:
    """Means along each row over a window that need not be whole."""
    if window <= 1:
        return rows
    whole, part = int(window), window % 1
    sums = np.cumsum(rows, axis=1)
    means: FloatArray = (sums[:, whole:] - sums[:, :-whole] + part * rows[:, :-whole]) / window
    return means
