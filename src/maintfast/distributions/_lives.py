"""Checks lives and durations, and packs them for kernels.

A life is one of maintfast's distributions or a frozen SciPy one. A duration may also be a number.
"""

from __future__ import annotations

import functools
import math
import sys
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import is_frozen_scipy
from maintfast._base._types import Distribution, FloatArray, Numbers, Rows
from maintfast.distributions import _hazard_table, _kernel
from maintfast.distributions._families import Exponential, Gamma, Lognormal, Weibull, _Parametric
from maintfast.distributions._kernel import Family, PackedLives, life_rows
from maintfast.distributions._scipy_hazard import tabulate_scipy

#: Each distinct shape of a SciPy distribution takes a table of up to a few megabytes.
MAX_TABLES = 1000
#: For all the tables of one call, which are copied into one array.
MAX_TABLE_BYTES = 2_000_000_000
#: Past this many distinct gamma or lognormal shapes, vector kernels use formulas instead of tables.
_MAX_OPTIONAL_TABLES = 64

_scipy_tables: weakref.WeakKeyDictionary[Any, dict[tuple[float, ...], FloatArray]] = (
    weakref.WeakKeyDictionary()
)


def life(name: str, value: Any, *, fleet: bool = False) -> Distribution:
    """A checked distribution on the non-negative numbers. ``fleet`` allows array parameters."""
    if not isinstance(value, _Parametric):
        value = _checked_scipy(name, value)
    if not fleet and shape_of(value):
        raise TypeError(f"{name} must have one value per parameter, got shape {shape_of(value)}")
    checked: Distribution = value
    return checked


def duration(name: str, value: Any, *, fleet: bool = False) -> Distribution | Numbers:
    """A checked number of at least 0, or a distribution with a finite mean."""
    if not is_distribution(value):
        return (_validate.numbers if fleet else _validate.number)(name, value, minimum=0)
    checked = life(name, value, fleet=fleet)
    if not np.all(np.isfinite(checked.mean())):
        raise ValueError(f"{name} must have a finite mean, got {checked.mean()}")
    return checked


def is_distribution(value: object) -> bool:
    """Whether this is meant as a distribution rather than as a number."""
    return hasattr(value, "cdf")


def mean(value: Distribution | Numbers) -> Numbers:
    """The mean of a checked life or duration."""
    return value.mean() if is_distribution(value) else value


def shape_of(value: Distribution | Numbers) -> tuple[int, ...]:
    """The fleet shape of a checked life or duration."""
    if isinstance(value, _Parametric):
        return value._fleet_shape()
    if is_frozen_scipy(value):
        forms, shift, scale = _scipy_parameters(value)
        return np.broadcast_shapes(*map(np.shape, (*forms, shift, scale)))
    return _validate.shape_of(value)


def pack(
    values: Sequence[Distribution | Numbers], shape: tuple[int, ...] = (), *, vector: bool = False
) -> PackedLives:
    """Checked lives and durations as rows of shape ``(*shape, len(values))``.

    ``vector`` adds tables to gamma and lognormal lives, which vector kernels then read. Scalar code
    keeps to their formulas.
    """
    pool = _Pool()
    rows = _kernel.side_by_side([_rows(value, shape, pool) for value in values])
    if vector and any(isinstance(parametric(value), Gamma | Lognormal) for value in values):
        for family in (Family.GAMMA, Family.LOGNORMAL):
            members = rows["family"] == family
            forms, which = np.unique(rows["shape"][members], return_inverse=True)
            if 0 < len(forms) <= _MAX_OPTIONAL_TABLES:
                offsets = [pool.add(_parametric_table(family, form)) for form in forms.tolist()]
                rows["table"][members] = np.array(offsets)[which]
    return PackedLives(rows, pool.joined())


def cumulative_hazard(value: Distribution, ages: Numbers) -> Numbers:
    """The cumulative hazard of any checked life, exactly as kernels compute it."""
    return _apply(_kernel.cumulative_hazard, value, ages)


def hazard(value: Distribution, ages: Numbers) -> Numbers:
    """The hazard of any checked life, exactly as kernels compute it."""
    return _apply(_kernel.hazard, value, ages)


def age_at(value: Distribution, levels: Numbers) -> Numbers:
    """The ages at which the cumulative hazard of any checked life reaches the levels."""
    return _apply(_kernel.age_at, value, levels)


def parametric(value: Distribution | Numbers) -> _Parametric | None:
    """The value as one of maintfast's distributions, if it is one or is SciPy's name for one."""
    if isinstance(value, _Parametric):
        return value
    if not is_frozen_scipy(value):
        return None
    from scipy import stats

    forms, shift, scale = _scipy_parameters(value)
    kind = type(value.dist)  # type: ignore[union-attr]
    if np.any(shift):
        return None
    if kind is type(stats.expon):
        return Exponential(scale=scale)
    if kind is type(stats.weibull_min):
        return Weibull(shape=forms[0], scale=scale)
    if kind is type(stats.gamma):
        return Gamma(shape=forms[0], scale=scale)
    if kind is type(stats.lognorm):
        return Lognormal(mu=np.log(scale), sigma=forms[0])
    return None


def _apply(kernel: Any, value: Distribution, arguments: Numbers) -> Numbers:
    fleet = shape_of(value)
    shape = np.broadcast_shapes(fleet, np.shape(arguments))
    flat = np.broadcast_to(np.asarray(arguments, dtype=float), shape).ravel()
    return kernel(pack([value], shape if fleet else ()), flat).reshape(shape)[()]


def _checked_scipy(name: str, value: Any) -> Any:
    stats = sys.modules.get("scipy.stats")
    if stats and isinstance(value, stats.rv_histogram):
        value = value.freeze()
    if not (stats and is_frozen_scipy(value) and isinstance(value.dist, stats.rv_continuous)):
        raise TypeError(
            f"{name} must be a distribution such as mf.Weibull(shape=2, scale=10), or a frozen "
            f"continuous one such as scipy.stats.fisk(3, scale=10), got {_validate.show(value)}"
        )
    forms, shift, scale = _scipy_parameters(value)
    for form in forms:
        if np.asarray(form).dtype.kind not in "iuf" or not np.size(form):
            raise TypeError(f"{name} must have numbers as parameters, got {_validate.show(form)}")
    _validate.fleet_shape({name: shape_of(value)})
    _validate.numbers(f"the loc of {name}", shift)
    _validate.numbers(f"the scale of {name}", scale, minimum=_validate.SMALLEST)
    lower = np.min(value.support()[0])
    if np.isnan(lower):
        raise ValueError(f"{name} has parameters that SciPy's {value.dist.name} does not allow")
    # A truncated distribution that is meant to start at 0 may miss it by a rounding error.
    if lower < -1e-15 * np.max(np.abs(shift)):
        raise ValueError(
            f"{name} must not take negative values, but this {value.dist.name} starts at {lower:g}"
        )
    try:
        pack([value], shape_of(value))
    except ValueError as error:
        raise ValueError(f"{name} cannot be used: {error}") from None
    return value


def _scipy_parameters(frozen: Any) -> tuple[list[Numbers], Numbers, Numbers]:
    """The shape parameters, ``loc`` and ``scale``, however they were passed."""
    names = (frozen.dist.shapes or "").replace(",", " ").split()
    given = dict(zip([*names, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    return [given[name] for name in names], given.get("loc", 0.0), given.get("scale", 1.0)


class _Pool:
    """The distinct tables of one call, end to end."""

    def __init__(self) -> None:
        self._tables: list[FloatArray] = []
        self._offsets: dict[int, int] = {}
        self._size = 0

    def add(self, table: FloatArray | None) -> int:
        if table is None:
            return -1
        if id(table) not in self._offsets:
            self._offsets[id(table)] = self._size
            self._tables.append(table)
            self._size += table.size
            if self._size * table.itemsize > MAX_TABLE_BYTES:
                raise ValueError(
                    f"the hazard tables of one call may take at most {MAX_TABLE_BYTES:,} bytes: "
                    "use fewer different SciPy distributions"
                )
        return self._offsets[id(table)]

    def joined(self) -> FloatArray:
        if len(self._tables) > 1:
            return _hazard_table.aligned(self._tables)
        return self._tables[0] if self._tables else np.empty(0)


def _rows(value: Distribution | Numbers, shape: tuple[int, ...], pool: _Pool) -> Rows:
    if not is_distribution(value):
        return life_rows(Family.FIXED, 1.0, value, shape=shape)
    if known := parametric(value):
        return life_rows(known._family, *known._parameters(), shape=shape)
    forms, shift, scale = _scipy_parameters(value)
    grid = np.broadcast_shapes(*map(np.shape, forms))
    columns = [np.broadcast_to(form, grid).ravel().tolist() for form in forms]
    members = list(zip(*columns, strict=True)) or [()]
    if len(set(members)) > MAX_TABLES:
        raise ValueError(f"a SciPy distribution may have at most {MAX_TABLES:,} distinct shapes")
    offsets = np.reshape([pool.add(_scipy_table(value, member)) for member in members], grid)
    return life_rows(Family.TABULATED, 1.0, scale, shift, offsets, shape=shape)


def _scipy_table(frozen: Any, forms: tuple[float, ...]) -> FloatArray:
    """The table of the standard member, shared by every ``loc`` and ``scale``."""
    from scipy import stats

    tables = _scipy_tables.setdefault(frozen, {})
    if forms not in tables:
        built_in = getattr(stats, frozen.dist.name, None)
        if type(built_in) is type(frozen.dist):
            tables[forms] = _built_in_table(built_in, forms)
        else:
            tables[forms] = tabulate_scipy(frozen.dist(*forms))
    return tables[forms]


@functools.lru_cache(maxsize=64)
def _built_in_table(family: Any, forms: tuple[float, ...]) -> FloatArray:
    return tabulate_scipy(family(*forms))


@functools.lru_cache(maxsize=2 * _MAX_OPTIONAL_TABLES)
def _parametric_table(family: Family, form: float) -> FloatArray | None:
    standard = PackedLives(life_rows(family, form, 1.0, shape=()))
    lower, median = _kernel.age_at(standard, np.array([2.0**-55, math.log(2)])).tolist()
    try:
        return _hazard_table.tabulate(
            functools.partial(_kernel.cumulative_hazard, standard),
            lower=lower if lower > median / 64 else 0.0,
            median=median,
        )
    except ValueError:
        return None  # The tail is too long for a table, so the formulas serve.
