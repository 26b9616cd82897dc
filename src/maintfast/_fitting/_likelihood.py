"""Maximises a likelihood in a shape and a scale, and finds their profile intervals."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maintfast._fitting._result import Interval, NoBestFitError

#: The greatest logarithm of a scale, which keeps it within 1e-100 to 1e100.
LOG_SCALE_LIMIT = 230.0
#: The ends of an interval are followed past the range of a model: a scale as far as a float goes,
#: and the logarithm of a shape by this much.
_LAST_LOG_SCALE = 709.0
_BEYOND_SHAPES = 30.0


class Section(NamedTuple):
    """The log-likelihood at one shape, as a function of the logarithm of the scale."""

    log_likelihood: Callable[[float], float]
    #: Roughly the standard error of that logarithm.
    step: float
    #: Where the maximum is, if a formula gives it.
    best: float | None = None


def rate_section(top: float, best: float, count: float) -> Section:
    """The section ``count * ln(rate) - total * rate`` of ``rate = 1 / scale``.

    It is given by its greatest value and the log scale that has it.
    """

    def log_likelihood(log_scale: float) -> float:
        log_ratio = min(best - log_scale, 600)
        return top - count * (math.expm1(log_ratio) - log_ratio)

    return Section(log_likelihood, 1 / math.sqrt(count), best)


class Estimate(NamedTuple):
    """The maximum of a likelihood in a shape and a scale, with profile-likelihood intervals."""

    shape: float
    log_scale: float
    log_likelihood: float
    shape_interval: Interval
    log_scale_interval: Interval
    converged: bool

    def intervals(self) -> dict[str, Interval]:
        """The intervals of the shape and of the scale itself."""
        low, high = self.log_scale_interval
        return {"shape": self.shape_interval, "scale": (math.exp(low), math.exp(high))}


class ShapeSearch:
    """Maximises a likelihood that has one peak: over the scale at each shape, then over shapes.

    Both searches bracket their answer, so neither can run off along a ridge as Newton's can.
    """

    def __init__(
        self, section: Callable[[float], Section], shapes: Interval, log_scale_guess: float
    ) -> None:
        self._section = section
        self._bounds = math.log(shapes[0]), math.log(shapes[1])
        self._guess = log_scale_guess
        self._solved: dict[float, tuple[Section, float, float]] = {}
        self._converged = True

    def estimate(self, shape: float, step: float, drop: float, name: str = "shape") -> Estimate:
        """Searches from a guess at the shape, whose logarithm has about this standard error.

        Raises `NoBestFitError`, which calls the shape ``name``, if the best lies at a bound.
        """
        with np.errstate(all="ignore"):
            best, top = self._peak(self._profile, math.log(shape), max(step, 0.2), self._bounds)
            if best in self._bounds:
                raise NoBestFitError(
                    f"the likelihood still rises at a {name} of {math.exp(best):g}"
                )
            log_scale = checked_log_scale(self._solve(best)[1])
            wide = self._bounds[0] - _BEYOND_SHAPES, self._bounds[1] + _BEYOND_SHAPES
            low, high = interval(self._profile, best, top - drop, step, wide)
            shapes = max(low, wide[0]), min(high, wide[1])
            scales = (
                self._scale_limit(shapes, top - drop, 0),
                self._scale_limit(shapes, top - drop, 1),
            )
        limits = math.exp(low), math.exp(high)
        return Estimate(math.exp(best), log_scale, top, limits, scales, self._converged)

    def _profile(self, log_shape: float) -> float:
        return self._solve(log_shape)[2]

    def _solve(self, log_shape: float) -> tuple[Section, float, float]:
        """The section at this shape, its best log scale and its greatest log-likelihood."""
        if log_shape not in self._solved:
            section = self._section(math.exp(log_shape))
            if section.best is not None:
                peak = section.best, section.log_likelihood(section.best)
            else:
                known = sorted((x, best) for x, (_, best, _) in self._solved.items())
                guess = np.interp(log_shape, *np.transpose(known)) if known else self._guess
                bounds = -LOG_SCALE_LIMIT, LOG_SCALE_LIMIT
                peak = self._peak(section.log_likelihood, float(guess), section.step, bounds)
            self._solved[log_shape] = section, *peak
        return self._solved[log_shape]

    def _peak(
        self, function: Callable[[float], float], start: float, step: float, bounds: Interval
    ) -> tuple[float, float]:
        """Walks uphill in growing steps until the function falls, and then closes in."""
        from scipy.optimize import minimize_scalar

        height = functools.cache(function)
        here = _within(start, bounds)
        if height(_within(here + step, bounds)) <= height(here):
            step = -step
        behind, stride = _within(here - step, bounds), step
        while height(ahead := _within(here + stride, bounds)) > height(here):
            behind, here, stride = here, ahead, 2.5 * stride
        found = minimize_scalar(
            lambda x: -height(here + x),
            bounds=sorted([behind - here, ahead - here]),
            method="bounded",
            options={"xatol": 1e-6 * abs(step)},
        )
        self._converged &= bool(found.success)
        if here in bounds and -found.fun <= height(here) + 1e-9 * (1 + abs(height(here))):
            return here, height(here)
        return here + float(found.x), -float(found.fun)

    def _scale_limit(self, shapes: Interval, floor: float, side: int) -> float:
        """The least (side 0) or greatest (side 1) log scale where any shape reaches the floor."""
        from scipy.optimize import minimize_scalar

        sign = 2 * side - 1

        def reach(log_shape: float) -> float:
            section, best, _ = self._solve(log_shape)
            best = _within(best, (-_LAST_LOG_SCALE, _LAST_LOG_SCALE))
            end = _crossing(
                section.log_likelihood, best, floor, sign * section.step, sign * _LAST_LOG_SCALE
            )
            return min(sign * end, _LAST_LOG_SCALE)

        found = minimize_scalar(
            lambda x: -reach(x),
            bounds=shapes,
            method="bounded",
            options={"xatol": 3e-3 * (shapes[1] - shapes[0])},
        )
        farthest = max(-float(found.fun), *map(reach, shapes))
        return sign * (farthest if farthest < _LAST_LOG_SCALE else math.inf)


def checked_log_scale(log_scale: float) -> float:
    """The logarithm of a best scale. Raises `NoBestFitError` if no model may have that scale."""
    if not abs(log_scale) < LOG_SCALE_LIMIT:
        raise NoBestFitError("the scale would lie outside 1e-100 to 1e100")
    return log_scale


def _within(x: float, bounds: Interval) -> float:
    return min(max(x, bounds[0]), bounds[1])


def interval(
    function: Callable[[float], float], peak: float, floor: float, step: float, bounds: Interval
) -> Interval:
    """Where a function falls to the floor on each side of its peak, or infinity past a bound."""
    return (
        _crossing(function, peak, floor, -step, bounds[0]),
        _crossing(function, peak, floor, step, bounds[1]),
    )


def _crossing(
    function: Callable[[float], float], peak: float, floor: float, step: float, bound: float
) -> float:
    from scipy.optimize import brentq

    top = function(peak)
    if top <= floor:
        return peak

    @functools.cache
    def excess(x: float) -> float:
        """Nearly linear in x, because the function is nearly a parabola."""
        fall = 0.0 if x == peak else _within(top - function(x), (0, 1e6))
        return math.sqrt(fall) - math.sqrt(top - floor)

    inside, stride = peak, 2 * step
    while excess(outside := (min if step > 0 else max)(inside + stride, bound)) < 0:
        if outside == bound:
            return math.copysign(math.inf, step)
        inside, stride = outside, 2 * stride
    return float(brentq(excess, inside, outside, xtol=1e-5 * abs(step)))
