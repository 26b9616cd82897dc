"""Finds where a simulated curve has settled, and what it has settled to."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from maintfast._types import FloatArray, IntArray

#: A trend of this many standard errors is drift. Noise gives it about once in 200,000 runs.
_DRIFT_THRESHOLD = 5.0


class Batches(NamedTuple):
    """Independent batches of replications, each with its curve averaged over segments of points."""

    sizes: FloatArray
    edges: IntArray
    segments: FloatArray

    def error(self, weights: FloatArray) -> float:
        """The standard error of a weighted sum of the last segments."""
        values = (self.segments[:, -len(weights) :] * weights).sum(axis=1)
        deviations = values - np.average(values, weights=self.sizes)
        return math.sqrt(np.average(deviations**2, weights=self.sizes) / (len(values) - 1))

    def error_of_mean_after(self, start: int) -> float:
        """The standard error of the curve's mean from the segment that holds point ``start``."""
        lengths = np.diff(self.edges[np.searchsorted(self.edges, start, side="right") - 1 :])
        return self.error(lengths / lengths.sum())

    def drift(self) -> bool:
        """Whether the second half of the curve has a trend beyond its noise and its own ripple."""
        count = self.segments.shape[1] - self.segments.shape[1] // 2
        if count < 2:
            return False
        curve = np.average(self.segments[:, -count:], axis=0, weights=self.sizes)
        ramp = np.arange(count) - (count - 1) / 2
        ramp /= math.sqrt((ramp**2).sum())
        trend = float((ramp * curve).sum())
        # A curve that repeats, as under a calendar, shows a trend in any window that cuts a period.
        ripple = float(np.std(curve - trend * ramp))
        return abs(trend) > _DRIFT_THRESHOLD * max(self.error(ramp), ripple, 1e-12)


def mser(curve: FloatArray) -> int:
    """How many points to drop, up to half, for the least marginal standard error of the rest."""
    backwards = curve[::-1] - curve[-1]
    shortest = len(curve) - len(curve) // 2
    kept = np.arange(shortest, len(curve) + 1.0)
    sums = np.cumsum(backwards)[shortest - 1 :]
    squares = np.cumsum(backwards**2)[shortest - 1 :]
    return int(np.argmin(((squares - sums**2 / kept) / kept**2)[::-1]))
