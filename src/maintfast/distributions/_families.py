"""The families that kernels know by their formulas."""

from __future__ import annotations

import math
from abc import ABC
from typing import ClassVar

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import record
from maintfast._base._types import FloatArray, Numbers
from maintfast.distributions import _kernel
from maintfast.distributions._kernel import Family, PackedLives, life_rows
from maintfast.distributions._life import MAX_SHAPE, Life, checked_shape


class Parametric(Life, ABC):
    """A family whose formulas are compiled."""

    _family: ClassVar[Family]

    def _parameters(self, *fields: Numbers) -> tuple[Numbers, ...]:
        """The shape and scale, as kernels take them."""
        return fields

    def _check_shape_and_scale(self) -> None:
        fields = self.__dict__
        shape = fields["shape"] = checked_shape("shape", fields["shape"])
        scale = fields["scale"] = _validate.positives("scale", fields["scale"])
        if type(shape) is not float or type(scale) is not float:
            self._fleet_shape()

    def _packed(self, values: FloatArray, fields: tuple[Numbers, ...]) -> PackedLives:
        shape = () if all(isinstance(x, float) for x in fields) else values.shape
        return PackedLives(life_rows(self._family, *self._parameters(*fields), shape=shape))

    def _levels(self, ages: FloatArray, *fields: Numbers) -> FloatArray:
        return _kernel.cumulative_hazard(self._packed(ages, fields), ages)

    def _hazards(self, ages: FloatArray, *fields: Numbers) -> FloatArray:
        return _kernel.hazard(self._packed(ages, fields), ages)

    def _ages(self, levels: FloatArray, *fields: Numbers) -> FloatArray:
        return _kernel.age_at(self._packed(levels, fields), levels)


@record
class Weibull(Parametric):
    """The Weibull distribution, with cumulative hazard ``(t / scale) ** shape``.

    Parameters
    ----------
    shape
        From 0.01 to 1e6. The hazard rises with age above 1, and falls below 1.
    scale
        The age by which 63.2% have failed.
    """

    _family = Family.WEIBULL
    _formula = "sf(t) = exp(-(t / scale) ** shape)"
    shape: Numbers
    scale: Numbers

    def __post_init__(self) -> None:
        self._check_shape_and_scale()

    def mean(self) -> Numbers:
        """The expected value, ``scale * Γ(1 + 1 / shape)``."""
        if isinstance(self.shape, float):
            return self.scale * math.gamma(1 + 1 / self.shape)
        from scipy.special import gamma

        return self.scale * gamma(1 + 1 / self.shape)

    def _draw(self, rng: np.random.Generator, count: int, *fields: Numbers) -> FloatArray:
        shape, scale = fields
        return np.multiply(scale, rng.weibull(shape, count))


@record
class Exponential(Parametric):
    """The exponential distribution, whose hazard is ``1 / scale`` at every age.

    Parameters
    ----------
    scale
        The mean.
    """

    _family = Family.WEIBULL
    _formula = "sf(t) = exp(-t / scale)"
    scale: Numbers

    def __post_init__(self) -> None:
        self._set(scale=_validate.positives("scale", self.scale))
        self._fleet_shape()

    def _parameters(self, *fields: Numbers) -> tuple[Numbers, ...]:
        return 1.0, fields[0]

    def mean(self) -> Numbers:
        """The expected value, ``scale``."""
        return self.scale

    def _draw(self, rng: np.random.Generator, count: int, *fields: Numbers) -> FloatArray:
        return rng.exponential(fields[0], count)


@record
class Gamma(Parametric):
    """The gamma distribution, whose hazard tends to ``1 / scale`` with age.

    Parameters
    ----------
    shape
        From 0.01 to 1e6. The hazard rises with age above 1, and falls below 1.
    scale
        The mean divided by the shape.
    """

    _family = Family.GAMMA
    _formula = "pdf(t) is proportional to t ** (shape - 1) * exp(-t / scale)"
    shape: Numbers
    scale: Numbers

    def __post_init__(self) -> None:
        self._check_shape_and_scale()

    def mean(self) -> Numbers:
        """The expected value, ``shape * scale``."""
        return self.shape * self.scale

    def _draw(self, rng: np.random.Generator, count: int, *fields: Numbers) -> FloatArray:
        shape, scale = fields
        return rng.gamma(shape, scale, count)


@record
class Lognormal(Parametric):
    """The distribution whose logarithm is normal. Its hazard rises, then falls towards 0.

    Parameters
    ----------
    mu
        The mean of the logarithm, from -230 to 230. The median is ``exp(mu)``.
    sigma
        The standard deviation of the logarithm, from 1e-6 to 20.
    """

    _family = Family.LOGNORMAL
    _formula = "ln(t) is normal with mean mu and standard deviation sigma"
    mu: Numbers
    sigma: Numbers

    def __post_init__(self) -> None:
        self._set(
            mu=_validate.numbers("mu", self.mu, minimum=-230, maximum=230),
            sigma=checked_shape("sigma", self.sigma, least=1 / MAX_SHAPE, most=20),
        )
        self._fleet_shape()

    def _parameters(self, *fields: Numbers) -> tuple[Numbers, ...]:
        mu, sigma = fields
        return sigma, np.exp(mu)

    def mean(self) -> Numbers:
        """The expected value, ``exp(mu + sigma**2 / 2)``."""
        return np.exp(self.mu + self.sigma**2 / 2)

    def _draw(self, rng: np.random.Generator, count: int, *fields: Numbers) -> FloatArray:
        mu, sigma = fields
        return rng.lognormal(mu, sigma, count)
