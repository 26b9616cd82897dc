"""Checks lives and durations, and packs them for kernels.

A life is one of maintfast's distributions or a frozen SciPy one. A duration may also be a number.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast._base._record import is_frozen_scipy
from maintfast._base._types import Distribution, FloatArray, Numbers, Rows
from maintfast.distributions import _hazard_table, _kernel, _scipy
from maintfast.distributions._families import Exponential, Gamma, Lognormal, Parametric, Weibull
from maintfast.distributions._kernel import Family, PackedLives, life_rows
from maintfast.distributions._life import Life
from maintfast.distributions._tabulated import Tabulated, table_of

#: Each distinct shape of a SciPy distribution takes a table of up to a few megabytes.
MAX_TABLES = 1000
#: For all the tables of one call, which are copied into one array.
MAX_TABLE_BYTES = 2_000_000_000
#: Past this many distinct gamma or lognormal shapes, vector kernels use formulas instead of tables.
_MAX_OPTIONAL_TABLES = 64
#: To look up a type here is several times quicker than ``isinstance`` with an abstract class.
PARAMETRIC = frozenset({Weibull, Exponential, Gamma, Lognormal})


def life(name: str, value: Any, *, fleet: bool = False) -> Distribution:
    """A checked distribution on the non-negative numbers. ``fleet`` allows array parameters."""
    checked: Distribution = value
    if type(value) not in PARAMETRIC:
        checked = value if isinstance(value, Life) else _scipy.checked(name, value)
        try:
            pack([checked], shape_of(checked))
        except ValueError as error:
            raise InputError(Name(name), f" cannot be used: {error}") from None
    if not fleet and (shape := shape_of(checked)):
        raise InputTypeError(Name(name), f" must have one value per parameter, got shape {shape}")
    return checked


def duration(name: str, value: Any, *, fleet: bool = False) -> Distribution | Numbers:
    """A checked number of at least 0, or a distribution with a finite mean."""
    if not is_distribution(value):
        return (_validate.numbers if fleet else _validate.number)(name, value, minimum=0)
    checked = life(name, value, fleet=fleet)
    if not np.all(np.isfinite(mean(checked))):
        raise InputError(Name(name), " must have a finite mean, but its mean is infinite")
    return checked


def is_distribution(value: object) -> bool:
    """Whether this is meant as a distribution rather than as a number."""
    return hasattr(value, "cdf")


def mean(value: Distribution | Numbers) -> Numbers:
    """The mean of a checked life or duration, which may be infinite. Do not ask SciPy for it."""
    if not is_distribution(value):
        return value
    ours = value if isinstance(value, Life) else _scipy.parametric(value)
    return ours.mean() if ours else _scipy.mean(value)


def shape_of(value: Distribution | Numbers) -> tuple[int, ...]:
    """The fleet shape of a checked life or duration."""
    if isinstance(value, Life):
        return value._fleet_shape()
    return _scipy.fleet_shape(value) if is_frozen_scipy(value) else _validate.shape_of(value)


def pack(
    values: Sequence[Distribution | Numbers], shape: tuple[int, ...] = (), *, vector: bool = False
) -> PackedLives:
    """Checked lives and durations as rows of shape ``(*shape, len(values))``.

    ``vector`` adds tables to gamma and lognormal lives, which vector kernels then read. Scalar code
    keeps to their formulas.
    """
    if not shape and (plain := _plain_rows(values, vector)) is not None:
        return PackedLives(plain)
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


def parametric(value: Distribution | Numbers) -> Parametric | None:
    """The value as a family whose formulas are compiled, if it is one or SciPy's name for one."""
    if isinstance(value, Parametric):
        return value
    return _scipy.parametric(value) if is_frozen_scipy(value) else None


def _apply(kernel: Any, value: Distribution, arguments: Numbers) -> Numbers:
    fleet = shape_of(value)
    shape = np.broadcast_shapes(fleet, np.shape(arguments))
    flat = np.broadcast_to(np.asarray(arguments, dtype=float), shape).ravel()
    return kernel(pack([value], shape if fleet else ()), flat).reshape(shape)[()]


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


def _plain_rows(values: Sequence[Any], vector: bool) -> Rows | None:
    """The rows of single numbers and lives, if none needs a table."""
    rows: list[tuple[Numbers, ...]] = []
    for value in values:
        kind = type(value)
        if kind is Weibull:
            rows.append((value._family, value.shape, value.scale, 0.0, -1))
        elif kind is float:
            rows.append((Family.FIXED, 1.0, value, 0.0, -1))
        elif kind is Exponential or (kind in PARAMETRIC and not vector):
            rows.append((value._family, *value._parameters(*value._operands()), 0.0, -1))
        else:
            return None
    return _kernel.single_rows(rows)


def _rows(value: Distribution | Numbers, shape: tuple[int, ...], pool: _Pool) -> Rows:
    if not is_distribution(value):
        return life_rows(Family.FIXED, 1.0, value, shape=shape)
    if known := parametric(value):
        return life_rows(known._family, *known._parameters(*known._operands()), shape=shape)
    if isinstance(value, Tabulated):
        (forms, scale, shift), table = value._standard(), value._table
    else:
        (forms, scale, shift), table = (
            _scipy.standard(value),
            functools.partial(_scipy.table, value),
        )
    grid = np.broadcast_shapes(*map(np.shape, forms))
    columns = [np.broadcast_to(form, grid).ravel().tolist() for form in forms]
    members = list(zip(*columns, strict=True)) or [()]
    if len(set(members)) > MAX_TABLES:
        raise ValueError(
            f"a tabulated distribution may have at most {MAX_TABLES:,} distinct shapes"
        )
    offsets = np.reshape([pool.add(table(member)) for member in members], grid)
    return life_rows(Family.TABULATED, 1.0, scale, shift, offsets, shape=shape)


@functools.lru_cache(maxsize=2 * _MAX_OPTIONAL_TABLES)
def _parametric_table(family: Family, form: float) -> FloatArray | None:
    gamma = family == Family.GAMMA
    try:
        return table_of(Gamma(shape=form, scale=1.0) if gamma else Lognormal(mu=0.0, sigma=form))
    except ValueError:
        return None  # The tail is too long for a table, so the formulas serve.
