"""Covariates by unit, which multiply the hazard."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Message, Name, message_of
from maintfast._base._record import record
from maintfast._base._types import FloatArray, IntArray, Numbers
from maintfast.availability._fit import _history
from maintfast.availability._fit._kernel import History
from maintfast.availability._fit._models import FittedLife
from maintfast.distributions import Weibull
from maintfast.distributions._life import Life
from maintfast.distributions._tabulated import Bathtub, Standard, Tabulated
from maintfast.life import _covariates as tables
from maintfast.life._covariates import Design as Design
from maintfast.life._lifetimes import Lifetimes

#: The figures of a fit to a log that a fit to lifetimes does not have.
_TAKEN = ("model", "q", "pm_q", "mu", "sigma", "early_shape", "early_scale", "life")


@record
class Proportional(Tabulated):
    """A life whose hazard is that of another, times a factor."""

    _formula = "sf(t) = life.sf(t) ** factor"
    life: Life
    factor: float

    def _operands(self) -> tuple[Numbers, ...]:
        return ()

    def _standard(self) -> Standard:
        return Standard((), 1.0)

    def _member(self, *forms: float) -> Life:
        return self

    def _levels(self, ages: FloatArray, *fields: Numbers) -> FloatArray:
        return self.factor * self.life._levels(ages, *self.life._operands())

    def _hazards(self, ages: FloatArray, *fields: Numbers) -> FloatArray:
        return self.factor * self.life._hazards(ages, *self.life._operands())

    def _ages(self, levels: FloatArray, *fields: Numbers) -> FloatArray:
        return self.life._ages(levels / self.factor, *self.life._operands())


def _rows(table: Any, units: tuple[str, ...]) -> IntArray:
    """Each unit's row. A log's units are text, so the label 7 or 7.0 stands for "7"."""
    labels = table.index.tolist()
    names = [
        str(int(x)) if isinstance(x, float) and x.is_integer() else str(x).strip() for x in labels
    ]
    rows, wanted = {}, set(units)
    for row, name in enumerate(names):
        if name in rows and name in wanted:
            raise InputError(Name("covariates"), f" has two rows for unit {_validate.show(name)}")
        rows[name] = row
    if missing := [unit for unit in units if unit not in rows]:
        raise InputError(
            Name("covariates"),
            f" has no row for unit {_validate.show(missing[0])}. Its index must hold the units' "
            f"names, as table.set_index(column) makes it, but holds {_validate.show(labels)}",
        )
    return np.array([rows[unit] for unit in units])


def by_unit(table: Any, history: History) -> tuple[Design, History]:
    """The table's design, and the history with its matrix."""
    import pandas as pd

    if not isinstance(table, pd.DataFrame | pd.Series):
        raise InputTypeError(
            Name("covariates"), f" must be a DataFrame indexed by unit, got {_validate.show(table)}"
        )
    log = history.log
    spells = _history.spells(history, kijima2=True, q=0.0, pm_q=0.0)
    failed = np.bincount(spells.unit[spells.failed & spells.counted], minlength=len(log.units)) > 0
    chosen = table.iloc[_rows(table, log.units)]
    try:
        design, matrix = tables.design(chosen, Lifetimes(log.end, failed), None, len(chosen))
    except InputError as error:
        if error.row is None:
            raise
        unit = _validate.show(log.units[error.row])
        where = f" of the log's units, which is unit {unit}"
        raise InputError(Message(message_of(error), where), column=error.column) from None
    for name in design.names:
        if name.removesuffix("_low").removesuffix("_high") in _TAKEN:
            raise InputError(
                Name("covariates"),
                f": {name!r} is also the name of a figure of the fit: rename it",
                column=name,
            )
    # The life is that at covariates of 0, so the columns are scaled but not centred.
    return design, history._replace(covariates=np.ascontiguousarray(matrix.T - design.baseline()))


def named(design: Design | None, scaled: Sequence[float]) -> dict[str, float]:
    """The kernel's coefficients, per unit of each column."""
    if design is None:
        return {}
    return dict(zip(design.names, np.divide(scaled, design.deviations).tolist(), strict=True))


def life_at(
    life: FittedLife, design: Design | None, scaled: Sequence[float], argument: str, values: Any
) -> Life:
    """The life under these covariates, in its own family where that holds it."""
    if design is None:
        if not (isinstance(values, dict) and not values):
            got = _validate.show(values)
            raise InputError(
                Name(argument), f" must be empty for a fit with no covariates, got {got}"
            )
        return life
    exponent = float((design.one(argument, values) - design.baseline()) @ scaled)

    def moved(shape: float, scale: float) -> float:
        log_scale = math.log(scale) - exponent / shape
        if abs(log_scale) > math.log(_validate.LARGEST):
            raise InputError(Name(argument), " give a scale outside 1e-100 to 1e100")
        return math.exp(log_scale)

    if isinstance(life, Weibull):
        return Weibull(shape=life.shape, scale=moved(life.shape, life.scale))
    if isinstance(life, Bathtub):
        return Bathtub(
            early_shape=life.early_shape,
            early_scale=moved(life.early_shape, life.early_scale),
            shape=life.shape,
            scale=moved(life.shape, life.scale),
        )
    if abs(exponent) > math.log(_validate.LARGEST):
        raise InputError(Name(argument), " give a factor on the hazard outside 1e-100 to 1e100")
    return Proportional(life=life, factor=math.exp(exponent))
