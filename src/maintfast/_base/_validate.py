"""Argument checks. Each returns the clean value, or names the argument and what is allowed."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from maintfast._base import _sizes
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast._base._types import FloatArray, Numbers

T = TypeVar("T")
A = TypeVar("A", bound=np.ndarray[Any, Any])

#: No finite argument may be larger, so that a product of three of them cannot overflow.
LARGEST = 1e100
#: No rate, scale or length of time may be smaller, so that a product of three cannot underflow.
SMALLEST = 1 / LARGEST
#: The most assets that one call may broadcast over.
MAX_FLEET = 10_000_000
#: The exact types of a number that needs no check but of its range. NumPy's comparisons are slow.
PLAIN = frozenset({float, int, np.float64})


class _Brief(reprlib.Repr):
    """Never spells out a huge value only to cut it short, at any depth."""

    def repr_int(self, x: int, level: int) -> str:
        return "an integer of over 100 digits" if abs(x) > LARGEST else super().repr_int(x, level)

    def repr_instance(self, x: Any, level: int) -> str:
        if isinstance(x, np.ndarray) and x.size > 100:
            return f"an array of shape {x.shape}"
        return super().repr_instance(x, level)


def show(value: object) -> str:
    """A short rendering of a value for an error message."""
    return _Brief().repr(value.item() if isinstance(value, np.generic) else value)


def _allowed(
    above: float | None,
    minimum: float | None,
    below: float | None,
    maximum: float | None,
    infinite: bool,
) -> str:
    bounds = {"above": above, "at least": minimum, "below": below, "at most": maximum}
    words = " and ".join(f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None)
    return f"a {'' if infinite else 'finite '}number {words}".strip()


def numbers(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    minimum: float | None = None,
    below: float | None = None,
    maximum: float | None = None,
    infinite: bool = False,
    entries: int = _sizes.MAX_ENTRIES,
) -> Numbers:
    """A float, or a read-only copy of a non-empty array of them, within the bounds.

    ``infinite`` allows positive infinity. ``entries`` is the largest size of an array.
    """
    clean: Any = value if type(value) is float else _floats(name, value, entries)
    if (
        type(clean) is float
        and -LARGEST <= clean <= LARGEST
        and (above is None or clean > above)
        and (minimum is None or clean >= minimum)
        and (below is None or clean < below)
        and (maximum is None or clean <= maximum)
    ):
        return clean
    good = (abs(clean) <= LARGEST) | ((clean == math.inf) & infinite)
    if above is not None:
        good &= clean > above
    if minimum is not None:
        good &= clean >= minimum
    if below is not None:
        good &= clean < below
    if maximum is not None:
        good &= clean <= maximum
    if good is True or np.all(good):
        return clean
    entry = ""
    if isinstance(clean, np.ndarray):
        index = np.unravel_index(np.argmin(good), clean.shape)
        entry, clean = f"[{', '.join(map(str, index))}]", float(clean[index])
    if LARGEST < clean < math.inf:
        raise InputError(Name(name), f"{entry} must be at most {LARGEST:g}, got {clean:g}")
    allowed = _allowed(above, minimum, below, maximum, infinite)
    raise InputError(Name(name), f"{entry} must be {allowed}, got {show(clean)}")


def _floats(name: str, value: Any, entries: int) -> float | FloatArray:
    if type(value) in PLAIN and abs(value) <= LARGEST:
        return float(value)
    if isinstance(value, Real) and not isinstance(value, bool | np.timedelta64):
        try:
            return float(value)
        except OverflowError:
            raise InputError(
                Name(name), f" must be at most {LARGEST:g}, got {show(value)}"
            ) from None
    array = as_array(name, value, entries)
    if array.dtype.kind == "O" and array.ndim and all(isinstance(x, Real) for x in array.flat):
        array = np.reshape([_floats(name, x, 1) for x in array.flat], array.shape)
    if array.dtype.kind not in "iuf":
        raise InputTypeError(Name(name), f" must be a number, got {show(value)}")
    if array.size == 0:
        raise InputError(Name(name), " must not be empty")
    if array.ndim == 0:
        return float(array)
    return read_only(np.array(array, dtype=np.float64, order="C"))


def as_array(name: str, value: Any, entries: int = _sizes.MAX_ENTRIES) -> np.ndarray[Any, Any]:
    """``numpy.asarray`` of a value that is not too large, ragged or masked."""
    _sizes.check(name, value, entries)
    if hasattr(value, "mask") and np.ma.is_masked(value):
        raise InputError(Name(name), " must have no masked values")
    try:
        return np.asarray(value)
    except ValueError:
        raise InputError(
            Name(name), f" must have rows of equal length, got {show(value)}"
        ) from None


def read_only(array: A) -> A:
    """The same array, which can no longer be written to."""
    array.setflags(write=False)
    return array


def number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    minimum: float | None = None,
    below: float | None = None,
    maximum: float | None = None,
    infinite: bool = False,
) -> float:
    """One float within the bounds. ``infinite`` allows positive infinity."""
    clean = numbers(
        name, value, above=above, minimum=minimum, below=below, maximum=maximum, infinite=infinite
    )
    if not isinstance(clean, float):
        raise InputTypeError(
            Name(name), f" must be one number, got an array of shape {clean.shape}"
        )
    return clean


def positives(name: str, value: Any, *, least: float = SMALLEST, infinite: bool = False) -> Numbers:
    """A rate, scale or length of time, or an array of them. Only a tiny one is told of `least`."""
    if type(value) in PLAIN and least <= value <= LARGEST:
        return float(value)
    clean = numbers(name, value, above=0, infinite=infinite)
    return (
        clean if np.all(clean >= least) else numbers(name, clean, minimum=least, infinite=infinite)
    )


def positive(name: str, value: Any, *, least: float = SMALLEST, infinite: bool = False) -> float:
    """One rate, scale or length of time."""
    return number(name, positives(name, value, least=least, infinite=infinite), infinite=infinite)


def integer(name: str, value: Any, *, minimum: int, maximum: int) -> int:
    """A whole number within the bounds. A float such as ``1e6`` counts as one."""
    if type(value) is int and minimum <= value <= maximum:
        return value
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        raise InputTypeError(Name(name), f" must be a whole number, got {show(value)}")
    clean: Any = value
    if not (minimum <= clean <= maximum and (isinstance(value, Integral) or clean == int(clean))):
        raise InputError(
            Name(name),
            f" must be a whole number from {minimum:,} to {maximum:,}, got {show(value)}",
        )
    return int(clean)


def flag(name: str, value: Any) -> bool:
    """True or False."""
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(Name(name), f" must be True or False, got {show(value)}")
    return bool(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of a few strings."""
    if isinstance(value, str) and value in options:
        return str(value)
    error = InputError if isinstance(value, str) else InputTypeError
    raise error(Name(name), f" must be one of {', '.join(map(repr, options))}, got {show(value)}")


def instance(name: str, value: Any, *kinds: type[T]) -> T:
    """An instance of one of the classes."""
    if not isinstance(value, kinds):
        allowed = " or ".join(kind.__name__ for kind in kinds)
        raise InputTypeError(Name(name), f" must be of type {allowed}, got {show(value)}")
    return value


def items(name: str, values: Any, kind: type[T], *, maximum: int) -> tuple[T, ...]:
    """A tuple of 1 to ``maximum`` instances of a class."""
    if type(values) in (list, tuple) and 1 <= len(values) <= maximum:
        for value in values:
            if not isinstance(value, kind):
                break
        else:
            return tuple(values)
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputTypeError(Name(name), f" must be a list of {kind.__name__}, got {show(values)}")
    clean = tuple(value for _, value in zip(range(maximum + 1), values, strict=False))
    if not 1 <= len(clean) <= maximum:
        found = "more" if clean else "none"
        raise InputError(Name(name), f" must have 1 to {maximum:,} entries, got {found}")
    return tuple(instance(f"{name}[{i}]", value, kind) for i, value in enumerate(clean))


def broadcast_shape(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    """The shape that the named shapes broadcast to."""
    arrays = {name: shape for name, shape in shapes.items() if shape}
    if not arrays:
        return ()
    try:
        return np.broadcast_shapes(*arrays.values())
    except ValueError:
        raise ValueError(f"these shapes do not broadcast together: {_listed(shapes)}") from None


def fleet_shape(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    """The same, for a fleet that is not too large."""
    shape = broadcast_shape(shapes)
    if shape and math.prod(shape) > MAX_FLEET:
        raise ValueError(
            f"a fleet may have at most {MAX_FLEET:,} members, got shapes {_listed(shapes)}"
        )
    return shape


def _listed(shapes: Mapping[str, tuple[int, ...]]) -> str:
    return ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)


def shape_of(value: Numbers) -> tuple[int, ...]:
    """The shape of a checked number or array. It is much quicker than ``numpy.shape``."""
    return value.shape if isinstance(value, np.ndarray) else ()
