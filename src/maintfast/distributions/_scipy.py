"""SciPy's distributions as lives: their checks, parameters, tables and means."""

from __future__ import annotations

import functools
import math
import sys
import warnings
import weakref
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast._base._record import is_frozen_scipy
from maintfast._base._types import FloatArray, Numbers
from maintfast.distributions import _hazard_table
from maintfast.distributions._families import Exponential, Gamma, Lognormal, Parametric, Weibull
from maintfast.distributions._scipy_hazard import tabulate_scipy
from maintfast.distributions._tabulated import Standard

_tables: weakref.WeakKeyDictionary[Any, dict[tuple[float, ...], FloatArray]] = (
    weakref.WeakKeyDictionary()
)


def checked(name: str, value: Any) -> Any:
    """A frozen continuous distribution on the non-negative numbers."""
    stats = sys.modules.get("scipy.stats")
    if stats and isinstance(value, stats.rv_histogram):
        value = value.freeze()
    elif stats and hasattr(value, "iccdf"):
        from maintfast.distributions._scipy_variable import frozen_variable

        value = frozen_variable(name, value)
    if not (stats and is_frozen_scipy(value) and isinstance(value.dist, stats.rv_continuous)):
        raise InputTypeError(
            Name(name),
            " must be a distribution such as mf.Weibull(shape=2, scale=10), or a frozen "
            f"continuous one such as scipy.stats.fisk(3, scale=10), got {_validate.show(value)}",
        )
    forms, scale, shift = standard(value)
    for form in forms:
        if np.asarray(form).dtype.kind not in "iuf" or not np.size(form):
            raise InputTypeError(
                Name(name), f" must have numbers as parameters, got {_validate.show(form)}"
            )
    _validate.fleet_shape({name: fleet_shape(value)})
    _validate.numbers(f"the loc of {name}", shift)
    _validate.numbers(f"the scale of {name}", scale, minimum=_validate.SMALLEST)
    lower, family = np.min(value.support()[0]), value.dist.name
    if np.isnan(lower):
        raise InputError(Name(name), f" has parameters that SciPy's {family} does not allow")
    # A truncated distribution that is meant to start at 0 may miss it by a rounding error.
    if lower < -1e-15 * np.max(np.abs(shift)):
        raise InputError(
            Name(name), f" must not take negative values, but this {family} starts at {lower:g}"
        )
    return value


def standard(frozen: Any) -> Standard:
    """The shape parameters, ``scale`` and ``loc``, however they were passed."""
    names = (frozen.dist.shapes or "").replace(",", " ").split()
    given = dict(zip([*names, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    forms = tuple(given[name] for name in names)
    return Standard(forms, given.get("scale", 1.0), given.get("loc", 0.0))


def fleet_shape(frozen: Any) -> tuple[int, ...]:
    """The shape that the parameters broadcast to."""
    forms, scale, shift = standard(frozen)
    return np.broadcast_shapes(*map(np.shape, (*forms, shift, scale)))


def parametric(frozen: Any) -> Parametric | None:
    """The same distribution as one of maintfast's, if it is SciPy's name for one."""
    from scipy import stats

    forms, scale, shift = standard(frozen)
    kind = type(frozen.dist)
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


def table(frozen: Any, forms: tuple[float, ...]) -> FloatArray:
    """The table of the standard member, shared by every ``loc`` and ``scale``."""
    tables = _tables.setdefault(frozen, {})
    if forms not in tables:
        family = _built_in(frozen)
        tables[forms] = (
            _built_in_table(family, forms) if family else tabulate_scipy(frozen.dist(*forms))
        )
    return tables[forms]


def mean(frozen: Any) -> Numbers:
    """The mean, from the table: SciPy gives a finite or negative one for some that are infinite."""
    forms, scale, shift = standard(frozen)

    def of_member(*member: float) -> float:
        found = _hazard_table.mean(table(frozen, member))
        if math.isinf(found) or not _built_in(frozen):
            return found
        # A formula is more exact than a table, where it is right at all.
        stated = _stated_mean(_built_in(frozen), member)
        return stated if abs(stated - found) <= 1e-6 * abs(found) else found

    with np.errstate(invalid="ignore"):
        means = np.vectorize(of_member, [float])(*forms) if forms else of_member()
    return (np.asarray(shift) + np.multiply(scale, means))[()]


def _built_in(frozen: Any) -> Any:
    from scipy import stats

    family = getattr(stats, frozen.dist.name, None)
    return family if type(family) is type(frozen.dist) else None


@functools.lru_cache(maxsize=64)
def _built_in_table(family: Any, forms: tuple[float, ...]) -> FloatArray:
    return tabulate_scipy(family(*forms))


@functools.lru_cache(maxsize=1024)
def _stated_mean(family: Any, forms: tuple[float, ...]) -> float:
    """SciPy's formula for the mean, or NaN where it would integrate instead."""
    from scipy.stats import rv_continuous

    kind = type(family)
    if kind._stats is rv_continuous._stats and kind._munp is rv_continuous._munp:
        return math.nan
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        return float(family.mean(*forms))
