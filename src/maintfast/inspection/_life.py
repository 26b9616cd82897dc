"""The time that gamma wear takes to pass a level."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, Name
from maintfast._base._record import record
from maintfast._base._types import FloatArray, Numbers
from maintfast.distributions import _lives
from maintfast.distributions._life import Life
from maintfast.distributions._tabulated import Standard, Tabulated

#: The range of a level over the wear's scale. Above it, SciPy's incomplete gamma loses digits.
LEAST_SCALES, MAX_SCALES = 1e-30, 1e5
#: These halvings take the whole range of the logarithm of a double down to its rounding.
_HALVINGS = 64


@record
class WearLife(Tabulated):
    """The time until gamma wear with this ``shape`` and ``scale`` first passes ``level``."""

    _formula = "sf(t) is the chance that Gamma(shape * t, scale) is at most level"
    shape: Numbers
    scale: Numbers
    level: Numbers

    def __post_init__(self) -> None:
        self._check(_validate.positives, "shape", "scale", "level")
        self._fleet_shape()
        scales = np.ravel(self.level / self.scale)
        if (outside := scales[(scales < LEAST_SCALES) | (scales > MAX_SCALES)]).size:
            raise InputError(
                Name("level"),
                f" must be at least {LEAST_SCALES:g} and at most {MAX_SCALES:,.0f} times the "
                f"wear's scale, got {outside[0]:g} times",
            )

    def _standard(self) -> Standard:
        return Standard((self.level / self.scale,), 1 / self.shape)

    def _member(self, *forms: float) -> Life:
        return WearLife(shape=1.0, scale=1.0, level=forms[0])

    def _levels(self, ages: FloatArray, *fields: Numbers) -> Any:
        shape, scale, level = fields
        with np.errstate(over="ignore"):
            return _cumulative_hazard(shape * ages, level / scale)

    def _hazards(self, ages: FloatArray, *fields: Numbers) -> Any:
        """By differences, as the incomplete gamma function's slope in its shape has no formula."""
        shape, scale, level = fields
        with np.errstate(over="ignore"):
            total = np.clip(shape * ages, 1e-20, 1e290)
        step = 1e-3 * np.where(total > 2 * level / scale, total, np.minimum(total, np.sqrt(total)))
        near, far = (
            _cumulative_hazard(total + x, level / scale)
            - _cumulative_hazard(total - x, level / scale)
            for x in (step, 2 * step)
        )
        return np.where(ages < 0, 0.0, shape * np.maximum(8 * near - far, 0) / (12 * step))

    def _ages(self, levels: FloatArray, *fields: Numbers) -> Any:
        shape, scale, level = fields
        low, high = np.full(levels.shape, 1e-300), np.full(levels.shape, 1e300)
        for _ in range(_HALVINGS):
            middle = np.sqrt(low) * np.sqrt(high)
            short = _cumulative_hazard(middle, level / scale) < levels
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.where((levels > 0) & (levels < math.inf), high / shape, levels)

    def _draw(self, rng: np.random.Generator, count: int, *fields: Numbers) -> Any:
        if self._fleet_shape():
            return super()._draw(rng, count, *fields)
        return _lives.age_at(self, rng.standard_exponential(count))


def _cumulative_hazard(shapes: FloatArray, bounds: Numbers) -> Any:
    """``-ln P(Gamma(shape, 1) <= bound)``, precise in both tails."""
    from scipy import special

    total, bound = np.broadcast_arrays(np.clip(shapes, 1e-305, 1e300), bounds)
    below = special.gammainc(total, bound)
    levels = -np.log(np.maximum(below, 1e-300))
    young, old = below > 0.5, below < 1e-250
    levels[young] = -np.log1p(-special.gammaincc(total[young], bound[young]))
    # Where the chance underflows, the first terms of its power series hold all but 1e-16 of it.
    total, bound = total[old], bound[old]
    term, series, count = np.ones_like(total), np.ones_like(total), 0
    while np.any(term > 1e-17):
        count += 1
        term *= bound / (total + count)
        series += term
    levels[old] = special.gammaln(total + 1) + bound - total * np.log(bound) - np.log(series)
    return np.where(shapes <= 0, 0.0, np.where(shapes == math.inf, math.inf, levels))
