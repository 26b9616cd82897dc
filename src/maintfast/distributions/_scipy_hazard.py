"""The cumulative hazard of a frozen SciPy distribution, further out than SciPy itself gives it."""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from maintfast._base._types import FloatArray
from maintfast.distributions._hazard_table import LEAST_LEVEL, tabulate

#: The levels up to which SciPy's survival function is trusted, if it is ``1 - cdf`` and otherwise.
_TRUSTED_IF_SUBTRACTED, _TRUSTED = 11.0, 600.0


def tabulate_scipy(frozen: Any) -> FloatArray:
    """The packed table of a frozen SciPy distribution with scalar parameters."""
    from scipy.stats import rv_continuous

    # Without a `_cdf` of its own, SciPy would run an adaptive quadrature for every age.
    only_density = getattr(
        frozen.dist, "only_density", type(frozen.dist)._cdf is rv_continuous._cdf
    )
    cdf = functools.partial(_integrated_cdf, frozen) if only_density else frozen.cdf
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        lower, upper = map(float, frozen.support())
        median = float(frozen.median())
        if not lower < median < math.inf:
            raise ValueError(f"its median is {median:g}")
        # Move `lower` up to where failures begin, by bisection, since `ppf` is often poor there.
        if frozen.cdf(lower + (median - lower) / 64) < LEAST_LEVEL:
            begun = median
            for _ in range(8):
                ages = np.linspace(lower, begun, 17)
                idle = max(int(np.argmax(cdf(ages) > LEAST_LEVEL)), 1)
                lower, begun = float(ages[idle - 1]), float(ages[idle])
        upper = _last_failure(frozen, median, upper)
    curve = functools.partial(_level, frozen, cdf, only_density)
    return tabulate(curve, lower=lower, median=median, upper=upper)


def _last_failure(frozen: Any, median: float, upper: float) -> float:
    """The end of the support, less any stretch with no density, as a histogram's empty bins."""

    def over(ages: Any) -> Any:
        return (frozen.pdf(ages) == 0) & (frozen.sf(ages) < 1e-15)

    if upper == math.inf or not over(upper - 1e-9 * (upper - median)):
        return upper
    going, ended = median, upper
    for _ in range(16):
        ages = np.linspace(going, ended, 17)
        first = 1 + int(np.argmax(np.append(over(ages[1:-1]), True)))
        going, ended = float(ages[first - 1]), float(ages[first])
    # A density that only underflows has not ended.
    return ended if frozen.pdf(going) * (upper - median) > 1e-200 else upper


def _level(
    frozen: Any, cdf: Callable[[FloatArray], FloatArray], only_density: bool, ages: FloatArray
) -> FloatArray:
    shares = cdf(ages)
    levels: FloatArray = -np.log1p(-shares)
    trusted = _TRUSTED_IF_SUBTRACTED
    late = ~(levels < 0.5)
    if late.any() and not only_density:
        survival = frozen.sf(ages[late])
        levels[late] = -np.log(survival)
        # A survival function that comes from a subtraction jumps from about 1e-16 to 0.
        if np.all(survival > 0) or np.any((survival > 0) & (survival < 1e-18)):
            trusted = _TRUSTED
    lost = np.logical_or.accumulate(late & ~(levels < trusted))
    if lost.any():
        integrated = _level_from_density(frozen, ages[lost])
        levels[lost] = np.where(np.isfinite(integrated), integrated, levels[lost])
    return levels


def _integrated_cdf(frozen: Any, ages: FloatArray) -> FloatArray:
    """The distribution function at rising ages, by Gauss-Legendre quadrature between them."""
    nodes, weights = np.polynomial.legendre.leggauss(8 if len(ages) > 2000 else 200)
    halves = np.diff(ages)[:, None] / 2
    pieces = (frozen.pdf(ages[:-1, None] + halves * (1 + nodes)) * halves) @ weights
    shares: FloatArray = np.cumsum(np.append(frozen.cdf(ages[0]), np.nan_to_num(pieces)))
    return shares


def _level_from_density(frozen: Any, ages: FloatArray) -> FloatArray:
    """The cumulative hazard far in the tail, where SciPy's survival function gives out.

    In the logarithm of the age, or of the distance to the support's end, the density falls nearly
    exponentially. Gauss-Laguerre quadrature integrates that well.
    """
    upper = float(frozen.support()[1])

    def log_density(u: FloatArray | float) -> Any:
        if upper == math.inf:
            return frozen.logpdf(ages[:, None] * np.exp(u)) + np.log(ages[:, None]) + u
        left = (upper - ages[:, None]) * np.exp(-u)
        return frozen.logpdf(upper - left) + np.log(left)

    here = log_density(0.0)
    rate = (here - log_density(1e-4)) / 1e-4
    nodes, weights = np.polynomial.laguerre.laggauss(10)
    ratios = np.exp(log_density(nodes / rate) - here + nodes)
    levels: FloatArray = -here[:, 0] - np.log(ratios @ weights / rate[:, 0])
    return levels
