"""Tabulates a distribution's cumulative hazard and its inverse, so that kernels need no Python.

Both are piecewise cubics in the layout of ``CubicTable`` in ``cpp/common/life.hpp``: every power of
two is cut into ``2**bits`` equal cells. The variable is ``z = x - lower``, or the odds
``(x - lower) / (upper - x)`` where the support ends. ``lower`` is where failures begin to be
possible in double precision, which keeps even a narrow distribution gentle in ``z``.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from maintfast._base._types import FloatArray
from maintfast._base._validate import read_only

Curve = Callable[[FloatArray], FloatArray]

_TOLERANCE = 1e-10
#: Below this, a cumulative hazard counts as 0. No random variate is smaller.
LEAST_LEVEL = 2.0**-54
#: Each failure adds about 1 to the cumulative hazard, so no simulation gets this far.
_GREATEST_LEVEL = 2.0**30
#: A table goes this many doublings past the median, or into the odds of a bounded support.
_OCTAVES_UNBOUNDED, _OCTAVES_BOUNDED = 100, 40
_LEAST_EXPONENT = -900
_MAX_CELLS = 2**16
_MAX_BITS = 10

# Chebyshev-Lobatto points. Neighbouring cubics share their end points, so a table is continuous.
_NODES = np.array([0.0, 0.25, 0.75, 1.0])
_FROM_VALUES = np.linalg.inv(np.vander(_NODES, increasing=True)).T
# Gauss-Legendre's rule of three points on [0, 1].
_GAUSS_NODES = 0.5 + math.sqrt(0.15) * np.array([-1, 0, 1])
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 18


class Cubics(NamedTuple):
    bits: int
    edges: FloatArray
    coefficients: FloatArray

    def packed(self) -> FloatArray:
        header = [52 - self.bits, self.edges[0], len(self.coefficients), 0]
        return np.concatenate([header, self.coefficients.ravel()])

    def inverse(self, levels: FloatArray) -> FloatArray:
        """Where the cubics reach the levels, by Newton's method within each one's cell."""
        starts = np.maximum.accumulate(self.coefficients[:, 0])
        cell = np.maximum(np.searchsorted(starts, levels, side="right") - 1, 0)
        c0, c1, c2, c3 = self.coefficients[cell].T
        tiny = np.finfo(float).tiny
        s = np.clip((levels - c0) / np.maximum(c1 + c2 + c3, tiny), 0, 1)
        for _ in range(4):
            miss = c0 - levels + s * (c1 + s * (c2 + s * c3))
            s = np.clip(s - miss / np.maximum(c1 + s * (2 * c2 + 3 * s * c3), tiny), 0, 1)
        result: FloatArray = self.edges[cell] + s * (self.edges[cell + 1] - self.edges[cell])
        return result


def nodes(lowest: float, highest: float, bits: int, middles: bool = False) -> FloatArray:
    """The edges of the whole cells in a range, with each cell's nodes and perhaps its middle."""
    shift = 52 - bits
    first, last = (int(np.float64(x).view(np.int64)) >> shift for x in (lowest, highest))
    edges = (np.arange(first, last + 1, dtype=np.int64) << shift).view(np.float64)
    places = np.arange(4) / 4 if middles else _NODES[:-1]
    return np.append(edges[:-1, None] + np.diff(edges)[:, None] * places, edges[-1])


def cubics_through(values: FloatArray) -> FloatArray:
    """Four coefficients per cell, from the values at the nodes along the last axis."""
    starts = values[..., :-1:3]
    each = [starts, values[..., 1::3], values[..., 2::3], values[..., 3::3]]
    coefficients: FloatArray = (np.stack(each, axis=-1) - starts[..., None]) @ _FROM_VALUES
    coefficients[..., 0] = starts
    return coefficients


def _fit(curve: Curve, lowest: float, highest: float, bits: int) -> tuple[Cubics, FloatArray]:
    """Cubics over the whole cells in the range, and the curve at the middle of each cell."""
    arguments = nodes(lowest, highest, bits, middles=True)
    values = curve(arguments)
    coefficients = cubics_through(np.delete(values, slice(2, None, 4)))
    return Cubics(bits, arguments[::4], coefficients), values[2::4]


def _refine(
    curve: Curve,
    lowest: float,
    highest: float,
    slack: Callable[[FloatArray, FloatArray, FloatArray], FloatArray],
) -> Cubics:
    """The coarsest table that errs by at most ``slack(argument, value, slope)``, if one fits."""
    most_bits = min(
        int(math.log2(_MAX_CELLS / (math.log2(highest) - math.log2(lowest)))), _MAX_BITS
    )
    bits = 4
    while True:
        cubics, middles = _fit(curve, lowest, highest, bits)
        errors = np.abs(cubics.coefficients @ 0.5 ** np.arange(4) - middles)
        slopes = cubics.coefficients[:, 1:].sum(axis=1) / np.diff(cubics.edges)
        excess = float(np.max(errors / slack(cubics.edges[1:], middles, np.abs(slopes))))
        if excess <= 1 or bits >= most_bits:
            return cubics
        # Halving the cells divides the error by 16.
        bits = (
            min(bits + math.ceil(math.log(excess, 16)), most_bits) if excess < 1e30 else most_bits
        )


def tabulate(
    cumulative_hazard: Curve, *, lower: float, median: float, upper: float = math.inf
) -> FloatArray:
    """The packed table of a distribution whose failures all lie between the two bounds."""
    width = upper - lower if upper < math.inf else 0.0

    def level_at(z: FloatArray) -> FloatArray:
        return cumulative_hazard(lower + (width * z / (1 + z) if width else z))

    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        middle = max(math.frexp(median - lower)[1], _LEAST_EXPONENT + 1)
        # Ages are doubles, so a z far below `lower` cannot be told from 0.
        least = math.frexp(lower / (width or 1))[1] - 50 if lower else _LEAST_EXPONENT
        most = _OCTAVES_BOUNDED if width else middle + _OCTAVES_UNBOUNDED
        octaves = np.ldexp(1.0, np.arange(max(least, _LEAST_EXPONENT), most + 1))
        levels = level_at(octaves)
        begun = np.flatnonzero(levels > 2 * LEAST_LEVEL)
        first = max(begun[0] - 1, 0) if begun.size else 0
        # The table ends where the level is out of reach, where the age is both vast and unlikely,
        # or where the level can no longer be computed.
        rest = levels[first:]
        sound = np.isfinite(rest) & ((rest < 12) | (np.diff(rest, prepend=0) > 0))
        sound[1:] &= rest[:-1] < _GREATEST_LEVEL
        sound[1:] &= (rest[:-1] < 60) | (octaves[first:-1] < 2.0 ** (middle + 32))
        last = first + int(np.argmin(np.append(sound, False))) - 1
        if last <= first or levels[last] < 12:
            raise ValueError("its survival function could not be computed far enough into the tail")

        def level_slack(z: FloatArray, level: FloatArray, slope: FloatArray) -> FloatArray:
            rounding = 1e-15 * slope * ((1 + z) ** 2 * upper / width if width else lower)
            # Rare early failures matter less, and so does the last sliver of a bounded support.
            weight = np.maximum(level, np.sqrt(1e-6 * np.abs(level))) + slope * z
            result: FloatArray = _TOLERANCE * weight + rounding + 1e-15
            return result

        def age_slack(level: FloatArray, z: FloatArray, slope: FloatArray) -> FloatArray:
            stretch = (1 + z) if width else 1.0
            result: FloatArray = _TOLERANCE * (z * stretch + slope * np.maximum(level, 1e-3))
            return result + 1e-300

        forward = _refine(level_at, octaves[first], octaves[last], level_slack)
        if not np.isfinite(forward.coefficients).all():
            raise ValueError("its survival function is not a number at some ages")
        inverse = _refine(
            forward.inverse, LEAST_LEVEL, min(levels[last], 4 * _GREATEST_LEVEL), age_slack
        )
    return packed(lower, width, forward, inverse)


def packed(lower: float, width: float, forward: Cubics, inverse: Cubics) -> FloatArray:
    """A table as kernels read it."""
    return aligned([np.array([lower, width, 0, 0]), forward.packed(), inverse.packed()])


def mean(table: FloatArray) -> float:
    """The mean of a tabulated distribution: the integral of its survival function."""
    lower, width, _, _, shift, lowest, count = table[:7].tolist()
    cubics = table[8 : 8 + 4 * int(count)].reshape(-1, 4)
    cells = np.arange(count + 1, dtype=np.int64) << int(shift)
    edges = (np.float64(lowest).view(np.int64) + cells).view(np.float64)
    steps = np.diff(edges)
    survival = np.exp(-cubics @ np.vander(_GAUSS_NODES, 4, increasing=True).T)
    end, level = float(edges[-1]), float(cubics[-1].sum())
    if width:
        survival /= (1 + edges[:-1, None] + steps[:, None] * _GAUSS_NODES) ** 2
        return float(lower + width * (lowest / (1 + lowest) + steps @ survival @ _GAUSS_WEIGHTS))
    # Beyond the table, survival falls at least as fast as the power that its last doubling shows.
    index = (level - cubics[np.searchsorted(edges, end / 2), 0]) / math.log(2)
    if index <= 1 + 1e-6:
        return math.inf
    beyond = end * math.exp(-level) / (index - 1)
    return float(lower + lowest + steps @ survival @ _GAUSS_WEIGHTS + beyond)


def aligned(parts: Sequence[FloatArray]) -> FloatArray:
    """The parts end to end, read-only, and placed so that no cubic straddles two cache lines."""
    size = sum(part.size for part in parts)
    room = np.empty(size + 3)
    start = -room.ctypes.data % 32 // room.itemsize
    return read_only(np.concatenate(parts, out=room[start : start + size]))
