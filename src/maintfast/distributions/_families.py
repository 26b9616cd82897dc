"""The families that kernels know by their formulas."""

from __future__ import annotations

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _runtime, _sizes, _validate
from maintfast._base._record import Record, record
from maintfast._base._types import FloatArray, Numbers, Seed
from maintfast.distributions import _kernel
from maintfast.distributions._kernel import Family, PackedLives, life_rows

_MAX_SHAPE = 1e6
_MAX_DRAWS = 1_000_000_000
_MAX_VALUES = 100_000_000
#: Values per call of a kernel or of NumPy, neither of which looks for Ctrl-C.
_BLOCK = 4096


def _shape(name: str, value: Numbers, *, least: float, most: float) -> Numbers:
    clean = _validate.numbers(name, value, above=0)
    return _validate.numbers(name, clean, minimum=least, maximum=most)


def _argument(name: str, value: ArrayLike) -> FloatArray:
    array = _validate.as_array(name, value, _MAX_VALUES)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a number or an array, got {_validate.show(value)}")
    if np.isnan(array).any():
        raise ValueError(f"{name} must not be NaN")
    return array.astype(np.float64, copy=False)


def _in_blocks(
    function: Callable[..., FloatArray], shape: tuple[int, ...], *operands: Numbers
) -> Numbers:
    """Fills an array from ``function(count, *operands)``, with arrays broadcast and cut to size."""

    def flat(array: FloatArray) -> Any:
        wide = np.broadcast_to(array, shape)
        return wide.reshape(-1) if wide.flags.c_contiguous else wide.flat

    sources = [x if isinstance(x, float) else flat(x) for x in operands]
    values = np.empty(math.prod(shape))
    for start in range(0, values.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        parts = (x if isinstance(x, float) else x[block] for x in sources)
        values[block] = function(values[block].size, *parts)
    return values.reshape(shape)[()]


class _Parametric(Record, ABC):
    """A family that kernels know by its formulas."""

    _family: ClassVar[Family]

    @abstractmethod
    def _parameters(self) -> tuple[Numbers, Numbers]:
        """The shape and scale, as kernels take them."""

    @abstractmethod
    def mean(self) -> Numbers:
        """The expected value."""

    def _fleet_shape(self) -> tuple[int, ...]:
        return _validate.fleet_shape({k: _validate.shape_of(x) for k, x in self.__dict__.items()})

    def _apply(
        self, kernel: Callable[[PackedLives, FloatArray], FloatArray], name: str, values: FloatArray
    ) -> Numbers:
        fleet = self._fleet_shape()
        shape = _validate.broadcast_shape({"the parameters": fleet, name: values.shape})
        if math.prod(shape) > _MAX_VALUES:
            raise ValueError(
                f"{name} and the parameters may broadcast to at most {_MAX_VALUES:,} values, "
                f"got shape {shape}"
            )

        def block(count: int, part: FloatArray, *parameters: Numbers) -> FloatArray:
            rows = life_rows(self._family, *parameters, shape=(count,) if fleet else ())
            return kernel(PackedLives(rows), part)

        return _in_blocks(block, shape, values, *self._parameters())

    def cumulative_hazard(self, x: ArrayLike) -> Numbers:
        """``-ln sf(x)``, accurate even where ``sf(x)`` underflows."""
        return self._apply(_kernel.cumulative_hazard, "x", _argument("x", x))

    def hazard(self, x: ArrayLike) -> Numbers:
        """The failure rate at age ``x``: ``pdf(x) / sf(x)``."""
        return self._apply(_kernel.hazard, "x", _argument("x", x))

    def sf(self, x: ArrayLike) -> Numbers:
        """The probability of lasting longer than ``x``."""
        return np.exp(-self.cumulative_hazard(x))

    def cdf(self, x: ArrayLike) -> Numbers:
        """The probability of ending by ``x``."""
        return -np.expm1(-self.cumulative_hazard(x))

    def pdf(self, x: ArrayLike) -> Numbers:
        """The density at ``x``."""
        survival = self.sf(x)
        return np.where(survival > 0, self.hazard(x), 0.0) * survival

    def ppf(self, q: ArrayLike) -> Numbers:
        """The quantile: the ``x`` at which ``cdf(x)`` is ``q``."""
        share = _argument("q", q)
        if share.size:
            _validate.numbers("q", share, minimum=0, maximum=1, entries=_MAX_VALUES)
        with np.errstate(divide="ignore"):
            return self._apply(_kernel.age_at, "q", np.asarray(-np.log1p(-share)))

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None) -> Numbers:
        """Random draws: an array of shape ``size``, or by default one per set of parameters."""
        fleet = self._fleet_shape()
        sizes: Any = fleet if size is None else size if isinstance(size, tuple | list) else (size,)
        if len(sizes) > _sizes.MAX_DIMENSIONS:
            raise ValueError(f"size may have at most {_sizes.MAX_DIMENSIONS} dimensions")
        shape = tuple(_validate.integer("size", n, minimum=0, maximum=_MAX_DRAWS) for n in sizes)
        _validate.integer("size", math.prod(filter(None, shape)), minimum=0, maximum=_MAX_DRAWS)
        if len(shape) < len(fleet) or any(
            have not in (1, want) for have, want in zip(fleet[::-1], shape[::-1], strict=False)
        ):
            raise ValueError(f"size must end in the parameters' shape {fleet}, got {shape}")
        draw = functools.partial(self._draw, _runtime.generator(rng))
        return _in_blocks(draw, shape, *self._fields().values())

    @staticmethod
    @abstractmethod
    def _draw(rng: np.random.Generator, count: int, *fields: Numbers) -> FloatArray: ...


@record
class Weibull(_Parametric):
    """The Weibull distribution, with cumulative hazard ``(t / scale) ** shape``.

    Parameters
    ----------
    shape
        From 0.01 to 1e6. The hazard rises with age above 1, and falls below 1.
    scale
        The age by which 63.2% have failed.
    """

    _family = Family.WEIBULL
    shape: Numbers
    scale: Numbers

    def __post_init__(self) -> None:
        self._set(
            shape=_shape("shape", self.shape, least=0.01, most=_MAX_SHAPE),
            scale=_validate.positives("scale", self.scale),
        )
        self._fleet_shape()

    def _parameters(self) -> tuple[Numbers, Numbers]:
        return self.shape, self.scale

    def mean(self) -> Numbers:
        """The expected value, ``scale * Γ(1 + 1 / shape)``."""
        if isinstance(self.shape, float):
            return self.scale * math.gamma(1 + 1 / self.shape)
        from scipy.special import gamma

        return self.scale * gamma(1 + 1 / self.shape)

    @staticmethod
    def _draw(rng: np.random.Generator, count: int, *fields: Numbers) -> FloatArray:
        shape, scale = fields
        return np.multiply(scale, rng.weibull(shape, count))


@record
class Exponential(_Parametric):
    """The exponential distribution, whose hazard is ``1 / scale`` at every age.

    Parameters
    ----------
    scale
        The mean.
    """

    _family = Family.WEIBULL
    scale: Numbers

    def __post_init__(self) -> None:
        self._set(scale=_validate.positives("scale", self.scale))
        self._fleet_shape()

    def _parameters(self) -> tuple[Numbers, Numbers]:
        return 1.0, self.scale

    def mean(self) -> Numbers:
        """The expected value, ``scale``."""
        return self.scale

    @staticmethod
    def _draw(rng: np.random.Generator, count: int, *fields: Numbers) -> FloatArray:
        return rng.exponential(fields[0], count)


@record
class Gamma(_Parametric):
    """The gamma distribution, whose hazard tends to ``1 / scale`` with age.

    Parameters
    ----------
    shape
        From 0.01 to 1e6. The hazard rises with age above 1, and falls below 1.
    scale
        The mean divided by the shape.
    """

    _family = Family.GAMMA
    shape: Numbers
    scale: Numbers

    def __post_init__(self) -> None:
        self._set(
            shape=_shape("shape", self.shape, least=0.01, most=_MAX_SHAPE),
            scale=_validate.positives("scale", self.scale),
        )
        self._fleet_shape()

    def _parameters(self) -> tuple[Numbers, Numbers]:
        return self.shape, self.scale

    def mean(self) -> Numbers:
        """The expected value, ``shape * scale``."""
        return self.shape * self.scale

    @staticmethod
    def _draw(rng: np.random.Generator, count: int, *fields: Numbers) -> FloatArray:
        shape, scale = fields
        return rng.gamma(shape, scale, count)


@record
class Lognormal(_Parametric):
    """The distribution whose logarithm is normal. Its hazard rises, then falls towards 0.

    Parameters
    ----------
    mu
        The mean of the logarithm, from -230 to 230. The median is ``exp(mu)``.
    sigma
        The standard deviation of the logarithm, from 1e-6 to 20.
    """

    _family = Family.LOGNORMAL
    mu: Numbers
    sigma: Numbers

    def __post_init__(self) -> None:
        self._set(
            mu=_validate.numbers("mu", self.mu, minimum=-230, maximum=230),
            sigma=_shape("sigma", self.sigma, least=1 / _MAX_SHAPE, most=20),
        )
        self._fleet_shape()

    def _parameters(self) -> tuple[Numbers, Numbers]:
        return self.sigma, np.exp(self.mu)

    def mean(self) -> Numbers:
        """The expected value, ``exp(mu + sigma**2 / 2)``."""
        return np.exp(self.mu + self.sigma**2 / 2)

    @staticmethod
    def _draw(rng: np.random.Generator, count: int, *fields: Numbers) -> FloatArray:
        mu, sigma = fields
        return rng.lognormal(mu, sigma, count)
