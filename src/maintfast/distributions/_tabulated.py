"""Lives that only fits return. Their formulas are in NumPy, and kernels read them from tables."""

from __future__ import annotations

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import record
from maintfast._base._types import FloatArray, Numbers
from maintfast.distributions import _hazard_table
from maintfast.distributions._life import Life, checked_shape

#: Far more than Newton's method needs, and enough for bisection over all doubles.
_MAX_STEPS = 80


class Standard(NamedTuple):
    """A life as ``shift + scale * X``. Lives with the same ``forms`` share the table of X."""

    forms: tuple[Numbers, ...]
    scale: Numbers
    shift: Numbers = 0.0


class Tabulated(Life, ABC):
    """A family that kernels read from the table of its standard member."""

    @abstractmethod
    def _standard(self) -> Standard: ...

    @abstractmethod
    def _member(self, *forms: float) -> Life:
        """The standard member with these forms."""

    def _table(self, forms: tuple[float, ...]) -> FloatArray:
        return table_of(self._member(*forms))

    def mean(self) -> Numbers:
        """The expected value."""
        forms, scale, shift = self._standard()
        standard = np.vectorize(lambda *each: _hazard_table.mean(self._table(each)), [float])
        return shift + scale * (standard(*forms) if forms else _hazard_table.mean(self._table(())))


@functools.lru_cache(maxsize=256)
def table_of(life: Life) -> FloatArray:
    """The packed table of one life."""
    fields = life._operands()
    lower, median = life._ages(np.array([2.0**-55, math.log(2)]), *fields).tolist()
    return _hazard_table.tabulate(
        lambda ages: life._levels(ages, *fields),
        lower=lower if lower > median / 64 else 0.0,
        median=median,
    )


def _quietly(curve: Callable[..., FloatArray]) -> Callable[..., FloatArray]:
    """Lets ages of 0 and infinity pass through a formula."""
    return np.errstate(all="ignore")(curve)


def _weibull_levels(ages: FloatArray, shape: Numbers, scale: Numbers) -> Any:
    return (np.maximum(ages, 0) / scale) ** shape


def _weibull_hazards(ages: FloatArray, shape: Numbers, scale: Numbers) -> Any:
    return np.where(ages < 0, 0.0, shape / scale * (np.abs(ages) / scale) ** (shape - 1))


@record
class LogLogistic(Tabulated):
    """The distribution whose logarithm is logistic. ``scale`` is the median."""

    _formula = "sf(t) = 1 / (1 + (t / scale) ** shape)"
    shape: Numbers
    scale: Numbers

    def __post_init__(self) -> None:
        self._set(
            shape=checked_shape("shape", self.shape), scale=_validate.positives("scale", self.scale)
        )
        self._fleet_shape()

    def _standard(self) -> Standard:
        return Standard((self.shape,), self.scale)

    def _member(self, *forms: float) -> Life:
        return LogLogistic(shape=forms[0], scale=1.0)

    @_quietly
    def _levels(self, ages: FloatArray, *fields: Numbers) -> Any:
        shape, scale = fields
        return np.logaddexp(0, shape * np.log(np.maximum(ages, 0) / scale))

    @_quietly
    def _hazards(self, ages: FloatArray, *fields: Numbers) -> Any:
        shape, scale = fields
        odds = _weibull_levels(ages, shape, scale)
        early = _weibull_hazards(ages, shape, scale) / (1 + odds)
        return np.where(odds < 1, early, shape / ages / (1 + 1 / odds))

    @_quietly
    def _ages(self, levels: FloatArray, *fields: Numbers) -> Any:
        shape, scale = fields
        return scale * np.exp((levels + np.log(-np.expm1(-levels))) / shape)

    def mean(self) -> Numbers:
        """The expected value, which is infinite for a shape of at most 1."""
        finite = self.scale / np.sinc(1 / np.maximum(self.shape, 1 + 1e-15))
        return np.where(self.shape > 1, finite, math.inf)[()]


@record
class Weibull3(Tabulated):
    """A Weibull life that begins after a failure-free period, ``location``."""

    _formula = "sf(t) = exp(-((t - location) / scale) ** shape)"
    shape: Numbers
    scale: Numbers
    location: Numbers

    def __post_init__(self) -> None:
        self._set(
            shape=checked_shape("shape", self.shape),
            scale=_validate.positives("scale", self.scale),
            location=_validate.numbers("location", self.location, minimum=0),
        )
        self._fleet_shape()

    def _standard(self) -> Standard:
        return Standard((self.shape,), self.scale, self.location)

    def _member(self, *forms: float) -> Life:
        return Weibull3(shape=forms[0], scale=1.0, location=0.0)

    @_quietly
    def _levels(self, ages: FloatArray, *fields: Numbers) -> Any:
        shape, scale, location = fields
        return _weibull_levels(ages - location, shape, scale)

    @_quietly
    def _hazards(self, ages: FloatArray, *fields: Numbers) -> Any:
        shape, scale, location = fields
        return _weibull_hazards(ages - location, shape, scale)

    @_quietly
    def _ages(self, levels: FloatArray, *fields: Numbers) -> Any:
        shape, scale, location = fields
        return location + scale * levels ** (1 / shape)

    def mean(self) -> Numbers:
        """The expected value, ``location + scale * Γ(1 + 1 / shape)``."""
        return self.location + self.scale * np.vectorize(math.gamma)(1 + 1 / self.shape)[()]


@record
class Bathtub(Tabulated):
    """The sum of two Weibull hazards: early failures, and wear-out with the greater shape."""

    _formula = "sf(t) = exp(-(t / early_scale) ** early_shape - (t / scale) ** shape)"
    early_shape: Numbers
    early_scale: Numbers
    shape: Numbers
    scale: Numbers

    def __post_init__(self) -> None:
        self._set(
            early_shape=checked_shape("early_shape", self.early_shape),
            early_scale=_validate.positives("early_scale", self.early_scale),
            shape=checked_shape("shape", self.shape),
            scale=_validate.positives("scale", self.scale),
        )
        self._fleet_shape()

    def _standard(self) -> Standard:
        return Standard((self.early_shape, self.early_scale / self.scale, self.shape), self.scale)

    def _member(self, *forms: float) -> Life:
        return Bathtub(early_shape=forms[0], early_scale=forms[1], shape=forms[2], scale=1.0)

    @_quietly
    def _levels(self, ages: FloatArray, *fields: Numbers) -> Any:
        return _weibull_levels(ages, *fields[:2]) + _weibull_levels(ages, *fields[2:])

    @_quietly
    def _hazards(self, ages: FloatArray, *fields: Numbers) -> Any:
        return _weibull_hazards(ages, *fields[:2]) + _weibull_hazards(ages, *fields[2:])

    @_quietly
    def _ages(self, levels: FloatArray, *fields: Numbers) -> Any:
        """Newton's method from above, as the log of the level is convex in the log of the age."""
        (early, first), (late, second) = ((k, np.log(s)) for k, s in (fields[:2], fields[2:]))
        usable = (levels > 0) & (levels < math.inf)
        target = np.log(np.where(usable, levels, 1.0))
        log_ages = np.minimum(first + target / early, second + target / late)
        for _ in range(_MAX_STEPS):
            one = np.exp(early * (log_ages - first) - target)
            other = np.exp(late * (log_ages - second) - target)
            step = np.log(one + other) * (one + other) / (early * one + late * other)
            log_ages = log_ages - step
            if np.all(np.abs(step) < 1e-10):
                break
        return np.where(usable, np.exp(log_ages), levels)


@record
class FirstOf(Tabulated):
    """The life of a unit that fails in the first of several independent modes."""

    _formula = "sf(t) is the product of the modes' sf(t)"
    modes: tuple[Life, ...]

    def _operands(self) -> tuple[Numbers, ...]:
        return ()

    def _standard(self) -> Standard:
        return Standard((), 1.0)

    def _member(self, *forms: float) -> Life:
        return self

    def _levels(self, ages: FloatArray, *fields: Numbers) -> Any:
        return sum(mode._levels(ages, *mode._operands()) for mode in self.modes)

    def _hazards(self, ages: FloatArray, *fields: Numbers) -> Any:
        return sum(mode._hazards(ages, *mode._operands()) for mode in self.modes)

    @_quietly
    def _ages(self, levels: FloatArray, *fields: Numbers) -> Any:
        """Bisects between where one mode reaches its even share of a level, and all of it."""
        low, high = (
            np.min([mode._ages(part, *mode._operands()) for mode in self.modes], axis=0)
            for part in (levels / len(self.modes), levels)
        )
        low = np.maximum(low, np.minimum(high, np.finfo(float).tiny))
        for _ in range(_MAX_STEPS):
            middle = np.sqrt(low) * np.sqrt(high)
            short = self._levels(middle) < levels
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return high
