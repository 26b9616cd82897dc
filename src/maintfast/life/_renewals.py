"""How often a unit fails within a horizon, if it is replaced by a new one at each failure.

Each life is put on a lattice in a way that keeps its mean. Sums of lives are then products of
damped Fourier transforms.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from maintfast._base._types import FloatArray
from maintfast.distributions import _lives
from maintfast.distributions._life import Life

MAX_RENEWALS = 1000
#: Over the horizon. What wraps around the transform's four horizons is then below 1e-12.
_DAMPING = 7.0
_NEGLIGIBLE = 1e-11
_BLOCK = 16
_PAIR = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


class Grain(NamedTuple):
    """The cells of a lattice: for each width of the life's middle half, at least and at most."""

    per_spread: int
    least: int
    most: int


FINE, COARSE = Grain(32, 1024, 2**15), Grain(6, 32, 2**12)


def levels(life: Any, ages: FloatArray) -> Any:
    """The cumulative hazard, from the life's own formula where it has one."""
    own = isinstance(life, Life)
    return life.cumulative_hazard(ages) if own else _lives.cumulative_hazard(life, ages)


def ages_at(life: Any, reached: FloatArray) -> Any:
    own = isinstance(life, Life)
    return life._apply(life._ages, "ages", reached) if own else _lives.age_at(life, reached)


@np.errstate(invalid="ignore")
def chances(life: Any, ages: FloatArray, spans: Any) -> Any:
    """Of failing within the spans, for units that have reached the ages."""
    rises = levels(life, ages + spans) - levels(life, ages)
    return -np.expm1(-np.where(np.isnan(rises), math.inf, np.maximum(rises, 0)))


def cells(life: Any, horizon: float, grain: Grain) -> int:
    early, late = ages_at(life, np.log([4 / 3, 4])).tolist()
    wanted = grain.per_spread * horizon / (late - early) if late > early else grain.most
    return int(2 ** math.ceil(math.log2(min(max(wanted, grain.least), grain.most))))


def _lattice(life: Any, ages: FloatArray, horizon: float, size: int) -> FloatArray:
    """For each age, the chance of failing by each node: the mean chance over the next cell."""
    width, column = horizon / size, ages[:, None]
    spans = width * (np.arange(size + 1)[:, None] + _PAIR).ravel()
    result: FloatArray = chances(life, column, spans).reshape(ages.size, -1, 2).mean(axis=2)
    # The first cell may hold a pole of the hazard, or all that is left of a very old unit's life.
    nodes = np.linspace(0, 1, 17)[:-1, None] + _PAIR / 16
    weights = nodes.ravel() ** 3
    result[:, 0] = chances(life, column, width * nodes.ravel() ** 4) @ (weights / weights.sum())
    return result


def rough_count(life: Any, horizon: float) -> float:
    """The horizon over the mean of a life cut off there: from 1 to twice the renewals plus 1."""
    spans = horizon * np.geomspace(1e-12, 1, 200)
    lasting = np.exp(-levels(life, spans))
    return horizon / float(spans[0] + np.diff(spans) @ (lasting[1:] + lasting[:-1]) / 2)


def tails(life: Any, ages: FloatArray, horizon: float, size: int) -> FloatArray:
    """For each age, the chances of at least 1, 2, 3 and so on failures, with this many cells."""
    damping = np.exp(-_DAMPING * np.arange(size + 1) / size)
    masses = np.diff(_lattice(life, np.append(0.0, ages), horizon, size), prepend=0.0)
    transforms = np.fft.rfft(masses * damping, 4 * size)
    # Summing against this window adds up the masses before the horizon, and half that at it.
    window = 1 / damping
    window[-1] /= 2
    weights = np.fft.rfft(window, 4 * size).conj() / (2 * size)
    weights[[0, -1]] /= 2
    new, first = transforms[0], transforms[1:]
    blocks = [chances(life, ages, horizon)[:, None]]
    while blocks[-1][:, -1].max() > _NEGLIGIBLE:
        powers = weights * np.cumprod(np.broadcast_to(new, (_BLOCK, new.size)), axis=0)
        blocks.append(np.einsum("af,jf->aj", first, powers).real)
        kept = np.abs(powers[-1]) > 1e-18
        new, first, weights = new[kept], first[:, kept], powers[-1, kept]
    return np.minimum.accumulate(np.maximum(np.hstack(blocks), 0), axis=1)
