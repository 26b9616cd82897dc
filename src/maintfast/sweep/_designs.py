"""Designs: tables with one column per factor and one row per run."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _runtime, _validate
from maintfast._base._types import FloatArray, Seed
from maintfast._base._warnings import warn
from maintfast.sweep._limits import MAX_ROWS, check_design_size

if TYPE_CHECKING:
    import pandas as pd

MAX_COMPOSITE_FACTORS = 20
MAX_LISTED_LEVELS = 1_000_000


def grid(**values: Any) -> pd.DataFrame:
    """Every combination of the values, with the last factor changing fastest.

    Parameters
    ----------
    **values
        For each factor, a list or one-dimensional array of its levels, or one value to hold it
        at. A level may be any object, such as text, None or a distribution, but not NaN.

    Returns
    -------
    pandas.DataFrame
        One column per factor and one row per combination.

    Examples
    --------
    >>> from maintfast import sweep
    >>> sweep.grid(shape=[1.5, 3.0], crews=[1, 2])
       shape  crews
    0    1.5      1
    1    1.5      2
    2    3.0      1
    3    3.0      2
    """
    import pandas as pd

    if not values:
        raise ValueError("a grid needs at least one factor, such as shape=[1.5, 2, 3]")
    levels = {name: _levels(name, given) for name, given in values.items()}
    rows = math.prod(map(len, levels.values()))
    check_design_size(rows, len(levels))
    columns, run_length = {}, rows
    for name, each in levels.items():
        repeats, run_length = rows // run_length, run_length // len(each)
        picks = np.tile(np.repeat(np.arange(len(each)), run_length), repeats)
        columns[name] = pd.Series(each.array.take(picks), dtype=each.dtype, copy=False)
    return pd.DataFrame(columns, copy=False)


def _levels(name: str, given: Any) -> pd.Series[Any]:
    import pandas as pd

    if isinstance(given, Set | Mapping):
        raise TypeError(f"{name} must be a list of levels in order, got {_validate.show(given)}")
    if isinstance(given, np.ndarray) and given.ndim != 1:
        if given.ndim:
            raise ValueError(f"{name} must have one dimension, got shape {given.shape}")
        given = given.item()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        given = [given]
    if isinstance(given, range):
        check_design_size(len(given[: MAX_ROWS + 1]), 1)
    if isinstance(given, np.ndarray | pd.Series | pd.Index | range):
        check_design_size(len(given), 1)
        levels = pd.Series(given)
    else:
        listed = list(itertools.islice(given, MAX_LISTED_LEVELS + 1))
        if len(listed) > MAX_LISTED_LEVELS:
            found = f"{len(given):,}" if isinstance(given, Sized) else "more"
            raise ValueError(
                f"{name} may list at most {MAX_LISTED_LEVELS:,} levels unless it is an array, "
                f"got {found}"
            )
        try:
            # Left to itself, pandas would turn None into NaN.
            levels = pd.Series(listed, dtype=object if any(x is None for x in listed) else None)
        except OverflowError:  # pandas 2 tries to make a float of a huge whole number.
            levels = pd.Series(listed, dtype=object)
    if levels.empty:
        raise ValueError(f"{name} must have at least one level")
    if any(level is not None for level in levels[levels.isna()]):
        raise ValueError(f"{name} must have no level that is NaN")
    return levels


def _ranges(ranges: Mapping[str, Any]) -> FloatArray:
    """The factors' checked ranges, with shape (factors, 2)."""
    if not ranges:
        raise ValueError("a design needs at least one factor, such as shape=(1.5, 3)")
    pairs = [_validate.numbers(name, given) for name, given in ranges.items()]
    for (name, given), pair in zip(ranges.items(), pairs, strict=True):
        if np.shape(pair) != (2,) or not pair[0] < pair[1]:
            raise ValueError(
                f"{name} must be a range (low, high) with low < high, got {_validate.show(given)}"
            )
    return np.array(pairs)


def central_composite(
    *, alpha: float | None = None, fraction: int = 0, centers: int = 1, **ranges: Any
) -> pd.DataFrame:
    """A circumscribed central composite design, which suits a quadratic surface.

    The rows are the corners of the ranges, then a low and a high axial run for each factor, then
    the centre.

    Parameters
    ----------
    alpha : float, optional
        How far the axial runs lie from the centre, in half ranges. Above 1 they lie outside the
        ranges. The default, the fourth root of the number of corners, makes the design rotatable.
    fraction : int
        How many times to halve the corners. With 1, five factors take 27 runs. A quadratic needs
        at least 5 factors for ``fraction=1``, 8 for 2 and 10 for 3.
    centers : int
        The number of runs at the centre.
    **ranges
        ``(low, high)`` for each factor.

    Returns
    -------
    pandas.DataFrame
        ``2**(factors - fraction) + 2 * factors + centers`` rows.

    Examples
    --------
    >>> from maintfast import sweep
    >>> design = sweep.central_composite(alpha=1.5, shape=(2, 4), q=(0.4, 0.8))
    >>> design.q.tolist()
    [0.4, 0.8, 0.4, 0.8, 0.6, 0.6, 0.3, 0.9, 0.6]
    """
    import pandas as pd

    bounds = _ranges(ranges)
    factors = len(bounds)
    if factors > MAX_COMPOSITE_FACTORS:
        raise ValueError(
            f"a central composite design may have at most {MAX_COMPOSITE_FACTORS} factors, "
            f"got {factors}"
        )
    # The corners must outnumber the factors, or two factors would move together.
    fraction = _validate.integer(
        "fraction", fraction, minimum=0, maximum=factors - factors.bit_length()
    )
    centers = _validate.integer("centers", centers, minimum=0, maximum=1_000_000)
    corners = np.arange(2 ** (factors - fraction))
    reach = len(corners) ** 0.25 if alpha is None else _validate.number("alpha", alpha, above=0)

    columns = {}
    for i, (name, word) in enumerate(zip(ranges, _words(factors, fraction), strict=True)):
        # In decimal, so that the centre of (0.4, 0.8) is 0.6 and not 0.6000000000000001.
        low, high, stretch = (Fraction(repr(float(x))) for x in (*bounds[i], reach))
        centre, step = (low + high) / 2, stretch * (high - low) / 2
        others = np.full(2 * factors + centers, float(centre))
        others[2 * i : 2 * i + 2] = float(centre - step), float(centre + step)
        is_low = np.bitwise_count(~corners & word) % 2
        columns[name] = np.concatenate([np.where(is_low, *bounds[i]), others])
    return pd.DataFrame(columns)


def _words(factors: int, fraction: int) -> Sequence[int]:
    """For each factor, the bits of the base factors whose signs multiply to give its sign.

    The added factors come from a greedy search for the highest resolution (a lexicode).
    """
    base = factors - fraction
    candidates = np.arange(2**base)
    for resolution in range(factors, 0, -1):
        words = [1 << bit for bit in reversed(range(base))]
        # The fewest factors so far whose product is each candidate.
        distance = np.bitwise_count(candidates)
        while len(words) < factors and (far := distance >= resolution - 1).any():
            words.append(int(far.argmax()))
            distance = np.minimum(distance, distance[candidates ^ words[-1]] + 1)
        if len(words) == factors:
            break
    return words


def latin_hypercube(size: int, *, rng: Seed = None, **ranges: Any) -> pd.DataFrame:
    """A random design with one run in each of ``size`` equal slices of every factor's range.

    Parameters
    ----------
    size : int
        The number of runs.
    rng : int or numpy.random.Generator, optional
        The seed. A sweep that is to resume needs the same design again, so give one.
    **ranges
        ``(low, high)`` for each factor.

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> from maintfast import sweep
    >>> design = sweep.latin_hypercube(4, rng=1, age=(0, 40))
    >>> sorted(design.age // 10)
    [0.0, 1.0, 2.0, 3.0]
    """
    from scipy.stats import qmc

    size, bounds = _size_and_ranges(size, ranges)
    engine = qmc.LatinHypercube(len(bounds), rng=_runtime.generator(rng))
    return _scaled(engine.random(size), bounds, ranges)


def sobol(size: int, *, rng: Seed = None, **ranges: Any) -> pd.DataFrame:
    """The first ``size`` points of a scrambled Sobol' sequence, which fill the ranges evenly.

    Parameters
    ----------
    size : int
        The number of runs. The points are balanced only if it is a power of two, and the call
        warns otherwise.
    rng : int or numpy.random.Generator, optional
        The seed. A sweep that is to resume needs the same design again, so give one.
    **ranges
        ``(low, high)`` for each factor.

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> from maintfast import sweep
    >>> design = sweep.sobol(16, rng=1, shape=(1, 3), q=(0, 1))
    >>> len(design.query("shape < 2 and q < 0.5"))
    4
    """
    from scipy.stats import qmc

    size, bounds = _size_and_ranges(size, ranges)
    engine = qmc.Sobol(len(bounds), rng=_runtime.generator(rng))
    power = (size - 1).bit_length()
    if size != 2**power:
        warn(f"Sobol' points are balanced only if size is a power of two, such as {2**power:,}")
    return _scaled(engine.random_base2(power)[:size], bounds, ranges)


def _size_and_ranges(size: int, ranges: Mapping[str, Any]) -> tuple[int, FloatArray]:
    size = _validate.integer("size", size, minimum=1, maximum=MAX_ROWS)
    check_design_size(size, len(ranges))
    return size, _ranges(ranges)


def _scaled(points: FloatArray, bounds: FloatArray, names: Iterable[str]) -> pd.DataFrame:
    import pandas as pd

    low, high = bounds.T
    return pd.DataFrame(np.minimum(low + points * (high - low), high), columns=list(names))
