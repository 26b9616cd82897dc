"""The methods that all of maintfast's own distributions share."""

from __future__ import annotations

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _runtime, _sizes, _validate
from maintfast._base._record import Record
from maintfast._base._types import FloatArray, Numbers, Seed

MAX_SHAPE = 1e6
_MAX_DRAWS = 1_000_000_000
_MAX_VALUES = 100_000_000
#: Values per call of a kernel or of NumPy, neither of which looks for Ctrl-C.
_BLOCK = 4096


def checked_shape(
    name: str, value: Numbers, *, least: float = 0.01, most: float = MAX_SHAPE
) -> Numbers:
    """A shape parameter, or an array of them."""
    if type(value) in _validate.PLAIN and least <= value <= most:
        return float(value)
    clean = _validate.numbers(name, value, above=0)
    return _validate.numbers(name, clean, minimum=least, maximum=most)


def checked_points(name: str, value: ArrayLike) -> FloatArray:
    """The argument of a curve: any numbers but NaN."""
    array = _validate.as_array(name, value, _MAX_VALUES)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a number or an array, got {_validate.show(value)}")
    if np.isnan(array).any():
        raise ValueError(f"{name} must not be NaN")
    return array.astype(np.float64, copy=False)


def checked_shares(name: str, value: ArrayLike) -> FloatArray:
    """The argument of a quantile function."""
    share = checked_points(name, value)
    if share.size:
        _validate.numbers(name, share, minimum=0, maximum=1, entries=_MAX_VALUES)
    return share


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


class Life(Record, ABC):
    """A distribution given by its cumulative hazard. It prints with its formula."""

    #: In terms of the fields, since libraries disagree on what the parameters mean.
    _formula: ClassVar[str]

    @abstractmethod
    def _levels(self, ages: FloatArray, *fields: Numbers) -> FloatArray:
        """The cumulative hazard. Here and below, each field is a number or has the same length."""

    @abstractmethod
    def _hazards(self, ages: FloatArray, *fields: Numbers) -> FloatArray: ...

    @abstractmethod
    def _ages(self, levels: FloatArray, *fields: Numbers) -> FloatArray:
        """Where the cumulative hazard reaches the levels."""

    def _draw(self, rng: np.random.Generator, count: int, *fields: Numbers) -> FloatArray:
        return self._ages(rng.standard_exponential(count), *fields)

    @abstractmethod
    def mean(self) -> Numbers:
        """The expected value."""

    def _operands(self) -> tuple[Numbers, ...]:
        """The fields that hold numbers."""
        return tuple(self.__dict__.values())

    def _fleet_shape(self) -> tuple[int, ...]:
        fields = self.__dict__
        for value in fields.values():
            if type(value) is not float:
                return _validate.fleet_shape({k: _validate.shape_of(x) for k, x in fields.items()})
        return ()

    def __str__(self) -> str:
        return f"{self!r}, where {self._formula}"

    def _apply(self, curve: Callable[..., FloatArray], name: str, values: FloatArray) -> Numbers:
        fleet = self._fleet_shape()
        shape = _validate.broadcast_shape({"the parameters": fleet, name: values.shape})
        if math.prod(shape) > _MAX_VALUES:
            raise ValueError(
                f"{name} and the parameters may broadcast to at most {_MAX_VALUES:,} values, "
                f"got shape {shape}"
            )
        return _in_blocks(lambda _, *parts: curve(*parts), shape, values, *self._operands())

    def cumulative_hazard(self, x: ArrayLike) -> Numbers:
        """``-ln sf(x)``, accurate even where ``sf(x)`` underflows."""
        return self._apply(self._levels, "x", checked_points("x", x))

    def hazard(self, x: ArrayLike) -> Numbers:
        """The failure rate at age ``x``: ``pdf(x) / sf(x)``."""
        return self._apply(self._hazards, "x", checked_points("x", x))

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
        share = checked_shares("q", q)
        with np.errstate(divide="ignore"):
            return self._apply(self._ages, "q", np.asarray(-np.log1p(-share)))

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
        return _in_blocks(draw, shape, *self._operands())
